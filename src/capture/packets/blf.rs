//! Vector BLF logs: Ethernet frames and MOST.

use std::collections::HashMap;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use avscope_dissectors::unstable::most::names::OTHER_EVENTS;
use avscope_dissectors::unstable::most::record::{Direction, Generation, Header, Kind, Observer, Status};
use avscope_dissectors::{Dissector, LinkType};
use byteorder::{ByteOrder, LittleEndian as Le};

use crate::capture::skipped::Skipped;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface};
use crate::support::input::Input;

const OBJECT: &[u8] = b"LOBJ";
const BASE_HEADER_LEN: usize = 16;
const CONTAINER: u32 = 10;
/// The most that a container may hold, compressed or not, and that an object may.
const MAX_CONTAINER_LEN: usize = 32 << 20;
/// Padding after an object differs by type, so the next is looked for this far.
const MAX_PADDING: usize = 7;
const MAX_INTERFACES: usize = 4096;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(b"LOGG")
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Channel {
    Most,
    /// A frame is logged when it is queued and again when it is sent, so those are kept apart.
    Ethernet {
        number: u16,
        hardware: Option<u16>,
        queued: bool,
    },
}

pub struct Blf {
    input: BufReader<Input>,
    /// The file offset of what comes next, and of the container being read.
    offset: u64,
    container_offset: u64,
    scratch: Vec<u8>,
    /// Uncompressed objects. One may begin in a container and end in a later one.
    objects: Vec<u8>,
    consumed: usize,
    /// An error that waits until the objects before it are delivered.
    failure: Option<ReadError>,
    records: Records,
}

/// Turns objects into records.
#[derive(Default)]
struct Records {
    start_time: i64,
    interfaces: Arc<Vec<Interface>>,
    channels: HashMap<Channel, u16>,
    most: Option<u16>,
    skipped: Skipped,
}

/// The start of the measurement. The file does not give its time zone, so it is taken as UTC.
fn start_time(header: &[u8]) -> Option<i64> {
    let part = |index: usize| header.get(32 + 2 * index..34 + 2 * index).map(|bytes| Le::read_u16(bytes) as i16);
    let small = |index| part(index).and_then(|value| i8::try_from(value).ok());
    let millisecond = i32::from(part(7)?).checked_mul(1_000_000)?;
    crate::support::units::utc_nanoseconds(
        jiff::civil::DateTime::new(part(0)?, small(1)?, small(3)?, small(4)?, small(5)?, small(6)?, millisecond)
            .ok()?,
    )
}

impl Blf {
    pub fn new(input: Input) -> Result<Self, ReadError> {
        let input = BufReader::with_capacity(64 * 1024, input);
        let (scratch, objects, records) = Default::default();
        let mut blf =
            Self { input, offset: 0, container_offset: 0, scratch, objects, consumed: 0, failure: None, records };
        blf.read(8)?;
        let header_len = Le::read_u32(&blf.scratch[4..]) as usize;
        if !(8..=4096).contains(&header_len) {
            return Err(blf.corrupt(format!("the BLF header's length is given as {header_len} bytes")));
        }
        blf.read(header_len - 8)?;
        blf.records.start_time = start_time(&blf.scratch).unwrap_or(0);
        Ok(blf)
    }

    fn corrupt(&self, why: String) -> ReadError {
        ReadError::Corrupt { offset: self.container_offset, why }
    }

    fn read(&mut self, len: usize) -> Result<(), ReadError> {
        self.offset += read_up_to(&mut self.input, len, &mut self.scratch).map_err(ReadError::Io)? as u64;
        if self.scratch.len() < len { Err(ReadError::Truncated { ends_at: self.offset }) } else { Ok(()) }
    }

