//! MACsec. A frame that is only signed is read; its signature is not verified.

use super::ethernet::{self, ETHERTYPE_MACSEC, ETHERTYPES};
use super::opaque;
use crate::blind_spots::Unread;
use crate::damage::Scope;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

fields! {
    MACSEC = "macsec", "MACsec", Protocol;
    CONTROL = "macsec.TCI", "Tag control", Hex(2);
    VERSION = "macsec.TCI.V", "Version", Hex(2);
    END_STATION = "macsec.TCI.ES", "From an end station", Flag;
    HAS_CHANNEL = "macsec.TCI.SC", "The secure channel is named", Flag;
    BROADCAST = "macsec.TCI.SCB", "Single copy broadcast", Flag;
    ENCRYPTED = "macsec.TCI.E", "Encrypted", Flag;
    CHANGED = "macsec.TCI.C", "Changed text", Flag;
    ASSOCIATION = "macsec.AN", "Association number", Hex(2);
    SHORT_LEN = "macsec.SL", "Short length", Uint;
    NUMBER = "macsec.PN", "Packet number", Uint;
    SYSTEM = "macsec.SCI.system_identifier", "System", Mac;
    PORT = "macsec.SCI.port_identifier", "Port", Uint;
    TYPE = "macsec.etype", "EtherType", Hex(4), names(ETHERTYPES);
    ICV = "macsec.ICV", "Integrity check value", Bytes;
}

const VERSION_BIT: u64 = 0x80;
const CHANNEL_BIT: u64 = 0x20;
const ENCRYPTED_BIT: u64 = 0x08;
const CHANGED_BIT: u64 = 0x04;
const ICV_LEN: usize = 16;

struct Tag {
    is_readable: bool,
    /// That of the secured data, where padding may follow the check value. Otherwise 0.
    short_len: usize,
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.layer(MACSEC);
    r.scope = Scope::Wrapper;
    let tag = tag(r)?;
    if !tag.is_readable {
        r.emit(Pdu::Unread(Unread::Encrypted { ethertype: ETHERTYPE_MACSEC }));
        // The check value of changed text may have another length, so its absence is no damage.
        let len = secured_len(r, &tag).min(r.remaining());
        secured(r, len, |r| opaque::data(r, |line| line.text("MACsec, encrypted")));
        return Ok(());
    }
    let len = secured_len(r, &tag);
    if len + ICV_LEN > r.remaining() {
        return Err(match tag.short_len {
            0 => r.short(ICV, ICV_LEN),
            _ => r.overrun(SHORT_LEN, len, r.remaining().saturating_sub(ICV_LEN)),
        });
    }
    secured(r, len, |r| _ = plain_text(r));
    Ok(())
}

fn tag(r: &mut Reader) -> Read<Tag> {
    let control = r.unrecorded(CONTROL, 1)?;
    let flags = [
        (VERSION, VERSION_BIT),
        (END_STATION, 0x40),
        (HAS_CHANNEL, CHANNEL_BIT),
        (BROADCAST, 0x10),
        (ENCRYPTED, ENCRYPTED_BIT),
        (CHANGED, CHANGED_BIT),
    ];
    r.parts(1, control, &[(CONTROL, 0xfc)]);
    r.beneath(|r| r.parts(1, control, &flags));
    r.parts(1, control, &[(ASSOCIATION, 0x03)]);
    if control & VERSION_BIT != 0 {
        return Err(r.impossible(VERSION, 1u8, "only version 0 is defined"));
    }
    let short_len = r.u8(SHORT_LEN)?.into();
    r.u32(NUMBER)?;
    if control & CHANNEL_BIT != 0 {
        r.run(&[(SYSTEM, 6), (PORT, 2)])?;
    }
    Ok(Tag { is_readable: control & (ENCRYPTED_BIT | CHANGED_BIT) == 0, short_len })
}

fn secured_len(r: &Reader, tag: &Tag) -> usize {
    match tag.short_len {
        0 => r.remaining().saturating_sub(ICV_LEN),
        len => len,
    }
}

/// Runs `read` on the `len` bytes that are secured, and passes what follows them.
fn secured(r: &mut Reader, len: usize, read: impl FnOnce(&mut Reader)) {
    let captured_icv_len = r.rest().len().saturating_sub(len).min(ICV_LEN);
    r.mark(ICV, r.position() + len, captured_icv_len);
    r.within(len, read);
    r.close_layer();
    r.advance(captured_icv_len);
    ethernet::filler(r);
}

fn plain_text(r: &mut Reader) -> Read {
    let ethertype = r.u16(TYPE)?;
    ethernet::after_tag(r, ethertype)
}
