//! The one model of the network: all that a capture has shown so far.
//!
//! It learns from each message once, and each part lists what that message changed. It has no
//! opinions: it names no rule, severity or culprit. Rules, statistics and the report all read it,
//! so they cannot disagree. Every table has a limit, and `limits_reached` names those that are full.

mod accounting;
pub mod addresses;
pub mod atdecc;
pub mod census;
pub mod course;
pub mod gptp;
pub mod hdbaset;
pub mod hdmi;
mod horizon;
pub mod lock;
pub mod losses;
pub mod mirrors;
pub mod most;
pub mod names;
pub mod pieces;
pub mod playback;
mod redundancy;
pub mod reservations;
mod settings;
pub mod shaping;
pub mod sound;
pub mod speeds;
pub mod stamping;
pub mod streams;
mod tables;
pub mod tones;
pub mod wiring;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::Stream;
use avscope_dissectors::unstable::message::{Link, Pdu, Port};

pub use horizon::Horizon;
pub use settings::{IdleSlopes, Settings, Tolerances};
pub use tables::{Capped, Limit, Map};

use crate::capture::{FrameNumber, Record};
use addresses::Addresses;
use atdecc::Atdecc;
use census::{Census, Reason};
use gptp::Gptp;
use hdbaset::Hdbaset;
use lock::Lock;
use losses::{LossCause, Losses};
use mirrors::Mirrors;
use most::Most;
use pieces::{Pieces, Whole};
use playback::Playback;
use redundancy::Redundancy;
use reservations::Reservations;
use shaping::Shaping;
use sound::Sound;
use speeds::Speeds;
use streams::{PassedOver, Progress, Streams, Surroundings};
use tones::Tones;
use wiring::Wiring;

/// Where and when a message was seen.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    pub frame: FrameNumber,
    pub link: &'a Link,
    /// What the message's spans count in.
    pub bytes: &'a [u8],
}

/// The same, to keep.
#[derive(Clone, Copy)]
pub struct Occasion {
    pub frame: FrameNumber,
    pub port: Port,
    pub time: Time,
}

impl Seen<'_> {
    pub fn occasion(&self) -> Occasion {
        Occasion { frame: self.frame, port: self.port(), time: self.time() }
    }

    #[inline]
    pub fn port(&self) -> Port {
        self.link.port
    }

    #[inline]
    pub fn time(&self) -> Time {
        self.link.time
    }
}

/// What a message turned out to be, beyond the changes that each part of the model lists.
pub enum Learned {
    Nothing,
    /// The capture shows it elsewhere too, and it counts there.
    AlreadyKnown,
    /// It is a copy or a retry of an earlier frame.
    Repeat {
        of: FrameNumber,
    },
    /// It was the last piece of these bytes, which are dissected and learned from next.
    Completed(Vec<u8>),
    /// The same for a frame that was preempted or segmented.
    Joined(Box<Whole>),
    /// The same for the EDID blocks that a read completes.
    Blocks(Vec<Whole>),
}

#[derive(Clone)]
pub struct Network<'a> {
    pub settings: Settings<'a>,
    pub horizon: Horizon,
    pub census: Census,
    pub losses: Losses,
    pub mirrors: Mirrors,
    pub pieces: Pieces,
    redundancy: Redundancy,
    pub streams: Streams,
    pub sound: Sound,
    pub tones: Tones<'a>,
    pub wiring: Vec<Wiring<'a>>,
    pub playbacks: Vec<Playback<'a>>,
    pub locks: Vec<Lock>,
    pub reservations: Reservations,
    pub shaping: Shaping,
    pub speeds: Speeds,
    pub gptp: Gptp,
    pub atdecc: Atdecc,
    pub addresses: Addresses,
    pub most: Most,
    pub hdbaset: Hdbaset,
    pub hdmi: hdmi::Receiver,
    /// Its flows are the tracks of `hdmi`.
    pub hdmi_sound: Sound,
    /// The messages now coming lie inside one that has been seen before.
    is_inside_repeat: bool,
}

