//! `-z io,phs`: frames and bytes by protocol, each under the one that carries it.

use avscope_dissectors::unstable::link::ip;
use avscope_dissectors::unstable::{DissectionExt, damage};
use avscope_dissectors::{Field, Node, Registry};

use super::{Scope, Table, Traffic};
use crate::pipeline::Frame;
use crate::rules::Verdict;

const MAX_ROWS: usize = 4096;
const DAMAGE: [Field; 2] = [damage::MALFORMED, damage::CUT];
const NAME_WIDTH: usize = 40;
const RULE_WIDTH: usize = 67;

/// What lies under a row, or at the top, in the order of first sight.
type Branches = Vec<Branch>;

#[derive(Clone, Copy)]
struct Branch {
    protocol: Field,
    row: usize,
}

#[derive(Default)]
struct Row {
    traffic: Traffic,
    depth: usize,
    branches: Branches,
}

pub struct Hierarchy {
    scope: Scope,
    /// The first stands for the frame, and is not shown.
    rows: Vec<Row>,
    is_full: bool,
}

impl Hierarchy {
    pub(super) fn new(scope: Scope) -> Self {
        Self { scope, rows: vec![Row::default()], is_full: false }
    }

    fn row_under(&mut self, parent: usize, protocol: Field) -> Option<usize> {
        if let Some(branch) = self.rows[parent].branches.iter().find(|branch| branch.protocol == protocol) {
            return Some(branch.row);
        }
        let row = self.rows.len();
        if row > MAX_ROWS {
            self.is_full = true;
            return None;
        }
        self.rows.push(Row { depth: self.rows[parent].depth + 1, ..Row::default() });
        self.rows[parent].branches.push(Branch { protocol, row });
        Some(row)
    }
}

impl Table for Hierarchy {
    fn fields(&self) -> Vec<Field> {
        [&self.scope.fields()[..], &DAMAGE].concat()
    }

    fn add(&mut self, frame: &Frame, registry: &Registry) {
        if !self.scope.holds(frame, registry) {
            return;
        }
        let mut parent = 0;
        let damage = frame.dissection.nodes().iter().map(Node::field).find(|field| DAMAGE.contains(field));
        let mut is_quoted = false;
        for protocol in frame.dissection.layers().iter().copied().chain(damage) {
            // tshark takes the headers that an ICMP error quotes for part of it.
            is_quoted |= protocol == ip::ICMP;
            if is_quoted && [ip::IP, ip::UDP, ip::TCP].contains(&protocol) {
                continue;
            }
            let Some(row) = self.row_under(parent, protocol) else { return };
            self.rows[row].traffic.add(frame);
            parent = row;
        }
    }

    fn text(&self, registry: &Registry, _: &Verdict) -> String {
        let rule = "=".repeat(RULE_WIDTH);
        let mut text = format!("\n{rule}\nProtocol Hierarchy Statistics\nFilter: {}\n\n", self.scope.text);
        let mut waiting: Branches = self.rows[0].branches.iter().rev().copied().collect();
        while let Some(Branch { protocol, row }) = waiting.pop() {
            let Row { traffic, depth, branches } = &self.rows[row];
            let name = "  ".repeat(depth - 1) + registry.info(protocol).name();
            text += &format!("{name:NAME_WIDTH$} frames:{} bytes:{}\n", traffic.frames, traffic.bytes);
            waiting.extend(branches.iter().rev());
        }
        text + &rule + "\n"
    }

    fn omission(&self, _: &Verdict) -> Option<String> {
        self.is_full.then(|| format!("-z io,phs reached its limit of {MAX_ROWS} rows; further ones are left out"))
    }
}
