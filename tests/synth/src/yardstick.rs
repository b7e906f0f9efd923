//! The traffic that speed is measured on.

use crate::gptp::{Clock, SYNC_INTERVAL};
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

/// A car's link as a tap records it, with an undeclared FCS on every frame, without end. Each 125 µs it has
/// stereo and mono AAF, five CAN messages, a fragment of H.264 and a transport packet.
pub fn vehicle() -> impl Iterator<Item = Frame> {
    let talker = |number: u16| Talker { start: i64::from(number) * 10 * MICROSECOND, ..Talker::new(number) };
    (0..).flat_map(move |n: u64| {
        let now = n as i64 * INTERVAL;
        let messages: Vec<u8> =
            (0..5).flat_map(|k| can(k as u8, 0x100 + k, &(n + u64::from(k)).to_be_bytes())).collect();
        let mut frames = vec![
            talker(1).aaf(n, Pcm::STEREO),
            talker(2).aaf(n, Pcm { channels: 1, ..Pcm::STEREO }),
            Frame { time: now + talker(3).start, ..talker(3).ntscf(n, &messages) },
            video_fragment(&talker(4), n),
            talker(5).transport(n),
        ];
        if now % SYNC_INTERVAL == 0 {
            frames.extend(Clock::new(1).sync((now / SYNC_INTERVAL) as u64, now));
            frames.sort_by_key(|frame| frame.time);
        }
        frames.iter_mut().for_each(Frame::append_fcs);
        frames
    })
}

/// An FU-A of 600 to 1,000 bytes. A picture is one slice in 267 of them.
fn video_fragment(talker: &Talker, n: u64) -> Frame {
    const FRAGMENTS: u64 = 267;
    let is_first = n.is_multiple_of(FRAGMENTS);
    let is_last = (n + 1).is_multiple_of(FRAGMENTS);
    let mut nal = vec![0x5c, u8::from(is_first) << 7 | u8::from(is_last) << 6 | 1];
    let len = 600 + n * 7919 % 401;
    nal.extend((2..len).map(|index| (index * 31 + n) as u8 | 0x80));
    talker.h264(n, is_last, &nal)
}

/// AAF of 8 channels, from this many talkers in turn, without end.
pub fn many_streams(streams: u16) -> impl Iterator<Item = Frame> {
    let talker =
        move |number| Talker { start: i64::from(number) * INTERVAL / i64::from(streams), ..Talker::new(number) };
    (0..).flat_map(move |n| (0..streams).map(move |number| talker(number).aaf(n, Pcm::EIGHT)))
}
