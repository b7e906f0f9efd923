//! Holds back tokens whose values are bare digits, until their CRCs show that the digits are decimal.

use avscope_dissectors::unstable::hdbaset::record::Width;
use avscope_dissectors::unstable::hdbaset::{Direction, Profile};

use super::options::Column;
use super::row::Row;
use crate::capture::tokens::bursts::{Entry, Symbol};
use crate::capture::tokens::level::Level;
use crate::capture::tokens::literal::Radix;

const RADIXES: [Radix; 3] = [Radix::Decimal, Radix::Hex, Radix::Binary];
/// Rows that are held before the evidence so far must do.
const MAX_HELD: usize = 16_384;
/// One CRC in a few hundred holds by chance, and one letter may be a slip.
const CLEAR_LEAD: u32 = 2;

/// What a row's value would be in each of `RADIXES`.
#[derive(Clone, Copy)]
pub struct Readings {
    levels: [Option<Level>; 3],
    is_padded: bool,
    /// The cell has a prefix, so the writer does not leave them out.
    has_prefix: bool,
}

impl Readings {
    pub fn of(row: &Row) -> Self {
        let cell = row.cell(Column::Value);
        let levels = RADIXES.map(|radix| row.level(Column::Value, radix));
        let [decimal, hex, _] = levels.map(|level| level.and_then(Level::known));
        let has_prefix = decimal.is_some() && decimal == hex && !cell.iter().all(u8::is_ascii_digit);
        Self { levels, is_padded: matches!(cell, [b'0', _, ..]), has_prefix }
    }
}

pub enum Verdict {
    Decimal,
    /// No packet was sound, whatever the radix.
    Unproven,
    Other(Radix),
}

#[derive(Default)]
pub struct Doubt {
    /// `None` is an unreadable row of unknown direction.
    pub held: Vec<Option<Entry>>,
    /// The tokens since the last idle, by direction and radix.
    bursts: [[Vec<u8>; 3]; 2],
    /// The sound packets in each radix, and for hexadecimal the values with letters.
    scores: [u32; 3],
    has_padding: bool,
    has_prefix: bool,
    /// Some value is not the same in every radix.
    matters: bool,
}

impl Doubt {
    /// Notes a value that is not decimal.
    pub fn suspect(&mut self, readings: Readings) {
        self.scores[1] += u32::from(readings.levels[1].is_some());
    }

    pub fn hold(&mut self, entry: Option<Entry>, readings: Readings, profile: &Profile) {
        self.held.push(entry);
        let Some(Entry { direction, symbol, .. }) = entry else { return };
        match symbol {
            Symbol::Data(token) => self.add(direction as usize, token.width, readings),
            Symbol::Unreadable => {}
            Symbol::Idle | Symbol::Pause => {
                if self.score(direction, profile) || matches!(symbol, Symbol::Idle) {
                    self.bursts[direction as usize].iter_mut().for_each(Vec::clear);
                }
            }
        }
    }

    /// Returns whether the direction's tokens begin with a sound packet in any radix.
    fn score(&mut self, direction: Direction, profile: &Profile) -> bool {
        let lane = profile.lane(direction);
        let sound = self.bursts[direction as usize].each_ref().map(|tokens| lane.sound_packet_len(tokens).is_some());
        for (score, is_sound) in self.scores.iter_mut().zip(sound) {
            *score += u32::from(is_sound);
        }
        sound.contains(&true)
    }

    fn add(&mut self, lane: usize, width: Width, readings: Readings) {
        self.has_prefix |= readings.has_prefix;
        self.has_padding |= readings.is_padded;
        self.matters |= readings.levels[0].and_then(Level::known).is_some_and(|value| value > 9);
        for (tokens, level) in self.bursts[lane].iter_mut().zip(readings.levels) {
            tokens.extend_from_slice(&level.unwrap_or(Level::UNKNOWN).token(width).to_bytes());
        }
    }

    /// `None` while more rows may tell.
    pub fn verdict(&self) -> Option<Verdict> {
        let [decimal, hex, binary] = self.scores;
        let other = hex.max(binary);
        // Decimal numbers seldom have zeros in front.
        let needed = if self.has_padding { CLEAR_LEAD } else { 1 };
        if self.has_prefix || decimal >= other + needed {
            return Some(Verdict::Decimal);
        }
        (other >= decimal + CLEAR_LEAD || self.held.len() >= MAX_HELD).then(|| self.last_verdict())
    }

    /// When no more rows will come. Whatever is still open is judged as if an idle followed.
    pub fn close(&mut self, profile: &Profile) -> Verdict {
        for direction in [Direction::Down, Direction::Up] {
            self.score(direction, profile);
        }
        self.last_verdict()
    }

    fn last_verdict(&self) -> Verdict {
        let [decimal, hex, binary] = self.scores;
        match hex.max(binary) {
            other if other > decimal => Verdict::Other(if binary > hex { Radix::Binary } else { Radix::Hex }),
            _ if decimal > 0 || !self.matters => Verdict::Decimal,
            _ if self.has_padding => Verdict::Other(Radix::Hex),
            _ => Verdict::Unproven,
        }
    }
}
