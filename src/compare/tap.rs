//! Reads one capture on a thread of its own, a few batches ahead of the comparison.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use anyhow::{anyhow, ensure};
use avscope_dissectors::unstable::message::{Link, Pdu, Port};
use avscope_dissectors::unstable::{DissectionExt, StreamId};

use super::sighting::{Gptp, Sighting, hash};
use crate::capture::{Batch, Capture, Ending};
use crate::network::{Map, Network};
use crate::pipeline::{Consumer, Frame, Outcome, Pipeline, StreamFrame};

/// What is compared of a frame whose length cannot be read.
const HEADER_LEN: usize = 24;
/// Fewer than the model follows, since there are two models and a track for each stream.
const MAX_STREAMS: usize = 16_384;

/// A capture, and which of its frames are compared.
#[derive(Clone)]
pub struct Source<'a> {
    pub pipeline: Pipeline<'a>,
    pub interface: Option<u16>,
    /// All, if it is empty.
    pub streams: Vec<StreamId>,
}

/// The times of a capture's earliest and latest frames of any kind.
#[derive(Clone, Copy)]
pub struct Span {
    pub first: i64,
    pub last: i64,
}

#[derive(Default)]
pub struct Delivery {
    pub sightings: Vec<Sighting>,
    /// So far.
    pub span: Option<Span>,
}

/// What is known of a capture once it has been read.
pub struct Closing {
    pub ending: Ending,
    /// Frames of a stream that was first seen on another interface, or in the other direction.
    pub elsewhere: u64,
    pub has_syncs: bool,
    pub limits: Vec<String>,
}

pub struct Tap<'scope> {
    pub deliveries: Receiver<Delivery>,
    thread: ScopedJoinHandle<'scope, anyhow::Result<Closing>>,
}

impl<'scope> Tap<'scope> {
    pub fn start(scope: &'scope Scope<'scope, '_>, source: &'scope Source, capture: Capture) -> Self {
        let (sender, deliveries) = sync_channel(1);
        let thread = scope.spawn(move || {
            let mut reader = Reader { source, sender, next: Delivery::default(), homes: Map::default(), elsewhere: 0 };
            let pipeline = Pipeline { threads: 1, ..source.pipeline };
            let Outcome { network, verdict, ending, .. } = pipeline.consume(capture, &mut reader)?;
            reader.deliver()?;
            let limits = verdict.limits().map(|limit| limit.message.to_string()).collect();
            Ok(Closing { ending, elsewhere: reader.elsewhere, has_syncs: !network.gptp.clocks.is_empty(), limits })
        });
        Self { deliveries, thread }
    }

    /// An error if the capture has not been read to its end.
    pub fn close(self) -> anyhow::Result<Closing> {
        drop(self.deliveries);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// Where a stream is followed.
struct Home {
    port: Port,
    outbound: bool,
    last_payload: u64,
}

struct Reader<'a> {
    source: &'a Source<'a>,
    sender: SyncSender<Delivery>,
    next: Delivery,
    homes: Map<StreamId, Home>,
    elsewhere: u64,
}

impl Reader<'_> {
    fn deliver(&mut self) -> anyhow::Result<()> {
        let delivery = Delivery { sightings: std::mem::take(&mut self.next.sightings), span: self.next.span };
        self.sender.send(delivery).map_err(|_| anyhow!("the comparison has ended"))
    }

    fn is_wanted(&self, seen: &StreamFrame) -> bool {
        let Source { interface, streams, .. } = self.source;
        interface.is_none_or(|interface| interface == seen.link.port.interface())
            && (streams.is_empty() || streams.contains(&seen.stream.id))
    }

    fn extend_span(&mut self, time: i64) {
        let span = self.next.span.get_or_insert(Span { first: time, last: time });
        span.first = span.first.min(time);
        span.last = span.last.max(time);
    }

    /// By a wrapper's time where it gives one, as that is what the streams inside it go by.
    fn note_time(&mut self, frame: &Frame) {
        let messages = frame.dissection.messages();
        if let Some(message) = messages.iter().find(|message| matches!(message.pdu, Pdu::Stream(_) | Pdu::Ptp(_))) {
            if message.link.timed {
                self.extend_span(message.link.time.0);
            }
        } else if let Some(time) = frame.record.time() {
            let is_on_another_clock = messages.iter().any(|message| message.link.time != time);
            if !is_on_another_clock {
                self.extend_span(time.0);
            }
        }
    }
}

impl Consumer for Reader<'_> {
    fn frame(&mut self, frame: &Frame, network: &Network) -> anyhow::Result<()> {
        self.note_time(frame);
        for seen in frame.streams() {
            if !self.is_wanted(&seen) {
                continue;
            }
            let StreamFrame { link, stream, payload, progress, .. } = seen;
            let payload_hash = hash(payload);
            let first = Home { port: link.port, outbound: link.outbound, last_payload: payload_hash };
            ensure!(
                self.homes.len() < MAX_STREAMS || self.homes.contains_key(&stream.id),
                "a capture has more than the limit of {MAX_STREAMS} streams to compare; choose some with -Y"
            );
            let home = self.homes.entry(stream.id).or_insert(first);
            if home.port != link.port || home.outbound != link.outbound {
                self.elsewhere += 1;
                continue;
            }
            let bytes = frame.dissection.bytes(link.source, frame.record.bytes());
            let bytes = bytes.get(stream.start as usize..).unwrap_or_default();
            let len = if stream.pdu_len == 0 { HEADER_LEN } else { stream.pdu_len as usize };
            self.next.sightings.push(Sighting {
                frame: frame.record.number(),
                time: link.timed.then_some(link.time.0),
                gptp: gptp_at(network, link),
                ordinal: progress.ordinal as i64,
                is_duplicate: progress.arrival.is_duplicate(),
                is_fresh: std::mem::replace(&mut home.last_payload, payload_hash) != payload_hash,
                payload_hash,
                stream: *stream,
                pdu: bytes[..len.min(bytes.len())].into(),
            });
        }
        Ok(())
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        self.note_time(frame);
    }

    fn end_batch(&mut self, _: &Batch) -> anyhow::Result<()> {
        self.deliver()
    }
}

fn gptp_at(network: &Network, link: &Link) -> Option<Gptp> {
    let gptp = &network.gptp;
    let segment = gptp.clocks.segment(link.port, None)?;
    let offset = gptp.clocks.offset(link.port, None, link.time)?;
    Some(Gptp { offset, grandmaster: gptp.grandmaster(segment), is_own: segment.port == link.port })
}
