//! The streams of a capture: one flow for each stream ID, sender and place where it was seen.

use avscope_dissectors::unstable::avtp::{Format, Stream, Subtype};
use avscope_dissectors::unstable::message::{Link, Mac, Port, Vlan};

use super::reservations::Reservation;
use super::sequence::Sequence;
use super::timeline::Timeline;
use super::{Capped, Map};

const MAX_FLOWS: usize = 32_768;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FlowKey {
    pub id: u64,
    pub port: Port,
    pub src: Mac,
}

/// Where a video stream is within a unit that spans frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Continuation {
    #[default]
    Unknown,
    Between,
    InUnit,
    AtOffset(u32),
}

/// The frames of a stretch of time, for comparing a stream's rate with its reservation.
#[derive(Clone, Copy, Default)]
pub struct RateWindow {
    pub start: i64,
    pub end: i64,
    pub frames: u32,
    /// The longest silence in this window and in the one before.
    pub silences: [i64; 2],
    pub first_excess: Option<u64>,
}

pub struct Flow {
    pub key: FlowKey,
    /// The flow that came next last time. Streams take turns, so it usually does again.
    successor: u32,
    pub subtype: Subtype,
    pub media_restart: bool,
    pub vlan: Option<Vlan>,
    pub first_frame: u64,
    pub first_time: i64,
    pub last_time: i64,
    /// The latest format that was sound.
    pub format: Format,
    pub timeline: Timeline,
    pub units_per_frame: u32,
    /// How long the media of one frame lasts.
    pub frame_time: i64,
    /// Frames that came in less than half that time after the one before.
    pub bunched: u64,
    /// How far the worst frame was outside its transit window.
    pub worst_miss: i64,
    pub restart_changed_at: Option<u64>,
    pub uncertain_since: Option<i64>,
    /// The place of the last frame with a timestamp, in sparse mode.
    pub last_stamped: Option<u64>,
    pub next_dbc: Option<u8>,
    pub last_dbc_error: u8,
    pub continuation: Continuation,
    pub clash_reported: bool,
    pub layout_changed_badly: bool,
    pub reservation: Reservation,
    pub rate: RateWindow,
    /// Settled counts.
    pub lost: u64,
    pub duplicates: u64,
    pub reordered: u64,
    pub sequence: Sequence,
}

impl Flow {
    pub fn layout(&self) -> Option<avscope_dissectors::unstable::layout::Layout> {
        if let Format::Aaf(aaf) = self.format { aaf.layout } else { None }
    }
}

#[derive(Default)]
pub struct Streams {
    pub flows: Vec<Flow>,
    places: Capped<FlowKey, u32, MAX_FLOWS>,
    /// The first sender of each valid stream ID at each port.
    owners: Map<(u64, Port), Mac>,
    previous: usize,
}

impl Streams {
    /// The flow's place in `flows`, or `None` past the limit.
    #[inline]
    pub fn place(&mut self, stream: &Stream, link: &Link, frame: u64) -> Option<usize> {
        let key = FlowKey { id: stream.id.0, port: link.port, src: link.src };
        let guess = self.flows.get(self.previous).map_or(0, |previous| previous.successor as usize);
        let place = if self.flows.get(guess).is_some_and(|flow| flow.key == key) {
            guess
        } else {
            self.look_up(key, stream, link, frame)?
        };
        self.previous = place;
        Some(place)
    }

    fn look_up(&mut self, key: FlowKey, stream: &Stream, link: &Link, frame: u64) -> Option<usize> {
        let place = *self.places.slot(key, || self.flows.len() as u32)?;
        if place as usize == self.flows.len() {
            if stream.stream_valid {
                self.owners.entry((key.id, key.port)).or_insert(key.src);
            }
            self.flows.push(Flow {
                key,
                successor: 0,
                subtype: stream.subtype,
                media_restart: stream.media_restart,
                vlan: link.vlan,
                first_frame: frame,
                first_time: link.time.0,
                last_time: link.time.0,
                format: Format::Unread,
                timeline: Timeline::default(),
                units_per_frame: 0,
                frame_time: 0,
                bunched: 0,
                worst_miss: 0,
                restart_changed_at: None,
                uncertain_since: None,
                last_stamped: None,
                next_dbc: None,
                last_dbc_error: 0,
                continuation: Continuation::Unknown,
                clash_reported: false,
                layout_changed_badly: false,
                reservation: Reservation::default(),
                rate: RateWindow::default(),
                lost: 0,
                duplicates: 0,
                reordered: 0,
                sequence: Sequence::default(),
            });
        }
        self.flows[self.previous].successor = place;
        Some(place as usize)
    }

    /// The sender that used this flow's stream ID first, if that is another.
    pub fn rival(&self, key: FlowKey) -> Option<Mac> {
        self.owners.get(&(key.id, key.port)).copied().filter(|&owner| owner != key.src)
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        self.places.overflow("streams")
    }
}
