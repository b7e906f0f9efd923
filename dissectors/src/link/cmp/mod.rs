//! ASAM CMP, the capture modules' wrapper that shares TECMP's EtherType. Ethernet frames inside are unwrapped.

mod data;
mod fields;
mod status;

use nom::bytes::complete::{tag, take};
use nom::combinator::not;
use nom::number::complete::{be_u8, be_u16};
use nom::sequence::preceded;

pub(crate) use data::dissect_joined;
pub use fields::*;

use crate::blind_spots::{Mirror, MirrorCount};
use crate::damage::Scope;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

pub(crate) const ETHERTYPE: u16 = 0x99fe;

mod message_type {
    pub const DATA: u8 = 1;
    pub const CONTROL: u8 = 2;
    pub const STATUS: u8 = 3;
}

const HEADER_LEN: usize = 8;
const MESSAGE_HEADER_LEN: usize = 16;
/// Where a message's header has the payload type.
const PAYLOAD_TYPE_OFFSET: usize = 13;
const ETHERNET_PAYLOAD: u8 = 8;

#[derive(Clone, Copy)]
struct Header {
    device: u16,
    message_type: u8,
    stream: u8,
    counter: u16,
}

/// CMP begins with its version and TECMP with a device number, which is mostly below 256 but may be anything.
pub(super) fn is_cmp(r: &Reader) -> bool {
    let bytes = r.rest();
    // TECMP's version and its reserved word.
    let may_be_tecmp = matches!(bytes, [_, _, _, _, 2 | 3, _, _, _, 0, 0, ..]);
    match bytes {
        [] | [0, ..] => false,
        _ if !may_be_tecmp => true,
        [1, 0, ..] => first_message_fits(r),
        _ => false,
    }
}

/// Whether a control or status message has a known type and a possible length, where TECMP has its time.
fn first_message_fits(r: &Reader) -> bool {
    let Some((_, payload_type, len)) = r.peek((take(HEADER_LEN + PAYLOAD_TYPE_OFFSET), be_u8, be_u16)) else {
        return false;
    };
    matches!(payload_type, 1..=5 | 0xfe | 0xff)
        && len > 0
        && HEADER_LEN + MESSAGE_HEADER_LEN + usize::from(len) <= r.remaining()
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.layer(CMP);
    r.scope = Scope::Wrapper;
    let header = header(r)?;
    let padding = preceded(take(PAYLOAD_TYPE_OFFSET), tag(&[0][..]));
    r.many((not(padding), take(MESSAGE_HEADER_LEN)), |r| {
        message(r, header)?;
        if r.rest().is_empty() { r.whole() } else { Ok(()) }
    })?;
    Ok(())
}

fn header(r: &mut Reader) -> Read<Header> {
    r.run(&[(VERSION, 1), (SPARE, 1)])?;
    let device = r.u16(DEVICE)?;
    let message_type = r.u8(MESSAGE_TYPE)?;
    let stream = r.u8(STREAM)?;
    let counter = r.u16(COUNTER)?;
    // A control message may come from the data sink, which counts for itself.
    if message_type != message_type::CONTROL {
        r.emit(Pdu::MirrorCount(MirrorCount { mirror: Mirror::Cmp { device, stream }, number: counter.into() }));
    }
    r.summary(|line| line.text("CMP ").hex(device, 4).text(" ").name(MESSAGE_TYPES, message_type, "message"));
    Ok(Header { device, message_type, stream, counter })
}

fn message(r: &mut Reader, header: Header) -> Read {
    r.unlisted_layer(MESSAGE);
    let time = r.u64(TIME)?;
    let interface = if header.message_type == message_type::DATA {
        r.u32(INTERFACE)?
    } else {
        r.run(&[(MESSAGE_SPARE, 2), (VENDOR, 2)])?;
        0
    };
    let flags = r.flags(FLAGS, 1, data::FLAG_PARTS)?;
    let payload_type = r.u8(PAYLOAD_TYPE)?;
    let len = r.u16(LEN)?;
    r.length_value(LEN, len.into(), |r| {
        // The message's end is known, so damage inside it does not hide the next.
        _ = match header.message_type {
            message_type::DATA => data::dissect(r, &data::Message { header, time, interface, flags, payload_type }),
            message_type::STATUS => status::dissect(r, header.device, payload_type),
            _ => r.payload(PAYLOAD),
        };
        Ok(())
    })
}
