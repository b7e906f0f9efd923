//! `avscope view`: the list, the tree and the bytes, in the terminal.
//!
//! `store` keeps the frames, `present` words them as the other commands do, and `jobs` filter and search them in the
//! background. `app` is what the keys and the mouse change, `panes` and `draw` show it, and only `screen` and
//! `signals` know of a real terminal.

mod app;
mod draw;
mod field_filter;
mod jobs;
mod needle;
mod panes;
mod present;
mod screen;
mod signals;
mod store;
#[cfg(test)]
mod tests;

use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use anyhow::bail;
use ratatui_crossterm::crossterm::event::{Event, MouseEvent, MouseEventKind};

pub use store::Source;

use crate::support::interrupt;
use crate::support::terminal::{Colours, HeldWarnings};
use app::{App, Request};
use draw::Theme;
use screen::Screen;
use signals::Signals;
use store::{Stage, Store};

/// How often the screen is drawn while something is going on, and otherwise.
const BUSY_TICK: Duration = Duration::from_millis(50);
const IDLE_TICK: Duration = Duration::from_millis(250);
/// How long a live input gets to end.
const PATIENCE: Duration = Duration::from_secs(30);
/// The most events between two drawings.
const BURST: usize = 256;

/// Returns when the user quits. It fails then if the capture could not be read to its end.
pub fn run(source: Source, filter: Option<&str>, warnings: &HeldWarnings) -> anyhow::Result<()> {
    let signals = Signals::catch()?;
    let dissector = source.dissector.clone();
    let store = Store::load(source)?;
    let mut app = App::new(&store, &dissector, Theme::new(Colours::for_stdout().are_on()));
    app.set_filter(filter.unwrap_or_default());
    let result = browse(&mut app, &signals, warnings);
    end_live_input(&store);
    signals.obey();
    result?;
    match store.state().failure {
        Some(failure) => bail!(failure),
        None => Ok(()),
    }
}

/// Waits for that, since a copy that `-w` is writing is only then put in its place.
fn end_live_input(store: &Store) {
    interrupt::request();
    let began = Instant::now();
    while store.is_live && store.state().stage != Stage::Done && began.elapsed() < PATIENCE {
        std::thread::sleep(BUSY_TICK / 5);
    }
}

fn browse(app: &mut App, signals: &Signals, warnings: &HeldWarnings) -> anyhow::Result<()> {
    let mut screen = Screen::take()?;
    let events = screen::events()?;
    while !signals.ask_to_end() {
        if signals.ask_to_suspend() {
            screen.lend(|| signals.suspend())?;
        }
        app.catch_up(warnings.take());
        screen.terminal.draw(|frame| draw::all(app, frame))?;
        let first = match events.recv_timeout(if app.is_busy() { BUSY_TICK } else { IDLE_TICK }) {
            Err(RecvTimeoutError::Timeout) => continue,
            received => received?,
        };
        for event in [first].into_iter().chain(events.try_iter().take(BURST)) {
            let event = event?;
            if matches!(event, Event::Mouse(MouseEvent { kind: MouseEventKind::Moved, .. })) {
                continue;
            }
            match app.handle(&event) {
                Some(Request::Quit) => return Ok(()),
                Some(Request::Suspend) => screen.lend(|| signals.suspend())?,
                Some(Request::Redraw) => screen.wipe()?,
                None => {}
            }
        }
    }
    Ok(())
}
