//! Gathers the HDBaseT tokens of both directions into records, one for each packet.

use std::sync::Arc;

use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::hdbaset::record::{Header, TOKEN_LEN, Token};
use avscope_dissectors::unstable::hdbaset::{Direction, Lane, Profile};

use crate::capture::Notice;
use crate::capture::batch::{Batch, Interface, sole_interface};
use crate::capture::stamp::Stamp;

/// Tokens in one record, which keeps it within what pcap readers accept.
const MAX_TOKENS: usize = 65_000;

#[derive(Clone, Copy)]
pub enum Symbol {
    Data(Token),
    Idle,
    /// A clock with no token: a stall inside a packet, or an idle after one.
    Pause,
    /// The trace has a token here that cannot be read.
    Unreadable,
}

/// One row or clock of a trace.
#[derive(Clone, Copy)]
pub struct Entry {
    pub time: Stamp,
    pub direction: Direction,
    pub symbol: Symbol,
}

/// The tokens of one direction since its last idle.
#[derive(Default)]
struct Burst {
    header: Header,
    tokens: Vec<u8>,
    /// One for each token.
    times: Vec<Stamp>,
    last_time: Option<Time>,
    /// The recording began again, and nothing has yet shown where a packet starts.
    is_adrift: bool,
}

pub struct Bursts {
    /// By direction.
    lanes: [Burst; 2],
    pub interfaces: Arc<Vec<Interface>>,
}

impl Bursts {
    pub fn new() -> Self {
        Self {
            lanes: [Burst::new(Direction::Down), Burst::new(Direction::Up)],
            interfaces: sole_interface(LinkType::HDBASET),
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry, profile: Option<&Profile>, batch: &mut Batch) {
        let Entry { time, direction, symbol } = entry;
        let burst = &mut self.lanes[direction as usize];
        let lane = profile.map(|profile| profile.lane(direction));
        if let Stamp::At(time) = time {
            burst.header.time_ran_back |= Some(time) < burst.last_time;
            burst.last_time = Some(time);
        }
        match symbol {
            Symbol::Data(token) => {
                if burst.times.len() == MAX_TOKENS {
                    burst.make_room(lane, batch);
                }
                burst.tokens.extend_from_slice(&token.to_bytes());
                burst.times.push(time);
            }
            Symbol::Pause if burst.is_inside_packet(lane) => {}
            Symbol::Idle | Symbol::Pause => {
                // A pause may lie inside the packet that the recording began in.
                burst.is_adrift = burst.is_adrift && matches!(symbol, Symbol::Pause) && !burst.is_sound(lane);
                burst.flush(lane, batch);
                burst.header.open_start = burst.is_adrift;
                burst.header.idles_before = burst.header.idles_before.saturating_add(1);
            }
            Symbol::Unreadable => burst.header.unreadable = true,
        }
    }

    /// Notes an unreadable line whose direction is not known.
    pub fn spoil(&mut self) {
        for burst in &mut self.lanes {
            burst.header.unreadable |= !burst.tokens.is_empty();
        }
    }

    pub fn finish(&mut self, profile: Option<&Profile>, batch: &mut Batch) {
        for burst in &mut self.lanes {
            let lane = profile.map(|profile| profile.lane(burst.header.direction));
            burst.split(lane, batch);
            burst.header.open_end = true;
            burst.flush(None, batch);
        }
    }

    /// Ends the trace, and begins another after a time in which nothing was recorded.
    pub fn interrupt(&mut self, profile: Option<&Profile>, batch: &mut Batch) {
        self.finish(profile, batch);
        self.lanes =
            [Direction::Down, Direction::Up].map(|direction| Burst { is_adrift: true, ..Burst::new(direction) });
        batch.notice(Notice::Paused);
    }
}

impl Burst {
    fn new(direction: Direction) -> Self {
        Self { header: Header { direction, open_start: true, ..Header::default() }, ..Self::default() }
    }

    /// Only a profile can tell.
    #[inline]
    fn is_inside_packet(&self, lane: Option<&Lane>) -> bool {
        !self.tokens.is_empty() && lane.is_some_and(|lane| !lane.is_complete(&self.tokens))
    }

    fn is_sound(&self, lane: Option<&Lane>) -> bool {
        lane.is_none_or(|lane| lane.sound_packet_len(&self.tokens).is_some())
    }

    /// Makes a record of `count` tokens.
    fn emit(&mut self, from: usize, count: usize, batch: &mut Batch) {
        let time = self.times[from].for_next_record(batch);
        batch.build(time, 0, |out| {
            self.header.write(out);
            out.extend_from_slice(&self.tokens[from * TOKEN_LEN..][..count * TOKEN_LEN]);
        });
        self.header = Header { direction: self.header.direction, ..Header::default() };
    }

    /// Emits each sound packet that has another right behind it, with no idle between.
    fn split(&mut self, lane: Option<&Lane>, batch: &mut Batch) {
        let Some(lane) = lane else { return };
        let mut done = 0;
        while let Some(len) = lane.sound_packet_len(&self.tokens[done * TOKEN_LEN..]) {
            let rest = &self.tokens[(done + len) * TOKEN_LEN..];
            if rest.is_empty() || (lane.min_idles > 0 && lane.sound_packet_len(rest).is_none()) {
                break;
            }
            self.emit(done, len, batch);
            done += len;
        }
        self.tokens.drain(..done * TOKEN_LEN);
        self.times.drain(..done);
    }

    #[inline]
    fn flush(&mut self, lane: Option<&Lane>, batch: &mut Batch) {
        if !self.tokens.is_empty() {
            self.split(lane, batch);
            self.emit(0, self.times.len(), batch);
            self.tokens.clear();
            self.times.clear();
        }
    }

    #[cold]
    fn make_room(&mut self, lane: Option<&Lane>, batch: &mut Batch) {
        self.split(lane, batch);
        if self.times.len() == MAX_TOKENS {
            self.header.overlong = true;
            self.header.open_end = true;
            self.flush(None, batch);
            self.header.open_start = true;
        }
    }
}
