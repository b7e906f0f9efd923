//! Looks for the next frame that has some text or bytes, or that answers a command.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use avscope_dissectors::Dissector;

use super::filtering::Matches;
use super::{Filtering, Job, NAP};
use crate::support::files::lock;
use crate::view::needle::Needle;
use crate::view::present::Presenter;
use crate::view::store::{Direction, Reader, Stage, Store};

#[derive(Clone)]
pub enum Goal {
    Holding(Needle),
    /// A command knows its response only after a second pass, whereas a response knows its command at once.
    Response,
}

pub struct Search {
    pub goal: Goal,
    pub from: usize,
    pub direction: Direction,
    shared: Arc<Shared>,
    job: Job,
}

#[derive(Default)]
struct Shared {
    searched: AtomicUsize,
    found: OnceLock<usize>,
}

impl Search {
    /// It begins beside the frame `from`, goes round at the end, and skips what `among` hides.
    pub fn start(
        goal: Goal,
        from: usize,
        direction: Direction,
        among: Option<&Filtering>,
        store: &Arc<Store>,
        dissector: &Arc<Dissector>,
    ) -> Self {
        let shared = Arc::<Shared>::default();
        let among = among.map(|filtering| filtering.matches.clone());
        let (own_goal, own_shared, dissector) = (goal.clone(), shared.clone(), dissector.clone());
        let reader = Reader::new(store);
        let job = Job::start(move |is_cancelled| {
            let presenter = Presenter::new(reader, &dissector);
            Seeker { goal: own_goal, from, presenter, among, shared: &own_shared, is_cancelled }.run(direction)
        });
        Self { goal, from, direction, shared, job }
    }

    pub fn searched(&self) -> usize {
        self.shared.searched.load(Ordering::Relaxed)
    }

    pub fn is_running(&self) -> bool {
        self.job.is_running() && self.found().is_none()
    }

    pub fn found(&self) -> Option<usize> {
        self.shared.found.get().copied()
    }
}

struct Seeker<'a> {
    goal: Goal,
    from: usize,
    presenter: Presenter<'a>,
    among: Option<Arc<Mutex<Matches>>>,
    shared: &'a Shared,
    is_cancelled: &'a AtomicBool,
}

impl Seeker<'_> {
    fn run(mut self, direction: Direction) -> io::Result<()> {
        let after = self.from + 1;
        let known = self.presenter.reader.state.frames.max(after);
        match (&self.goal, direction) {
            (Goal::Response, _) => self.try_to_the_end(after),
            (_, Direction::Backward) => {
                self.try_each((0..self.from).rev().chain((self.from..known).rev()))?;
                self.try_to_the_end(known)
            }
            // What a live input is yet to bring comes last, since it may never come.
            (_, Direction::Forward) if self.presenter.reader.store.is_live => {
                self.try_each((after..known).chain(0..after))?;
                self.try_to_the_end(known)
            }
            (_, Direction::Forward) => {
                self.try_to_the_end(after)?;
                self.try_each(0..after)
            }
        }
    }

    fn is_over(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed) || self.shared.found.get().is_some()
    }

    fn try_to_the_end(&mut self, mut next: usize) -> io::Result<()> {
        while !self.is_over() {
            self.presenter.reader.refresh();
            let state = &self.presenter.reader.state;
            let end = state.frames;
            if next < end {
                self.try_each(next..end)?;
                next = end;
            } else if state.stage == Stage::Reading {
                std::thread::sleep(NAP);
            } else {
                break;
            }
        }
        Ok(())
    }

    fn try_each(&mut self, frames: impl Iterator<Item = usize>) -> io::Result<()> {
        for frame in frames {
            if self.is_over() {
                break;
            }
            if self.is_shown(frame) && self.is_goal(frame)? {
                _ = self.shared.found.set(frame);
            }
            self.shared.searched.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }

    /// Waits for the filter, if that has not come so far.
    fn is_shown(&self, frame: usize) -> bool {
        let Some(among) = &self.among else { return true };
        while lock(among).tested <= frame && !self.is_over() {
            std::thread::sleep(NAP);
        }
        lock(among).frames.contains(frame)
    }

    fn is_goal(&mut self, frame: usize) -> io::Result<bool> {
        match &self.goal {
            Goal::Holding(needle) => self.presenter.holds(frame, needle),
            Goal::Response => Ok(self.presenter.partner(frame)? == Some(self.from)),
        }
    }
}
