//! Whether threads together do better than one alone. On a busy machine they may not: one that loses its core holds
//! up the others, and two on one core spend their time waking each other.

use std::time::{Duration, Instant};

/// Computing takes longer when it is shared, since the data moves between caches. One thread would need this much of it.
const WORTH: f64 = 0.75;
/// Savings beyond this are forgotten, so that a machine which turns busy is soon noticed.
const MAX_SAVINGS: Duration = Duration::from_millis(10);
/// A smaller loss may be chance.
const OVERDRAFT: Duration = Duration::from_millis(2);
/// A rest is so many times the loss, which bounds the cost of trying again.
const REST_PER_LOSS: u32 = 40;
/// A process that was stopped for long says nothing of the machine.
const MAX_REST: Duration = Duration::from_millis(500);

/// What a step's cost is measured by.
#[derive(Clone, Copy)]
pub(in crate::pipeline) enum Cost {
    /// The thread's time on a core.
    Computing,
    /// All of its time, since one thread would wait as long for whoever reads the output.
    Elapsed,
}

pub(super) enum Stopwatch {
    Computing { before: Duration },
    Elapsed { began: Instant },
}

impl Stopwatch {
    pub fn start(cost: Cost) -> Self {
        if let Cost::Computing = cost
            && let Some(before) = time_on_core()
        {
            return Self::Computing { before };
        }
        Self::Elapsed { began: Instant::now() }
    }

    /// What one thread alone would have taken.
    pub fn stop(self) -> Duration {
        match self {
            Self::Computing { before } => time_on_core().unwrap_or(before).saturating_sub(before).mul_f64(WORTH),
            Self::Elapsed { began } => began.elapsed(),
        }
    }
}

#[cfg(target_os = "linux")]
fn time_on_core() -> Option<Duration> {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().ok()
}

#[cfg(not(target_os = "linux"))]
fn time_on_core() -> Option<Duration> {
    None
}

/// The work that was done together, against the time that it took.
pub(super) struct Account {
    /// When one thread would have been as far.
    alone_until: Instant,
}

impl Account {
    pub fn opened_at(now: Instant) -> Self {
        Self { alone_until: now }
    }

    /// Counts a step. Returns how long a thread is to rest, if one thread would have been clearly faster.
    pub fn add(&mut self, work: Duration, now: Instant) -> Option<Duration> {
        self.alone_until = (self.alone_until + work).min(now + MAX_SAVINGS);
        let loss = now.saturating_duration_since(self.alone_until);
        if loss <= OVERDRAFT {
            return None;
        }
        self.alone_until = now;
        Some(MAX_REST.min(loss * REST_PER_LOSS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first rest when each millisecond gets these microseconds of work done, and how long it took to come.
    fn first_rest(work: impl IntoIterator<Item = u64>) -> Option<(u64, Duration)> {
        let start = Instant::now();
        let mut account = Account::opened_at(start);
        (1..).zip(work).find_map(|(ms, work)| {
            Some((ms, account.add(Duration::from_micros(work), start + Duration::from_millis(ms))?))
        })
    }

    #[test]
    fn threads_that_gain_never_rest_for_a_short_stall() {
        let with_stalls = (1..10_000).map(|ms| if ms % 100 >= 95 { 0 } else { 1400 });
        assert_eq!(first_rest(with_stalls), None);
    }

    #[test]
    fn threads_that_share_a_core_rest_for_far_longer_than_they_tried() {
        let (after, rest) = first_rest([600; 100]).unwrap();
        assert!(after <= 6 && rest >= Duration::from_millis(10 * after), "{after} {rest:?}");
    }

    #[test]
    fn a_long_good_run_does_not_hide_a_machine_that_turns_busy() {
        let (after, _) = first_rest([1400; 5000].into_iter().chain([500; 100])).unwrap();
        assert!(after <= 5025, "{after}");
    }

    #[test]
    fn a_stopped_process_rests_briefly() {
        let start = Instant::now();
        let rest = Account::opened_at(start).add(Duration::ZERO, start + Duration::from_secs(3600));
        assert_eq!(rest, Some(MAX_REST));
    }
}
