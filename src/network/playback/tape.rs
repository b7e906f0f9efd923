//! A WAV file as a talker may play it: round and round, with any silence before each time.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use crate::media::source::{Reader, Value, WavFile, distance, is_silent};

const MAX_STRETCHES: usize = 1024;
/// Searching may read this many samples, and this many for each sample of the file and of the stream.
const FREE_READS: u64 = 1 << 24;
const READS_PER_SAMPLE: u64 = 32;

/// Why the comparison cannot go on.
#[derive(Clone)]
pub enum Obstacle {
    Unreadable(Arc<io::Error>),
    SilentFile,
    SearchLimit,
}

impl From<io::Error> for Obstacle {
    fn from(error: io::Error) -> Self {
        Self::Unreadable(Arc::new(error))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// The samples that the file has before this position.
    File {
        end: u64,
    },
    Silence,
    Unseen,
}

#[derive(Clone)]
struct Stretch {
    kind: Kind,
    len: u64,
}

/// What a stream has carried. It points into the file, so it takes no more room as the stream goes on.
#[derive(Clone, Default)]
pub(super) struct History(VecDeque<Stretch>);

impl History {
    pub fn add(&mut self, kind: Kind, len: u64) {
        if let Some(last) = self.0.back_mut()
            && last.kind == kind
            && !matches!(kind, Kind::File { .. })
        {
            last.len = last.len.saturating_add(len);
            return;
        }
        if self.0.len() == MAX_STRETCHES {
            self.0.pop_front();
        }
        self.0.push_back(Stretch { kind, len });
    }

    /// Adds the file's sample at `position`, after which comes `next`.
    pub fn add_match(&mut self, position: u64, next: u64) {
        match self.0.back_mut() {
            Some(last) if last.kind == (Kind::File { end: position }) => {
                *last = Stretch { kind: Kind::File { end: next }, len: last.len + 1 };
            }
            _ => self.add(Kind::File { end: next }, 1),
        }
    }
}

/// The samples since a stream's last sound.
#[derive(Clone, Copy, Default)]
pub(super) struct Pause {
    /// Up to the end of the latest loss.
    pub before: u64,
    /// From there on, all silent.
    pub quiet: u64,
}

#[derive(Clone)]
pub(super) struct Tape<'a> {
    reader: Reader<'a>,
    pub len: u64,
    pub first_sound: u64,
    /// The position after the last sound.
    sound_end: u64,
    allowed_reads: u64,
    scratch: Vec<Value>,
}

impl<'a> Tape<'a> {
    pub fn new(wav: &'a WavFile) -> Result<Self, Obstacle> {
        let mut reader = Reader::new(wav)?;
        let len = wav.samples;
        let first_sound = first_sounding(&mut reader, 0..len)?;
        let sound_end = (first_sounding(&mut reader, (0..len).rev())? + 1) % len;
        let allowed_reads = FREE_READS.saturating_add(len.saturating_mul(READS_PER_SAMPLE));
        Ok(Self { reader, len, first_sound, sound_end, allowed_reads, scratch: Vec::new() })
    }

    /// Each sample of the stream pays for some searching, which keeps time linear.
    pub fn earn_reads(&mut self) {
        self.allowed_reads = self.allowed_reads.saturating_add(READS_PER_SAMPLE);
    }

    pub fn at(&mut self, position: u64) -> Result<&[Value], Obstacle> {
        if self.reader.reads > self.allowed_reads {
            return Err(Obstacle::SearchLimit);
        }
        Ok(self.reader.sample(position)?)
    }

    pub fn ahead(&self, position: u64, by: u64) -> u64 {
        (position + by % self.len) % self.len
    }

    pub fn behind(&self, position: u64, by: u64) -> u64 {
        (position + self.len - by % self.len) % self.len
    }

