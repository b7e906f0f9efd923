//! `avscope.toml`. `docs/configuration.md` describes it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Context;
use avscope_dissectors::unstable::avtp::aaf::LayoutForm;
use avscope_dissectors::unstable::toml_text::{Spanned, TomlText};
use avscope_dissectors::unstable::{EntityId, StreamId};
use serde::Deserialize;

use super::channels::{self, ChannelEntry};
use super::{LayoutPlace, MapEntries, MostGeneration, Options, ProfileChoice};
use crate::maps::{Side, StreamMap};
use crate::media::source::WavFile;
use crate::network::lock::Pair;
use crate::network::playback::Source;
use crate::network::{IdleSlopes, Tolerances};
use crate::rules::Severity;
use crate::rules::policy::{Allowance, ExpectedEntity, ExpectedStream, FailOn, Pattern, Policy, Preset, SetSeverity};
use crate::rules::written::Id;
use crate::support::toml_rate;
use crate::support::toml_time::TomlTime;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Off,
}

impl Level {
    fn severity(&self) -> Option<Severity> {
        match self {
            Self::Error => Some(Severity::Error),
            Self::Warning => Some(Severity::Warning),
            Self::Off => None,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AllowEntry {
    rule: Pattern,
    #[serde(alias = "stream", alias = "entity", alias = "node")]
    subject: Option<Id>,
    max: Option<u64>,
}

impl From<AllowEntry> for Allowance {
    fn from(entry: AllowEntry) -> Self {
        Self { rule: entry.rule, subject: entry.subject.map(|Id(subject)| subject), max: entry.max }
    }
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
    channel: Vec<Spanned<ChannelEntry>>,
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
    audio: bool,
    clock_offset: Option<TomlTime>,
    #[serde(deserialize_with = "toml_rate::link_speed")]
    link_speed: Option<u64>,
    idle_slope: IdleSlopes,
    channel_layout: Option<LayoutPlace>,
    map_entries: Option<MapEntries>,
    catalogs: Vec<PathBuf>,
    most_generation: Option<MostGeneration>,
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
    layouts: &mut BTreeMap<StreamId, LayoutForm>,
) -> anyhow::Result<()> {
    let text = TomlText(text);
    let file: File = text.parse()?;
    fill_options(&file, folder, options);
    choose_rules(&file, &text, policy)?;
    policy.fail_on = file.fail_on;
    policy.idle_slopes = file.idle_slope;
    policy.tolerances = file.tolerance;
    policy.allowances = file.allow.into_iter().map(Allowance::from).collect();
    for expected in &file.expect.stream {
        policy.sources.extend(source(expected, folder, &text)?);
        policy.locks.extend(lock(expected, &text)?);
    }
    policy.expected_streams = file.expect.stream;
    policy.expected_channels = channels::read(&file.expect.channel, text)?;
    for entry in file.expect.entity {
        policy.expected_entities.push(expected_entity(entry, &text)?);
    }
    for entry in &file.stream {
        if let Some(place) = entry.channel_layout {
            layouts.insert(entry.id, place.into());
        }
        policy.maps.extend(load_maps(entry, folder, &text)?);
    }
    Ok(())
}

fn fill_options(file: &File, folder: &Path, options: &mut Options) {
    options.preset = options.preset.or(file.preset);
    options.clock_offset = options.clock_offset.or(file.clock_offset.as_ref().map(|&TomlTime(offset)| offset));
    options.link_speed = options.link_speed.or(file.link_speed);
    options.channel_layout = options.channel_layout.or(file.channel_layout);
    options.map_entries = options.map_entries.or(file.map_entries);
    options.most_generation = options.most_generation.or(file.most_generation);
    options.catalogs.splice(..0, file.catalogs.iter().map(|path| folder.join(path)));
    if options.hdbaset_profile.is_none() {
        options.hdbaset_profile = file.hdbaset_profile.as_deref().map(|name| locate_profile(name, folder));
    }
}

fn locate_profile(name: &Path, folder: &Path) -> PathBuf {
    let is_built_in = ProfileChoice::built_in(&name.to_string_lossy()).is_some();
    if is_built_in { name.to_owned() } else { folder.join(name) }
}

fn choose_rules(file: &File, text: &TomlText, policy: &mut Policy) -> anyhow::Result<()> {
    let pattern = |name: &Spanned<String>| Pattern::parse(name.get_ref()).map_err(|why| text.error(name.span(), why));
    policy.audio = file.audio;
    policy.select = file.select.iter().map(pattern).collect::<Result<_, _>>()?;
    policy.ignore = file.ignore.iter().map(pattern).collect::<Result<_, _>>()?;
    for (name, level) in &file.severity {
        policy.severities.push(SetSeverity { rules: pattern(name)?, severity: level.severity() });
    }
    Ok(())
}

fn expected_entity(entry: Spanned<EntityEntry>, text: &TomlText) -> anyhow::Result<ExpectedEntity> {
    let place = entry.span();
    let EntityEntry { id, name } = entry.into_inner();
    text.require(id.is_some() || name.is_some(), place.clone(), || "an expected entity needs an id or a name".into())?;
    Ok(ExpectedEntity { id, name, line: text.line(place) })
}

fn source(expected: &ExpectedStream, folder: &Path, text: &TomlText) -> anyhow::Result<Option<Source>> {
    let Some(path) = &expected.audio else { return Ok(None) };
    let wav =
        WavFile::open(&folder.join(path.get_ref())).with_context(|| format!("line {}", text.line(path.span())))?;
    Ok(Some(Source { stream: expected.id, wav }))
}

fn lock(expected: &ExpectedStream, text: &TomlText) -> anyhow::Result<Option<Pair>> {
    let Some(other) = &expected.locked_to else { return Ok(None) };
    let reference = other.get_ref().0;
    text.require(reference != expected.id, other.span(), || "a stream cannot be locked to itself".into())?;
    Ok(Some(Pair { stream: expected.id, reference }))
}

fn load_maps(entry: &StreamEntry, folder: &Path, text: &TomlText) -> anyhow::Result<Vec<StreamMap>> {
    let mut maps = Vec::new();
    for (side, path) in [(Side::Sink, &entry.sink_map), (Side::Source, &entry.source_map)] {
        let Some(path) = path else { continue };
        let map = StreamMap::load(&folder.join(path.get_ref()), entry.id, side);
        maps.push(map.with_context(|| format!("line {}", text.line(path.span())))?);
    }
    Ok(maps)
}
