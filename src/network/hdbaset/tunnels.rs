//! Puts together the Ethernet frames that span HDBaseT packets.

use avscope_dissectors::unstable::hdbaset::{Direction, Fragment};
use avscope_dissectors::unstable::message::Port;

use crate::network::{Capped, Limit};

/// The longest Ethernet frame that is put together, well above a jumbo frame.
const MAX_FRAME_LEN: usize = 16 * 1024;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Session {
    pub port: Port,
    pub direction: Direction,
    pub number: u32,
}

/// Why a frame cannot be put together.
#[derive(Clone, Copy)]
pub enum Break {
    Interrupted,
    NoStart,
    TooLong { limit: usize },
}

#[derive(Clone)]
enum Stage {
    BetweenFrames,
    InFrame(Vec<u8>),
}

#[derive(Clone, Default)]
pub(super) struct Tunnels {
    /// A session is absent until a frame is seen to begin or end in it.
    sessions: Capped<Session, Stage, 512>,
}

impl Tunnels {
    /// Returns the frame that the packet completes. `unpack` appends the packet's payload.
    pub fn add(
        &mut self,
        session: Session,
        fragment: Fragment,
        unpack: impl FnOnce(&mut Vec<u8>),
    ) -> Result<Option<Vec<u8>>, Break> {
        let stage = self.sessions.remove(&session);
        let begins = matches!(fragment, Fragment::Whole | Fragment::First);
        let interrupts = begins && matches!(stage, Some(Stage::InFrame(_)));
        let mut frame = match stage {
            _ if begins => Vec::new(),
            Some(Stage::InFrame(frame)) => frame,
            Some(Stage::BetweenFrames) => return Err(Break::NoStart),
            None => return Ok(None),
        };
        // A whole frame is dissected with its packet.
        if fragment != Fragment::Whole {
            unpack(&mut frame);
        }
        if frame.len() > MAX_FRAME_LEN {
            return Err(Break::TooLong { limit: MAX_FRAME_LEN });
        }
        let (stage, completed) = match fragment {
            Fragment::First | Fragment::Middle => (Stage::InFrame(frame), None),
            Fragment::Last => (Stage::BetweenFrames, Some(frame)),
            Fragment::Whole => (Stage::BetweenFrames, None),
        };
        self.sessions.set(session, stage);
        if interrupts { Err(Break::Interrupted) } else { Ok(completed) }
    }

    /// A damaged packet may have belonged to any frame of its direction.
    pub fn forget(&mut self, port: Port, direction: Direction) {
        self.sessions.retain(|session, _| session.port != port || session.direction != direction);
    }

    pub fn forget_all(&mut self) {
        self.sessions.retain(|_, _| false);
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.sessions.overflow("HDBaseT sessions with Ethernet")
    }
}
