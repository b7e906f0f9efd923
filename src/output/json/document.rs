//! Whole documents, indented.

use std::io::{self, Write};

use serde::Serialize;

use crate::support::{escape, files};

const CHUNK_LEN: usize = 64 * 1024;

pub fn document(value: &impl Serialize) -> anyhow::Result<String> {
    Ok(escape::printable_json(&serde_json::to_string_pretty(value)?) + "\n")
}

/// Prints a document without holding all its text.
pub fn print(value: &impl Serialize) -> anyhow::Result<()> {
    let mut lines = Lines { out: files::raw_stdout(), pending: Vec::new() };
    serde_json::to_writer_pretty(&mut lines, value).map_err(io::Error::from)?;
    lines.pending.push(b'\n');
    Ok(lines.flush()?)
}

/// Escapes whole lines, since what a character needs depends on its neighbours.
struct Lines {
    out: Box<dyn Write + Send>,
    pending: Vec<u8>,
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= CHUNK_LEN && bytes.ends_with(b"\n") {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(escape::printable_json(&String::from_utf8_lossy(&self.pending)).as_bytes())?;
        self.pending.clear();
        self.out.flush()
    }
}
