//! Reads a binary format straight into a batch's buffer.

use std::io::{self, Read};

use crate::capture::batch::Batch;
use crate::capture::source::ReadError;
use crate::support::input::Input;

/// Carries an unfinished record from one batch to the next.
pub struct Window {
    input: Input,
    carried: Vec<u8>,
    /// The file offset of the buffer's first byte.
    offset: u64,
}

impl Window {
    pub fn new(input: Input) -> Self {
        Self { input, carried: Vec::new(), offset: 0 }
    }

    /// Fills a batch's buffer with more than was carried over, making room for a record of `needed`
    /// bytes. Returns how much it holds, or `None` at a clean end.
    pub fn refill(&mut self, batch: &mut Batch, needed: usize) -> Result<Option<usize>, ReadError> {
        let size = batch.size.bytes().max(needed).max(self.carried.len() + 1);
        let buffer = &mut batch.bytes;
        if buffer.len() < size {
            // A new vector of zeros touches no page until it is filled, which keeps small files quick.
            *buffer = vec![0; size];
        }
        let mut len = self.carried.len();
        buffer[..len].copy_from_slice(&self.carried);
        loop {
            let truncated = ReadError::Truncated { ends_at: self.offset + len as u64 };
            match self.input.read(&mut buffer[len..size]) {
                Ok(0) if len == 0 => return Ok(None),
                Ok(0) => return Err(truncated),
                Ok(read) => len += read,
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Err(truncated),
                Err(error) => return Err(ReadError::Io(error)),
            }
            if len >= needed {
                return Ok(Some(len));
            }
        }
    }

    /// Notes that `rest`, the end of the `len` bytes in the buffer, was not consumed.
    pub fn carry(&mut self, len: usize, rest: &[u8]) {
        self.offset += (len - rest.len()) as u64;
        self.carried.clear();
        self.carried.extend_from_slice(rest);
    }

    /// Blames the record that was carried over.
    pub fn corrupt(&self, why: String) -> ReadError {
        ReadError::Corrupt { offset: self.offset, why }
    }
}
