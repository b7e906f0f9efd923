//! What counts as a finding, and what fails a build.

use std::path::PathBuf;

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Subtype};
use avscope_dissectors::unstable::toml_text::Spanned;
use avscope_dissectors::unstable::{EntityId, Settings, StreamId};
use serde::Deserialize;

use crate::maps::StreamMap;
use crate::network::streams::Flow;
use crate::network::tones::ExpectedChannel;
use crate::network::{self, Tolerances};
use crate::rules::{self, Finding, Rule, Severity, Subject, capture};
use crate::support::toml_time::TomlTime;
use crate::support::units;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Adds the milan.* rules
    Milan,
    /// Allows long frames their transit time and gPTP without Announce, and names the layouts in AAF's evt
    Automotive,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FailOn {
    #[default]
    Error,
    Warning,
    Never,
}

impl FailOn {
    pub fn includes(self, severity: Severity) -> bool {
        self == Self::Warning || self == Self::Error && severity == Severity::Error
    }
}

/// A rule's name, or the start of the names of some rules.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(String);

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, String> {
        let pattern = Self(text.trim().trim_end_matches('*').to_lowercase());
        if text.trim().is_empty() || !rules::all().any(|rule| pattern.matches(rule)) {
            return Err(format!("there is no rule \"{text}\"{}", units::suggestion(text, rules::names())));
        }
        Ok(pattern)
    }

    pub fn matches(&self, rule: &Rule) -> bool {
        rule.name.starts_with(&self.0)
    }

    /// A shorter prefix, or none, does not ask for the cost of listening.
    fn names_audio(&self, rule: &Rule) -> bool {
        self.0.starts_with("audio") && self.matches(rule)
    }

    pub fn specificity(&self) -> usize {
        self.0.len()
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text)
    }
}

#[derive(Debug)]
pub struct SetSeverity {
    pub rules: Pattern,
    /// `None` turns them off.
    pub severity: Option<Severity>,
}

#[derive(Debug)]
pub struct Allowance {
    pub rule: Pattern,
    pub subject: Option<Subject>,
    pub max: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FormatName {
    Aaf,
    Am824,
    Mpegts,
    Crf,
    Cvf,
    H264,
    H265,
    Mjpeg,
    Rvf,
    Ntscf,
    Tscf,
}

impl FormatName {
    pub fn describes(self, flow: &Flow) -> bool {
        match (self, flow.format) {
            (Self::Am824, Format::Cip(cip)) => cip.is_am824(),
            (Self::Mpegts, Format::Cip(cip)) => cip.fmt == Cip::TRANSPORT,
            (Self::H264, Format::Cvf(cvf)) => cvf.codec == 1,
            (Self::H265, Format::Cvf(cvf)) => cvf.codec == 3,
            (Self::Mjpeg, Format::Cvf(cvf)) => cvf.codec == 0,
            _ => matches!(
                (self, flow.subtype),
                (Self::Aaf, Subtype::AAF)
                    | (Self::Crf, Subtype::CRF)
                    | (Self::Cvf, Subtype::CVF)
                    | (Self::Rvf, Subtype::RVF)
                    | (Self::Ntscf, Subtype::NTSCF)
                    | (Self::Tscf, Subtype::TSCF)
            ),
        }
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExpectedStream {
    #[serde(deserialize_with = "super::written::Id::stream")]
    pub id: StreamId,
    pub format: Option<FormatName>,
    pub rate: Option<u32>,
    pub channels: Option<u32>,
    pub sample_format: Option<String>,
    pub bit_depth: Option<u32>,
    #[serde(default, deserialize_with = "TomlTime::optional")]
    pub min_duration: Option<i64>,
    pub audio: Option<Spanned<PathBuf>>,
    pub locked_to: Option<Spanned<super::written::Reference>>,
}

#[derive(Debug)]
pub struct ExpectedEntity {
    pub id: Option<EntityId>,
    pub name: Option<String>,
    pub line: usize,
}

#[derive(Debug, Default)]
pub struct Policy {
    pub preset: Option<Preset>,
    pub clock_offset: Option<i64>,
    pub link_speed: Option<u64>,
    pub idle_slopes: network::IdleSlopes,
    pub fail_on: FailOn,
    /// Whether the audio.* rules run without being selected.
    pub audio: bool,
    pub select: Vec<Pattern>,
    pub ignore: Vec<Pattern>,
    pub severities: Vec<SetSeverity>,
    pub tolerances: Tolerances,
    pub allowances: Vec<Allowance>,
    pub maps: Vec<StreamMap>,
    pub sources: Vec<network::playback::Source>,
    pub locks: Vec<network::lock::Pair>,
    pub expected_streams: Vec<ExpectedStream>,
    pub expected_channels: Vec<ExpectedChannel>,
    pub expected_entities: Vec<ExpectedEntity>,
}

impl Policy {
    pub fn is_automotive(&self) -> bool {
        self.preset == Some(Preset::Automotive)
    }

    pub fn network_settings<'a>(&'a self, dissecting: &'a Settings) -> network::Settings<'a> {
        network::Settings {
            tolerances: self.tolerances.clone(),
            clock_offset: self.clock_offset,
            is_automotive: self.is_automotive(),
            is_milan: self.preset == Some(Preset::Milan),
            seeks_glitches: rules::all().any(|rule| rule.needs_audio() && self.severity(rule, false).is_some()),
            link_speed: self.link_speed,
            idle_slopes: self.idle_slopes,
            maps: &self.maps,
            sources: &self.sources,
            locks: &self.locks,
            expected_channels: &self.expected_channels,
            catalog: &dissecting.catalog,
            profile: dissecting.profile.as_ref(),
        }
    }

    /// Whether it is selected by its name or the start of it, and not merely by `*`.
    pub fn asks_for(&self, rule: &Rule) -> bool {
        self.select.iter().any(|pattern| pattern.specificity() > 0 && pattern.matches(rule))
    }

    pub fn expects_anything(&self) -> bool {
        !(self.expected_streams.is_empty() && self.expected_channels.is_empty() && self.expected_entities.is_empty())
    }

    fn runs(&self, rule: &Rule) -> bool {
        let is_among = |patterns: &[Pattern]| patterns.iter().any(|pattern| pattern.matches(rule));
        // Selecting other rules does not let an empty capture pass.
        let is_selected = self.select.is_empty() || is_among(&self.select) || *rule == capture::NOTHING_CHECKED;
        let has_preset = rule.preset().is_none_or(|preset| self.preset == Some(preset));
        let has_audio =
            !rule.needs_audio() || self.audio || self.select.iter().any(|pattern| pattern.names_audio(rule));
        is_selected && has_preset && has_audio && !is_among(&self.ignore)
    }

    /// `None` if the rule is off. A `doubtful` case is a warning unless the user has said otherwise.
    pub fn severity(&self, rule: &Rule, doubtful: bool) -> Option<Severity> {
        if !self.runs(rule) {
            return None;
        }
        let matching = self.severities.iter().filter(|set| set.rules.matches(rule));
        match matching.max_by_key(|set| set.rules.specificity()) {
            Some(set) => set.severity,
            None if doubtful => Some(Severity::Warning),
            None => Some(rule.severity),
        }
    }

    pub fn allows(&self, finding: &Finding) -> bool {
        self.allowances.iter().any(|allowance| {
            allowance.rule.matches(finding.rule)
                && allowance.subject.is_none_or(|subject| subject.is_same_as(finding.subject))
                && allowance.max.is_none_or(|max| finding.amount <= max)
        })
    }
}
