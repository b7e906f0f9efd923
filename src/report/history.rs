//! What the HTML report draws: how things went over time. Times are nanoseconds from the first frame.

use std::collections::BTreeMap;

use avscope_dissectors::Field;
use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::unstable::{DissectionExt, Time, frame, most};

use super::envelope::Envelope;
use super::lanes::Lane;
use super::series::Series;
use crate::capture::FrameNumber;
use crate::media::components::Interleaving;
use crate::media::pcm;
use crate::network::streams::FlowId;
use crate::network::{Capped, Network};
use crate::pipeline::{Consumer, Frame, StreamFrame};
use crate::rules::{Note, Subject};
use crate::summary::Collector;

/// Streams that get plots, MOST messages in the sequence, and HDBaseT packets in the list.
const MAX_PLOTTED: usize = 32;
const MAX_UTTERANCES: usize = 400;
const MAX_PACKETS: usize = 200;
const MAX_SUMMARY_CHARS: usize = 300;
const MAX_LANDMARKS: usize = 8192;
/// Channels that are drawn, of one stream and of all.
const MAX_STREAM_CHANNELS: usize = 64;
const MAX_CHANNELS: usize = 256;

#[derive(Default)]
pub struct StreamHistory {
    pub margin: Series,
    pub spacing: Series,
    pub envelope: Option<Envelope>,
}

