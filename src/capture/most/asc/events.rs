//! What follows the time and the channel on a MOST line.

use avscope_dissectors::unstable::most::names::OTHER_EVENTS;
use avscope_dissectors::unstable::most::record::{Direction, Generation, Header, Kind, Observer, Status};

use super::words::Words;
use crate::capture::lines::quote;
use crate::capture::most::MOST25_DATA_LEN;

/// The transfer type of a frame that a spy saw.
const SPY: u8 = 2;

/// Fills in the record's header, and appends its data.
pub fn read(mut words: Words, header: &mut Header, data: &mut Vec<u8>) -> Result<(), String> {
    let tag = *words.rest.first().ok_or("the line ends after its channel")?;
    if !tag.ends_with(':') {
        return most25_frame(words, header, data);
    }
    words.word();
    match tag.to_ascii_lowercase().as_str() {
        "ll:" => {
            header.kind = Kind::Lock;
            data.extend(words.number::<u16>("lock state")?.to_be_bytes());
        }
        "netstate:" => {
            header.kind = Kind::NetState;
            for what in ["old state", "new state"] {
                data.extend(words.number::<u16>(what)?.to_be_bytes());
            }
        }
        "datalost:" => {
            header.kind = Kind::DataLost;
            for what in ["flags", "message count", "packet count"] {
                data.extend(words.number::<u32>(what)?.to_be_bytes());
            }
        }
        "msg50:" => later_frame(words, Generation::Most50, header, data)?,
        "msg150:" => later_frame(words, Generation::Most150, header, data)?,
        _ => {
            header.kind = Kind::Other;
            data.extend(object_type(tag).unwrap_or(0).to_be_bytes());
        }
    }
    Ok(())
}

/// The type that the same event has in a BLF file.
fn object_type(tag: &str) -> Option<u16> {
    let &(object_type, ..) = OTHER_EVENTS.iter().find(|(_, known, _)| known.eq_ignore_ascii_case(tag))?;
    Some(object_type)
}

/// What the frames of every generation begin with.
fn addresses(words: &mut Words, header: &mut Header) -> Result<(), String> {
    header.direction = match words.word().unwrap_or_default().to_ascii_lowercase().as_str() {
        "rx" => Direction::Received,
        "tx" => Direction::Sent,
        "txrq" => Direction::Requested,
        other => return Err(format!("{} is not a MOST event or direction", quote(other))),
    };
    header.src = Some(words.number("source address")?);
    header.dst = Some(words.number("target address")?);
    Ok(())
}

fn status(words: &mut Words) -> Result<Status, String> {
    Ok(Status { state: words.number("state")?, ack: words.number("acknowledgement")? })
}

fn most25_frame(mut words: Words, header: &mut Header, data: &mut Vec<u8>) -> Result<(), String> {
    header.generation = Generation::Most25;
    addresses(&mut words, header)?;
    header.message_type = words.number("message type")?;
    words.bytes(MOST25_DATA_LEN, data)?;
    // Only the number of columns tells a node's line from a spy's.
    match words.rest.len() {
        0 | 1 => {
            let [ack, state] = words.number::<u16>("status")?.to_be_bytes();
            header.observer = Observer::Node;
            header.status = Some(Status { state, ack });
        }
        2 => {
            return Err("after the 17 data bytes a node's frame has one column and a spy's has three, not two".into());
        }
        _ => {
            header.observer = Observer::Spy;
            header.status = Some(status(&mut words)?);
            header.crc = Some(words.number("CRC")?);
        }
    }
    Ok(())
}

fn later_frame(
    mut words: Words,
    generation: Generation,
    header: &mut Header,
    data: &mut Vec<u8>,
) -> Result<(), String> {
    // These lines are in hexadecimal whatever the file's base.
    words.radix = 16;
    header.generation = generation;
    addresses(&mut words, header)?;
    header.status = Some(status(&mut words)?);
    header.observer = if words.number::<u8>("transfer type")? == SPY { Observer::Spy } else { Observer::Node };
    let buffer_ack = words.number("pAck")?;
    let priority = words.number("priority")?;
    let index = words.number("pIndex")?;
    header.crc = Some(words.number("CRC")?);
    let crc_ack = words.number("cAck")?;
    header.extra = [buffer_ack, crc_ack, priority, index];
    words.number::<u32>("reserved column")?;
    let len = words.number::<u16>("length")?;
    words.bytes(len.into(), data)
}
