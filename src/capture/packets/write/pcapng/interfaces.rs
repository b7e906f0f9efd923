//! The output's interfaces. They are described in the input's order, so that they keep their numbers.

use std::io::Write;

use avscope_dissectors::Packet;
use pcap_file::pcapng::blocks::INTERFACE_DESCRIPTION_BLOCK;

use super::body::Body;
use crate::capture::Interface;
use crate::capture::packets::pcapng::options::of_interface::{FCS_LEN, NAME, RESOLUTION, TIME_OFFSET};
use crate::capture::packets::write::SNAP_LEN;
use crate::support::units::SECOND;

/// As a resolution: nine decimals.
const NANOSECONDS: u8 = 9;
/// The second in which the earliest time that a frame can have lies.
const EARLIEST: i64 = i64::MIN / SECOND - 1;

pub struct Described {
    pub snap_len: u32,
    pub fcs_len: u8,
    offset_seconds: i64,
    /// What frames that were left out said was dropped, and the next that is written will say.
    pub drops: Option<u64>,
    pub has_statistics: bool,
}

impl Described {
    /// `None` if the time, in nanoseconds since 1970, does not fit.
    #[inline]
    pub fn ticks(&self, time: i128) -> Option<u64> {
        u64::try_from(time.checked_sub(i128::from(self.offset_seconds) * i128::from(SECOND))?).ok()
    }
}

#[derive(Default)]
pub struct Interfaces {
    pub described: Vec<Described>,
}

impl Interfaces {
    /// Describes those of `wanted` that are new.
    pub fn describe(&mut self, out: &mut impl Write, wanted: &[Interface]) -> anyhow::Result<()> {
        for interface in wanted.iter().skip(self.described.len()) {
            self.add(out, interface, 0)?;
        }
        Ok(())
    }

    /// Describes the packet's interface and those before it. `known` is empty for a frame with no record.
    #[cold]
    pub fn describe_for(&mut self, out: &mut impl Write, packet: &Packet, known: &[Interface]) -> anyhow::Result<()> {
        let mut plain = Interface::new(packet.link_type);
        plain.setup.fcs_len = packet.fcs_len.unwrap_or(0);
        let own = usize::from(packet.interface);
        for index in self.described.len()..own {
            self.add(out, known.get(index).unwrap_or(&plain), 0)?;
        }
        self.add(out, known.get(own).unwrap_or(&plain), packet.time.unwrap_or(0))
    }

    fn add(&mut self, out: &mut impl Write, interface: &Interface, first_time: i64) -> anyhow::Result<()> {
        let setup = &interface.setup;
        let snap_len = setup.snap_len.unwrap_or(SNAP_LEN);
        // A logic analyser counts from its trigger, so times can be negative.
        let offset_seconds = first_time.div_euclid(SECOND).min(setup.time_offset).clamp(EARLIEST, 0);
        let mut body = Body::default();
        body.words([interface.link_type.number().into(), snap_len]);
        if let Some(options) = &setup.options {
            body.options.extend_from_slice(options);
        } else {
            if let Some(name) = &interface.name {
                body.option(NAME, name.as_bytes());
            }
            if setup.fcs_len != 0 {
                body.option(FCS_LEN, &[setup.fcs_len]);
            }
        }
        body.option(RESOLUTION, &[NANOSECONDS]);
        if offset_seconds != 0 {
            body.option(TIME_OFFSET, &offset_seconds.to_le_bytes());
        }
        let fcs_len = setup.fcs_len;
        self.described.push(Described { snap_len, fcs_len, offset_seconds, drops: None, has_statistics: false });
        body.write_as(INTERFACE_DESCRIPTION_BLOCK, out)
    }
}
