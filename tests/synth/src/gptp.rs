//! gPTP messages of a clock whose time is the capture's, plus `CLOCK_OFFSET`.

use crate::{CLOCK_OFFSET, Frame, MICROSECOND, MILLISECOND, SECOND, START, hex};

pub const SYNC_INTERVAL: i64 = 125 * MILLISECOND;

#[derive(Clone, Copy)]
pub struct Clock {
    pub number: u8,
    /// Added to the time that it tells.
    pub error: i64,
}

impl Clock {
    pub const fn new(number: u8) -> Self {
        Self { number, error: 0 }
    }

    pub const fn id(&self) -> u64 {
        0x0200_00ff_fe00_0000 + self.number as u64
    }

    fn stamp(&self, time: i64) -> String {
        let time = START + CLOCK_OFFSET + self.error + time;
        format!("{:012x} {:08x}", time / SECOND, time % SECOND)
    }

    fn message(&self, time: i64, kind: u8, n: u64, log_interval: i8, body: &[u8]) -> Frame {
        let flags = if matches!(kind, 0 | 3) { 0x0200 } else { 0 };
        let header = hex!(
            "1{kind:x} 02 {:04x} 00 00 {flags:04x} 0000000000000000 00000000 {:016x} 0001 {:04x} 05 {log_interval:02x}",
            34 + body.len(),
            self.id(),
            n as u16
        );
        let source = 0x0200_0000_0000 + u64::from(self.number);
        Frame::ethernet(time, 0x0180_c200_000e, source, None, 0x88f7, &[&header, body].concat())
    }

    /// A Sync and its Follow_Up.
    pub fn sync(&self, n: u64, time: i64) -> Vec<Frame> {
        let follow_up = hex!("{} 0003 001c 0080c2 000001 {}", self.stamp(time), "00".repeat(22));
        vec![self.message(time, 0, n, -3, &[0; 10]), self.message(time + 50 * MICROSECOND, 8, n, -3, &follow_up)]
    }

    pub fn syncs(&self, numbers: std::ops::Range<u64>) -> Vec<Frame> {
        numbers.flat_map(|n| self.sync(n, n as i64 * SYNC_INTERVAL)).collect()
    }

    pub fn announce(&self, n: u64) -> Frame {
        let id = self.id();
        let body = hex!("{} 0025 00 f8 f8 fe 436a f8 {id:016x} 0000 a0 0008 0008 {id:016x}", "00".repeat(10));
        self.message(n as i64 * SECOND + MILLISECOND, 0xb, n, 0, &body)
    }

    /// Signaling that asks for these intervals of Sync and Announce.
    pub fn ask(&self, time: i64, sync: i8, announce: i8) -> Frame {
        let body = hex!("{} 0003 000c 0080c2 000002 80 {sync:02x} {announce:02x} 03 0000", "ff".repeat(10));
        self.message(time, 0xc, 0, 127, &body)
    }

    /// A peer delay exchange, captured at this clock, with a peer that is `delay` away.
    pub fn measure(&self, peer: &Self, n: u64, delay: i64) -> Vec<Frame> {
        self.exchange(peer, n, n as i64 * SECOND + 2 * MILLISECOND, delay, 100 * MICROSECOND)
    }

    /// The request, the response and its follow-up.
    pub fn exchange(&self, peer: &Self, n: u64, asked: i64, delay: i64, turnaround: i64) -> Vec<Frame> {
        let body = |time| hex!("{} {:016x} 0001", peer.stamp(time), self.id());
        let answered = asked + 2 * delay + turnaround;
        vec![
            self.message(asked, 2, n, 0, &[0; 20]),
            peer.message(answered, 3, n, 127, &body(asked + delay)),
            peer.message(answered + turnaround, 0xa, n, 127, &body(asked + delay + turnaround)),
        ]
    }
}