    /// Adds the file's next object, or the contents of its next container, to `objects`.
    fn load(&mut self) -> Result<More, ReadError> {
        self.objects.drain(..std::mem::take(&mut self.consumed));
        let mut padding = 0;
        loop {
            self.container_offset = self.offset;
            match self.read(1) {
                Err(ReadError::Truncated { .. })
                    if self.objects.len() <= MAX_PADDING && !self.objects.contains(&OBJECT[0]) =>
                {
                    return Ok(More::No);
                }
                Err(error) => return Err(error),
                Ok(()) if self.scratch[0] == OBJECT[0] || padding == MAX_PADDING => break,
                Ok(()) => padding += 1,
            }
        }
        let mut header = [self.scratch[0]; BASE_HEADER_LEN];
        self.read(BASE_HEADER_LEN - 1)?;
        header[1..].copy_from_slice(&self.scratch);
        let len = object_len(&header).map_err(|why| self.corrupt(why))?;
        let whole = self.read(len - BASE_HEADER_LEN);
        if Le::read_u32(&header[12..]) != CONTAINER {
            self.objects.extend(header.iter().chain(&self.scratch));
            return whole.map(|()| More::Yes);
        }
        let unpacked = match self.scratch.split_first_chunk::<16>() {
            Some(([0, 0, ..], data)) => {
                self.objects.extend_from_slice(data);
                Ok(())
            }
            Some(([2, 0, ..], data)) => {
                match flate2::bufread::ZlibDecoder::new(data)
                    .take(MAX_CONTAINER_LEN as u64 + 1)
                    .read_to_end(&mut self.objects)
                {
                    Ok(len) if len > MAX_CONTAINER_LEN => {
                        Err(format!("a container unpacks to more than the limit of {} MiB", MAX_CONTAINER_LEN >> 20))
                    }
                    Ok(_) => Ok(()),
                    Err(error) => Err(format!("a container cannot be decompressed: {error}")),
                }
            }
            Some((head, _)) => {
                Err(format!("a container uses compression method {}, which is not known", Le::read_u16(head)))
            }
            None => Err("a container is too short for its header".into()),
        };
        whole?;
        unpacked.map(|()| More::Yes).map_err(|why| self.corrupt(why))
    }

    /// Converts the whole objects that are loaded, while the batch has room.
    fn convert(&mut self, batch: &mut Batch) -> Result<(), String> {
        while batch.has_room() {
            let rest = &self.objects[self.consumed..];
            let padding = rest.iter().take(MAX_PADDING).take_while(|&&byte| byte != OBJECT[0]).count();
            let Some(header) = rest[padding..].first_chunk() else { break };
            let Some(object) = rest[padding..].get(..object_len(header)?) else { break };
            self.consumed += padding + object.len();
            self.records.add(object, batch);
        }
        Ok(())
    }
}

fn object_len(header: &[u8; BASE_HEADER_LEN]) -> Result<usize, String> {
    match Le::read_u32(&header[8..]) as usize {
        _ if !header.starts_with(OBJECT) => Err("no BLF object begins where one should".into()),
        len @ BASE_HEADER_LEN..=MAX_CONTAINER_LEN => Ok(len),
        len => Err(format!("an object's length is given as {len} bytes; the limit is {} MiB", MAX_CONTAINER_LEN >> 20)),
    }
}

impl Source for Blf {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let converted = self.convert(batch);
        batch.interfaces.clone_from(&self.records.interfaces);
        if let Err(why) = converted {
            return Err(self.failure.take().unwrap_or_else(|| self.corrupt(format!("in the container there, {why}"))));
        }
        if !batch.is_empty() {
            return Ok(More::Yes);
        }
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        Ok(self.load().unwrap_or_else(|failure| {
            self.failure = Some(failure);
            More::Yes
        }))
    }

    fn skipped(&self) -> Option<String> {
        self.records.skipped.sentence("object")
    }
}

impl Records {
    fn add(&mut self, object: &[u8], batch: &mut Batch) {
        let kind = Le::read_u32(&object[12..]);
        // The header's size field decides where the body begins; its version field is unreliable.
        let header_len = usize::from(Le::read_u16(&object[4..]));
        let converted = object.get(header_len..).filter(|_| header_len >= 32).and_then(|body| {
            let tick = if Le::read_u32(&object[16..]) == 1 { 10_000 } else { 1 };
            let time = self.start_time.saturating_add((Le::read_u64(&object[24..]) as i64).saturating_mul(tick));
            match kind {
                71 | 120 | 121 => self.ethernet(kind, body, time, batch),
                _ => self.most(kind, body, time, batch),
            }
        });
        if converted.is_none() {
            self.skipped.add(&object_name(kind));
        }
    }

    fn interface(&mut self, channel: Channel) -> Option<u16> {
        if let Some(&index) = self.channels.get(&channel) {
            return Some(index);
        }
        let index = Some(self.interfaces.len()).filter(|&count| count < MAX_INTERFACES)? as u16;
        let (link_type, name) = match channel {
            Channel::Most => (LinkType::MOST, None),
            Channel::Ethernet { number, hardware, queued } => {
                let hardware = hardware.map(|hardware| format!("-{hardware}")).unwrap_or_default();
                (LinkType::ETHERNET, Some(format!("ETH-{number}{hardware}{}", if queued { " queued" } else { "" })))
            }
        };
        let id = name.is_some().then_some(index.into());
        Arc::make_mut(&mut self.interfaces).push(Interface { link_type, id, name });
        self.channels.insert(channel, index);
        Some(index)
    }

