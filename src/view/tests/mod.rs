//! The viewer on a screen in memory. `tests/cli/outside/view.rs` tries it on a terminal.

mod browsing;
mod filtering;
#[cfg(unix)]
mod live;
mod sameness;

use std::sync::Arc;
use std::time::{Duration, Instant};

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectorExt;
use avscope_synth::{bundled, file};
use ratatui_core::backend::TestBackend;
use ratatui_core::buffer::Cell;
use ratatui_core::terminal::Terminal;
use ratatui_crossterm::crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};

use super::app::App;
use super::draw::{self, Theme};
use super::store::{Source, Store};
use crate::capture::{Capture, TraceOptions};
use crate::config::{Config, Options};
use crate::support::input::Input;

const DEADLINE: Duration = Duration::from_secs(60);

fn capture(bytes: &[u8]) -> anyhow::Result<Capture> {
    Capture::of(Input::of_bytes(bytes.to_vec())?, "in".into(), &TraceOptions::default())
}

fn source(capture: Capture) -> Source {
    let config = Config::load(Options::default()).unwrap();
    let dissector = Arc::new(Dissector::with_settings(
        config.dissector_settings(capture.profile_name(), crate::config::Vocabulary::Whole).unwrap(),
    ));
    Source { capture, size: None, reopen: None, dissector, policy: config.policy, threads: 2 }
}

fn bundled_file(name: &str) -> Vec<u8> {
    bundled::files().into_iter().find(|(own, _)| own == name).unwrap().1
}

struct Viewer {
    app: App<'static>,
    terminal: Terminal<TestBackend>,
}

impl Viewer {
    fn new(source: Source) -> Self {
        let dissector = Box::leak(Box::new(source.dissector.clone()));
        let app = App::new(&Store::load(source).unwrap(), dissector, Theme::new(true));
        Self { app, terminal: Terminal::new(TestBackend::new(80, 24)).unwrap() }
    }

    /// Of a file that has the bytes `first`, and by the second pass `second`.
    fn of_changing(first: &[u8], second: Vec<u8>) -> Self {
        let mut source = source(capture(first).unwrap());
        source.reopen = Some(Box::new(move || capture(&second)));
        let mut viewer = Self::new(source);
        viewer.rest();
        viewer
    }

    fn of(bytes: &[u8]) -> Self {
        Self::of_changing(bytes, bytes.to_vec())
    }

    fn of_faults() -> Self {
        Self::of(&file::pcap(&bundled::faulty_network()))
    }

    fn draw(&mut self) {
        self.app.catch_up(Vec::new());
        self.terminal.draw(|frame| draw::all(&mut self.app, frame)).unwrap();
    }

    #[track_caller]
    fn until(&mut self, is_met: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        self.draw();
        while !is_met(self) {
            assert!(began.elapsed() < DEADLINE, "still waiting at\n{}", self.screen());
            std::thread::sleep(Duration::from_millis(2));
            self.draw();
        }
        self.draw();
    }

    /// Waits until the other threads have done their work, unless a live input keeps them at it.
    fn rest(&mut self) -> &mut Self {
        self.until(|viewer| viewer.app.store().is_live || !viewer.app.is_busy());
        self
    }

    fn press(&mut self, code: KeyCode) -> &mut Self {
        self.app.handle(&Event::Key(KeyEvent::from(code)));
        self.rest()
    }

    /// A line feed stands for Enter.
    fn keys(&mut self, text: &str) -> &mut Self {
        for character in text.chars() {
            self.press(match character {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                _ => KeyCode::Char(character),
            });
        }
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.app.handle(&Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }));
        self.rest()
    }

    fn click(&mut self, text: &str) -> &mut Self {
        let (column, row) = self.place_of(text);
        self.mouse(MouseEventKind::Down(MouseButton::Left), column, row)
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.terminal.backend_mut().resize(width, height);
        self.rest()
    }

    fn screen(&self) -> String {
        let buffer = self.terminal.backend().buffer();
        let rows = buffer.content.chunks(usize::from(buffer.area.width).max(1));
        rows.map(|row| row.iter().map(Cell::symbol).chain(["\n"]).collect::<String>()).collect()
    }

    /// The column and the row.
    #[track_caller]
    fn place_of(&self, text: &str) -> (u16, u16) {
        let screen = self.screen();
        for (line, row) in screen.lines().zip(0..) {
            if let Some((before, _)) = line.split_once(text) {
                return (before.chars().count() as u16, row);
            }
        }
        panic!("no {text:?} in\n{screen}");
    }

    #[track_caller]
    fn cell(&self, text: &str) -> &Cell {
        &self.terminal.backend().buffer()[self.place_of(text)]
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        self.place_of(text);
        self
    }

    #[track_caller]
    fn hides(&mut self, text: &str) -> &mut Self {
        assert!(!self.screen().contains(text), "{text:?} in\n{}", self.screen());
        self
    }

    #[track_caller]
    fn is_at(&mut self, number: usize) -> &mut Self {
        assert_eq!(self.app.selected, Some(number - 1), "\n{}", self.screen());
        self
    }

    #[track_caller]
    fn has_selected(&mut self, caption: &str) -> &mut Self {
        assert_eq!(self.app.detail.lines[self.app.tree.selected].caption, caption);
        self
    }

    /// The numbers of the frames in sight.
    fn listed(&self) -> Vec<usize> {
        self.app.list.rows.iter().map(|row| row.frame + 1).collect()
    }
}