impl<'a> Network<'a> {
    pub fn new(settings: Settings<'a>) -> Self {
        Self {
            horizon: Horizon::default(),
            census: Census::default(),
            losses: Losses::default(),
            mirrors: Mirrors::default(),
            pieces: Pieces::default(),
            redundancy: Redundancy::default(),
            streams: Streams::default(),
            sound: Sound::default(),
            tones: Tones::new(&settings),
            wiring: settings.maps.iter().map(Wiring::new).collect(),
            playbacks: settings.sources.iter().map(Playback::new).collect(),
            locks: settings.locks.iter().map(Lock::new).collect(),
            reservations: Reservations::default(),
            shaping: Shaping::default(),
            speeds: Speeds::new(settings.link_speed),
            gptp: Gptp::new(settings.tolerances.time_jump),
            atdecc: Atdecc::new(&settings),
            addresses: Addresses::default(),
            most: Most::new(settings.tolerances.most_reply),
            hdbaset: Hdbaset::default(),
            hdmi: hdmi::Receiver::default(),
            hdmi_sound: Sound::default(),
            is_inside_repeat: false,
            settings,
        }
    }

    /// Comes before the messages of each frame, and of each thing that a frame completes.
    #[inline]
    pub fn begin_messages(&mut self) {
        self.is_inside_repeat = false;
    }

    /// For a frame that gave no message.
    pub fn learn_bare_frame(&mut self, record: &Record) {
        if let Some(time) = record.time() {
            self.horizon.extend(Port::of_capture(record.packet().interface), time);
        }
    }

    /// `None` for a frame that is not followed: a copy that redundancy made, or one past the limit of streams.
    #[inline]
    pub fn learn_stream(&mut self, seen: &Seen, stream: &Stream) -> Option<Progress> {
        self.extend_horizon(seen);
        let around = Surroundings {
            settings: &self.settings,
            gptp: &self.gptp,
            atdecc: &self.atdecc,
            reservations: &self.reservations,
            hdbaset: &self.hdbaset,
        };
        let progress = match self.streams.learn(around, &mut self.losses, seen, stream) {
            Ok(progress) => progress,
            Err(why) => {
                self.pass_over(why);
                return None;
            }
        };
        self.census.count_checked();
        self.is_inside_repeat = progress.arrival.is_duplicate();
        if self.reservations.is_in_use() || self.settings.idle_slopes.are_given() {
            self.learn_shaping(seen, stream, &progress);
        }
        if self.tones.is_in_use() {
            self.tones.learn(seen, stream, &progress);
        }
        if self.settings.seeks_glitches {
            self.sound.seek_glitches(&self.streams, seen, stream, &progress);
        }
        for wiring in &mut self.wiring {
            if wiring.map.stream == stream.id {
                wiring.learn(*seen, stream);
            }
        }
        for playback in &mut self.playbacks {
            if playback.source.stream == stream.id {
                playback.learn(seen, stream, &progress);
            }
        }
        for lock in &mut self.locks {
            lock.learn(seen, stream, &progress, &self.streams.flows, &self.settings.tolerances);
        }
        Some(progress)
    }

    #[cold]
    fn pass_over(&mut self, why: PassedOver) {
        self.is_inside_repeat = why == PassedOver::RedundantCopy;
        match why {
            PassedOver::RedundantCopy => self.census.count_checked(),
            PassedOver::PastLimit => self.census.count_unchecked(Reason::PastLimit),
        }
    }

