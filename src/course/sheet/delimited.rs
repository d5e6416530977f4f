//! Splitting CSV, whichever delimiter it has.

use super::Row;

pub struct Table {
    pub rows: Vec<Row>,
    pub delimiter: u8,
    /// The line of a quote that is never closed. All rows after it would be read as one cell.
    pub open_quote: Option<usize>,
}

pub fn split(text: &str) -> Table {
    // Old programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    let mut best = split_at(text, b',');
    for delimiter in [b';', b'\t'] {
        if !text.contains(char::from(delimiter)) {
            continue;
        }
        // The right delimiter splits the most rows. Commas also come in names, so they lose a tie.
        let table = split_at(text, delimiter);
        if table.split_rows() >= best.split_rows() {
            best = table;
        }
    }
    best
}

impl Table {
    fn split_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.filled_cells() > 1).count()
    }
}

fn split_at(text: &str, delimiter: u8) -> Table {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    let mut line = 1;
    let mut counted_to = 0;
    for record in reader.records().map_while(Result::ok) {
        // A record's position lies before the empty lines that precede it.
        let position = record.position().map_or(0, |position| position.byte() as usize);
        let start = text.len() - text[position..].trim_start_matches(['\r', '\n']).len();
        line += line_ends(&text[counted_to..start]);
        counted_to = start;
        let row = Row { line, cells: record.iter().map(str::to_owned).collect() };
        if row.filled_cells() > 0 && !row.cell(0).starts_with("sep=") {
            rows.push(row);
        }
    }
    let has_odd_quote = text.matches('"').count() % 2 == 1;
    let spans_lines = |row: &&Row| row.cells.iter().any(|cell| line_ends(cell.trim_end()) > 0);
    let open_quote = rows.last().filter(spans_lines).filter(|_| has_odd_quote).map(|row| row.line);
    Table { rows, delimiter, open_quote }
}

fn line_ends(text: &str) -> usize {
    text.matches(['\r', '\n']).count() - text.matches("\r\n").count()
}
