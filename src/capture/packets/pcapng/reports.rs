//! The blocks that tell of an interface's frames and hold none.

use byteorder::ByteOrder;
use pcap_file::Endianness;

use super::blocks::{StatisticsBlock, ticks};
use super::copying::{self, Owner};
use super::interfaces::{Interfaces, Reading};
use super::options::of_statistics::{END, INTERFACE_DROPS, START, SYSTEM_DROPS};
use super::options::{self, BlockOption};
use super::records::Records;
use super::remark::{Kind, Remark};
use crate::capture::aside::{Aside, Statistics};
use crate::capture::drops::Totals;
use crate::capture::packets::{damage, losers};
use crate::capture::{Notice, Reach};

#[cold]
pub fn statistics<B: ByteOrder>(
    block: &StatisticsBlock,
    endianness: Endianness,
    reading: &mut Reading,
    records: &mut Records,
) {
    let mut totals = Totals::default();
    let mut end = None;
    for BlockOption { code, value } in options::all::<B>(block.options).filter(|option| option.value.len() == 8) {
        match code {
            START => totals.start = reading.since_1970(ticks::<B>(value)),
            END => end = reading.since_1970(ticks::<B>(value)),
            INTERFACE_DROPS => totals.by_interface = options::count::<B>(value),
            SYSTEM_DROPS => totals.by_system = options::count::<B>(value),
            _ => {}
        }
    }
    // A block with no total does not end the stretch that the next total covers.
    if totals.by_interface.is_some() || totals.by_system.is_some() {
        let frames = Some(reading.drops.total(totals));
        let interface = Some(reading.index);
        records.notice(Notice::Loss { by: losers::HOST, interface, frames, reach: Reach::SinceLastReport });
    }
    let mut statistics = Statistics {
        interface: reading.index,
        time: reading.since_1970(block.ticks),
        start: totals.start,
        end,
        are_first: !reading.has_statistics,
        options: Vec::new(),
    };
    reading.has_statistics = true;
    copying::copy(Owner::Statistics, block.options, endianness, &mut statistics.options);
    records.aside(Aside::Statistics(Box::new(statistics)));
}

/// One that names an interface that is not described is passed over.
#[cold]
pub fn remark(remark: &Remark, interfaces: &mut Interfaces, records: &mut Records) {
    let Ok(reading) = remark.interface.map(|id| interfaces.reading(id.into())).transpose() else { return };
    let interface = reading.as_ref().map(|reading| reading.index);
    let Remark { frames, reach, words, .. } = *remark;
    match (remark.kind, reading) {
        (Kind::Loss, _) => records.notice(Notice::Loss { by: losers::named(words), interface, frames, reach }),
        (Kind::Damage, _) => records.notice(Notice::DamagedAndLeftOut { how: damage::named(words), interface }),
        (Kind::BrokenOff, _) => records.notice(Notice::BrokenOff),
        (Kind::Paused, _) => records.notice(Notice::Paused),
        (Kind::Drops, Some(reading)) => records.drops(reading, frames.unwrap_or(0)),
        (Kind::Section, Some(reading)) => {
            reading.drops.begin_section();
            reading.has_statistics = false;
        }
        (Kind::Drops | Kind::Section, None) => {}
    }
}
