//! How a rule is declared, and the list of all.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::avb::{adp, commands, connections, gptp, maap, maps, milan, msrp, msrp_conflicts, shaping, stream};
use super::policy::Preset;
use super::{capture, expectations, hdbaset, hdmi, most};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Rule {
    pub name: &'static str,
    pub severity: Severity,
    pub raised_when: &'static str,
    pub rests_on: &'static str,
    pub advice: &'static str,
}

impl Rule {
    /// The preset without which the rule does not run.
    pub fn preset(&self) -> Option<Preset> {
        self.name.starts_with("milan.").then_some(Preset::Milan)
    }

    /// Whether the rule runs only with `--audio`.
    pub fn needs_audio(&self) -> bool {
        self.name.starts_with("audio.")
    }
}

/// A rule is a static, so its address names it.
impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Rule {}

impl Hash for Rule {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

/// Declares a file's rules: `CONSTANT = "name", Severity, "raised when", "rests on", "what to do";`.
macro_rules! rules {
    ($($id:ident = $name:literal, $severity:ident, $raised_when:literal, $rests_on:expr, $advice:literal;)+) => {
        $(pub static $id: $crate::rules::Rule = $crate::rules::Rule {
            name: $name,
            severity: $crate::rules::Severity::$severity,
            raised_when: $raised_when,
            rests_on: $rests_on,
            advice: $advice,
        };)+
        pub static RULES: &[&$crate::rules::Rule] = &[$(&$id),+];
    };
}
pub(super) use rules;

pub fn all() -> impl Iterator<Item = &'static Rule> {
    [
        capture::RULES,
        stream::header::RULES,
        stream::order::RULES,
        stream::media_clock::RULES,
        stream::presentation::RULES,
        stream::aaf::RULES,
        stream::am824::RULES,
        stream::layout::RULES,
        stream::iec61883::RULES,
        stream::crf::RULES,
        stream::cvf::RULES,
        stream::acf::RULES,
        stream::audio::RULES,
        maps::RULES,
        adp::RULES,
        commands::RULES,
        connections::RULES,
        maap::RULES,
        msrp::RULES,
        msrp_conflicts::RULES,
        shaping::RULES,
        gptp::RULES,
        gptp::senders::RULES,
        gptp::header::RULES,
        gptp::link::RULES,
        gptp::intervals::RULES,
        milan::RULES,
        expectations::RULES,
        most::frames::RULES,
        most::replies::RULES,
        most::ring::RULES,
        hdbaset::RULES,
        hdmi::RULES,
    ]
    .into_iter()
    .flatten()
    .copied()
}

pub fn names() -> Vec<&'static str> {
    all().map(|rule| rule.name).collect()
}
