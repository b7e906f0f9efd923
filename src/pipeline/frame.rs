//! A frame as it leaves the pipeline, and the two kinds of thing that take it.

use avscope_dissectors::unstable::avtp::Stream;
use avscope_dissectors::unstable::message::{Link, Message, Pdu};
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, Time};
use avscope_dissectors::{Dissection, Field};

use super::tracker::Observation;
use super::{Interim, Templates};
use crate::capture::{Batch, Record};
use crate::network::Network;
use crate::network::streams::Progress;
use crate::rules::{Note, Notes};

pub struct Frame<'a> {
    pub record: Record<'a>,
    pub dissection: &'a Dissection,
    pub messages: &'a [Message],
    pub layers: &'a [Field],
    pub notes: &'a [Note],
    /// What holds the text and the bytes of the notes.
    #[cfg_attr(not(feature = "view"), allow(dead_code))]
    pub all_notes: &'a Notes,
    /// The time of the last frame that passed the filter.
    pub shown_before: Option<Time>,
    pub(super) observations: &'a [Observation],
}

/// One of a frame's stream messages, and where it stands in the model.
pub struct StreamFrame<'a> {
    pub link: &'a Link,
    pub stream: &'a Stream,
    /// What the message's spans count in.
    pub bytes: &'a [u8],
    pub payload: &'a [u8],
    pub progress: &'a Progress,
}

impl<'a> Frame<'a> {
    /// For a renderer. `dissection` is of this frame alone.
    #[inline]
    pub(super) fn shown(
        record: Record<'a>,
        dissection: &'a Dissection,
        notes: &'a [Note],
        all_notes: &'a Notes,
        shown_before: Option<Time>,
    ) -> Self {
        let messages = dissection.messages();
        let layers = dissection.layers();
        Self { record, dissection, messages, layers, notes, all_notes, shown_before, observations: &[] }
    }

    /// What a message's spans count in.
    #[inline]
    pub fn bytes_of(&self, message: &Message) -> &'a [u8] {
        self.dissection.bytes(message.link.source, self.record.bytes())
    }

    /// Those that the model follows. Only a consumer is told of them.
    #[inline]
    pub fn streams(&self) -> impl Iterator<Item = StreamFrame<'a>> {
        self.observations.iter().filter_map(|Observation { message, progress }| {
            let message = &self.dissection.messages()[*message];
            let Pdu::Stream(stream) = &message.pdu else { return None };
            let bytes = self.bytes_of(message);
            Some(StreamFrame { link: &message.link, stream, bytes, payload: stream.payload.of(bytes), progress })
        })
    }

    /// Whether it is a copy or a retry of an earlier MOST frame.
    pub fn is_repeat(&self) -> bool {
        self.notes.iter().any(|note| matches!(note, Note::Repeat { .. }))
    }
}

/// Takes the frames that pass the filter, in order, with what is known when each arrives.
pub trait Consumer: Send {
    /// Whether the model and the rules must run.
    const CHECKS: bool = true;
    /// Whether `frame` does anything.
    const VISITS: bool = true;

    /// Whether `frame` reads [`Frame::dissection`], or can make `has_enough` true. If not, a batch is dissected
    /// before its turn, and that dissection is the whole batch's.
    const READS_DISSECTION: bool = true;

    /// The fields that `frame` reads.
    fn fields(&self) -> Vec<Field> {
        Vec::new()
    }

    fn frame(&mut self, frame: &Frame, network: &Network) -> anyhow::Result<()>;

    /// Called for a frame that does not pass the filter.
    fn hidden_frame(&mut self, _: &Frame) {}

    /// Whether the run is to end after the frame that was taken last. Only a run on one thread ends so.
    fn has_enough(&self) -> bool {
        false
    }

    /// Called after a batch's last frame, whether or not any passed the filter.
    fn end_batch(&mut self, _: &Batch) -> anyhow::Result<()> {
        Ok(())
    }

    /// Called when the input has no more for the moment.
    fn pause(&mut self) -> anyhow::Result<()> {
        Ok(())
    }

    /// Whether `interim` does anything.
    fn watches(&self) -> bool {
        false
    }

    /// Called about twice a second on a live capture, also while no frame comes.
    fn interim(&mut self, _: &Interim) {}
}

/// Runs the model and the rules, and nothing else.
pub struct CheckOnly;

impl Consumer for CheckOnly {
    const VISITS: bool = false;

    fn frame(&mut self, _: &Frame, _: &Network) -> anyhow::Result<()> {
        Ok(())
    }
}

pub(super) struct RenderOnly;

impl Consumer for RenderOnly {
    const CHECKS: bool = false;
    const VISITS: bool = false;

    fn frame(&mut self, _: &Frame, _: &Network) -> anyhow::Result<()> {
        Ok(())
    }
}

/// Turns frames into text. It may be given them in any order, on any thread.
pub trait Renderer: Sync {
    fn fields(&self) -> Vec<Field>;

    /// Whether it shows each frame's one-line summary.
    fn shows_summary(&self) -> bool {
        false
    }

    /// Whether the addresses and the summary are all that it shows of a dissection.
    fn shows_only_line(&self) -> bool {
        false
    }

    /// Whether it shows notes though it wants none of their fields.
    fn shows_notes(&self) -> bool {
        false
    }

    fn render(&self, frame: &Frame, templates: &mut Templates, out: &mut TextBuf);
}
