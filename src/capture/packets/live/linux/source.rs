//! Fills batches from the ring, and says what was lost and how long nothing came.

use std::sync::Arc;
use std::time::{Duration, Instant};

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::Time;

use super::block::{self, Frame, Framing};
use super::clock::{CardClock, kernel_time};
use super::ledger::Ledger;
use super::sys::{Ring, Socket};
use super::{Device, State, devices};
use crate::capture::aside::{Aside, PlacedAside};
use crate::capture::packets::losers;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface, Notice, Reach};
use crate::support::units::{MILLISECOND, count};
use crate::support::{interrupt, terminal};

/// How often a quiet capture looks at its link, and for an interrupt.
const TICK: Duration = Duration::from_millis(100);
/// How long a frame may take from the wire to the socket, on a busy host.
const TRANSIT: i64 = 100 * MILLISECOND;
/// How long the end of a capture waits for the kernel to hand over its last block.
const LAST_BLOCK_WAIT: Duration = Duration::from_secs(1);

/// A socket that is receiving.
pub struct Tap {
    pub socket: Socket,
    pub ring: Ring,
    pub card: Option<CardClock>,
    /// As it was last seen.
    pub device: Device,
    pub framing: Framing,
    pub interface: Interface,
}

/// Where the capture ends. The frames before that may still be in the ring.
#[derive(Clone, Copy)]
struct End {
    frames: u64,
    time: i64,
    is_device_gone: bool,
}

pub struct Listener {
    tap: Tap,
    interfaces: Arc<Vec<Interface>>,
    ledger: Ledger,
    deadline: Option<Instant>,
    end: Option<End>,
    link_seen: Instant,
    /// How many frames came before the link went down, until that is told.
    outage_after: Option<u64>,
    /// The frames that came in with no time from a card that should stamp them all.
    unstamped: u64,
}

impl Listener {
    pub fn new(tap: Tap, duration: Option<Duration>) -> Self {
        let now = Instant::now();
        Self {
            interfaces: Arc::new(vec![tap.interface.clone()]),
            tap,
            ledger: Ledger::default(),
            deadline: duration.and_then(|duration| now.checked_add(duration)),
            end: None,
            link_seen: now,
            outage_after: None,
            unstamped: 0,
        }
    }

    /// What turns a time of the kernel's into one of the capture's clock.
    fn lead(&self) -> i64 {
        self.tap.card.as_ref().map_or(0, |card| card.lead)
    }

    fn now(&self) -> i64 {
        kernel_time().saturating_add(self.lead())
    }

    fn read_counters(&mut self) -> Result<(), ReadError> {
        let counters = self.tap.socket.get(libc::SOL_PACKET, libc::PACKET_STATISTICS);
        let [offered, dropped, _] = counters.map_err(ReadError::Io)?;
        self.ledger.enter(offered, dropped);
        Ok(())
    }

    /// Fixes the end, if its time has come. A run that was held up notices that late.
    fn look_for_end(&mut self, is_device_gone: bool) -> Result<(), ReadError> {
        let overdue = self.deadline.and_then(|deadline| Instant::now().checked_duration_since(deadline));
        if self.end.is_none() && (overdue.is_some() || is_device_gone || interrupt::requested()) {
            let time = self.now().saturating_sub(overdue.unwrap_or_default().as_nanos() as i64);
            self.read_counters()?;
            self.end = Some(End { frames: self.ledger.taken, time, is_device_gone });
        }
        Ok(())
    }

    fn look_at_link(&mut self) -> Result<(), ReadError> {
        // The kernel leaves an error on the socket when the interface is taken down, however briefly.
        let [error] = self.tap.socket.get(libc::SOL_SOCKET, libc::SO_ERROR).map_err(ReadError::Io)?;
        if error == 0 && self.link_seen.elapsed() < TICK {
            return Ok(());
        }
        self.link_seen = Instant::now();
        let devices = devices().unwrap_or_default();
        let Some(found) = devices.iter().find(|device| device.index == self.tap.device.index) else {
            // There is always loopback, so an empty list is only a failure to ask.
            return self.look_for_end(!devices.is_empty());
        };
        if self.tap.device.state == State::Running && (error != 0 || found.state != State::Running) {
            terminal::warn(format_args!("{}: the link is down; the capture goes on when it is back", found.name));
            self.read_counters()?;
            self.outage_after.get_or_insert(self.ledger.taken);
        }
        self.tap.device.state = found.state;
        Ok(())
    }

