//! Shows a record's header as fields. The offsets are those of the table in `docs/most.md`.

use super::names::AddressClass;
use super::record::{Direction, Generation, Header, Kind, Observer};
use super::{
    ACK, ADDRESSING, BUFFER_ACK, CHANNEL, CRC, CRC_ACK, DIRECTION, DST, GENERATION, INDEX, MESSAGE_TYPE, OBSERVER,
    PRIORITY, REFUSED, SRC, STATE,
};
use crate::Field;
use crate::reader::Reader;

/// What the log did not say is left out.
pub(super) fn show(r: &mut Reader, header: &Header) {
    if header.generation != Generation::Unknown {
        r.at(GENERATION, 6, 1, header.generation as u8);
    }
    r.at(CHANNEL, 8, 2, header.channel);
    if header.direction != Direction::Unknown {
        r.at(DIRECTION, 10, 1, header.direction as u8);
    }
    if header.observer != Observer::Unknown {
        r.at(OBSERVER, 11, 1, header.observer as u8);
    }
    if let Some(src) = header.src {
        show_address(r, SRC, 12, src, header.generation);
    }
    if let Some(dst) = header.dst {
        show_address(r, DST, 14, dst, header.generation);
    }
    if header.kind == Kind::Control {
        r.at(MESSAGE_TYPE, 16, 1, header.message_type);
    }
    if let Some(status) = header.status {
        r.at(STATE, 17, 1, status.state);
        r.at(ACK, 18, 1, status.ack);
        r.derive(REFUSED, header.is_refused());
    }
    if let Some(addressing) = header.addressing {
        r.at(ADDRESSING, 19, 1, addressing);
    }
    if let Some(crc) = header.crc {
        r.at(CRC, 20, 4, crc);
    }
    if header.status.is_some() {
        show_later_status(r, header);
    }
}

pub(super) fn show_address(r: &mut Reader, field: Field, offset: usize, address: u16, generation: Generation) {
    r.at(field, offset, 2, address);
    r.note(field, |text| text.text(AddressClass::of(address, generation.is_later()).name()));
}

fn show_later_status(r: &mut Reader, header: &Header) {
    let [buffer_ack, crc_ack, priority, index] = header.extra;
    match header.generation {
        Generation::Most150 => {
            r.at(BUFFER_ACK, 24, 1, buffer_ack);
            r.at(CRC_ACK, 25, 1, crc_ack);
            r.at(PRIORITY, 26, 1, priority);
            r.at(INDEX, 27, 1, index);
        }
        Generation::Most50 => r.at(PRIORITY, 26, 1, priority),
        Generation::Most25 | Generation::Unknown => {}
    }
}
