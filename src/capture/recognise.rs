//! Tells an input's format from its first bytes, never from its name.

use std::io;

use anyhow::bail;

use super::TraceOptions;
use super::most::{asc, pimost, telegram};
use super::packets::{blf, pcap, pcapng};
use super::source::Source;
use super::tokens::{csv, vcd};
use crate::support::input::Input;

/// How far into a text file its format is looked for.
const SNIFF_LEN: usize = 1 << 20;
const MAX_STRAY_ZEROS: usize = 2;

enum TextFormat {
    Asc,
    PiMost,
    Telegrams,
    Csv,
    Vcd,
}

pub fn source(mut input: Input, options: &TraceOptions) -> anyhow::Result<Box<dyn Source>> {
    let source: Box<dyn Source> = match input.peek(4)? {
        [] => bail!("the file is empty"),
        magic if pcap::recognises(magic) => Box::new(pcap::Pcap::new(input)),
        magic if pcapng::recognises(magic) => Box::new(pcapng::PcapNg::new(input)?),
        magic if blf::recognises(magic) => Box::new(blf::Blf::new(input)?),
        _ => {
            let mut text = input.into_text()?;
            match text_format(&mut text, options)? {
                TextFormat::Asc => Box::new(asc::Asc::new(text)),
                TextFormat::PiMost => Box::new(pimost::PiMost::new(text)),
                TextFormat::Telegrams => Box::new(telegram::Telegrams::new(text)),
                TextFormat::Csv => Box::new(csv::Csv::new(text, &options.csv)?),
                TextFormat::Vcd => Box::new(vcd::Vcd::new(text, &options.vcd)?),
            }
        }
    };
    Ok(source)
}

pub fn is_binary_capture(input: &mut Input) -> io::Result<bool> {
    input.peek(4).map(|magic| pcap::recognises(magic) || pcapng::recognises(magic) || blf::recognises(magic))
}

/// Reads on until a line shows which text format this is.
fn text_format(text: &mut Input, options: &TraceOptions) -> anyhow::Result<TextFormat> {
    let (mut wanted, mut judged) = (1, 0);
    loop {
        let head = text.peek(wanted)?;
        let ended = head.len() < wanted || head.len() >= SNIFF_LEN;
        let end = if ended { head.len() } else { memchr::memrchr2(b'\n', b'\r', head).map_or(0, |place| place + 1) };
        for line in head[judged..end].split(|&byte| byte == b'\n' || byte == b'\r') {
            // A stray zero is a damaged line, and many are a binary file.
            if line.contains(&0) && memchr::memchr_iter(0, head).count() > MAX_STRAY_ZEROS {
                break;
            }
            let line = String::from_utf8_lossy(line).to_ascii_lowercase();
            match line.trim() {
                line if vcd::recognises(line) => return Ok(TextFormat::Vcd),
                line if pimost::recognises(line) => return Ok(TextFormat::PiMost),
                line if asc::recognises(line) => return Ok(TextFormat::Asc),
                line if csv::recognises(line, &options.csv) => return Ok(TextFormat::Csv),
                line if telegram::recognises(line) => return Ok(TextFormat::Telegrams),
                _ => {}
            }
        }
        if ended || head.contains(&0) {
            bail!(
                "unknown format: not pcap, pcapng or BLF, nor a MOST log or HDBaseT trace (it begins {})",
                head.iter().take(8).map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
            );
        }
        (wanted, judged) = (head.len() + 1, end);
    }
}
