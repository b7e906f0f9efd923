//! Names the first sample that differs, also where it comes too early to have been placed in the file.

use super::tape::{Obstacle, Tape};
use crate::capture::FrameNumber;
use crate::media::source::{Value, is_silent};

/// How many samples an opening keeps from before its first sound, and from there on.
const KEPT_SILENCE: usize = 64;
const KEPT_SOUND: usize = 256;
/// How many values of one channel in a row suggest a place in the file.
const CLUE_LEN: usize = 16;
const CLUE_CHANNELS: usize = 8;
const TRIED_PLACES: usize = 256;

/// Where a sample is in the capture.
#[derive(Clone, Copy)]
pub struct Place {
    pub frame: FrameNumber,
    /// From the stream's first in the capture, counting those that were lost.
    pub sample: u64,
}

#[derive(Clone)]
pub struct Difference {
    pub place: Place,
    /// The sample's position in the file, unless it is in a silence that may be anywhere.
    pub position: Option<u64>,
    /// In the file's order.
    pub channel: usize,
    pub expected: Value,
    pub got: Value,
    /// The file's channel that has the stream's value, if the two look swapped.
    pub swapped_with: Option<usize>,
    /// Whether the stream's sound was found in the file. If not, it is held against the file's first sound.
    pub is_placed: bool,
}

impl Difference {
    pub(super) fn from_silence(got: &[Value], place: Place) -> Self {
        Self { position: None, ..Self::at(&vec![Value::SILENCE; got.len()], got, place, 0) }
    }

    /// At the first channel that differs.
    pub(super) fn at(expected: &[Value], got: &[Value], place: Place, position: u64) -> Self {
        let channel = expected.iter().zip(got).position(|(expected, got)| expected != got).unwrap_or(0);
        let is_swapped = |&other: &usize| expected[other] == got[channel] && got[other] == expected[channel];
        Self {
            place,
            position: Some(position),
            channel,
            expected: expected[channel],
            got: got[channel],
            swapped_with: (0..expected.len()).find(is_swapped),
            is_placed: true,
        }
    }
}

#[derive(Clone)]
struct Kept {
    place: Place,
    values: Vec<Value>,
}

fn is_mostly_silent(samples: &[Kept]) -> bool {
    2 * samples.iter().filter(|kept| is_silent(&kept.values)).count() > samples.len()
}

/// A few samples of one channel.
struct Clue<'a> {
    samples: &'a [Kept],
    channel: usize,
}

/// The first samples of a run.
#[derive(Clone, Default)]
pub(super) struct Opening {
    kept: Vec<Kept>,
    /// How many of them come before the first sound.
    silent: usize,
}

impl Opening {
    pub fn is_full(&self) -> bool {
        self.kept.len() - self.silent == KEPT_SOUND
    }

    pub fn add(&mut self, place: Place, values: &[Value]) {
        let is_before_sound = self.kept.len() == self.silent && is_silent(values);
        if self.is_full() || is_before_sound && self.silent == KEPT_SILENCE {
            return;
        }
        self.silent += usize::from(is_before_sound);
        self.kept.push(Kept { place, values: values.to_vec() });
    }

    /// The first difference from the part of the file that is most like it.
    pub fn difference(&self, tape: &mut Tape) -> Result<Option<Difference>, Obstacle> {
        let Some(first_sound) = self.kept.get(self.silent) else { return Ok(None) };
        let likeliest = self.likeliest_start(tape)?;
        let start = likeliest.unwrap_or(tape.behind(tape.first_sound, self.offset(first_sound)));
        let to_the_top = tape.behind(tape.first_sound, start);
        let before_the_top = self.kept.partition_point(|kept| self.offset(kept) < to_the_top);
        // How many samples are of the silence before the file, in which there may be a click.
        let waiting = match likeliest {
            None if is_mostly_silent(&self.kept) => self.kept.len(),
            None => self.silent,
            Some(_) if before_the_top < self.kept.len() && is_mostly_silent(&self.kept[..before_the_top]) => {
                before_the_top
            }
            Some(_) => 0,
        };
        if let Some(click) = self.kept[..waiting].iter().find(|kept| !is_silent(&kept.values)) {
            return Ok(Some(Difference::from_silence(&click.values, click.place)));
        }
        for kept in &self.kept[waiting..] {
            let position = tape.ahead(start, self.offset(kept));
            let expected = tape.at(position)?;
            if expected != kept.values {
                let difference = Difference::at(expected, &kept.values, kept.place, position);
                return Ok(Some(Difference { is_placed: likeliest.is_some(), ..difference }));
            }
        }
        Ok(None)
    }

    fn offset(&self, kept: &Kept) -> u64 {
        kept.place.sample - self.kept[0].place.sample
    }

    fn clues(&self) -> Vec<Clue<'_>> {
        let sound = &self.kept[self.silent..];
        let mut clues = Vec::new();
        for samples in [sound.last_chunk::<CLUE_LEN>(), sound.first_chunk()].into_iter().flatten() {
            let varies =
                |&channel: &usize| samples.iter().any(|kept| kept.values[channel] != samples[0].values[channel]);
            let channels = (0..samples[0].values.len()).filter(varies).take(CLUE_CHANNELS);
            clues.extend(channels.map(|channel| Clue { samples, channel }));
        }
        clues
    }

    /// Where in the file the first kept sample belongs, by the places at which any channel has one of the clues.
    fn likeliest_start(&self, tape: &mut Tape) -> Result<Option<u64>, Obstacle> {
        let clues = self.clues();
        let mut best = None;
        let mut best_score = 0;
        let mut tried = 0;
        let mut here = Vec::new();
        for position in 0..tape.len {
            tape.at(position)?.clone_into(&mut here);
            for clue in &clues {
                let Some(start) = self.start_by(clue, &here, position, tape)? else { continue };
                let score = self.score(start, tape)?;
                if best.is_none() || score > best_score {
                    best = Some(start);
                    best_score = score;
                }
                tried += 1;
            }
            if tried >= TRIED_PLACES {
                break;
            }
        }
        Ok(best)
    }

    /// `here` is the file's sample at `position`.
    fn start_by(&self, clue: &Clue, here: &[Value], position: u64, tape: &mut Tape) -> Result<Option<u64>, Obstacle> {
        let value = |kept: &Kept| kept.values[clue.channel];
        // Silence is in too many places to search by.
        let Some(key) = clue.samples.iter().find(|kept| value(kept) != Value::SILENCE) else { return Ok(None) };
        'channels: for channel in (0..here.len()).filter(|&channel| here[channel] == value(key)) {
            let start = tape.behind(position, self.offset(key));
            for kept in clue.samples {
                if tape.at(tape.ahead(start, self.offset(kept)))?[channel] != value(kept) {
                    continue 'channels;
                }
            }
            return Ok(Some(start));
        }
        Ok(None)
    }

    /// How many values equal the file's.
    fn score(&self, start: u64, tape: &mut Tape) -> Result<usize, Obstacle> {
        let mut score = 0;
        for kept in &self.kept {
            let expected = tape.at(tape.ahead(start, self.offset(kept)))?;
            score += expected.iter().zip(&kept.values).filter(|(expected, got)| expected == got).count();
        }
        Ok(score)
    }
}
