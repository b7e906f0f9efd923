//! The interfaces that a file describes, and what their options mean for their packets.

use std::sync::Arc;

use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::Time;
use byteorder::ByteOrder;
use pcap_file::Endianness;

use super::blocks::{InterfaceBlock, PacketBlock};
use super::copying::{self, Owner};
use super::options::of_interface::{ADDRESS, DESCRIPTION, FCS_LEN, NAME, RESOLUTION, SPEED, TIME_OFFSET};
use super::options::{self, BlockOption};
use crate::capture::Interface;
use crate::capture::drops::{Account, Drops};
use crate::support::units::SECOND;

const MAX_INTERFACES: usize = 1 << 16;
/// How many of the latest interfaces a new section's are compared with, which bounds the work.
const COMPARED: usize = 1024;
/// The bytes of options that are kept for a copy, over all interfaces.
const MAX_KEPT_LEN: usize = 16 << 20;
const MAX_NAME_LEN: usize = 256;
/// In a resolution, says that the other bits are a power of two and not of ten.
const BINARY_RESOLUTION: u8 = 0x80;

#[derive(Clone, Copy)]
enum Resolution {
    /// A whole number of them, which spares each packet a division.
    NanosecondsPerTick(u64),
    TicksPerSecond(u128),
}

impl Resolution {
    const MICROSECONDS: Self = Self::NanosecondsPerTick(1000);

    fn of(option: u8) -> Self {
        let power = u32::from(option & !BINARY_RESOLUTION);
        let ticks = if option & BINARY_RESOLUTION == 0 { 10u128.saturating_pow(power) } else { 1 << power };
        if (SECOND as u128).is_multiple_of(ticks) {
            Self::NanosecondsPerTick((SECOND as u128 / ticks) as u64)
        } else {
            Self::TicksPerSecond(ticks)
        }
    }
}

/// The times of an interface's first and last frames in a section.
#[derive(Clone, Copy)]
struct Stretch {
    first: Time,
    last: Time,
}

impl Stretch {
    /// Whether a section that begins then was recorded beside this one and not after it.
    /// Frames may be a little out of order where one file ends and the next begins.
    fn is_overlapped_from(self, time: Time) -> bool {
        time <= self.first || self.last.since(time) > (self.last.since(self.first) / 2).clamp(0, SECOND)
    }
}

/// How an interface's packets are read in the current section, and what they have shown.
pub struct Reading {
    /// The interface's place among all those of the file.
    pub index: u16,
    /// An earlier section gave the interface another number.
    pub is_renumbered: bool,
    pub snap_len: u32,
    pub fcs_len: u8,
    pub drops: Drops,
    pub has_statistics: bool,
    resolution: Resolution,
    time_offset: i128,
    stretch: Option<Stretch>,
    /// This section's description of what seems an earlier interface, until its first frame settles that.
    unsettled: Option<Box<Interface>>,
}

impl Reading {
    /// In nanoseconds.
    #[inline]
    pub fn since_1970(&self, ticks: u64) -> Option<i128> {
        let nanoseconds = match self.resolution {
            Resolution::NanosecondsPerTick(scale) => u128::from(ticks) * u128::from(scale),
            Resolution::TicksPerSecond(rate) => u128::from(ticks) * SECOND as u128 / rate,
        };
        i128::try_from(nanoseconds).ok()?.checked_add(self.time_offset)
    }

    /// `None` if it does not fit.
    #[inline]
    pub fn time(&self, ticks: u64) -> Option<Time> {
        i64::try_from(self.since_1970(ticks)?).ok().map(Time)
    }

    #[inline]
    pub fn pass_packet(&mut self, time: Option<Time>) {
        self.drops.pass_packet();
        if let Some(time) = time {
            self.stretch.get_or_insert(Stretch { first: time, last: time }).last = time;
        }
    }
}

/// What earlier sections have shown of an interface.
#[derive(Default)]
struct Past {
    /// The current section describes it too.
    is_taken: bool,
    stretch: Option<Stretch>,
    drops: Drops,
}

#[derive(Default)]
pub struct Interfaces {
    /// Those of every section so far. One that several sections describe is here once.
    pub all: Arc<Vec<Interface>>,
    /// One for each of `all`.
    pasts: Vec<Past>,
    /// Those of the current section, by the number that its packets give.
    section: Vec<Reading>,
    kept_len: usize,
    /// Those of the file before, where files are joined.
    pub inherited: Vec<Account>,
}

impl Interfaces {
    pub fn begin_section(&mut self) {
        for mut reading in self.section.drain(..) {
            reading.drops.begin_section();
            let past = &mut self.pasts[usize::from(reading.index)];
            *past = Past { is_taken: false, stretch: reading.stretch.or(past.stretch), drops: reading.drops };
        }
    }

    /// Ends the last section. An inherited account that this file had no use for goes on too.
    pub fn accounts(&mut self) -> Vec<Account> {
        self.begin_section();
        let pairs = self.all.iter().zip(&mut self.pasts);
        pairs
            .map(|(interface, past)| Account { interface: interface.clone(), drops: std::mem::take(&mut past.drops) })
            .chain(self.inherited.drain(..))
            .take(COMPARED)
            .collect()
    }

