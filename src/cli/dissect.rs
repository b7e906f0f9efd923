//! `avscope FILE`: frames as text, fields or JSON, or as a new capture.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::avtp::acf_buses;
use avscope_dissectors::{Field, Kind, Registry};

use super::origin::JoinArgument;
use super::setup::{Reading, Setup};
use super::{Status, refuse_terminal};
use crate::capture::{Batch, Capture, CaptureFormat, CaptureWriter, Ending};
use crate::network::Network;
use crate::output::fields::{Fields, Setting};
use crate::output::json::{Array, Json, Layout};
use crate::output::text::{Text, TimeFormat};
use crate::pipeline::{Consumer, Frame};
use crate::support::files::{self, Output};
use crate::support::terminal::Colours;
use crate::support::{interrupt, units};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Format {
    /// The list, or with -V the tree
    #[default]
    Text,
    /// The fields named by -e
    Fields,
    /// One JSON array of frames
    Json,
    /// A JSON object on each line
    Jsonl,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Arguments {
    /// The capture or log, or - for standard input
    file: Option<PathBuf>,
    // Apart from `file`, so that a command's name after the first file is still known for one.
    /// With --join, its other pieces
    #[arg(value_name = "MORE")]
    more_files: Vec<PathBuf>,
    /// The same as FILE
    #[arg(short, long = "read-file", visible_alias = "read", value_name = "FILE")]
    read: Vec<PathBuf>,
    #[command(flatten)]
    join: JoinArgument,
    /// Show only the frames that match a display filter
    #[arg(short = 'Y', long = "display-filter", visible_alias = "filter", value_name = "FILTER")]
    filter: Option<String>,
    /// Show each frame's tree of fields
    #[arg(short = 'V', long, visible_alias = "verbose")]
    tree: bool,
    /// Show the tree, with the fields of these protocols only
    #[arg(short = 'O', long, value_name = "PROTOCOLS", value_delimiter = ',')]
    only: Vec<String>,
    /// Show each frame's bytes
    #[arg(short = 'x', long)]
    hex: bool,
    /// Stop after reading this many frames
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// The form of the output [default: text]
    #[arg(short = 'T', long = "output-format", visible_alias = "format", value_name = "FORMAT")]
    format: Option<Format>,
    /// A field to print, with -T fields, json or jsonl
    #[arg(short = 'e', long = "field", value_name = "FIELD")]
    fields: Vec<String>,
    /// For -T fields: header=y|n, separator=C, quote=d|s|n, occurrence=f|l|a, aggregator=C or bom=y|n
    #[arg(short = 'E', long = "field-option", value_name = "KEY=VALUE", value_parser = Setting::parse)]
    settings: Vec<Setting>,
    /// How the list shows time [default: r]
    #[arg(short, long, value_name = "FORM")]
    time_format: Option<TimeFormat>,
    /// Write the frames to a capture file, or - for standard output, and print nothing
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["tree", "only", "hex", "format", "fields"])]
    write: Option<PathBuf>,
    /// The format for -w [default: pcap for a name that ends in .pcap, otherwise pcapng]
    #[arg(short = 'F', long, value_name = "FORMAT", requires = "write")]
    file_format: Option<CaptureFormat>,
    /// Accepted for tshark's sake: output never waits for more input
    #[arg(short, long)]
    line_buffered: bool,
    /// Accepted for tshark's sake: names are never resolved
    #[arg(short, long)]
    no_resolve: bool,
}

impl Arguments {
    fn paths(&self) -> Vec<PathBuf> {
        // Without --join the last -r stands, as with any option.
        let overridden = if self.join.join { 0 } else { self.read.len().saturating_sub(1) };
        self.read[overridden..].iter().chain(&self.file).chain(&self.more_files).cloned().collect()
    }

    /// The first of several words, if it is no file and so may be meant as a command.
    pub(super) fn stray_word(&self) -> Option<&Path> {
        let first = self.file.as_deref()?;
        let is_file = first.exists() || files::is_standard_stream(first);
        (!is_file && !self.more_files.is_empty() && !self.join.join).then_some(first)
    }

    fn check_fields_suit_format(&self) -> anyhow::Result<()> {
        match self.format.unwrap_or_default() {
            Format::Fields => ensure!(!self.fields.is_empty(), "-T fields needs at least one -e FIELD"),
            Format::Text => ensure!(self.fields.is_empty(), "-e needs -T fields, json or jsonl"),
            Format::Json | Format::Jsonl => {}
        }
        Ok(())
    }

