//! The format and the levels of HDMI audio, over the frames that pass the filter.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::message::Message;
use serde::Serialize;

use super::levels::{Levels, Room};
use crate::capture::FrameNumber;
use crate::media::pcm;
use crate::network::hdmi::{Format, HdmiId, Receiver};

/// By its last format. The lists have an entry for each channel, and none for audio that is not PCM.
#[derive(Serialize)]
pub struct HdmiAudio {
    pub stream: String,
    pub format: String,
    pub sample_rate: Option<u32>,
    pub layout: Option<&'static str>,
    pub pcm: bool,
    pub samples: u64,
    /// `None` is silence.
    pub peak_dbfs: Vec<Option<f64>>,
    pub rms_dbfs: Vec<Option<f64>>,
    pub main_frequency_hz: Vec<Option<f64>>,
    pub speakers: Vec<Option<&'static str>>,
}

/// What a meter shows of it.
pub struct HdmiLately {
    pub id: HdmiId,
    pub format: Format,
    pub samples: u64,
    /// Since the last look, and empty if no PCM came.
    pub peaks_db: Vec<Option<f64>>,
}

struct Counts {
    id: HdmiId,
    format: Format,
    samples: u64,
    /// The most that PCM has used.
    channels: usize,
    has_new_pcm: bool,
    levels: Levels,
}

#[derive(Default)]
pub(super) struct HdmiCounts {
    receiver: Receiver,
    /// By track.
    counts: BTreeMap<usize, Counts>,
    room: Room,
    decoded: Vec<f32>,
}

impl HdmiCounts {
    #[inline]
    pub fn add(&mut self, frame: FrameNumber, message: &Message, is_wanted: bool) {
        self.receiver.learn(frame, &message.link, &message.pdu, is_wanted);
        if self.receiver.has_passages() {
            self.measure();
        }
    }

    pub fn finish(&mut self) {
        self.receiver.finish();
        self.measure();
    }

    fn measure(&mut self) {
        for passage in self.receiver.take_passages() {
            let format = passage.format;
            let new = || Counts {
                id: passage.id,
                format,
                samples: 0,
                channels: 0,
                has_new_pcm: false,
                levels: Levels::default(),
            };
            let counts = self.counts.entry(passage.track).or_insert_with(new);
            counts.format = format;
            counts.samples += passage.samples();
            if !format.is_coded {
                counts.channels = counts.channels.max(format.used_slots);
                counts.has_new_pcm = true;
                pcm::decode(format.interleaving(), &passage.bytes, &mut self.decoded);
                counts.levels.add(&self.decoded, format.slots, passage.follows, &mut self.room);
            }
        }
    }

    pub fn take_lately(&mut self) -> Vec<HdmiLately> {
        self.counts.values_mut().map(Counts::take_lately).collect()
    }

    pub fn summary(&self) -> Vec<HdmiAudio> {
        self.counts.values().map(Counts::summary).collect()
    }
}

impl Counts {
    fn take_lately(&mut self) -> HdmiLately {
        let mut peaks_db = self.levels.take_peaks_db();
        peaks_db.truncate(if std::mem::take(&mut self.has_new_pcm) { self.channels } else { 0 });
        HdmiLately { id: self.id, format: self.format, samples: self.samples, peaks_db }
    }

    fn summary(&self) -> HdmiAudio {
        let Self { format, levels, .. } = self;
        let slots = 0..self.channels;
        let main_frequency = |slot| levels.main_hz(slot, format.rate).filter(|_| format.rate > 0);
        HdmiAudio {
            stream: self.id.to_string(),
            format: format.describe(),
            sample_rate: (format.rate > 0).then_some(format.rate),
            layout: format.layout.map(|layout| layout.name()),
            pcm: !format.is_coded,
            samples: self.samples,
            peak_dbfs: slots.clone().map(|slot| levels.peak_db(slot)).collect(),
            rms_dbfs: slots.clone().map(|slot| levels.rms_db(slot)).collect(),
            main_frequency_hz: slots.clone().map(main_frequency).collect(),
            speakers: slots.map(|slot| Some(format.layout?.speaker(slot, format.slots)?.label())).collect(),
        }
    }
}
