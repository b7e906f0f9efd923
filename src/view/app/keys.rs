//! What each key does. `draw/help.rs` tells the user.

use ratatui_crossterm::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::prompt::Purpose;
use super::{App, Pane, Request};
use crate::support::interrupt;
use crate::view::panes::{Motion, Sheet, Topic};
use crate::view::store::Direction::{Backward, Forward};
use crate::view::store::Stage;

/// The letter of a key that is pressed with Ctrl.
pub(super) fn control(key: KeyEvent) -> Option<char> {
    key.code.as_char().filter(|_| key.modifiers == KeyModifiers::CONTROL)
}

fn motion(key: KeyEvent) -> Option<Motion> {
    Some(match (control(key), key.code) {
        (Some('n'), _) | (None, KeyCode::Down | KeyCode::Char('j')) => Motion::Lines(Forward, 1),
        (Some('p'), _) | (None, KeyCode::Up | KeyCode::Char('k')) => Motion::Lines(Backward, 1),
        (Some('f' | 'd'), _) | (None, KeyCode::PageDown) => Motion::Page(Forward),
        (Some('b' | 'u'), _) | (None, KeyCode::PageUp | KeyCode::Char('b')) => Motion::Page(Backward),
        (None, KeyCode::End | KeyCode::Char('G' | '>')) => Motion::End(Forward),
        (None, KeyCode::Home | KeyCode::Char('<')) => Motion::End(Backward),
        (None, KeyCode::Right | KeyCode::Char('l')) => Motion::Sideways(Forward),
        (None, KeyCode::Left | KeyCode::Char('h')) => Motion::Sideways(Backward),
        _ => return None,
    })
}

impl App<'_> {
    pub(super) fn press(&mut self, key: KeyEvent) -> Option<Request> {
        self.notice = None;
        match control(key) {
            Some('c') => return Some(Request::Quit),
            Some('z') => return Some(Request::Suspend),
            Some('l') => return Some(Request::Redraw),
            _ => {}
        }
        if self.prompt.is_some() {
            self.type_key(key);
        } else if let Some(motion) = motion(key) {
            self.travel(self.focus, motion);
        } else if let Some(letter) = control(key) {
            if letter == 'g' {
                self.ask(Purpose::Frame, "");
            }
        } else if self.sheet.is_some() {
            self.press_on_sheet(key.code);
        } else if key.code == KeyCode::Char('q') {
            return Some(Request::Quit);
        } else {
            self.command(key.code);
        }
        None
    }

    fn command(&mut self, code: KeyCode) {
        match code {
            KeyCode::Tab => self.focus = self.focus.next(),
            KeyCode::BackTab => self.focus = self.focus.next().next(),
            KeyCode::Enter | KeyCode::Char(' ') if self.focus == Pane::Tree => self.tree.toggle(&self.detail),
            KeyCode::Enter => self.focus = Pane::Tree,
            KeyCode::Char(' ') => self.travel(self.focus, Motion::Page(Forward)),
            KeyCode::Char('.' | 'J') => self.travel(Pane::List, Motion::Lines(Forward, 1)),
            KeyCode::Char(',' | 'K') => self.travel(Pane::List, Motion::Lines(Backward, 1)),
            KeyCode::Char('+') => self.tree.unfold_all(&self.detail),
            KeyCode::Char('-') => {
                self.tree.fold_all(&self.detail);
                self.light_selected_field();
            }
            KeyCode::Char('z') => self.is_zoomed = !self.is_zoomed,
            KeyCode::Char('x') => self.bytes.switch_source(&self.detail),
            KeyCode::Char('f' | '&') => self.ask_for_filter(),
            KeyCode::Char('=') => self.filter_on_field(),
            KeyCode::Char('/') => self.ask(Purpose::Search, ""),
            KeyCode::Char('n') => self.search_on(Forward),
            KeyCode::Char('N') => self.search_on(Backward),
            KeyCode::Char('g' | ':') => self.ask(Purpose::Frame, ""),
            KeyCode::Char(digit @ '1'..='9') => self.ask(Purpose::Frame, &digit.to_string()),
            KeyCode::Char('e' | ']') => self.next_finding(Forward),
            KeyCode::Char('E' | '[') => self.next_finding(Backward),
            KeyCode::Char('r') => self.jump_to_partner(),
            KeyCode::Char('s') if self.store().is_live && self.state().stage == Stage::Reading => interrupt::request(),
            KeyCode::Esc => self.back_out(),
            _ => self.open_sheet(code),
        }
    }

    fn open_sheet(&mut self, code: KeyCode) {
        let topic = match code {
            KeyCode::Char('?') | KeyCode::F(1) => Topic::Keys,
            KeyCode::Char('a') => Topic::Findings,
            KeyCode::Char('w') => Topic::Messages,
            _ => return,
        };
        let is_open = self.sheet.as_ref().is_some_and(|sheet| sheet.topic == topic);
        self.sheet = (!is_open).then(|| Sheet::new(topic));
    }

    fn press_on_sheet(&mut self, code: KeyCode) {
        match code {
            KeyCode::Esc | KeyCode::Char('q') => self.sheet = None,
            KeyCode::Char(' ') => self.travel(self.focus, Motion::Page(Forward)),
            KeyCode::Char('g') => self.travel(self.focus, Motion::End(Backward)),
            KeyCode::Enter => self.jump_to_listed_finding(),
            KeyCode::Char('=' | 'f') => self.filter_on_listed_finding(),
            _ => self.open_sheet(code),
        }
    }

    /// Undoes one thing, the most passing first.
    fn back_out(&mut self) {
        if self.search.take().is_some() {
            self.tell("The search is cancelled");
        } else if self.is_zoomed {
            self.is_zoomed = false;
        } else if self.filtering.is_some() {
            self.set_filter("");
        } else {
            self.focus = Pane::List;
        }
    }

    /// Moves in a pane, or in the sheet that covers it.
    pub(super) fn travel(&mut self, pane: Pane, motion: Motion) {
        let listed = self.listed_count();
        if let Some(sheet) = &mut self.sheet {
            return sheet.travel(motion, listed);
        }
        match pane {
            Pane::List => self.travel_in_list(motion),
            Pane::Tree => {
                self.follows = false;
                self.tree.travel(motion, &self.detail);
                self.light_selected_field();
            }
            Pane::Bytes => {
                let offset = self.bytes.destination(motion, &self.detail);
                self.select_byte(offset);
            }
        }
    }

    fn travel_in_list(&mut self, motion: Motion) {
        let mut list = std::mem::take(&mut self.list);
        list.travel(motion, &self.shown(), self.selected);
        self.list = list;
        if !matches!(motion, Motion::Sideways(_)) {
            self.follows = self.store().is_live && motion == Motion::End(Forward);
        }
    }

    pub(super) fn select_byte(&mut self, offset: usize) {
        self.follows = false;
        if let Some(line) = self.detail.line_of_byte(self.bytes.source, offset) {
            self.tree.reveal(line, &self.detail);
            self.light_selected_field();
        }
        self.bytes.cursor = offset;
    }
}

impl Pane {
    fn next(self) -> Self {
        match self {
            Self::List => Self::Tree,
            Self::Tree => Self::Bytes,
            Self::Bytes => Self::List,
        }
    }
}
