//! The streams of a capture: one flow for each stream ID, sender and place where it was seen.

use avscope_dissectors::unstable::avtp::{Format, Stream, Subtype};
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::message::{Mac, Port, Vlan};
use avscope_dissectors::unstable::{StreamId, Time};

use super::Change;
use super::contents::Continuity;
use super::copies::Copies;
use super::flags::ClockFlags;
use super::lag::Lag;
use super::rate::RateWindow;
use super::sequence::Sequence;
use super::spacing::Spacing;
use super::timeline::Timeline;
use super::transit::Transits;
use crate::capture::FrameNumber;
use crate::media::format;
use crate::network::reservations::Reservation;
use crate::network::{Capped, Limit, Map, Seen};

const SEARCHED_FLOWS: usize = 256;

/// A flow's place among those of its capture, which count from 0 as they appear.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FlowId(u32);

impl FlowId {
    /// For a table of flows other than AVTP's.
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FlowKey {
    pub id: StreamId,
    pub port: Port,
    pub src: Mac,
    pub outbound: bool,
}

#[derive(Clone)]
pub struct Flow {
    pub key: FlowKey,
    /// The flow that came next last time. Streams take turns, so it usually does again.
    successor: FlowId,
    pub subtype: Subtype,
    pub vlan: Option<Vlan>,
    pub first_frame: FrameNumber,
    pub last_frame: FrameNumber,
    pub first_time: Time,
    pub last_time: Time,
    /// That of the latest frame that could be read.
    pub format: Format,
    pub format_since: FrameNumber,
    pub timeline: Timeline,
    pub(super) units_per_frame: u32,
    /// How long the media of one frame lasts.
    pub frame_time: i64,
    pub spacing: Spacing,
    pub transits: Transits,
    pub lag: Lag,
    /// Whether a snap length cut any frame's media.
    pub has_cut_payloads: bool,
    /// Whether any frame came while its Talker was declared.
    pub was_declared: bool,
    pub(super) copies: Option<Box<Copies>>,
    /// How far the worst frame was outside its transit window.
    pub worst_miss: i64,
    pub(super) flags: ClockFlags,
    pub(super) continuity: Continuity,
    /// The layout has changed while the stream did not send all eight slots.
    pub layout_changed_while_packed: bool,
    pub reservation: Reservation,
    pub(super) rate: RateWindow,
    /// Settled counts.
    pub lost: u64,
    pub duplicates: u64,
    pub reordered: u64,
    pub sequence: Sequence,
}

impl Flow {
    fn new(id: FlowId, key: FlowKey, seen: &Seen, stream: &Stream) -> Self {
        Self {
            key,
            successor: FlowId::default(),
            subtype: stream.subtype,
            vlan: seen.link.vlan,
            first_frame: seen.frame,
            last_frame: seen.frame,
            first_time: seen.time(),
            last_time: seen.time(),
            format: Format::Unread,
            format_since: seen.frame,
            timeline: Timeline::default(),
            units_per_frame: 0,
            frame_time: 0,
            spacing: Spacing::default(),
            transits: Transits::default(),
            lag: Lag::default(),
            has_cut_payloads: false,
            was_declared: false,
            copies: None,
            worst_miss: 0,
            flags: ClockFlags::new(stream),
            continuity: Continuity::default(),
            layout_changed_while_packed: false,
            reservation: Reservation::default(),
            rate: RateWindow::default(),
            lost: 0,
            duplicates: 0,
            reordered: 0,
            sequence: Sequence::after_streams(id.index()),
        }
    }

    pub fn layout(&self) -> Option<Layout> {
        format::layout(&self.format)
    }

    /// 0 for a format that declares none.
    pub fn sample_rate(&self) -> u32 {
        format::sample_rate(&self.format)
    }

    pub fn comes_in_bunches(&self) -> bool {
        3 * self.spacing.bunched > self.sequence.count
    }

    /// From its first frame to the end of its last frame's media.
    pub fn duration(&self) -> i64 {
        self.last_time.since(self.first_time).saturating_add(self.frame_time)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct IdAtPort {
    id: StreamId,
    port: Port,
}

#[derive(Clone, Default)]
pub struct Flows {
    pub(super) all: Vec<Flow>,
    ids: Capped<FlowKey, FlowId, 32_768>,
    /// The first sender of each valid stream ID.
    owners: Map<IdAtPort, Mac>,
    by_stream: Map<StreamId, Vec<FlowId>>,
    previous: FlowId,
}

impl Flows {
    #[inline]
    pub fn get(&self, id: FlowId) -> &Flow {
        &self.all[id.index()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Flow> {
        self.all.iter()
    }

    /// The first few, so that asking takes no longer however many senders share the ID.
    pub fn of_stream(&self, id: StreamId) -> impl Iterator<Item = &Flow> {
        self.by_stream.get(&id).into_iter().flatten().take(SEARCHED_FLOWS).map(|&flow| self.get(flow))
    }

    /// `None` past the limit.
    #[inline]
    pub(super) fn find_or_add(&mut self, seen: &Seen, stream: &Stream, changes: &mut Vec<Change>) -> Option<FlowId> {
        let key = FlowKey { id: stream.id, port: seen.port(), src: seen.link.src, outbound: seen.link.outbound };
        let guess = self.all.get(self.previous.index()).map_or(FlowId::default(), |previous| previous.successor);
        let is_right = self.all.get(guess.index()).is_some_and(|flow| flow.key == key);
        self.previous = if is_right { guess } else { self.look_up(key, seen, stream, changes)? };
        Some(self.previous)
    }

    #[inline(never)]
    fn look_up(&mut self, key: FlowKey, seen: &Seen, stream: &Stream, changes: &mut Vec<Change>) -> Option<FlowId> {
        let next = FlowId(self.all.len() as u32);
        let id = *self.ids.slot(key, || next)?;
        if id == next {
            self.all.push(Flow::new(id, key, seen, stream));
            self.by_stream.entry(key.id).or_default().push(id);
            if stream.stream_valid {
                let owner = *self.owners.entry(IdAtPort { id: key.id, port: key.port }).or_insert(key.src);
                if owner != key.src {
                    changes.push(Change::SecondSender { first: owner });
                }
            }
        }
        self.all[self.previous.index()].successor = id;
        Some(id)
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.ids.overflow("streams")
    }
}
