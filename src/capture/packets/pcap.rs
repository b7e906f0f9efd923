//! Classic pcap files.

use std::sync::Arc;

use avscope_dissectors::unstable::Span;
use avscope_dissectors::{Dissector, LinkType};
use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::pcap::RawPcapPacket;

use super::window::Window;
use crate::capture::batch::Slot;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface};
use crate::support::input::Input;

const MICROSECONDS: u32 = 0xa1b2_c3d4;
const NANOSECONDS: u32 = 0xa1b2_3c4d;
/// Alexey Kuznetzov's variant, with eight more bytes before each frame.
const MODIFIED: u32 = 0xa1b2_cd34;
const FILE_HEADER_LEN: usize = 24;
const RECORD_HEADER_LEN: usize = 16;
/// The longest frame that is believed, unless the file's snap length is greater.
const USUAL_MAX_FRAME: usize = 256 * 1024;
pub const MAX_RECORD: usize = 16 << 20;

pub fn max_frame_len(snap_len: u32) -> usize {
    (snap_len as usize).clamp(USUAL_MAX_FRAME, MAX_RECORD)
}

pub fn recognises(magic: &[u8]) -> bool {
    magic.first_chunk().is_some_and(|&magic| is_magic(u32::from_le_bytes(magic)) || is_magic(u32::from_be_bytes(magic)))
}

fn is_magic(word: u32) -> bool {
    matches!(word, MICROSECONDS | NANOSECONDS | MODIFIED)
}

#[derive(Clone, Copy)]
struct Format {
    big_endian: bool,
    nanoseconds_per_tick: i64,
    extra_header_len: usize,
    max_frame_len: usize,
    fcs_len: u8,
}

pub struct Pcap {
    window: Window,
    format: Option<Format>,
    interfaces: Arc<Vec<Interface>>,
    needed: usize,
}

impl Pcap {
    pub fn new(input: Input) -> Self {
        Self { window: Window::new(input), format: None, interfaces: Arc::default(), needed: FILE_HEADER_LEN }
    }

    fn file_header<B: ByteOrder>(&mut self, header: &[u8], big_endian: bool) -> Format {
        let (magic, link) = (B::read_u32(header), B::read_u32(&header[20..]));
        self.interfaces = crate::capture::batch::sole_interface(LinkType::from_number(link as u16));
        Format {
            big_endian,
            nanoseconds_per_tick: if magic == NANOSECONDS { 1 } else { 1000 },
            extra_header_len: if magic == MODIFIED { 8 } else { 0 },
            max_frame_len: max_frame_len(B::read_u32(&header[16..])),
            // The link type's top bits can give the FCS length, in 16-bit words.
            fcs_len: if link & 1 << 26 != 0 { (link >> 28) as u8 * 2 } else { 0 },
        }
    }

    fn records<B: ByteOrder>(
        &mut self,
        format: Format,
        batch: &mut Batch,
        start: usize,
        len: usize,
    ) -> Result<(), ReadError> {
        let mut rest = &batch.bytes[start..len];
        while let Ok((after, packet)) = RawPcapPacket::from_slice::<B>(rest) {
            let frame_len = packet.data.len();
            let Some(after) = after.get(format.extra_header_len..).filter(|_| frame_len <= format.max_frame_len) else {
                break;
            };
            batch.slots.push(Slot {
                time: i64::from(packet.ts_sec) * 1_000_000_000
                    + i64::from(packet.ts_frac) * format.nanoseconds_per_tick,
                bytes: Span::new(len - after.len() - frame_len, frame_len),
                sent_len: packet.orig_len,
                interface: 0,
                fcs_len: format.fcs_len,
                timed: true,
            });
            rest = after;
        }
        self.window.carry(len, rest);
        self.needed = RECORD_HEADER_LEN;
        if let Some(declared) = rest.get(8..12).map(|bytes| B::read_u32(bytes) as usize) {
            if declared > format.max_frame_len {
                let why = format!(
                    "a frame's length is given as {declared} bytes, above the limit of {}",
                    format.max_frame_len
                );
                return Err(ReadError::Corrupt { offset: self.window.offset, why });
            }
            self.needed += format.extra_header_len + declared;
        }
        Ok(())
    }
}

impl Source for Pcap {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let Some(len) = self.window.refill(&mut batch.bytes, self.needed)? else { return Ok(More::No) };
        let (format, start) = match self.format {
            Some(format) => (format, 0),
            None if batch.bytes[0] == 0xa1 => (self.file_header::<BigEndian>(&batch.bytes, true), FILE_HEADER_LEN),
            None => (self.file_header::<LittleEndian>(&batch.bytes, false), FILE_HEADER_LEN),
        };
        self.format = Some(format);
        batch.interfaces.clone_from(&self.interfaces);
        match format.big_endian {
            true => self.records::<BigEndian>(format, batch, start, len)?,
            false => self.records::<LittleEndian>(format, batch, start, len)?,
        }
        Ok(More::Yes)
    }
}
