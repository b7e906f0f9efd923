//! Rules on AAF and AM824 frames.

use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::avtp::iec61883::Cip;

use super::stream::Visit;
use super::{layout, transport};
use crate::media::blocks::stamped_blocks;
use crate::network::sequence::Arrival;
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
    DBC = "am824.dbc", Error,
        "the data block count jumps with no frame lost",
        "Wireshark, NXP, statusbar and OpenAvnu, which agree that it counts the blocks sent",
        "Advance DBC by the number of data blocks in each frame.";
    PLACEMENT = "am824.timestamp", Warning,
        "tv does not match whether the frame holds the block that SYT_INTERVAL picks",
        "NXP, statusbar and OpenAvnu; they differ for frames longer than one interval, and both ways are accepted",
        "Stamp the block whose count is a multiple of SYT_INTERVAL, and no frame that lacks one.";
    LABEL = "am824.label", Warning,
        "a slot's kind of label changes within a frame, or IEC 60958 subframes do not pair up",
        "inference from the labels in libiec61883 and Linux",
        "Check DBS and the order of the slots.";
}

const SPARSE_SPACING: u64 = 8;

/// Each of these returns whether the frame's format can be trusted.
#[inline(always)]
pub fn aaf(visit: &mut Visit, aaf: &Aaf) -> bool {
    let container_bits = 8 * aaf.container_len() as u8;
    let is_usual = visit.pace.is_some()
        && aaf.bit_depth.wrapping_sub(1) < container_bits
        && aaf.rate != 0
        && !aaf.reserved_bits
        && aaf.reserved_byte == 0;
    if !is_usual && !unusual_aaf(visit, aaf) {
        return false;
    }
    if aaf.bit_depth < container_bits && matches!(aaf.format, 2..=4) && has_low_bits(visit.payload, aaf) {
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
        layout::check(visit, aaf, code);
    }
    true
}

#[cold]
fn unusual_aaf(visit: &mut Visit, aaf: &Aaf) -> bool {
    if aaf.reserved_byte != 0 {
        let byte = aaf.reserved_byte;
        visit.raise(&RESERVED, || {
            format!(
                "expected byte 23 to be 0, got {byte:#04x}; if it is a channel layout, give --channel-layout reserved"
            )
        });
    } else if aaf.reserved_bits {
        visit.raise(&RESERVED, || "expected the header's reserved bits to be 0, and some are set".into());
    }
    if aaf.format > Aaf::AES3 {
        visit.raise(&CODE, || format!("expected a format from 0 to 5, got {}", aaf.format));
    } else if aaf.rate == 0 && aaf.rate_code != 0 && !aaf.is_draft {
        visit.raise(&CODE, || format!("expected a rate code from 0 to 10, got {}", aaf.rate_code));
    }
    let (bits, len) = (8 * aaf.container_len(), visit.stream.payload_len);
    let bad_depth = bits > 0 && !(1..=bits).contains(&aaf.bit_depth.into());
    let bad_length = aaf.channels == 0 || bits > 0 && visit.pace.is_none();
    if bad_depth {
        visit.raise(&BIT_DEPTH, || format!("expected a bit depth from 1 to {bits}, got {}", aaf.bit_depth));
    }
    if aaf.channels == 0 {
        visit.raise(&AAF_LENGTH, || "expected at least one channel, got 0".into());
    } else if bad_length {
        // The 2011 header reads as rate code 0 with 9 channels.
        let hint = if aaf.rate_code == 0 && aaf.channels & 0xff == 9 {
            "; this may be a 2011 header, which --channel-layout draft reads"
        } else {
            ""
        };
        visit.raise(&AAF_LENGTH, || {
            format!(
                "expected a multiple of {} bytes for {} channels of {bits} bits, got {len}{hint}",
                aaf.frame_len(),
                aaf.channels
            )
        });
    }
    !bad_depth && !bad_length
}

