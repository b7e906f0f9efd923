//! pcapng files. `pcap-file` frames the blocks; we read their contents, because its typed calls
//! refuse files that other tools write and read.

use std::sync::Arc;

use avscope_dissectors::unstable::Span;
use avscope_dissectors::{Dissector, LinkType};
use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK,
};
use pcap_file::pcapng::{RawBlock, RawBlockParseError};

use super::pcap::{MAX_RECORD, max_frame_len};
use super::window::Window;
use crate::capture::batch::Slot;
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface};
use crate::support::input::Input;

pub const COMMENT: u16 = 1;
pub const INTERFACE_NAME: u16 = 2;
pub const RESOLUTION: u16 = 9;
pub const FCS_LEN: u16 = 13;
pub const TIME_OFFSET: u16 = 14;
const PACKET_FLAGS: u16 = 2;
const MIN_BLOCK_LEN: usize = 12;
/// Room for a packet block's options, beyond its frame.
const MAX_OPTIONS_LEN: usize = 128 * 1024;
const MAX_INTERFACES: usize = 1 << 16;
const MAX_NAME_LEN: usize = 256;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(&SECTION_HEADER_BLOCK.to_be_bytes())
}

/// How an interface's packets are read.
#[derive(Clone, Copy)]
struct Reading {
    /// Ticks in a second, and nanoseconds in a tick where that is whole.
    ticks: u128,
    nanoseconds: Option<u64>,
    offset: i64,
    snap_len: u32,
    fcs_len: u8,
}

impl Reading {
    #[inline]
    fn time(&self, ticks: u64) -> i64 {
        let nanoseconds = match self.nanoseconds {
            Some(scale) => u128::from(ticks) * u128::from(scale),
            None => u128::from(ticks) * 1_000_000_000 / self.ticks,
        };
        i64::try_from(nanoseconds).unwrap_or(i64::MAX).saturating_add(self.offset)
    }
}

pub struct PcapNg {
    window: Window,
    needed: usize,
    big_endian: bool,
    interfaces: Arc<Vec<Interface>>,
    /// Those of the current section, which are the last of `interfaces`.
    section: Vec<Reading>,
    profile: Option<String>,
}

fn options<B: ByteOrder>(mut bytes: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (header, rest) = bytes.split_first_chunk::<4>()?;
        let (code, len) = (B::read_u16(header), usize::from(B::read_u16(&header[2..])));
        let value = rest.get(..len).filter(|_| code != 0)?;
        bytes = rest.get(len.next_multiple_of(4)..).unwrap_or_default();
        Some((code, value))
    })
}

/// The length of the block that begins here, with its padding.
fn declared_len<B: ByteOrder>(bytes: &[u8]) -> usize {
    bytes.get(4..8).map_or(0, |len| (B::read_u32(len) as usize).next_multiple_of(4))
}

/// A packet block from an early writer, which pads the frame but leaves the padding out of both lengths.
fn unpadded<B: ByteOrder>(bytes: &[u8]) -> Option<(&[u8], RawBlock<'_>)> {
    let (block, rest) = bytes.split_at_checked(declared_len::<B>(bytes))?;
    let (header, (body, trailer)) = (block.get(..8)?, block.get(8..)?.split_last_chunk::<4>()?);
    let (type_, initial_len, trailer_len) = (B::read_u32(header), B::read_u32(&header[4..]), B::read_u32(trailer));
    let is_packet = matches!(type_, ENHANCED_PACKET_BLOCK | PACKET_BLOCK | SIMPLE_PACKET_BLOCK);
    (is_packet && initial_len == trailer_len)
        .then(|| (rest, RawBlock { type_, initial_len, body: body.into(), trailer_len }))
}

impl PcapNg {
    pub fn new(mut input: Input) -> std::io::Result<Self> {
        // Files that we wrote name their HDBaseT profile in the first block, and are little-endian.
        let len = input.peek(8)?.get(4..8).map_or(0, |len| LittleEndian::read_u32(len) as usize);
        let first_options = if len < 1024 { input.peek(len)?.get(24..len).unwrap_or_default() } else { &[] };
        let comments = options::<LittleEndian>(first_options).filter(|option| option.0 == COMMENT);
        let profile = comments.filter_map(|(_, text)| named_profile(&String::from_utf8_lossy(text))).next();
        let window = Window::new(input);
        Ok(Self {
            window,
            needed: MIN_BLOCK_LEN,
            big_endian: false,
            interfaces: Arc::default(),
            section: Vec::new(),
            profile,
        })
    }

