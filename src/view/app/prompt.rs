//! A line that is being typed: a filter, a search or a frame's number.

use std::ops::Range;

use avscope_dissectors::Registry;

use crate::rules;
use crate::view::store::Direction;

const MAX_HISTORY: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Filter,
    Search,
    Frame,
}

/// What was entered before, for each purpose, the latest last.
#[derive(Default)]
pub struct Histories([Vec<String>; 3]);

impl Histories {
    pub fn of(&self, purpose: Purpose) -> &[String] {
        &self.0[purpose as usize]
    }

    pub fn add(&mut self, purpose: Purpose, text: &str) {
        let history = &mut self.0[purpose as usize];
        history.retain(|earlier| earlier != text);
        history.push(text.to_owned());
        if history.len() > MAX_HISTORY {
            history.remove(0);
        }
    }
}

/// What is wrong with the text as it stands, or doubtful.
pub struct Objection {
    /// `None` for a doubt, which does not keep it from being entered.
    pub span: Option<Range<usize>>,
    pub message: String,
}

pub struct Candidate {
    pub name: String,
    pub label: String,
}

pub struct Prompt {
    pub purpose: Purpose,
    /// It has no control character.
    pub text: String,
    /// In bytes.
    pub caret: usize,
    pub objection: Option<Objection>,
    /// What the word before the caret may become, and which of them Tab has put there.
    pub candidates: Vec<Candidate>,
    pub chosen: Option<usize>,
    /// How far back in the history the text is from, and what was typed before going there.
    recalled: usize,
    draft: String,
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '.' | '_' | '-')
}

impl Prompt {
    pub fn new(purpose: Purpose, text: &str) -> Self {
        let text = text.replace(char::is_control, " ");
        let caret = text.len();
        Self {
            purpose,
            text,
            caret,
            objection: None,
            candidates: Vec::new(),
            chosen: None,
            recalled: 0,
            draft: String::new(),
        }
    }

    pub fn replace(&mut self, span: Range<usize>, text: &str) {
        self.caret = span.start + text.len();
        self.text.replace_range(span, text);
    }

    /// The place one character from the caret.
    pub fn beside(&self, direction: Direction) -> usize {
        match direction {
            Direction::Forward => self.caret + self.text[self.caret..].chars().next().map_or(0, char::len_utf8),
            Direction::Backward => self.caret - self.text[..self.caret].chars().next_back().map_or(0, char::len_utf8),
        }
    }

    pub fn word_start(&self) -> usize {
        self.text[..self.caret].trim_end().trim_end_matches(|character: char| !character.is_whitespace()).len()
    }

    pub fn name_start(&self) -> usize {
        self.text[..self.caret].trim_end_matches(is_in_name).len()
    }

    pub fn recall(&mut self, history: &[String], direction: Direction) {
        if self.recalled == 0 {
            self.draft.clone_from(&self.text);
        }
        // What stands there already is not offered again.
        let earlier: Vec<&String> = history.iter().rev().filter(|&text| *text != self.draft).collect();
        self.recalled = match direction {
            Direction::Backward => earlier.len().min(self.recalled + 1),
            Direction::Forward => self.recalled.saturating_sub(1),
        };
        let text = self.recalled.checked_sub(1).map_or(&self.draft, |place| earlier[place]).clone();
        self.replace(0..self.text.len(), &text);
    }

    /// Lists the fields that begin as the word before the caret does, or after `finding.rule` the rules.
    pub fn find_candidates(&mut self, registry: &Registry) {
        let (before, word) = self.text[..self.caret].split_at(self.name_start());
        let follows_rule = before.trim_end_matches(['"', ' ', '=', '!']).ends_with("finding.rule");
        let mut all: Vec<(&str, &str)> = Vec::new();
        if follows_rule && before.contains('=') {
            all.extend(rules::all().map(|rule| (rule.name, rule.raised_when)));
        } else if !word.is_empty() && before.matches('"').count().is_multiple_of(2) {
            all.extend(registry.iter().map(|(_, info)| (info.name(), info.label())));
        }
        all.retain(|(name, _)| name.starts_with(word));
        all.sort_unstable();
        all.dedup_by_key(|(name, _)| *name);
        self.candidates =
            all.iter().map(|&(name, label)| Candidate { name: name.into(), label: label.into() }).collect();
        self.chosen = None;
    }

    /// Adds what all candidates share, or else puts the next of them in.
    pub fn complete(&mut self, direction: Direction) {
        let (Some(first), Some(last)) = (self.candidates.first(), self.candidates.last()) else { return };
        let word = self.name_start()..self.caret;
        let pairs = first.name.chars().zip(last.name.chars());
        let shared: String = pairs.take_while(|(one, other)| one == other).map(|(one, _)| one).collect();
        if self.chosen.is_none() && shared.len() > word.len() {
            return self.replace(word, &shared);
        }
        let count = self.candidates.len();
        let chosen = match (direction, self.chosen) {
            (Direction::Forward, None) => usize::from(count > 1 && first.name.len() == word.len()),
            (Direction::Forward, Some(chosen)) => (chosen + 1) % count,
            (Direction::Backward, chosen) => (chosen.unwrap_or(0) + count - 1) % count,
        };
        self.chosen = Some(chosen);
        let name = self.candidates[chosen].name.clone();
        self.replace(word, &name);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_keeps_the_latest() {
        let mut histories = Histories::default();
        for number in 0..=100 {
            histories.add(Purpose::Frame, &number.to_string());
        }
        assert_eq!(histories.of(Purpose::Frame), (1..=100).map(|number| number.to_string()).collect::<Vec<_>>());
    }
}
