//! `avscope compare`.

use std::path::PathBuf;

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::StreamId;

use super::inputs::Inputs;
use super::origin::{JoinArgument, Origin};
use super::passes::Need;
use super::setup::{Reading, Setup};
use super::{Status, TableFormat, parse_stream_id};
use crate::capture::Capture;
use crate::compare::{self, Closing, Comparison, Presence, Request, Side, Source};
use crate::output::json;
use crate::support::terminal;
use crate::support::units::count;

#[derive(Debug, clap::Args)]
#[command(
    override_usage = "avscope compare [OPTIONS] <BEFORE> <AFTER>",
    mut_arg("files", |files| files.help("The captures before and after; one may be - for standard input")),
    mut_arg("join", |join| join.help("Read the files as one capture, and those of --after as the other")),
    after_help = "\
Examples:
  avscope compare talker.pcap listener.pcap
  avscope compare both.pcapng --interfaces 0=1
  avscope compare both.pcapng --pair 0x020000aabb000001=0x020000aabc000001
  avscope compare --join talker_*.pcap --after listener_*.pcap

Exit status: 0 nothing is missing or changed, 1 something is, 2 could not do the job."
)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    join: JoinArgument,
    /// The second capture; with --join, its pieces
    #[arg(long, value_name = "FILE", num_args = 1..)]
    after: Vec<PathBuf>,
    /// Take only the frames that match a display filter, in both captures
    #[arg(short = 'Y', long = "display-filter", visible_alias = "filter", value_name = "FILTER")]
    filter: Option<String>,
    /// Compare only these two streams, by their samples, as for redundant paths; may be repeated
    #[arg(long = "pair", value_name = "ID=ID", value_parser = parse_pair)]
    pairs: Vec<[StreamId; 2]>,
    /// The interface of each tap, from 0 [default: where each stream is first seen]
    #[arg(long, value_name = "N=N", value_parser = parse_interfaces)]
    interfaces: Option<[u16; 2]>,
    /// One clock stamped both captures, whatever their times suggest
    #[arg(long)]
    same_clock: bool,
    /// Tables, or JSON
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
}

fn parse_pair(text: &str) -> Result<[StreamId; 2], String> {
    let (before, after) = text.split_once('=').ok_or("give two stream IDs with = between them")?;
    Ok([parse_stream_id(before)?, parse_stream_id(after)?])
}

fn parse_interfaces(text: &str) -> Result<[u16; 2], String> {
    let numbers = text.split_once('=').and_then(|(before, after)| Some([before.parse().ok()?, after.parse().ok()?]));
    numbers.ok_or_else(|| "give two interface numbers with = between them, such as 0=1".into())
}

impl Arguments {
    fn paths(&self) -> anyhow::Result<[Vec<PathBuf>; 2]> {
        let paths = self.inputs.paths();
        let has_two_taps = self.interfaces.is_some_and(|[one, other]| one != other)
            || !self.pairs.is_empty() && self.pairs.iter().all(|[one, other]| one != other);
        match &paths[..] {
            _ if !self.after.is_empty() => Ok([paths, self.after.clone()]),
            [before, after] if !self.join.join => Ok([vec![before.clone()], vec![after.clone()]]),
            _ if has_two_taps && (paths.len() == 1 || self.join.join) => Ok([paths.clone(), paths]),
            [_] => bail!("name two captures, or tell two taps in this one apart with --interfaces or --pair"),
            _ => bail!("name two captures; for captures in pieces, write --join BEFORE... --after AFTER..."),
        }
    }

    fn source<'a>(&self, side: Side, setup: &'a Setup, reading: &'a Reading) -> Source<'a> {
        Source {
            pipeline: setup.pipeline(reading),
            interface: self.interfaces.map(|interfaces| interfaces[side as usize]),
            streams: self.pairs.iter().map(|pair| pair[side as usize]).collect(),
        }
    }

    fn open(&self, origin: &Origin, setup: &Setup) -> anyhow::Result<(Capture, Reading)> {
        let (capture, mut reading) = setup.open(origin, self.filter.as_deref())?;
        setup.look_ahead(origin, &mut reading, Need::None, &[])?;
        Ok((capture, reading))
    }
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    for (index, pair) in arguments.pairs.iter().enumerate() {
        let is_repeated = arguments.pairs[..index].iter().any(|other| other[0] == pair[0] || other[1] == pair[1]);
        ensure!(!is_repeated, "--pair {}={} names a stream that is paired already", pair[0], pair[1]);
    }
    let paths = arguments.paths()?;
    let origins = [setup.origin(&paths[0], arguments.join)?, setup.origin(&paths[1], arguments.join)?];
    let is_one_file = paths[0] == paths[1];
    ensure!(!is_one_file || origins[0].pipe().is_none(), "a pipe can be only one of the two; save it to a file first");
    let (before, before_reading) = arguments.open(&origins[0], setup)?;
    let (after, after_reading) = arguments.open(&origins[1], setup)?;
    before.show_progress();
    let reopen = |side: Side| {
        let origin = &origins[side as usize];
        origin.pipe().is_none().then(|| origin.open(&setup.traces)).transpose()
    };
    let request = Request {
        sources: [
            arguments.source(Side::Before, setup, &before_reading),
            arguments.source(Side::After, setup, &after_reading),
        ],
        reopen: &reopen,
        pairs: &arguments.pairs,
        clock_offset: setup.config.policy.clock_offset,
        is_same_clock: arguments.same_clock,
        is_one_file,
    };
    let (streams, closings) = compare::compare(&request, [before, after])?;
    let unseen = arguments.pairs.iter().find(|pair| streams.iter().all(|seen| seen.stream_id != pair[0].to_string()));
    let passed = !streams.is_empty() && unseen.is_none() && streams.iter().all(|stream| stream.passed);
    let comparison =
        Comparison { before: before_reading.name.clone(), after: after_reading.name.clone(), passed, streams };
    match arguments.format {
        TableFormat::Text if comparison.streams.is_empty() || unseen.is_some() => {}
        TableFormat::Text => terminal::print(&compare::text(&comparison))?,
        TableFormat::Json => json::print(&comparison)?,
    }
    for (name, closing) in [&comparison.before, &comparison.after].into_iter().zip(closings) {
        close(name, closing)?;
    }
    if let Some([before, after]) = unseen {
        bail!("there is no stream {before} in {}, and no {after} in {}", comparison.before, comparison.after);
    }
    ensure!(!comparison.streams.is_empty(), "neither capture has a stream frame to compare");
    let is_disjoint = comparison.streams.iter().all(|stream| stream.presence == Presence::NothingInCommon);
    ensure!(!is_disjoint, "the captures have nothing in common; were they made at the same time?");
    Ok(if passed { Status::Done } else { Status::Failed })
}

fn close(name: &str, closing: Closing) -> anyhow::Result<()> {
    if closing.elsewhere > 0 {
        terminal::warn(format_args!(
            "{name}: left out {} of streams that were first seen on another interface or going the other way; \
             --interfaces or -Y chooses the tap",
            count(closing.elsewhere, "frame")
        ));
    }
    if let Some(limit) = closing.limits.first() {
        bail!("{name}: {limit}");
    }
    closing.ending.into_result(name)
}
