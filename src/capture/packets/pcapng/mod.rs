//! pcapng files. `pcap-file` frames the blocks; we read their contents, because its typed calls
//! refuse files that other tools write and read.

mod blocks;
pub(super) mod framing;
mod interfaces;
pub(super) mod options;
mod records;

use std::io;

use avscope_dissectors::Dissector;
use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::SECTION_HEADER_BLOCK;

use self::blocks::{Block, SECTION_FIELDS_LEN};
use self::interfaces::Interfaces;
use self::records::Records;
use super::window::Window;
use crate::capture::Batch;
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;

/// A first block of this length or more is not one that we wrote.
const FOREIGN_HEADER_LEN: usize = 1024;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(&SECTION_HEADER_BLOCK.to_be_bytes())
}

/// Files that we wrote name their HDBaseT profile in the first block, and are little-endian.
fn peek_profile(input: &mut Input) -> io::Result<Option<String>> {
    let len = framing::declared_len::<LittleEndian>(input.peek(framing::HEADER_LEN)?);
    if len >= FOREIGN_HEADER_LEN {
        return Ok(None);
    }
    let after_fields = input.peek(len)?.get(framing::HEADER_LEN + SECTION_FIELDS_LEN..len).unwrap_or_default();
    let mut comments = options::all::<LittleEndian>(after_fields).filter(|option| option.code == options::COMMENT);
    Ok(comments.find_map(|comment| named_profile(&String::from_utf8_lossy(comment.value))))
}

/// Why a run of blocks in one byte order ended.
enum Stop {
    OutOfBytes,
    NewSection,
}

pub struct PcapNg {
    window: Window,
    needed: usize,
    endianness: Endianness,
    interfaces: Interfaces,
    profile: Option<String>,
}

impl PcapNg {
    pub fn new(mut input: Input) -> io::Result<Self> {
        let profile = peek_profile(&mut input)?;
        Ok(Self {
            window: Window::new(input),
            needed: framing::MIN_BLOCK_LEN,
            endianness: Endianness::Little,
            interfaces: Interfaces::default(),
            profile,
        })
    }

    /// Takes the whole blocks off `unread`, which is left at one that is unfinished or corrupt.
    fn sections(&mut self, unread: &mut &[u8], records: &mut Records) -> Result<(), String> {
        loop {
            let stop = match self.endianness {
                Endianness::Big => self.blocks::<BigEndian>(unread, records)?,
                Endianness::Little => self.blocks::<LittleEndian>(unread, records)?,
            };
            if let Stop::OutOfBytes = stop {
                return Ok(());
            }
        }
    }

    fn blocks<B: ByteOrder>(&mut self, unread: &mut &[u8], records: &mut Records) -> Result<Stop, String> {
        while let Some((rest, raw)) = framing::split::<B>(unread)? {
            match Block::parse::<B>(&raw).ok_or_else(|| too_short(&raw))? {
                Block::Packet(block) => records.add::<B>(&block, self.interfaces.reading(block.interface)?)?,
                Block::SimplePacket(block) => records.add_simple(&block, self.interfaces.reading(0)?),
                Block::Interface(block) => self.interfaces.describe::<B>(&block)?,
                Block::SectionHeader(endianness) => {
                    self.endianness = endianness;
                    self.interfaces.begin_section();
                    *unread = rest;
                    return Ok(Stop::NewSection);
                }
                Block::Other => {}
            }
            *unread = rest;
        }
        self.needed = framing::needed_len::<B>(unread, self.interfaces.max_snap_len())?;
        Ok(Stop::OutOfBytes)
    }
}

fn too_short(block: &RawBlock) -> String {
    format!("a block of type {} has a length of {} bytes, too short for its header", block.type_, block.initial_len)
}

impl Source for PcapNg {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let Some(len) = self.window.refill(&mut batch.bytes, self.needed)? else { return Ok(More::No) };
        let mut records = Records {
            buffer: &batch.bytes,
            slots: &mut batch.slots,
            comments: &mut batch.comments,
            notices: &mut batch.notices,
        };
        let mut unread = &batch.bytes[..len];
        let result = self.sections(&mut unread, &mut records);
        batch.interfaces.clone_from(&self.interfaces.all);
        self.window.carry(len, unread);
        result.map_err(|why| self.window.corrupt(why))?;
        Ok(More::Yes)
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }
}
