//! Spreadsheets: reading them as Excel saves them, and writing CSV in which no cell is a formula.

use std::path::Path;

use calamine::Reader;

use crate::error::{AtPath, Error, Result};
use crate::formats::source::Source;
use crate::formats::text::printable;

const MAX_WORKBOOK_BYTES: u128 = 256 << 20;
const MAX_ROWS: usize = 100_000;
const MAX_COLUMNS: usize = 2000;

/// The rows that hold something, each with its line or row number.
pub struct Sheet {
    pub name: String,
    pub rows: Vec<(usize, Vec<String>)>,
    pub delimiter: u8,
}

impl Sheet {
    /// Reads CSV, with commas, semicolons or tabs, or the first sheet of an `.xlsx` workbook.
    pub fn read(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
            let rows = workbook(path)?.map_err(|cause| {
                Error::in_file(path.display(), format!("is not a readable workbook: {cause}"))
            })?;
            return Ok(Self::new(path.display().to_string(), rows, b','));
        }
        Self::parse(&Source::read(path)?)
    }

    pub fn parse(source: &Source) -> Result<Self> {
        let text = source.text().trim_end_matches('\x1a');
        let split = |delimiter: u8| {
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .flexible(true)
                .delimiter(delimiter)
                .from_reader(text.as_bytes());
            let row = |record: csv::StringRecord| {
                let start = record.position().map_or(0, |position| position.byte() as usize);
                let start =
                    start + text[start..].len() - text[start..].trim_start_matches(['\r', '\n']).len();
                (source.line(start as _), record.iter().map(str::to_owned).collect::<Vec<_>>())
            };
            (delimiter, reader.records().map_while(Result::ok).map(row).collect::<Vec<_>>())
        };
        // The right delimiter splits the most rows. Commas also come in names, so they lose a tie.
        let splits = |(_, rows): &(u8, Vec<(usize, Vec<String>)>)| {
            rows.iter()
                .filter(|(_, cells)| cells.iter().filter(|cell| !cell.trim().is_empty()).count() > 1)
                .count()
        };
        let candidates = [b',', b';', b'\t']
            .into_iter()
            .filter(|&delimiter| delimiter == b',' || text.contains(char::from(delimiter)));
        let (delimiter, rows) = candidates.map(split).max_by_key(splits).unwrap_or_default();
        // A quote that is never closed would swallow every student after it.
        if let Some((line, _)) = rows.last().filter(|(_, cells)| {
            text.matches('"').count() % 2 == 1
                && cells.iter().any(|cell| cell.trim_end().contains(['\r', '\n']))
        }) {
            return Err(Error::Input {
                file: source.name().to_owned(),
                line: Some(*line),
                message: "a quote is never closed".to_owned(),
            });
        }
        Ok(Self::new(source.name().to_owned(), rows, delimiter))
    }

    fn new(name: String, mut rows: Vec<(usize, Vec<String>)>, delimiter: u8) -> Self {
        rows.retain(|(_, cells)| {
            cells.iter().any(|cell| !cell.trim().is_empty()) && !cells[0].starts_with("sep=")
        });
        Self { name, rows, delimiter }
    }
}

type Rows = Vec<(usize, Vec<String>)>;

fn workbook(path: &Path) -> Result<Result<Rows, Box<dyn std::error::Error>>> {
    let file = std::fs::File::open(path).at(path)?;
    let read = || {
        if zip::ZipArchive::new(&file)?.decompressed_size().is_some_and(|size| size > MAX_WORKBOOK_BYTES) {
            return Err("it is too large for a roster".into());
        }
        let mut workbook = calamine::Xlsx::new(std::io::BufReader::new(&file))?;
        let first = workbook.sheet_names().into_iter().next().ok_or("it has no sheet")?;
        let mut cells = workbook.worksheet_cells_reader(&first)?;
        let mut rows = Rows::new();
        while let Some(cell) = cells.next_cell()? {
            let (row, column) = cell.get_position();
            let value = calamine::Data::from(cell.get_value().clone()).to_string();
            if value.is_empty() {
                continue;
            } else if rows.len() > MAX_ROWS || column as usize > MAX_COLUMNS {
                return Err("it is too large for a roster".into());
            } else if rows.last().is_none_or(|&(last, _)| last != row as usize + 1) {
                rows.push((row as usize + 1, Vec::new()));
            }
            if let Some((_, cells)) = rows.last_mut() {
                cells.resize(column as usize, String::new());
                cells.push(value);
            }
        }
        Ok(rows)
    };
    Ok(read())
}

/// A cell that a spreadsheet would take for a formula gets a leading apostrophe.
fn inert(cell: &str) -> String {
    let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']);
    format!("{}{}", if is_formula && cell != "-" && !is_number { "'" } else { "" }, printable(cell))
}

/// CSV in UTF-8. Excel needs a byte-order mark to believe that, so one is added if there is more than ASCII.
pub fn write(rows: &[Vec<String>], delimiter: u8) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).delimiter(delimiter).from_writer(Vec::new());
    // Writing to memory cannot fail.
    for row in rows {
        drop(writer.write_record(row.iter().map(|cell| inert(cell))));
    }
    let text = String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned();
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

/// A heading in lower case, letters and digits only.
pub fn key(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
