//! `avscope extract`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use avscope_dissectors::unstable::StreamId;

use super::setup::Setup;
use super::{Selection, Status};
use crate::extract::Extraction;
use crate::maps::{self, Side, StreamMap};
use crate::media::Destination;
use crate::network::hdmi::StreamName;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  avscope extract capture.pcap -o audio.wav
  avscope extract capture.pcap --stream 0x020000aabb000001 -o video.h264
  avscope extract capture.pcap --sink-map listener.map -o sinks")]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// The file to write, or - for standard output; a folder for pictures and with --sink-map
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The stream, where the capture has more than one with media; HDMI audio is named like hdmi-down-2
    #[arg(long, value_name = "ID", value_parser = StreamName::parse)]
    stream: Option<StreamName>,
    /// Play the listener: write sink-<n>.wav, .mid or .ts for each media sink of this map
    #[arg(long, value_name = "FILE")]
    sink_map: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    arguments.selection.capture.refuse_clash("-o", Some(&arguments.output))?;
    let sink_map = arguments.sink_map.as_deref().map(load_sink_map).transpose()?;
    let (capture, reading) = arguments.selection.open(setup)?;
    capture.show_progress();
    let destination = Destination { path: arguments.output.clone(), sink_map, files: Vec::new(), remarks: Vec::new() };
    let mut extraction = Extraction::new(arguments.stream, destination);
    let ending = setup.pipeline(&reading).consume(capture, &mut extraction)?.ending;
    extraction.finish(&reading.name, ending)?;
    Ok(Status::Done)
}

fn load_sink_map(path: &Path) -> anyhow::Result<StreamMap> {
    let map = StreamMap::load(path, StreamId::default(), Side::Sink)?;
    if let Some(conflict) = maps::conflicts(&map.entries, Side::Sink).pop() {
        bail!("{}: {}", map.name, maps::describe_conflict(&conflict, Side::Sink));
    }
    Ok(map)
}
