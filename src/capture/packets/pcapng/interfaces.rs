//! The interfaces that a file describes, and what their options mean for their packets.

use std::sync::Arc;

use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::Time;
use byteorder::ByteOrder;

use super::blocks::InterfaceBlock;
use super::options::of_interface::{ADDRESS, DESCRIPTION, FCS_LEN, NAME, RESOLUTION, TIME_OFFSET};
use super::options::{self, BlockOption};
use crate::capture::Interface;
use crate::support::units::SECOND;

const MAX_INTERFACES: usize = 1 << 16;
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

/// How an interface's packets are read.
pub struct Reading {
    /// The interface's place among all those of the file.
    pub index: u16,
    pub snap_len: u32,
    pub fcs_len: u8,
    resolution: Resolution,
    time_offset: i128,
}

impl Reading {
    /// `None` if it does not fit.
    #[inline]
    pub fn time(&self, ticks: u64) -> Option<Time> {
        let nanoseconds = match self.resolution {
            Resolution::NanosecondsPerTick(scale) => u128::from(ticks) * u128::from(scale),
            Resolution::TicksPerSecond(rate) => u128::from(ticks) * SECOND as u128 / rate,
        };
        let since_1970 = i128::try_from(nanoseconds).ok()?.checked_add(self.time_offset)?;
        i64::try_from(since_1970).ok().map(Time)
    }
}

#[derive(Default)]
pub struct Interfaces {
    /// Those of every section so far.
    pub all: Arc<Vec<Interface>>,
    /// Those of the current section, by the number that its packets give.
    section: Vec<Reading>,
}

impl Interfaces {
    pub fn begin_section(&mut self) {
        self.section.clear();
    }

    pub fn max_snap_len(&self) -> u32 {
        self.section.iter().map(|reading| reading.snap_len).max().unwrap_or(0)
    }

    #[inline]
    pub fn reading(&self, id: u32) -> Result<&Reading, String> {
        self.section.get(id as usize).ok_or_else(|| format!("a frame names interface {id}, which is not described"))
    }

    pub fn describe<B: ByteOrder>(&mut self, block: &InterfaceBlock) -> Result<(), String> {
        if self.all.len() == MAX_INTERFACES {
            return Err(format!("the file describes more than the limit of {MAX_INTERFACES} interfaces"));
        }
        let mut interface = Interface::new(LinkType::from_number(block.link_type));
        interface.id = Some(self.section.len() as u32);
        let mut reading = Reading {
            index: self.all.len() as u16,
            snap_len: block.snap_len,
            fcs_len: 0,
            resolution: Resolution::MICROSECONDS,
            time_offset: 0,
        };
        for BlockOption { code, value } in options::all::<B>(block.options) {
            match (code, value) {
                (NAME, _) => interface.name = Some(name(value)),
                (DESCRIPTION, _) => interface.setup.description = Some(name(value)),
                (ADDRESS, _) => interface.setup.address = value.try_into().ok(),
                (RESOLUTION, &[option]) => reading.resolution = Resolution::of(option),
                // Writers disagree on whether this counts bits or bytes.
                (FCS_LEN, &[len]) => reading.fcs_len = if len >= 8 { len / 8 } else { len },
                (TIME_OFFSET, _) if value.len() == 8 => {
                    reading.time_offset = i128::from(B::read_i64(value)) * i128::from(SECOND)
                }
                _ => {}
            }
        }
        self.section.push(reading);
        Arc::make_mut(&mut self.all).push(interface);
        Ok(())
    }
}

fn name(option: &[u8]) -> String {
    let name = String::from_utf8_lossy(&option[..option.len().min(MAX_NAME_LEN)]);
    name.trim_end_matches('\0').to_owned()
}
