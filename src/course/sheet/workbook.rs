//! Finding the wanted sheet in an `.xlsx` workbook.

use std::cmp::Reverse;
use std::io::Cursor;

use calamine::{Dimensions, Reader, SheetType, SheetVisible};
use pdlab_basics::{Error, Result};

use super::{LikenessScore, Row, Sheet, cell_format};

const MAX_UNPACKED_BYTES: u128 = 256 << 20;
const MAX_ROWS: usize = 100_000;
const MAX_COLUMNS: usize = 2000;
const TOO_LARGE: &str = "it is too large for a roster";

type Workbook<'a> = calamine::Xlsx<Cursor<&'a [u8]>>;
type Failure = Box<dyn std::error::Error>;

struct Tab {
    title: String,
    rows: Vec<Row>,
}

/// A workbook is a zip archive.
pub fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheet that looks most like the wanted table. Two equal ones are an error.
pub fn read(name: String, bytes: &[u8], likeness: LikenessScore) -> Result<Sheet> {
    let unreadable = |cause: Failure| Error::in_file(&name, format!("is not a readable workbook: {cause}"));
    let mut tabs = visible_tabs(bytes).map_err(unreadable)?;
    let is_a_choice = tabs.iter().filter(|tab| !tab.rows.is_empty()).count() > 1;
    tabs.sort_by_cached_key(|tab| (tab.rows.is_empty(), Reverse(likeness(&tab.rows))));
    if let [one, other, ..] = &tabs[..]
        && !other.rows.is_empty()
        && likeness(&one.rows) == likeness(&other.rows)
    {
        let cause =
            format!("has the sheets `{}` and `{}`; hide the one that is not meant", one.title, other.title);
        return Err(Error::in_file(&name, cause));
    }
    let best = tabs.into_iter().next().ok_or_else(|| unreadable("it has no sheet".into()))?;
    let note = is_a_choice.then(|| format!("of {name}, the sheet `{}` is read", best.title));
    Ok(Sheet { name, rows: best.rows, delimiter: b',', has_byte_order_mark: false, note })
}

fn visible_tabs(bytes: &[u8]) -> Result<Vec<Tab>, Failure> {
    let unpacked = zip::ZipArchive::new(Cursor::new(bytes))?.decompressed_size();
    if unpacked.is_some_and(|size| size > MAX_UNPACKED_BYTES) {
        return Err(TOO_LARGE.into());
    }
    let mut workbook = Workbook::new(Cursor::new(bytes))?;
    let mut tabs = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            tabs.push(Tab { rows: rows_of(&mut workbook, &sheet.name)?, title: sheet.name });
        }
    }
    Ok(tabs)
}

fn rows_of(workbook: &mut Workbook, title: &str) -> Result<Vec<Row>, Failure> {
    let merged = workbook.merge_cells_by_sheet_name(title)?;
    let mut cells = workbook.worksheet_cells_reader(title)?;
    let mut rows: Vec<Row> = Vec::new();
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        let (row_index, column) = cell.get_position();
        let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
        let format = format.map_or("", |format| &format.format_code);
        let value = cell_format::shown(&cell.get_value().clone().into(), format);
        if value.trim().is_empty() {
            continue;
        }
        if rows.len() > MAX_ROWS || column as usize > MAX_COLUMNS {
            return Err(TOO_LARGE.into());
        }
        let line = row_index as usize + 1;
        let mut row = rows.pop_if(|last| last.line == line).unwrap_or(Row { line, cells: Vec::new() });
        *row.cell_mut(column as usize) = value;
        rows.push(row);
    }
    for area in merged {
        fill_down(&mut rows, area);
    }
    Ok(rows)
}

/// A cell that is merged over several rows, such as a team's mark, holds for each. The file has it only in the first.
fn fill_down(rows: &mut [Row], area: Dimensions) {
    let (first_line, last_line) = (area.start.0 as usize + 1, area.end.0 as usize + 1);
    let column = area.start.1 as usize;
    let Ok(first) = rows.binary_search_by_key(&first_line, |row| row.line) else { return };
    let value = rows[first].cell(column).to_owned();
    for row in rows[first + 1..].iter_mut().take_while(|row| row.line <= last_line && !value.is_empty()) {
        row.cell_mut(column).clone_from(&value);
    }
}
