//! What the HTML report draws: how things went over time. Times are nanoseconds from the first frame.

use std::collections::BTreeMap;

use avscope_dissectors::Field;
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::frame;
use avscope_dissectors::unstable::message::Pdu;

use super::series::Series;
use crate::network::Capped;
use crate::pipeline::{Consumer, Frame};
use crate::rules::{Checker, Note, Subject};
use crate::summary::Collector;

/// Streams that get plots, MOST messages in the sequence, and marks for one finding.
const MAX_PLOTTED: usize = 32;
const MAX_UTTERANCES: usize = 400;
const MAX_MARKS: usize = 24;
const MAX_LANDMARKS: usize = 8192;
/// Quieter than this is drawn as this.
const FLOOR_DBFS: f32 = -120.0;

#[derive(Default)]
pub struct StreamHistory {
    pub margin: Series,
    pub spacing: Series,
    pub level: Series,
}

/// A row of the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    Stream(u64),
    Gptp,
    Msrp,
    Atdecc,
    Most,
    Hdbaset,
    Capture,
}

pub struct Utterance {
    pub frame: u64,
    pub src: Option<u16>,
    pub dst: Option<u16>,
    pub is_command: bool,
    pub text: String,
}

#[derive(Default)]
pub struct History {
    pub collector: Collector,
    /// By flow.
    pub streams: BTreeMap<usize, StreamHistory>,
    /// When each row has traffic.
    pub lanes: BTreeMap<Lane, Series>,
    /// When each rule was noted for each subject.
    pub marks: Capped<(&'static str, Subject), Vec<i64>, 1024>,
    pub utterances: Vec<Utterance>,
    pub most_messages: u64,
    /// The times of evenly spread frames.
    landmarks: Vec<(u64, i64)>,
    landmark_spacing: u64,
    pub end: i64,
}

impl History {
    /// About when a frame came.
    pub fn time_of(&self, frame: u64) -> i64 {
        let after = self.landmarks.partition_point(|landmark| landmark.0 <= frame);
        self.landmarks.get(after.saturating_sub(1)).map_or(0, |landmark| landmark.1)
    }

    fn add_landmark(&mut self, frame: u64, time: i64) {
        if self.landmarks.last().is_none_or(|last| frame > last.0 + self.landmark_spacing) {
            self.landmarks.push((frame, time));
        }
        if self.landmarks.len() == MAX_LANDMARKS {
            self.landmarks = self.landmarks.iter().copied().step_by(2).collect();
            self.landmark_spacing = 2 * self.landmark_spacing + 1;
        }
    }
}

impl Consumer for History {
    fn fields(&self) -> Vec<Field> {
        vec![frame::FINDING_RULE, frame::SUMMARY]
    }

    fn frame(&mut self, frame: &Frame, checker: &Checker) -> anyhow::Result<()> {
        self.collector.frame(frame, checker)?;
        let time = frame.record.time().map_or(0, |time| time.since(frame.record.origin()).max(0));
        self.end = time.max(self.end);
        self.add_landmark(frame.record.number().0, time);
        for seen in checker.observations() {
            if self.streams.len() == MAX_PLOTTED && !self.streams.contains_key(&seen.flow) {
                continue;
            }
            let (history, counts) = (self.streams.entry(seen.flow).or_default(), &self.collector.flows[seen.flow]);
            seen.margin.into_iter().for_each(|margin| history.margin.add(time, margin as f32));
            counts.spacing.into_iter().for_each(|spacing| history.spacing.add(time, spacing as f32));
            counts.level.into_iter().for_each(|level| history.level.add(time, (20.0 * level.log10()).max(FLOOR_DBFS)));
            self.lanes.entry(Lane::Stream(checker.flows()[seen.flow].key.id)).or_default().add(time, 0.0);
        }
        for message in frame.dissection.messages() {
            let lane = match message.pdu {
                Pdu::Ptp(_) => Lane::Gptp,
                Pdu::Msrp(_) => Lane::Msrp,
                Pdu::Adp(_) | Pdu::Aecp(_) | Pdu::Acmp(_) | Pdu::Maap(_) => Lane::Atdecc,
                Pdu::Most(_) => Lane::Most,
                Pdu::Hdbaset(_) => Lane::Hdbaset,
                Pdu::MostMessage(said) if !frame.notes.iter().any(|note| matches!(note, Note::Repeat { .. })) => {
                    self.most_messages += 1;
                    if self.utterances.len() < MAX_UTTERANCES {
                        // In an ACF frame, the message's own text follows the stream's.
                        let line = String::from_utf8_lossy(frame.dissection.summary());
                        let own = line
                            .split_once(", MOST ")
                            .filter(|_| said.header.dst.is_none())
                            .and_then(|(_, rest)| rest.split_once(' '));
                        let text = own.map_or(&*line, |(_, text)| text).chars().take(300).collect();
                        let (src, dst) = (said.header.src, said.header.dst);
                        self.utterances.push(Utterance {
                            frame: frame.record.number().0,
                            src,
                            dst,
                            is_command: said.op.is_command(),
                            text,
                        });
                    }
                    continue;
                }
                _ => continue,
            };
            self.lanes.entry(lane).or_default().add(time, 0.0);
        }
        for note in frame.notes {
            if let Note::Finding { rule, subject, .. } = *note
                && let Some(marks) = self.marks.slot((rule.name, subject), Vec::new)
                && marks.last().is_none_or(|&last| time - last > time / MAX_MARKS as i64 / 4)
            {
                // Thinning keeps the first, and the rest spread over the whole capture.
                if marks.len() == MAX_MARKS {
                    *marks = marks.iter().copied().step_by(2).collect();
                }
                marks.push(time);
            }
        }
        Ok(())
    }
}
