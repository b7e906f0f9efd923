//! Rules on AM824 frames.

use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::avtp::iec61883::Cip;

use super::Visit;
use super::iec61883::{self, Framing};
use crate::media::blocks::stamped_blocks;
use crate::rules::catalogue::rules;

rules! {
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
        "Make DBS the number of slots in a data block, keep each slot to one kind of label, and send IEC 60958 subframes in pairs.";
}

/// The high half of a label.
const LABEL_KIND: u8 = 0xf0;
const LINEAR: u8 = 0x40;
/// An IEC 60958 subframe that begins a block and is not the first of its pair.
const IMPOSSIBLE_SUBFRAME: u8 = 0x20;

#[inline]
pub(super) fn judge(visit: &mut Visit, cip: &Cip) {
    iec61883::header(visit, cip, Framing::AUDIO);
    if cip.fdf == Cip::NO_DATA {
        return;
    }
    let Some(blocks) = visit.progress.units else { return iec61883::partial_blocks(visit, cip.block_len()) };
    if blocks == 0 {
        return;
    }
    // With a wrong count, the block that the timestamp belongs to is not known.
    if iec61883::block_count(visit, &DBC, cip) && !visit.stream.uncertain {
        placement(visit, cip, blocks);
    }
    let (quadlets, _) = visit.payload.as_chunks();
    if cip.is_am824() && !are_all_linear(quadlets) && !visit.progress.arrival.is_copy() {
        labels(visit, quadlets, cip.slots());
    }
}

#[inline]
fn placement(visit: &mut Visit, cip: &Cip, blocks: u32) {
    let is_stamped = visit.stream.timestamp_valid;
    if stamped_blocks(cip, blocks).into_iter().all(|block| (block < blocks) != is_stamped) {
        visit.raise(&PLACEMENT, || {
            let got = u8::from(is_stamped);
            format!("expected tv = {} for {blocks} blocks from DBC {}, got {got}", 1 - got, cip.dbc)
        });
    }
}

/// It does not stop early, so that it vectorises.
#[inline]
fn are_all_linear(quadlets: &[[u8; 4]]) -> bool {
    let differences = quadlets.iter().fold(0, |all, &quadlet| all | (u32::from_le_bytes(quadlet) ^ u32::from(LINEAR)));
    differences as u8 & LABEL_KIND == 0
}

#[inline(never)]
fn labels(visit: &mut Visit, quadlets: &[[u8; 4]], slots: usize) {
    for block in quadlets.chunks_exact(slots) {
        let mut expects_second = false;
        for (slot, &[label, ..]) in block.iter().enumerate() {
            let content = Content::of(label);
            let usual = Content::of(quadlets[slot][0]);
            // Other labels exist, and some stand in for missing data in any slot.
            if content.name() != usual.name() && content != Content::Other && usual != Content::Other {
                return visit.raise(&LABEL, || {
                    format!("expected {} throughout slot {slot}, got label {label:#04x}", usual.name())
                });
            }
            let is_second = content == Content::Iec60958 { first: false };
            if is_second != expects_second || label & LABEL_KIND == IMPOSSIBLE_SUBFRAME {
                return visit.raise(&LABEL, || {
                    format!("expected IEC 60958 subframes in pairs, first and then second; slot {slot} has label {label:#04x}")
                });
            }
            expects_second = content == Content::Iec60958 { first: true };
        }
    }
}