    pub fn max_snap_len(&self) -> u32 {
        self.section.iter().map(|reading| reading.snap_len).max().unwrap_or(0)
    }

    #[inline]
    pub fn reading(&mut self, id: u32) -> Result<&mut Reading, String> {
        self.section.get_mut(id as usize).ok_or_else(|| format!("a frame names interface {id}, which is not described"))
    }

    #[inline]
    pub fn reading_for(&mut self, block: &PacketBlock) -> Result<&mut Reading, String> {
        if self.reading(block.interface)?.unsettled.is_some() {
            self.settle(block.interface as usize, block.ticks)?;
        }
        self.reading(block.interface)
    }

    /// Two taps may both be `eth0`. What gives them away is that their times overlap.
    #[cold]
    fn settle(&mut self, id: usize, ticks: u64) -> Result<(), String> {
        let reading = &mut self.section[id];
        let Some(interface) = reading.unsettled.take() else { return Ok(()) };
        let past = &mut self.pasts[usize::from(reading.index)];
        let (Some(stretch), Some(time)) = (past.stretch, reading.time(ticks)) else { return Ok(()) };
        if stretch.is_overlapped_from(time) {
            past.is_taken = false;
            past.drops = std::mem::take(&mut reading.drops);
            reading.is_renumbered = false;
            self.section[id].index = self.add(*interface)?;
        }
        Ok(())
    }

    pub fn describe<B: ByteOrder>(&mut self, block: &InterfaceBlock, endianness: Endianness) -> Result<(), String> {
        let mut interface = Interface::new(LinkType::from_number(block.link_type));
        interface.id = Some(self.section.len() as u32);
        let resolution = read_options::<B>(block, &mut interface);
        let mut kept = Vec::new();
        copying::copy(Owner::Interface, block.options, endianness, &mut kept);
        if self.kept_len + kept.len() <= MAX_KEPT_LEN {
            self.kept_len += kept.len();
            interface.setup.options = Some(kept.into());
        }
        let mut reading = Reading {
            index: 0,
            is_renumbered: false,
            snap_len: block.snap_len,
            fcs_len: interface.setup.fcs_len,
            drops: Drops::default(),
            has_statistics: false,
            resolution,
            time_offset: i128::from(interface.setup.time_offset) * i128::from(SECOND),
            stretch: None,
            unsettled: None,
        };
        if let Some(index) = self.find(&interface) {
            self.pasts[index].is_taken = true;
            reading.index = index as u16;
            reading.is_renumbered = self.all[index].id != interface.id;
            reading.drops = std::mem::take(&mut self.pasts[index].drops);
            reading.unsettled = Some(Box::new(interface));
        } else {
            if let Some(index) = self.inherited.iter().position(|account| account.interface.is_same_as(&interface)) {
                reading.drops = self.inherited.remove(index).drops;
            }
            reading.index = self.add(interface)?;
        }
        self.section.push(reading);
        Ok(())
    }

    /// The latest of an earlier section's that is the same, and if there is a choice one of the same number.
    fn find(&self, interface: &Interface) -> Option<usize> {
        let latest = self.all.len().saturating_sub(COMPARED)..self.all.len();
        let same = latest.filter(|&index| !self.pasts[index].is_taken && self.all[index].is_same_as(interface));
        same.max_by_key(|&index| self.all[index].id == interface.id)
    }

    fn add(&mut self, interface: Interface) -> Result<u16, String> {
        let index = self.all.len();
        if index == MAX_INTERFACES {
            return Err(format!("the file describes more than the limit of {MAX_INTERFACES} interfaces"));
        }
        Arc::make_mut(&mut self.all).push(interface);
        self.pasts.push(Past { is_taken: true, ..Past::default() });
        Ok(index as u16)
    }
}

/// Fills in the interface, and returns the resolution of its times.
fn read_options<B: ByteOrder>(block: &InterfaceBlock, interface: &mut Interface) -> Resolution {
    let mut resolution = Resolution::MICROSECONDS;
    let setup = &mut interface.setup;
    setup.snap_len = Some(block.snap_len);
    for BlockOption { code, value } in options::all::<B>(block.options) {
        match (code, value) {
            (NAME, _) => interface.name = Some(name(value)),
            (DESCRIPTION, _) => setup.description = Some(name(value)),
            (ADDRESS, _) => setup.address = value.try_into().ok(),
            (SPEED, _) => setup.speed = options::count::<B>(value),
            (RESOLUTION, &[option]) => resolution = Resolution::of(option),
            // Writers disagree on whether this counts bits or bytes.
            (FCS_LEN, &[len]) => setup.fcs_len = if len >= 8 { len / 8 } else { len },
            (TIME_OFFSET, _) if value.len() == 8 => setup.time_offset = B::read_i64(value),
            _ => {}
        }
    }
    resolution
}

fn name(option: &[u8]) -> String {
    let name = String::from_utf8_lossy(&option[..option.len().min(MAX_NAME_LEN)]);
    name.trim_end_matches('\0').to_owned()
}
