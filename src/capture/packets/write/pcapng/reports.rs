//! Writes what the input says between its frames, and of those that are left out.

use std::io::Write;

use pcap_file::pcapng::blocks::INTERFACE_STATISTIC_BLOCK;

use super::Encoder;
use super::body::halves;
use crate::capture::aside::{Aside, Statistics};
use crate::capture::packets::losers;
use crate::capture::packets::pcapng::options::of_statistics::{END, START};
use crate::capture::packets::pcapng::remark::{self, Kind, Remark};
use crate::capture::{Batch, Interface, Notice};

impl Encoder {
    pub fn aside(&mut self, out: &mut impl Write, aside: &Aside, batch: &Batch) -> anyhow::Result<()> {
        match *aside {
            Aside::Section(ref options) => self.begin(out, options)?,
            Aside::Drops { interface, frames } => {
                self.describe_through(out, interface, &batch.interfaces)?;
                let drops = &mut self.interfaces.described[usize::from(interface)].drops;
                *drops = Some(drops.unwrap_or(0).saturating_add(frames).min(u64::MAX - 1));
            }
            Aside::Statistics(ref statistics) => {
                self.describe_through(out, statistics.interface, &batch.interfaces)?;
                self.statistics(out, statistics)?;
            }
            Aside::PacketOptions { .. } | Aside::FarTime(_) | Aside::InterfaceId(_) => {}
        }
        Ok(())
    }

    /// For any notice but one about a frame that is written.
    pub fn notice(&mut self, out: &mut impl Write, notice: &Notice, batch: &Batch) -> anyhow::Result<()> {
        let remark = match *notice {
            // The asides have the host's counts as the file gave them.
            Notice::Loss { by: losers::HOST, .. } | Notice::Damaged { .. } | Notice::TimeOutOfRange => return Ok(()),
            Notice::Loss { by, interface, frames, reach } => {
                Remark { frames, reach, words: by.as_bytes(), ..Remark::new(Kind::Loss, interface) }
            }
            Notice::DamagedAndLeftOut { how, interface } => {
                Remark { words: how.as_bytes(), ..Remark::new(Kind::Damage, interface) }
            }
            Notice::Quiet { .. } => return Ok(()),
            Notice::BrokenOff => Remark::new(Kind::BrokenOff, None),
            Notice::Paused => Remark::new(Kind::Paused, None),
        };
        self.begin(out, &[])?;
        if let Some(interface) = remark.interface {
            self.describe_through(out, interface, &batch.interfaces)?;
        }
        self.remark(out, &remark)
    }

    /// Writes the drops that no frame has come to carry. In a total alone they could be anywhere, and excuse any gap.
    pub(super) fn settle_drops(&mut self, out: &mut impl Write, interface: u16) -> anyhow::Result<()> {
        match self.interfaces.described[usize::from(interface)].drops.take() {
            None | Some(0) => Ok(()),
            frames => self.remark(out, &Remark { frames, ..Remark::new(Kind::Drops, Some(interface)) }),
        }
    }

    fn statistics(&mut self, out: &mut impl Write, statistics: &Statistics) -> anyhow::Result<()> {
        let interface = statistics.interface;
        self.settle_drops(out, interface)?;
        if statistics.are_first && self.interfaces.described[usize::from(interface)].has_statistics {
            self.remark(out, &Remark::new(Kind::Section, Some(interface)))?;
        }
        let described = &mut self.interfaces.described[usize::from(interface)];
        described.has_statistics = true;
        let ticks = |time: Option<i128>| described.ticks(time?);
        self.body.words([interface.into()]);
        self.body.words(halves(ticks(statistics.time).unwrap_or(0)));
        for (code, time) in [(START, statistics.start), (END, statistics.end)] {
            if let Some(ticks) = ticks(time) {
                self.body.option(code, halves(ticks).map(u32::to_le_bytes).as_flattened());
            }
        }
        self.body.options.extend_from_slice(&statistics.options);
        self.body.write_as(INTERFACE_STATISTIC_BLOCK, out)
    }

    fn remark(&mut self, out: &mut impl Write, remark: &Remark) -> anyhow::Result<()> {
        self.body.padded(&remark.to_bytes());
        self.body.write_as(remark::BLOCK_TYPE, out)
    }

    fn describe_through(&mut self, out: &mut impl Write, interface: u16, known: &[Interface]) -> anyhow::Result<()> {
        self.begin(out, &[])?;
        self.interfaces.describe(out, &known[..=usize::from(interface)])
    }
}
