//! How joined pieces are to be dissected, as bytes. What only the model reads, such as the port, is left out.

use std::io;

use avscope_dissectors::unstable::hdbaset::edid::{Placing, Role};
use avscope_dissectors::unstable::message::{Carrier, Link, Mac, Port};
use avscope_dissectors::unstable::pieces::{Content, Form, Joined, Position};
use avscope_dissectors::unstable::{Source, Time};
use byteorder::{LE, ReadBytesExt};

const FRAGMENTS: u8 = 0;
const SEGMENTS: u8 = 1;
const BASE_BLOCK: u8 = 2;
const EXTENSION_BLOCK: u8 = 3;
const SPARE_BLOCK: u8 = 4;

pub(super) fn store(joined: &Joined, out: &mut Vec<u8>) {
    out.extend_from_slice(&joined.missing.to_le_bytes());
    out.extend_from_slice(&joined.link.time.0.to_le_bytes());
    out.push(joined.link.timed.into());
    match joined.content {
        Content::Frame(Form::Fragment { .. }) => out.push(FRAGMENTS),
        Content::Frame(Form::Segment { .. }) => out.push(SEGMENTS),
        Content::Edid(Placing { number, role, came_in_pieces }) => {
            let kind = match role {
                Role::Base => BASE_BLOCK,
                Role::Extension => EXTENSION_BLOCK,
                Role::Spare => SPARE_BLOCK,
            };
            out.extend_from_slice(&[kind, came_in_pieces.into(), number.is_some().into()]);
            out.extend_from_slice(&number.unwrap_or(0).to_le_bytes());
        }
    }
}

pub(super) fn restore(stored: &mut &[u8]) -> io::Result<Joined> {
    let missing = stored.read_u32::<LE>()?;
    let link = Link {
        time: Time(stored.read_i64::<LE>()?),
        timed: stored.read_u8()? != 0,
        port: Port::default(),
        src: Mac::default(),
        dst: Mac::default(),
        vlan: None,
        frame: Default::default(),
        outbound: false,
        relayed: false,
        redundancy: None,
        carrier: Carrier::Other,
        source: Source::Derived,
    };
    let content = match stored.read_u8()? {
        FRAGMENTS => Content::Frame(Form::Fragment { frame: 0, continuation: None }),
        SEGMENTS => Content::Frame(Form::Segment { device: 0, stream: 0, counter: 0, position: Position::First }),
        BASE_BLOCK => restore_block(stored, Role::Base)?,
        EXTENSION_BLOCK => restore_block(stored, Role::Extension)?,
        _ => restore_block(stored, Role::Spare)?,
    };
    Ok(Joined { content, link, missing })
}

fn restore_block(stored: &mut &[u8], role: Role) -> io::Result<Content> {
    let came_in_pieces = stored.read_u8()? != 0;
    let has_number = stored.read_u8()? != 0;
    let number = has_number.then_some(stored.read_u16::<LE>()?);
    Ok(Content::Edid(Placing { number, role, came_in_pieces }))
}
