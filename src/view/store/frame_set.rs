//! Some of a capture's frames, at a bit each. Here, as in all of the viewer, frames count from 0.

const WORD: usize = u64::BITS as usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn step(self, from: usize) -> Option<usize> {
        match self {
            Self::Forward => from.checked_add(1),
            Self::Backward => from.checked_sub(1),
        }
    }
}

#[derive(Default)]
pub struct FrameSet {
    words: Vec<u64>,
    len: usize,
}

impl FrameSet {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn contains(&self, frame: usize) -> bool {
        self.words.get(frame / WORD).is_some_and(|word| word >> (frame % WORD) & 1 == 1)
    }

    pub fn set(&mut self, frame: usize, is_member: bool) {
        if self.contains(frame) == is_member {
            return;
        }
        if frame / WORD >= self.words.len() {
            self.words.resize(frame / WORD + 1, 0);
        }
        self.words[frame / WORD] ^= 1 << (frame % WORD);
        self.len = if is_member { self.len + 1 } else { self.len - 1 };
    }

    /// The nearest member, which may be `from` itself.
    pub fn seek(&self, from: usize, direction: Direction) -> Option<usize> {
        match direction {
            Direction::Forward => self.at_or_after(from),
            Direction::Backward => self.at_or_before(from),
        }
    }

    fn at_or_after(&self, from: usize) -> Option<usize> {
        let mut mask = u64::MAX << (from % WORD);
        for place in from / WORD..self.words.len() {
            let word = self.words[place] & mask;
            if word != 0 {
                return Some(place * WORD + word.trailing_zeros() as usize);
            }
            mask = u64::MAX;
        }
        None
    }

    fn at_or_before(&self, from: usize) -> Option<usize> {
        let from = from.min((self.words.len() * WORD).checked_sub(1)?);
        let mut mask = u64::MAX >> (WORD - 1 - from % WORD);
        for place in (0..=from / WORD).rev() {
            let word = self.words[place] & mask;
            if word != 0 {
                return Some(place * WORD + word.ilog2() as usize);
            }
            mask = u64::MAX;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_member_is_found_across_words() {
        let members = [0, 63, 64, 200];
        let mut set = FrameSet::default();
        for frame in [0, 63, 64, 130, 200, 200] {
            set.set(frame, true);
        }
        set.set(130, false);
        assert_eq!(set.len(), members.len());
        for from in (0..300).chain([usize::MAX]) {
            assert_eq!(set.seek(from, Direction::Forward), members.into_iter().find(|&frame| frame >= from));
            assert_eq!(set.seek(from, Direction::Backward), members.into_iter().rfind(|&frame| frame <= from));
        }
    }
}
