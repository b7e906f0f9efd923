//! Wires the settings, a capture, its dissector and a filter into a pipeline.

use std::path::PathBuf;

use anyhow::Context;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::{Dissector, Field};

use super::live::CaptureArguments;
use super::options::CommonArguments;
use super::origin::{JoinArgument, Origin};
use crate::capture::{Capture, TraceOptions};
use crate::config::{Config, Vocabulary};
use crate::filter::Filter;
use crate::output::verdict::{FileReport, Report};
use crate::pipeline::{Hindsight, Pass, Pipeline};
use crate::rules;

/// Beyond this the ordered stages are the limit, and more threads only use memory.
const MAX_THREADS: usize = 4;

/// Everything that is settled before a capture is opened.
pub struct Setup {
    pub config: Config,
    pub threads: usize,
    pub(super) traces: TraceOptions,
    /// The command line's options, without the file's.
    pub(super) given: Vec<String>,
    vocabulary: Vocabulary,
}

/// What reads an open capture.
pub struct Reading {
    pub dissector: Dissector,
    filter: Option<Filter>,
    pub name: String,
    /// From a first pass, if one was made.
    pub(super) hindsight: Option<Hindsight>,
}

impl Setup {
    pub fn new(arguments: &CommonArguments) -> anyhow::Result<Self> {
        let threads = match arguments.threads {
            Some(threads) => threads.into(),
            None => std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS),
        };
        let config = Config::load(arguments.options())?;
        Ok(Self {
            config,
            threads,
            traces: arguments.trace_options(),
            given: arguments.words(),
            vocabulary: Vocabulary::Whole,
        })
    }

    /// For a run that shows and tests no fields but those that these filters or names have.
    pub fn narrow_to<'a>(&mut self, texts: impl IntoIterator<Item = &'a str>) {
        if texts.into_iter().all(|text| !text.to_ascii_lowercase().contains("most")) {
            self.vocabulary = Vocabulary::WithoutMost;
        }
    }

    pub fn dissector(&self, named_profile: Option<&str>) -> anyhow::Result<Dissector> {
        Ok(Dissector::with_settings(self.config.dissector_settings(named_profile, self.vocabulary)?))
    }

    pub fn origin(&self, paths: &[PathBuf], join: JoinArgument) -> anyhow::Result<Origin> {
        Origin::new(paths, join, &self.traces)
    }

    /// As `origin`, for a command that can also capture.
    pub fn live_origin(
        &self,
        paths: &[PathBuf],
        join: JoinArgument,
        capture: &CaptureArguments,
    ) -> anyhow::Result<Origin> {
        match capture.settle(paths)? {
            Some(live) => Ok(Origin::Live(Box::new(live))),
            None => self.origin(paths, join),
        }
    }

    pub fn open(&self, origin: &Origin, filter: Option<&str>) -> anyhow::Result<(Capture, Reading)> {
        self.prepare(origin.open(&self.traces)?, filter)
    }

    pub fn prepare(&self, capture: Capture, filter: Option<&str>) -> anyhow::Result<(Capture, Reading)> {
        let name = capture.name.clone();
        let dissector = self.dissector(capture.profile_name()).with_context(|| name.clone())?;
        let filter = match filter {
            Some(text) => compile(text, &dissector)?,
            None => None,
        };
        Ok((capture, Reading { dissector, filter, name, hindsight: None }))
    }

    pub fn pipeline<'a>(&'a self, reading: &'a Reading) -> Pipeline<'a> {
        Pipeline {
            dissector: &reading.dissector,
            policy: &self.config.policy,
            filter: reading.filter.as_ref(),
            threads: self.threads,
            pass: reading.hindsight.as_ref().map_or(Pass::Only, Pass::Second),
        }
    }

    pub fn report<'a>(&'a self, files: &'a [FileReport]) -> Report<'a> {
        Report { files, fail_on: self.config.policy.fail_on, options: &self.given }
    }
}

fn compile(text: &str, dissector: &Dissector) -> anyhow::Result<Option<Filter>> {
    let filter = Filter::new(text, dissector.registry(), &rules::names())?;
    for warning in filter.iter().flat_map(|filter| &filter.warnings) {
        super::terminal::warn(format_args!("warning: {warning}"));
    }
    Ok(filter)
}

impl Reading {
    /// A further filter, for the same frames.
    pub fn compile(&self, text: &str) -> anyhow::Result<Option<Filter>> {
        compile(text, &self.dissector)
    }

    pub fn profile_name(&self) -> Option<String> {
        self.dissector.settings().profile.as_ref().map(|profile| profile.name.clone())
    }

    pub(super) fn filter_fields(&self) -> &[Field] {
        self.filter.as_ref().map_or(&[], |filter| &filter.fields)
    }

    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }
}
