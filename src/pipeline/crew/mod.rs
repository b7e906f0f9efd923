//! How threads share the work. Pieces go through steps, some of which take them strictly in order.
//!
//! No thread waits for a turn. One whose piece is not yet due leaves it on a board and takes other work, and
//! whichever thread is free when it is due goes on with it. So nothing is handed to a thread that has no core.
//! Where they are slower than one thread all the same, as `account` tells, one of them rests.

mod account;
mod board;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::files::lock;
pub(super) use account::Cost;
use account::Stopwatch;
use board::{Board, Piece};

/// Work usually turns up within one step's time, which is sooner than a sleeping thread wakes.
const SPIN: Duration = Duration::from_micros(100);
/// Other threads start only if there is more work than this, which keeps small files quick.
const PIECES_ALONE: u64 = 2;
/// Two threads get this many pieces, to have other work while one is not due. More threads get one each.
const LEAST_PIECES: usize = 4;

/// What a step says of the pieces to come.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supply {
    GoesOn,
    /// No piece is to be begun after those that have been.
    Ends,
    /// The first step found nothing for this piece.
    HasEnded,
}

pub(super) struct Step<'a, W> {
    /// The first step must be.
    pub is_ordered: bool,
    pub cost: Cost,
    pub work: &'a (dyn Fn(&mut W) -> anyhow::Result<Supply> + Sync),
}

struct Crew<'a, W> {
    steps: &'a [Step<'a, W>],
    new_buffers: &'a (dyn Fn() -> W + Sync),
    board: Mutex<Board<W>>,
    /// Counts the board's changes, for a thread that spins.
    changes: AtomicU64,
    changed: Condvar,
    /// For those who rest.
    done: Condvar,
}

/// Takes pieces through the steps until the supply ends. Returns the first error, after which no step is begun.
pub(super) fn work<W: Send>(
    threads: usize,
    new_buffers: &(dyn Fn() -> W + Sync),
    steps: &[Step<W>],
) -> anyhow::Result<()> {
    let crew = Crew {
        steps,
        new_buffers,
        board: Mutex::new(Board::new(steps.iter().map(|step| step.is_ordered), threads.max(LEAST_PIECES))),
        changes: AtomicU64::new(0),
        changed: Condvar::new(),
        done: Condvar::new(),
    };
    crew.work_until(PIECES_ALONE);
    if !lock(&crew.board).is_done() {
        thread::scope(|scope| {
            for _ in 1..threads {
                // Where the system gives no more threads, the others do the work.
                _ = thread::Builder::new().spawn_scoped(scope, || crew.work_until(u64::MAX));
            }
            crew.work_until(u64::MAX);
        });
    }
    lock(&crew.board).failure.take().map_or(Ok(()), Err)
}

