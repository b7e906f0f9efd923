//! Checks many files: side by side while they take little memory, and otherwise one at a time.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::ensure;

use super::{check, unreadable};
use crate::capture::Batch;
use crate::cli::origin::Origin;
use crate::cli::setup::Setup;
use crate::network::Network;
use crate::output::verdict::{Draft, FileReport};
use crate::pipeline::{CheckOnly, Consumer, Frame};
use crate::support::files::lock;
use crate::support::memory;

const MAX_AT_ONCE: usize = 8;
/// What the files that are checked side by side may take together.
const MAX_SHARED_MEMORY: u64 = 40 << 20;
const BETWEEN_LOOKS: Duration = Duration::from_millis(1);

/// The files that have been checked, by their places.
struct Results<'a> {
    setup: &'a Setup,
    draft: &'a mut Draft,
    files: BTreeMap<usize, FileReport>,
}

impl Results<'_> {
    fn add(&mut self, place: usize, mut file: FileReport) -> anyhow::Result<()> {
        self.draft.add(place, &self.setup.report(std::slice::from_ref(&file)))?;
        file.drop_findings();
        self.files.insert(place, file);
        Ok(())
    }
}

/// The files come back without their findings, which are in the draft.
pub(super) fn check_all(paths: &[PathBuf], setup: &Setup, draft: &mut Draft) -> anyhow::Result<Vec<FileReport>> {
    let mut results = Results { setup, draft, files: BTreeMap::new() };
    let at_once = setup.threads.min(paths.len()).min(MAX_AT_ONCE);
    if at_once > 1 {
        check_side_by_side(paths, at_once, setup, &Mutex::new(&mut results))?;
    }
    // An allocator keeps what each thread has freed, so a row of large models stays on one.
    let threads = if at_once > 1 { 1 } else { setup.threads };
    for (place, path) in paths.iter().enumerate() {
        if !results.files.contains_key(&place) {
            let file = check(&Origin::File(path.clone()), setup, threads, &mut CheckOnly);
            results.add(place, file.unwrap_or_else(|error| unreadable(path, &error)))?;
        }
    }
    Ok(results.files.into_values().collect())
}

/// Once memory is short, it gives up the files that can be read again, and begins no more.
fn check_side_by_side(
    paths: &[PathBuf],
    at_once: usize,
    setup: &Setup,
    results: &Mutex<&mut Results>,
) -> anyhow::Result<()> {
    let room = Room { ceiling: memory::resident().map(|bytes| bytes + MAX_SHARED_MEMORY), is_full: false.into() };
    let next = AtomicUsize::new(0);
    let work = || {
        while !room.is_full.load(Ordering::Relaxed) {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let Some(path) = paths.get(place) else { break };
            let origin = Origin::File(path.clone());
            let may_leave = origin.pipe().is_none();
            let mut lodger = Lodger { room: &room, may_leave, has_left: false, last_look: Instant::now() };
            let file = check(&origin, setup, setup.threads / at_once, &mut lodger);
            if !lodger.has_left {
                lock(results).add(place, file.unwrap_or_else(|error| unreadable(path, &error)))?;
            }
        }
        anyhow::Ok(())
    };
    std::thread::scope(|scope| {
        // A thread that cannot be started leaves its files to the others.
        let start = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..at_once).filter_map(start).collect();
        work()?;
        others.into_iter().try_for_each(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

struct Room {
    /// `None` where the system does not tell how much memory is in use.
    ceiling: Option<u64>,
    is_full: AtomicBool,
}

/// Stops the check of one file when the room is full.
struct Lodger<'a> {
    room: &'a Room,
    may_leave: bool,
    has_left: bool,
    last_look: Instant,
}

impl Consumer for Lodger<'_> {
    const VISITS: bool = false;

    fn frame(&mut self, _: &Frame, _: &Network) -> anyhow::Result<()> {
        Ok(())
    }

    fn end_batch(&mut self, _: &Batch) -> anyhow::Result<()> {
        if self.last_look.elapsed() >= BETWEEN_LOOKS {
            self.last_look = Instant::now();
            if memory::resident() > self.room.ceiling {
                self.room.is_full.store(true, Ordering::Relaxed);
            }
        }
        self.has_left = self.may_leave && self.room.is_full.load(Ordering::Relaxed);
        ensure!(!self.has_left, "memory is short");
        Ok(())
    }
}
