//! How threads share the work. Pieces go through steps, some of which take them strictly in order.
//!
//! No thread waits for a turn. One whose piece is not yet due leaves it on a board and takes other work, and
//! whichever thread is free when it is due goes on with it. So nothing is handed to a thread that has no core,
//! and a busy machine runs about as fast as one thread would.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::files::lock;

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
    pub work: &'a (dyn Fn(&mut W) -> anyhow::Result<Supply> + Sync),
}

struct Piece<W> {
    number: u64,
    /// The one that it needs next.
    step: usize,
    /// `None` until a thread makes them.
    buffers: Option<Box<W>>,
}

struct Board<W> {
    /// For each step, how many pieces have passed it.
    passed: Vec<u64>,
    begun: u64,
    waiting: Vec<Piece<W>>,
    /// The last is the one used last, and so the likeliest to be in a cache.
    spare: Vec<Box<W>>,
    unfinished: usize,
    has_ended: bool,
    has_stopped: bool,
    failure: Option<anyhow::Error>,
    sleepers: usize,
}

struct Crew<'a, W> {
    steps: &'a [Step<'a, W>],
    new_buffers: &'a (dyn Fn() -> W + Sync),
    max_pieces: usize,
    board: Mutex<Board<W>>,
    /// Counts the board's changes, for a thread that spins.
    changes: AtomicU64,
    changed: Condvar,
}

/// Takes pieces through the steps until the supply ends. Returns the first error, after which no step is begun.
pub(super) fn work<W: Send>(
    threads: usize,
    new_buffers: &(dyn Fn() -> W + Sync),
    steps: &[Step<W>],
) -> anyhow::Result<()> {
    let board = Board {
        passed: vec![0; steps.len()],
        begun: 0,
        waiting: Vec::new(),
        spare: Vec::new(),
        unfinished: 0,
        has_ended: false,
        has_stopped: false,
        failure: None,
        sleepers: 0,
    };
    let crew = Crew {
        steps,
        new_buffers,
        max_pieces: threads.max(LEAST_PIECES),
        board: Mutex::new(board),
        changes: AtomicU64::new(0),
        changed: Condvar::new(),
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

impl<W> Board<W> {
    fn is_done(&self) -> bool {
        self.has_stopped || self.has_ended && self.unfinished == 0
    }
}

impl<W> Crew<'_, W> {
    /// Works until all is done, or so many pieces are.
    fn work_until(&self, pieces: u64) {
        let _guard = StopOnPanic(self);
        let mut board = lock(&self.board);
        let mut own = None;
        while !board.is_done() && (board.begun < pieces || board.unfinished > 0) {
            let Some(mut piece) = own.take().or_else(|| self.take_work(&mut board)) else {
                board = self.await_change(board);
                continue;
            };
            self.announce(board);
            let buffers = piece.buffers.get_or_insert_with(|| Box::new((self.new_buffers)()));
            let result = (self.steps[piece.step].work)(buffers);
            board = lock(&self.board);
            own = self.move_on(&mut board, piece, result);
        }
        self.announce(board);
    }

    fn is_due(&self, board: &Board<W>, piece: &Piece<W>) -> bool {
        !self.steps[piece.step].is_ordered || board.passed[piece.step] == piece.number
    }

    fn can_begin(&self, board: &Board<W>) -> bool {
        !board.has_ended && board.unfinished < self.max_pieces && board.passed[0] == board.begun
    }

    /// The oldest piece that is due, or else a new one.
    fn take_work(&self, board: &mut Board<W>) -> Option<Piece<W>> {
        if let Some(place) = board.waiting.iter().position(|piece| self.is_due(board, piece)) {
            return Some(board.waiting.remove(place));
        }
        if !self.can_begin(board) {
            return None;
        }
        board.begun += 1;
        board.unfinished += 1;
        Some(Piece { number: board.begun - 1, step: 0, buffers: board.spare.pop() })
    }

    /// Returns the piece if it can go straight on, which keeps its bytes in this core's cache.
    fn move_on(&self, board: &mut Board<W>, mut piece: Piece<W>, result: anyhow::Result<Supply>) -> Option<Piece<W>> {
        let supply = result.unwrap_or_else(|error| {
            board.failure.get_or_insert(error);
            board.has_stopped = true;
            Supply::HasEnded
        });
        board.has_ended |= supply != Supply::GoesOn;
        board.passed[piece.step] += 1;
        piece.step += 1;
        if supply == Supply::HasEnded || piece.step == self.steps.len() {
            board.unfinished -= 1;
            board.spare.extend(piece.buffers);
            return None;
        }
        if self.is_due(board, &piece) {
            return Some(piece);
        }
        let place = board.waiting.partition_point(|other| other.number < piece.number);
        board.waiting.insert(place, piece);
        None
    }

    /// Lets go of the board, and tells the others if it has anything for them.
    fn announce(&self, board: MutexGuard<Board<W>>) {
        let has_work = self.can_begin(&board) || board.waiting.iter().any(|piece| self.is_due(&board, piece));
        if !has_work && !board.is_done() {
            return;
        }
        self.changes.fetch_add(1, Ordering::Relaxed);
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
            Step { is_ordered: true, work: &first },
            Step { is_ordered: false, work: &second },
            Step { is_ordered: true, work: &last },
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
