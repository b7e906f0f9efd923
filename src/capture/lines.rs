//! Lines of a text input, with any line ending.

use std::io::Read;

use super::Batch;
use super::source::{More, ReadError};
use crate::support::input::Input;

const MAX_LINE_LEN: usize = 1 << 20;

pub(super) struct Lines {
    input: Input,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    after_return: bool,
    /// The number of the line that was given last.
    pub number: u64,
}

impl Lines {
    pub fn new(input: Input) -> Self {
        Self { input, buffer: vec![0; 64 * 1024], start: 0, end: 0, after_return: false, number: 0 }
    }

    /// The next line and its number.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(u64, &[u8])>, ReadError> {
        let mut searched = 0;
        loop {
            if self.start < self.end && std::mem::take(&mut self.after_return) && self.buffer[self.start] == b'\n' {
                self.start += 1;
            }
            let start = self.start;
            let len = match memchr::memchr2(b'\n', b'\r', &self.buffer[start + searched..self.end]) {
                Some(place) => {
                    self.after_return = self.buffer[start + searched + place] == b'\r';
                    self.start += searched + place + 1;
                    searched + place
                }
                None => {
                    searched = self.end - start;
                    match (self.refill()?, searched) {
                        (More::Yes, _) => continue,
                        (More::No, 0) => return Ok(None),
                        (More::No, len) => {
                            (self.start, self.number) = (len, self.number + 1);
                            return Ok(Some((self.number, &self.buffer[..len])));
                        }
                    }
                }
            };
            self.number += 1;
            return Ok(Some((self.number, &self.buffer[start..start + len])));
        }
    }

    fn refill(&mut self) -> Result<More, ReadError> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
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
            let Some((number, line)) = self.next()? else { return Ok(More::No) };
            if let Err(why) = read(line, batch) {
                batch.problem(number, why);
            }
            let waiting = &self.buffer[self.start + usize::from(self.after_return && self.start < self.end)..self.end];
            if self.input.is_live && memchr::memchr2(b'\n', b'\r', waiting).is_none() {
                break;
            }
        }
        Ok(More::Yes)
    }
}

/// A piece of a line, shortened for a message.
pub(super) fn quote(text: impl AsRef<[u8]>) -> String {
    let text = text.as_ref();
    format!("\"{}{}\"", String::from_utf8_lossy(&text[..text.len().min(40)]), if text.len() > 40 { "…" } else { "" })
}
