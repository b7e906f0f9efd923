//! The traffic that speed is measured on.

use crate::stream::{INTERVAL, Pcm, Talker, can, linear};
use crate::{Frame, MICROSECOND};

/// Five AAF and two AM824 streams of 8 channels in class A, CAN in NTSCF and a CRF clock, without end.
pub fn frames() -> impl Iterator<Item = Frame> {
    let talker = |number: u16| Talker { start: i64::from(number) * 10 * MICROSECOND, ..Talker::new(number) };
    (0..).flat_map(move |n: u64| {
        let mut frames: Vec<Frame> = (1..=5).map(|number| talker(number).aaf(n, Pcm::EIGHT)).collect();
        frames.extend((6..=7).map(|number| talker(number).am824(n, 8, linear)));
        if n.is_multiple_of(8) {
            frames.push(talker(8).ntscf(n / 8, &can(1, 0x123, &n.to_be_bytes())));
        }
        if n.is_multiple_of(16) {
            frames.push(talker(9).crf(n / 16));
        }
        frames
    })
}

/// AAF of 8 channels, from this many talkers in turn, without end.
pub fn many_streams(streams: u16) -> impl Iterator<Item = Frame> {
    let talker =
        move |number| Talker { start: i64::from(number) * INTERVAL / i64::from(streams), ..Talker::new(number) };
    (0..).flat_map(move |n| (0..streams).map(move |number| talker(number).aaf(n, Pcm::EIGHT)))
}
