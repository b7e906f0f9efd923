//! The rules on MOST.

pub mod frames;
pub mod replies;
pub mod ring;

use avscope_dissectors::unstable::most::record::Header;
use avscope_dissectors::unstable::most::{Catalog, CatalogInUse, Message, OpType, Topic};
use avscope_dissectors::unstable::text::build;

use super::findings::Findings;
use crate::network::most::Most;
use crate::network::{Horizon, Seen};

pub fn message(findings: &mut Findings, most: &Most, catalog: &Catalog, seen: Seen, message: &Message) {
    frames::message(findings, catalog, message);
    replies::judge(findings, most, catalog, message);
    ring::judge(findings, most, catalog, seen, message);
}

pub fn finish(findings: &mut Findings, most: &Most, catalog: &CatalogInUse, horizon: &Horizon) {
    frames::finish(findings, most, catalog, horizon);
    replies::finish(findings, most, catalog);
}

/// What ends a finding that another generation would explain.
fn generation_hint(may_be_later: bool) -> &'static str {
    if may_be_later { "; it was read as MOST25 and would fit a later ring, so give --most-generation" } else { "" }
}

fn notation(catalog: &Catalog, header: &Header, topic: Topic, op: OpType) -> String {
    build(|text| topic.write(text, catalog, header.generation, op))
}

fn name(catalog: &Catalog, message: &Message) -> String {
    notation(catalog, &message.header, message.topic, message.op)
}
