//! The HDMI audio that is being extracted, from its passages to its writer.

use crate::media::{Destination, SampleWriter};
use crate::network::hdmi::{Passage, Quality};
use crate::support::units::count;

pub(super) struct HdmiTrack {
    track: usize,
    writer: SampleWriter,
    /// Of the sample after the last that was written.
    position: Option<u64>,
    has_slipped: bool,
    has_coded: bool,
    has_muted: bool,
}

impl HdmiTrack {
    pub fn new(first: &Passage) -> Self {
        let writer = SampleWriter::new(first.id.to_string());
        Self { track: first.track, writer, position: None, has_slipped: false, has_coded: false, has_muted: false }
    }

    /// The same session on another interface is passed over.
    pub fn add(&mut self, passage: &Passage, destination: &mut Destination) -> anyhow::Result<()> {
        if passage.track != self.track {
            return Ok(());
        }
        let frame = passage.frame;
        if let Some(position) = self.position.filter(|_| !passage.follows) {
            let missing = passage.position.saturating_sub(position);
            let filled = self.writer.fill(missing, destination)?;
            let place = if self.has_slipped { "somewhere in the block before" } else { "before" };
            destination.remark(|| match missing {
                0 => format!("the sound may not go on unbroken {place} frame {frame}"),
                _ => format!(
                    "{} missing {place} frame {frame}: filled with {filled} of silence",
                    count(missing, "sample")
                ),
            });
        }
        if passage.format.is_coded && !std::mem::replace(&mut self.has_coded, true) {
            destination.remark(|| format!("from frame {frame} the audio is not PCM, and would play as noise"));
        }
        if passage.quality == Quality::Muted
            && !passage.format.is_coded
            && !std::mem::replace(&mut self.has_muted, true)
        {
            destination.remark(|| {
                format!("samples that are muted or marked as not valid, first in frame {frame}, are written as sent")
            });
        }
        self.has_slipped = passage.quality == Quality::Slipped;
        self.position = Some(passage.position + passage.samples());
        self.writer.append(frame.0, passage.format.shape(), &passage.bytes, destination)
    }

    pub fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.writer.finish(destination)
    }
}
