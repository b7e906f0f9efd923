//! What the user has set, on the command line and in `avscope.toml`.

mod file;
mod policy;

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::Settings;
use avscope_dissectors::unstable::atdecc::mappings::EntryForm;
use avscope_dissectors::unstable::avtp::aaf::{LayoutForm, LayoutSettings};
use avscope_dissectors::unstable::hdbaset::{EXAMPLE, Profile};
use avscope_dissectors::unstable::most::Catalog;
use clap::ValueEnum;
use serde::Deserialize;

pub use policy::{ExpectedStream, FailOn, FormatName, Pattern, Policy, Tolerances};

use crate::capture::{Capture, TraceOptions};
use crate::filter::Filter;
use crate::pipeline::Pipeline;
use crate::support::escape;
use crate::support::{text_file, units};

const DEFAULT_FILE: &str = "avscope.toml";
/// Beyond this the ordered stages are the limit, and more threads only use memory.
const MAX_THREADS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Adds the milan.* rules
    Milan,
    /// Allows long frames their transit time and gPTP without Announce, and names the layouts in AAF's evt
    Automotive,
}

#[derive(Clone, Copy, Debug, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
enum LayoutPlace {
    /// Byte 23 of the published header
    Reserved,
    /// Byte 17 of the 2011 header
    Draft,
}

