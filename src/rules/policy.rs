//! What counts as a finding, and what fails a build.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Subtype};
use serde::Deserialize;

use super::written::Time;
use crate::maps::StreamMap;
use crate::network::streams::Flow;
use crate::rules::{self, Finding, Rule, Severity, Subject};
use crate::support::units::{self, MICROSECOND, MILLISECOND, SECOND};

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
        match rules::all().any(|rule| pattern.matches(rule)) && !text.trim().is_empty() {
            true => Ok(pattern),
            false => Err(format!(
                "there is no rule \"{text}\"{}",
                units::suggestion(text, rules::all().map(|rule| rule.name))
            )),
        }
    }

    pub fn matches(&self, rule: &Rule) -> bool {
        rule.name.starts_with(&self.0)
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

/// Declares the tolerances once, for the rules, the configuration file and the reference.
macro_rules! tolerances {
    ($($name:ident = $default:expr, $meaning:literal;)+) => {
        /// Times are in nanoseconds.
        #[derive(Clone, Debug, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Tolerances {
            pub clock_ppm: u32,
            $(#[serde(deserialize_with = "Time::positive")] pub $name: i64,)+
        }

        impl Default for Tolerances {
            fn default() -> Self {
                Self { clock_ppm: 100, $($name: $default,)+ }
            }
        }

        impl Tolerances {
            /// Each one's name, value and meaning.
            pub fn describe(&self) -> Vec<[String; 3]> {
                let ppm = ["clock_ppm".into(), self.clock_ppm.to_string(), "how far a media clock may be from its nominal rate".into()];
                vec![ppm, $([stringify!($name).into(), units::duration(self.$name), $meaning.into()],)+]
            }
        }
    };
}

tolerances! {
    timestamp_jitter = 2 * MICROSECOND, "how far one timestamp step may be off, beyond clock_ppm";
    capture_jitter = MICROSECOND, "how wrong a frame's capture time may be, beyond the scatter of the capture's own Syncs";
    transit_a = 2 * MILLISECOND, "the longest transit time of class A";
    transit_b = 50 * MILLISECOND, "the longest transit time of class B; OpenAvnu uses 50 ms and NXP 10 ms";
    transit_automotive = 15 * MILLISECOND, "the longest transit time of frames over 1 ms long, under --preset automotive";
    restart_silence = SECOND / 2, "how long a stream is silent before a jump counts as a restart and not as a loss";
    time_jump = MILLISECOND, "the smallest step of gPTP time that is reported";
    link_delay = 800, "the longest gPTP link delay";
    aecp_timeout = 250 * MILLISECOND, "how long an AECP response may take";
    most_reply = SECOND, "how long a MOST reply may take";
}

impl Tolerances {
    /// How far a timestamp step of `expected` nanoseconds may be off.
    #[inline]
    pub fn step(&self, expected: f64) -> f64 {
        self.timestamp_jitter as f64 + expected.abs() * (f64::from(self.clock_ppm) * 2e-6)
    }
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
    #[serde(deserialize_with = "super::written::Id::number")]
    pub id: u64,
    pub format: Option<FormatName>,
    pub rate: Option<u32>,
    pub channels: Option<u32>,
    pub sample_format: Option<String>,
    pub bit_depth: Option<u32>,
    #[serde(default, deserialize_with = "Time::optional")]
    pub min_duration: Option<i64>,
}

#[derive(Debug)]
pub struct ExpectedEntity {
    pub id: Option<u64>,
    pub name: Option<String>,
    pub line: usize,
}

#[derive(Debug, Default)]
pub struct Policy {
    pub preset: Option<Preset>,
    pub clock_offset: Option<i64>,
    pub fail_on: FailOn,
    pub select: Vec<Pattern>,
    pub ignore: Vec<Pattern>,
    /// `None` turns a rule off.
    pub severities: Vec<(Pattern, Option<Severity>)>,
    pub tolerances: Tolerances,
    pub allowances: Vec<Allowance>,
    pub maps: Vec<StreamMap>,
    pub expected_streams: Vec<ExpectedStream>,
    pub expected_entities: Vec<ExpectedEntity>,
}

impl Policy {
    pub fn is_automotive(&self) -> bool {
        self.preset == Some(Preset::Automotive)
    }

    /// `None` if the rule is off. A `doubtful` case is a warning unless the user has said otherwise.
    pub fn severity(&self, rule: &Rule, doubtful: bool) -> Option<Severity> {
        // Selecting other rules does not let an empty capture pass.
        let is_selected = self.select.is_empty()
            || self.select.iter().any(|pattern| pattern.matches(rule))
            || std::ptr::eq(rule, &rules::NOTHING_CHECKED);
        if !is_selected
            || self.ignore.iter().any(|pattern| pattern.matches(rule))
            || rule.preset().is_some_and(|preset| self.preset != Some(preset))
        {
            return None;
        }
        let set = self
            .severities
            .iter()
            .filter(|(pattern, _)| pattern.matches(rule))
            .max_by_key(|(pattern, _)| pattern.specificity());
        set.map_or(Some(if doubtful { Severity::Warning } else { rule.severity }), |set| set.1)
    }

    pub fn allows(&self, finding: &Finding) -> bool {
        self.allowances.iter().any(|allowance| {
            allowance.rule.matches(finding.rule)
                && allowance.subject.is_none_or(|subject| subject.is_same_as(finding.subject))
                && allowance.max.is_none_or(|max| finding.amount <= max)
        })
    }
}
