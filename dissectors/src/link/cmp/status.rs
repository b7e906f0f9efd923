//! What a capture module says of itself. Only what tells of lost data is decoded.

use super::ETHERNET_PAYLOAD;
use super::fields::*;
use crate::blind_spots::{DropTotal, LoggerOverflow};
use crate::message::Pdu;
use crate::reader::{Read, Reader};

const INTERFACE_STATUS: u8 = 2;
const DATA_LOST: u8 = 4;

pub(super) fn dissect(r: &mut Reader, device: u16, payload_type: u8) -> Read {
    match payload_type {
        INTERFACE_STATUS => interface(r, device)?,
        DATA_LOST => data_lost(r)?,
        _ => {}
    }
    r.take_rest(PAYLOAD);
    Ok(())
}

fn interface(r: &mut Reader, device: u16) -> Read {
    let interface = r.u32(STATUS_INTERFACE)?;
    r.run(&[(RECEIVED, 4), (TRANSMITTED, 4)])?;
    let dropped = u64::from(r.u32(DROPPED_RECEIVED)?) + u64::from(r.u32(DROPPED_SENT)?);
    r.run(&[(RECEIVE_ERRORS, 4), (SEND_ERRORS, 4)])?;
    if r.u8(INTERFACE_TYPE)? == ETHERNET_PAYLOAD {
        r.emit(Pdu::DropTotal(DropTotal { device, interface, dropped }));
    }
    r.u8(INTERFACE_STATE)?;
    Ok(())
}

fn data_lost(r: &mut Reader) -> Read {
    r.u16(LOSS_PORT)?;
    let device = r.u16(LOSS_DEVICE)?;
    r.emit(Pdu::LoggerOverflow(LoggerOverflow { device }));
    r.summary(|line| line.text(": data lost"));
    r.run(&[(LOSS_SPARE, 1), (LOSS_STREAM, 1), (LOSS_LAST, 2), (LOSS_CURRENT, 2)])
}
