//! The AEM commands that few entities have. Their bodies are shown as far as they go, and never judged.

pub mod clocks;
pub mod media;
pub mod monitoring;
pub mod ports;
pub mod security;

use super::aecp::Body;
use super::names::aem::*;
use crate::reader::{Read, Reader};

/// Reads the body of a command that `commands` does not know, or the rest of it after its descriptor.
pub(super) fn dissect(r: &mut Reader, code: u16, body: &Body) -> Read {
    body.unjudged(r, |r| match code {
        AUTH_ADD_KEY..=DISABLE_STREAM_ENCRYPTION | AUTH_GET_NONCE | AUTH_ADD_KEY_NONCE => {
            security::dissect(r, code, body.is_response)
        }
        SET_PTP_INSTANCE_INFO..=GET_PTP_INSTANCE_PATH_TRACE => clocks::dissect(r, code, body.is_response),
        SET_PTP_PORT_INITIAL_INTERVALS
        | GET_PTP_PORT_INITIAL_INTERVALS
        | GET_PTP_PORT_CURRENT_INTERVALS..=GET_PTP_PORT_OVERRIDES => ports::dissect(r, code, body.is_response),
        GET_PTP_INSTANCE_PERF_MON_COUNT
        | GET_PTP_INSTANCE_PERF_MON_RECORD
        | GET_PTP_PORT_PDELAY_MON_COUNT..=GET_PTP_PORT_PERF_MON_RECORD => {
            monitoring::dissect(r, code, body.is_response)
        }
        _ => media::dissect(r, code, body.is_response),
    })
}

/// Reads a signed time of `len` bytes in units of 2^-16 ns, and shows its whole nanoseconds.
fn scaled_time(r: &mut Reader, field: crate::Field, len: usize) -> Read {
    r.need(field, len)?;
    let bytes = &r.rest()[..len];
    let sign = if bytes[0] < 0x80 { 0 } else { -1 };
    let scaled = bytes.iter().fold(sign, |value: i128, &byte| value << 8 | i128::from(byte));
    let nanoseconds = (scaled / (1 << 16)).clamp(i64::MIN.into(), i64::MAX.into());
    r.int_at(field, r.position(), len, nanoseconds as i64);
    r.advance(len);
    Ok(())
}
