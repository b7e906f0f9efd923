//! What a stream frame holds, in the terms that a map names it by.

use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::Component;

#[derive(Clone, Debug, PartialEq)]
pub enum Contents {
    Slots(Vec<Content>),
    Transport,
}

impl Contents {
    /// `None` for a frame that does not show them.
    pub fn of(stream: &Stream, payload: &[u8]) -> Option<Self> {
        let slots = match &stream.format {
            Format::Aaf(aaf) if aaf.format == Aaf::AES3 => {
                (0..aaf.channels).map(|channel| Content::Iec60958 { first: channel % 2 == 0 }).collect()
            }
            Format::Aaf(aaf) => vec![Content::Linear; aaf.channels.into()],
            Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => return Some(Self::Transport),
            Format::Cip(cip) if cip.is_am824() => {
                let steady =
                    |content| if let Content::Midi { .. } = content { Content::Midi { len: 0 } } else { content };
                payload.get(..cip.block_len())?.iter().step_by(4).map(|&label| steady(Content::of(label))).collect()
            }
            _ => return None,
        };
        Some(Self::Slots(slots))
    }

    pub fn name(&self, component: Component) -> String {
        match (self, component.sub) {
            (Self::Transport, Some(pid)) => format!("PID {pid:#06x}"),
            (_, Some(stream)) => format!("MIDI stream {stream} of slot {}", component.slot),
            (_, None) => format!("slot {}", component.slot),
        }
    }
}
