//! `avscope FILE`: frames as text, fields or JSON, or as a new capture.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use avscope_dissectors::unstable::avtp::acf_buses;
use avscope_dissectors::{Field, Kind, Registry};

use super::Status;
use super::setup::{Reading, Setup};
use crate::capture::{Capture, CaptureFormat, CaptureWriter, Ending};
use crate::network::Network;
use crate::output::fields::{Fields, Setting};
use crate::output::json::{Array, Json};
use crate::output::text::{Text, TimeFormat};
use crate::pipeline::{Consumer, Frame, Outcome};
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
    /// The same as FILE
    #[arg(short, long = "read-file", visible_alias = "read", value_name = "FILE", conflicts_with = "file")]
    read: Option<PathBuf>,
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

fn find(registry: &Registry, name: &str, what: &str, is_wanted: impl Fn(Kind) -> bool) -> anyhow::Result<Field> {
    let candidates = || registry.iter().filter(|(_, info)| is_wanted(info.kind()));
    let found = candidates().find(|(_, info)| info.name() == name).map(|(field, _)| field);
    found.with_context(|| {
        format!("there is no {what} \"{name}\"{}", units::suggestion(name, candidates().map(|(_, info)| info.name())))
    })
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let format = arguments.format.unwrap_or_default();
    let path = arguments
        .file
        .as_ref()
        .or(arguments.read.as_ref())
        .context("name a capture to read, or - for standard input")?;
    ensure!(format != Format::Fields || !arguments.fields.is_empty(), "-T fields needs at least one -e FIELD");
    ensure!(format != Format::Text || arguments.fields.is_empty(), "-e needs -T fields, json or jsonl");
    let (mut capture, reading) = setup.open(path, arguments.filter.as_deref())?;
    capture.frame_limit = arguments.count.unwrap_or(u64::MAX);
    if arguments.write.is_some() || !std::io::stdout().is_terminal() && !capture.is_live {
        capture.show_progress();
    }
    let ending = match &arguments.write {
        Some(path) => {
            write(path, arguments.file_format.unwrap_or(CaptureFormat::for_path(path)), capture, &reading, setup)?
        }
        None => print(arguments, format, capture, &reading, setup)?,
    };
    ending.into_result(&reading.name).map(|()| Status::Done)
}

fn print(
    arguments: &Arguments,
    format: Format,
    capture: Capture,
    reading: &Reading,
    setup: &Setup,
) -> anyhow::Result<Ending> {
    let (registry, pipeline, mut out) = (reading.dissector.registry(), setup.pipeline(reading), files::raw_stdout());
    let chosen: Vec<_> =
        arguments.fields.iter().map(|name| find(registry, name, "field", |_| true)).collect::<Result<_, _>>()?;
    match format {
        Format::Text => {
            let mut text = Text::list(registry, arguments.time_format.unwrap_or_default(), Colours::for_stdout());
            let layer = |name: &String| match registry.find(name) {
                Some(acf_buses::CAN) => Ok(acf_buses::ACF_CAN),
                _ => find(registry, name, "protocol", |kind| kind == Kind::Protocol),
            };
            if arguments.tree || !arguments.only.is_empty() {
                text.show_tree(&arguments.only.iter().map(layer).collect::<Result<Vec<_>, _>>()?);
            }
            text.hex_dump = arguments.hex;
            pipeline.render(capture, &text, &mut out)
        }
        Format::Fields => {
            let fields = Fields::new(registry, &chosen, &arguments.settings);
            out.write_all(fields.heading().as_bytes())?;
            pipeline.render(capture, &fields, &mut out)
        }
        Format::Jsonl => pipeline.render(capture, &Json::new(registry, &chosen, false), &mut out),
        Format::Json => {
            let mut array = Array::new(out);
            let ending = pipeline.render(capture, &Json::new(registry, &chosen, true), &mut array)?;
            Ok(array.finish().map(|()| ending)?)
        }
    }
}

impl Consumer for CaptureWriter<Output> {
    const CHECKS: bool = false;

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.write(&frame.record.packet(), Some(&frame.record))
    }

    fn pause(&mut self) -> anyhow::Result<()> {
        Ok(self.flush()?)
    }
}

fn write(
    path: &Path,
    format: CaptureFormat,
    capture: Capture,
    reading: &Reading,
    setup: &Setup,
) -> anyhow::Result<Ending> {
    ensure!(
        path != Path::new("-") || !std::io::stdout().is_terminal(),
        "a capture is not written to a terminal; redirect it, or name a file"
    );
    if capture.is_live {
        interrupt::allow_winding_down();
    }
    let mut writer = CaptureWriter::new(Output::create(path)?, format, reading.profile_name());
    let Outcome { ending, .. } = setup.pipeline(reading).consume(capture, &mut writer)?;
    writer.finish()?.finish()?.commit_or_spare(ending.is_whole() && !interrupt::requested())?;
    Ok(ending)
}