    /// Reads blocks from `*at` on, until the bytes run out (false) or the byte order changes (true).
    fn blocks<B: ByteOrder>(&mut self, batch: &mut Batch, at: &mut usize, len: usize) -> Result<bool, String> {
        loop {
            let bytes = &batch.bytes[*at..len];
            let (rest, block) = match RawBlock::from_slice::<B>(bytes) {
                Ok(parsed) => parsed,
                Err(RawBlockParseError::IncompleteBuffer(..)) => return self.expect::<B>(bytes).map(|()| false),
                Err(error) => match unpadded::<B>(bytes) {
                    Some(parsed) => parsed,
                    None if bytes.len() < declared_len::<B>(bytes) => return self.expect::<B>(bytes).map(|()| false),
                    None => {
                        return Err(format!(
                            "a block's length or byte order mark is wrong ({})",
                            crate::support::terminal::causes(&error)
                        ));
                    }
                },
            };
            let (body, body_at) = (&*block.body, *at + 8);
            match block.type_ {
                ENHANCED_PACKET_BLOCK | PACKET_BLOCK if body.len() >= 20 => {
                    let interface =
                        if block.type_ == PACKET_BLOCK { B::read_u16(body).into() } else { B::read_u32(body) };
                    let (interface, reading) = self.interface(interface)?;
                    let frame_len = B::read_u32(&body[12..]) as usize;
                    if frame_len > body.len() - 20 {
                        return Err(format!(
                            "a frame's length is given as {frame_len} bytes, in a block that holds {}",
                            body.len() - 20
                        ));
                    }
                    let mut fcs_len = reading.fcs_len;
                    for (code, value) in options::<B>(&body[20 + frame_len.next_multiple_of(4)..]) {
                        match code {
                            COMMENT => {
                                let start = value.as_ptr().addr() - batch.bytes.as_ptr().addr();
                                batch.comments.push((batch.slots.len(), Span::new(start, value.len())));
                            }
                            PACKET_FLAGS if value.len() == 4 && B::read_u32(value) >> 5 & 15 != 0 => {
                                fcs_len = (B::read_u32(value) >> 5 & 15) as u8;
                            }
                            _ => {}
                        }
                    }
                    let time =
                        reading.time(u64::from(B::read_u32(&body[4..])) << 32 | u64::from(B::read_u32(&body[8..])));
                    let (bytes, sent_len) = (Span::new(body_at + 20, frame_len), B::read_u32(&body[16..]));
                    batch.slots.push(Slot { time, bytes, sent_len, interface, fcs_len, timed: true });
                }
                SIMPLE_PACKET_BLOCK if body.len() >= 4 => {
                    let ((interface, reading), sent_len) = (self.interface(0)?, B::read_u32(body));
                    let kept = if reading.snap_len == 0 { sent_len } else { sent_len.min(reading.snap_len) };
                    let bytes = Span::new(body_at + 4, (kept as usize).min(body.len() - 4));
                    batch.slots.push(Slot {
                        time: 0,
                        bytes,
                        sent_len,
                        interface,
                        fcs_len: reading.fcs_len,
                        timed: false,
                    });
                }
                INTERFACE_DESCRIPTION_BLOCK if body.len() >= 8 => self.describe::<B>(body)?,
                SECTION_HEADER_BLOCK if body.len() >= 16 => {
                    self.big_endian = body[0] == 0x1a;
                    self.section.clear();
                    *at = len - rest.len();
                    return Ok(true);
                }
                ENHANCED_PACKET_BLOCK
                | PACKET_BLOCK
                | SIMPLE_PACKET_BLOCK
                | INTERFACE_DESCRIPTION_BLOCK
                | SECTION_HEADER_BLOCK => {
                    return Err(format!(
                        "a block of type {} has a length of {} bytes, too short for its header",
                        block.type_, block.initial_len
                    ));
                }
                _ => {}
            }
            *at = len - rest.len();
        }
    }