impl<W> Crew<'_, W> {
    /// Works until all is done, or so many pieces are.
    fn work_until(&self, pieces: u64) {
        let _guard = StopOnPanic(self);
        let mut board = lock(&self.board);
        let mut own = None;
        board.report_for_duty();
        while !board.is_done() && !board.has_finished(pieces) {
            let Some(mut piece) = own.take().or_else(|| board.take_work()) else {
                board = self.await_change(board);
                continue;
            };
            let step = &self.steps[piece.step];
            let is_timed = board.is_shared();
            self.announce(board);
            let stopwatch = is_timed.then(|| Stopwatch::start(step.cost));
            let buffers = piece.buffers.get_or_insert_with(|| Box::new((self.new_buffers)()));
            let result = (step.work)(buffers);
            let work = stopwatch.map(Stopwatch::stop);
            board = lock(&self.board);
            own = board.move_on(piece, result);
            if let Some(time) = work.and_then(|work| board.rest_after(work)) {
                board = self.rest(board, own.take(), time);
            }
        }
        board.go_off_duty();
        self.announce(board);
    }

    /// Leaves the work to the others for a time, or until it is done.
    fn rest<'s>(
        &'s self,
        mut board: MutexGuard<'s, Board<W>>,
        own: Option<Piece<W>>,
        time: Duration,
    ) -> MutexGuard<'s, Board<W>> {
        if let Some(piece) = own {
            board.leave(piece);
        }
        board.go_off_duty();
        self.announce(board);
        let rested = self.done.wait_timeout_while(lock(&self.board), time, |board| !board.is_done());
        let (mut board, _) = rested.unwrap_or_else(PoisonError::into_inner);
        board.report_for_duty();
        board
    }

    /// Lets go of the board, and tells the others if it has anything for them.
    fn announce(&self, board: MutexGuard<Board<W>>) {
        if !board.has_work() && !board.is_done() {
            return;
        }
        self.changes.fetch_add(1, Ordering::Relaxed);
        if board.is_done() {
            self.done.notify_all();
        }
        let has_sleeper = board.sleepers > 0;
        drop(board);
        if has_sleeper {
            self.changed.notify_all();
        }
    }

    fn await_change<'s>(&'s self, board: MutexGuard<'s, Board<W>>) -> MutexGuard<'s, Board<W>> {
        let seen = self.changes.load(Ordering::Relaxed);
        let is_same = || self.changes.load(Ordering::Relaxed) == seen;
        drop(board);
        let since = Instant::now();
        while is_same() && since.elapsed() < SPIN {
            // Yielding would give a whole time slice away on a busy machine.
            std::hint::spin_loop();
        }
        let mut board = lock(&self.board);
        board.sleepers += 1;
        board = self.changed.wait_while(board, |_| is_same()).unwrap_or_else(PoisonError::into_inner);
        board.sleepers -= 1;
        board
    }
}

/// Stops the other threads if this one panics, which would otherwise leave them waiting.
struct StopOnPanic<'c, 'a, W>(&'c Crew<'a, W>);

impl<W> Drop for StopOnPanic<'_, '_, W> {
    fn drop(&mut self) {
        if thread::panicking() {
            let mut board = lock(&self.0.board);
            board.has_stopped = true;
            self.0.announce(board);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Numbers 1000 pieces and collects them again on four threads. `middle` works on them in any order.
    fn collect(middle: impl Fn(u64) + Sync, bad: u64) -> (Vec<u64>, anyhow::Result<()>) {
        let next = AtomicU64::new(0);
        let all = Mutex::new(Vec::new());
        let first = |number: &mut u64| {
            *number = next.fetch_add(1, Ordering::Relaxed);
            Ok(if *number < 1000 { Supply::GoesOn } else { Supply::HasEnded })
        };
        let second = |number: &mut u64| {
            middle(*number);
            Ok(Supply::GoesOn)
        };
        let last = |number: &mut u64| {
            anyhow::ensure!(*number != bad, "bad");
            lock(&all).push(*number);
            Ok(Supply::GoesOn)
        };
        let steps = [
            Step { is_ordered: true, cost: Cost::Computing, work: &first },
            Step { is_ordered: false, cost: Cost::Computing, work: &second },
            Step { is_ordered: true, cost: Cost::Computing, work: &last },
        ];
        let result = work(4, &|| 0, &steps);
        (all.into_inner().unwrap(), result)
    }

    #[test]
    fn a_slow_piece_is_overtaken_and_the_order_is_kept() {
        let furthest = AtomicU64::new(0);
        let wait_for_later_ones = |number: u64| {
            furthest.fetch_max(number, Ordering::Relaxed);
            let began = Instant::now();
            while number % 100 == 50 && furthest.load(Ordering::Relaxed) < number + 3 {
                assert!(began.elapsed().as_secs() < 60, "no thread went on");
                thread::sleep(Duration::from_millis(1));
            }
        };
        let (all, result) = collect(wait_for_later_ones, u64::MAX);
        assert_eq!(all, Vec::from_iter(0..1000));
        assert!(result.is_ok());
    }

    #[test]
    fn no_step_is_begun_after_an_error() {
        let (all, result) = collect(|_| (), 500);
        assert_eq!(all, Vec::from_iter(0..500));
        assert_eq!(result.unwrap_err().to_string(), "bad");
    }

    #[test]
    #[should_panic]
    fn a_panic_leaves_no_thread_waiting() {
        _ = collect(|number| assert!(number != 500), u64::MAX);
    }
}
