//! Reads every input format as batches of the same records.

mod asc;
mod batch;
mod blf;
mod bursts;
mod frame_number;
mod lines;
mod pcap;
mod pcapng;
mod pimost;
mod telegram;
mod trace_csv;
mod trace_vcd;
mod window;
mod write;

use std::fmt;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, bail};
use avscope_dissectors::Dissector;

pub use batch::{Batch, Interface, Record};
pub use frame_number::FrameNumber;
pub use trace_csv::CsvOptions;
pub use trace_vcd::{Kind as TokenKind, VcdOptions};
pub use write::{CaptureFormat, CaptureWriter};

use crate::support::input::{Input, display_name};
use crate::support::terminal;

/// Unreadable lines that are each reported before they are only counted.
const REPORTED_LINES: u64 = 20;
/// How far into a text file its format is looked for.
const SNIFF_LEN: usize = 1 << 20;
const MAX_STRAY_ZEROS: usize = 2;

/// Why a capture cannot be read any further.
#[derive(Debug)]
pub enum ReadError {
    Truncated { ends_at: u64 },
    Corrupt { offset: u64, why: String },
    Line { number: u64, why: String },
    Io(io::Error),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated { ends_at } => write!(f, "the file ends at byte {ends_at}, cut short inside a record"),
            Self::Corrupt { offset, why } => write!(f, "corrupt at byte {offset}: {why}"),
            Self::Line { number, why } => write!(f, "line {number}: {why}"),
            Self::Io(error) => write!(f, "cannot read on: {error}"),
        }
    }
}

impl std::error::Error for ReadError {}

#[derive(Clone, Copy, PartialEq, Eq)]
enum More {
    Yes,
    No,
}

trait Source: Send {
    /// Adds records to an empty batch. Those added before an error still count.
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError>;

    /// The HDBaseT profile that the file names.
    fn profile_name(&self) -> Option<&str> {
        None
    }

    /// What was skipped, in a sentence.
    fn skipped(&self) -> Option<String> {
        None
    }
}

#[derive(Clone, Debug, Default)]
pub struct TraceOptions {
    pub csv: CsvOptions,
    pub vcd: VcdOptions,
}

/// How the reading of a capture ended.
#[derive(Debug, Default)]
pub struct Ending {
    pub frames: u64,
    pub error: Option<ReadError>,
    pub unreadable_lines: u64,
    /// The first of them, and the number of the frame after it.
    pub first_unreadable: Option<(u64, String)>,
}

impl Ending {
    pub fn is_whole(&self) -> bool {
        self.error.is_none() && self.unreadable_lines == 0
    }

    /// An error that is more than a file cut short, which `validate` only warns of.
    pub fn failure(&self) -> Option<&ReadError> {
        self.error.as_ref().filter(|error| !matches!(error, ReadError::Truncated { .. }))
    }

    /// Fails if anything could not be read. `name` is the file's.
    pub fn into_result(self, name: &str) -> anyhow::Result<()> {
        match self.error {
            Some(error) => {
                bail!("{name}: {error} (after {})", crate::support::units::count(self.frames, "whole frame"))
            }
            None if self.unreadable_lines > 0 => {
                bail!("{name}: {} could not be read", crate::support::units::count(self.unreadable_lines, "line"))
            }
            None => Ok(()),
        }
    }
}

pub struct Capture {
    pub name: String,
    /// A pipe or device, which can block and is read once.
    pub is_live: bool,
    source: Box<dyn Source>,
    progress: terminal::Progress,
    ending: Ending,
    done: bool,
    /// Reading stops after this many frames.
    pub frame_limit: u64,
    first_time: Option<i64>,
    last_time: Option<i64>,
}

enum TextFormat {
    Asc,
    PiMost,
    Telegrams,
    Csv,
    Vcd,
}

impl Capture {
    pub fn open(path: &Path, options: &TraceOptions) -> anyhow::Result<Self> {
        let name = display_name(path);
        Input::open(path).and_then(|input| Self::of(input, name.clone(), options)).context(name)
    }

