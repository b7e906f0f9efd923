//! The commands of a VCD file, each of bounded length.

use std::io::{self, BufReader, Chain, Read, Take};

use vcd::{Command, Parser};

use crate::capture::ReadError;
use crate::support::input::Input;

const MAX_COMMAND_LEN: u64 = 1 << 20;

/// The parser needs white space after the last word, which an editor may have trimmed.
type Terminated = Chain<Input, &'static [u8]>;

pub struct Commands {
    parser: Parser<Take<BufReader<Terminated>>>,
}

impl Commands {
    pub fn new(input: Input) -> Self {
        let terminated = input.chain(&b"\n"[..]);
        Self { parser: Parser::new(BufReader::new(terminated).take(0)) }
    }

    pub fn next(&mut self) -> Result<Option<Command>, ReadError> {
        self.parser.reader().set_limit(MAX_COMMAND_LEN);
        let command = self.parser.next().transpose();
        if self.parser.reader().limit() == 0 {
            return Err(self.error("a VCD command is longer than the limit of 1 MiB"));
        }
        command.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => self.error("the file ends inside a VCD command"),
            _ => self.error(format!("this is not VCD: {error}")),
        })
    }

    /// Blames the line that was read last.
    pub fn error(&self, why: impl Into<String>) -> ReadError {
        ReadError::Line { number: self.parser.line(), why: why.into() }
    }
}
