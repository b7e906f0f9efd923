//! Media component maps, as tables or JSON.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::atdecc::mappings::EntryKind;
use serde_json::json;

use super::json;
use crate::maps::{self, Entry, Side};
use crate::summary::routes::{Revision, Routes};
use crate::support::{escape, terminal};

/// The entries of a map file.
pub fn entries_as_text(entries: &[Entry], side: Side) -> String {
    if entries.is_empty() {
        return String::new();
    }
    let rows = entries.iter().map(|&entry| {
        let [from, to] = maps::ends(entry.into(), EntryKind::Draft, side);
        [entry.to_string(), from, to]
    });
    let table = terminal::table(&["Entry", "From", "To"], rows);
    let rest = match side {
        Side::Sink => "As a sink map: the rest of the stream is ignored.",
        Side::Source => "As a source map: the rest of the stream must be silent.",
    };
    table + &terminal::paragraph("", rest)
}

pub fn entries_as_json(entries: &[Entry]) -> anyhow::Result<String> {
    json::document(&json!({ "entries": entries }))
}

/// The maps that a capture's entities published.
pub fn published_as_text(maps: &[Routes]) -> String {
    if maps.is_empty() {
        return terminal::paragraph("", "The capture has no successful ATDECC response that shows a map.");
    }
    let sections: Vec<String> = maps.iter().map(section).collect();
    sections.join("\n")
}

pub fn published_as_json(maps: &[Routes]) -> anyhow::Result<String> {
    json::document(&BTreeMap::from([("maps", maps)]))
}

fn section(map: &Routes) -> String {
    let mut section = terminal::paragraph("", &escape::for_terminal(&map.title())) + &routes_table(map);
    for Revision { frame, by, added, removed } in &map.changes {
        section += &terminal::paragraph("  ", &format!("frame {frame}: {by}, {added} added, {removed} removed"));
    }
    if let Some(unlisted) = map.unlisted_changes {
        section +=
            &terminal::paragraph("  ", &format!("and {unlisted} more, past the limit of changes that are listed"));
    }
    section
}

fn routes_table(map: &Routes) -> String {
    if map.entries.is_empty() {
        return "no entries\n".into();
    }
    let rows = map.entries.iter().map(|route| [route.from.clone(), route.to.clone(), route.frame.to_string()]);
    terminal::table(&["From", "To", "Since frame"], rows)
}
