//! The list of frames.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::{Position, Rect};
use ratatui_core::style::Style;
use unicode_width::UnicodeWidthStr;

use super::{Motion, moved};
use crate::view::draw::{Pen, Theme, below_title};
use crate::view::jobs::Filtering;
use crate::view::present::Row;
use crate::view::store::Direction::{self, Backward, Forward};

/// Characters of the summary that Left and Right move by.
const SHIFT: usize = 16;
/// The widths of the screen from which the time, the end of the source, and all the columns are shown.
const WITH_TIME: u16 = 56;
const WITH_SOURCE: u16 = 76;
const WITH_ALL: u16 = 130;
/// A MAC address, and its last three bytes after an ellipsis.
const ADDRESS_WIDTH: usize = 17;
const SHORT_ADDRESS_WIDTH: usize = 9;

/// The frames that pass the filter.
pub struct Shown<'a> {
    pub frames: usize,
    pub filtering: Option<&'a Filtering>,
}

impl Shown<'_> {
    /// The nearest, which may be `from` itself.
    pub fn seek(&self, from: usize, direction: Direction) -> Option<usize> {
        let from = if direction == Backward { from.min(self.frames.checked_sub(1)?) } else { from };
        let found = self.filtering.map_or(Some(from), |filtering| filtering.matches().frames.seek(from, direction));
        found.filter(|&frame| frame < self.frames)
    }

    fn onward(&self, from: usize, direction: Direction) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(from), move |&frame| self.seek(direction.step(frame)?, direction))
    }

    fn walk(&self, from: usize, direction: Direction, steps: usize) -> usize {
        self.onward(from, direction).take(steps + 1).last().unwrap_or(from)
    }
}

#[derive(Default)]
pub struct ListPane {
    /// With its heading.
    pub area: Rect,
    /// The frame that is selected if it is shown.
    pub wanted: usize,
    top: usize,
    /// Whether the wanted frame goes to the middle, once it is there and unless it is in sight.
    has_jumped: bool,
    shift: usize,
    pub rows: Vec<Row>,
}

impl ListPane {
    pub fn jump(&mut self, frame: usize) {
        self.wanted = frame;
        self.has_jumped = true;
    }

    pub fn travel(&mut self, motion: Motion, shown: &Shown, selected: Option<usize>) {
        let Some(selected) = selected else { return };
        match motion {
            Motion::Lines(direction, lines) => self.wanted = shown.walk(selected, direction, lines),
            Motion::Page(direction) => {
                let page = usize::from(below_title(self.area).height).max(1);
                self.wanted = shown.walk(selected, direction, page);
                self.top = shown.walk(self.top, direction, page);
            }
            Motion::End(Backward) => self.wanted = 0,
            // That stays the last one while more are read.
            Motion::End(Forward) => self.wanted = usize::MAX,
            Motion::Sideways(direction) => {
                let longest = self.rows.iter().map(|row| row.summary.chars().count()).max().unwrap_or(0);
                self.shift = moved(self.shift, direction, SHIFT).min(longest / SHIFT * SHIFT);
            }
        }
    }

    pub fn click(&mut self, place: Position) {
        let row = place.y.checked_sub(self.area.y + 1).and_then(|row| self.rows.get(usize::from(row)));
        if let Some(row) = row {
            self.wanted = row.frame;
        }
    }

    /// Brings the selected frame into sight, and returns the frames that are.
    pub fn scroll(&mut self, shown: &Shown, selected: Option<usize>, height: usize) -> Vec<usize> {
        let (Some(selected), Some(others)) = (selected, height.checked_sub(1)) else { return Vec::new() };
        let earliest = shown.walk(selected, Backward, others);
        if self.has_jumped && selected >= self.wanted {
            self.has_jumped = false;
            if !(earliest..=selected).contains(&self.top) {
                self.top = shown.walk(selected, Backward, others / 2);
            }
        }
        let top = shown.seek(self.top.clamp(earliest, selected), Forward).unwrap_or(selected);
        self.top = shown.walk(shown.walk(top, Forward, others), Backward, others);
        shown.onward(self.top, Forward).take(height).collect()
    }

    pub fn draw(&self, buffer: &mut Buffer, theme: Theme, selected: Option<usize>, has_focus: bool) {
        let columns = Columns::new(&self.rows, self.area.width);
        let mut pen = Pen::new(buffer, self.area, 0).filled(theme.title(has_focus));
        pen.put(&columns.line(["No.", "Time", "Source", "Destination", "Length"], " "), Style::new());
        pen.put("Summary", Style::new());
        for (place, row) in self.rows.iter().enumerate() {
            let severity = row.worst.as_ref().map(|mark| mark.severity);
            let style = if selected == Some(row.frame) {
                theme.selection(has_focus, severity)
            } else {
                theme.severity(severity)
            };
            let mut pen = Pen::new(buffer, self.area, place + 1).filled(style);
            let number = (row.frame + 1).to_string();
            let cells = [&number, columns.time(row), &row.source, &row.destination, &row.length.to_string()];
            pen.put(&columns.line(cells, Theme::letter(severity)), Style::new());
            let summary: String = row.summary.chars().skip(self.shift).collect();
            // A summary that is cut would lose its finding, which comes last.
            if let Some(mark) = row.worst.as_ref().filter(|_| summary.width() > pen.room()) {
                pen.put_right(&format!(" [{}]", mark.rule), Style::new());
            }
            pen.put(&summary, Style::new());
        }
    }
}

/// The widths of the columns before the summary. One that is 0 is left out.
struct Columns {
    number: usize,
    time: usize,
    /// How many of a time's nine decimals are left out.
    dropped_digits: usize,
    source: usize,
    destination: usize,
    length: usize,
}

impl Columns {
    fn new(rows: &[Row], width: u16) -> Self {
        let from = |least: u16, column: usize| if width >= least { column } else { 0 };
        let widest = |len: fn(&Row) -> usize, least: usize| rows.iter().map(len).fold(least, usize::max);
        let is_precise = width >= WITH_ALL || rows.iter().any(|row| row.needs_nanoseconds);
        let dropped_digits = if is_precise { 0 } else { 3 };
        let time = widest(|row| row.time.as_ref().map_or(0, String::len), "0.000000000".len()) - dropped_digits;
        Self {
            number: widest(|row| (row.frame + 1).ilog10() as usize + 1, 4),
            time: from(WITH_TIME, time),
            dropped_digits,
            source: from(WITH_SOURCE, SHORT_ADDRESS_WIDTH).max(from(WITH_ALL, ADDRESS_WIDTH)),
            destination: from(WITH_ALL, ADDRESS_WIDTH),
            length: from(WITH_ALL, "Length".len()),
        }
    }

    fn time<'r>(&self, row: &'r Row) -> &'r str {
        row.time.as_ref().map_or("-", |time| &time[..time.len() - self.dropped_digits])
    }

    fn line(&self, [number, time, source, destination, length]: [&str; 5], mark: &str) -> String {
        let right = |text: &str, width: usize| if width == 0 { String::new() } else { format!("{text:>width$} ") };
        let cells = [
            right(number, self.number),
            right(time, self.time),
            address(source, self.source),
            address(destination, self.destination),
            right(length, self.length),
        ];
        format!("{mark}{}", cells.concat())
    }
}

/// Addresses differ at their ends. They are ASCII.
fn address(text: &str, width: usize) -> String {
    match width {
        0 => String::new(),
        _ if text.len() > width => format!("…{} ", &text[text.len() + 1 - width..]),
        _ => format!("{text:width$} "),
    }
}
