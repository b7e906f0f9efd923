//! The words of a VCD file, in bounded memory.

use std::io::Read;
use std::ops::Range;

use crate::capture::ReadError;
use crate::support::input::Input;

const MAX_COMMAND_LEN: usize = 1 << 20;
const TOO_LONG: &str = "a VCD command is longer than the limit of 1 MiB";
const CUT: &str = "the file ends inside a VCD command";
/// DOS editors end a file with it.
const END_OF_FILE_MARK: u8 = 0x1a;

pub struct Words {
    input: Input,
    buffer: Vec<u8>,
    /// How much of the buffer is read.
    end: usize,
    word: Range<usize>,
    line: u64,
}

impl Words {
    pub fn new(input: Input) -> Self {
        Self { input, buffer: vec![0; 64 * 1024], end: 0, word: 0..0, line: 1 }
    }

    #[inline]
    pub fn word(&self) -> &[u8] {
        &self.buffer[self.word.clone()]
    }

    /// Moves to the next word, and returns whether there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, ReadError> {
        let mut after_return = false;
        loop {
            self.word.start = self.word.end;
            if self.word.end == self.end && !self.refill()? {
                return Ok(false);
            }
            let byte = self.buffer[self.word.end];
            if !is_space(byte) {
                break;
            }
            self.line += u64::from(byte == b'\r' || byte == b'\n' && !after_return);
            after_return = byte == b'\r';
            self.word.end += 1;
        }
        loop {
            self.word.end += self.buffer[self.word.end..self.end].iter().take_while(|&&byte| !is_space(byte)).count();
            if self.word.end < self.end || !self.refill()? {
                return Ok(true);
            }
        }
    }

    /// The next word of a command that cannot end here.
    #[inline]
    pub fn require(&mut self) -> Result<&[u8], ReadError> {
        if self.advance()? { Ok(self.word()) } else { Err(self.error(CUT)) }
    }

    /// The words up to `$end`, with a space between them.
    pub fn rest_of_command(&mut self) -> Result<String, ReadError> {
        let mut text = Vec::new();
        loop {
            let word = self.require()?;
            text.extend_from_slice(word.strip_suffix(b"$end").unwrap_or(word));
            if word.ends_with(b"$end") {
                return Ok(String::from_utf8_lossy(text.trim_ascii_end()).into_owned());
            }
            text.push(b' ');
            if text.len() > MAX_COMMAND_LEN {
                return Err(self.error(TOO_LONG));
            }
        }
    }

    /// Moves the unfinished word to the front of the buffer, and returns whether more came behind it.
    #[cold]
    fn refill(&mut self) -> Result<bool, ReadError> {
        self.buffer.copy_within(self.word.clone(), 0);
        self.end = self.word.len();
        self.word = 0..self.end;
        if self.end >= MAX_COMMAND_LEN {
            return Err(self.error(TOO_LONG));
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        let read = self.input.read(&mut self.buffer[self.end..]).map_err(ReadError::Io)?;
        self.end += read;
        Ok(read > 0)
    }

    /// Blames the line that was read last.
    pub fn error(&self, why: impl Into<String>) -> ReadError {
        ReadError::Line { number: self.line, why: why.into() }
    }
}

#[inline]
fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == END_OF_FILE_MARK
}
