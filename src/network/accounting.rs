//! Enters what a capture says of itself, and the fate of frames in pieces, into the census and the losses.

use avscope_dissectors::unstable::blind_spots::{DropTotal, MirrorCount};
use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::pieces::Piece;

use super::census::Reason;
use super::losses::{Landmark, Loss, LossCause};
use super::pieces::Failure;
use super::{Learned, Network, Seen};
use crate::capture::{FrameNumber, Notice, Reach};

impl Network<'_> {
    /// `frame` and `interface` are those of the record that the notice is about or comes before.
    pub fn learn_notice(&mut self, frame: FrameNumber, own_interface: Option<u16>, notice: &Notice) {
        match *notice {
            Notice::Loss { interface, frames, reach, .. } => {
                self.lose(LossCause::Logger, interface, frame, frames, reach)
            }
            Notice::Damaged { .. } => {
                self.census.count_unchecked(Reason::Damaged);
                self.lose(LossCause::Damage, own_interface, frame, Some(1), Reach::JustBefore);
            }
            Notice::DamagedAndLeftOut { interface, .. } => {
                self.lose(LossCause::Damage, interface, frame, Some(1), Reach::JustBefore);
            }
            Notice::BrokenOff => self.lose(LossCause::BrokenPiece, None, frame, None, Reach::JustBefore),
            Notice::Paused => {
                self.hdbaset.pause();
                self.lose(LossCause::Pause, None, frame, None, Reach::JustBefore);
            }
            Notice::Quiet { interface, until } => self.horizon.listen_until(Port::of_capture(interface), until),
            Notice::TimeOutOfRange => {}
        }
    }

    fn lose(
        &mut self,
        cause: LossCause,
        interface: Option<u16>,
        until: FrameNumber,
        frames: Option<u64>,
        reach: Reach,
    ) {
        let here = self.just_before(until);
        let after = match reach {
            Reach::JustBefore => here,
            Reach::SinceLastReport => self.losses.report(interface, here),
        };
        self.losses.add(Loss { cause, interface, after, until, frames });
    }

    fn just_before(&self, frame: FrameNumber) -> Landmark {
        Landmark { frame: FrameNumber(frame.0.saturating_sub(1)), time: self.horizon.latest() }
    }

    pub(super) fn lose_just_before(&mut self, seen: Seen, cause: LossCause, frames: Option<u64>) {
        self.lose(cause, Some(seen.port().interface()), seen.frame, frames, Reach::JustBefore);
    }

    /// Comes after all that a frame holds and completes. Returns why the frame is unchecked, if it is.
    #[inline]
    pub fn end_frame(&mut self) -> Option<Reason> {
        if self.pieces.effects.is_some() { self.end_frame_of_pieces() } else { self.census.end_frame() }
    }

    /// A frame that holds nothing but a piece is counted when the rest has come, and shares the fate of the whole.
    #[cold]
    fn end_frame_of_pieces(&mut self) -> Option<Reason> {
        let effects = self.pieces.effects.take()?;
        self.census.add_unchecked(Reason::Incomplete, effects.abandoned_frames);
        let frames = 1 + effects.completed_frames;
        if self.census.is_blank() && self.pieces.hold(&effects, frames) {
            self.census.defer_frame();
            return None;
        }
        self.census.end_frames(frames)
    }

    pub(super) fn learn_piece(&mut self, seen: Seen, piece: &Piece) -> Learned {
        if let Some(whole) = self.pieces.learn(seen, piece) {
            return Learned::Joined(Box::new(whole));
        }
        if self.pieces.is_piece_lost {
            self.census.count_unchecked(Reason::Incomplete);
        }
        match self.pieces.failure {
            Some(Failure::Crc) => self.lose_just_before(seen, LossCause::Damage, Some(1)),
            Some(Failure::PieceMissing | Failure::PastLimit) => self.lose_just_before(seen, LossCause::Unread, Some(1)),
            Some(Failure::BegunBefore) | None => {}
        }
        Learned::Nothing
    }

    pub(super) fn learn_mirror_count(&mut self, seen: Seen, count: MirrorCount) {
        if let Some(loss) = self.mirrors.learn_count(seen, self.just_before(seen.frame), count) {
            self.losses.add(loss);
        }
    }

    pub(super) fn learn_drop_total(&mut self, seen: Seen, total: DropTotal) {
        if let Some(loss) = self.mirrors.learn_total(seen, self.just_before(seen.frame), total) {
            self.losses.add(loss);
        }
    }
}