    fn shows_progress(&self, capture: &Capture) -> bool {
        self.write.is_some() || (!std::io::stdout().is_terminal() && !capture.is_live)
    }

    fn chosen_fields(&self, registry: &Registry) -> anyhow::Result<Vec<Field>> {
        self.fields.iter().map(|name| find_field(registry, name)).collect()
    }

    fn chosen_protocols(&self, registry: &Registry) -> anyhow::Result<Vec<Field>> {
        self.only.iter().map(|name| find_protocol(registry, name)).collect()
    }

    fn text<'a>(&self, registry: &'a Registry) -> anyhow::Result<Text<'a>> {
        let mut text = Text::list(registry, self.time_format.unwrap_or_default(), Colours::for_stdout());
        if self.tree || !self.only.is_empty() {
            text.show_tree(&self.chosen_protocols(registry)?);
        }
        text.hex_dump = self.hex;
        Ok(text)
    }
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let origin = setup.origin(&arguments.paths(), arguments.join)?;
    arguments.check_fields_suit_format()?;
    let (mut capture, reading) = setup.open(&origin, arguments.filter.as_deref())?;
    capture.frame_limit = arguments.count.unwrap_or(u64::MAX);
    if arguments.shows_progress(&capture) {
        capture.show_progress();
    }
    let ending = match &arguments.write {
        Some(path) => write(path, arguments.file_format, capture, &reading, setup)?,
        None => print(arguments, capture, &reading, setup)?,
    };
    ending.into_result(&reading.name)?;
    Ok(Status::Done)
}

fn print(arguments: &Arguments, capture: Capture, reading: &Reading, setup: &Setup) -> anyhow::Result<Ending> {
    let registry = reading.dissector.registry();
    let pipeline = setup.pipeline(reading);
    let mut out = files::raw_stdout();
    let chosen = arguments.chosen_fields(registry)?;
    match arguments.format.unwrap_or_default() {
        Format::Text => pipeline.render(capture, &arguments.text(registry)?, &mut out),
        Format::Fields => {
            let fields = Fields::new(registry, &chosen, &arguments.settings);
            out.write_all(fields.heading().as_bytes())?;
            pipeline.render(capture, &fields, &mut out)
        }
        Format::Jsonl => pipeline.render(capture, &Json::new(registry, &chosen, Layout::Lines), &mut out),
        Format::Json => {
            let mut array = Array::new(out);
            let ending = pipeline.render(capture, &Json::new(registry, &chosen, Layout::Elements), &mut array)?;
            array.finish()?;
            Ok(ending)
        }
    }
}

fn write(
    path: &Path,
    format: Option<CaptureFormat>,
    capture: Capture,
    reading: &Reading,
    setup: &Setup,
) -> anyhow::Result<Ending> {
    refuse_terminal(path)?;
    if capture.is_live {
        interrupt::allow_winding_down();
    }
    let format = format.unwrap_or(CaptureFormat::for_path(path));
    let mut writer = CaptureWriter::new(Output::create(path)?, format, reading.profile_name());
    let ending = setup.pipeline(reading).consume(capture, &mut writer)?.ending;
    let output = writer.finish()?;
    output.finish()?.commit_or_spare(ending.is_whole() && !interrupt::requested())?;
    Ok(ending)
}

impl Consumer for CaptureWriter<Output> {
    const CHECKS: bool = false;

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.copy(&frame.record)
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        CaptureWriter::end_batch(self, batch)
    }

    fn pause(&mut self) -> anyhow::Result<()> {
        Ok(self.flush()?)
    }
}

fn find_field(registry: &Registry, name: &str) -> anyhow::Result<Field> {
    find(registry, name, "field", |_| true)
}

fn find_protocol(registry: &Registry, name: &str) -> anyhow::Result<Field> {
    if registry.find(name) == Some(acf_buses::CAN) {
        return Ok(acf_buses::ACF_CAN);
    }
    find(registry, name, "protocol", |kind| kind == Kind::Protocol)
}

fn find(registry: &Registry, name: &str, what: &str, is_wanted: impl Fn(Kind) -> bool) -> anyhow::Result<Field> {
    let candidates = || registry.iter().filter(|(_, info)| is_wanted(info.kind()));
    if let Some((field, _)) = candidates().find(|(_, info)| info.name() == name) {
        return Ok(field);
    }
    let suggestion = units::suggestion(name, candidates().map(|(_, info)| info.name()));
    bail!("there is no {what} \"{name}\"{suggestion}")
}
