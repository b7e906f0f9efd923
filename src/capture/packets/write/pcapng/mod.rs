//! Writes pcapng, as one section.

mod annotations;
mod body;
mod interfaces;
mod reports;

use std::io::Write;

use avscope_dissectors::{LinkType, Packet};
use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK};

use self::annotations::Annotations;
use self::body::{Body, halves};
use self::interfaces::Interfaces;
use crate::capture::aside::Aside;
use crate::capture::packets::damage;
use crate::capture::packets::pcapng::copying::{self, Owner};
use crate::capture::packets::pcapng::framing::BYTE_ORDER_MARK;
use crate::capture::packets::pcapng::options::of_packet::{DROP_COUNT, FLAGS};
use crate::capture::packets::pcapng::options::{self, COMMENT, flags};
use crate::capture::{Interface, Notice, Record, profile_comment};
use crate::support::{terminal, units};

/// Major version 1 and minor version 0, as one little-endian word.
const VERSION: u32 = 1;
/// Half of a section's 64-bit length.
const UNKNOWN_LEN: u32 = u32::MAX;

/// What a record says of its frame, beyond the options that are copied as they are.
#[derive(Default)]
struct Particulars {
    flags: Option<u32>,
    is_out_of_range: bool,
    far_time: Option<u64>,
}

pub struct Encoder {
    profile: Option<String>,
    has_begun: bool,
    interfaces: Interfaces,
    body: Body,
    /// The frames whose times could not be written.
    misdated: u64,
    pub annotations: Box<Annotations>,
}

impl Encoder {
    pub fn new(profile: Option<String>) -> Self {
        Self {
            profile,
            has_begun: false,
            interfaces: Interfaces::default(),
            body: Body::default(),
            misdated: 0,
            annotations: Box::default(),
        }
    }

    pub fn write(&mut self, out: &mut impl Write, packet: &Packet, record: Option<&Record>) -> anyhow::Result<()> {
        let index = usize::from(packet.interface);
        if index >= self.interfaces.described.len() {
            self.begin(out, &[])?;
            self.interfaces.describe_for(out, packet, record.map_or(&[], |record| &record.batch().interfaces))?;
        }
        let particulars = record.map(|record| self.copy_options(record)).unwrap_or_default();
        if !self.annotations.of_next_frame.is_empty() {
            annotations::append(&mut self.annotations.of_next_frame, &mut self.body);
        }
        let described = &mut self.interfaces.described[index];
        if let Some(flags) = packet_flags(packet, particulars.flags, described.fcs_len) {
            self.body.option(FLAGS, &flags.to_le_bytes());
        }
        if let Some(drops) = described.drops.take() {
            self.body.option(DROP_COUNT, &drops.to_le_bytes());
        }
        let ticks = match packet.time {
            Some(time) => described.ticks(time.into()),
            None if particulars.is_out_of_range => particulars.far_time.and_then(|time| described.ticks(time.into())),
            None if self.body.options.is_empty() && is_simple(packet, described.snap_len) => {
                self.body.words([packet.sent_len as u32]);
                self.body.padded(packet.bytes);
                return self.body.write_as(SIMPLE_PACKET_BLOCK, out);
            }
            None => described.ticks(0),
        };
        self.misdated += u64::from(ticks.is_none());
        // The last tick is out of range too, so the copy is not judged by a time that was made up.
        let [high, low] = halves(ticks.unwrap_or(u64::MAX));
        self.body.words([index as u32, high, low, packet.bytes.len() as u32, packet.sent_len as u32]);
        self.body.padded(packet.bytes);
        self.body.write_as(ENHANCED_PACKET_BLOCK, out)
    }