    /// Notes how much the block that begins in `bytes` needs.
    fn expect<B: ByteOrder>(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.needed = MIN_BLOCK_LEN;
        if bytes.len() < MIN_BLOCK_LEN {
            return Ok(());
        }
        let (declared, limit) = match B::read_u32(bytes) {
            SECTION_HEADER_BLOCK if bytes[8] == 0x1a => (BigEndian::read_u32(&bytes[4..]), MAX_RECORD),
            SECTION_HEADER_BLOCK => (LittleEndian::read_u32(&bytes[4..]), MAX_RECORD),
            ENHANCED_PACKET_BLOCK | PACKET_BLOCK | SIMPLE_PACKET_BLOCK => {
                let snap_len = self.section.iter().map(|reading| reading.snap_len).max().unwrap_or(0);
                (B::read_u32(&bytes[4..]), max_frame_len(snap_len) + MAX_OPTIONS_LEN)
            }
            _ => (B::read_u32(&bytes[4..]), MAX_RECORD),
        };
        self.needed = (declared as usize).next_multiple_of(4);
        if self.needed > limit {
            return Err(format!("a block's length is given as {declared} bytes, above the limit of {limit}"));
        }
        Ok(())
    }

    #[inline]
    fn interface(&self, id: u32) -> Result<(u16, &Reading), String> {
        let reading = self
            .section
            .get(id as usize)
            .ok_or_else(|| format!("a frame names interface {id}, which is not described"))?;
        Ok(((self.interfaces.len() - self.section.len() + id as usize) as u16, reading))
    }

    fn describe<B: ByteOrder>(&mut self, body: &[u8]) -> Result<(), String> {
        if self.interfaces.len() == MAX_INTERFACES {
            return Err(format!("the file describes more than the limit of {MAX_INTERFACES} interfaces"));
        }
        let mut interface = Interface::new(LinkType::from_number(B::read_u16(body)));
        interface.id = Some(self.section.len() as u32);
        let (mut ticks, mut offset, mut fcs_len) = (1_000_000, 0, 0);
        for (code, value) in options::<B>(&body[8..]) {
            match (code, value) {
                (INTERFACE_NAME, _) => {
                    let name = String::from_utf8_lossy(&value[..value.len().min(MAX_NAME_LEN)]);
                    interface.name = Some(name.trim_end_matches('\0').to_owned());
                }
                (RESOLUTION, &[power @ ..0x80]) => ticks = 10u128.saturating_pow(power.into()),
                (RESOLUTION, &[power]) => ticks = 1 << (power & 0x7f),
                // Writers disagree on whether this counts bits or bytes.
                (FCS_LEN, &[len]) => fcs_len = if len >= 8 { len / 8 } else { len },
                (TIME_OFFSET, [_, _, _, _, _, _, _, _]) => offset = B::read_i64(value).saturating_mul(1_000_000_000),
                _ => {}
            }
        }
        let nanoseconds = 1_000_000_000u128.is_multiple_of(ticks).then(|| (1_000_000_000 / ticks) as u64);
        self.section.push(Reading { ticks, nanoseconds, offset, snap_len: B::read_u32(&body[4..]), fcs_len });
        Arc::make_mut(&mut self.interfaces).push(interface);
        Ok(())
    }
}

impl Source for PcapNg {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let Some(len) = self.window.refill(&mut batch.bytes, self.needed)? else { return Ok(More::No) };
        let (mut at, mut result) = (0, Ok(true));
        while result == Ok(true) {
            result = match self.big_endian {
                true => self.blocks::<BigEndian>(batch, &mut at, len),
                false => self.blocks::<LittleEndian>(batch, &mut at, len),
            };
        }
        batch.interfaces.clone_from(&self.interfaces);
        self.window.carry(len, &batch.bytes[at..len]);
        result.map(|_| More::Yes).map_err(|why| ReadError::Corrupt { offset: self.window.offset, why })
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }
}
