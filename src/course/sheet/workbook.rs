//! Finding the wanted sheet in an `.xlsx` workbook.

use std::cmp::Reverse;
use std::io::Cursor;

use calamine::{Reader, SheetType, SheetVisible};
use pdlab_core::error::{Error, Result};

use super::{LikenessScore, Row, Sheet};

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

/// The sheet that looks most like the wanted table. Of equal ones, the first.
pub fn read(name: String, bytes: &[u8], likeness: LikenessScore) -> Result<Sheet> {
    let unreadable = |cause: Failure| Error::in_file(&name, format!("is not a readable workbook: {cause}"));
    let tabs = visible_tabs(bytes).map_err(unreadable)?;
    let is_a_choice = tabs.iter().filter(|tab| !tab.rows.is_empty()).count() > 1;
    let best = tabs.into_iter().min_by_key(|tab| (tab.rows.is_empty(), Reverse(likeness(&tab.rows))));
    let best = best.ok_or_else(|| unreadable("it has no sheet".into()))?;
    let note = is_a_choice.then(|| format!("of {name}, the sheet `{}` is read", best.title));
    Ok(Sheet { name, rows: best.rows, delimiter: b',', note })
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
    let mut cells = workbook.worksheet_cells_reader(title)?;
    let mut rows: Vec<Row> = Vec::new();
    while let Some(cell) = cells.next_cell()? {
        let (row_index, column) = cell.get_position();
        let value = calamine::Data::from(cell.get_value().clone()).to_string();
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
    Ok(rows)
}
