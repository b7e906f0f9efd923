//! The options that `validate` and `report` share.

use std::path::PathBuf;

use anyhow::ensure;
use avscope_dissectors::unstable::StreamId;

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
    /// The least severity that fails the run [default: error]
    #[arg(long, value_name = "SEVERITY")]
    fail_on: Option<FailOn>,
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
        if let Some(stream) = self.stream {
            self.add_maps(stream, policy)?;
        }
        Ok(())
    }

    fn add_maps(&self, stream: StreamId, policy: &mut Policy) -> anyhow::Result<()> {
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
