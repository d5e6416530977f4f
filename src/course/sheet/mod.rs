//! Spreadsheets: reading them as Excel saves them, and writing CSV.

mod cell_format;
mod delimited;
mod workbook;

use std::path::Path;

use pdlab_basics::{Error, Result, printable};
use pdlab_problems::reading::read_unpacked;

use crate::files::code_page;
use crate::files::code_page::CodePage;

#[derive(Clone)]
pub struct Sheet {
    /// The file, as messages call it.
    pub name: String,
    /// Those that hold something.
    pub rows: Vec<Row>,
    pub delimiter: u8,
    /// It was UTF-8, and said so.
    pub has_byte_order_mark: bool,
    /// Which of a workbook's sheets it is, if there are several.
    pub note: Option<String>,
}

#[derive(Clone)]
pub struct Row {
    /// Its line in the file, or its number in the workbook.
    pub line: usize,
    /// As they came, with their white space.
    pub cells: Vec<String>,
}

/// How much some rows look like the table that is wanted. It decides the sheet of a workbook.
pub type LikenessScore<'a> = &'a dyn Fn(&[Row]) -> usize;

impl Row {
    /// Without white space around it. Empty if the row is too short.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim())
    }

    /// The row grows if it is too short.
    pub fn cell_mut(&mut self, column: usize) -> &mut String {
        if self.cells.len() <= column {
            self.cells.resize(column + 1, String::new());
        }
        &mut self.cells[column]
    }

    fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }
}

impl Sheet {
    /// Reads CSV, with commas, semicolons or tabs, or an `.xlsx` workbook.
    pub fn read(path: &Path, code_page: Option<CodePage>, likeness: LikenessScore) -> Result<Self> {
        let name = path.display().to_string();
        let bytes = read_unpacked(path)?;
        if workbook::is_one(&bytes) {
            return workbook::read(name, &bytes, likeness);
        }
        let remedy =
            "save it as `CSV UTF-8` or .xlsx, or name its code page, as in --encoding big5 or cp1252";
        let table = delimited::split(&code_page::text(&name, &bytes, code_page, remedy)?);
        if let Some(line) = table.open_quote {
            let message = "a quote is never closed".to_owned();
            return Err(Error::Input { file: name, line: Some(line), message });
        }
        let has_byte_order_mark = bytes.starts_with("\u{feff}".as_bytes());
        Ok(Self { name, rows: table.rows, delimiter: table.delimiter, has_byte_order_mark, note: None })
    }

    /// The sheet as CSV again. Its cells stay as they are, since the system that wrote them reads them back.
    pub fn to_csv(&self) -> String {
        csv_text(self.rows.iter().map(|row| row.cells.clone()), self.delimiter)
    }
}

/// A table of our own as CSV, in which no cell is a formula.
pub fn write(rows: &[Vec<String>]) -> String {
    csv_text(rows.iter().map(|row| row.iter().map(|cell| without_formula(cell)).collect()), b',')
}

/// A cell that a spreadsheet would take for a formula gets a leading apostrophe.
pub fn without_formula(cell: &str) -> String {
    let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']);
    let apostrophe = if is_formula && cell != "-" && !is_number { "'" } else { "" };
    format!("{apostrophe}{}", printable(cell))
}

/// In UTF-8. Excel needs a byte-order mark to believe that, so one is added if there is more than ASCII.
fn csv_text(rows: impl Iterator<Item = Vec<String>>, delimiter: u8) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).delimiter(delimiter).from_writer(Vec::new());
    for row in rows {
        // Writing to memory cannot fail.
        drop(writer.write_record(row));
    }
    let text = String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned();
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

/// A number in any country's spelling: `1,000.50`, `1.000,50` or `7,5`. It is read whole or not at all.
pub fn number(cell: &str) -> Option<f64> {
    let cell = in_ascii(cell.trim());
    let cell = cell.as_str();
    let plain = match cell.rfind([',', '.']) {
        Some(point) => {
            let separator = cell[point..].chars().next()?;
            format!("{}.{}", without_grouping(&cell[..point], separator)?, &cell[point + 1..])
        }
        None => cell.to_owned(),
    };
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Keyboards for Chinese and Japanese type digits and signs in their full-width forms.
fn in_ascii(text: &str) -> String {
    const TO_FULL_WIDTH: u32 = '０' as u32 - '0' as u32;
    let narrow =
        |c: char| if ('！'..='～').contains(&c) { (c as u32 - TO_FULL_WIDTH) as u8 as char } else { c };
    text.chars().map(narrow).collect()
}

/// The digits before a decimal separator, without the marks between thousands. `None` if one is out of place.
fn without_grouping(whole_part: &str, decimal_separator: char) -> Option<String> {
    let groups: Vec<&str> = whole_part.split([',', '.', ' ', '\u{a0}', '\u{202f}']).collect();
    let are_thousands = groups[1..].iter().all(|group| group.len() == 3 && !groups[0].is_empty());
    (are_thousands && !whole_part.contains(decimal_separator)).then(|| groups.concat())
}

/// The decimal separator in a number.
pub fn separator(cell: &str) -> Option<char> {
    number(cell)?;
    cell.chars().rfind(|c| matches!(c, ',' | '.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_with_either_separator() {
        for cell in ["1000.5", "1000,50", "1,000.50", "1.000,50", " 1 000,50 "] {
            assert_eq!(number(cell), Some(1000.5), "{cell}");
        }
        for cell in ["", "-", "EX", "inf", "B+", "1.2.3", "8,9,10", "1,2.5", "7..5", "5 1,5"] {
            assert_eq!(number(cell), None, "{cell}");
        }
    }
}
