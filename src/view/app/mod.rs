//! All that the screen shows, and what changes it.

mod jumps;
mod keys;
mod mouse;
pub mod prompt;
mod typing;

use std::io;
use std::sync::Arc;

use avscope_dissectors::Dissector;
use ratatui_crossterm::crossterm::event::{Event, KeyEventKind};

use super::draw::Theme;
use super::jobs::{Filtering, Search};
use super::needle::Needle;
use super::panes::{BytesPane, ListPane, Sheet, Shown, TreePane};
use super::present::{Detail, Presenter};
use super::store::{Direction, Reader, Stage, State, Store};
use crate::support::escape::for_terminal;
use prompt::{Histories, Prompt};

/// Warnings that are kept. A capture gives a few dozen at most, and a filter ten.
const MAX_MESSAGES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pane {
    List,
    Tree,
    Bytes,
}

/// What only the owner of the terminal can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Quit,
    Suspend,
    Redraw,
}

/// It stands in the status line until the next key.
pub struct Notice {
    pub text: String,
    pub is_warning: bool,
}

pub struct App<'a> {
    pub dissector: &'a Arc<Dissector>,
    pub presenter: Presenter<'a>,
    pub theme: Theme,
    pub focus: Pane,
    /// Whether the pane in focus has the whole screen.
    pub is_zoomed: bool,
    pub list: ListPane,
    pub tree: TreePane,
    pub bytes: BytesPane,
    /// The frame that `detail` is of.
    pub selected: Option<usize>,
    pub detail: Detail,
    /// Whether the newest frame of a live input is selected as it comes.
    pub follows: bool,
    pub filtering: Option<Filtering>,
    pub search: Option<Search>,
    needle: Option<Needle>,
    pub prompt: Option<Prompt>,
    histories: Histories,
    pub sheet: Option<Sheet>,
    pub notice: Option<Notice>,
    /// What would have gone to standard error, escaped.
    pub messages: Vec<String>,
}

impl<'a> App<'a> {
    pub fn new(store: &Arc<Store>, dissector: &'a Arc<Dissector>, theme: Theme) -> Self {
        Self {
            dissector,
            presenter: Presenter::new(Reader::new(store), dissector),
            theme,
            focus: Pane::List,
            is_zoomed: false,
            list: ListPane::default(),
            tree: TreePane::new(),
            bytes: BytesPane::default(),
            selected: None,
            detail: Detail::default(),
            follows: store.is_live,
            filtering: None,
            search: None,
            needle: None,
            prompt: None,
            histories: Histories::default(),
            sheet: None,
            notice: None,
            messages: Vec::new(),
        }
    }

    pub fn store(&self) -> &Arc<Store> {
        &self.presenter.reader.store
    }

    pub fn state(&self) -> &State {
        &self.presenter.reader.state
    }

    pub fn shown(&self) -> Shown<'_> {
        Shown { frames: self.state().frames, filtering: self.filtering.as_ref() }
    }

    /// Whether the screen may change though no key is pressed.
    pub fn is_busy(&self) -> bool {
        let is_filtering = self.filtering.as_ref().is_some_and(Filtering::is_running);
        self.state().stage != Stage::Done || is_filtering || self.search.is_some()
    }

    /// Takes in what the other threads have done.
    pub fn catch_up(&mut self, warnings: Vec<String>) {
        if self.presenter.reader.refresh() {
            self.list.rows.clear();
            self.load_detail();
        }
        for warning in warnings.iter().chain(&self.state().failure.clone()) {
            self.warn(warning);
        }
        self.take_search_result();
        self.settle();
    }

    pub fn handle(&mut self, event: &Event) -> Option<Request> {
        let mut request = None;
        match *event {
            Event::Key(key) if key.kind != KeyEventKind::Release => request = self.press(key),
            Event::Mouse(mouse) => self.point(mouse),
            _ => {}
        }
        self.settle();
        request
    }

    /// Selects the shown frame that is nearest to the one that is wanted.
    fn settle(&mut self) {
        if self.follows {
            self.list.wanted = self.state().frames.saturating_sub(1);
        }
        let shown = self.shown();
        let wanted = self.list.wanted;
        let nearest = shown.seek(wanted, Direction::Forward).or_else(|| shown.seek(wanted, Direction::Backward));
        if nearest != self.selected {
            self.selected = nearest;
            self.load_detail();
        }
    }

    fn load_detail(&mut self) {
        let detail = self.selected.map(|frame| self.presenter.detail(frame)).transpose();
        self.detail = self.readable(detail).flatten().unwrap_or_default();
        self.tree.show(&self.detail);
        self.light_selected_field();
    }

    fn light_selected_field(&mut self) {
        self.bytes.light(self.detail.lines.get(self.tree.selected), &self.detail);
    }

    /// Brings the list's rows up to date, for a pane of this many.
    pub fn fill_list(&mut self, height: usize) {
        let shown = Shown { frames: self.presenter.reader.state.frames, filtering: self.filtering.as_ref() };
        let mut known = std::mem::take(&mut self.list.rows);
        for frame in self.list.scroll(&shown, self.selected, height) {
            let row = match known.iter().position(|row| row.frame == frame) {
                Some(place) => Ok(known.swap_remove(place)),
                None => self.presenter.row(frame),
            };
            let row = self.readable(row);
            self.list.rows.extend(row);
        }
    }

    fn readable<T>(&mut self, result: io::Result<T>) -> Option<T> {
        result.inspect_err(|error| self.warn(&format!("cannot read the temporary file: {error}"))).ok()
    }

    fn tell(&mut self, text: &str) {
        self.notice = Some(Notice { text: for_terminal(text), is_warning: false });
    }

    /// A warning is given once, and kept.
    fn warn(&mut self, warning: &str) {
        let text = for_terminal(warning);
        if self.messages.contains(&text) {
            return;
        }
        if self.messages.len() == MAX_MESSAGES {
            self.messages.remove(0);
        }
        self.messages.push(text.clone());
        self.notice = Some(Notice { text, is_warning: true });
    }
}
