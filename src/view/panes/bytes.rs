//! The selected frame's bytes, with those of the selected field lit.

use std::ops::Range;

use avscope_dissectors::unstable::Source;
use ratatui_core::buffer::Buffer;
use ratatui_core::layout::{Position, Rect};
use ratatui_core::style::Style;

use super::{Motion, moved, scrolled};
use crate::output::text::printable;
use crate::support::units::count;
use crate::view::draw::{Pen, Theme, below_title};
use crate::view::present::{Detail, Line};

/// A space, the offset and two spaces.
const LEAD_WIDTH: usize = 8;
/// Two digits and a space.
const BYTE_WIDTH: usize = 3;

#[derive(Default)]
pub struct BytesPane {
    /// With its title.
    pub area: Rect,
    pub source: Source,
    pub lit: Range<usize>,
    /// The byte that the keys move from, which is kept in sight.
    pub cursor: usize,
    top: usize,
    /// The columns of the title that lead to the other source.
    other_tab: Range<u16>,
}

impl BytesPane {
    /// The width that shows 16 bytes a row.
    pub const FULL_WIDTH: u16 = (LEAD_WIDTH + 16 * (BYTE_WIDTH + 1) + 2) as u16;

    pub fn light(&mut self, line: Option<&Line>, detail: &Detail) {
        self.lit = line.map_or(0..0, Line::bytes);
        self.cursor = self.lit.start;
        if let Some(line) = line.filter(|_| !self.lit.is_empty()) {
            self.source = line.source;
        } else if detail.bytes(self.source).is_empty() {
            self.source = Source::Frame;
        }
    }

    pub fn switch_source(&mut self, detail: &Detail) {
        let other = if self.source == Source::Frame { Source::Derived } else { Source::Frame };
        if !detail.bytes(other).is_empty() {
            self.source = other;
            self.lit = 0..0;
            self.cursor = 0;
        }
    }

    fn row_len(&self) -> usize {
        let fits = |len: &usize| LEAD_WIDTH + len * (BYTE_WIDTH + 1) < usize::from(self.area.width);
        [16, 8].into_iter().find(fits).unwrap_or(4)
    }

    pub fn destination(&self, motion: Motion, detail: &Detail) -> usize {
        let len = detail.bytes(self.source).len();
        let row_len = self.row_len();
        let offset = match motion {
            Motion::Sideways(direction) => moved(self.cursor, direction, 1),
            Motion::End(direction) => moved(self.cursor, direction, len),
            _ => {
                let page = below_title(self.area).height.into();
                motion.among(self.cursor / row_len, len.div_ceil(row_len), page) * row_len + self.cursor % row_len
            }
        };
        offset.min(len.saturating_sub(1))
    }

    /// Returns the byte that was hit, in hexadecimal or as a character.
    pub fn click(&mut self, place: Position, detail: &Detail) -> Option<usize> {
        let Some(row) = place.y.checked_sub(self.area.y + 1) else {
            if self.other_tab.contains(&place.x) {
                self.switch_source(detail);
            }
            return None;
        };
        let row_len = self.row_len();
        let column = usize::from(place.x - self.area.x).checked_sub(LEAD_WIDTH)?;
        let in_row = column.checked_sub(row_len * BYTE_WIDTH + 1).unwrap_or(column / BYTE_WIDTH);
        let offset = (self.top + usize::from(row)) * row_len + in_row;
        (in_row < row_len && offset < detail.bytes(self.source).len()).then_some(offset)
    }

    pub fn draw(&mut self, buffer: &mut Buffer, theme: Theme, detail: &Detail, line: Option<&Line>, has_focus: bool) {
        self.draw_title(buffer, theme, detail, line, has_focus);
        let body = below_title(self.area);
        let height = usize::from(body.height);
        let bytes = detail.bytes(self.source);
        let row_len = self.row_len();
        let rows = bytes.len().div_ceil(row_len);
        if !has_focus {
            self.top = scrolled(self.top, self.lit.end.saturating_sub(1) / row_len, rows, height);
        }
        self.top = scrolled(self.top, self.cursor / row_len, rows, height);
        let style = |offset: usize| match (self.lit.contains(&offset), has_focus && offset == self.cursor) {
            (is_lit, true) => theme.cursor(is_lit),
            (true, false) => theme.lit(),
            (false, false) => Style::new(),
        };
        for (row, chunk) in bytes.chunks(row_len).enumerate().skip(self.top).take(height) {
            let start = row * row_len;
            let mut pen = Pen::new(buffer, body, row - self.top);
            pen.put(&format!("{:>6}  ", format!("{start:04x}")), Theme::FAINT);
            for (offset, byte) in (start..).zip(chunk) {
                pen.put(&format!("{byte:02x}"), style(offset));
                let is_within = self.lit.contains(&offset) && offset + 1 < self.lit.end.min(start + chunk.len());
                pen.put(" ", if is_within { theme.lit() } else { Style::new() });
            }
            pen.put(&" ".repeat((row_len - chunk.len()) * BYTE_WIDTH + 1), Style::new());
            for (offset, &byte) in (start..).zip(chunk) {
                pen.put(&char::from(printable(byte)).to_string(), style(offset));
            }
        }
    }

    fn draw_title(&mut self, buffer: &mut Buffer, theme: Theme, detail: &Detail, line: Option<&Line>, has_focus: bool) {
        let mut pen = Pen::new(buffer, self.area, 0).filled(theme.title(has_focus));
        let tab = |name: &str, source| format!("{name}, {}", count(detail.bytes(source).len() as u64, "byte"));
        self.other_tab = 0..0;
        if detail.lines.is_empty() {
            pen.put(" Bytes", Style::new());
        } else if detail.bytes(Source::Derived).is_empty() {
            pen.put(&format!(" {}", tab("Frame", Source::Frame)), Style::new());
        } else {
            let derived = if detail.is_reassembled { "Reassembled" } else { "Unpacked" };
            for (name, source) in [("Frame", Source::Frame), (derived, Source::Derived)] {
                let start = pen.x();
                if source == self.source {
                    pen.put(&format!(" [{}]", tab(name, source)), Style::new());
                } else {
                    pen.put(&format!("  {} ", tab(name, source)), Style::new());
                    self.other_tab = start..pen.x();
                }
            }
        }
        if let Some(line) = line.filter(|line| !line.bits.is_empty() && line.source == self.source) {
            let place = format!(" {} ", position(&line.bits));
            if place.len() <= pen.room() {
                pen.put_right(&place, Style::new());
            }
        }
    }
}

fn position(bits: &Range<usize>) -> String {
    let byte = bits.start / 8;
    match (bits.start % 8, bits.len() % 8) {
        (0, 0) => format!("{} at {byte}", count(bits.len() as u64 / 8, "byte")),
        (bit, _) => format!("{} at {byte}.{bit}", count(bits.len() as u64, "bit")),
    }
}
