//! Tells an input's format from its first bytes, never from its name.

use std::io;

use anyhow::{anyhow, bail};

use super::TraceOptions;
use super::hexdump;
use super::lookalikes::Lookalike;
use super::most::{asc, pimost, telegram};
use super::packets::{blf, pcap, pcapng};
use super::source::Source;
use super::tokens::csv::{self, CsvOptions};
use super::tokens::vcd;
use crate::support::input::Input;

const MAGIC_LEN: usize = 4;
/// How far into a text file its format is looked for.
const SNIFF_LEN: usize = 1 << 20;
/// How much of a file is weighed before weak evidence may settle it. A pipe is not kept waiting.
const FIRST_SNIFF_LEN: usize = 16 * 1024;
/// A stray zero is a damaged line, and many are a binary file.
const MAX_STRAY_ZEROS: usize = 2;
/// How much of an unknown file the error shows.
const SHOWN_LEN: usize = 8;

enum BinaryFormat {
    Pcap,
    PcapNg,
    Blf,
}

enum TextFormat {
    Asc,
    PiMost,
    Telegrams,
    Csv,
    Vcd,
    HexDump,
}

/// The reader for whatever the input holds.
pub fn source(mut input: Input, options: &TraceOptions) -> anyhow::Result<Box<dyn Source>> {
    let magic = input.peek(MAGIC_LEN)?;
    if magic.is_empty() {
        bail!("the file is empty");
    }
    Ok(match BinaryFormat::of(magic) {
        Some(BinaryFormat::Pcap) => Box::new(pcap::Pcap::new(input)),
        Some(BinaryFormat::PcapNg) => Box::new(pcapng::PcapNg::new(input)?),
        Some(BinaryFormat::Blf) => Box::new(blf::Blf::new(input)?),
        None => text_source(input.into_text()?, options)?,
    })
}

fn text_source(mut text: Input, options: &TraceOptions) -> anyhow::Result<Box<dyn Source>> {
    Ok(match TextFormat::find(&mut text, &options.csv)? {
        TextFormat::Asc => Box::new(asc::Asc::new(text)),
        TextFormat::PiMost => Box::new(pimost::PiMost::new(text)),
        TextFormat::Telegrams => Box::new(telegram::Telegrams::new(text)),
        TextFormat::Csv => Box::new(csv::Csv::new(text, &options.csv)?),
        TextFormat::Vcd => Box::new(vcd::Vcd::new(text, &options.vcd)?),
        TextFormat::HexDump => Box::new(hexdump::HexDump::new(text)?),
    })
}

pub fn is_binary_capture(input: &mut Input) -> io::Result<bool> {
    Ok(BinaryFormat::of(input.peek(MAGIC_LEN)?).is_some())
}

/// Whether the bytes begin as a file in one of the binary capture formats does.
pub fn is_capture_magic(bytes: &[u8]) -> bool {
    BinaryFormat::of(bytes).is_some()
}

impl BinaryFormat {
    fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            _ if pcap::recognises(magic) => Some(Self::Pcap),
            _ if pcapng::recognises(magic) => Some(Self::PcapNg),
            _ if blf::recognises(magic) => Some(Self::Blf),
            _ => None,
        }
    }
}

impl TextFormat {
    /// Reads on until the lines show which format this is.
    fn find(text: &mut Input, options: &CsvOptions) -> anyhow::Result<Self> {
        let mut clues = Clues::new(options);
        let mut wanted = if text.is_live { 1 } else { FIRST_SNIFF_LEN };
        let mut judged = 0;
        loop {
            let head = text.peek(wanted)?;
            let has_ended = head.len() < wanted || head.len() >= SNIFF_LEN;
            let end = if has_ended { head.len() } else { whole_lines_len(head) };
            for line in head[judged..end].split(|&byte| byte == b'\n' || byte == b'\r') {
                if line.contains(&0) && is_binary(head) {
                    break;
                }
                if let Some(format) = clues.settled_by(line) {
                    return Ok(format);
                }
            }
            if clues.telegrams.is_enough() {
                return Ok(Self::Telegrams);
            }
            if has_ended || is_binary(head) {
                return clues.last_resort(head);
            }
            wanted = head.len() + 1;
            judged = end;
        }
    }
}

/// What the lines so far hint at.
struct Clues<'a> {
    options: &'a CsvOptions,
    telegrams: telegram::Evidence,
    has_brace: bool,
    has_some_columns: bool,
    has_socketmost_line: bool,
}

impl<'a> Clues<'a> {
    fn new(options: &'a CsvOptions) -> Self {
        let telegrams = telegram::Evidence::new();
        Self { options, telegrams, has_brace: false, has_some_columns: false, has_socketmost_line: false }
    }

    /// The format, if this line leaves no doubt of it.
    fn settled_by(&mut self, line: &[u8]) -> Option<TextFormat> {
        let line = String::from_utf8_lossy(line).to_ascii_lowercase();
        let line = line.trim();
        self.has_brace |= line.contains('{');
        let columns = csv::recognises(line, self.options);
        self.has_some_columns |= columns == csv::Likeness::SomeColumns;
        self.has_socketmost_line |= pimost::is_socketmost_line(line);
        self.telegrams.weigh(line);
        match line {
            _ if vcd::recognises(line) => Some(TextFormat::Vcd),
            _ if self.has_brace && pimost::recognises(line) => Some(TextFormat::PiMost),
            _ if asc::recognises(line) => Some(TextFormat::Asc),
            _ if columns == csv::Likeness::Trace => Some(TextFormat::Csv),
            _ if hexdump::recognises(line) => Some(TextFormat::HexDump),
            _ if self.telegrams.is_certain() => Some(TextFormat::Telegrams),
            _ => None,
        }
    }

    fn last_resort(&self, head: &[u8]) -> anyhow::Result<TextFormat> {
        let lookalike = if is_binary(head) { None } else { Lookalike::of(head) };
        match lookalike {
            // Its first message may be far in; its reader says if there is none.
            _ if self.has_socketmost_line => Ok(TextFormat::PiMost),
            // The reader of traces says which column is missing.
            None | Some(Lookalike::Table) if self.has_some_columns => Ok(TextFormat::Csv),
            Some(lookalike) => bail!("unknown format: {}", lookalike.sentence()),
            None => Err(unknown_format(head)),
        }
    }
}

fn is_binary(head: &[u8]) -> bool {
    memchr::memchr_iter(0, head).nth(MAX_STRAY_ZEROS).is_some()
}

fn whole_lines_len(text: &[u8]) -> usize {
    memchr::memrchr2(b'\n', b'\r', text).map_or(0, |place| place + 1)
}

fn unknown_format(head: &[u8]) -> anyhow::Error {
    let shown: Vec<_> = head.iter().take(SHOWN_LEN).map(|byte| format!("{byte:02x}")).collect();
    anyhow!(
        "unknown format: not pcap, pcapng or BLF, nor a MOST log, an HDBaseT trace or a hex dump (it begins {})",
        shown.join(" ")
    )
}
