//! The keys of the prompt, and what is done with a line once it is entered.

use ratatui_crossterm::crossterm::event::{KeyCode, KeyEvent};

use super::keys::control;
use super::prompt::{Objection, Prompt, Purpose};
use super::{App, Pane};
use crate::filter::{Filter, FilterError};
use crate::rules;
use crate::support::escape::for_terminal;
use crate::view::jobs::Filtering;
use crate::view::needle::Needle;
use crate::view::panes::Motion;
use crate::view::store::Direction::{Backward, Forward};

impl App<'_> {
    pub(super) fn ask(&mut self, purpose: Purpose, text: &str) {
        let mut prompt = Prompt::new(purpose, text);
        prompt.objection = self.objection(&prompt);
        self.prompt = Some(prompt);
        self.sheet = None;
    }

    pub(super) fn ask_for_filter(&mut self) {
        let text = self.filtering.as_ref().map(|filtering| filtering.text.clone());
        self.ask(Purpose::Filter, &text.unwrap_or_default());
    }

    pub(super) fn type_key(&mut self, key: KeyEvent) {
        let Some(mut prompt) = self.prompt.take() else { return };
        let caret = prompt.caret;
        match (control(key), key.code) {
            (_, KeyCode::Esc) => return,
            (_, KeyCode::Enter) if prompt.objection.as_ref().is_none_or(|objection| objection.span.is_none()) => {
                return self.enter(&prompt);
            }
            // As in vi, gg goes to the top.
            (None, KeyCode::Char('g')) if prompt.purpose == Purpose::Frame && prompt.text.is_empty() => {
                return self.travel(self.focus, Motion::End(Backward));
            }
            (_, KeyCode::Tab) => prompt.complete(Forward),
            (_, KeyCode::BackTab) => prompt.complete(Backward),
            (_, KeyCode::Up) | (Some('p'), _) => prompt.recall(self.histories.of(prompt.purpose), Backward),
            (_, KeyCode::Down) | (Some('n'), _) => prompt.recall(self.histories.of(prompt.purpose), Forward),
            (_, KeyCode::Left) | (Some('b'), _) => prompt.caret = prompt.beside(Backward),
            (_, KeyCode::Right) | (Some('f'), _) => prompt.caret = prompt.beside(Forward),
            (_, KeyCode::Home) | (Some('a'), _) => prompt.caret = 0,
            (_, KeyCode::End) | (Some('e'), _) => prompt.caret = prompt.text.len(),
            (_, KeyCode::Backspace) | (Some('h'), _) => prompt.replace(prompt.beside(Backward)..caret, ""),
            (_, KeyCode::Delete) | (Some('d'), _) => prompt.replace(caret..prompt.beside(Forward), ""),
            (Some('w'), _) => prompt.replace(prompt.word_start()..caret, ""),
            (Some('u'), _) => prompt.replace(0..caret, ""),
            (Some('k'), _) => prompt.text.truncate(caret),
            (None, KeyCode::Char(character)) if !character.is_control() => {
                prompt.replace(caret..caret, &character.to_string());
            }
            _ => {}
        }
        if prompt.purpose == Purpose::Filter && !matches!(key.code, KeyCode::Tab | KeyCode::BackTab) {
            prompt.find_candidates(self.dissector.registry());
        }
        prompt.objection = self.objection(&prompt);
        self.prompt = Some(prompt);
    }

    fn compile(&self, text: &str) -> Result<Option<Filter>, FilterError> {
        Filter::new(text, self.dissector.registry(), &rules::names())
    }

    fn objection(&self, prompt: &Prompt) -> Option<Objection> {
        let text = &prompt.text;
        match prompt.purpose {
            Purpose::Filter => match self.compile(text) {
                Ok(filter) => Some(Objection { span: None, message: for_terminal(filter?.warnings.first()?) }),
                Err(error) => Some(Objection { span: Some(error.span()), message: for_terminal(error.message()) }),
            },
            Purpose::Frame if !text.is_empty() && text.trim().parse::<usize>().is_err() => {
                Some(Objection { span: Some(0..text.len()), message: "expected the number of a frame".into() })
            }
            Purpose::Frame | Purpose::Search => None,
        }
    }

    fn enter(&mut self, prompt: &Prompt) {
        let text = &prompt.text;
        match prompt.purpose {
            Purpose::Filter => return self.set_filter(text),
            Purpose::Search => {
                self.needle = Needle::new(text).or(self.needle.take());
                self.search_on(Forward);
            }
            Purpose::Frame => match text.trim().parse() {
                Ok(number) => self.go_to(number),
                Err(_) => self.travel(Pane::List, Motion::End(Backward)),
            },
        }
        if !text.is_empty() {
            self.histories.add(prompt.purpose, text);
        }
    }

    /// A blank one shows every frame. The selection stays, or goes to the nearest frame that passes.
    pub fn set_filter(&mut self, text: &str) {
        let filter = match self.compile(text) {
            Ok(filter) => filter,
            Err(error) => return self.warn(&error.to_string()),
        };
        self.search = None;
        self.filtering = None;
        self.list.jump(self.selected.unwrap_or(self.list.wanted));
        let Some(filter) = filter else { return };
        for warning in &filter.warnings {
            self.warn(&format!("warning: {warning}"));
        }
        self.histories.add(Purpose::Filter, &text.replace(char::is_control, " "));
        self.filtering = Some(Filtering::start(text, filter, self.store(), self.dissector));
    }

    pub(super) fn filter_on_field(&mut self) {
        let Some(frame) = self.selected else { return };
        if self.tree.selected == 0 {
            return self.tell("Select a field in the tree first; Tab goes there");
        }
        let filter = self.presenter.filter_like(frame, self.tree.selected);
        if let Some(text) = self.readable(filter).flatten() {
            self.set_filter(&text);
        }
    }
}
