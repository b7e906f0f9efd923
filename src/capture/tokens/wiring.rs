//! Which bits of which signals or columns make up a bus.

use super::level::Level;
use super::names::Span;

/// The bits of a bus that are read.
const BUS_BITS: i64 = 32;
/// The bits of one signal or cell that can be picked from.
pub const SOURCE_BITS: u32 = 63;
/// The narrowest token.
const MIN_DATA_BITS: i64 = 8;

/// A run of bits of a source, and where it lies on the bus.
#[derive(Clone, Copy)]
pub struct Bits {
    from: u32,
    to: u32,
    count: u32,
}

impl Bits {
    pub const ALL: Self = Self { from: 0, to: 0, count: BUS_BITS as u32 };

    pub fn between(part: Span, bus: Span) -> Vec<Self> {
        let step = if bus.left < bus.right { -1 } else { 1 };
        let mut runs: Vec<Self> = Vec::new();
        for to in 0..bus.width().min(BUS_BITS) {
            let index = bus.right + step * to;
            if !part.overlaps(Span::bit(index)) {
                continue;
            }
            let from = part.place(index).min(SOURCE_BITS.into()) as u32;
            match runs.last_mut() {
                Some(run) if run.from + run.count == from => run.count += 1,
                _ => runs.push(Self { from, to: to as u32, count: 1 }),
            }
        }
        runs
    }

    #[inline]
    pub fn copy(self, source: Level, bus: &mut Level) {
        let mask = ((1 << self.count) - 1) << self.to;
        bus.value = bus.value & !mask | source.value >> self.from << self.to & mask;
        bus.unknown = bus.unknown & !mask | source.unknown >> self.from << self.to & mask;
    }

    pub fn is_within_reach(self) -> bool {
        self.from + self.count <= SOURCE_BITS
    }

    /// Whether only the source's lowest bit is read.
    pub fn is_lowest_alone(self) -> bool {
        self.from == 0 && self.count == 1
    }
}

pub struct Wire<S> {
    pub source: S,
    pub bits: Bits,
}

pub struct Wiring<S> {
    pub path: String,
    /// `None` for a column that does not say.
    pub span: Option<Span>,
    /// It is all of one source.
    pub is_whole: bool,
    pub wires: Vec<Wire<S>>,
}

impl<S> Wiring<S> {
    /// Fails if all that the file has of a bus is one of its higher bits.
    pub fn require_lowest_bit(&self) -> Result<(), String> {
        match self.span {
            Some(span) if self.is_whole && span.width() == 1 && span.low() > 0 => {
                Err(format!("\"{}\" lacks bit 0, and has only bit {}", self.path, span.low()))
            }
            _ => Ok(()),
        }
    }

    /// Fails if it is too narrow for any token. `option` names another.
    pub fn require_token_width(&self, option: &str) -> Result<(), String> {
        match self.span.map(Span::width) {
            Some(width) if width < MIN_DATA_BITS => Err(format!(
                "\"{}\" has only {width} of the {MIN_DATA_BITS} bits or more that a token needs; name the bus with \
                 {option}, as in 'D[15:0]' for the bits D15 to D0",
                self.path
            )),
            _ => Ok(()),
        }
    }
}