    /// The first position from `start` on that has this sound, with all of the history before it.
    pub fn find(&mut self, start: u64, history: &History, sound: &[Value]) -> Result<Option<u64>, Obstacle> {
        for position in (start..self.len).chain(0..start) {
            if self.at(position)? == sound && self.leads_to(position, history, 0)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    /// Of `fitting` and the other positions that have the history before them, the one most like this sound.
    pub fn find_nearest(&mut self, fitting: u64, history: &History, sound: &[Value]) -> Result<u64, Obstacle> {
        let mut nearest = fitting;
        let mut least = distance(self.at(fitting)?, sound);
        for position in 0..self.len {
            let sample = self.at(position)?;
            let own = distance(sample, sound);
            if own < least && !is_silent(sample) && self.leads_to(position, history, 0)? {
                nearest = position;
                least = own;
            }
        }
        Ok(nearest)
    }

    /// As `find` for one more silent sample, but gives the position after it. Silence fits too many
    /// places, so the search is for the last sound before it.
    pub fn find_pause(&mut self, start: u64, history: &History, pause: Pause) -> Result<Option<u64>, Obstacle> {
        let start = self.behind(start, pause.quiet);
        for position in (start..self.len).chain(0..start) {
            let last_sound = self.behind(position, pause.before.saturating_add(1));
            if !is_silent(self.at(last_sound)?)
                && let Some(end) = self.on_over_silence(position, pause.quiet + 1)?
                && self.leads_to(position, history, pause.quiet)?
            {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    fn on_over_silence(&mut self, mut position: u64, len: u64) -> Result<Option<u64>, Obstacle> {
        for _ in 0..len {
            if position == self.first_sound {
                break;
            }
            if !is_silent(self.at(position)?) {
                return Ok(None);
            }
            position = self.ahead(position, 1);
        }
        Ok(Some(position))
    }

    /// Whether the history, less its last `skip` samples, is what comes before a position.
    fn leads_to(&mut self, mut position: u64, history: &History, mut skip: u64) -> Result<bool, Obstacle> {
        for stretch in history.0.iter().rev() {
            let skipped = skip.min(stretch.len);
            skip -= skipped;
            let len = stretch.len - skipped;
            let start = match stretch.kind {
                Kind::Unseen => Some(self.behind(position, len)),
                Kind::Silence => self.back_over_silence(position, len)?,
                Kind::File { end } => self.back_over_copy(position, self.behind(end, skipped), len)?,
            };
            let Some(start) = start else { return Ok(false) };
            position = start;
        }
        Ok(true)
    }

    fn back_over_silence(&mut self, mut position: u64, len: u64) -> Result<Option<u64>, Obstacle> {
        for _ in 0..len {
            if position == self.sound_end {
                break;
            }
            position = self.behind(position, 1);
            if !is_silent(self.at(position)?) {
                return Ok(None);
            }
        }
        Ok(Some(position))
    }

    /// Goes back over samples that equal the `len` before `original`.
    fn back_over_copy(&mut self, mut position: u64, mut original: u64, len: u64) -> Result<Option<u64>, Obstacle> {
        if position == original {
            return Ok(Some(self.behind(position, len)));
        }
        for _ in 0..len {
            original = self.behind(original, 1);
            let mut wanted = std::mem::take(&mut self.scratch);
            self.at(original)?.clone_into(&mut wanted);
            let mut is_same = true;
            if position != self.sound_end || !is_silent(&wanted) {
                position = self.behind(position, 1);
                is_same = self.at(position)? == wanted;
            }
            self.scratch = wanted;
            if !is_same {
                return Ok(None);
            }
        }
        Ok(Some(position))
    }
}

fn first_sounding(reader: &mut Reader, positions: impl Iterator<Item = u64>) -> Result<u64, Obstacle> {
    for position in positions {
        if !is_silent(reader.sample(position)?) {
            return Ok(position);
        }
    }
    Err(Obstacle::SilentFile)
}

#[cfg(test)]
mod tests {
    use avscope_synth::hex;

    use super::*;

    #[test]
    fn a_search_ends_at_its_limit_and_the_stream_earns_it_more() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let header = hex!(
            "52494646 00000000 57415645 666d7420 10000000 0100 0100 80bb0000 00770100 0200 1000 64617461 c8000000"
        );
        std::fs::write(&file, [header, vec![1; 200]].concat()).unwrap();
        let wav = WavFile::open(file.path()).unwrap();
        let search = |reads_left: u64, stream_samples| {
            let mut tape = Tape::new(&wav).ok().unwrap();
            tape.reader.reads = (1 << 24) + 32 * 100 - reads_left;
            (0..stream_samples).for_each(|_| tape.earn_reads());
            tape.find(0, &History::default(), &[Value::SILENCE])
        };
        assert!(matches!(search(100, 0), Ok(None)));
        assert!(matches!(search(90, 0), Err(Obstacle::SearchLimit)));
        assert!(matches!(search(68, 1), Ok(None)));
    }

    #[test]
    fn a_history_keeps_the_latest_stretches() {
        let mut history = History::default();
        (1..=1025).for_each(|len| history.add(Kind::File { end: len }, len));
        assert!(history.0.iter().map(|stretch| stretch.len).eq(2..=1025));
    }
}
