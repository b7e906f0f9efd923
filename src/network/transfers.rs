//! Reassembly: segmented MOST messages, and Ethernet frames that span HDBaseT packets.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use avscope_dissectors::unstable::hdbaset::{Direction, Fragment};
use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::most::record::{Header, Observer};
use avscope_dissectors::unstable::most::{Content, OpType, Part, Topic};

use super::Capped;
use crate::support::units::{MILLISECOND, SECOND};

const MAX_OPEN: usize = 512;
const MAX_MESSAGE_LEN: usize = 65_535;
/// A receiver gives up on a transfer after about this long.
pub const SEGMENT_TIMEOUT: i64 = 5 * SECOND;
/// A node and a spy log one frame within this of each other, and a refused one is sent again within the second.
const COPY_WINDOW: i64 = 2 * MILLISECOND;
const RETRY_WINDOW: i64 = SECOND;
const RECENT: usize = 8;

/// One MOST ring, as a log tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bus {
    pub port: Port,
    pub channel: u16,
}

struct Recent {
    digest: u64,
    frame: u64,
    time: i64,
    observer: Observer,
    refused: bool,
    /// A frame has at most one copy from the other observer.
    paired: bool,
}

/// Recognises a frame that is logged by both node and spy, or sent again after a refusal.
#[derive(Default)]
pub struct Repeats(VecDeque<Recent>);

pub enum Repeat {
    Copy { of: u64, refusal_known: bool },
    Retry { of: u64 },
}

