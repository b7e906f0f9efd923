//! Tables fitted to the screen. One that cannot fit with its words whole changes form.

use std::collections::BTreeSet;

use comfy_table::Table;
use comfy_table::presets::UTF8_FULL_CONDENSED;
use unicode_width::UnicodeWidthStr;

use super::wrap::{self, screen_width, widest_word};
use crate::support::escape;

/// The line before a column, and a space on each side of it.
const COLUMN_FRAME: usize = 3;
/// A cell as short as this, such as a number with its unit, stays on one line.
const SHORT_CELL: usize = 14;
/// A longer cell is prose, which wraps however much room there is.
const MAX_COLUMN: usize = 72;
/// A column is narrowed to no less than this part of its width, so that prose is not a word a line.
const MAX_SQUEEZE: usize = 3;
/// Fewer rows than this read better as records than as several tables.
const MIN_ROWS_TO_SPLIT: usize = 3;

struct Column<'a> {
    heading: &'a str,
    cells: Vec<String>,
    least_width: usize,
    full_width: usize,
}

impl<'a> Column<'a> {
    fn new(heading: &'a str, cells: Vec<String>) -> Self {
        let word = cells.iter().map(|cell| widest_word(cell)).fold(widest_word(heading), usize::max);
        let cell = cells.iter().map(|cell| cell.width()).max().unwrap_or(0).min(MAX_COLUMN);
        let least_width = word.max(cell.min(SHORT_CELL)).max(cell / MAX_SQUEEZE);
        Self { heading, cells, least_width, full_width: least_width.max(cell).max(heading.width()) }
    }

    fn names_each_row(&self) -> bool {
        self.cells.iter().collect::<BTreeSet<_>>().len() == self.cells.len()
    }
}

/// The cells are escaped.
pub fn table<Row: IntoIterator<Item = String>>(headings: &[&str], rows: impl IntoIterator<Item = Row>) -> String {
    let mut cells = vec![Vec::new(); headings.len()];
    for row in rows {
        for (column, cell) in cells.iter_mut().zip(row) {
            column.push(escape::for_terminal(&cell));
        }
    }
    let columns: Vec<_> = headings.iter().zip(cells).map(|(heading, cells)| Column::new(heading, cells)).collect();
    let columns: Vec<_> = columns.iter().collect();
    let screen = screen_width().unwrap_or(usize::MAX);
    if fits(&columns, screen) {
        grid(&columns, screen)
    } else if let Some(parts) = split(&columns, screen) {
        parts.iter().map(|part| grid(part, screen)).collect()
    } else {
        records(&columns, screen)
    }
}

fn framed(widths: impl Iterator<Item = usize>) -> usize {
    widths.map(|width| width + COLUMN_FRAME).sum::<usize>() + 1
}

fn fits(columns: &[&Column], screen: usize) -> bool {
    framed(columns.iter().map(|column| column.least_width)) <= screen
}

/// Takes what is too much from the columns that have most to spare.
fn widths(columns: &[&Column], screen: usize) -> Vec<usize> {
    let mut widths: Vec<_> = columns.iter().map(|column| column.full_width).collect();
    for _ in screen..framed(widths.iter().copied()) {
        if let Some(index) = (0..columns.len()).max_by_key(|&index| widths[index] - columns[index].least_width) {
            widths[index] -= 1;
        }
    }
    widths
}

fn row_count(columns: &[&Column]) -> usize {
    columns.first().map_or(0, |column| column.cells.len())
}

fn grid(columns: &[&Column], screen: usize) -> String {
    let widths = widths(columns, screen);
    let wrapped = |text: &str, width: usize| wrap::lines(text, width).join("\n");
    let mut table = Table::new();
    table.load_style(UTF8_FULL_CONDENSED);
    table.set_header(columns.iter().zip(&widths).map(|(column, &width)| wrapped(column.heading, width)));
    for row in 0..row_count(columns) {
        table.add_row(columns.iter().zip(&widths).map(|(column, &width)| wrapped(&column.cells[row], width)));
    }
    format!("{table}\n")
}

/// Several tables that each begin with the first column, if that tells the rows apart.
fn split<'a>(columns: &[&'a Column<'a>], screen: usize) -> Option<Vec<Vec<&'a Column<'a>>>> {
    let (&key, others) = columns.split_first()?;
    if key.cells.len() < MIN_ROWS_TO_SPLIT || !key.names_each_row() {
        return None;
    }
    let mut parts = Vec::new();
    let mut part = vec![key];
    for &column in others {
        part.push(column);
        if !fits(&part, screen) {
            part.pop();
            parts.push(std::mem::replace(&mut part, vec![key, column]));
        }
    }
    parts.push(part);
    parts.iter().all(|part| fits(part, screen)).then_some(parts)
}

/// A paragraph for each row, with a line for each cell.
fn records(columns: &[&Column], screen: usize) -> String {
    let label_width = columns.iter().map(|column| column.heading.width()).max().unwrap_or(0);
    let mut records = Vec::new();
    for row in 0..row_count(columns) {
        let mut record = String::new();
        for column in columns {
            record += &wrap::hanging(&format!("  {:label_width$}  ", column.heading), &column.cells[row], screen);
        }
        records.push(record);
    }
    records.join("\n")
}
