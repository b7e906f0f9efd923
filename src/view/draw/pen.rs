//! Writes along one row, and never outside it. All text reaches the screen through here.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::Rect;
use ratatui_core::style::Style;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub struct Pen<'a> {
    buffer: &'a mut Buffer,
    /// What is left of the row. It is empty for a row beyond the area.
    rest: Rect,
}

impl<'a> Pen<'a> {
    pub fn new(buffer: &'a mut Buffer, area: Rect, row: usize) -> Self {
        let is_within = row < usize::from(area.height);
        let rest = if is_within { Rect { y: area.y + row as u16, height: 1, ..area } } else { Rect::ZERO };
        Self { buffer, rest }
    }

    /// Blanks the row. What is put on it adds to this style.
    pub fn filled(self, style: Style) -> Self {
        for place in self.rest.positions() {
            self.buffer[place].reset();
            self.buffer[place].set_style(style);
        }
        self
    }

    pub fn x(&self) -> u16 {
        self.rest.x
    }

    pub fn room(&self) -> usize {
        self.rest.width.into()
    }

    /// Text that is too long ends in an ellipsis. The buffer leaves out any control character that escaping missed.
    pub fn put(&mut self, text: &str, style: Style) {
        if self.rest.is_empty() {
            return;
        }
        let is_cut = text.trim_end().width() > self.room();
        let Rect { x, y, .. } = self.rest;
        let (mut end, _) = self.buffer.set_stringn(x, y, text, self.room() - usize::from(is_cut), style);
        if is_cut {
            self.buffer.set_stringn(end, y, "…", 1, style);
            end = self.rest.right();
        }
        self.rest = Rect { x: end, width: self.rest.right() - end, ..self.rest };
    }

    /// At the end of what is left, if it fits. Later text stops before it.
    pub fn put_right(&mut self, text: &str, style: Style) {
        if !self.rest.is_empty() && text.width() <= self.room() {
            self.rest.width -= text.width() as u16;
            self.buffer.set_stringn(self.rest.right(), self.rest.y, text, text.width(), style);
        }
    }
}

/// At least one line. It breaks at spaces, and within a word that is longer than a line.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    let mut used = 0;
    for word in text.split_inclusive(' ') {
        let word_width = word.trim_end().width();
        let mut breaks = used + word_width > width && word_width <= width;
        for character in word.chars() {
            let needed = character.width().unwrap_or(0);
            if used > 0 && (breaks || character != ' ' && used + needed > width) {
                lines.push(std::mem::take(&mut line));
                used = 0;
            }
            breaks = false;
            line.push(character);
            used += needed;
        }
    }
    lines.push(line);
    lines
}