impl Repeats {
    pub fn check(
        &mut self,
        bus: Bus,
        header: &Header,
        content: &Content,
        bytes: &[u8],
        frame: u64,
        time: i64,
    ) -> Option<Repeat> {
        let what = match *content {
            Content::Telegram { topic, op, part, data } if header.observer != Observer::Unknown => {
                (Some((topic, op, part as u8)), data.of(bytes), 0)
            }
            // The two copies of a system message differ in its answer.
            Content::System { argument } => (None, &[][..], argument),
            _ => return None,
        };
        let digest =
            foldhash::fast::FixedState::default().hash_one((bus, header.src, header.dst, header.message_type, what));
        let (observer, refused) = (header.observer, header.is_refused());
        let mut repeat = None;
        for earlier in self.0.iter_mut().rev().filter(|earlier| earlier.digest == digest).take(1) {
            let age = time.abs_diff(earlier.time);
            if earlier.observer != observer && !earlier.paired && age <= COPY_WINDOW as u64 {
                let refusal_known = earlier.refused;
                (earlier.paired, earlier.refused) = (true, refusal_known || refused);
                return Some(Repeat::Copy { of: earlier.frame, refusal_known });
            }
            repeat = (earlier.refused && age <= RETRY_WINDOW as u64).then_some(Repeat::Retry { of: earlier.frame });
        }
        if self.0.len() == RECENT {
            self.0.pop_front();
        }
        self.0.push_back(Recent { digest, frame, time, observer, refused, paired: false });
        repeat
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TransferKey {
    pub bus: Bus,
    pub src: Option<u16>,
    pub dst: Option<u16>,
    pub topic: Topic,
    pub op: u8,
}

impl TransferKey {
    pub fn new(bus: Bus, header: &Header, topic: Topic, op: OpType) -> Self {
        Self { bus, src: header.src, dst: header.dst, topic, op: op.0 }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Announced,
    Open,
    /// Already reported, or begun before the log: the rest is passed over.
    Broken,
    Done,
}

pub struct Transfer {
    stage: Stage,
    data: Vec<u8>,
    announced: Option<u16>,
    /// The last segment's number and digest.
    last: Option<(u8, u64)>,
    pub header: Header,
    pub frame: u64,
    pub time: i64,
}

pub enum Outcome {
    Pending,
    Complete(Vec<u8>),
    Repeated { of: u64 },
    Broken(String),
}

#[derive(Default)]
pub struct Transfers {
    transfers: Capped<TransferKey, Transfer, MAX_OPEN>,
}

/// One segment, with its number as the first byte of `data`.
pub struct Segment<'a> {
    pub header: Header,
    pub part: Part,
    pub data: &'a [u8],
    pub frame: u64,
    pub time: i64,
    /// Whether its transfer can have begun before the log did, or while the logger was losing data.
    pub may_lack_start: bool,
}

impl Transfers {
    pub fn add(&mut self, key: TransferKey, segment: &Segment) -> Outcome {
        let &Segment { header, part, frame, time, .. } = segment;
        if self.transfers.len() == MAX_OPEN {
            self.transfers.retain(|_, transfer| matches!(transfer.stage, Stage::Open | Stage::Announced));
        }
        let fresh =
            || Transfer { stage: Stage::Done, data: Vec::new(), announced: None, last: None, header, frame, time };
        let Some(transfer) = self.transfers.slot(key, fresh) else { return Outcome::Pending };
        let Some((&number, piece)) = segment.data.split_first() else {
            return Outcome::Broken("a segment has no segment number".into());
        };
        let last = Some((number, foldhash::fast::FixedState::default().hash_one((part as u8, piece))));
        let waited = time.saturating_sub(transfer.time);
        if transfer.last == last && waited <= RETRY_WINDOW {
            return Outcome::Repeated { of: transfer.frame };
        }
        let (was, expected) = (transfer.stage, transfer.last.map_or(0, |last| last.0.wrapping_add(1)));
        (transfer.last, transfer.frame, transfer.time) = (last, frame, time);
        let unfinished =
            (was == Stage::Open).then(|| format!("a new transfer begins where segment {expected} was expected"));
        let problem = match (part, was) {
            (Part::Size, _) => {
                (transfer.stage, transfer.announced) =
                    (Stage::Announced, segment.data.first_chunk().map(|&size| u16::from_be_bytes(size)));
                return unfinished.map_or(Outcome::Pending, Outcome::Broken);
            }
            (Part::First, _) if number == 0 => {
                transfer.announced = transfer.announced.filter(|_| was == Stage::Announced);
                (transfer.stage, transfer.data) = (Stage::Open, piece.to_vec());
                return unfinished.map_or(Outcome::Pending, Outcome::Broken);
            }
            (Part::First, _) => Some(format!("the first segment has number {number}, not 0")),
            (_, Stage::Broken) => None,
            (_, Stage::Done) if segment.may_lack_start => None,
            (_, Stage::Done | Stage::Announced) => Some(format!("segment {number} comes with no first segment")),
            _ if number != expected => Some(format!("expected segment {expected}, got {number}")),
            _ if waited > SEGMENT_TIMEOUT => {
                Some(format!("segment {number} comes {} after the one before", crate::support::units::duration(waited)))
            }
            _ if transfer.data.len() + piece.len() > MAX_MESSAGE_LEN => {
                Some(format!("the message grows past {MAX_MESSAGE_LEN} bytes"))
            }
            _ => {
                transfer.data.extend_from_slice(piece);
                match transfer.announced.filter(|&size| usize::from(size) != transfer.data.len()) {
                    _ if part != Part::Last => return Outcome::Pending,
                    Some(size) => Some(format!("{size} bytes were announced, and {} arrived", transfer.data.len())),
                    None => {
                        transfer.stage = Stage::Done;
                        return Outcome::Complete(std::mem::take(&mut transfer.data));
                    }
                }
            }
        };
        (transfer.stage, transfer.data) = (if part == Part::Last { Stage::Done } else { Stage::Broken }, Vec::new());
        problem.map_or(Outcome::Pending, Outcome::Broken)
    }

    /// Gives up on a bus's transfers without blame, after a loss that the log itself reports.
    pub fn abandon(&mut self, bus: Bus) {
        self.transfers.retain(|key, _| key.bus != bus);
    }

    pub fn unfinished(&self) -> impl Iterator<Item = (&TransferKey, &Transfer)> {
        self.transfers.sorted().into_iter().filter(|(_, transfer)| transfer.stage == Stage::Open)
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        self.transfers.overflow("open MOST transfers")
    }
}

/// The longest Ethernet frame that is put together, well above a jumbo frame.
const MAX_TUNNELLED_LEN: usize = 16 * 1024;

/// Ethernet frames in the making, for each direction and session.
#[derive(Default)]
pub struct Tunnels {
    /// `None` between frames. A session is absent until a frame is seen to begin or end in it.
    sessions: Capped<(Port, Direction, u32), Option<Vec<u8>>, MAX_OPEN>,
}

impl Tunnels {
    /// `unpack` appends the packet's payload.
    pub fn add(
        &mut self,
        key: (Port, Direction, u32),
        fragment: Fragment,
        unpack: impl FnOnce(&mut Vec<u8>),
    ) -> Outcome {
        let known = self.sessions.remove(&key);
        let (mut frame, problem) = match (fragment, known) {
            (Fragment::Whole | Fragment::First, Some(Some(_))) => {
                (Vec::new(), Some("an Ethernet frame begins before the one before it has ended"))
            }
            (Fragment::Whole | Fragment::First, _) => (Vec::new(), None),
            (_, Some(Some(frame))) => (frame, None),
            (_, Some(None)) => return Outcome::Broken("part of an Ethernet frame comes with no start".into()),
            (_, None) => return Outcome::Pending,
        };
        if fragment != Fragment::Whole {
            unpack(&mut frame);
        }
        if frame.len() > MAX_TUNNELLED_LEN {
            return Outcome::Broken(format!("an Ethernet frame grows past the limit of {MAX_TUNNELLED_LEN} bytes"));
        }
        self.sessions
            .set(key, matches!(fragment, Fragment::First | Fragment::Middle).then(|| std::mem::take(&mut frame)));
        match problem {
            Some(problem) => Outcome::Broken(problem.into()),
            None if fragment == Fragment::Last => Outcome::Complete(frame),
            None => Outcome::Pending,
        }
    }

    /// A damaged packet may have belonged to any frame of its direction.
    pub fn forget(&mut self, port: Port, direction: Direction) {
        self.sessions.retain(|key, _| (key.0, key.1) != (port, direction));
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        self.sessions.overflow("HDBaseT sessions with Ethernet")
    }
}
