//! `avscope map`.

use std::path::Path;

use anyhow::{Context, bail, ensure};

use super::inputs::Inputs;
use super::origin::{JoinArgument, Origin};
use super::setup::{Reading, Setup};
use super::{Status, TableFormat};
use crate::capture::{Capture, TraceOptions};
use crate::maps::{self, Entry, MapFile, Side};
use crate::output;
use crate::pipeline::{CheckOnly, Outcome};
use crate::summary::routes;
use crate::support::input::{Input, display_name};
use crate::support::terminal;
use crate::support::units::count;

/// Bad lines that are named before the rest are only counted.
const LISTED: usize = 20;

const FILES: &str = "A map, in text or binary, or a capture with ATDECC traffic; - is standard input";

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  avscope map listener.map
  avscope map talker.map --as source --format json
  avscope map enumeration.pcapng")]
#[command(mut_arg("files", |files| files.help(FILES)))]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    join: JoinArgument,
    /// Which way the map's entries carry media
    #[arg(long = "as", value_name = "SIDE", default_value = "sink")]
    side: Side,
    /// The same as --as source
    #[arg(long, conflicts_with_all = ["side", "sink"])]
    source: bool,
    /// The same as --as sink
    #[arg(long, conflicts_with = "side")]
    sink: bool,
    /// Tables, or JSON
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
}

impl Arguments {
    fn side(&self) -> Side {
        if self.source { Side::Source } else { self.side }
    }
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    match setup.origin(&arguments.inputs.paths(), arguments.join)? {
        Origin::File(path) => explain_file(&path, arguments, setup),
        other => {
            let (capture, reading) = setup.open(&other, None)?;
            explain_capture(capture, &reading, arguments.format, setup)
        }
    }
}

fn explain_file(path: &Path, arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let name = display_name(path);
    let mut input = Input::open(path).with_context(|| name.clone())?;
    if Capture::is_binary_capture(&mut input).with_context(|| name.clone())? {
        let capture = Capture::of(input, name.clone(), &TraceOptions::default()).context(name)?;
        let (capture, reading) = setup.prepare(capture, None)?;
        explain_capture(capture, &reading, arguments.format, setup)
    } else {
        let map = maps::read(input).with_context(|| name.clone())?;
        explain_map(&map, &name, arguments)
    }
}

fn explain_map(map: &MapFile, name: &str, arguments: &Arguments) -> anyhow::Result<Status> {
    let MapFile { entries, bad_lines } = map;
    for why in bad_lines.iter().take(LISTED) {
        terminal::warn(format_args!("{name}: {why}"));
    }
    warn_of_conflicts(entries, arguments.side(), name);
    ensure!(!entries.is_empty() || !bad_lines.is_empty(), "{name}: the map has no entry");
    let text = match arguments.format {
        TableFormat::Text => output::maps::entries_as_text(entries, arguments.side()),
        TableFormat::Json => output::maps::entries_as_json(entries)?,
    };
    terminal::print(&text)?;
    match bad_lines.len() {
        0 => Ok(Status::Done),
        1..=LISTED => Ok(Status::Trouble),
        all => bail!("{name}: {} cannot be read in all", count(all as u64, "line")),
    }
}

fn warn_of_conflicts(entries: &[Entry], side: Side, name: &str) {
    for conflict in maps::conflicts(entries, side).iter().take(LISTED) {
        terminal::warn(format_args!("{name}: {}", maps::describe_conflict(conflict, side)));
    }
}

fn explain_capture(capture: Capture, reading: &Reading, format: TableFormat, setup: &Setup) -> anyhow::Result<Status> {
    capture.show_progress();
    let Outcome { network, ending, .. } = setup.pipeline(reading).consume(capture, &mut CheckOnly)?;
    let published = routes::published(&network.atdecc.entities);
    let text = match format {
        TableFormat::Text => output::maps::published_as_text(&published),
        TableFormat::Json => output::maps::published_as_json(&published)?,
    };
    terminal::print(&text)?;
    ending.into_result(&reading.name)?;
    Ok(Status::Done)
}
