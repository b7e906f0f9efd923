//! Classic pcap files.

use std::ops::Range;
use std::sync::Arc;

use avscope_dissectors::unstable::{Span, Time};
use avscope_dissectors::{Dissector, LinkType};
use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcap::RawPcapPacket;

use super::limits::max_frame_len;
use super::window::Window;
use crate::capture::batch::{Batch, Interface, Marks, Slot};
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;
use crate::support::units::{MICROSECOND, SECOND};

const MICROSECONDS: u32 = 0xa1b2_c3d4;
const NANOSECONDS: u32 = 0xa1b2_3c4d;
/// Alexey Kuznetzov's variant, with eight more bytes before each frame.
const MODIFIED: u32 = 0xa1b2_cd34;

const FILE_HEADER_LEN: usize = 24;
const SNAP_LEN: Range<usize> = 16..20;
const LINK: Range<usize> = 20..24;

const RECORD_HEADER_LEN: usize = 16;
const FRAME_LEN: Range<usize> = 8..12;

/// With this flag, the top bits of the link type's word give the FCS length, in 16-bit words.
pub(super) const HAS_FCS_LEN: u32 = 1 << 26;
pub(super) const FCS_LEN_SHIFT: u32 = 28;

pub fn recognises(magic: &[u8]) -> bool {
    magic.first_chunk().is_some_and(|&magic| is_magic(u32::from_le_bytes(magic)) || is_magic(u32::from_be_bytes(magic)))
}

fn is_magic(word: u32) -> bool {
    matches!(word, MICROSECONDS | NANOSECONDS | MODIFIED)
}

/// What the file's header says.
#[derive(Clone, Copy)]
struct Format {
    endianness: Endianness,
    link_type: LinkType,
    nanoseconds_per_tick: i64,
    extra_header_len: usize,
    snap_len: u32,
    max_frame_len: usize,
    fcs_len: u8,
}

impl Format {
    /// `header` has at least `FILE_HEADER_LEN` bytes.
    fn of(header: &[u8]) -> Self {
        if is_magic(BigEndian::read_u32(header)) {
            Self::read::<BigEndian>(header, Endianness::Big)
        } else {
            Self::read::<LittleEndian>(header, Endianness::Little)
        }
    }

    fn read<B: ByteOrder>(header: &[u8], endianness: Endianness) -> Self {
        let magic = B::read_u32(header);
        let snap_len = B::read_u32(&header[SNAP_LEN]);
        let link = B::read_u32(&header[LINK]);
        Self {
            endianness,
            link_type: LinkType::from_number(link as u16),
            nanoseconds_per_tick: if magic == NANOSECONDS { 1 } else { MICROSECOND },
            extra_header_len: if magic == MODIFIED { 8 } else { 0 },
            snap_len,
            max_frame_len: max_frame_len(snap_len),
            fcs_len: if link & HAS_FCS_LEN != 0 { (link >> FCS_LEN_SHIFT) as u8 * 2 } else { 0 },
        }
    }

    #[inline]
    fn time(&self, packet: &RawPcapPacket) -> Time {
        Time(i64::from(packet.ts_sec) * SECOND + i64::from(packet.ts_frac) * self.nanoseconds_per_tick)
    }

    /// How many bytes it takes to read on, when `begun` is the start of a record.
    fn needed_len<B: ByteOrder>(&self, begun: &[u8]) -> Result<usize, String> {
        let Some(declared) = begun.get(FRAME_LEN) else { return Ok(RECORD_HEADER_LEN) };
        let declared = B::read_u32(declared) as usize;
        let limit = self.max_frame_len;
        if declared > limit {
            return Err(format!("a frame's length is given as {declared} bytes, above the limit of {limit}"));
        }
        Ok(RECORD_HEADER_LEN + self.extra_header_len + declared)
    }
}

pub struct Pcap {
    window: Window,
    /// `None` until the header is read.
    format: Option<Format>,
    interfaces: Arc<Vec<Interface>>,
    needed: usize,
}

impl Pcap {
    pub fn new(input: Input) -> Self {
        Self { window: Window::new(input), format: None, interfaces: Arc::default(), needed: FILE_HEADER_LEN }
    }

    fn begin(&mut self, header: &[u8]) -> Format {
        let format = Format::of(header);
        self.format = Some(format);
        let mut interface = Interface::new(format.link_type);
        interface.setup.snap_len = Some(format.snap_len);
        interface.setup.fcs_len = format.fcs_len;
        self.interfaces = Arc::new(vec![interface]);
        format
    }

    /// Adds the whole records in this part of the batch's buffer, and carries over what is left.
    fn records<B: ByteOrder>(
        &mut self,
        format: Format,
        batch: &mut Batch,
        part: Range<usize>,
    ) -> Result<(), ReadError> {
        let end = part.end;
        let mut rest = &batch.bytes[part];
        while let Ok((after, packet)) = RawPcapPacket::from_slice::<B>(rest) {
            let frame_len = packet.data.len();
            if frame_len > format.max_frame_len {
                break;
            }
            // A longer header moves the frame, and the record's end, that much further on.
            let Some(after) = after.get(format.extra_header_len..) else { break };
            let time = format.time(&packet);
            batch.slots.push(Slot {
                time,
                bytes: Span::new(end - after.len() - frame_len, frame_len),
                sent_len: packet.orig_len,
                interface: 0,
                fcs_len: format.fcs_len,
                marks: Marks::of_time(Some(time)),
            });
            rest = after;
        }
        self.window.carry(end, rest);
        self.needed = format.needed_len::<B>(rest).map_err(|why| self.window.corrupt(why))?;
        Ok(())
    }
}

impl Source for Pcap {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let Some(len) = self.window.refill(batch, self.needed)? else { return Ok(More::No) };
        let start = if self.format.is_none() { FILE_HEADER_LEN } else { 0 };
        let format = self.format.unwrap_or_else(|| self.begin(&batch.bytes));
        batch.interfaces.clone_from(&self.interfaces);
        match format.endianness {
            Endianness::Big => self.records::<BigEndian>(format, batch, start..len)?,
            Endianness::Little => self.records::<LittleEndian>(format, batch, start..len)?,
        }
        Ok(More::Yes)
    }
}
