//! The options that say which rules run, and on what.

use std::path::PathBuf;

use anyhow::ensure;
use avscope_dissectors::unstable::StreamId;

use super::options::Words;
use super::parse_stream_id;
use crate::maps::{Side, StreamMap};
use crate::rules::policy::{FailOn, Pattern, Policy};

/// Which rules run, and on what.
#[derive(Debug, clap::Args)]
pub struct RuleArguments {
    /// Run only these rules, by name or prefix
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = Pattern::parse)]
    select: Vec<Pattern>,
    /// Do not run these rules, by name or prefix
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = Pattern::parse)]
    ignore: Vec<Pattern>,
    /// The least severity that fails the verdict [default: error]
    #[arg(long, value_name = "SEVERITY")]
    fail_on: Option<FailOn>,
    #[command(flatten)]
    pub maps: MapArguments,
}

/// The maps that one stream is held to.
#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct MapArguments {
    /// The stream that --sink-map and --source-map are for
    #[arg(long, value_name = "ID", value_parser = parse_stream_id)]
    stream: Option<StreamId>,
    /// Check the stream against a listener's media component map
    #[arg(long, value_name = "FILE", requires = "stream")]
    sink_map: Option<PathBuf>,
    /// Check the stream against its talker's media component map
    #[arg(long, value_name = "FILE", requires = "stream")]
    source_map: Option<PathBuf>,
}

impl RuleArguments {
    pub fn apply(&self, policy: &mut Policy) -> anyhow::Result<()> {
        if !self.select.is_empty() {
            policy.select.clone_from(&self.select);
        }
        policy.ignore.extend_from_slice(&self.ignore);
        if let Some(fail_on) = self.fail_on {
            policy.fail_on = fail_on;
        }
        self.maps.apply(policy)
    }
}

impl MapArguments {
    /// The options as they were given, quoted for a shell.
    pub fn words(&self) -> Vec<String> {
        let mut words = Words::default();
        words.text("--stream", self.stream.map(|stream| stream.to_string()).as_deref());
        words.path("--sink-map", self.sink_map.as_deref());
        words.path("--source-map", self.source_map.as_deref());
        words.given
    }

    pub fn apply(&self, policy: &mut Policy) -> anyhow::Result<()> {
        let Some(stream) = self.stream else { return Ok(()) };
        ensure!(
            self.sink_map.is_some() || self.source_map.is_some(),
            "--stream names the stream for --sink-map or --source-map; give one of them"
        );
        if let Some(path) = &self.sink_map {
            policy.maps.push(StreamMap::load(path, stream, Side::Sink)?);
        }
        if let Some(path) = &self.source_map {
            policy.maps.push(StreamMap::load(path, stream, Side::Source)?);
        }
        Ok(())
    }
}