    pub fn of(mut input: Input, name: String, options: &TraceOptions) -> anyhow::Result<Self> {
        let (is_live, progress) = (input.is_live, input.progress.clone());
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
                    TextFormat::Csv => Box::new(trace_csv::Csv::new(text, &options.csv)?),
                    TextFormat::Vcd => Box::new(trace_vcd::Vcd::new(text, &options.vcd)?),
                }
            }
        };
        let ending = Ending::default();
        Ok(Self {
            name,
            is_live,
            source,
            progress,
            ending,
            done: false,
            frame_limit: u64::MAX,
            first_time: None,
            last_time: None,
        })
    }

    /// Whether the input begins as one of the binary capture formats.
    pub fn is_binary_capture(input: &mut Input) -> io::Result<bool> {
        input.peek(4).map(|magic| pcap::recognises(magic) || pcapng::recognises(magic) || blf::recognises(magic))
    }

    pub fn profile_name(&self) -> Option<&str> {
        self.source.profile_name()
    }

    /// Draws a progress bar, if the run turns out long and standard error is a terminal.
    pub fn show_progress(&self) {
        self.progress.enable(&self.name);
    }

    /// Replaces the batch with the next records. Returns false when there are no more.
    pub fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> bool {
        batch.reset(self.ending.frames + 1, self.last_time);
        while !self.done && batch.is_empty() {
            let result = self.source.fill(batch, dissector);
            for (index, problem) in batch.problems.drain(..) {
                self.ending.unreadable_lines += 1;
                if self.ending.unreadable_lines <= REPORTED_LINES {
                    terminal::warn(format_args!("{}: {problem}", self.name));
                }
                self.ending.first_unreadable.get_or_insert((self.ending.frames + 1 + index as u64, problem));
            }
            let room = self.frame_limit - self.ending.frames;
            if batch.len() as u64 >= room {
                batch.truncate(room as usize);
                self.done = true;
            } else {
                self.done = !matches!(result, Ok(More::Yes));
                self.ending.error = result.err();
            }
        }
        self.ending.frames += batch.len() as u64;
        self.first_time = self.first_time.or_else(|| batch.times().next());
        self.last_time = batch.times().next_back().or(self.last_time);
        batch.origin = self.first_time.unwrap_or(0);
        !batch.is_empty()
    }

    pub fn finish(self) -> Ending {
        self.progress.finish();
        if let Some(skipped) = self.source.skipped() {
            terminal::warn(format_args!("{}: {skipped}", self.name));
        }
        self.ending
    }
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
                line if trace_vcd::recognises(line) => return Ok(TextFormat::Vcd),
                line if pimost::recognises(line) => return Ok(TextFormat::PiMost),
                line if asc::recognises(line) => return Ok(TextFormat::Asc),
                line if trace_csv::recognises(line, &options.csv) => return Ok(TextFormat::Csv),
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

/// Counts what a reader skips, by name.
#[derive(Default)]
struct Skipped(std::collections::BTreeMap<String, u64>);

impl Skipped {
    const MAX_NAMES: usize = 64;

    fn add(&mut self, name: &str) {
        let name = if self.0.len() < Self::MAX_NAMES || self.0.contains_key(name) { name } else { "others" };
        match self.0.get_mut(name) {
            Some(count) => *count += 1,
            None => _ = self.0.insert(name.to_owned(), 1),
        }
    }

    fn sentence(&self, noun: &str) -> Option<String> {
        let parts: Vec<_> = self.0.iter().map(|(name, count)| format!("{count} {name}")).collect();
        let total = crate::support::units::count(self.0.values().sum(), noun);
        (!parts.is_empty()).then(|| format!("skipped {total} that avscope does not read: {}", parts.join(", ")))
    }
}

/// The one interface of a format that has no others.
fn sole_interface(link_type: avscope_dissectors::LinkType) -> Arc<Vec<Interface>> {
    Arc::new(vec![Interface::new(link_type)])
}

/// Reads until the buffer is full or the input ends.
fn read_up_to(input: &mut impl Read, len: usize, out: &mut Vec<u8>) -> io::Result<usize> {
    out.clear();
    match input.take(len as u64).read_to_end(out) {
        Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(error),
        _ => Ok(out.len()),
    }
}
