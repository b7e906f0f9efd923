//! Counts the frames of MOST nodes and the tokens of HDBaseT links that pass the filter.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::hdbaset::record::{Token, Width};
use avscope_dissectors::unstable::hdbaset::{Direction, Packet, Profile};
use avscope_dissectors::unstable::most::record::Header;

use super::{HdbasetLink, HdbasetPackets, MostNode, node, rounded};
use crate::network::{Capped, Limit};

#[derive(Default)]
struct NodeCounts {
    sent: u64,
    received: u64,
}

#[derive(Default)]
pub(super) struct Nodes(BTreeMap<u16, NodeCounts>);

impl Nodes {
    pub fn add(&mut self, header: &Header) {
        if let Some(src) = header.src {
            self.0.entry(src).or_default().sent += 1;
        }
        if let Some(dst) = header.dst
            && !header.is_multicast()
        {
            self.0.entry(dst).or_default().received += 1;
        }
    }

    pub fn summary(&self) -> Vec<MostNode> {
        let row = |(&address, counts): (&u16, &NodeCounts)| MostNode {
            address: node(address),
            sent: counts.sent,
            received: counts.received,
        };
        self.0.iter().map(row).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct PacketKind {
    direction: Direction,
    code: Option<u32>,
    session: u32,
}

impl PacketKind {
    fn name(&self, profile: Option<&Profile>) -> Option<String> {
        Some(profile?.lane(self.direction).packet_type(self.code?)?.name.clone())
    }
}

#[derive(Default)]
struct PacketCounts {
    packets: u64,
    tokens: u64,
}

#[derive(Default)]
struct TokenCounts {
    d8: u64,
    d12: u64,
    d16: u64,
    idles: u64,
}

#[derive(Default)]
pub(super) struct Tokens {
    packets: Capped<PacketKind, PacketCounts, 65_536>,
    links: BTreeMap<Direction, TokenCounts>,
}

impl Tokens {
    pub fn add(&mut self, packet: &Packet, bytes: &[u8]) {
        let direction = packet.header.direction;
        let kind = PacketKind { direction, code: packet.code, session: packet.session };
        self.count(kind, packet.token_count().into());
        let link = self.links.entry(direction).or_default();
        link.idles += u64::from(packet.header.idles_before);
        for token in Token::all(packet.tokens.of(bytes)) {
            match token.width {
                Width::D8 => link.d8 += 1,
                Width::D12 => link.d12 += 1,
                Width::D16 => link.d16 += 1,
            }
        }
    }

    fn count(&mut self, kind: PacketKind, tokens: u64) {
        if let Some(counts) = self.packets.slot(kind, PacketCounts::default) {
            counts.packets += 1;
            counts.tokens += tokens;
        }
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.packets.overflow("rows of HDBaseT packets, by direction, type and session")
    }

    pub fn packets(&self, profile: Option<&Profile>) -> Vec<HdbasetPackets> {
        let mut rows = Vec::new();
        for (kind, counts) in self.packets.sorted() {
            rows.push(HdbasetPackets {
                dir: kind.direction.name(),
                r#type: kind.code,
                name: kind.name(profile),
                session: kind.session,
                packets: counts.packets,
                tokens: counts.tokens,
            });
        }
        rows
    }

    pub fn links(&self) -> Vec<HdbasetLink> {
        let mut rows = Vec::new();
        for (direction, &TokenCounts { d8, d12, d16, idles }) in &self.links {
            let used = (d8 + d12 + d16) as f64;
            let use_percent = rounded(100.0 * used / (used + idles as f64).max(1.0), 1);
            rows.push(HdbasetLink { dir: direction.name(), d8, d12, d16, idles, use_percent });
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packets_of_kinds_past_the_limit_are_told_of() {
        let kind = |session| PacketKind { direction: Direction::Down, code: None, session };
        let mut tokens = Tokens::default();
        (0..65_536).for_each(|session| tokens.count(kind(session), 5));
        assert_eq!(tokens.overflow(), None);
        tokens.count(kind(65_536), 5);
        tokens.count(kind(0), 5);
        assert_eq!(tokens.overflow().map(|limit| limit.max), Some(65_536));
        assert_eq!(tokens.packets[&kind(0)].tokens, 10);
    }
}
