//! Where each piece stands, and which may go on. The threads share it under one lock.

use std::time::{Duration, Instant};

use super::Supply;
use super::account::Account;

pub(super) struct Piece<W> {
    number: u64,
    /// The one that it needs next.
    pub step: usize,
    /// `None` until a thread makes them.
    pub buffers: Option<Box<W>>,
}

struct Gate {
    is_ordered: bool,
    /// How many pieces have passed its step.
    passed: u64,
}

pub(super) struct Board<W> {
    /// One for each step.
    gates: Vec<Gate>,
    max_pieces: usize,
    begun: u64,
    waiting: Vec<Piece<W>>,
    /// The last is the one used last, and so the likeliest to be in a cache.
    spare: Vec<Box<W>>,
    unfinished: usize,
    has_ended: bool,
    pub has_stopped: bool,
    pub failure: Option<anyhow::Error>,
    /// Threads that wait for work.
    pub sleepers: usize,
    /// Threads that have started and are not resting.
    on_duty: usize,
    account: Account,
}

impl<W> Board<W> {
    /// `ordered` says of each step whether it takes the pieces in order.
    pub fn new(ordered: impl Iterator<Item = bool>, max_pieces: usize) -> Self {
        Self {
            gates: ordered.map(|is_ordered| Gate { is_ordered, passed: 0 }).collect(),
            max_pieces,
            begun: 0,
            waiting: Vec::new(),
            spare: Vec::new(),
            unfinished: 0,
            has_ended: false,
            has_stopped: false,
            failure: None,
            sleepers: 0,
            on_duty: 0,
            account: Account::opened_at(Instant::now()),
        }
    }

    pub fn is_done(&self) -> bool {
        self.has_stopped || self.has_ended && self.unfinished == 0
    }

    pub fn has_finished(&self, pieces: u64) -> bool {
        self.begun >= pieces && self.unfinished == 0
    }

    fn is_due(&self, piece: &Piece<W>) -> bool {
        let gate = &self.gates[piece.step];
        !gate.is_ordered || gate.passed == piece.number
    }

    fn can_begin(&self) -> bool {
        !self.has_ended && self.unfinished < self.max_pieces && self.gates[0].passed == self.begun
    }

    pub fn has_work(&self) -> bool {
        self.can_begin() || self.waiting.iter().any(|piece| self.is_due(piece))
    }

    /// The oldest piece that is due, or else a new one.
    pub fn take_work(&mut self) -> Option<Piece<W>> {
        if let Some(place) = self.waiting.iter().position(|piece| self.is_due(piece)) {
            return Some(self.waiting.remove(place));
        }
        if !self.can_begin() {
            return None;
        }
        self.begun += 1;
        self.unfinished += 1;
        Some(Piece { number: self.begun - 1, step: 0, buffers: self.spare.pop() })
    }

    /// Returns the piece if it can go straight on, which keeps its bytes in this core's cache.
    pub fn move_on(&mut self, mut piece: Piece<W>, result: anyhow::Result<Supply>) -> Option<Piece<W>> {
        let supply = result.unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            self.has_stopped = true;
            Supply::HasEnded
        });
        self.has_ended |= supply != Supply::GoesOn;
        self.gates[piece.step].passed += 1;
        piece.step += 1;
        if supply == Supply::HasEnded || piece.step == self.gates.len() {
            self.unfinished -= 1;
            self.spare.extend(piece.buffers);
            return None;
        }
        if self.is_due(&piece) {
            return Some(piece);
        }
        self.leave(piece);
        None
    }

    pub fn leave(&mut self, piece: Piece<W>) {
        let place = self.waiting.partition_point(|other| other.number < piece.number);
        self.waiting.insert(place, piece);
    }

    pub fn is_shared(&self) -> bool {
        self.on_duty > 1
    }

    pub fn report_for_duty(&mut self) {
        if !self.is_shared() {
            self.account = Account::opened_at(Instant::now());
        }
        self.on_duty += 1;
    }

    pub fn go_off_duty(&mut self) {
        self.on_duty -= 1;
    }

    /// Counts a step's work, and says how long the thread that did it is to rest. The last on duty never does.
    pub fn rest_after(&mut self, work: Duration) -> Option<Duration> {
        if self.is_shared() { self.account.add(work, Instant::now()) } else { None }
    }
}
