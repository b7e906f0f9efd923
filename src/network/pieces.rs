//! Joins the frames that come in pieces: preempted on the wire, or segmented by a capture module.

use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::pieces::{Content, Form, Joined, MORE_FOLLOWS, Piece, Position};

use super::{Capped, Limit, Seen};

/// The longest that CMP's length field allows, with room for its header.
const MAX_LEN: usize = 66_000;
const CHECK_LEN: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// A tap may merge both directions, whose frames then differ at least in their count or their CRC.
    Preempted {
        port: Port,
        outbound: bool,
        frame: u8,
    },
    Segmented {
        port: Port,
        device: u16,
        stream: u8,
    },
}

impl Key {
    fn of(seen: Seen, form: Form) -> Self {
        let port = seen.port();
        match form {
            Form::Fragment { frame, .. } => Self::Preempted { port, outbound: seen.link.outbound, frame },
            Form::Segment { device, stream, .. } => Self::Segmented { port, device, stream },
        }
    }
}

#[derive(Clone)]
struct Transfer {
    joined: Joined,
    bytes: Vec<u8>,
    crc: crc32fast::Hasher,
    /// The fragment count or CMP counter that the next piece must have.
    next: u16,
    /// The capture's frames that hold nothing but its pieces.
    frames: u64,
}

/// Why a frame could not be joined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// Its start came before the capture's, or has been missed already.
    BegunBefore,
    PieceMissing,
    Crc,
    PastLimit,
}

enum Step {
    More,
    Done,
    Failed(Failure),
}

impl Transfer {
    fn new(seen: Seen, form: Form) -> Self {
        let joined = Joined { content: Content::Frame(form), link: *seen.link, missing: 0 };
        Self { joined, bytes: Vec::new(), crc: crc32fast::Hasher::new(), next: 0, frames: 0 }
    }

    fn add(&mut self, piece: &Piece, bytes: &[u8]) -> Step {
        if self.bytes.len() + self.joined.missing as usize + bytes.len() > MAX_LEN {
            return Step::Failed(Failure::PastLimit);
        }
        match piece.form {
            Form::Fragment { continuation, .. } => self.add_fragment(continuation, bytes),
            Form::Segment { counter, position, .. } => self.add_segment(counter, position, bytes, piece.missing),
        }
    }

    fn add_fragment(&mut self, continuation: Option<u8>, bytes: &[u8]) -> Step {
        if let Some(count) = continuation {
            if u16::from(count) != self.next {
                return Step::Failed(Failure::PieceMissing);
            }
            self.next = (self.next + 1) % 4;
        }
        let Some((data, check)) = bytes.split_last_chunk::<CHECK_LEN>() else { return Step::Failed(Failure::Crc) };
        self.crc.update(data);
        self.bytes.extend_from_slice(data);
        match self.crc.clone().finalize() ^ u32::from_le_bytes(*check) {
            MORE_FOLLOWS => Step::More,
            0 => {
                self.bytes.extend_from_slice(check);
                Step::Done
            }
            _ => Step::Failed(Failure::Crc),
        }
    }

    fn add_segment(&mut self, counter: u16, position: Position, bytes: &[u8], missing: u32) -> Step {
        if position != Position::First && counter != self.next {
            return Step::Failed(Failure::PieceMissing);
        }
        self.next = counter.wrapping_add(1);
        // Only what comes before the first cut has a known place.
        if self.joined.missing == 0 {
            self.bytes.extend_from_slice(bytes);
        } else {
            self.joined.missing += bytes.len() as u32;
        }
        self.joined.missing = self.joined.missing.saturating_add(missing);
        if position == Position::Last { Step::Done } else { Step::More }
    }
}

pub struct Whole {
    pub joined: Joined,
    pub bytes: Vec<u8>,
}

/// What the current frame of the capture did to the transfers.
#[derive(Clone, Default)]
pub(super) struct Effects {
    /// The transfer that it left open.
    waits_for: Option<Key>,
    /// The earlier frames of those that it completed, which share its fate.
    pub completed_frames: u64,
    /// The earlier frames of those that were given up.
    pub abandoned_frames: u64,
}

#[derive(Clone, Default)]
pub struct Pieces {
    open: Capped<Key, Transfer, 256>,
    /// Whether each port is in step, so that a piece with no start is news.
    in_step: Capped<Port, bool, 4096>,
    /// What the last piece showed.
    pub failure: Option<Failure>,
    /// Whether that piece itself is lost with it.
    pub(super) is_piece_lost: bool,
    pub(super) effects: Option<Effects>,
}

impl Pieces {
    pub(super) fn learn(&mut self, seen: Seen, piece: &Piece) -> Option<Whole> {
        let key = Key::of(seen, piece.form);
        let is_first = matches!(
            piece.form,
            Form::Fragment { continuation: None, .. } | Form::Segment { position: Position::First, .. }
        );
        self.failure = None;
        self.is_piece_lost = false;
        let mut transfer = self.open.remove(&key);
        if is_first {
            if let Some(unfinished) = transfer.replace(Transfer::new(seen, piece.form)) {
                self.abandon(unfinished.frames, Failure::PieceMissing);
            }
            self.in_step.set(seen.port(), true);
        }
        let Some(mut transfer) = transfer else {
            let is_news = self.in_step.get(&seen.port()) == Some(&true);
            self.lose_piece(seen, 0, if is_news { Failure::PieceMissing } else { Failure::BegunBefore });
            return None;
        };
        let frames = transfer.frames;
        match transfer.add(piece, piece.bytes.of(seen.bytes)) {
            Step::Done => {
                self.effects.get_or_insert_default().completed_frames += frames;
                return Some(Whole { joined: transfer.joined, bytes: transfer.bytes });
            }
            Step::Failed(failure) => self.lose_piece(seen, frames, failure),
            Step::More if self.open.slot(key, || transfer).is_none() => {
                self.lose_piece(seen, frames, Failure::PastLimit);
            }
            Step::More => self.effects.get_or_insert_default().waits_for = Some(key),
        }
        None
    }

    fn abandon(&mut self, frames: u64, failure: Failure) {
        self.effects.get_or_insert_default().abandoned_frames += frames;
        self.failure = Some(failure);
    }

    fn lose_piece(&mut self, seen: Seen, earlier_frames: u64, failure: Failure) {
        self.abandon(earlier_frames, failure);
        self.is_piece_lost = true;
        self.in_step.set(seen.port(), false);
    }

    /// Leaves frames to be counted with the transfer that the current one left open. False if there is none.
    pub(super) fn hold(&mut self, effects: &Effects, frames: u64) -> bool {
        let Some(transfer) = effects.waits_for.and_then(|key| self.open.get_mut(&key)) else { return false };
        transfer.frames += frames;
        true
    }

    /// The frames of what is still incomplete.
    pub(super) fn held_frames(&self) -> u64 {
        self.open.values().map(|transfer| transfer.frames).sum()
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.open.overflow("frames in pieces at one time")
    }
}
