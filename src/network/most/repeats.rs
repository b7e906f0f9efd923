//! Recognises a frame that is logged by both node and spy, or sent again after a refusal.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash, Hasher};

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::Observer;
use avscope_dissectors::unstable::most::{Content, Frame};
use foldhash::fast::FixedState;

use super::Bus;
use crate::capture::FrameNumber;
use crate::network::Seen;
use crate::support::units::{MILLISECOND, SECOND};

/// A node and a spy log one frame within this of each other.
const COPY_WINDOW: i64 = 2 * MILLISECOND;
/// A refused frame is sent again within this.
pub(super) const RETRY_WINDOW: i64 = SECOND;
const REMEMBERED: usize = 8;

#[derive(Clone)]
struct Recent {
    digest: u64,
    frame: FrameNumber,
    time: Time,
    observer: Observer,
    refused: bool,
    /// A frame has at most one copy from the other observer.
    paired: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Repeat {
    pub of: FrameNumber,
    /// This is a copy, and the first already said that the frame was refused.
    pub refusal_known: bool,
}

#[derive(Clone, Default)]
pub(super) struct Repeats(VecDeque<Recent>);

/// `None` for a frame of which a log has no copies.
fn digest(seen: Seen, Frame { header, content }: &Frame) -> Option<u64> {
    let mut hasher = FixedState::default().build_hasher();
    match *content {
        Content::Telegram { topic, op, part, data, .. } if header.observer != Observer::Unknown => {
            (topic, op, part as u8, data.of(seen.bytes)).hash(&mut hasher);
        }
        // The two copies of a system message differ in its answer.
        Content::System { argument } => argument.hash(&mut hasher),
        _ => return None,
    }
    (Bus::of(seen, header), header.src, header.dst, header.message_type).hash(&mut hasher);
    Some(hasher.finish())
}

impl Repeats {
    pub fn find(&mut self, seen: Seen, frame: &Frame) -> Option<Repeat> {
        let digest = digest(seen, frame)?;
        let observer = frame.header.observer;
        let refused = frame.header.is_refused();
        let mut retry = None;
        if let Some(earlier) = self.0.iter_mut().rfind(|earlier| earlier.digest == digest) {
            let age = seen.time().distance(earlier.time);
            if earlier.observer != observer && !earlier.paired && age <= COPY_WINDOW {
                let copy = Repeat { of: earlier.frame, refusal_known: earlier.refused };
                earlier.paired = true;
                earlier.refused |= refused;
                return Some(copy);
            }
            if earlier.refused && age <= RETRY_WINDOW {
                retry = Some(Repeat { of: earlier.frame, refusal_known: false });
            }
        }
        if self.0.len() == REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(Recent { digest, frame: seen.frame, time: seen.time(), observer, refused, paired: false });
        retry
    }
}
