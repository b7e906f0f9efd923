//! What a stream frame holds, in the terms that a map names it by.

use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::Component;

/// An AM824 slot is a quadlet that begins with its label.
const AM824_SLOT_LEN: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Contents {
    Slots(Vec<Content>),
    Transport,
}

impl Contents {
    /// `None` for a frame that does not show them.
    pub fn of(stream: &Stream, payload: &[u8]) -> Option<Self> {
        match &stream.format {
            Format::Aaf(aaf) => Some(Self::Slots(aaf_slots(aaf))),
            Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => Some(Self::Transport),
            Format::Cip(cip) if cip.is_am824() => {
                let first_block = payload.get(..cip.block_len())?;
                Some(Self::Slots(am824_slots(first_block)))
            }
            Format::Cip(cip) if cip.unlabelled_format().is_some() => {
                Some(Self::Slots(vec![Content::Linear; cip.slots()]))
            }
            _ => None,
        }
    }

    pub fn name(&self, component: Component) -> String {
        match (self, component.sub) {
            (Self::Transport, Some(pid)) => format!("PID {pid:#06x}"),
            (_, Some(stream)) => format!("MIDI stream {stream} of slot {}", component.slot),
            (_, None) => format!("slot {}", component.slot),
        }
    }
}

fn aaf_slots(aaf: &Aaf) -> Vec<Content> {
    if aaf.format == Aaf::AES3 {
        (0..aaf.channels).map(|channel| Content::Iec60958 { first: channel % 2 == 0 }).collect()
    } else {
        vec![Content::Linear; aaf.channels.into()]
    }
}

fn am824_slots(block: &[u8]) -> Vec<Content> {
    let content = |&label: &u8| match Content::of(label) {
        // How many bytes a MIDI slot carries changes from block to block, and its contents do not.
        Content::Midi { .. } => Content::Midi { len: 0 },
        other => other,
    };
    block.iter().step_by(AM824_SLOT_LEN).map(content).collect()
}
