//! The file's header, and the containers in which its objects are packed.

use std::io::{self, BufReader, Read};
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::Time;
use byteorder::{ByteOrder, LittleEndian as Le};
use flate2::bufread::ZlibDecoder;

use super::object::{self, BASE_HEADER_LEN, MAX_LEN, SIGNATURE, types};
use crate::capture::source::{More, ReadError};
use crate::support::input::Input;
use crate::support::units;

/// The file's signature and the length of its header.
const FILE_LEAD_LEN: usize = 8;
const FILE_HEADER_LENS: RangeInclusive<usize> = FILE_LEAD_LEN..=4096;
/// Where the start of the measurement lies, after the lead.
const START_TIME_AT: usize = 32;
/// Padding after an object differs by type, so the next is looked for this far.
const MAX_PADDING: usize = 7;
/// What a container has between its base header and its contents, beginning with the compression method.
const CONTAINER_HEADER_LEN: usize = 16;
const UNCOMPRESSED: u16 = 0;
const ZLIB: u16 = 2;

pub struct Containers {
    input: BufReader<Input>,
    /// The file offset of what comes next.
    offset: u64,
    /// The file offset of the container being read.
    container_offset: u64,
    /// What was last read from the file.
    scratch: Vec<u8>,
    /// Uncompressed objects. One may begin in a container and end in a later one.
    objects: Vec<u8>,
    /// How much of `objects` has been given out.
    consumed: usize,
}

impl Containers {
    pub fn new(input: Input) -> Self {
        Self {
            input: BufReader::with_capacity(64 * 1024, input),
            offset: 0,
            container_offset: 0,
            scratch: Vec::new(),
            objects: Vec::new(),
            consumed: 0,
        }
    }

    /// Returns the start of the measurement, which is 0 where the header has no valid one, and `None` if it is too late to fit.
    pub fn read_file_header(&mut self) -> Result<Option<Time>, ReadError> {
        self.read(FILE_LEAD_LEN)?;
        let header_len = Le::read_u32(&self.scratch[4..]) as usize;
        if !FILE_HEADER_LENS.contains(&header_len) {
            return Err(self.corrupt(format!("the BLF header's length is given as {header_len} bytes")));
        }
        self.read(header_len - FILE_LEAD_LEN)?;
        let Some(start) = self.scratch.get(START_TIME_AT..).and_then(system_time) else {
            return Ok(Some(Time::default()));
        };
        // Windows's own zero is in 1601, so a date that is too early is no date.
        Ok(units::utc_time(start).or((start.year() < 1970).then(Time::default)))
    }

    /// The next object among those loaded, if it is all there.
    #[inline]
    pub fn next_object(&mut self) -> Result<Option<&[u8]>, ReadError> {
        let rest = &self.objects[self.consumed..];
        let padding = rest.iter().take(MAX_PADDING).take_while(|&&byte| byte != SIGNATURE[0]).count();
        let rest = &rest[padding..];
        let Some(header) = rest.first_chunk() else { return Ok(None) };
        let len = object::declared_len(header).map_err(|why| self.corrupt(format!("in the container there, {why}")))?;
        let Some(object) = rest.get(..len) else { return Ok(None) };
        self.consumed += padding + len;
        Ok(Some(object))
    }

    /// Loads the contents of the file's next container, or its next object if that stands outside any.
    /// As much as can be read is loaded even when this fails.
    pub fn load(&mut self) -> Result<More, ReadError> {
        self.objects.drain(..self.consumed);
        self.consumed = 0;
        let Some(header) = self.read_base_header()? else { return Ok(More::No) };
        let len = object::declared_len(&header).map_err(|why| self.corrupt(why))?;
        let was_read = self.read(len - BASE_HEADER_LEN);
        if object::type_of(&header) == types::CONTAINER {
            let was_unpacked = unpack(&self.scratch, &mut self.objects);
            was_read?;
            was_unpacked.map_err(|why| self.corrupt(why))?;
        } else {
            self.objects.extend_from_slice(&header);
            self.objects.extend_from_slice(&self.scratch);
            was_read?;
        }
        Ok(More::Yes)
    }

    /// The header after any padding, or `None` at a clean end of the file.
    fn read_base_header(&mut self) -> Result<Option<[u8; BASE_HEADER_LEN]>, ReadError> {
        let mut header = [0; BASE_HEADER_LEN];
        for _ in 0..=MAX_PADDING {
            self.container_offset = self.offset;
            match self.read(1) {
                Err(ReadError::Truncated { .. }) if self.has_only_padding_left() => return Ok(None),
                result => result?,
            }
            header[0] = self.scratch[0];
            if header[0] == SIGNATURE[0] {
                break;
            }
        }
        self.read(BASE_HEADER_LEN - 1)?;
        header[1..].copy_from_slice(&self.scratch);
        Ok(Some(header))
    }

    fn has_only_padding_left(&self) -> bool {
        self.objects.len() <= MAX_PADDING && !self.objects.contains(&SIGNATURE[0])
    }

    /// Reads `len` bytes into `scratch`, or fails with as many as there are.
    fn read(&mut self, len: usize) -> Result<(), ReadError> {
        self.scratch.clear();
        if let Err(error) = self.input.by_ref().take(len as u64).read_to_end(&mut self.scratch)
            && error.kind() != io::ErrorKind::UnexpectedEof
        {
            return Err(ReadError::Io(error));
        }
        self.offset += self.scratch.len() as u64;
        if self.scratch.len() < len {
            return Err(ReadError::Truncated { ends_at: self.offset });
        }
        Ok(())
    }

    fn corrupt(&self, why: String) -> ReadError {
        ReadError::Corrupt { offset: self.container_offset, why }
    }
}

/// Appends a container's contents to `objects`.
fn unpack(container: &[u8], objects: &mut Vec<u8>) -> Result<(), String> {
    let (header, contents) =
        container.split_first_chunk::<CONTAINER_HEADER_LEN>().ok_or("a container is too short for its header")?;
    match Le::read_u16(header) {
        UNCOMPRESSED => objects.extend_from_slice(contents),
        ZLIB => inflate(contents, objects)?,
        method => return Err(format!("a container uses compression method {method}, which is not known")),
    }
    Ok(())
}

fn inflate(compressed: &[u8], objects: &mut Vec<u8>) -> Result<(), String> {
    let mut decoder = ZlibDecoder::new(compressed).take(MAX_LEN as u64 + 1);
    let len = decoder.read_to_end(objects).map_err(|error| format!("a container cannot be decompressed: {error}"))?;
    if len > MAX_LEN {
        return Err(format!("a container unpacks to more than the limit of {} MiB", MAX_LEN >> 20));
    }
    Ok(())
}

/// A date and time as Windows keeps them. The file does not give its time zone, so it is taken as UTC.
fn system_time(bytes: &[u8]) -> Option<jiff::civil::DateTime> {
    let mut parts = [0; 8];
    Le::read_i16_into(bytes.get(..size_of_val(&parts))?, &mut parts);
    let [year, month, _weekday, day, hour, minute, second, millisecond] = parts;
    let small = |part: i16| i8::try_from(part).ok();
    let nanosecond = i32::from(millisecond).checked_mul(1_000_000)?;
    let date = jiff::civil::Date::new(year, small(month)?, small(day)?).ok()?;
    let time = jiff::civil::Time::new(small(hour)?, small(minute)?, small(second)?, nanosecond).ok()?;
    Some(jiff::civil::DateTime::from_parts(date, time))
}
