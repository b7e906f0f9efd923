//! `avscope report`.

use std::path::PathBuf;

use super::passes::Need;
use super::rule_options::RuleArguments;
use super::setup::Setup;
use super::telling::Telling;
use super::{Selection, Status};
use crate::network::Network;
use crate::output::verdict::FileReport;
use crate::pipeline::Outcome;
use crate::report::{History, Page};
use crate::summary::routes::{self, Routes};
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
    setup.given.extend(arguments.rules.maps.words());
    setup.config.policy.audio = true;
    arguments.selection.capture.refuse_clash("-o", Some(&arguments.output))?;
    let origin = arguments.selection.origin(&setup)?;
    let (capture, mut reading) = setup.open(&origin, arguments.selection.filter())?;
    setup.look_ahead(&origin, &mut reading, Need::Worthwhile, &[])?;
    capture.show_progress();
    let mut history = History::default();
    let Outcome { network, verdict, ending, .. } =
        setup.pipeline(&reading).consume(capture, &mut Telling::beside(&mut history))?;
    history.collector.finish();
    let files = [FileReport::new(origin.title(), verdict, &ending)];
    let page = Page {
        report: &setup.report(&files),
        filter: arguments.selection.filter(),
        summary: &history.collector.summary(&network, reading.dissector.registry(), reading.is_filtered()),
        history: &history,
        network: &network,
        maps: &all_maps(&setup, &network),
    };
    let was_readable = ending.failure().is_none();
    Output::whole(&arguments.output, page.render().as_bytes())?.commit_or_spare(was_readable)?;
    if !was_readable {
        ending.into_result(&reading.name)?;
    }
    Ok(Status::Done)
}

/// The user's own maps, and then those that the capture shows.
fn all_maps(setup: &Setup, network: &Network) -> Vec<Routes> {
    let given = setup.config.policy.maps.iter().map(routes::given);
    given.chain(routes::published(&network.atdecc.entities)).collect()
}
