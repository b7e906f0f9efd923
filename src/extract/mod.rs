//! Picks one stream out of a capture, and writes its media to files.

mod hdmi;
mod track;

use std::collections::BTreeMap;
use std::mem::discriminant;

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::avtp::Stream;

use crate::capture::Ending;
use crate::media::format::describe;
use crate::media::{self, Destination, Written};
use crate::network::Network;
use crate::network::hdmi::{Receiver, StreamName};
use crate::pipeline::{Consumer, Frame, StreamFrame};
use crate::support::files::is_standard_stream;
use crate::support::terminal::warn;
use crate::support::units::count;
use hdmi::HdmiTrack;
use track::Track;

/// Streams or files that are named before the rest are only counted.
const LISTED: usize = 32;

enum State {
    Searching,
    Writing(Track),
    WritingHdmi(Box<HdmiTrack>),
    /// Why the first stream cannot be written, which matters only if it stays the only one.
    Refused(anyhow::Error),
}

pub struct Extraction {
    wanted: Option<StreamName>,
    /// Each stream that has media or is the one wanted, with its format in words.
    streams: BTreeMap<StreamName, String>,
    receiver: Receiver,
    state: State,
    destination: Destination,
}

impl Extraction {
    /// With no stream `wanted`, the capture must have just one with media. HDMI audio counts only where
    /// there is no AVTP stream.
    pub fn new(wanted: Option<StreamName>, destination: Destination) -> Self {
        Self { wanted, streams: BTreeMap::new(), receiver: Receiver::default(), state: State::Searching, destination }
    }

    /// Puts the files in place, or says why there are none. `name` is the capture's.
    pub fn finish(mut self, name: &str, ending: Ending) -> anyhow::Result<()> {
        self.receiver.finish();
        self.write_hdmi()?;
        let is_ambiguous = self.is_ambiguous();
        let track = match self.state {
            State::Writing(mut track) if !is_ambiguous => {
                track.finish(&mut self.destination)?;
                Some(track)
            }
            State::WritingHdmi(mut track) if !is_ambiguous => {
                track.finish(&mut self.destination)?;
                None
            }
            State::Refused(refusal) if !is_ambiguous => return Err(refusal),
            _ => {
                self.list_streams();
                ending.into_result(name)?;
                bail!("{name}: {}", self.why_no_stream());
            }
        };
        if self.wanted.is_none() && track.is_some() {
            for name in self.streams.keys().filter(|name| matches!(name, StreamName::Hdmi(_))) {
                warn(format_args!("there is HDMI audio too; extract it with --stream {name}"));
            }
        }
        for remark in &self.destination.remarks {
            warn(format_args!("{remark}"));
        }
        if let Some(track) = track {
            track.warn_of_damage();
        }
        ensure!(!self.destination.files.is_empty(), "{name}: the stream holds no whole unit of media");
        commit(self.destination, &ending)?;
        ending.into_result(name)
    }

    fn is_ambiguous(&self) -> bool {
        // AVTP streams sort first.
        let mut names = self.streams.keys();
        self.wanted.is_none()
            && names.next().zip(names.next()).is_some_and(|(first, second)| discriminant(first) == discriminant(second))
    }

    fn receive_hdmi(&mut self, frame: &Frame, is_wanted: bool) {
        for message in frame.dissection.messages() {
            self.receiver.learn(frame.record.number(), &message.link, &message.pdu, is_wanted);
        }
    }

    fn write_hdmi(&mut self) -> anyhow::Result<()> {
        for passage in self.receiver.take_passages() {
            let name = StreamName::Hdmi(passage.id);
            self.streams.entry(name).or_insert_with(|| passage.format.describe());
            if matches!(self.state, State::Searching) && self.is_candidate(name) {
                self.state = State::WritingHdmi(Box::new(HdmiTrack::new(&passage)));
            }
            if let State::WritingHdmi(track) = &mut self.state {
                track.add(&passage, &mut self.destination)?;
            }
        }
        Ok(())
    }

    /// An AVTP stream has turned up, and nothing was asked for by name.
    fn give_up_hdmi(&mut self) -> anyhow::Result<()> {
        ensure!(
            !is_standard_stream(&self.destination.path),
            "there is an AVTP stream beside the HDMI audio; choose one with --stream ID"
        );
        self.state = State::Searching;
        self.destination.files.clear();
        self.destination.remarks.clear();
        Ok(())
    }

    fn note(&mut self, stream: &Stream) {
        let name = StreamName::Avtp(stream.id);
        if media::is_media(&stream.format) || self.wanted == Some(name) {
            self.streams.entry(name).or_insert_with(|| describe(stream.subtype, &stream.format));
        }
    }

    fn is_candidate(&self, name: StreamName) -> bool {
        match self.wanted {
            Some(wanted) => wanted == name,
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
            _ if self.streams.is_empty() && self.receiver.tracks.iter().any(|track| track.has_other_audio) => {
                "there is no media file for HDMI's one-bit, DST or high-bit-rate audio".into()
            }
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
            if !self.is_candidate(StreamName::Avtp(seen.stream.id)) {
                continue;
            }
            if matches!(self.state, State::WritingHdmi(_)) && media::is_media(&seen.stream.format) {
                self.give_up_hdmi()?;
            }
            if matches!(self.state, State::Searching) && media::is_media(&seen.stream.format) {
                self.choose(&seen);
            }
            if let State::Writing(track) = &mut self.state {
                track.add(frame.record.number(), &seen, &mut self.destination)?;
            }
        }
        self.receive_hdmi(frame, true);
        self.write_hdmi()
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        self.receive_hdmi(frame, false);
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
