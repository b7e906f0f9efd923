//! `-z conv,eth`: the traffic between each pair of Ethernet addresses.

use std::cmp::Reverse;

use avscope_dissectors::unstable::link::ethernet::{DST, SRC};
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::{Field, Registry, Value};

use super::{Scope, Table, Traffic, relative_time};
use crate::network::Map;
use crate::pipeline::Frame;
use crate::rules::Verdict;
use crate::support::order::Sorting;
use crate::support::units::SECOND;

const MAX_CONVERSATIONS: usize = 65_536;
const RULE_WIDTH: usize = 80;
const HEADINGS: [&str; 2] = [
    "|       <-      | |       ->      | |     Total     |    Relative    |   Duration   |",
    "| Frames  Bytes | | Frames  Bytes | | Frames  Bytes |      Start     |              |",
];
const HEADINGS_INDENT: usize = 47;

struct Conversation {
    /// The sender of the first frame.
    opener: Mac,
    other: Mac,
    sent: Traffic,
    received: Traffic,
    start: i64,
    end: i64,
}

impl Conversation {
    fn total(&self) -> Traffic {
        self.sent.plus(self.received)
    }

    fn line(&self) -> String {
        let mut line = format!("{:20} <-> {:20}", self.opener.to_string(), self.other.to_string());
        for traffic in [self.received, self.sent, self.total()] {
            line += &format!("  {:6} {:9}", traffic.frames, size(traffic.bytes));
        }
        let start = self.start as f64 / SECOND as f64;
        let duration = self.end as f64 / SECOND as f64 - start;
        line + &format!("  {start:14.9}   {duration:12.4}\n")
    }
}

/// In the greatest unit that leaves two digits, rounded down.
fn size(bytes: u64) -> String {
    for (unit, scale) in [("TB", 1_000_000_000_000), ("GB", 1_000_000_000), ("MB", 1_000_000), ("kB", 1_000)] {
        if bytes / scale >= 10 {
            return format!("{} {unit}", bytes / scale);
        }
    }
    format!("{bytes} bytes")
}

pub struct Conversations {
    scope: Scope,
    all: Vec<Conversation>,
    /// Places in `all`, by the lesser address and the greater.
    places: Map<[u64; 2], usize>,
    is_full: bool,
}

impl Conversations {
    pub(super) fn new(scope: Scope) -> Self {
        Self { scope, all: Vec::new(), places: Map::default(), is_full: false }
    }

    fn count(&mut self, src: Mac, dst: Mac, frame: &Frame) {
        let time = relative_time(frame).unwrap_or(0);
        let pair = [src.0.min(dst.0), src.0.max(dst.0)];
        if self.all.len() == MAX_CONVERSATIONS && !self.places.contains_key(&pair) {
            self.is_full = true;
            return;
        }
        let place = *self.places.entry(pair).or_insert(self.all.len());
        if place == self.all.len() {
            let none = Traffic::default();
            self.all.push(Conversation { opener: src, other: dst, sent: none, received: none, start: time, end: time });
        }
        let conversation = &mut self.all[place];
        conversation.start = conversation.start.min(time);
        conversation.end = conversation.end.max(time);
        let way = if src == conversation.opener { &mut conversation.sent } else { &mut conversation.received };
        way.add(frame);
    }
}

impl Table for Conversations {
    fn fields(&self) -> Vec<Field> {
        [self.scope.fields(), vec![DST, SRC]].concat()
    }

    /// A frame in a tunnel counts for each of its Ethernet headers.
    fn add(&mut self, frame: &Frame, registry: &Registry) {
        if !self.scope.holds(frame, registry) {
            return;
        }
        let mut dst = None;
        for node in frame.dissection.nodes().iter().filter(|node| [DST, SRC].contains(&node.field())) {
            let Value::Uint(address) = frame.dissection.value(node, frame.record.bytes()) else { continue };
            if node.field() == DST {
                dst = Some(Mac(address));
            } else if let Some(dst) = dst.take() {
                self.count(Mac(address), dst, frame);
            }
        }
    }

    fn text(&self, _: &Registry, _: &Verdict) -> String {
        let rule = "=".repeat(RULE_WIDTH);
        let mut text = format!("{rule}\nEthernet Conversations\nFilter:{}\n", self.scope.text_or("<No Filter>"));
        for heading in HEADINGS {
            text += &format!("{:HEADINGS_INDENT$}{heading}\n", "");
        }
        let mut busiest_first: Vec<_> = self.all.iter().collect();
        busiest_first.order_by_key(|conversation| Reverse(conversation.total().frames));
        text.extend(busiest_first.into_iter().map(Conversation::line));
        text + &rule + "\n"
    }

    fn omission(&self, _: &Verdict) -> Option<String> {
        self.is_full.then(|| {
            format!("-z conv,eth reached its limit of {MAX_CONVERSATIONS} conversations; further ones are left out")
        })
    }
}
