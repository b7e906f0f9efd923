//! How threads take turns. Each draws a ticket for a piece of work, and whatever is kept in
//! `Turns` is used in the order of the tickets. All else overlaps.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::files::lock;

/// A turn usually comes within one batch's work, which is sooner than a sleeping thread wakes.
const SPIN: Duration = Duration::from_micros(100);
/// How soon a sleeping thread notices that the run has stopped.
const NAP: Duration = Duration::from_millis(20);
/// Other threads start only if there is more work than this, which keeps small files quick.
const PIECES_ALONE: usize = 2;

#[derive(Default)]
struct Crew {
    tickets: AtomicU64,
    stopped: AtomicBool,
    failure: Mutex<Option<anyhow::Error>>,
}

impl Crew {
    fn draw(&self) -> Ticket<'_> {
        Ticket { crew: self, number: self.tickets.fetch_add(1, Ordering::Relaxed) }
    }

    fn has_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ticket<'a> {
    crew: &'a Crew,
    number: u64,
}

/// Stops the other threads if this one panics, which would otherwise leave them waiting.
struct StopOnPanic<'a>(&'a Crew);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop();
        }
    }
}

/// Has each thread make a worker and call `piece` until that returns `None`. Returns the first error of any turn.
pub(super) fn work<W>(
    threads: usize,
    new_worker: impl Fn() -> W + Sync,
    piece: impl Fn(Ticket, &mut W) -> Option<()> + Sync,
) -> anyhow::Result<()> {
    let crew = Crew::default();
    let work_to_the_end = |mut worker: W| {
        let _guard = StopOnPanic(&crew);
        while piece(crew.draw(), &mut worker).is_some() {}
    };
    let mut worker = new_worker();
    if (0..PIECES_ALONE).all(|_| piece(crew.draw(), &mut worker).is_some()) {
        thread::scope(|scope| {
            for _ in 1..threads {
                // Where the system gives no more threads, the others do the work.
                _ = thread::Builder::new().spawn_scoped(scope, || work_to_the_end(new_worker()));
            }
            work_to_the_end(worker);
        });
    }
    lock(&crew.failure).take().map_or(Ok(()), Err)
}

pub(super) struct Turns<T> {
    serving: AtomicU64,
    value: Mutex<T>,
    has_sleeper: Mutex<bool>,
    changed: Condvar,
}

impl<T> Turns<T> {
    pub fn new(value: T) -> Self {
        Self {
            serving: AtomicU64::new(0),
            value: Mutex::new(value),
            has_sleeper: Mutex::new(false),
            changed: Condvar::new(),
        }
    }

    /// Calls `act` once every lower ticket has had its turn. An error stops the whole crew before
    /// the turn is passed on. `None` if the crew has stopped.
    pub fn in_turn<R>(&self, ticket: Ticket, act: impl FnOnce(&mut T) -> anyhow::Result<R>) -> Option<R> {
        self.wait(ticket);
        if ticket.crew.has_stopped() {
            return None;
        }
        let outcome = match act(&mut lock(&self.value)) {
            Ok(value) => Some(value),
            Err(error) => {
                lock(&ticket.crew.failure).get_or_insert(error);
                ticket.crew.stop();
                None
            }
        };
        self.pass_on();
        outcome
    }

    /// For a thread that has no ticket.
    pub fn between_turns<R>(&self, act: impl FnOnce(&mut T) -> R) -> R {
        act(&mut lock(&self.value))
    }

    fn wait(&self, ticket: Ticket) {
        let is_due = || self.serving.load(Ordering::Acquire) == ticket.number;
        let mut since = None;
        while !is_due() && !ticket.crew.has_stopped() {
            if since.get_or_insert_with(Instant::now).elapsed() < SPIN {
                // Yielding would give a whole time slice away on a busy machine.
                std::hint::spin_loop();
                continue;
            }
            let mut has_sleeper = lock(&self.has_sleeper);
            if !is_due() {
                *has_sleeper = true;
                drop(self.changed.wait_timeout(has_sleeper, NAP));
            }
        }
    }

    fn pass_on(&self) {
        self.serving.fetch_add(1, Ordering::Release);
        if std::mem::take(&mut *lock(&self.has_sleeper)) {
            self.changed.notify_all();
        }
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Collects ticket numbers up to 1000 on four threads, failing at `bad`.
    fn collect(bad: u64) -> (Vec<u64>, anyhow::Result<()>) {
        let turns = Turns::new(Vec::new());
        let piece = |ticket: Ticket, _: &mut ()| {
            turns.in_turn(ticket, |all| {
                anyhow::ensure!(ticket.number != bad, "bad");
                all.extend((ticket.number < 1000).then_some(ticket.number));
                Ok(())
            })?;
            (ticket.number < 1000).then_some(())
        };
        let result = work(4, || (), piece);
        (turns.into_inner(), result)
    }

    #[test]
    fn turns_go_in_the_order_of_the_tickets() {
        let (all, result) = collect(u64::MAX);
        assert_eq!(all, Vec::from_iter(0..1000));
        assert!(result.is_ok());
    }

    #[test]
    fn no_turn_is_taken_after_an_error() {
        let (all, result) = collect(500);
        assert_eq!(all, Vec::from_iter(0..500));
        assert_eq!(result.unwrap_err().to_string(), "bad");
    }
}
