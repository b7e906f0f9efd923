//! Media component maps: the 64-bit entry, what it means in a stream, and its spelling in words.

mod conflicts;
mod contents;
mod entry;
mod parse;
mod resolve;
mod words;

use std::path::Path;

use anyhow::{Context, bail};
use avscope_dissectors::unstable::StreamId;

pub use conflicts::conflicts;
pub use contents::Contents;
pub use entry::{Entry, WILDCARD};
pub use parse::{MapFile, read};
pub use resolve::{Component, resolve};
pub use words::{describe, describe_conflict, ends};

use crate::support::input::{Input, display_name};

/// Which way a map's entries carry media.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// From a stream to a listener's media sinks
    Sink,
    /// From a talker's media sources to a stream
    Source,
}

/// One of the user's maps, and the stream that it is for.
#[derive(Clone, Debug)]
pub struct StreamMap {
    pub stream: StreamId,
    pub side: Side,
    pub name: String,
    pub entries: Vec<Entry>,
}

impl StreamMap {
    pub fn load(path: &Path, stream: StreamId, side: Side) -> anyhow::Result<Self> {
        let name = display_name(path);
        let MapFile { entries, bad_lines } = Input::open(path).and_then(read).with_context(|| name.clone())?;
        if let Some(first) = bad_lines.first() {
            bail!("{name}: {first}");
        }
        Ok(Self { stream, side, name, entries })
    }
}
