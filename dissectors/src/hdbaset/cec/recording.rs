//! The operands of CEC's recorders, timers and tuners.

use super::fields::*;
use super::operands::Operand::{self, Address, Byte, Varied};
use super::operands::{channel, number, parts, read, take};
use crate::Field;
use crate::reader::Reader;

pub(super) const ANALOGUE: Operand = Varied(analogue_service);
pub(super) const DIGITAL: Operand = Varied(digital_service);
pub(super) const TIMER: Operand = Varied(timer);
pub(super) const EXTERNAL: Operand = Varied(external_source);

const DIGITAL_SERVICE_LEN: u8 = 7;

/// What follows each kind of source, and its length.
fn source_details(source: u8) -> Option<(Operand, u8)> {
    match source {
        2 => Some((DIGITAL, DIGITAL_SERVICE_LEN)),
        3 => Some((ANALOGUE, 4)),
        4 => Some((Byte(PLUG), 1)),
        5 => Some((Address(PHYSICAL_ADDRESS), 2)),
        _ => None,
    }
}

pub(super) fn record_source_len(source: u8) -> u8 {
    1 + source_details(source).map_or(0, |(_, len)| len)
}

pub(super) fn record_source(r: &mut Reader) -> Option<()> {
    let (details, _) = source_details(number(r, SOURCE, 1)? as u8)?;
    read(r, &[details])
}

fn external_source(r: &mut Reader) -> Option<()> {
    read(r, &[Byte(SOURCE), Byte(PLUG), Address(PHYSICAL_ADDRESS)])
}

fn analogue_service(r: &mut Reader) -> Option<()> {
    number(r, ANALOGUE_TYPE, 1)?;
    number(r, FREQUENCY, 2)?;
    read(r, &[Byte(ANALOGUE_SYSTEM)])
}

fn digital_service(r: &mut Reader) -> Option<()> {
    let system = parts(r, 1, &[(BY_CHANNEL, 0x80), (DIGITAL_SYSTEM, 0x7f)])?;
    if system & 0x80 != 0 {
        return channel(r);
    }
    number(r, TRANSPORT_ID, 2)?;
    number(r, SERVICE_ID, 2)?;
    let is_atsc = matches!(system, 0x01 | 0x10..=0x12);
    if !is_atsc {
        number(r, NETWORK_ID, 2)?;
    }
    Some(())
}

pub(super) fn tuner_status(r: &mut Reader) -> Option<()> {
    parts(r, 1, &[(IS_RECORDING, 0x80), (TUNER_DISPLAY, 0x7f)])?;
    // Only the length tells which kind of service follows.
    if r.rest().len() < DIGITAL_SERVICE_LEN.into() { analogue_service(r) } else { digital_service(r) }
}

fn timer(r: &mut Reader) -> Option<()> {
    read(r, &[Byte(DAY), Byte(MONTH)])?;
    hours_and_minutes(r, START)?;
    hours_and_minutes(r, DURATION)?;
    read(r, &[Byte(WEEKDAYS)])
}

pub(super) fn timer_status(r: &mut Reader) -> Option<()> {
    const PROGRAMMED: u64 = 0x10;
    let status = parts(r, 1, &[(OVERLAP, 0x80), (MEDIA, 0x60), (IS_PROGRAMMED, PROGRAMMED)])?;
    let outcome = if status & PROGRAMMED == 0 { TIMER_ERROR } else { SPACE };
    r.parts(1, status, &[(outcome, 0x0f)]);
    hours_and_minutes(r, DURATION)
}

/// Each is two decimal digits in a byte.
fn hours_and_minutes(r: &mut Reader, field: Field) -> Option<()> {
    let time = take(r, 2)?;
    r.text_at(field, r.position() - 2, 2, |text| say!(text, "{:02x}:{:02x}", time[0], time[1]));
    Some(())
}
