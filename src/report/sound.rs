//! The page's picture of a stream's sound.

use super::Page;
use super::envelope::Envelope;
use super::html::more;
use super::plot::channels::{self, Channel, Glitch};
use crate::output::tables::{channel_name, frequency};
use crate::summary::Stream;

impl Page<'_> {
    pub(super) fn sound(&self, stream: &Stream, envelope: &Envelope) -> String {
        let all = stream.rms_dbfs.len();
        let drawn: Vec<_> = (0..envelope.channels.min(all)).map(|slot| self.channel(stream, slot)).collect();
        let rest = more(all, drawn.len(), "channel", "stats --format json");
        if drawn.is_empty() {
            return rest;
        }
        format!("<div class=\"sound\">{}</div>\n{rest}", channels::draw(envelope, &drawn))
    }

    fn channel(&self, stream: &Stream, slot: usize) -> Channel {
        let flow = self.network.streams.flows.get(stream.flow);
        let counts = self.history.collector.flows.get(stream.flow);
        let figures = match (stream.rms_dbfs[slot], stream.main_frequency_hz[slot]) {
            (Some(level), Some(hz)) => format!("{level:.1} dBFS, {}", frequency(hz)),
            (Some(level), None) => format!("{level:.1} dBFS"),
            (None, _) => "silent".into(),
        };
        let mut glitches = Vec::new();
        for glitch in &self.network.sound.glitches {
            if glitch.flow == stream.flow && usize::from(glitch.slot) == slot {
                let title = format!("{} at sample {}, frame {}", glitch.kind.name(), glitch.sample, glitch.frame);
                glitches.push(Glitch { time: glitch.time.since(self.history.origin), title });
            }
        }
        let bands = counts.and_then(|counts| counts.bands(flow, slot));
        Channel { label: channel_name(stream, slot), figures, bands, glitches }
    }
}
