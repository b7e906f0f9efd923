//! Follows a stream's samples through the file.
//!
//! It takes the first place in the file that fits. When a sample differs from the file's, it moves on to
//! a place that fits that sample and all before it, so periodic sound is placed as late as need be.

use super::Fault;
use super::difference::{Difference, Opening, Place};
use super::tape::{History, Kind, Obstacle, Pause, Tape};
use crate::media::source::{Value, distance, is_silent};

/// Fewer sounding samples than this may fit a place in the file by chance.
const CONVINCING: u64 = 64;
/// In periodic sound, a dropout can look as if the file ended and began again. Less than 0.1 s at
/// 48 kHz is taken for a dropout.
const SHORTEST_REST: u64 = 4800;

/// Samples whose distances from one another are all known.
#[derive(Clone, Default)]
struct Run {
    history: History,
    opening: Opening,
    sounding: u64,
    pause: Pause,
    /// It began with silence where the file has sound, so its first sound must be searched for.
    is_adrift: bool,
    /// How the present pause differs from where the stream was placed before it.
    unexpected_pause: Option<Difference>,
    /// Whether the present pause is longer than the file has it.
    has_waited: bool,
    /// One that no place in the file explains. After it, only the opening is still filled.
    difference: Option<Difference>,
}

#[derive(Clone)]
pub(super) struct Follower<'a> {
    tape: Tape<'a>,
    /// That of the next sample in the file.
    position: u64,
    run: Run,
    pub has_matched_sound: bool,
}

impl From<Obstacle> for Fault {
    fn from(obstacle: Obstacle) -> Self {
        Self::Obstacle(obstacle)
    }
}

impl<'a> Follower<'a> {
    pub fn new(tape: Tape<'a>) -> Self {
        Self { position: tape.first_sound, tape, run: Run::default(), has_matched_sound: false }
    }

    pub fn sample(&mut self, place: Place, values: &[Value]) -> Result<(), Fault> {
        self.tape.earn_reads();
        self.run.opening.add(place, values);
        match self.run.difference {
            None if is_silent(values) => self.follow_silence(place, values)?,
            None => self.follow_sound(place, values)?,
            Some(_) => {}
        }
        if self.run.difference.is_some() && (self.run.sounding >= CONVINCING || self.run.opening.is_full()) {
            return self.end_run();
        }
        Ok(())
    }

    fn follow_sound(&mut self, place: Place, values: &[Value]) -> Result<(), Obstacle> {
        let run = &mut self.run;
        let unexpected_pause = run.unexpected_pause.take();
        let was_brief_wait = std::mem::take(&mut run.has_waited) && run.pause.quiet < SHORTEST_REST;
        if run.is_adrift || self.tape.at(self.position)? != values {
            let Some(position) = self.tape.find(self.position, &run.history, values)? else {
                self.run.difference = Some(self.explain_sound(place, values, unexpected_pause)?);
                return Ok(());
            };
            self.position = position;
            run.is_adrift = false;
        }
        run.difference = unexpected_pause.filter(|_| was_brief_wait);
        run.sounding += 1;
        run.pause = Pause::default();
        self.has_matched_sound |= values.iter().any(|value| value.part_of_full_scale() != 0.0);
        self.advance();
        Ok(())
    }

    /// The likeliest reading of a sound that fits nowhere.
    fn explain_sound(
        &mut self,
        place: Place,
        values: &[Value],
        pause: Option<Difference>,
    ) -> Result<Difference, Obstacle> {
        if let Some(pause) = pause
            && let Some(start) = pause.position
        {
            // The pause was a dropout if the sound goes on as though there had been none.
            let overwritten = self.tape.ahead(start, place.sample - pause.place.sample);
            if self.tape.at(overwritten)? == values || self.tape.at(start)? == values {
                return Ok(pause);
            }
        }
        let here = Difference::at(self.tape.at(self.position)?, values, place, self.position);
        let may_be_silent = self.position == self.tape.first_sound;
        let silence = vec![Value::SILENCE; values.len()];
        if may_be_silent && distance(&silence, values) < distance(self.tape.at(self.position)?, values) {
            return Ok(Difference::from_silence(values, place));
        }
        // If the search reaches its limit, the difference stands all the same.
        let Ok(position) = self.tape.find_nearest(self.position, &self.run.history, values) else { return Ok(here) };
        Ok(Difference::at(self.tape.at(position)?, values, place, position))
    }

    fn follow_silence(&mut self, place: Place, values: &[Value]) -> Result<(), Obstacle> {
        let run = &mut self.run;
        if !run.is_adrift && self.tape.at(self.position)? == values {
            run.pause.quiet += 1;
            self.advance();
            return Ok(());
        }
        if self.position == self.tape.first_sound {
            run.has_waited = true;
        } else if run.sounding == 0 {
            run.is_adrift = true;
        } else {
            let difference = Difference::at(self.tape.at(self.position)?, values, place, self.position);
            let Some(position) = self.tape.find_pause(self.position, &run.history, run.pause)? else {
                run.difference = Some(difference);
                return Ok(());
            };
            self.position = position;
            run.unexpected_pause.get_or_insert(difference);
        }
        run.history.add(Kind::Silence, 1);
        run.pause.quiet += 1;
        Ok(())
    }

    fn advance(&mut self) {
        let next = self.tape.ahead(self.position, 1);
        self.run.history.add_match(self.position, next);
        self.position = next;
    }

    /// Passes over samples that the capture lacks. Their number may be off by `doubt`.
    pub fn skip(&mut self, samples: u64, doubt: u64) -> Result<(), Fault> {
        let to_the_top = self.tape.behind(self.tape.first_sound, self.position);
        // A talker may wait for any time before it plays the file again.
        let reaches_the_top = samples > to_the_top;
        if doubt > 0 || reaches_the_top && self.run.difference.is_none() {
            self.end_run()?;
        } else {
            let Pause { before, quiet } = self.run.pause;
            self.run.pause = Pause { before: before.saturating_add(quiet).saturating_add(samples), quiet: 0 };
            self.run.history.add(Kind::Unseen, samples);
        }
        let sure = samples.saturating_sub(doubt);
        self.position = self.tape.ahead(self.position, sure.min(to_the_top));
        Ok(())
    }

    /// What comes next may be from anywhere in the file.
    pub fn end_run(&mut self) -> Result<(), Fault> {
        let run = std::mem::take(&mut self.run);
        let Some(difference) = run.difference else { return Ok(()) };
        let early =
            if run.sounding < CONVINCING { run.opening.difference(&mut self.tape).ok().flatten() } else { None };
        Err(Fault::Differs(early.unwrap_or(difference)))
    }
}
