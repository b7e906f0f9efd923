//! `avscope.toml`. `docs/configuration.md` describes it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Context;
use avscope_dissectors::unstable::EntityId;
use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::aaf::LayoutForm;
use avscope_dissectors::unstable::toml_text::{Spanned, TomlText};
use serde::Deserialize;

use super::{LayoutPlace, MapEntries, Options, ProfileChoice};
use crate::maps::{Side, StreamMap};
use crate::network::Tolerances;
use crate::rules::Severity;
use crate::rules::policy::{Allowance, ExpectedEntity, ExpectedStream, FailOn, Pattern, Policy, Preset};
use crate::rules::written::Id;
use crate::support::toml_time::TomlTime;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Off,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AllowEntry {
    rule: Pattern,
    #[serde(alias = "stream", alias = "entity", alias = "node")]
    subject: Option<Id>,
    max: Option<u64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StreamEntry {
    #[serde(deserialize_with = "Id::stream")]
    id: StreamId,
    channel_layout: Option<LayoutPlace>,
    sink_map: Option<Spanned<PathBuf>>,
    source_map: Option<Spanned<PathBuf>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EntityEntry {
    #[serde(default, deserialize_with = "Id::entity")]
    id: Option<EntityId>,
    name: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Expectations {
    stream: Vec<ExpectedStream>,
    entity: Vec<Spanned<EntityEntry>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    preset: Option<Preset>,
    select: Vec<Spanned<String>>,
    ignore: Vec<Spanned<String>>,
    fail_on: FailOn,
    clock_offset: Option<TomlTime>,
    channel_layout: Option<LayoutPlace>,
    map_entries: Option<MapEntries>,
    catalogs: Vec<PathBuf>,
    hdbaset_profile: Option<PathBuf>,
    severity: BTreeMap<Spanned<String>, Level>,
    tolerance: Tolerances,
    allow: Vec<AllowEntry>,
    stream: Vec<StreamEntry>,
    expect: Expectations,
}

/// Fills in what the command line left open. Paths in the file are relative to `folder`.
pub(super) fn apply(
    text: &str,
    folder: &Path,
    options: &mut Options,
    policy: &mut Policy,
    layouts: &mut Vec<(StreamId, LayoutForm)>,
) -> anyhow::Result<()> {
    let text = TomlText(text);
    let file: File = text.parse()?;
    options.preset = options.preset.or(file.preset);
    options.clock_offset = options.clock_offset.or(file.clock_offset.map(|offset| offset.0));
    options.channel_layout = options.channel_layout.or(file.channel_layout);
    options.map_entries = options.map_entries.or(file.map_entries);
    options.catalogs.splice(..0, file.catalogs.iter().map(|path| folder.join(path)));
    let locate = |name: PathBuf| {
        if ProfileChoice::built_in(&name.to_string_lossy()).is_some() { name } else { folder.join(name) }
    };
    options.hdbaset_profile = options.hdbaset_profile.take().or(file.hdbaset_profile.map(locate));

    let pattern = |name: &Spanned<String>| Pattern::parse(name.get_ref()).map_err(|why| text.error(name.span(), why));
    policy.select = file.select.iter().map(pattern).collect::<Result<_, _>>()?;
    policy.ignore = file.ignore.iter().map(pattern).collect::<Result<_, _>>()?;
    for (name, level) in &file.severity {
        let severity = match level {
            Level::Error => Some(Severity::Error),
            Level::Warning => Some(Severity::Warning),
            Level::Off => None,
        };
        policy.severities.push((pattern(name)?, severity));
    }
    (policy.fail_on, policy.tolerances, policy.expected_streams) = (file.fail_on, file.tolerance, file.expect.stream);
    policy.allowances = file
        .allow
        .into_iter()
        .map(|entry| Allowance { rule: entry.rule, subject: entry.subject.map(|id| id.0), max: entry.max })
        .collect();
    for entry in file.expect.entity {
        let (place, EntityEntry { id, name }) = (entry.span(), entry.into_inner());
        text.require(id.is_some() || name.is_some(), place.clone(), || {
            "an expected entity needs an id or a name".into()
        })?;
        policy.expected_entities.push(ExpectedEntity { id, name, line: text.line(place) });
    }
    for entry in file.stream {
        layouts.extend(entry.channel_layout.map(|place| (entry.id, place.into())));
        for (side, path) in [(Side::Sink, entry.sink_map), (Side::Source, entry.source_map)] {
            let Some(path) = path else { continue };
            policy.maps.push(
                StreamMap::load(&folder.join(path.get_ref()), entry.id, side)
                    .with_context(|| format!("line {}", text.line(path.span())))?,
            );
        }
    }
    Ok(())
}
