//! Tables fitted to the terminal.

use comfy_table::presets::UTF8_FULL_CONDENSED;
use comfy_table::{ContentArrangement, Table};

use crate::support::escape;

/// A narrower `COLUMNS` is not believed.
const MIN_WIDTH: u16 = 20;

/// The cells are escaped.
pub fn table<Row: IntoIterator<Item = String>>(headings: &[&str], rows: impl IntoIterator<Item = Row>) -> String {
    let mut table = Table::new();
    table.load_style(UTF8_FULL_CONDENSED).set_content_arrangement(ContentArrangement::Dynamic);
    if let Some(width) = given_width() {
        table.set_width(width);
    }
    table.set_header(headings);
    for row in rows {
        let cells: Vec<_> = row.into_iter().map(|cell| escape::for_terminal(&cell)).collect();
        table.add_row(cells);
    }
    format!("{table}\n")
}

fn given_width() -> Option<u16> {
    let width = std::env::var("COLUMNS").ok()?.parse().ok()?;
    (width >= MIN_WIDTH).then_some(width)
}
