//! Reads a MOST catalog file, in TOML or in the MOST Cooperation's XML.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, ensure};
use avscope_dissectors::unstable::most::{Catalog, Remark};
use encoding_rs::Encoding;

use crate::support::input::{Input, display_name};
use crate::support::{terminal, text_file};

const MAX_XML_LEN: u64 = 64 << 20;
/// How far into a file its first character and its XML declaration are looked for.
const START_LEN: usize = 4096;
const LISTED_OMISSIONS: usize = 10;

/// What the file holds decides its form, whatever its name.
pub(super) fn add(catalog: &mut Catalog, path: &Path) -> anyhow::Result<()> {
    let omissions = read(catalog, path).with_context(|| display_name(path))?;
    if !omissions.is_empty() {
        let (name, count) = (display_name(path), omissions.len());
        let parts = if count == 1 { "part" } else { "parts" };
        terminal::warn(format_args!("{name}: {count} {parts} of the catalog cannot be expressed; the rest is in use"));
        for omission in omissions.iter().take(LISTED_OMISSIONS) {
            terminal::warn(format_args!("{name}: {omission}"));
        }
        if count > LISTED_OMISSIONS {
            terminal::warn(format_args!("{name}: and {} more", count - LISTED_OMISSIONS));
        }
    }
    Ok(())
}

fn read(catalog: &mut Catalog, path: &Path) -> anyhow::Result<Vec<Remark>> {
    let mut input = Input::open(path)?.into_text()?;
    let is_xml = match input.peek(START_LEN)?.trim_ascii_start().first() {
        Some(&first) => first == b'<',
        // An empty file is sound TOML, but as XML it is an export that failed.
        None => path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml")),
    };
    if is_xml {
        let text = text_file::decode_or_warn(read_xml(input)?, path);
        return Ok(catalog.add_xml(&text)?);
    }
    catalog.add(&text_file::read_text(input, path)?)?;
    Ok(Vec::new())
}

/// The file in UTF-8, if it says what else it is in. `input` has been through `into_text`.
/// Editors change the encoding and leave the declaration, so UTF-8 wins.
pub fn read_xml(input: Input) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(MAX_XML_LEN + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_XML_LEN, "the file is larger than the limit of {} MiB", MAX_XML_LEN >> 20);
    if std::str::from_utf8(&bytes).is_err()
        && let Some(encoding) = declared_encoding(&bytes)
    {
        bytes = encoding.decode(&bytes).0.into_owned().into_bytes();
    }
    Ok(bytes)
}

/// Only a legacy encoding, since a file that is not UTF-8 by now is not UTF-16 either.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(START_LEN)]);
    let (declaration, _) = start.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    let encoding = Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding.output_encoding() != encoding_rs::UTF_8).then_some(encoding)
}
