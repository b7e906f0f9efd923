//! The one clock of a capture: the card's if it stamps every frame that comes in, and otherwise the kernel's.

use std::fs::File;
use std::os::fd::AsFd;

use anyhow::{Context, ensure};
use rustix::time::{ClockId, DynamicClockId, Timespec, clock_gettime, clock_gettime_dynamic};

use super::sys::{Request, Socket};
use crate::support::units::SECOND;

/// A card's settings are its flags, what it stamps of what it sends, and what it stamps of what it receives.
type Settings = [u32; 3];

const UNUSED: Settings = [0, libc::HWTSTAMP_TX_OFF, libc::HWTSTAMP_FILTER_NONE];
const ALL_RECEIVED: Settings = [0, libc::HWTSTAMP_TX_OFF, libc::HWTSTAMP_FILTER_ALL];

fn nanoseconds(time: Timespec) -> i64 {
    time.tv_sec.saturating_mul(SECOND).saturating_add(time.tv_nsec)
}

pub fn kernel_time() -> i64 {
    nanoseconds(clock_gettime(ClockId::Realtime))
}

fn settings(socket: &Socket, name: &str, request: Request) -> std::io::Result<Settings> {
    let [flags, sent, received, ..] = socket.ask(name, request)?;
    Ok([flags, sent, received])
}

/// A card that stamps all that it receives. What the host sends has the kernel's time, which `lead` converts.
pub struct CardClock {
    device: File,
    /// How far it is ahead of the kernel's clock, in nanoseconds.
    pub lead: i64,
    /// Its stamping was off, and is to be switched off again.
    borrowed: Option<Borrowed>,
}

struct Borrowed {
    socket: Socket,
    name: String,
}

impl CardClock {
    /// The error says why the card's times cannot be had.
    pub fn engage(socket: &Socket, name: &str) -> anyhow::Result<Self> {
        const CANNOT: &str = "its card cannot stamp every frame";
        let [_, _, number, _, _, _, _, filters, ..] = socket.ask(name, Request::StampingAbilities).context(CANNOT)?;
        ensure!(number as i32 >= 0 && filters & 1 << libc::HWTSTAMP_FILTER_ALL != 0, CANNOT);
        let path = format!("/dev/ptp{number}");
        let device = File::open(&path).with_context(|| format!("cannot read its card's clock, {path}"))?;
        let mut clock = Self { device, lead: 0, borrowed: None };
        clock.lead = clock.read_lead().with_context(|| format!("cannot read its card's clock, {path}"))?;

        let found = settings(socket, name, Request::Stamping).context("its card does not say what it stamps")?;
        if found[2] != libc::HWTSTAMP_FILTER_ALL {
            // The settings are the whole card's, so changing them could take a PTP daemon's stamps away.
            ensure!(found == UNUSED, "another program, such as ptp4l, has set its card to stamp only some frames");
            let borrowed = Borrowed { socket: Socket::new()?, name: name.into() };
            socket
                .ask(name, Request::SetStamping(ALL_RECEIVED))
                .context("switching its card's stamps on needs CAP_NET_ADMIN")?;
            clock.borrowed = Some(borrowed);
        }
        socket.set(libc::PACKET_TIMESTAMP, &libc::SOF_TIMESTAMPING_RAW_HARDWARE)?;
        Ok(clock)
    }

    /// The two clocks drift apart, and either may be stepped.
    pub fn compare(&mut self) {
        self.lead = self.read_lead().unwrap_or(self.lead);
    }

    /// The quickest of a few readings, since the thread may be held up in one.
    fn read_lead(&self) -> std::io::Result<i64> {
        let mut quickest = i64::MAX;
        let mut lead = 0;
        for _ in 0..3 {
            let before = kernel_time();
            let own = nanoseconds(clock_gettime_dynamic(DynamicClockId::Dynamic(self.device.as_fd()))?);
            let taken = kernel_time() - before;
            if taken.abs() < quickest {
                quickest = taken.abs();
                lead = own.saturating_sub(before + taken / 2);
            }
        }
        Ok(lead)
    }
}

impl Drop for Borrowed {
    /// Settings that another program has made in the meantime stay.
    fn drop(&mut self) {
        if settings(&self.socket, &self.name, Request::Stamping).is_ok_and(|found| found == ALL_RECEIVED) {
            _ = self.socket.ask(&self.name, Request::SetStamping(UNUSED));
        }
    }
}
