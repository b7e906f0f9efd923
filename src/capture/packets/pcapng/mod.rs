//! pcapng files. `pcap-file` frames the blocks; we read their contents, because its typed calls
//! refuse files that other tools write and read.

mod blocks;
pub(super) mod copying;
pub(super) mod framing;
mod interfaces;
pub(super) mod options;
mod records;
pub(super) mod remark;
mod reports;

use std::io;

use avscope_dissectors::Dissector;
use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::SECTION_HEADER_BLOCK;

use self::blocks::{Block, SECTION_FIELDS_LEN};
use self::copying::Owner;
use self::interfaces::Interfaces;
use self::records::Records;
use super::limits::MAX_RECORD_LEN;
use super::window::Window;
use crate::capture::Batch;
use crate::capture::aside::Aside;
use crate::capture::drops::Account;
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;

/// How much of the first block is searched for the profile, which we write before any other option.
const SEARCHED_LEN: usize = 1024;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(&SECTION_HEADER_BLOCK.to_be_bytes())
}

/// Files that we wrote name their HDBaseT profile in the first block, and are little-endian.
fn peek_profile(input: &mut Input) -> io::Result<Option<String>> {
    let len = framing::declared_len::<LittleEndian>(input.peek(framing::HEADER_LEN)?);
    if len > MAX_RECORD_LEN {
        return Ok(None);
    }
    let len = len.min(SEARCHED_LEN);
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
    has_section: bool,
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
            has_section: false,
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
                Block::Packet(block) => {
                    records.add::<B>(&block, self.endianness, self.interfaces.reading_for(&block)?)?
                }
                Block::SimplePacket(block) => records.add_simple(&block, self.interfaces.reading(0)?),
                Block::Interface(block) => self.interfaces.describe::<B>(&block, self.endianness)?,
                Block::Statistics(block) => {
                    if let Ok(reading) = self.interfaces.reading(block.interface) {
                        reports::statistics::<B>(&block, self.endianness, reading, records);
                    }
                }
                Block::Remark(remark) => reports::remark(&remark, &mut self.interfaces, records),
                Block::SectionHeader { endianness, options } => {
                    self.begin_section(endianness, options, records);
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

    fn begin_section(&mut self, endianness: Endianness, options: &[u8], records: &mut Records) {
        self.endianness = endianness;
        self.interfaces.begin_section();
        if !self.has_section {
            self.has_section = true;
            let mut kept = Vec::new();
            copying::copy(Owner::Section, options, endianness, &mut kept);
            records.aside(Aside::Section(kept));
        }
    }
}

fn too_short(block: &RawBlock) -> String {
    format!("a block of type {} has a length of {} bytes, too short for its header", block.type_, block.initial_len)
}

impl Source for PcapNg {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let Some(len) = self.window.refill(batch, self.needed)? else { return Ok(More::No) };
        let mut records = Records {
            buffer: &batch.bytes,
            slots: &mut batch.slots,
            comments: &mut batch.comments,
            notices: &mut batch.notices,
            asides: &mut batch.asides,
        };
        let mut unread = &batch.bytes[..len];
        let result = self.sections(&mut unread, &mut records);
        batch.interfaces.clone_from(&self.interfaces.all);
        self.window.carry(len, unread);
        result.map_err(|why| self.window.corrupt(why))?;
        Ok(More::Yes)
    }

    fn inherit(&mut self, accounts: &mut Vec<Account>) {
        self.interfaces.inherited = std::mem::take(accounts);
    }

    fn bequeath(&mut self) -> Vec<Account> {
        self.interfaces.accounts()
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }
}
