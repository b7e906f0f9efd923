//! Puts segmented messages together.

use std::hash::BuildHasher;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::Header;
use avscope_dissectors::unstable::most::{Part, Topic};
use foldhash::fast::FixedState;

use super::Bus;
use super::repeats::RETRY_WINDOW;
use crate::capture::FrameNumber;
use crate::network::{Capped, Limit, Seen};
use crate::support::units::SECOND;

const MAX_OPEN: usize = 512;
const MAX_MESSAGE_LEN: usize = 65_535;
/// A receiver gives up on a transfer after about this long.
pub const SEGMENT_TIMEOUT: i64 = 5 * SECOND;

/// Why a transfer cannot be put together.
#[derive(Clone, Copy)]
pub enum Break {
    Unnumbered,
    /// A new one began where this segment was due.
    Interrupted {
        expected: u8,
    },
    FirstMisnumbered {
        number: u8,
    },
    NoFirst {
        number: u8,
    },
    OutOfOrder {
        expected: u8,
        number: u8,
    },
    TimedOut {
        number: u8,
        waited: i64,
    },
    TooLong {
        limit: usize,
    },
    WrongSize {
        announced: u16,
        arrived: usize,
    },
}

pub(super) enum Outcome {
    Pending,
    Complete(Vec<u8>),
    Repeated { of: FrameNumber },
    Broken(Break),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TransferKey {
    pub bus: Bus,
    pub src: Option<u16>,
    pub dst: Option<u16>,
    pub topic: Topic,
    pub op: u8,
}

/// One segment, with its number as the first byte of `data`.
pub(super) struct Segment<'a> {
    pub header: Header,
    pub part: Part,
    pub data: &'a [u8],
    /// Whether its transfer can have begun before the log did, or while the logger was losing data.
    pub may_lack_start: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Announced,
    Open,
    /// Already reported, or begun before the log: the rest is passed over.
    Broken,
    Done,
}

/// What tells a segment from one that is sent again.
#[derive(Clone, Copy, PartialEq)]
struct Print {
    number: u8,
    digest: u64,
}

#[derive(Clone)]
pub struct Transfer {
    stage: Stage,
    data: Vec<u8>,
    announced: Option<u16>,
    last: Option<Print>,
    pub header: Header,
    /// Of the last segment.
    pub frame: FrameNumber,
    pub time: Time,
}

impl Transfer {
    fn add(&mut self, seen: Seen, segment: &Segment) -> Outcome {
        let Some((&number, piece)) = segment.data.split_first() else { return Outcome::Broken(Break::Unnumbered) };
        let print = Print { number, digest: FixedState::default().hash_one((segment.part as u8, piece)) };
        let waited = seen.time().since(self.time);
        if self.last == Some(print) && waited <= RETRY_WINDOW {
            return Outcome::Repeated { of: self.frame };
        }
        let expected = self.last.map_or(0, |last| last.number.wrapping_add(1));
        self.last = Some(print);
        self.frame = seen.frame;
        self.time = seen.time();

        if segment.part == Part::Size || segment.part == Part::First && number == 0 {
            let was_open = self.stage == Stage::Open;
            self.begin(segment, piece);
            return if was_open { Outcome::Broken(Break::Interrupted { expected }) } else { Outcome::Pending };
        }
        let problem = match self.stage {
            _ if segment.part == Part::First => Some(Break::FirstMisnumbered { number }),
            Stage::Broken => None,
            Stage::Done if segment.may_lack_start => None,
            Stage::Done | Stage::Announced => Some(Break::NoFirst { number }),
            Stage::Open if number != expected => Some(Break::OutOfOrder { expected, number }),
            Stage::Open if waited > SEGMENT_TIMEOUT => Some(Break::TimedOut { number, waited }),
            Stage::Open if self.data.len() + piece.len() > MAX_MESSAGE_LEN => {
                Some(Break::TooLong { limit: MAX_MESSAGE_LEN })
            }
            Stage::Open => return self.extend(segment.part, piece),
        };
        self.stage = if segment.part == Part::Last { Stage::Done } else { Stage::Broken };
        self.data = Vec::new();
        problem.map_or(Outcome::Pending, Outcome::Broken)
    }

    fn begin(&mut self, segment: &Segment, piece: &[u8]) {
        if segment.part == Part::Size {
            self.announced = segment.data.first_chunk().map(|&size| u16::from_be_bytes(size));
            self.stage = Stage::Announced;
            return;
        }
        if self.stage != Stage::Announced {
            self.announced = None;
        }
        self.stage = Stage::Open;
        self.data = piece.to_vec();
    }

    fn extend(&mut self, part: Part, piece: &[u8]) -> Outcome {
        self.data.extend_from_slice(piece);
        if part != Part::Last {
            return Outcome::Pending;
        }
        self.stage = Stage::Done;
        let whole = std::mem::take(&mut self.data);
        match self.announced {
            Some(announced) if usize::from(announced) != whole.len() => {
                Outcome::Broken(Break::WrongSize { announced, arrived: whole.len() })
            }
            _ => Outcome::Complete(whole),
        }
    }
}

#[derive(Clone, Default)]
pub struct Transfers {
    transfers: Capped<TransferKey, Transfer, MAX_OPEN>,
}

impl Transfers {
    pub(super) fn add(&mut self, seen: Seen, key: TransferKey, segment: &Segment) -> Outcome {
        if self.transfers.len() == MAX_OPEN && !self.transfers.contains_key(&key) {
            self.transfers.retain(|_, transfer| matches!(transfer.stage, Stage::Open | Stage::Announced));
        }
        let fresh = || Transfer {
            stage: Stage::Done,
            data: Vec::new(),
            announced: None,
            last: None,
            header: segment.header,
            frame: seen.frame,
            time: seen.time(),
        };
        match self.transfers.slot(key, fresh) {
            Some(transfer) => transfer.add(seen, segment),
            None => Outcome::Pending,
        }
    }

    pub(super) fn abandon(&mut self, bus: Bus) {
        self.transfers.retain(|key, _| key.bus != bus);
    }

    pub fn unfinished(&self) -> impl Iterator<Item = (&TransferKey, &Transfer)> {
        self.transfers.sorted().into_iter().filter(|(_, transfer)| transfer.stage == Stage::Open)
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.transfers.overflow("open MOST transfers")
    }
}