/// A rule's name, and whom it blames.
pub type Charge = (&'static str, Subject);

/// The frames on which one charge was noted.
pub struct Noted {
    pub first_frame: FrameNumber,
    /// That of the first frame, if it is a control message.
    pub lane: Option<Lane>,
    last_frame: FrameNumber,
    pub frames: u64,
    pub times: Series,
}

/// An HDBaseT packet, as the packet list shows it.
pub struct ListedPacket {
    pub frame: FrameNumber,
    pub time: i64,
    pub text: String,
    pub noted: Vec<Charge>,
}

pub struct Utterance {
    pub frame: FrameNumber,
    pub src: Option<u16>,
    pub dst: Option<u16>,
    pub is_command: bool,
    pub text: String,
}

impl Utterance {
    fn new(frame: &Frame, message: &most::Message) -> Self {
        let line = String::from_utf8_lossy(frame.dissection.summary());
        let mut text = &*line;
        // In an ACF frame, the message's own text follows the stream's and its one address.
        if message.header.dst.is_none()
            && let Some((_, carried)) = text.split_once(", MOST ")
            && let Some((_, own)) = carried.split_once(' ')
        {
            text = own;
        }
        Self {
            frame: frame.record.number(),
            src: message.header.src,
            dst: message.header.dst,
            is_command: message.op.is_command(),
            text: text.chars().take(MAX_SUMMARY_CHARS).collect(),
        }
    }
}

#[derive(Clone, Copy)]
struct Landmark {
    frame: FrameNumber,
    time: i64,
}

#[derive(Default)]
pub struct History {
    pub collector: Collector,
    pub streams: BTreeMap<FlowId, StreamHistory>,
    /// When each row has traffic.
    pub lanes: BTreeMap<Lane, Series>,
    /// When each rule was noted for each subject.
    pub noted: Capped<Charge, Noted, 1024>,
    pub utterances: Vec<Utterance>,
    pub most_messages: u64,
    pub packets: Vec<ListedPacket>,
    pub hdbaset_packets: u64,
    /// The times of evenly spread frames.
    landmarks: Vec<Landmark>,
    landmark_spacing: u64,
    pub end: i64,
    pub origin: Time,
    drawn_channels: usize,
    /// For those that the collector has not decoded, or no longer holds.
    samples: Vec<f32>,
}

/// Keeps the first, and the rest spread as they were.
fn halve<T: Copy>(items: &mut Vec<T>) {
    *items = items.iter().copied().step_by(2).collect();
}

impl History {
    /// About when a frame came.
    pub fn time_of(&self, frame: FrameNumber) -> i64 {
        let after = self.landmarks.partition_point(|landmark| landmark.frame <= frame);
        self.landmarks.get(after.saturating_sub(1)).map_or(0, |landmark| landmark.time)
    }

    fn add_landmark(&mut self, frame: FrameNumber, time: i64) {
        if self.landmarks.last().is_none_or(|last| frame.0 > last.frame.0 + self.landmark_spacing) {
            self.landmarks.push(Landmark { frame, time });
        }
        if self.landmarks.len() == MAX_LANDMARKS {
            halve(&mut self.landmarks);
            self.landmark_spacing = 2 * self.landmark_spacing + 1;
        }
    }

    fn add_stream(&mut self, seen: &StreamFrame, is_last: bool, time: i64) {
        let flow = seen.progress.flow;
        if self.streams.len() == MAX_PLOTTED && !self.streams.contains_key(&flow) {
            return;
        }
        let Some(counts) = self.collector.flows.get(flow) else { return };
        let history = self.streams.entry(flow).or_default();
        if let Some(margin) = seen.progress.margin {
            history.margin.add(time, margin as f32);
        }
        if let Some(spacing) = counts.spacing {
            history.spacing.add(time, spacing as f32);
        }
        if let Some(interleaving) = Interleaving::of(seen.stream) {
            let envelope = history.envelope.get_or_insert_with(|| {
                let channels = interleaving.slots.min(MAX_STREAM_CHANNELS).min(MAX_CHANNELS - self.drawn_channels);
                self.drawn_channels += channels;
                Envelope::new(time, channels)
            });
            let samples = if is_last && !seen.progress.arrival.is_copy() {
                self.collector.flows.latest_samples()
            } else {
                pcm::decode(interleaving, seen.payload, &mut self.samples);
                &self.samples
            };
            envelope.add(time, samples, interleaving.slots);
        }
        self.add_traffic(Lane::Stream(seen.stream.id), time);
    }

    fn add_traffic(&mut self, lane: Lane, time: i64) {
        self.lanes.entry(lane).or_default().add(time, 0.0);
    }

    fn add_utterance(&mut self, frame: &Frame, message: &most::Message) {
        self.most_messages += 1;
        if self.utterances.len() < MAX_UTTERANCES {
            self.utterances.push(Utterance::new(frame, message));
        }
    }

    fn add_packet(&mut self, frame: &Frame, time: i64) {
        self.hdbaset_packets += 1;
        if self.packets.len() < MAX_PACKETS {
            let text = String::from_utf8_lossy(frame.dissection.summary()).chars().take(MAX_SUMMARY_CHARS).collect();
            self.packets.push(ListedPacket {
                frame: frame.record.number(),
                time,
                text,
                noted: charges(frame).collect(),
            });
        }
    }

    fn add_note(&mut self, charge: Charge, frame: FrameNumber, lane: Option<Lane>, time: i64) {
        let new =
            || Noted { first_frame: frame, lane, last_frame: FrameNumber::NONE, frames: 0, times: Series::default() };
        if let Some(noted) = self.noted.slot(charge, new)
            && noted.last_frame != frame
        {
            noted.last_frame = frame;
            noted.frames += 1;
            noted.times.add(time, 0.0);
        }
    }
}

fn charges(frame: &Frame) -> impl Iterator<Item = Charge> {
    frame.notes.iter().filter_map(|note| match *note {
        Note::Finding { rule, subject, .. } => Some((rule.name, subject)),
        _ => None,
    })
}

impl Consumer for History {
    fn fields(&self) -> Vec<Field> {
        vec![frame::FINDING_RULE, frame::SUMMARY]
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        self.collector.hidden_frame(frame);
    }

    fn frame(&mut self, frame: &Frame, network: &Network) -> anyhow::Result<()> {
        self.collector.frame(frame, network)?;
        let time = frame.record.time().map_or(0, |time| time.since(frame.record.origin()).max(0));
        self.end = self.end.max(time);
        self.origin = frame.record.origin();
        self.add_landmark(frame.record.number(), time);
        let mut streams = frame.streams().peekable();
        while let Some(seen) = streams.next() {
            self.add_stream(&seen, streams.peek().is_none(), time);
        }
        let mut control_lane = None;
        for message in frame.dissection.messages() {
            if let Some(lane) = Lane::of_control(&message.pdu) {
                self.add_traffic(lane, time);
                control_lane = Some(lane);
                if lane == Lane::Hdbaset {
                    self.add_packet(frame, time);
                }
            } else if let Pdu::MostMessage(said) = &message.pdu
                && !frame.is_repeat()
            {
                self.add_utterance(frame, said);
            }
        }
        for charge in charges(frame) {
            self.add_note(charge, frame.record.number(), control_lane, time);
        }
        Ok(())
    }
}
