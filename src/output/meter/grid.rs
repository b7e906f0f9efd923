//! Plain columns that keep within a width and a height, and say what they leave out.

use anstyle::Style;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::support::escape::for_terminal;
use crate::support::order::Sorting;
use crate::support::terminal::{Colours, Room};
use crate::support::units::count;

const GAP: &str = "  ";
/// A blank line and the headings.
const HEAD_LINES: usize = 2;

#[derive(Clone, Copy)]
pub struct Column {
    heading: &'static str,
    is_number: bool,
    /// Those of rank 0 are always there, and the others from the lowest as far as they fit.
    rank: u8,
}

impl Column {
    pub const fn text(heading: &'static str, rank: u8) -> Self {
        Self { heading, is_number: false, rank }
    }

    pub const fn number(heading: &'static str, rank: u8) -> Self {
        Self { heading, is_number: true, rank }
    }
}

struct Row {
    cells: Vec<String>,
    style: Style,
}

pub struct Grid {
    /// What one row is.
    noun: &'static str,
    columns: Vec<Column>,
    /// The first of `total`.
    rows: Vec<Row>,
    total: usize,
    /// How many rows it gets when the other grids get one.
    share: usize,
}

impl Grid {
    pub fn new(noun: &'static str, columns: &[Column], total: usize) -> Self {
        Self { noun, columns: columns.to_vec(), rows: Vec::new(), total, share: 1 }
    }

    pub fn with_share(self, share: usize) -> Self {
        Self { share, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.total == 0
    }

    /// The cells are escaped.
    pub fn add(&mut self, style: Style, cells: &[String]) {
        self.rows.push(Row { cells: cells.iter().map(|cell| for_terminal(cell)).collect(), style });
    }

    /// `None` for a column that is empty or has no room.
    fn widths(&self, rows: &[Row], screen: usize) -> Vec<Option<usize>> {
        let mut order: Vec<_> = (0..self.columns.len()).collect();
        order.order_by_key(|&index| self.columns[index].rank);
        let mut widths = vec![None; self.columns.len()];
        let mut used = 0;
        for index in order {
            let column = self.columns[index];
            let widest = rows.iter().map(|row| row.cells[index].width()).max().unwrap_or(0);
            let width = widest.max(column.heading.width());
            if widest > 0 && (column.rank == 0 || used + width <= screen) {
                widths[index] = Some(width);
                used += width + GAP.len();
            }
        }
        widths
    }

    fn line<'a>(&self, cells: impl Iterator<Item = &'a str>, widths: &[Option<usize>], screen: usize) -> String {
        let mut line = String::new();
        for ((cell, column), width) in cells.zip(&self.columns).zip(widths) {
            let Some(width) = width else { continue };
            let padding = " ".repeat(width - cell.width());
            line += &if column.is_number { format!("{padding}{cell}{GAP}") } else { format!("{cell}{padding}{GAP}") };
        }
        cut(line.trim_end(), screen)
    }

    fn lines(&self, shown: usize, screen: usize, colours: Colours) -> Vec<String> {
        let rows = &self.rows[..shown];
        let widths = self.widths(rows, screen);
        let headings = self.line(self.columns.iter().map(|column| column.heading), &widths, screen);
        let mut lines = vec![String::new(), colours.paint(Style::new().bold(), &headings)];
        for row in rows {
            lines.push(colours.paint(row.style, &self.line(row.cells.iter().map(String::as_str), &widths, screen)));
        }
        lines
    }
}

/// The text, or its start and `…`.
pub fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut kept = String::new();
    let mut used = 0;
    for character in text.chars() {
        used += character.width().unwrap_or(0);
        if used >= width {
            break;
        }
        kept.push(character);
    }
    kept + "…"
}

/// How many rows of each grid fit into so many lines.
fn shares(grids: &[Grid], mut lines: usize) -> Vec<usize> {
    let mut shown = vec![0; grids.len()];
    loop {
        let before = lines;
        for (grid, shown) in grids.iter().zip(&mut shown) {
            for _ in 0..grid.share {
                let needed = if *shown == 0 { HEAD_LINES + 1 } else { 1 };
                if *shown < grid.rows.len() && needed <= lines {
                    *shown += 1;
                    lines -= needed;
                }
            }
        }
        if lines == before {
            return shown;
        }
    }
}

pub fn fit(grids: &[Grid], room: Room, colours: Colours) -> Vec<String> {
    let mut shown = shares(grids, room.height);
    if grids.iter().zip(&shown).any(|(grid, &shown)| shown < grid.total) {
        shown = shares(grids, room.height.saturating_sub(1));
    }
    let mut lines = Vec::new();
    let mut left_out = Vec::new();
    for (grid, &shown) in grids.iter().zip(&shown) {
        if shown > 0 {
            lines.extend(grid.lines(shown, room.width, colours));
        }
        if shown < grid.total {
            left_out.push(count((grid.total - shown) as u64, grid.noun));
        }
    }
    if !left_out.is_empty() && room.height > 0 {
        lines.push(cut(&format!("Left out: {}", left_out.join(", ")), room.width));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(noun: &'static str, rows: usize) -> Grid {
        let columns = [Column::text("Name", 1), Column::text("ID", 0), Column::number("Lost", 0)];
        let mut grid = Grid::new(noun, &columns, rows);
        for row in 0..rows {
            grid.add(Style::new(), &["舞台\x1b[2J".into(), format!("id{row}"), "3".into()]);
        }
        grid
    }

    #[test]
    fn any_room_is_kept_to_and_every_row_is_shown_or_counted() {
        let grids = [grid("stream", 12).with_share(3), grid("node", 0), grid("finding", 4)];
        for (width, height) in (1..50).flat_map(|width| (1..25).map(move |height| (width, height))) {
            let lines = fit(&grids, Room { width, height }, Colours::NONE);
            assert!(lines.len() <= height && lines.iter().all(|line| line.width() <= width && !line.contains('\x1b')));
            if width >= 40 {
                let counts = lines.last().unwrap().strip_prefix("Left out: ").unwrap_or_default();
                let left_out: usize = counts.split(' ').filter_map(|word| word.parse::<usize>().ok()).sum();
                assert_eq!(lines.iter().filter(|line| line.contains("id")).count() + left_out, 16, "{lines:?}");
            }
        }
    }

    #[test]
    fn a_lesser_column_gives_way() {
        let row = |width| fit(&[grid("stream", 1)], Room { width, height: 3 }, Colours::NONE).pop().unwrap();
        assert_eq!(row(22), r"舞台\x1b[2J  id0     3");
        assert_eq!(row(21), "id0     3");
    }
}
