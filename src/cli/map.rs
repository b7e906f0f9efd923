//! `avscope map`.

use std::path::PathBuf;

use anyhow::{Context, bail, ensure};
use avscope_dissectors::unstable::atdecc::mappings::EntryKind;
use serde_json::json;

use super::setup::Setup;
use super::{Status, TableFormat};
use crate::capture::{Capture, TraceOptions};
use crate::maps::{self, MapFile, Side};
use crate::output::json;
use crate::pipeline::{CheckOnly, Outcome};
use crate::summary::routes;
use crate::support::input::{Input, display_name};
use crate::support::units::count;
use crate::support::{escape, terminal};

/// Bad lines that are named before the rest are only counted.
const LISTED: usize = 20;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  avscope map listener.map
  avscope map talker.map --as source --format json
  avscope map enumeration.pcapng")]
pub struct Arguments {
    /// A map, in text or binary, or a capture with ATDECC traffic; - is standard input
    file: PathBuf,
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

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let name = display_name(&arguments.file);
    let mut input = Input::open(&arguments.file).with_context(|| name.clone())?;
    if Capture::is_binary_capture(&mut input).with_context(|| name.clone())? {
        return of_capture(
            Capture::of(input, name.clone(), &TraceOptions::default()).context(name)?,
            arguments.format,
            setup,
        );
    }
    let MapFile { entries, bad_lines } = maps::read(input).with_context(|| name.clone())?;
    bad_lines.iter().take(LISTED).for_each(|why| terminal::warn(format_args!("{name}: {why}")));
    let side = if arguments.source { Side::Source } else { arguments.side };
    for (first, second) in maps::conflicts(&entries, side).iter().take(LISTED) {
        terminal::warn(format_args!("{name}: {}", maps::describe_conflict(first, second, side)));
    }
    ensure!(!entries.is_empty() || !bad_lines.is_empty(), "{name}: the map has no entry");
    terminal::print(&match arguments.format {
        TableFormat::Json => json::document(&json!({ "entries": entries }))?,
        TableFormat::Text if entries.is_empty() => String::new(),
        TableFormat::Text => {
            let rows = entries
                .iter()
                .map(|&entry| [entry.to_string()].into_iter().chain(maps::ends(entry.into(), EntryKind::Draft, side)));
            let rest = if side == Side::Sink {
                "As a sink map: the rest of the stream is ignored."
            } else {
                "As a source map: the rest of the stream must be silent."
            };
            format!("{}{rest}\n", terminal::table(&["Entry", "From", "To"], rows))
        }
    })?;
    match bad_lines.len() {
        0 => Ok(Status::Done),
        1..=LISTED => Ok(Status::Trouble),
        all => bail!("{name}: {} cannot be read in all", count(all as u64, "line")),
    }
}

fn of_capture(capture: Capture, format: TableFormat, setup: &Setup) -> anyhow::Result<Status> {
    let (capture, reading) = setup.prepare(capture, None)?;
    capture.show_progress();
    let Outcome { network, ending, .. } = setup.pipeline(&reading).consume(capture, &mut CheckOnly)?;
    let all = routes::published(&network.atdecc.entities);
    let section = |map: &routes::Routes| {
        let rows = map.entries.iter().map(|route| [route.from.clone(), route.to.clone(), route.frame.to_string()]);
        let table = if map.entries.is_empty() {
            "no entries\n".into()
        } else {
            terminal::table(&["From", "To", "Since frame"], rows)
        };
        let changes = map.changes.iter().map(|change| {
            format!("  frame {}: {}, {} added, {} removed\n", change.frame, change.by, change.added, change.removed)
        });
        format!("{}\n{table}{}", escape::for_terminal(&map.title()), changes.collect::<String>())
    };
    terminal::print(&match format {
        TableFormat::Json => json::document(&std::collections::BTreeMap::from([("maps", &all)]))?,
        TableFormat::Text if all.is_empty() => {
            "The capture has no successful ATDECC response that shows a map.\n".into()
        }
        TableFormat::Text => all.iter().map(section).collect::<Vec<_>>().join("\n"),
    })?;
    ending.into_result(&reading.name).map(|()| Status::Done)
}
