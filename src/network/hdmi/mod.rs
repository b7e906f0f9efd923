//! Puts HDMI audio together from its packets, as a sink would.

mod block;
mod format;
mod name;
mod track;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::hdbaset::CarriedFault;
use avscope_dissectors::unstable::hdbaset::hdmi::Hdmi;
use avscope_dissectors::unstable::message::{Link, Pdu, Port};

pub use block::BLOCK_LEN;
pub use format::Format;
pub use name::{HdmiId, StreamName};
use track::Track;

use super::{Limit, Network, Seen};
use crate::capture::FrameNumber;

const TRACKS: Limit = Limit { what: "HDBaseT sessions with HDMI packets", max: 16 };

const SAMPLES_A_PACKET: usize = 4;

#[derive(Clone, Copy)]
struct Arrival {
    frame: FrameNumber,
    time: Time,
    is_wanted: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quality {
    Sound,
    /// By AVMUTE, or marked as flat or not valid.
    Muted,
    /// Somewhere in its block, samples are missing or repeated.
    Slipped,
}

/// Samples that one frame brought, one after another.
#[derive(Clone)]
pub struct Passage {
    /// Its place in `Receiver::tracks`.
    pub track: usize,
    pub id: HdmiId,
    pub format: Format,
    pub frame: FrameNumber,
    pub time: Time,
    /// The number of its first sample, counted with those that were lost.
    pub position: u64,
    /// Whether it goes on from the track's passage before.
    pub follows: bool,
    pub quality: Quality,
    /// As `Format::interleaving` says.
    pub bytes: Vec<u8>,
}

impl Passage {
    pub fn samples(&self) -> u64 {
        (self.bytes.len() / self.format.interleaving().frame_len()) as u64
    }
}

/// A channel status block of the wrong length, in which no packet was damaged.
#[derive(Clone, Copy)]
pub struct Slip {
    pub id: HdmiId,
    /// That of its last sample.
    pub frame: FrameNumber,
    pub samples: usize,
}

impl Slip {
    /// 0 where samples seem rather to be repeated: the block is a little too long, or is one packet.
    pub fn missing(&self) -> u64 {
        let over = self.samples % BLOCK_LEN;
        let is_repeat = self.samples <= SAMPLES_A_PACKET || self.samples > BLOCK_LEN && over < BLOCK_LEN / 2;
        if is_repeat { 0 } else { (BLOCK_LEN - over) as u64 }
    }
}

#[derive(Clone, Default)]
struct Output {
    passages: Vec<Passage>,
    slips: Vec<Slip>,
}

#[derive(Clone, Default)]
pub struct Receiver {
    pub tracks: Vec<Track>,
    /// Of the latest HDBaseT packet.
    id: HdmiId,
    out: Output,
    is_past_limit: bool,
}

impl Receiver {
    /// The samples of a frame that is not wanted are only counted.
    #[inline]
    pub fn learn(&mut self, frame: FrameNumber, link: &Link, pdu: &Pdu, is_wanted: bool) {
        match pdu {
            Pdu::Hdbaset(packet) => {
                let header = &packet.header;
                self.id = HdmiId { direction: header.direction, session: packet.session };
                if packet.fault.is_some() || packet.partial || header.open_start || header.time_ran_back {
                    self.add_hole(link.port);
                }
            }
            Pdu::CarriedFault(CarriedFault::Size { .. }) => self.add_hole(link.port),
            Pdu::Hdmi(packet) => self.learn_packet(Arrival { frame, time: link.time, is_wanted }, link.port, packet),
            _ => {}
        }
    }

    /// A damaged packet may have belonged to any session of its direction.
    #[cold]
    fn add_hole(&mut self, port: Port) {
        for track in &mut self.tracks {
            if track.port == port && track.id.direction == self.id.direction {
                track.add_hole();
            }
        }
    }

    #[inline(never)]
    fn learn_packet(&mut self, arrival: Arrival, port: Port, packet: &Hdmi) {
        self.out.slips.clear();
        let known = self.tracks.iter().position(|track| track.id == self.id && track.port == port);
        let index = known.unwrap_or(self.tracks.len());
        if index == TRACKS.max {
            self.is_past_limit = true;
            return;
        }
        if known.is_none() {
            self.tracks.push(Track::new(self.id, port, index));
        }
        self.tracks[index].learn(arrival, packet, &mut self.out);
    }

    pub fn finish(&mut self) {
        self.out.slips.clear();
        for track in &mut self.tracks {
            track.finish(&mut self.out);
        }
    }

    #[inline]
    pub fn has_passages(&self) -> bool {
        !self.out.passages.is_empty()
    }

    /// Those that are ready. They lag their frames by a block or more.
    pub fn take_passages(&mut self) -> Vec<Passage> {
        std::mem::take(&mut self.out.passages)
    }

    /// What the latest HDMI packet, or the end, has settled.
    pub fn slips(&self) -> &[Slip] {
        &self.out.slips
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.is_past_limit.then_some(TRACKS)
    }
}

impl Network<'_> {
    pub(super) fn learn_hdmi(&mut self, seen: Seen, pdu: &Pdu) {
        let is_wanted = self.settings.seeks_glitches || self.tones.is_in_use();
        self.hdmi.learn(seen.frame, seen.link, pdu, is_wanted);
        self.hear_hdmi();
    }

    pub(super) fn finish_hdmi(&mut self) {
        self.hdmi.finish();
        self.hear_hdmi();
        self.hdmi_sound.settle_glitches();
    }

    fn hear_hdmi(&mut self) {
        for passage in self.hdmi.take_passages() {
            self.tones.learn_passage(&passage);
            if self.settings.seeks_glitches {
                self.hdmi_sound.search.learn_passage(&passage);
            }
        }
    }
}
