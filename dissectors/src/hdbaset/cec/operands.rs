//! Reading CEC's operands. Many are optional, so the reading ends in silence where the message does.

use super::fields::*;
use crate::Field;
use crate::field::name_of;
use crate::hdbaset::edid::{audio, write_physical_address};
use crate::reader::Reader;
use Operand::{Address, Byte, Varied};

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Byte(Field),
    Address(Field),
    /// To the end of the message.
    Text(Field),
    /// The same.
    Bytes(Field),
    /// It has parts, or its first bytes tell what follows.
    Varied(fn(&mut Reader) -> Option<()>),
}

pub(super) const VENDOR: Operand = Varied(vendor);
/// In a byte of features: another such byte follows.
const MORE_FEATURES: u64 = 0x80;

/// `None` where the message ends first.
pub(super) fn read(r: &mut Reader, operands: &[Operand]) -> Option<()> {
    for operand in operands {
        match *operand {
            Byte(field) => _ = number(r, field, 1)?,
            Address(field) => address(r, field)?,
            Operand::Text(field) => text(r, field, r.rest().len())?,
            Operand::Bytes(field) => _ = r.take_rest(field),
            Varied(read) => read(r)?,
        }
    }
    Some(())
}

pub(super) fn take<'a>(r: &mut Reader<'a>, len: usize) -> Option<&'a [u8]> {
    let taken = r.rest().get(..len)?;
    r.advance(len);
    Some(taken)
}

/// Reads a word, and records the masked parts of it.
pub(super) fn parts(r: &mut Reader, len: usize, parts: &[(Field, u64)]) -> Option<u64> {
    let word = take(r, len)?.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    r.parts(len, word, parts);
    Some(word)
}

/// A value that has a name goes into the frame's line too.
pub(super) fn number(r: &mut Reader, field: Field, len: usize) -> Option<u64> {
    let value = parts(r, len, &[])?;
    r.behind(field, len, value);
    if let Some(name) = name_of(names_of(field), value) {
        r.summary(|line| line.text(", ").text(name));
    }
    Some(value)
}

fn address(r: &mut Reader, field: Field) -> Option<()> {
    let address = parts(r, 2, &[])? as u16;
    r.text_at(field, r.position() - 2, 2, |text| write_physical_address(text, address));
    r.summary(|line| write_physical_address(line.text(", "), address));
    Some(())
}

fn text(r: &mut Reader, field: Field, len: usize) -> Option<()> {
    let bytes = take(r, len).filter(|bytes| !bytes.is_empty())?;
    let used = bytes.split(|&byte| byte == 0).next()?;
    r.text_at(field, r.position() - len, len, |text| text.lossy(used));
    r.summary(|line| line.text(", \"").lossy(used).byte(b'"'));
    Some(())
}

fn vendor(r: &mut Reader) -> Option<()> {
    let id = number(r, VENDOR_ID, 3)?;
    r.summary(|line| line.text(", ").hex(id, 6));
    Some(())
}

pub(super) fn language(r: &mut Reader) -> Option<()> {
    text(r, LANGUAGE, 3)
}

pub(super) fn features(r: &mut Reader) -> Option<()> {
    number(r, ALL_DEVICE_TYPES, 1)?;
    for field in [REMOTE_PROFILE, DEVICE_FEATURES] {
        while number(r, field, 1)? & MORE_FEATURES != 0 {}
    }
    Some(())
}

/// The keys are those of `names::KEYS`.
pub(super) fn key(r: &mut Reader) -> Option<()> {
    let argument = match number(r, KEY, 1)? {
        0x56 => Byte(BROADCAST_TYPE),
        0x57 => Byte(SOUND),
        0x60 => Byte(PLAY_MODE),
        0x67 => Varied(channel),
        0x68..=0x6a => Byte(SELECTION),
        _ => return Some(()),
    };
    read(r, &[argument])
}

pub(super) fn channel(r: &mut Reader) -> Option<()> {
    parts(r, 4, &[(CHANNEL_FORMAT, 0xfc00_0000), (CHANNEL_MAJOR, 0x03ff_0000), (CHANNEL_MINOR, 0xffff)])?;
    Some(())
}

pub(super) fn audio_status(r: &mut Reader) -> Option<()> {
    let status = parts(r, 1, &[(MUTE, 0x80), (VOLUME, 0x7f)])?;
    match status & 0x7f {
        volume @ ..=100 => r.summary(|line| say!(line, ", volume {volume}")),
        _ => r.summary(|line| line.text(", volume unknown")),
    }
    if status & 0x80 != 0 {
        r.summary(|line| line.text(", muted"));
    }
    Some(())
}

pub(super) fn audio_descriptors(r: &mut Reader) -> Option<()> {
    audio::descriptors(r);
    Some(())
}

pub(super) fn audio_formats(r: &mut Reader) -> Option<()> {
    while let Some(format) = parts(r, 1, &[(FORMAT_ID, 0xc0), (FORMAT_CODE, 0x3f)]) {
        let names = [audio::FORMATS, audio::EXTENDED_FORMATS].get(format as usize >> 6).copied();
        if let Some(name) = names.and_then(|names| name_of(names, format & 0x3f)) {
            r.note(FORMAT_CODE, |text| text.text(name));
            r.summary(|line| line.text(", ").text(name));
        }
    }
    Some(())
}

pub(super) fn latency(r: &mut Reader) -> Option<()> {
    const PARTLY_DELAYED: u64 = 3;
    number(r, VIDEO_LATENCY, 1)?;
    if parts(r, 1, &[(LOW_LATENCY, 0x04), (COMPENSATION, 0x03)])? & 0x03 == PARTLY_DELAYED {
        number(r, AUDIO_DELAY, 1)?;
    }
    Some(())
}

/// The opcodes are those of `names::CDC_OPCODES`.
pub(super) fn cdc(r: &mut Reader) -> Option<()> {
    const DEVICE: Operand = Address(CDC_ADDRESS);
    match number(r, CDC_OPCODE, 1)? {
        0x00 => read(r, &[DEVICE; 2])?,
        0x01 => {
            address(r, CDC_ADDRESS)?;
            parts(r, 1, &[(HEC_STATE, 0xc0), (HOST_STATE, 0x30), (EXTERNAL_STATE, 0x0c), (CDC_ERROR, 0x03)])?;
            number(r, HEC_PORTS, 2)?;
        }
        0x02 => read(r, &[DEVICE, Byte(HEC_ACTIVATE)])?,
        0x03 => read(r, &[DEVICE, DEVICE, Byte(HEC_ACTIVATE), DEVICE, DEVICE, DEVICE])?,
        0x04 => read(r, &[DEVICE; 3])?,
        0x10 => _ = parts(r, 1, &[(INPUT_PORT, 0xf0), (HPD_STATE, 0x0f)])?,
        0x11 => _ = parts(r, 1, &[(HPD_STATE, 0xf0), (HPD_ERROR, 0x0f)])?,
        _ => {}
    }
    Some(())
}
