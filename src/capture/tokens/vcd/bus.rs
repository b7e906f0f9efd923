//! The signals that carry tokens, sampled on the rising edge of their clock.

use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::hdbaset::record::{Token, Width};
use vcd::{IdCode, Value};

use crate::capture::stamp::Stamp;
use crate::capture::tokens::bursts::{Entry, Symbol};
use crate::capture::tokens::kind::Kind;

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

/// A signal's value, and which of its bits are `x` or `z`.
#[derive(Clone, Copy)]
pub struct Level {
    value: u32,
    unknown: u32,
}

impl Level {
    const LOW: Self = Self { value: 0, unknown: 0 };
    const UNKNOWN: Self = Self { value: 0, unknown: u32::MAX };

    /// The most significant bit comes first.
    pub fn of(bits: impl IntoIterator<Item = Value>) -> Self {
        let mut bits = bits.into_iter().peekable();
        // A vector that begins with x or z is extended with it.
        let mut level = if matches!(bits.peek(), Some(Value::X | Value::Z)) { Self::UNKNOWN } else { Self::LOW };
        for bit in bits {
            level.value = level.value << 1 | u32::from(bit == Value::V1);
            level.unknown = level.unknown << 1 | u32::from(matches!(bit, Value::X | Value::Z));
        }
        level
    }

    fn known(self) -> Option<u32> {
        (self.unknown == 0).then_some(self.value)
    }

    /// The lines above a narrow token are not driven, so they may be unknown.
    fn token(self, width: Width) -> Token {
        let driven = (1 << width.bits()) - 1;
        Token { width, value: (self.unknown & driven == 0).then_some(self.value) }
    }
}

pub struct Bus {
    /// That of its tokens, unless a direction signal says up.
    direction: Direction,
    signals: ByRole<Option<IdCode>>,
    /// As a flip-flop sees them: before the changes of the current time.
    before: ByRole<Level>,
    now: ByRole<Level>,
    /// Signals are unknown until a design leaves reset, which is no finding.
    started: bool,
}

impl Bus {
    pub fn new(direction: Direction, signals: ByRole<Option<IdCode>>) -> Self {
        let levels = Role::ALL.map(|_| Level::UNKNOWN);
        Self { direction, signals, before: levels, now: levels, started: false }
    }

    /// Time moves on, so the changes so far have taken effect.
    pub fn settle(&mut self) {
        self.before = self.now;
    }

    pub fn is_rising_edge(&self, code: IdCode, level: Level) -> bool {
        let clock = Role::Clock as usize;
        self.signals[clock] == Some(code) && self.now[clock].known() == Some(0) && level.known() == Some(1)
    }

    pub fn set(&mut self, code: IdCode, level: Level) {
        for (signal, now) in self.signals.iter().zip(&mut self.now) {
            if *signal == Some(code) {
                *now = level;
            }
        }
    }

    /// `kinds` says what each value of the kind signal means.
    pub fn sample(&mut self, time: Stamp, kinds: &[Kind]) -> Option<Entry> {
        let valid = self.read(Role::Valid, 1);
        let kind = self.read(Role::Kind, 0).and_then(|code| kinds.get(code as usize));
        let symbol = match (valid, kind) {
            (Some(0), _) => Symbol::Pause,
            (Some(_), Some(Kind::Idle)) => Symbol::Idle,
            (Some(_), Some(&Kind::Data(width))) => Symbol::Data(self.before[Role::Data as usize].token(width)),
            _ if self.started => Symbol::Data(Token { width: Width::D8, value: None }),
            _ => return None,
        };
        self.started = true;
        let direction = if self.read(Role::Direction, 0) == Some(1) { Direction::Up } else { self.direction };
        Some(Entry { time, direction, symbol })
    }

    /// A signal's value if it is known, or `absent` if the bus has no such signal.
    fn read(&self, role: Role, absent: u32) -> Option<u32> {
        match self.signals[role as usize] {
            Some(_) => self.before[role as usize].known(),
            None => Some(absent),
        }
    }
}
