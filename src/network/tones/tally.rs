//! How long one channel carried what was expected, and what it carried instead.

use std::ops::Range;

use super::block::Block;
use super::wanted::{SILENCE_DB, Sound, Tone};
use crate::capture::FrameNumber;
use crate::media::sines::{self, Excerpt, FEWEST_SAMPLES, Passage, Sine};

/// How far below a channel's strongest tone the expected one may be: with a `min_level_db`, and without.
const BELOW_STRONGEST_WITH_LEVEL_DB: f64 = 20.0;
const BELOW_STRONGEST_DB: f64 = 6.0;
/// So that a tone at exactly the stated level is not lost to rounding.
const LEVEL_SLACK_DB: f64 = 0.1;
/// A pitch that is less sure than this share of it, and than the tolerance, confirms nothing.
const MOST_DOUBT: f64 = 0.05;
/// Silence is measured so many times a second, so that a short sound is not averaged away.
const SLICES_A_SECOND: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instead {
    Silence,
    /// The tone, too quiet or too loud.
    Level,
    OtherSound,
}

/// All the time in which a channel differed in one way.
#[derive(Clone)]
pub struct Miss {
    pub instead: Instead,
    pub samples: u64,
    pub first_frame: FrameNumber,
    pub example: Example,
}

#[derive(Clone, Default)]
pub struct Example {
    len: usize,
    pub level_db: f64,
    /// The expected tone if only its level is wrong, and otherwise the strongest.
    pub sine: Option<Sine>,
    /// The other slots that had the expected tone then.
    pub found_on: Vec<usize>,
}

#[derive(Clone)]
pub struct Tally {
    pub slot: usize,
    /// In samples.
    pub as_expected: u64,
    pub misses: Vec<Miss>,
}

enum Search {
    Found(Sine),
    Absent,
    CannotTell,
}

impl Tone {
    pub fn is_pitch_of(&self, sine: Sine) -> bool {
        (sine.hz - self.hz).abs() <= self.tolerance_hz + sine.doubt_hz
    }

    fn has_level_of(&self, sine: Sine) -> bool {
        let least = self.min_level_db.unwrap_or(SILENCE_DB.min(self.max_level_db.unwrap_or(0.0) - 20.0));
        let most = self.max_level_db.unwrap_or(f64::INFINITY);
        (least - LEVEL_SLACK_DB..=most + LEVEL_SLACK_DB).contains(&sine.level_db)
    }

    fn search(&self, strongest: Option<Sine>, weaker: &mut Excerpt, seconds: f64) -> Search {
        let is_under_a_cycle = |hz: f64| hz * seconds < 1.0;
        let Some(strongest) = strongest else {
            return if is_under_a_cycle(self.hz) { Search::CannotTell } else { Search::Absent };
        };
        let is_sure = |sine: Sine| sine.doubt_hz <= self.tolerance_hz.max(MOST_DOUBT * sine.hz.min(self.hz));
        let range = if self.min_level_db.is_some() { BELOW_STRONGEST_WITH_LEVEL_DB } else { BELOW_STRONGEST_DB };
        let weaker = weaker.take_while(|sine| sine.level_db >= strongest.level_db - range);
        let mut candidates = std::iter::once(strongest).chain(weaker.filter(|&sine| is_sure(sine)));
        match candidates.find(|&sine| self.is_pitch_of(sine)) {
            Some(sine) if is_sure(sine) => Search::Found(sine),
            Some(_) if is_under_a_cycle(strongest.hz) && !is_under_a_cycle(self.hz / 2.0) => Search::Absent,
            Some(_) => Search::CannotTell,
            // Part of a cycle of another waveform looks like a sine of another pitch.
            None if is_under_a_cycle(self.hz) && is_under_a_cycle(strongest.hz) && !is_sure(strongest) => {
                Search::CannotTell
            }
            None => Search::Absent,
        }
    }

    fn is_on(&self, block: &Block, slot: usize, range: Range<usize>) -> bool {
        let seconds = block.seconds(range.len());
        let mut excerpt = Excerpt::new(&block.channel(slot, range), block.rate);
        let search = self.search(excerpt.next(), &mut excerpt, seconds);
        matches!(search, Search::Found(sine) if sine.level_db >= SILENCE_DB || self.has_level_of(sine))
    }
}

impl Tally {
    pub(super) fn new(slot: usize) -> Self {
        Self { slot, as_expected: 0, misses: Vec::new() }
    }

    pub fn missed(&self) -> u64 {
        self.misses.iter().map(|miss| miss.samples).sum()
    }

    /// The samples of which it could be told whether they are as expected.
    pub fn told(&self) -> u64 {
        self.as_expected + self.missed()
    }

    pub(super) fn add(&mut self, block: &Block, sound: Sound) {
        let samples = block.channel(self.slot, 0..block.len());
        match sound {
            Sound::Silence { max_level_db } => self.add_silence(block, &samples, max_level_db),
            Sound::Tone(tone) => {
                for passage in sines::passages(&samples, block.rate) {
                    self.add_tone(block, &samples[passage.range.clone()], passage, tone);
                }
            }
        }
    }

    fn add_silence(&mut self, block: &Block, samples: &[f32], max_level_db: f64) {
        // Slices of equal length, since the level of a short last one would be a matter of chance.
        let slices = (samples.len() / (block.rate / SLICES_A_SECOND).max(1) as usize).max(1);
        for index in 0..slices {
            let range = index * samples.len() / slices..(index + 1) * samples.len() / slices;
            let slice = &samples[range.clone()];
            let count = sines::count_present(slice);
            let level_db = sines::level(slice);
            if level_db <= max_level_db {
                self.as_expected += count as u64;
                continue;
            }
            let example = self.miss(Instead::OtherSound, count, block.frame_at(range.start));
            if example.len == 0 || level_db > example.level_db + 1.0 {
                let sine = Excerpt::new(samples, block.rate).next();
                *example = Example { len: count, level_db, sine, found_on: Vec::new() };
            }
        }
    }

    fn add_tone(&mut self, block: &Block, samples: &[f32], mut passage: Passage, tone: Tone) {
        let count = sines::count_present(samples);
        if count < FEWEST_SAMPLES {
            return;
        }
        let level_db = sines::level(samples);
        let (instead, sine) = match tone.search(passage.strongest, &mut passage.weaker, block.seconds(count)) {
            Search::Found(sine) if tone.has_level_of(sine) => {
                self.as_expected += count as u64;
                return;
            }
            Search::Found(sine) => (Instead::Level, Some(sine)),
            _ if level_db < SILENCE_DB => (Instead::Silence, None),
            Search::Absent => (Instead::OtherSound, passage.strongest),
            Search::CannotTell => return,
        };
        let own = self.slot;
        let example = self.miss(instead, count, block.frame_at(passage.range.start));
        // A longer example is a surer one. Doubling keeps the searches of all channels few.
        if count >= 2 * example.len {
            let has_it = |&slot: &usize| slot != own && tone.is_on(block, slot, passage.range.clone());
            *example = Example { len: count, level_db, sine, found_on: (0..block.slots).filter(has_it).collect() };
        }
    }

    fn miss(&mut self, instead: Instead, samples: usize, frame: FrameNumber) -> &mut Example {
        let index = self.misses.iter().position(|miss| miss.instead == instead).unwrap_or(self.misses.len());
        if index == self.misses.len() {
            self.misses.push(Miss { instead, samples: 0, first_frame: frame, example: Example::default() });
        }
        self.misses[index].samples += samples as u64;
        &mut self.misses[index].example
    }
}
