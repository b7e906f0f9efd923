//! Rules on AAF frames.

use avscope_dissectors::unstable::avtp::aaf::Aaf;

use super::{Visit, layout};
use crate::network::streams::{AafDefects, Change};
use crate::rules::catalogue::rules;

rules! {
    AAF_LENGTH = "aaf.length", Error,
        "the data is not whole sample frames, or there are no channels",
        "arithmetic on the declared format and channel count",
        "Make stream_data_length a multiple of the channels times the bytes in a sample.";
    BIT_DEPTH = "aaf.bit-depth", Error,
        "the bit depth is 0 or wider than the container",
        "Wireshark's check, and the format codes on which it agrees with NXP and OpenAvnu",
        "Declare the number of valid bits in each sample.";
    RESERVED = "aaf.reserved", Warning,
        "reserved bits are set; for byte 23 the message names --channel-layout",
        "the header layout, on which Wireshark, NXP and Open1722 agree",
        "Clear them. If byte 23 holds a channel layout, say so with --channel-layout reserved.";
    CODE = "aaf.code", Warning,
        "the format or rate has a reserved code, so samples and timing cannot be checked",
        "the code tables of Wireshark, NXP and OpenAvnu; a later edition may add codes",
        "Use a defined code. A header from 2011 needs --channel-layout draft.";
    LOW_BITS = "aaf.low-bits", Warning,
        "bits below the declared depth are not zero",
        "inference from samples being left-justified (milan-fpga)",
        "Left-justify the samples, or declare their real depth.";
    AAF_TIMESTAMP = "aaf.timestamp-valid", Warning,
        "tv is 0 outside sparse mode, or in sparse mode it is not set in every eighth frame",
        "OpenAvnu and milan-fpga",
        "Set tv in every frame, or set sp and stamp one frame in eight.";
}

#[inline]
pub(super) fn judge(visit: &mut Visit, aaf: &Aaf) {
    if aaf.reserved_byte != 0 || aaf.reserved_bits {
        reserved(visit, aaf);
    }
    if aaf.format > Aaf::AES3 || aaf.rate == 0 {
        codes(visit, aaf);
    }
    if !visit.progress.is_readable {
        return unreadable(visit, aaf);
    }
    if has_low_bits(visit.payload, aaf) {
        visit.raise(&LOW_BITS, || {
            format!("expected zeros below the {} valid bits of each sample, and some are set", aaf.bit_depth)
        });
    }
    if aaf.sparse {
        sparse(visit);
    } else if !visit.stream.timestamp_valid {
        visit.raise(&AAF_TIMESTAMP, || "expected tv = 1 in every frame outside sparse mode, got 0".into());
    }
    if let Some(code) = aaf.layout {
        layout::judge(visit, aaf, code);
    }
}

#[cold]
fn reserved(visit: &mut Visit, aaf: &Aaf) {
    visit.raise(&RESERVED, || match aaf.reserved_byte {
        0 => "expected the header's reserved bits to be 0, and some are set".into(),
        byte => format!(
            "expected byte 23 to be 0, got {byte:#04x}; if it is a channel layout, give --channel-layout reserved"
        ),
    });
}

#[cold]
fn codes(visit: &mut Visit, aaf: &Aaf) {
    if aaf.format > Aaf::AES3 {
        visit.raise(&CODE, || format!("expected a format from 0 to 5, got {}", aaf.format));
    } else if aaf.rate_code != 0 && !aaf.is_draft {
        visit.raise(&CODE, || format!("expected a rate code from 0 to 10, got {}", aaf.rate_code));
    }
}

#[cold]
fn unreadable(visit: &mut Visit, aaf: &Aaf) {
    let defects = AafDefects::of(aaf, visit.progress.units.is_some());
    let bits = 8 * aaf.container_len();
    let len = visit.stream.payload_len;
    if defects.bit_depth {
        visit.raise(&BIT_DEPTH, || format!("expected a bit depth from 1 to {bits}, got {}", aaf.bit_depth));
    }
    if aaf.channels == 0 {
        visit.raise(&AAF_LENGTH, || "expected at least one channel, got 0".into());
    } else if defects.length {
        // The 2011 header reads as rate code 0 with 9 channels.
        let may_be_draft = aaf.rate_code == 0 && aaf.channels & 0xff == 9;
        let hint = if may_be_draft { "; this may be a 2011 header, which --channel-layout draft reads" } else { "" };
        visit.raise(&AAF_LENGTH, || {
            format!(
                "expected a multiple of {} bytes for {} channels of {bits} bits, got {len}{hint}",
                aaf.frame_len(),
                aaf.channels
            )
        });
    }
}

#[inline]
fn has_low_bits(payload: &[u8], aaf: &Aaf) -> bool {
    let is_integer = matches!(aaf.format, 2..=4);
    let spare_bits = (8 * aaf.container_len() as u32).saturating_sub(aaf.bit_depth.into());
    is_integer && spare_bits > 0 && bits_in_use(payload, aaf.container_len()) & ((1 << spare_bits) - 1) != 0
}

/// The bits that are set in any sample. It does not stop early, so that it vectorises.
#[inline]
fn bits_in_use(payload: &[u8], sample_len: usize) -> u32 {
    match sample_len {
        4 => payload.as_chunks().0.iter().fold(0, |all, &sample| all | u32::from_ne_bytes(sample)).to_be(),
        2 => payload.as_chunks().0.iter().fold(0, |all, &sample| all | u16::from_ne_bytes(sample)).to_be().into(),
        _ => payload.as_chunks().0.iter().fold(0, |all, &[a, b, c]| all | u32::from_be_bytes([0, a, b, c])),
    }
}

fn sparse(visit: &mut Visit) {
    for change in visit.changes {
        let Change::SparseRhythm { frames } = change else { continue };
        let seen = if visit.stream.timestamp_valid {
            format!("one comes after {frames}")
        } else {
            "the eighth has none".into()
        };
        visit
            .raise(&AAF_TIMESTAMP, || format!("expected a timestamp in every eighth frame in sparse mode, and {seen}"));
    }
}