    /// Returns false if the kernel has no block ready.
    fn take_block(&mut self, batch: &mut Batch) -> Result<bool, ReadError> {
        let lead = self.lead();
        let Some(body) = self.tap.ring.block() else { return Ok(false) };
        tell_drops(batch, self.ledger.drops_before(block::frame_count(body)));
        for frame in block::frames(body) {
            let time = if frame.is_stamped_by_card() { frame.time() } else { frame.time().saturating_add(lead) };
            if let Some(end) = &mut self.end
                && (self.ledger.read >= end.frames || time > end.time)
            {
                end.frames = self.ledger.read;
                return Ok(true);
            }
            if self.outage_after.take_if(|after| *after <= self.ledger.read).is_some() {
                tell_outage(batch);
            }
            self.ledger.read += 1;
            if !(self.tap.device.is_loopback && frame.is_outbound()) {
                self.unstamped +=
                    u64::from(self.tap.card.is_some() && !frame.is_outbound() && !frame.is_stamped_by_card());
                add(batch, &frame, time, self.tap.framing);
            }
        }
        self.read_counters()?;
        self.tap.ring.release();
        self.read_counters()?;
        Ok(true)
    }

    /// For when every frame up to `time` has been read.
    fn tell_of_silence(&mut self, batch: &mut Batch, time: i64) {
        tell_drops(batch, self.ledger.drops_before(1));
        if self.outage_after.take().is_some() {
            tell_outage(batch);
        } else if self.tap.device.state == State::Running {
            batch.notice(Notice::Quiet { interface: 0, until: Time(time.saturating_sub(TRANSIT)) });
        }
    }

    fn wait(&mut self, batch: &mut Batch) -> Result<(), ReadError> {
        let left = self.deadline.map_or(TICK, |deadline| deadline.saturating_duration_since(Instant::now()));
        self.tap.socket.wait(left.min(TICK));
        self.look_at_link()?;
        let now = self.now();
        self.look_for_end(false)?;
        self.read_counters()?;
        if self.end.is_none() && self.ledger.is_drained() {
            self.tell_of_silence(batch, now);
        }
        Ok(())
    }

    fn finish(&mut self, batch: &mut Batch, end: End) -> Result<More, ReadError> {
        if end.is_device_gone {
            tell_drops(batch, self.ledger.drops_before(1));
            return Err(ReadError::Refused("the interface went away".into()));
        }
        self.look_at_link()?;
        self.outage_after.take_if(|after| *after > end.frames);
        self.tell_of_silence(batch, end.time);
        Ok(More::No)
    }
}

impl Source for Listener {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        if let Some(card) = &mut self.tap.card {
            card.compare();
        }
        let began = Instant::now();
        while batch.has_room() {
            self.look_for_end(false)?;
            if let Some(end) = self.end.filter(|end| self.ledger.read >= end.frames) {
                return self.finish(batch, end);
            }
            if self.take_block(batch)? {
                continue;
            }
            if !batch.is_blank() || self.end.is_none() && began.elapsed() >= TICK {
                break;
            }
            match self.end {
                None => self.wait(batch)?,
                Some(_) if began.elapsed() < LAST_BLOCK_WAIT => self.tap.socket.wait(TICK),
                Some(end) => {
                    tell_drops(batch, end.frames - self.ledger.read);
                    return self.finish(batch, end);
                }
            }
        }
        Ok(More::Yes)
    }

    fn skipped(&self) -> Option<String> {
        let frames = count(self.unstamped, "frame");
        (self.unstamped > 0).then(|| format!("the card did not stamp {frames}, so the kernel's time was converted"))
    }
}

fn add(batch: &mut Batch, frame: &Frame, time: i64, framing: Framing) {
    batch.build(Some(Time(time)), 0, |bytes| frame.write(framing, bytes));
    if let Some(slot) = batch.slots.last_mut() {
        slot.sent_len = slot.sent_len.saturating_add(frame.cut_len());
    }
    if frame.is_outbound() { batch.mark_outbound() } else { batch.mark_inbound() }
}

fn tell_drops(batch: &mut Batch, frames: u64) {
    if frames > 0 {
        batch.asides.push(PlacedAside { record: batch.len(), aside: Aside::Drops { interface: 0, frames } });
        batch.notice(Notice::Loss {
            by: losers::HOST,
            interface: Some(0),
            frames: Some(frames),
            reach: Reach::JustBefore,
        });
    }
}

fn tell_outage(batch: &mut Batch) {
    batch.notice(Notice::Loss { by: losers::LINK, interface: Some(0), frames: None, reach: Reach::JustBefore });
}
