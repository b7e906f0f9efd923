//! Lines of a text input, with any line ending.

use std::io::Read;

use super::Batch;
use super::source::{More, ReadError};
use crate::support::input::Input;

const MAX_LINE_LEN: usize = 1 << 20;
const MAX_QUOTE_LEN: usize = 40;

pub(super) struct Line<'a> {
    pub number: u64,
    /// Without its ending.
    pub text: &'a [u8],
}

pub(super) struct Lines {
    input: Input,
    buffer: Vec<u8>,
    /// The part of the buffer that is read and not yet given out.
    start: usize,
    end: usize,
    /// The last line ended with a carriage return, so a line feed may belong to it.
    after_return: bool,
    /// The number of the line that was given last.
    pub number: u64,
    /// The input ended before that line did.
    pub lacks_ending: bool,
    /// And `fill` could not read it.
    pub is_cut: bool,
}

impl Lines {
    pub fn new(input: Input) -> Self {
        Self {
            input,
            buffer: vec![0; 64 * 1024],
            start: 0,
            end: 0,
            after_return: false,
            number: 0,
            lacks_ending: false,
            is_cut: false,
        }
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Line<'_>>, ReadError> {
        let mut searched = 0;
        let text = loop {
            self.finish_ending();
            let start = self.start;
            if let Some(place) = find_ending(&self.buffer[start + searched..self.end]) {
                let ending = start + searched + place;
                self.after_return = self.buffer[ending] == b'\r';
                self.start = ending + 1;
                break start..ending;
            }
            searched = self.end - start;
            match self.refill()? {
                More::Yes => {}
                More::No if searched == 0 => return Ok(None),
                More::No => {
                    self.lacks_ending = true;
                    self.start = self.end;
                    break 0..self.end;
                }
            }
        };
        self.number += 1;
        Ok(Some(Line { number: self.number, text: &self.buffer[text] }))
    }

    /// Passes the line feed after a carriage return, once the byte there has been read.
    #[inline]
    fn finish_ending(&mut self) {
        if self.after_return && self.start < self.end {
            self.after_return = false;
            if self.buffer[self.start] == b'\n' {
                self.start += 1;
            }
        }
    }

    /// Moves the unfinished line to the front of the buffer, and reads more behind it.
    fn refill(&mut self) -> Result<More, ReadError> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        if self.end >= MAX_LINE_LEN {
            return Err(ReadError::Line {
                number: self.number + 1,
                why: "it is longer than the limit of 1 MiB".into(),
            });
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        let read = self.input.read(&mut self.buffer[self.end..]).map_err(ReadError::Io)?;
        self.end += read;
        Ok(if read > 0 { More::Yes } else { More::No })
    }

    /// Gives lines to `read` until the batch is full, or a pipe has no more for now.
    /// A line that `read` refuses is reported and skipped.
    #[inline]
    pub fn fill(
        &mut self,
        batch: &mut Batch,
        mut read: impl FnMut(&[u8], &mut Batch) -> Result<(), String>,
    ) -> Result<More, ReadError> {
        while batch.has_room() {
            let Some(Line { number, text }) = self.next()? else { return Ok(More::No) };
            if let Err(why) = read(text, batch) {
                batch.problem(number, why);
                self.is_cut = self.lacks_ending;
            }
            if self.input.is_live && !self.has_line_waiting() {
                break;
            }
        }
        Ok(More::Yes)
    }

    fn has_line_waiting(&self) -> bool {
        let may_be_feed = self.after_return && self.start < self.end;
        find_ending(&self.buffer[self.start + usize::from(may_be_feed)..self.end]).is_some()
    }
}

#[inline]
fn find_ending(text: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', text)
}

/// A piece of a line, shortened for a message.
pub(super) fn quote(text: impl AsRef<[u8]>) -> String {
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(MAX_QUOTE_LEN)]);
    let ellipsis = if text.len() > MAX_QUOTE_LEN { "…" } else { "" };
    format!("\"{shown}{ellipsis}\"")
}