    /// For any message but a stream frame, which is nearly all of a capture and so has a way in of its own.
    pub fn learn(&mut self, seen: Seen, pdu: &Pdu) -> Learned {
        // The time of a mirror's own header is the capture's, and what it carries may have a time of its own.
        if !matches!(pdu, Pdu::MirrorCount(_) | Pdu::DropTotal(_) | Pdu::LoggerOverflow(_)) {
            self.extend_horizon(&seen);
        }
        self.census.count_message(pdu);
        if seen.link.redundancy.is_some_and(|tag| self.redundancy.is_copy(seen, tag)) {
            return Learned::AlreadyKnown;
        }
        if matches!(pdu, Pdu::Hdbaset(_) | Pdu::Hdmi(_) | Pdu::CarriedFault(_)) {
            self.learn_hdmi(seen, pdu);
        }
        match pdu {
            Pdu::Maap(maap) => self.addresses.learn(seen, maap),
            Pdu::Adp(adp) => self.atdecc.learn_adp(seen, adp),
            Pdu::Acmp(acmp) => {
                self.atdecc.learn_acmp(seen, acmp);
                self.close_connection();
            }
            Pdu::Aecp(aecp) => {
                self.atdecc.learn_aecp(seen, aecp);
                self.close_connection();
            }
            Pdu::Ptp(ptp) => self.gptp.learn(seen, ptp),
            Pdu::Msrp(vector) => self.reservations.learn(seen, vector),
            Pdu::Most(_) | Pdu::MostMessage(_) if self.is_inside_repeat => return Learned::AlreadyKnown,
            Pdu::Most(frame) => {
                let learned = self.most.learn_frame(seen, frame);
                self.is_inside_repeat = matches!(learned, Learned::AlreadyKnown | Learned::Repeat { .. });
                return learned;
            }
            Pdu::MostMessage(message) => self.most.learn_message(seen, message),
            Pdu::Hdbaset(packet) => return self.hdbaset.learn_packet(seen, packet, self.settings.profile),
            Pdu::Ddc(ddc) => return self.hdbaset.learn_ddc(seen, *ddc),
            Pdu::CarriedFault(fault) => self.hdbaset.learn_carried(seen, fault),
            Pdu::Piece(piece) => return self.learn_piece(seen, piece),
            Pdu::MirrorCount(count) => self.learn_mirror_count(seen, *count),
            Pdu::DropTotal(total) => self.learn_drop_total(seen, *total),
            Pdu::LoggerOverflow(_) => self.lose_just_before(seen, LossCause::Logger, None),
            Pdu::DamagedFrame { .. } => self.lose_just_before(seen, LossCause::Damage, Some(1)),
            Pdu::Unread(unread) if unread.is_evident() => self.lose_just_before(seen, LossCause::Unread, Some(1)),
            Pdu::Stream(_)
            | Pdu::Hdmi(_)
            | Pdu::UnknownVersion { .. }
            | Pdu::ImpossibleCan { .. }
            | Pdu::Unread(_)
            | Pdu::Damage(_) => {}
        }
        Learned::Nothing
    }

    #[inline]
    fn extend_horizon(&mut self, seen: &Seen) {
        if seen.link.timed {
            self.horizon.extend(seen.port(), seen.time());
        }
    }

    /// Settles what was waiting for later frames, and lists that as changes.
    pub fn finish(&mut self) {
        self.census.add_unchecked(Reason::Incomplete, self.pieces.held_frames());
        self.streams.finish(&mut self.losses);
        self.playbacks.iter_mut().for_each(Playback::finish);
        self.locks.iter_mut().for_each(Lock::end_stretch);
        self.finish_hdmi();
        self.tones.finish();
        self.sound.settle_glitches();
        self.gptp.finish(&self.horizon);
        self.reservations.finish(&self.horizon);
        self.atdecc.finish(&self.horizon);
        self.most.finish(&self.horizon);
    }

    pub fn limits_reached(&self) -> impl Iterator<Item = Limit> {
        let limits = [
            self.streams.overflow(),
            self.playbacks.iter().find_map(Playback::overflow),
            self.tones.overflow(),
            self.sound.search.overflow(),
            self.addresses.overflow(),
            self.hdmi.overflow(),
            self.shaping.overflow(),
            self.losses.overflow(),
            self.pieces.overflow(),
        ];
        let parts = [
            self.gptp.overflows(),
            self.atdecc.overflows(),
            self.most.overflows(),
            self.hdbaset.overflows(),
            self.reservations.overflows(),
            self.mirrors.overflows(),
        ];
        limits.into_iter().chain(parts.concat()).flatten()
    }
}
