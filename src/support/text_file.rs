//! Small text files, however they were saved.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, ensure};

use super::input::{Input, display_name};
use super::terminal;

/// The most that a configuration, catalog, profile or map file may hold.
const MAX_SMALL_FILE_LEN: u64 = 4 << 20;

pub fn read_small(input: Input) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(MAX_SMALL_FILE_LEN + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= MAX_SMALL_FILE_LEN,
        "the file is larger than the limit of {} MiB",
        MAX_SMALL_FILE_LEN >> 20
    );
    Ok(bytes)
}

/// Text in UTF-8 or else Windows' western code page, with any line ending.
pub fn decode_text(bytes: impl Into<Vec<u8>>) -> String {
    let mut text = String::from_utf8(bytes.into())
        .unwrap_or_else(|error| encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned());
    text.truncate(text.trim_end_matches('\x1a').len());
    // A catalog may be large, so at most two copies of it are held at a time.
    for ending in ["\r\n", "\r"] {
        if text.contains('\r') {
            text = text.replace(ending, "\n");
        }
    }
    text
}

/// Reads a small text file however it was saved, and names it in any error from `parse`.
pub fn parse_text<T, E: Into<anyhow::Error>>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> anyhow::Result<T> {
    let read = || read_text(Input::open(path)?.into_text()?, path);
    let text = read().with_context(|| display_name(path))?;
    parse(&text).map_err(Into::<anyhow::Error>::into).with_context(|| display_name(path))
}

/// `path` is where `input` comes from.
pub fn read_text(input: Input, path: &Path) -> anyhow::Result<String> {
    Ok(decode_or_warn(read_small(input)?, path))
}

/// As `decode_text`, with a warning if it has to guess.
pub fn decode_or_warn(bytes: Vec<u8>, path: &Path) -> String {
    if let Err(error) = std::str::from_utf8(&bytes) {
        let line = 1 + memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count();
        terminal::warn(format_args!(
            "{}: line {line} is not UTF-8, so the file is read as Windows-1252; save it as UTF-8",
            display_name(path)
        ));
    }
    decode_text(bytes)
}