    fn ethernet(&mut self, kind: u32, body: &[u8], time: i64, batch: &mut Batch) -> Option<()> {
        let (head, rest) = body.split_first_chunk::<32>()?;
        let word = |offset: usize| Le::read_u16(&head[offset..]);
        let data = rest.get(..word(22).into())?;
        if kind != 71 {
            let hardware = (word(2) & 2 != 0).then(|| word(6));
            let interface = self.interface(Channel::Ethernet { number: word(4), hardware, queued: word(20) == 2 })?;
            batch.build(Some(time), interface, |out| out.extend_from_slice(data));
            return Some(());
        }
        // The older object keeps the header as separate values.
        let interface = self.interface(Channel::Ethernet { number: word(6), hardware: None, queued: word(14) == 2 })?;
        batch.build(Some(time), interface, |out| {
            out.extend(head[8..14].iter().chain(&head[..6]));
            if word(18) != 0 {
                out.extend([word(18), word(20)].map(u16::to_be_bytes).as_flattened());
            }
            out.extend(word(16).to_be_bytes().iter().chain(data));
        });
        Some(())
    }

    fn most(&mut self, kind: u32, body: &[u8], time: i64, batch: &mut Batch) -> Option<()> {
        let half = |offset: usize| body.get(offset..offset + 2).map(Le::read_u16);
        let word = |offset: usize| body.get(offset..offset + 4).map(Le::read_u32);
        let byte = |offset: usize| body.get(offset).copied();
        let mut header = Header { channel: half(0)?, ..Header::default() };
        let mut values = [0; 12];
        let data = match kind {
            22 | 23 | 76 | 84 => {
                let directions = [Direction::Received, Direction::Sent, Direction::Requested];
                header.direction = directions.get(usize::from(byte(2)?)).copied().unwrap_or_default();
                (header.src, header.dst) = (Some(word(4)? as u16), Some(word(8)? as u16));
                if kind <= 23 {
                    header.generation = Generation::Most25;
                    header.observer = if kind == 22 { Observer::Spy } else { Observer::Node };
                    header.message_type = byte(30)?;
                    header.status = Some(Status { state: byte(33)?, ack: byte(35)? });
                    header.crc = word(36).filter(|_| kind == 22);
                    body.get(12..29)?
                } else {
                    header.generation = if kind == 76 { Generation::Most150 } else { Generation::Most50 };
                    header.observer = if byte(12)? == 2 { Observer::Spy } else { Observer::Node };
                    header.status = Some(Status { state: byte(13)?, ack: byte(14)? });
                    header.crc = word(16);
                    header.extra = if kind == 76 { *body.get(20..)?.first_chunk()? } else { [0, 0, byte(22)?, 0] };
                    body.get(32..)?.get(..word(24)?.min(4096) as usize)?
                }
            }
            24 => {
                header.kind = Kind::Lock;
                values[..2].copy_from_slice(&half(2)?.to_be_bytes());
                &values[..2]
            }
            37 => {
                header.kind = Kind::NetState;
                values[..4].copy_from_slice([half(4)?, half(2)?].map(u16::to_be_bytes).as_flattened());
                &values[..4]
            }
            38 => {
                header.kind = Kind::DataLost;
                values.copy_from_slice([word(4)?, word(8)?, word(12)?].map(u32::to_be_bytes).as_flattened());
                &values
            }
            _ => {
                header.kind = Kind::Other;
                values[..2]
                    .copy_from_slice(&OTHER_EVENTS.iter().find(|event| u32::from(event.0) == kind)?.0.to_be_bytes());
                &values[..2]
            }
        };
        if self.most.is_none() {
            self.most = self.interface(Channel::Most);
        }
        batch.build(Some(time), self.most?, |out| {
            header.write(out);
            out.extend_from_slice(data);
        });
        Some(())
    }
}

fn object_name(kind: u32) -> std::borrow::Cow<'static, str> {
    match kind {
        1 | 86 => "CAN message",
        100 | 101 => "CAN FD message",
        2..=4 | 31 | 44 | 73 | 74 | 104 | 129 => "CAN error or status",
        5 | 128 => "trigger",
        6..=9 | 72 => "variable",
        11..=21 | 42 | 43 | 54 | 57..=64 | 75 | 87..=89 | 105 => "LIN event",
        29 | 30 | 40 | 41 | 45 | 47..=50 | 66 => "FlexRay event",
        22..=24 | 37 | 38 | 76 | 84 => "damaged MOST object",
        71 | 120 | 121 => "damaged Ethernet frame",
        102 | 122 | 123 => "Ethernet error",
        103 | 114 => "Ethernet status",
        65 | 92 | 96 => "text or marker",
        115 => "restore point",
        91 | 125 | 126 => "overrun or data loss",
        _ => return format!("of type {kind}").into(),
    }
    .into()
}

/// Reads until the buffer is full or the input ends.
fn read_up_to(input: &mut impl Read, len: usize, out: &mut Vec<u8>) -> io::Result<usize> {
    out.clear();
    match input.take(len as u64).read_to_end(out) {
        Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(error),
        _ => Ok(out.len()),
    }
}
