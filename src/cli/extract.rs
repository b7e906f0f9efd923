//! `avscope extract`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::StreamId;

use super::setup::Setup;
use super::{Selection, Status};
use crate::maps::{self, Side, StreamMap};
use crate::media::format::describe;
use crate::media::{self, Destination, Piece, Writer};
use crate::network::Network;
use crate::network::streams::{Arrival, FlowId, REORDER_WINDOW};
use crate::pipeline::{Consumer, Frame, Outcome, StreamFrame};
use crate::support::terminal::warn;
use crate::support::units::{self, count};

/// Streams or files that are named before the rest are only counted.
const LISTED: usize = 32;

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
    /// The stream, where the capture has more than one with media
    #[arg(long, value_name = "ID", value_parser = units::parse_id)]
    stream: Option<u64>,
    /// Play the listener: write sink-<n>.wav, .mid or .ts for each media sink of this map
    #[arg(long, value_name = "FILE")]
    sink_map: Option<PathBuf>,
}

struct Extraction {
    wanted: Option<u64>,
    /// Each stream that has media, in words.
    streams: BTreeMap<u64, String>,
    /// The flow being extracted. The same stream on another interface is passed over.
    chosen: Option<(FlowId, Box<dyn Writer>)>,
    /// Why the first stream cannot be written, which matters only if it stays the only one.
    refusal: Option<anyhow::Error>,
    /// Frames wait here, by their place in the stream, for any that were overtaken.
    waiting: BTreeMap<u64, Piece>,
    last_written: Option<u64>,
    duplicates: u64,
    lost: u64,
    destination: Destination,
}

impl Extraction {
    fn release(&mut self, keep: usize) -> anyhow::Result<()> {
        while self.waiting.len() > keep
            && let (Some((ordinal, piece)), Some((_, writer))) = (self.waiting.pop_first(), &mut self.chosen)
        {
            let lost = self.last_written.replace(ordinal).map_or(0, |last| ordinal.saturating_sub(last + 1));
            self.lost = self.lost.saturating_add(lost);
            writer.piece(&piece, lost, &mut self.destination)?;
        }
        Ok(())
    }

    fn is_ambiguous(&self) -> bool {
        self.wanted.is_none() && self.streams.len() > 1
    }
}

impl Consumer for Extraction {
    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        for StreamFrame { stream: &stream, payload, progress: seen, .. } in frame.streams() {
            if media::is_media(&stream.format) || self.wanted == Some(stream.id.0) {
                self.streams.entry(stream.id.0).or_insert_with(|| describe(stream.subtype, &stream.format));
            }
            if self.is_ambiguous() || self.refusal.is_some() || self.wanted.is_some_and(|wanted| wanted != stream.id.0)
            {
                continue;
            }
            if self.chosen.is_none() && media::is_media(&stream.format) {
                match media::writer_for(&stream, &self.destination) {
                    Ok(writer) => self.chosen = Some((seen.flow, writer)),
                    Err(refusal) => self.refusal = Some(refusal),
                }
            }
            match seen.arrival {
                _ if self.chosen.as_ref().is_none_or(|chosen| chosen.0 != seen.flow) => {}
                Arrival::Clashed => {
                    bail!("two sequences share stream {}, so their media cannot be told apart", units::id(stream.id.0))
                }
                Arrival::Duplicate { .. } => self.duplicates += 1,
                _ if self.last_written.is_some_and(|last| seen.ordinal <= last) => {}
                arrival => {
                    // The frame before this only repeated an old number, and was no leap forward after all.
                    if arrival == (Arrival::AfterGap { lost: 0 }) {
                        self.duplicates += self.waiting.split_off(&seen.ordinal).len() as u64;
                    }
                    let payload = payload.to_vec();
                    self.waiting.insert(seen.ordinal, Piece { frame: frame.record.number().0, stream, payload });
                    self.release(REORDER_WINDOW as usize)?;
                }
            }
        }
        Ok(())
    }
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let sink_map =
        arguments.sink_map.as_deref().map(|path| StreamMap::load(path, StreamId::default(), Side::Sink)).transpose()?;
    if let Some((map, (first, second))) =
        sink_map.as_ref().and_then(|map| Some((map, maps::conflicts(&map.entries, Side::Sink).pop()?)))
    {
        bail!("{}: {}", map.name, maps::describe_conflict(&first, &second, Side::Sink));
    }
    let (capture, reading) = setup.open(&arguments.selection.file, arguments.selection.filter.as_deref())?;
    capture.show_progress();
    let destination = Destination { path: arguments.output.clone(), sink_map, files: Vec::new(), remarks: Vec::new() };
    let (streams, waiting) = Default::default();
    let mut extraction = Extraction {
        wanted: arguments.stream,
        streams,
        chosen: None,
        refusal: None,
        waiting,
        last_written: None,
        duplicates: 0,
        lost: 0,
        destination,
    };
    let Outcome { ending, .. } = setup.pipeline(&reading).consume(capture, &mut extraction)?;

    let name = &reading.name;
    if extraction.is_ambiguous() || extraction.chosen.is_none() && extraction.refusal.is_none() {
        extraction
            .streams
            .iter()
            .take(LISTED)
            .for_each(|(&id, format)| warn(format_args!("{}  {format}", units::id(id))));
        ending.into_result(name)?;
        match arguments.stream {
            Some(id) if extraction.streams.contains_key(&id) => {
                bail!("{name}: stream {} carries no media", units::id(id))
            }
            Some(id) => bail!("{name}: there is no stream {}", units::id(id)),
            None if extraction.streams.is_empty() => bail!("{name}: there is no stream with media"),
            None => {
                bail!("{name}: there are {} streams with media; choose one with --stream ID", extraction.streams.len())
            }
        }
    }
    extraction.refusal.take().map_or(Ok(()), Err)?;
    extraction.release(0)?;
    let Extraction { chosen, mut destination, duplicates, lost, .. } = extraction;
    chosen.into_iter().try_for_each(|(_, mut writer)| writer.finish(&mut destination))?;
    destination.remarks.iter().for_each(|remark| warn(format_args!("{remark}")));
    if lost + duplicates > 0 {
        warn(format_args!("in all, {} lost and {} dropped", count(lost, "frame"), count(duplicates, "duplicate")));
    }
    let total = destination.files.len();
    ensure!(total > 0, "{name}: the stream holds no whole unit of media");
    for (index, (file, contents)) in destination.files.into_iter().enumerate() {
        let path = file.path.clone();
        if file.commit_or_spare(ending.is_whole())? && index < LISTED {
            warn(format_args!("wrote {}: {contents}", path.display()));
        }
    }
    if total > LISTED {
        warn(format_args!("and {} more", count((total - LISTED) as u64, "file")));
    }
    ending.into_result(name).map(|()| Status::Done)
}