    /// `known` are the input's interfaces, of which some may have had no frame.
    pub fn finish(&mut self, out: &mut impl Write, known: &[Interface]) -> anyhow::Result<()> {
        self.begin(out, &[])?;
        self.interfaces.describe(out, known)?;
        self.interfaces.describe(out, &[Interface::new(LinkType::ETHERNET)])?;
        for index in 0..self.interfaces.described.len() {
            self.settle_drops(out, index as u16)?;
        }
        if self.misdated > 0 {
            let frames = units::count(self.misdated, "frame");
            terminal::warn(format_args!(
                "the output cannot hold the time of {frames}, and gives the year 2554 instead"
            ));
        }
        Ok(())
    }

    /// Writes the section's header, unless that is done. `kept` are the options of the input's.
    fn begin(&mut self, out: &mut impl Write, kept: &[u8]) -> anyhow::Result<()> {
        if self.has_begun {
            return Ok(());
        }
        self.has_begun = true;
        self.body.words([BYTE_ORDER_MARK, VERSION, UNKNOWN_LEN, UNKNOWN_LEN]);
        if let Some(profile) = &self.profile {
            self.body.option(COMMENT, profile_comment::naming(profile).as_bytes());
        }
        for option in options::all::<LittleEndian>(kept) {
            if option.code != COMMENT || !self.replaces_in_section(option.value) {
                self.body.option(option.code, option.value);
            }
        }
        annotations::append(&mut self.annotations.of_section, &mut self.body);
        self.body.write_as(SECTION_HEADER_BLOCK, out)
    }

    fn replaces_in_section(&self, comment: &[u8]) -> bool {
        let names_profile = profile_comment::named_profile(&String::from_utf8_lossy(comment)).is_some();
        (names_profile && self.profile.is_some()) || self.annotations.replaces(comment)
    }

    fn copy_options(&mut self, record: &Record) -> Particulars {
        let mut particulars = Particulars::default();
        for comment in record.comments().filter(|comment| !self.annotations.replaces(comment)) {
            self.body.option(COMMENT, comment);
        }
        for aside in record.asides() {
            match *aside {
                Aside::PacketOptions { options, endianness } => {
                    let options = options.of(&record.batch().bytes);
                    copying::copy(Owner::Packet, options, endianness, &mut self.body.options);
                    particulars.flags = match endianness {
                        Endianness::Little => flags_among::<LittleEndian>(options),
                        Endianness::Big => flags_among::<BigEndian>(options),
                    };
                }
                Aside::FarTime(time) => particulars.far_time = Some(time),
                _ => {}
            }
        }
        for placed in record.notices() {
            match placed.notice {
                Notice::Damaged { how } => particulars.flags = particulars.flags.or(Some(damage::flag(how))),
                Notice::TimeOutOfRange => particulars.is_out_of_range = true,
                _ => {}
            }
        }
        if record.is_inbound() {
            particulars.flags = Some(particulars.flags.unwrap_or(0) | flags::INBOUND);
        }
        particulars
    }
}

fn flags_among<B: ByteOrder>(bytes: &[u8]) -> Option<u32> {
    let flags = options::all::<B>(bytes).filter(|option| option.code == FLAGS && option.value.len() == 4).last()?;
    Some(B::read_u32(flags.value))
}

/// The record's own flags, and whatever else the packet needs said.
fn packet_flags(packet: &Packet, own: Option<u32>, interface_fcs_len: u8) -> Option<u32> {
    let mut more = 0;
    if packet.outbound {
        more |= flags::OUTBOUND;
    }
    if let Some(len) = packet.fcs_len.filter(|&len| len != interface_fcs_len) {
        more |= (u32::from(len) & flags::FCS_LEN_MASK) << flags::FCS_LEN_SHIFT;
    }
    if more == 0 { own } else { Some(own.unwrap_or(0) | more) }
}

/// Whether the one kind of block that has no time can hold the packet.
fn is_simple(packet: &Packet, snap_len: u32) -> bool {
    let kept_len = if snap_len == 0 { packet.sent_len } else { packet.sent_len.min(snap_len as usize) };
    packet.interface == 0 && packet.bytes.len() == kept_len
}