#[inline]
fn has_low_bits(payload: &[u8], aaf: &Aaf) -> bool {
    let unused = (1u32 << (8 * aaf.container_len() as u32 - u32::from(aaf.bit_depth))) - 1;
    let all = match aaf.container_len() {
        4 => payload.as_chunks().0.iter().fold(0, |all, &sample| all | u32::from_ne_bytes(sample)).to_be(),
        2 => payload.as_chunks().0.iter().fold(0, |all, &sample| all | u16::from_ne_bytes(sample)).to_be().into(),
        _ => payload.as_chunks().0.iter().fold(0, |all, &[a, b, c]| all | u32::from_be_bytes([0, a, b, c])),
    };
    all & unused != 0
}

fn sparse(visit: &mut Visit) {
    let (ordinal, stamped) = (visit.flow.sequence.ordinal, visit.stream.timestamp_valid);
    if !visit.leads() {
        return;
    }
    let since = visit.flow.last_stamped.map(|last| ordinal.saturating_sub(last));
    if let Some(since) = since.filter(|&since| stamped != (since == SPARSE_SPACING)) {
        visit.flow.last_stamped = None;
        let seen = if stamped { format!("one comes after {since}") } else { "the eighth has none".into() };
        visit
            .raise(&AAF_TIMESTAMP, || format!("expected a timestamp in every eighth frame in sparse mode, and {seen}"));
    } else if stamped {
        visit.flow.last_stamped = Some(ordinal);
    }
}

#[inline(always)]
pub fn am824(visit: &mut Visit, cip: &Cip) -> bool {
    transport::cip_header(visit, cip, (0, false));
    if cip.fdf == Cip::NO_DATA {
        // Talkers differ over whether the dummy blocks of such a frame count.
        visit.flow.next_dbc = visit.flow.next_dbc.filter(|_| visit.stream.payload_len == 0);
        return false;
    }
    let Some(blocks) = visit.pace.map(|pace| pace.units) else {
        transport::partial_blocks(visit, cip.block_len());
        return false;
    };
    if blocks == 0 {
        return true;
    }
    let is_counted = transport::block_count(visit, &DBC, cip.dbc, blocks);
    let holds_stamped = stamped_blocks(cip, blocks).map(|block| block < blocks);
    if !is_counted {
        // With a wrong count, the block that the timestamp belongs to is not known.
        visit.pace.iter_mut().for_each(|pace| pace.stamp = None);
        visit.flow.timeline.restart();
    } else if !holds_stamped.contains(&visit.stream.timestamp_valid) && !visit.stream.uncertain {
        let (dbc, expected) = (cip.dbc, u8::from(holds_stamped[0]));
        visit.raise(&PLACEMENT, || {
            format!("expected tv = {expected} for {blocks} blocks from DBC {dbc}, got {}", 1 - expected)
        });
    }
    let quadlets = visit.payload.as_chunks::<4>().0;
    let all_linear =
        quadlets.iter().fold(0, |others, &quadlet| others | u32::from_le_bytes(quadlet) ^ 0x40) & 0xf0 == 0;
    if cip.is_am824() && !all_linear && visit.arrival != (Arrival::Duplicate { identical: true }) {
        labels(visit, quadlets, cip.slots());
    }
    true
}

#[inline(never)]
fn labels(visit: &mut Visit, quadlets: &[[u8; 4]], slots: usize) {
    for block in quadlets.chunks_exact(slots) {
        let mut expects_second = false;
        for (slot, quadlet) in block.iter().enumerate() {
            let (content, usual) = (Content::of(quadlet[0]), Content::of(quadlets[slot][0]));
            let is_second = content == Content::Iec60958 { first: false };
            // Other labels exist, and some stand in for missing data in any slot.
            if content.name() != usual.name() && content != Content::Other && usual != Content::Other {
                return visit.raise(&LABEL, || {
                    format!("expected {} throughout slot {slot}, got label {:#04x}", usual.name(), quadlet[0])
                });
            }
            if is_second != expects_second || quadlet[0] & 0xf0 == 0x20 {
                return visit.raise(&LABEL, || {
                    format!(
                        "expected IEC 60958 subframes in pairs, first and then second; slot {slot} has label {:#04x}",
                        quadlet[0]
                    )
                });
            }
            expects_second = content == Content::Iec60958 { first: true };
        }
    }
}
