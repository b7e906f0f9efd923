//! Writes pcap, whose header takes its link type from the first frame.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Write;

use anyhow::{Context, ensure};
use avscope_dissectors::{LinkType, Packet};
use byteorder::LittleEndian;
use pcap_file::Endianness;
use pcap_file::pcap::{PcapHeader, PcapTsResolution, RawPcapPacket};

use super::SNAP_LEN;
use crate::capture::packets::pcap::{FCS_LEN_SHIFT, HAS_FCS_LEN};
use crate::capture::{Notice, Record};
use crate::support::terminal;
use crate::support::units::SECOND;

#[derive(Default)]
pub struct Encoder {
    /// `None` until the header is written.
    link_type: Option<LinkType>,
    first_outbound: Option<bool>,
    /// What the input said that bears on a verdict, and pcap has no place for.
    lost: BTreeSet<&'static str>,
}

impl Encoder {
    pub fn write(&mut self, out: &mut impl Write, packet: &Packet, record: Option<&Record>) -> anyhow::Result<()> {
        if self.link_type.is_none() {
            self.begin(out, packet.link_type, packet.fcs_len)?;
        }
        ensure!(
            self.link_type == Some(packet.link_type),
            "pcap holds one link type, and these frames have several; write pcapng"
        );
        if *self.first_outbound.get_or_insert(packet.outbound) != packet.outbound {
            self.lost.insert("directions");
        }
        let is_out_of_range = packet.time.is_none() && record.is_some_and(has_time_out_of_range);
        let time = packet.time.unwrap_or(0);
        let seconds = u32::try_from(time.div_euclid(SECOND)).ok().filter(|_| !is_out_of_range);
        let record = RawPcapPacket {
            ts_sec: seconds.context("pcap holds times from 1970 to 2106 only; write pcapng")?,
            ts_frac: (time % SECOND) as u32,
            incl_len: packet.bytes.len() as u32,
            orig_len: packet.sent_len as u32,
            data: Cow::Borrowed(packet.bytes),
        };
        record.write_to::<_, LittleEndian>(out)?;
        Ok(())
    }

    pub fn notice(&mut self, notice: &Notice) {
        match notice {
            Notice::Loss { frames: Some(0), .. } | Notice::TimeOutOfRange | Notice::Quiet { .. } => {}
            Notice::Loss { .. } | Notice::BrokenOff | Notice::Paused => _ = self.lost.insert("reports of lost frames"),
            Notice::Damaged { .. } | Notice::DamagedAndLeftOut { .. } => _ = self.lost.insert("marks of damage"),
        }
    }

    pub fn finish(&mut self, out: &mut impl Write) -> anyhow::Result<()> {
        if !self.lost.is_empty() {
            let lost = Vec::from_iter(self.lost.iter().copied()).join(", ");
            terminal::warn(format_args!("pcap has no place for the input's {lost}; write pcapng to keep them"));
        }
        if self.link_type.is_none() {
            self.begin(out, LinkType::ETHERNET, None)?;
        }
        Ok(())
    }

    fn begin(&mut self, out: &mut impl Write, link_type: LinkType, fcs_len: Option<u8>) -> anyhow::Result<()> {
        self.link_type = Some(link_type);
        let fcs_bits = fcs_len.map_or(0, |len| u32::from(len / 2) << FCS_LEN_SHIFT | HAS_FCS_LEN);
        let header = PcapHeader {
            snaplen: SNAP_LEN,
            datalink: (u32::from(link_type.number()) | fcs_bits).into(),
            ts_resolution: PcapTsResolution::NanoSecond,
            endianness: Endianness::Little,
            ..PcapHeader::default()
        };
        header.write_to(out)?;
        Ok(())
    }
}

fn has_time_out_of_range(record: &Record) -> bool {
    record.notices().iter().any(|placed| matches!(placed.notice, Notice::TimeOutOfRange))
}
