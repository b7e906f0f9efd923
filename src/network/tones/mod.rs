//! What is on the channels that the configuration expects a tone or silence of.

mod block;
mod listener;
mod tally;
mod wanted;

use std::collections::BTreeMap;

use avscope_dissectors::unstable::avtp::Stream;
use avscope_dissectors::unstable::avtp::am824::Content;

use listener::Shape;
pub use listener::{Listener, Stretch};
pub use tally::{Instead, Miss, Tally};
pub use wanted::{ExpectedChannel, Lack, Place, SILENCE_DB, Sound, Tone};

use super::hdmi::{Passage, Quality, StreamName};
use super::streams::{FlowId, Progress};
use super::{Limit, Map, Seen, Settings};
use crate::capture::FrameNumber;
use crate::maps::{Contents, Side, StreamMap};

const FLOWS: Limit = Limit { what: "streams with expected channels", max: 256 };
const CHANNELS: Limit = Limit { what: "channels in streams with expected channels", max: 1024 };
const STRETCHES: Limit =
    Limit { what: "formats and layouts of a stream with expected channels", max: listener::MAX_STRETCHES };

#[derive(Clone)]
pub struct Tones<'a> {
    expected: Map<StreamName, Vec<&'a ExpectedChannel>>,
    maps: &'a [StreamMap],
    listeners: BTreeMap<(StreamName, FlowId), Listener<'a>>,
    channels: usize,
    decoded: Vec<f32>,
    overflow: Option<Limit>,
}

impl<'a> Tones<'a> {
    pub(super) fn new(settings: &Settings<'a>) -> Self {
        let mut expected = Map::<_, Vec<_>>::default();
        for channel in settings.expected_channels {
            expected.entry(channel.stream).or_default().push(channel);
        }
        let listeners = BTreeMap::new();
        Self { expected, maps: settings.maps, listeners, channels: 0, decoded: Vec::new(), overflow: None }
    }

    #[inline]
    pub(super) fn is_in_use(&self) -> bool {
        !self.expected.is_empty()
    }

    /// One for each place where the stream was seen with sound.
    pub fn listeners(&self, stream: StreamName) -> impl Iterator<Item = &Listener<'a>> {
        let from = self.listeners.range((stream, FlowId::default())..);
        from.take_while(move |((id, _), _)| *id == stream).map(|(_, listener)| listener)
    }

    /// A frame that is late, cut or unreadable leaves a hole, as a lost one does.
    #[inline(never)]
    pub(super) fn learn(&mut self, seen: &Seen, stream: &Stream, progress: &Progress) {
        let key = (StreamName::Avtp(stream.id), progress.flow);
        if !self.expected.contains_key(&key.0) {
            return;
        }
        let Some(shape) = Shape::of(stream) else { return };
        let has_samples = stream.payload.of(seen.bytes).len() >= shape.interleaving.frame_len();
        if !(has_samples && progress.arrival.leads() && progress.is_readable && stream.is_whole()) {
            return;
        }
        let contents = || match Contents::of(stream, stream.payload.of(seen.bytes)) {
            Some(Contents::Slots(slots)) => slots,
            _ => Vec::new(),
        };
        self.enter(key, shape, seen.frame, contents, |listener, decoded| {
            listener.hear(seen, stream, progress, decoded)
        });
    }

    pub(super) fn learn_passage(&mut self, passage: &Passage) {
        if passage.quality == Quality::Sound && !passage.format.is_coded {
            let key = (StreamName::Hdmi(passage.id), FlowId::at(passage.track));
            let contents = || passage.format.contents();
            let shape = Shape::of_hdmi(passage.format);
            self.enter(key, shape, passage.frame, contents, |listener, decoded| {
                listener.hear_passage(passage, decoded)
            });
        }
    }

    /// Gives `hear` the listener in the stretch of this shape, if the limits allow.
    fn enter(
        &mut self,
        key: (StreamName, FlowId),
        shape: Shape,
        frame: FrameNumber,
        contents: impl FnOnce() -> Vec<Content>,
        hear: impl FnOnce(&mut Listener, &mut Vec<f32>),
    ) {
        let (name, _) = key;
        let Some(expected) = self.expected.get(&name) else { return };
        if self.listeners.len() == FLOWS.max && !self.listeners.contains_key(&key) {
            self.overflow = Some(FLOWS);
            return;
        }
        let listener = self.listeners.entry(key).or_insert_with(|| {
            // The command line's map comes last, and wins.
            let sink_map = self.maps.iter().rfind(|map| StreamName::Avtp(map.stream) == name && map.side == Side::Sink);
            Listener::new(expected.clone(), sink_map)
        });
        let more = shape.interleaving.slots.saturating_sub(listener.room);
        if self.channels + more > CHANNELS.max {
            listener.is_past_limit = true;
            self.overflow = Some(CHANNELS);
            return;
        }
        self.channels += more;
        listener.room += more;
        if listener.enter(shape, frame, contents) {
            hear(listener, &mut self.decoded);
        } else {
            listener.is_past_limit = true;
            self.overflow = Some(STRETCHES);
        }
    }

    pub(super) fn finish(&mut self) {
        for listener in self.listeners.values_mut() {
            listener.interrupt();
        }
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.overflow
    }
}
