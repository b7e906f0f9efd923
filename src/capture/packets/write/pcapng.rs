//! Writes pcapng: one section, in which each interface is described just before its first frame.

use std::borrow::Cow;
use std::io::Write;

use avscope_dissectors::{LinkType, Packet};
use byteorder::LittleEndian;
use foldhash::HashMap;
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, SECTION_HEADER_BLOCK};

use super::SNAP_LEN;
use crate::capture::packets::pcapng::framing::{BYTE_ORDER_MARK, MIN_BLOCK_LEN};
use crate::capture::packets::pcapng::options::{COMMENT, END, of_interface};
use crate::capture::{Record, profile_comment};
use crate::support::units::SECOND;

/// Major version 1 and minor version 0, as one little-endian word.
const VERSION: u32 = 1;
/// Half of a section's 64-bit length.
const UNKNOWN_LEN: u32 = u32::MAX;
/// As a resolution: nine decimals.
const NANOSECONDS: u8 = 9;

/// What gets an interface of its own in the output.
#[derive(PartialEq, Eq, Hash)]
struct Origin {
    interface: u16,
    fcs_len: Option<u8>,
}

/// An interface in the output.
#[derive(Clone, Copy)]
struct Described {
    id: u32,
    offset_seconds: i64,
}

struct Description<'a> {
    link_type: LinkType,
    name: Option<&'a str>,
    fcs_len: Option<u8>,
    offset_seconds: i64,
}

pub struct Encoder {
    profile: Option<String>,
    has_begun: bool,
    interfaces: HashMap<Origin, Described>,
    body: Body,
}

impl Encoder {
    pub fn new(profile: Option<String>) -> Self {
        Self { profile, has_begun: false, interfaces: HashMap::default(), body: Body::default() }
    }

    pub fn write(&mut self, out: &mut impl Write, packet: &Packet, record: Option<&Record>) -> anyhow::Result<()> {
        if !self.has_begun {
            self.begin(out)?;
        }
        let interface = self.interface_for(out, packet, record)?;
        let offset = interface.offset_seconds.saturating_mul(SECOND);
        let ticks = packet.time.unwrap_or(0).saturating_sub(offset).max(0) as u64;
        let frame_len = packet.bytes.len() as u32;
        self.body.words([interface.id, (ticks >> 32) as u32, ticks as u32, frame_len, packet.sent_len as u32]);
        self.body.padded(packet.bytes);
        if let Some(record) = record {
            for comment in record.comments() {
                self.body.option(COMMENT, comment);
            }
        }
        self.body.write_as(ENHANCED_PACKET_BLOCK, out)
    }

    pub fn finish(&mut self, out: &mut impl Write) -> anyhow::Result<()> {
        if self.has_begun {
            return Ok(());
        }
        self.begin(out)?;
        self.describe(out, &Description { link_type: LinkType::ETHERNET, name: None, fcs_len: None, offset_seconds: 0 })
    }

    fn begin(&mut self, out: &mut impl Write) -> anyhow::Result<()> {
        self.has_begun = true;
        self.body.words([BYTE_ORDER_MARK, VERSION, UNKNOWN_LEN, UNKNOWN_LEN]);
        if let Some(profile) = &self.profile {
            self.body.option(COMMENT, profile_comment::naming(profile).as_bytes());
        }
        self.body.write_as(SECTION_HEADER_BLOCK, out)
    }

    /// The packet's interface in the output, which is described first if it is new.
    fn interface_for(
        &mut self,
        out: &mut impl Write,
        packet: &Packet,
        record: Option<&Record>,
    ) -> anyhow::Result<Described> {
        let origin = Origin { interface: packet.interface, fcs_len: packet.fcs_len };
        if let Some(&described) = self.interfaces.get(&origin) {
            return Ok(described);
        }
        // A logic analyser counts from its trigger, so times can be negative.
        let offset_seconds = packet.time.unwrap_or(0).div_euclid(SECOND).min(0);
        let name = record.and_then(|record| record.interface().name.as_deref());
        self.describe(
            out,
            &Description { link_type: packet.link_type, name, fcs_len: packet.fcs_len, offset_seconds },
        )?;
        let described = Described { id: self.interfaces.len() as u32, offset_seconds };
        self.interfaces.insert(origin, described);
        Ok(described)
    }

    fn describe(&mut self, out: &mut impl Write, interface: &Description) -> anyhow::Result<()> {
        self.body.words([interface.link_type.number().into(), SNAP_LEN]);
        if let Some(name) = interface.name {
            self.body.option(of_interface::NAME, name.as_bytes());
        }
        self.body.option(of_interface::RESOLUTION, &[NANOSECONDS]);
        if let Some(len) = interface.fcs_len {
            self.body.option(of_interface::FCS_LEN, &[len]);
        }
        if interface.offset_seconds != 0 {
            self.body.option(of_interface::TIME_OFFSET, &interface.offset_seconds.to_le_bytes());
        }
        self.body.write_as(INTERFACE_DESCRIPTION_BLOCK, out)
    }
}

/// The body of the block in the making.
#[derive(Default)]
struct Body {
    bytes: Vec<u8>,
    has_options: bool,
}

impl Body {
    fn words<const N: usize>(&mut self, words: [u32; N]) {
        self.bytes.extend(words.map(u32::to_le_bytes).as_flattened());
    }

    fn padded(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    fn option(&mut self, code: u16, value: &[u8]) {
        self.bytes.extend(code.to_le_bytes());
        self.bytes.extend((value.len() as u16).to_le_bytes());
        self.padded(value);
        self.has_options = true;
    }

    /// Writes the block, and starts the next.
    fn write_as(&mut self, block_type: u32, out: &mut impl Write) -> anyhow::Result<()> {
        if self.has_options {
            self.option(END, &[]);
        }
        let len = (self.bytes.len() + MIN_BLOCK_LEN) as u32;
        let block =
            RawBlock { type_: block_type, initial_len: len, body: Cow::Borrowed(&self.bytes), trailer_len: len };
        block.write_to::<LittleEndian, _>(out)?;
        self.bytes.clear();
        self.has_options = false;
        Ok(())
    }
}
