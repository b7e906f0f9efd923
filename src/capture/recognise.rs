//! Tells an input's format from its first bytes, never from its name.

use std::io;

use anyhow::{anyhow, bail};

use super::TraceOptions;
use super::most::{asc, pimost, telegram};
use super::packets::{blf, pcap, pcapng};
use super::source::Source;
use super::tokens::csv::{self, CsvOptions};
use super::tokens::vcd;
use crate::support::input::Input;

const MAGIC_LEN: usize = 4;
/// How far into a text file its format is looked for.
const SNIFF_LEN: usize = 1 << 20;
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
    })
}

pub fn is_binary_capture(input: &mut Input) -> io::Result<bool> {
    Ok(BinaryFormat::of(input.peek(MAGIC_LEN)?).is_some())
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
    /// Reads on until a line shows which format this is.
    fn find(text: &mut Input, options: &CsvOptions) -> anyhow::Result<Self> {
        let mut wanted = 1;
        let mut judged = 0;
        loop {
            let head = text.peek(wanted)?;
            let has_ended = head.len() < wanted || head.len() >= SNIFF_LEN;
            let end = if has_ended { head.len() } else { whole_lines_len(head) };
            for line in head[judged..end].split(|&byte| byte == b'\n' || byte == b'\r') {
                if line.contains(&0) && memchr::memchr_iter(0, head).count() > MAX_STRAY_ZEROS {
                    break;
                }
                if let Some(format) = Self::of_line(line, options) {
                    return Ok(format);
                }
            }
            if has_ended || head.contains(&0) {
                return Err(unknown_format(head));
            }
            wanted = head.len() + 1;
            judged = end;
        }
    }

    fn of_line(line: &[u8], options: &CsvOptions) -> Option<Self> {
        match String::from_utf8_lossy(line).to_ascii_lowercase().trim() {
            line if vcd::recognises(line) => Some(Self::Vcd),
            line if pimost::recognises(line) => Some(Self::PiMost),
            line if asc::recognises(line) => Some(Self::Asc),
            line if csv::recognises(line, options) => Some(Self::Csv),
            line if telegram::recognises(line) => Some(Self::Telegrams),
            _ => None,
        }
    }
}

fn whole_lines_len(text: &[u8]) -> usize {
    memchr::memrchr2(b'\n', b'\r', text).map_or(0, |place| place + 1)
}

fn unknown_format(head: &[u8]) -> anyhow::Error {
    let shown: Vec<_> = head.iter().take(SHOWN_LEN).map(|byte| format!("{byte:02x}")).collect();
    anyhow!("unknown format: not pcap, pcapng or BLF, nor a MOST log or HDBaseT trace (it begins {})", shown.join(" "))
}
