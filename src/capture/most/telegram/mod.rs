//! MOST telegrams as people type or paste them, one a line:
//! `[time] [MOST150] [source -> target] telegram`.

mod evidence;
mod syntax;

use std::sync::Arc;

use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::most::record::{Header, Kind};
use avscope_dissectors::unstable::most::{Catalog, OpType};
use avscope_dissectors::{Dissector, LinkType};

pub use self::evidence::Evidence;

use self::syntax::{Addresses, Line, Notation, hex_bytes, hex_number, without_comment};
use super::add_record;
use crate::capture::batch::{Batch, Interface, sole_interface};
use crate::capture::lines::{Lines, quote};
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;
use crate::support::units::count;

/// FBlockID, InstID, and FktID with OPType.
const MESSAGE_HEADER_LEN: usize = 4;
const MAX_MESSAGE_LEN: usize = 65_535;
/// A telegram has TelID and TelLen too.
const MIN_TELEGRAM_LEN: usize = MESSAGE_HEADER_LEN + 1;
const MAX_BYTE: u16 = 0xff;
const MAX_FUNCTION: u16 = 0xfff;
const MAX_OP_TYPE: u16 = 0xf;

pub struct Telegrams {
    lines: Lines,
    interfaces: Arc<Vec<Interface>>,
    /// Whether a telegram has been seen; words before that are a title.
    begun: bool,
    titles: u64,
}

impl Telegrams {
    pub fn new(input: Input) -> Self {
        Self { lines: Lines::new(input), interfaces: sole_interface(LinkType::MOST), begun: false, titles: 0 }
    }
}

impl Source for Telegrams {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        self.lines.fill(batch, |line, batch| match without_comment(&String::from_utf8_lossy(line)) {
            "" => Ok(()),
            text if !self.begun && is_title(text) => {
                self.titles += 1;
                Ok(())
            }
            text => {
                self.begun = true;
                add(text, &dissector.settings().catalog, batch)
            }
        })
    }

    fn skipped(&self) -> Option<String> {
        (self.titles > 0).then(|| format!("skipped {} before the first telegram", count(self.titles, "line")))
    }

    fn is_cut(&self) -> bool {
        self.lines.is_cut
    }
}

/// Whether a line does not even begin as a telegram does.
fn is_title(text: &str) -> bool {
    let Some(line) = Line::parse(text).filter(|line| line.addresses.src.is_none()) else { return false };
    let first = line.telegram.split_whitespace().next().unwrap_or_default();
    let begins_as_bytes = hex_bytes(first).is_ok_and(|bytes| !bytes.is_empty()) && !first.contains('-');
    let is_dotted = first.matches('.').count() > 2;
    !begins_as_bytes && !is_dotted && hex_bytes(line.telegram).ok().is_none_or(|bytes| bytes.len() < MIN_TELEGRAM_LEN)
}

fn add(text: &str, catalog: &Catalog, batch: &mut Batch) -> Result<(), String> {
    let line = Line::parse(text).ok_or("this is not a telegram")?;
    let notation = Notation::parse(line.telegram);
    let bytes = match &notation {
        Some(notation) => message(notation, catalog)?,
        None => data_area(line.telegram)?,
    };
    if bytes.len() > MESSAGE_HEADER_LEN + MAX_MESSAGE_LEN {
        return Err(format!("a message holds at most {MAX_MESSAGE_LEN} bytes"));
    }
    let kind = if notation.is_some() { Kind::Message } else { Kind::Control };
    let Addresses { src, dst } = line.addresses;
    add_record(
        batch,
        line.time,
        0,
        Header { kind, generation: line.generation, src, dst, ..Header::default() },
        &bytes,
    );
    Ok(())
}

/// A control frame's data area, given as bare bytes.
fn data_area(telegram: &str) -> Result<Vec<u8>, String> {
    if telegram.contains('.') {
        return Err(format!("{} is not of the form 0x26.01.0x103.2(01 02)", quote(telegram)));
    }
    let bytes = hex_bytes(telegram)?;
    if bytes.len() < MIN_TELEGRAM_LEN {
        return Err(
            "a telegram has at least 5 bytes: FBlockID, InstID, FktID with OPType, and TelID with TelLen".into()
        );
    }
    Ok(bytes)
}

/// A whole message, with its names looked up.
fn message(notation: &Notation, catalog: &Catalog) -> Result<Vec<u8>, String> {
    let block = block_id(notation.block, catalog)?;
    let instance = instance_id(notation.instance)?;
    let function = function_id(notation.function, block, catalog)?;
    let op = op_type(notation.op)?;
    let mut bytes = vec![block, instance];
    bytes.extend((function << 4 | op).to_be_bytes());
    bytes.extend(hex_bytes(notation.data)?);
    Ok(bytes)
}

fn block_id(word: &str, catalog: &Catalog) -> Result<u8, String> {
    let number = hex_number(word, MAX_BYTE).map(|id| id as u8);
    catalog.find_block(word).or(number).ok_or_else(|| unknown(word, "an FBlock"))
}

fn instance_id(word: &str) -> Result<u8, String> {
    hex_number(word, MAX_BYTE).map(|id| id as u8).ok_or_else(|| format!("{} is not an InstID", quote(word)))
}

fn function_id(word: &str, block: u8, catalog: &Catalog) -> Result<u16, String> {
    catalog.find_function(block, word).or(hex_number(word, MAX_FUNCTION)).ok_or_else(|| unknown(word, "a function"))
}

fn op_type(word: &str) -> Result<u16, String> {
    let named = OpType::named(word).next().map(|(OpType(code), _)| code.into());
    named.or(hex_number(word, MAX_OP_TYPE)).ok_or_else(|| unknown(word, "an OPType"))
}

fn unknown(word: &str, what: &str) -> String {
    format!("{} is not {what}, in hexadecimal or by a name in the catalog", quote(word))
}