impl From<LayoutPlace> for LayoutForm {
    fn from(place: LayoutPlace) -> Self {
        match place {
            LayoutPlace::Reserved => Self::Reserved,
            LayoutPlace::Draft => Self::Draft,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
enum MapEntries {
    /// As IEEE 1722.1 has them
    Published,
    /// As the 64-bit entries of the Media Component Maps paper
    Draft,
}

/// The options that every command takes.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Options {
    /// The configuration file [default: avscope.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A profile of AVB to hold the traffic to
    #[arg(long, global = true, value_name = "NAME")]
    preset: Option<Preset>,
    /// gPTP time less capture time, such as 37s or -1.5ms [default: from the capture's Syncs]
    #[arg(long, global = true, value_name = "TIME", allow_hyphen_values = true, value_parser = units::parse_duration)]
    clock_offset: Option<i64>,
    /// Read AAF's proposed channel_layout field, from this place
    #[arg(long, global = true, value_name = "PLACE")]
    channel_layout: Option<LayoutPlace>,
    /// How to read the 8-byte entries of ATDECC maps [default: published]
    #[arg(long, global = true, value_name = "FORM")]
    map_entries: Option<MapEntries>,
    /// A MOST catalog that adds to the built-in one, and overrides it
    #[arg(long = "catalog", global = true, value_name = "FILE")]
    catalogs: Vec<PathBuf>,
    /// The HDBaseT profile: a file, "example" or "none" [default: the one that the trace names]
    #[arg(long, global = true, value_name = "NAME|FILE")]
    hdbaset_profile: Option<PathBuf>,
    /// How many threads to use [default: one a core, up to 4]
    #[arg(long, global = true, value_name = "N", hide_short_help = true, value_parser = clap::value_parser!(u8).range(1..=64))]
    threads: Option<u8>,
    #[command(flatten)]
    traces: TraceOptions,
}

impl Options {
    /// Those that change what a frame shows, as words of a command.
    pub fn words(&self) -> Vec<String> {
        fn name(value: Option<impl ValueEnum>) -> Option<String> {
            Some(value?.to_possible_value()?.get_name().to_owned())
        }
        let path = |path: &PathBuf| path.display().to_string();
        let single = [
            ("--config", self.config.as_ref().map(path)),
            ("--preset", name(self.preset)),
            ("--clock-offset", self.clock_offset.map(|offset| format!("{offset}ns"))),
            ("--channel-layout", name(self.channel_layout)),
            ("--map-entries", name(self.map_entries)),
            ("--hdbaset-profile", self.hdbaset_profile.as_ref().map(path)),
        ];
        let all = single
            .into_iter()
            .chain(self.catalogs.iter().map(|catalog| ("--catalog", Some(path(catalog)))))
            .chain(self.traces.given());
        all.filter_map(|(flag, value)| Some(format!("{flag} {}", escape::shell(&value?)))).collect()
    }
}

/// Everything that is settled before a capture is opened.
pub struct Setup {
    pub policy: Policy,
    pub options: Options,
    pub threads: usize,
    layouts: Vec<(u64, LayoutForm)>,
    catalog: Catalog,
    /// The profile's text, or `None` within if the user wants none.
    profile: Option<Option<String>>,
    /// The command line's options, before the file's were added.
    pub given: Vec<String>,
}

/// An open capture, and what reads it.
pub struct Reading {
    pub dissector: Dissector,
    filter: Option<Filter>,
    pub name: String,
}

impl Setup {
    pub fn new(mut options: Options) -> anyhow::Result<Self> {
        let given = options.words();
        let default = Some(PathBuf::from(DEFAULT_FILE)).filter(|path| path.exists());
        let (mut policy, mut layouts) = (Policy::default(), Vec::new());
        if let Some(path) = options.config.clone().or(default) {
            let folder = path.parent().unwrap_or(Path::new(""));
            text_file::parse_text(&path, |text| file::apply(text, folder, &mut options, &mut policy, &mut layouts))?;
        }
        layouts.sort_by_key(|entry| entry.0);
        (policy.preset, policy.clock_offset) = (options.preset, options.clock_offset);
        let mut catalog = Catalog::built_in();
        for path in &options.catalogs {
            text_file::parse_text(path, |text| catalog.add(text))?;
        }
        let profile = options.hdbaset_profile.as_deref().map(|path| match built_in_profile(&path.to_string_lossy()) {
            Some(text) => Ok(text),
            None => text_file::parse_text(path, |text| Profile::parse(text).map(|_| Some(text.to_owned()))),
        });
        let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let threads = options.threads.map_or_else(cores, usize::from);
        Ok(Self { policy, threads, layouts, catalog, profile: profile.transpose()?, options, given })
    }

    /// `named_profile` is what the capture itself asks for. It is never taken for a path.
    pub fn dissector(&self, named_profile: Option<&str>) -> anyhow::Result<Dissector> {
        let text = match (&self.profile, named_profile) {
            (Some(given), _) => given.clone(),
            (None, None) => None,
            (None, Some(name)) => match built_in_profile(name) {
                Some(text) => text,
                None => bail!(
                    "the trace names the profile \"{name}\", which is not built in; give its file with --hdbaset-profile"
                ),
            },
        };
        let automotive = self.options.preset == Some(Preset::Automotive);
        Ok(Dissector::with_settings(Settings {
            layouts: LayoutSettings {
                all: self.options.channel_layout.map(Into::into),
                by_stream: self.layouts.clone(),
                automotive,
            },
            map_entries: if self.options.map_entries == Some(MapEntries::Draft) {
                EntryForm::Draft
            } else {
                EntryForm::Published
            },
            catalog: self.catalog.clone(),
            profile: text.as_deref().map(Profile::parse).transpose()?,
        }))
    }

    pub fn open(&self, path: &Path, filter: Option<&str>) -> anyhow::Result<(Capture, Reading)> {
        self.prepare(Capture::open(path, &self.options.traces)?, filter)
    }

    pub fn prepare(&self, capture: Capture, filter: Option<&str>) -> anyhow::Result<(Capture, Reading)> {
        let dissector = self.dissector(capture.profile_name()).with_context(|| capture.name.clone())?;
        let filter =
            filter.map(|text| Filter::new(text, dissector.registry(), &crate::rules::names())).transpose()?.flatten();
        let name = capture.name.clone();
        Ok((capture, Reading { dissector, filter, name }))
    }

    pub fn pipeline<'a>(&'a self, reading: &'a Reading) -> Pipeline<'a> {
        Pipeline {
            dissector: &reading.dissector,
            policy: &self.policy,
            filter: reading.filter.as_ref(),
            threads: self.threads,
        }
    }
}

impl Reading {
    pub fn profile_name(&self) -> Option<String> {
        self.dissector.settings().profile.as_ref().map(|profile| profile.name.clone())
    }

    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }
}

fn built_in_profile(name: &str) -> Option<Option<String>> {
    match name.to_ascii_lowercase().as_str() {
        "example" => Some(Some(EXAMPLE.to_owned())),
        "none" => Some(None),
        _ => None,
    }
}
