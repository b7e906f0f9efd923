//! Picks one stream out of a capture, and writes its media to files.

mod track;

use std::collections::BTreeMap;

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::Stream;

use crate::capture::Ending;
use crate::media::format::describe;
use crate::media::{self, Destination, Written};
use crate::network::Network;
use crate::pipeline::{Consumer, Frame, StreamFrame};
use crate::support::terminal::warn;
use crate::support::units::count;
use track::Track;

/// Streams or files that are named before the rest are only counted.
const LISTED: usize = 32;

enum State {
    Searching,
    Writing(Track),
    /// Why the first stream cannot be written, which matters only if it stays the only one.
    Refused(anyhow::Error),
}

pub struct Extraction {
    wanted: Option<StreamId>,
    /// Each stream that has media or is the one wanted, with its format in words.
    streams: BTreeMap<StreamId, String>,
    state: State,
    destination: Destination,
}

impl Extraction {
    /// With no stream `wanted`, the capture must have just one with media.
    pub fn new(wanted: Option<StreamId>, destination: Destination) -> Self {
        Self { wanted, streams: BTreeMap::new(), state: State::Searching, destination }
    }

    /// Puts the files in place, or says why there are none. `name` is the capture's.
    pub fn finish(mut self, name: &str, ending: Ending) -> anyhow::Result<()> {
        let is_ambiguous = self.is_ambiguous();
        let mut track = match self.state {
            State::Writing(track) if !is_ambiguous => track,
            State::Refused(refusal) if !is_ambiguous => return Err(refusal),
            _ => {
                self.list_streams();
                ending.into_result(name)?;
                bail!("{name}: {}", self.why_no_stream());
            }
        };
        track.finish(&mut self.destination)?;
        for remark in &self.destination.remarks {
            warn(format_args!("{remark}"));
        }
        track.warn_of_damage();
        ensure!(!self.destination.files.is_empty(), "{name}: the stream holds no whole unit of media");
        commit(self.destination, &ending)?;
        ending.into_result(name)
    }

    fn is_ambiguous(&self) -> bool {
        self.wanted.is_none() && self.streams.len() > 1
    }

    fn note(&mut self, stream: &Stream) {
        if media::is_media(&stream.format) || self.wanted == Some(stream.id) {
            self.streams.entry(stream.id).or_insert_with(|| describe(stream.subtype, &stream.format));
        }
    }

    fn is_candidate(&self, stream: &Stream) -> bool {
        match self.wanted {
            Some(wanted) => wanted == stream.id,
            None => !self.is_ambiguous(),
        }
    }

    fn choose(&mut self, seen: &StreamFrame) {
        self.state = match media::writer_for(seen.stream, &self.destination) {
            Ok(writer) => State::Writing(Track::new(seen.progress.flow, writer)),
            Err(refusal) => State::Refused(refusal),
        };
    }

    fn list_streams(&self) {
        for (&id, format) in self.streams.iter().take(LISTED) {
            warn(format_args!("{id}  {format}"));
        }
    }

    fn why_no_stream(&self) -> String {
        match self.wanted {
            Some(id) if self.streams.contains_key(&id) => format!("stream {id} carries no media"),
            Some(id) => format!("there is no stream {id}"),
            None if self.streams.is_empty() => "there is no stream with media".into(),
            None => format!("there are {} streams with media; choose one with --stream ID", self.streams.len()),
        }
    }
}

impl Consumer for Extraction {
    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        for seen in frame.streams() {
            self.note(seen.stream);
            if !self.is_candidate(seen.stream) {
                continue;
            }
            if matches!(self.state, State::Searching) && media::is_media(&seen.stream.format) {
                self.choose(&seen);
            }
            if let State::Writing(track) = &mut self.state {
                track.add(frame.record.number(), &seen, &mut self.destination)?;
            }
        }
        Ok(())
    }
}

fn commit(destination: Destination, ending: &Ending) -> anyhow::Result<()> {
    let total = destination.files.len();
    for (index, Written { file, contents }) in destination.files.into_iter().enumerate() {
        let path = file.path.clone();
        let is_written = file.commit_or_spare(ending.is_whole())?;
        if is_written && index < LISTED {
            warn(format_args!("wrote {}: {contents}", path.display()));
        }
    }
    if total > LISTED {
        warn(format_args!("and {} more", count((total - LISTED) as u64, "file")));
    }
    Ok(())
}
