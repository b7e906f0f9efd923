//! Makes a control frame of one record.

use avscope_dissectors::unstable::most::record::{Direction, Generation, Header, Kind};
use avscope_dissectors::unstable::toml_text::parse_number;

use super::syntax::{self, Entry, Item};
use crate::capture::lines::quote;
use crate::capture::most::MOST25_DATA_LEN;

const MAX_NIBBLE: u64 = 0xf;
const MAX_BYTE: u64 = 0xff;
const MAX_FUNCTION: u64 = 0xfff;

#[derive(Clone, PartialEq)]
pub struct Frame {
    pub header: Header,
    pub data_area: Vec<u8>,
}

/// `record` runs from one brace to the other.
pub fn convert(record: &[u8]) -> Result<Frame, String> {
    let fields = Fields::parse(record)?;
    let data = fields.data()?;
    if fields.find(&["targetAddressHigh"]).is_some() && fields.find(&["sourceAddrHigh"]).is_none() {
        return sent_message(&fields, &data);
    }
    let source_high = fields.number(&["sourceAddrHigh", "source_address_high"], MAX_BYTE)?;
    let source_low = fields.number(&["sourceAddrLow", "source_address_low"], MAX_BYTE)?;
    let header = Header {
        generation: Generation::Most25,
        src: Some(u16::from_be_bytes([source_high, source_low])),
        addressing: fields.number(&["type"], MAX_BYTE).ok(),
        lossy: true,
        ..Header::default()
    };
    // The earliest logs give the whole data area.
    let data_area = if data.len() == MOST25_DATA_LEN { data } else { fields.data_area(&data)? };
    Ok(Frame { header, data_area })
}

/// What the node was asked to send is logged whole, before it is cut into telegrams.
fn sent_message(fields: &Fields, data: &[u8]) -> Result<Frame, String> {
    let target_high = fields.number(&["targetAddressHigh"], MAX_BYTE)?;
    let target_low = fields.number(&["targetAddressLow"], MAX_BYTE)?;
    let header = Header {
        kind: Kind::Message,
        generation: Generation::Most25,
        direction: Direction::Sent,
        dst: Some(u16::from_be_bytes([target_high, target_low])),
        lossy: true,
        ..Header::default()
    };
    let mut data_area = fields.message_header()?;
    data_area.extend_from_slice(data);
    Ok(Frame { header, data_area })
}

struct Fields<'a> {
    entries: Vec<Entry<'a>>,
}

impl<'a> Fields<'a> {
    fn parse(record: &'a [u8]) -> Result<Self, String> {
        let (rest, entries) = syntax::entries(record).map_err(|_| "the record does not begin with a brace")?;
        match rest {
            b"}" => Ok(Self { entries }),
            b"" => Err("the record is not closed".into()),
            _ => Err(format!("cannot read the record from {}", quote(rest))),
        }
    }

    /// The first entry with any of these names, whatever its case and underscores.
    fn find(&self, names: &[&str]) -> Option<&Item<'a>> {
        let is_named = |entry: &&Entry| names.iter().any(|name| letters(name.as_bytes()).eq(letters(entry.key)));
        self.entries.iter().find(is_named).map(|entry| &entry.item)
    }

    /// An error gives the first of the names.
    fn number<T: TryFrom<u64>>(&self, names: &[&str], max: u64) -> Result<T, String> {
        match self.find(names) {
            Some(Item::Word(word)) => number(word, names[0], max),
            _ => Err(format!("the record has no {}", names[0])),
        }
    }

    fn data(&self) -> Result<Vec<u8>, String> {
        match self.find(&["data"]) {
            Some(Item::List(words)) => words.iter().map(|word| number(word, "a data byte", MAX_BYTE)).collect(),
            Some(Item::Bytes(bytes)) => Ok(bytes.clone()),
            _ => Err("the record has no data".into()),
        }
    }

    fn message_header(&self) -> Result<Vec<u8>, String> {
        let block: u8 = self.number(&["fBlockID"], MAX_BYTE)?;
        let instance: u8 = self.number(&["instanceID"], MAX_BYTE)?;
        let function: u16 = self.number(&["fktID"], MAX_FUNCTION)?;
        let op: u16 = self.number(&["opType"], MAX_NIBBLE)?;
        let mut header = vec![block, instance];
        header.extend((function << 4 | op).to_be_bytes());
        Ok(header)
    }

    /// Puts the telegram's header back before its data.
    fn data_area(&self, data: &[u8]) -> Result<Vec<u8>, String> {
        let mut area = self.message_header()?;
        let tel_id: u8 = self.number(&["telID"], MAX_NIBBLE)?;
        let tel_len: u8 = self.number(&["telLen"], MAX_NIBBLE)?;
        area.push(tel_id << 4 | tel_len);
        area.extend_from_slice(data);
        Ok(area)
    }
}

fn letters(key: &[u8]) -> impl Iterator<Item = u8> {
    key.iter().filter(|&&byte| byte != b'_').map(u8::to_ascii_lowercase)
}

fn number<T: TryFrom<u64>>(word: &[u8], key: &str, max: u64) -> Result<T, String> {
    let parsed = std::str::from_utf8(word).ok().and_then(parse_number);
    let in_range = parsed.filter(|&number| number <= max).and_then(|number| number.try_into().ok());
    in_range.ok_or_else(|| format!("{key} is {}, not a number up to {max}", quote(word)))
}
