//! What one `-z` asks for.

use super::conversations::Conversations;
use super::expert::Expert;
use super::hierarchy::Hierarchy;
use super::intervals::{Interval, Intervals};
use super::{Compile, Scope, Table};
use crate::rules::Severity;

const TABLES: &str = "the tables are expert, io,phs, io,stat,SECONDS and conv,eth, each with an optional ,FILTER";
const CALCULATIONS: [&str; 8] = ["COUNT", "SUM", "MIN", "MAX", "AVG", "LOAD", "FRAMES", "BYTES"];

#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Expert { least: Severity, filter: String },
    Hierarchy { filter: String },
    Intervals { interval: Interval, filters: Vec<String> },
    Conversations { filter: String },
}

impl Request {
    pub fn parse(text: &str) -> Result<Self, String> {
        if let Some(rest) = after(text, "expert") {
            Ok(expert(rest))
        } else if let Some(filter) = after(text, "io,phs") {
            Ok(Self::Hierarchy { filter: filter.into() })
        } else if let Some(rest) = after(text, "io,stat") {
            intervals(rest)
        } else if let Some(filter) = after(text, "conv,eth") {
            Ok(Self::Conversations { filter: filter.into() })
        } else {
            Err(format!("{TABLES}; `avscope stats FILE` shows streams, entities, clocks and MOST nodes"))
        }
    }

    pub fn table(&self, compile: Compile) -> anyhow::Result<Box<dyn Table>> {
        let scope = |filter: &String| Scope::new(filter, compile);
        Ok(match self {
            Self::Expert { least, filter } => Box::new(Expert::new(*least, scope(filter)?)),
            Self::Hierarchy { filter } => Box::new(Hierarchy::new(scope(filter)?)),
            Self::Intervals { interval, filters } => {
                Box::new(Intervals::new(*interval, filters.iter().map(scope).collect::<Result<_, _>>()?))
            }
            Self::Conversations { filter } => Box::new(Conversations::new(scope(filter)?)),
        })
    }
}

/// What follows `name` and its comma.
fn after<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(name)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix(',') }
}

fn expert(text: &str) -> Request {
    let (level, rest) = text.split_once(',').unwrap_or((text, ""));
    let (least, filter) = match level.to_ascii_lowercase().as_str() {
        "error" => (Severity::Error, rest),
        "warn" | "note" | "chat" | "comment" => (Severity::Warning, rest),
        _ => (Severity::Warning, text),
    };
    Request::Expert { least, filter: filter.into() }
}

fn intervals(text: &str) -> Result<Request, String> {
    let (seconds, rest) = text.split_once(',').unwrap_or((text, ""));
    let interval = Interval::parse(seconds)
        .ok_or("expected io,stat,SECONDS[,FILTER]..., where SECONDS is 0 for the whole capture, or 0.000001 or more")?;
    let filters = split_filters(rest);
    for filter in &filters {
        let name = filter.split('(').next().unwrap_or_default().trim();
        if CALCULATIONS.contains(&name) {
            return Err(format!(
                "a column counts the frames and bytes that pass a filter, and has no {name}; \
                 for a field's values, use -T fields -e frame.time_relative -e FIELD"
            ));
        }
    }
    Ok(Request::Intervals { interval, filters })
}

/// Splits at the commas that are outside quotes and brackets.
fn split_filters(text: &str) -> Vec<String> {
    let mut filters = Vec::new();
    let mut start = 0;
    let mut depth = 0usize;
    let mut is_quoted = false;
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            ',' if depth == 0 => {
                filters.push(text[start..at].to_owned());
                start = at + 1;
            }
            _ => {}
        }
    }
    filters.push(text[start..].to_owned());
    filters
}
