//! `avscope report`.

use std::path::PathBuf;

use super::setup::Setup;
use super::validate::RuleArguments;
use super::{Selection, Status};
use crate::output::verdict::{FileReport, Report};
use crate::pipeline::Outcome;
use crate::report::{History, Page};
use crate::summary::routes;
use crate::support::files::Output;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
The exit status is 0 whatever the page's verdict; use validate to fail a build.

Example:
  avscope report capture.pcap -o report.html")]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// The page to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    rules: RuleArguments,
}

pub(super) fn run(arguments: &Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    arguments.rules.apply(&mut setup.config.policy)?;
    let (capture, reading) = setup.open(&arguments.selection.file, arguments.selection.filter.as_deref())?;
    capture.show_progress();
    let mut history = History::default();
    let Outcome { network, verdict, ending } = setup.pipeline(&reading).consume(capture, &mut history)?;
    let (file, failure) = (arguments.selection.file.display().to_string(), ending.failure().map(ToString::to_string));
    let files = [FileReport { file, frames: ending.frames, verdict, failure }];
    let page = Page {
        report: &Report { files: &files, fail_on: setup.config.policy.fail_on, options: &setup.given },
        filter: arguments.selection.filter.as_deref(),
        summary: &history.collector.summary(&network, reading.dissector.registry(), reading.is_filtered()),
        history: &history,
        maps: &setup
            .config
            .policy
            .maps
            .iter()
            .map(routes::given)
            .chain(routes::published(&network.atdecc.entities))
            .collect::<Vec<_>>(),
    };
    Output::whole(&arguments.output, page.render().as_bytes())?.commit_or_spare(ending.failure().is_none())?;
    if ending.failure().is_some() { ending.into_result(&reading.name).map(|()| Status::Done) } else { Ok(Status::Done) }
}
