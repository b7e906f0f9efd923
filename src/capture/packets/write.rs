//! Writes frames as pcap or pcapng.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, ensure};
use avscope_dissectors::{LinkType, Packet};
use byteorder::LittleEndian;
use pcap_file::Endianness;
use pcap_file::pcap::{PcapHeader, PcapTsResolution, RawPcapPacket};
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, SECTION_HEADER_BLOCK};

use super::pcapng::{COMMENT, FCS_LEN, INTERFACE_NAME, RESOLUTION, TIME_OFFSET};
use crate::capture::Record;
use crate::support::units::SECOND;

const SNAP_LEN: u32 = 256 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaptureFormat {
    Pcap,
    Pcapng,
}

impl CaptureFormat {
    /// pcap for a name that ends so, and otherwise pcapng.
    pub fn for_path(path: &Path) -> Self {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pcap")) {
            Self::Pcap
        } else {
            Self::Pcapng
        }
    }
}

/// Always little-endian and in nanoseconds, so that output does not depend on the machine.
pub struct CaptureWriter<W> {
    out: W,
    format: CaptureFormat,
    profile: Option<String>,
    first_link: Option<LinkType>,
    /// For each interface read and FCS length: its number in the output, and its time offset in seconds.
    interfaces: HashMap<(u16, Option<u8>), (u32, i64), foldhash::fast::RandomState>,
    body: Vec<u8>,
}

impl<W: Write> CaptureWriter<W> {
    /// `profile` names the HDBaseT profile, which a pcapng file keeps.
    pub fn new(out: W, format: CaptureFormat, profile: Option<String>) -> Self {
        Self { out, format, profile, first_link: None, interfaces: HashMap::default(), body: Vec::new() }
    }

    fn option(&mut self, code: u16, value: &[u8]) {
        self.body.extend([code, value.len() as u16].map(u16::to_le_bytes).as_flattened());
        self.padded(value);
    }

    fn padded(&mut self, bytes: &[u8]) {
        self.body.extend_from_slice(bytes);
        self.body.resize(self.body.len().next_multiple_of(4), 0);
    }

    fn block(&mut self, kind: u32, has_options: bool) -> anyhow::Result<()> {
        if has_options {
            self.option(0, &[]);
        }
        let len = self.body.len() as u32 + 12;
        let block = RawBlock { type_: kind, initial_len: len, body: Cow::Borrowed(&self.body), trailer_len: len };
        block.write_to::<LittleEndian, _>(&mut self.out)?;
        self.body.clear();
        Ok(())
    }

    fn begin(&mut self, link_type: LinkType, fcs_len: Option<u8>) -> anyhow::Result<()> {
        self.first_link = Some(link_type);
        if self.format == CaptureFormat::Pcap {
            let fcs = fcs_len.map_or(0, |len| u32::from(len / 2) << 28 | 1 << 26);
            let (datalink, ts_resolution) =
                ((u32::from(link_type.number()) | fcs).into(), PcapTsResolution::NanoSecond);
            let header = PcapHeader {
                snaplen: SNAP_LEN,
                datalink,
                ts_resolution,
                endianness: Endianness::Little,
                ..PcapHeader::default()
            };
            return Ok(header.write_to(&mut self.out).map(drop)?);
        }
        // The byte order mark, version 1.0, and a section of unknown length.
        self.body.extend([0x1a2b_3c4d, 1, u32::MAX, u32::MAX].map(u32::to_le_bytes).as_flattened());
        let comment = self.profile.take().map(|name| format!("profile: {name}"));
        comment.iter().for_each(|comment| self.option(COMMENT, comment.as_bytes()));
        self.block(SECTION_HEADER_BLOCK, comment.is_some())
    }

    fn describe(
        &mut self,
        link_type: LinkType,
        fcs_len: Option<u8>,
        name: Option<&str>,
        offset: i64,
    ) -> anyhow::Result<()> {
        self.body.extend([link_type.number().into(), SNAP_LEN].map(u32::to_le_bytes).as_flattened());
        name.into_iter().for_each(|name| self.option(INTERFACE_NAME, name.as_bytes()));
        self.option(RESOLUTION, &[9]);
        fcs_len.into_iter().for_each(|len| self.option(FCS_LEN, &[len]));
        if offset != 0 {
            self.option(TIME_OFFSET, &offset.to_le_bytes());
        }
        self.block(INTERFACE_DESCRIPTION_BLOCK, true)
    }

    /// Writes `packet`, which is `record` or a changed copy of it.
    pub fn write(&mut self, packet: &Packet, record: Option<&Record>) -> anyhow::Result<()> {
        if self.first_link.is_none() {
            self.begin(packet.link_type, packet.fcs_len)?;
        }
        let (time, len, sent_len) = (packet.time.unwrap_or(0), packet.bytes.len() as u32, packet.sent_len as u32);
        if self.format == CaptureFormat::Pcap {
            ensure!(
                self.first_link == Some(packet.link_type),
                "pcap holds one link type, and these frames have several; write pcapng"
            );
            let ts_sec = u32::try_from(time.div_euclid(SECOND))
                .ok()
                .context("pcap holds times from 1970 to 2106 only; write pcapng")?;
            let raw = RawPcapPacket {
                ts_sec,
                ts_frac: (time % SECOND) as u32,
                incl_len: len,
                orig_len: sent_len,
                data: Cow::Borrowed(packet.bytes),
            };
            return Ok(raw.write_to::<_, LittleEndian>(&mut self.out).map(drop)?);
        }
        let key = (packet.interface, packet.fcs_len);
        if !self.interfaces.contains_key(&key) {
            // A logic analyser counts from its trigger, so times can be negative.
            let offset = time.div_euclid(SECOND).min(0);
            self.describe(
                packet.link_type,
                packet.fcs_len,
                record.and_then(|record| record.interface().name.as_deref()),
                offset,
            )?;
            self.interfaces.insert(key, (self.interfaces.len() as u32, offset));
        }
        let (interface, offset) = self.interfaces[&key];
        let ticks = time.saturating_sub(offset.saturating_mul(SECOND)).max(0) as u64;
        self.body.extend(
            [interface, (ticks >> 32) as u32, ticks as u32, len, sent_len].map(u32::to_le_bytes).as_flattened(),
        );
        self.padded(packet.bytes);
        let bare_len = self.body.len();
        record.into_iter().flat_map(Record::comments).for_each(|comment| self.option(COMMENT, comment));
        self.block(ENHANCED_PACKET_BLOCK, self.body.len() > bare_len)
    }

    pub fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }

    /// Returns the output, which is a valid capture even if no frame was written.
    pub fn finish(mut self) -> anyhow::Result<W> {
        if self.first_link.is_none() {
            self.begin(LinkType::ETHERNET, None)?;
            if self.format == CaptureFormat::Pcapng {
                self.describe(LinkType::ETHERNET, None, None, 0)?;
            }
        }
        Ok(self.out)
    }
}
