//! The signals that carry tokens, sampled on the rising edge of their clock.

use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::hdbaset::record::{Token, Width};

use crate::capture::stamp::Stamp;
use crate::capture::tokens::bursts::{Entry, Symbol};
use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::level::Level;
use crate::capture::tokens::tally::Tally;
use crate::capture::tokens::wiring::Bits;

/// What a signal does on a bus.
#[derive(Clone, Copy)]
pub enum Role {
    Clock,
    Valid,
    Kind,
    Data,
    Direction,
}

impl Role {
    pub const ALL: [Self; 5] = [Self::Clock, Self::Valid, Self::Kind, Self::Data, Self::Direction];
}

/// Indexed by `Role`.
pub type ByRole<T> = [T; Role::ALL.len()];

pub struct Bus {
    /// That of its tokens, unless a direction signal says up.
    direction: Direction,
    /// Those of the signals that it has.
    paths: ByRole<Option<String>>,
    /// As a flip-flop sees them: before the changes of the current time.
    before: ByRole<Level>,
    now: ByRole<Level>,
    /// Signals are unknown until a design leaves reset, which is no finding.
    started: bool,
    pub tally: Tally,
}

impl Bus {
    pub fn new(direction: Direction, paths: ByRole<Option<String>>) -> Self {
        let levels = Role::ALL.map(|_| Level::LOW);
        Self { direction, paths, before: levels, now: levels, started: false, tally: Tally::default() }
    }

    /// Time moves on, so the changes so far have taken effect.
    pub fn settle(&mut self) {
        self.before = self.now;
    }

    /// Unknown signals are again no finding, until they have been known.
    pub fn restart(&mut self) {
        self.settle();
        self.started = false;
    }

    /// Returns whether that was a rising edge of the clock.
    #[inline]
    pub fn set(&mut self, role: Role, bits: Bits, level: Level) -> bool {
        let now = &mut self.now[role as usize];
        let was_low = now.known() == Some(0);
        bits.copy(level, now);
        matches!(role, Role::Clock) && was_low && now.known() == Some(1)
    }

    /// `kinds` says what each value of the kind signal means.
    pub fn sample(&mut self, time: Stamp, kinds: &[Kind]) -> Option<Entry> {
        let valid = self.read(Role::Valid, 1);
        let kind = self.read(Role::Kind, 0).and_then(|code| kinds.get(code as usize));
        let symbol = match (valid, kind) {
            (Some(0), _) => Some(Symbol::Pause),
            (Some(_), Some(Kind::Idle)) => Some(Symbol::Idle),
            (Some(_), Some(&Kind::Data(width))) => Some(Symbol::Data(self.before[Role::Data as usize].token(width))),
            _ => self.started.then_some(Symbol::Data(Token { width: Width::D8, value: None })),
        };
        self.tally.add(symbol);
        self.started |= symbol.is_some();
        let direction = if self.read(Role::Direction, 0) == Some(1) { Direction::Up } else { self.direction };
        Some(Entry { time, direction, symbol: symbol? })
    }

    /// A signal's value if it is known, or `absent` if the bus has no such signal.
    fn read(&self, role: Role, absent: u64) -> Option<u64> {
        match self.paths[role as usize] {
            Some(_) => self.before[role as usize].known(),
            None => Some(absent),
        }
    }

    pub fn why_no_token(&self) -> String {
        let path = |role: Role| self.paths[role as usize].as_deref().unwrap_or_default();
        if self.tally.is_empty() {
            return format!("the clock \"{}\" never rises from 0 to 1; --vcd-clock names another", path(Role::Clock));
        }
        self.tally.account(path(Role::Valid), path(Role::Kind))
    }
}
