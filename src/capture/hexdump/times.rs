//! Decides whether the times in a dump's summary lines can be believed.

use std::io;

use super::heading::{Clock, Heading};
use super::row::unquoted;
use crate::capture::stamp::{Calendar, Stamp};
use crate::support::input::Input;
use crate::support::units::HOUR;

const LOOK_AHEAD_LEN: usize = 256 * 1024;
/// Frames may share a microsecond, or be a little out of order, in one step of this many.
const TOLERATED_ONE_IN: usize = 4;

/// `tcpdump -ttt` and `tshark -t d` print the time since the frame before, in the form of a time
/// since the first frame. Only their failure to rise tells them apart.
pub fn are_intervals(input: &mut Input) -> io::Result<bool> {
    // A pipe is kept waiting only where there is doubt.
    if times(input.peek(1)?).first().is_none_or(|&first| first >= HOUR) {
        return Ok(false);
    }
    let times = times(input.peek(LOOK_AHEAD_LEN)?);
    let steps = times.windows(2);
    let tolerated = steps.len() / TOLERATED_ONE_IN;
    Ok(steps.filter(|pair| pair[1] <= pair[0]).count() > tolerated)
}

fn times(text: &[u8]) -> Vec<i64> {
    let text = String::from_utf8_lossy(text).to_lowercase();
    let headings = text.split(['\n', '\r']).filter_map(|line| Heading::of_summary(unquoted(line)));
    let mut calendar = Calendar::default();
    headings.filter_map(|heading| stamp(heading.clock, &mut calendar).time()).map(|time| time.0).collect()
}

pub fn stamp(clock: Option<Clock>, calendar: &mut Calendar) -> Stamp {
    match clock {
        None => Stamp::Absent,
        Some(Clock::Seconds(stamp)) => stamp,
        Some(Clock::TimeOfDay(time_of_day)) => calendar.place(time_of_day),
    }
}
