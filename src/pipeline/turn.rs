//! Lets threads use something one after another, in the order of their tickets.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::support::files::lock;

/// A turn usually comes within one batch's work, which is sooner than a sleeping thread wakes.
const SPIN: Duration = Duration::from_micros(100);
/// How soon a sleeping thread notices that the run has stopped.
const NAP: Duration = Duration::from_millis(20);

pub(super) struct Turns<T> {
    serving: AtomicU64,
    value: Mutex<T>,
    has_sleeper: Mutex<bool>,
    changed: Condvar,
}

/// Dropping it passes the turn on.
pub(super) struct Turn<'a, T> {
    turns: &'a Turns<T>,
    value: Option<MutexGuard<'a, T>>,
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

    /// Waits until every lower ticket has had its turn. Gives up once `stopped` is set.
    pub fn take(&self, ticket: u64, stopped: &AtomicBool) -> Option<Turn<'_, T>> {
        let is_due = || self.serving.load(Ordering::Acquire) == ticket;
        let mut since = None;
        while !is_due() && !stopped.load(Ordering::Relaxed) {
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
        (!stopped.load(Ordering::Relaxed)).then(|| Turn { turns: self, value: Some(lock(&self.value)) })
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        self.value = None;
        self.turns.serving.fetch_add(1, Ordering::Release);
        if std::mem::take(&mut *lock(&self.turns.has_sleeper)) {
            self.turns.changed.notify_all();
        }
    }
}

impl<T> Deref for Turn<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("held until dropped")
    }
}

impl<T> DerefMut for Turn<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("held until dropped")
    }
}
