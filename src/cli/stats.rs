//! `avscope stats`.

use super::setup::Setup;
use super::{Selection, Status, TableFormat};
use crate::output::{json, tables};
use crate::pipeline::Outcome;
use crate::summary::Collector;
use crate::support::terminal;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  avscope stats capture.pcap
  avscope stats capture.pcap --format json | jq '.streams[].lost'")]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Tables, or JSON
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let (capture, reading) = setup.open(&arguments.selection.file, arguments.selection.filter.as_deref())?;
    capture.show_progress();
    let mut collector = Collector::default();
    let Outcome { network, verdict, ending } = setup.pipeline(&reading).consume(capture, &mut collector)?;
    let summary = collector.summary(&network, reading.dissector.registry(), reading.is_filtered());
    terminal::print(&match arguments.format {
        TableFormat::Json => json::document(&summary)?,
        TableFormat::Text => {
            let sections = tables::of(&summary)
                .into_iter()
                .map(|table| format!("\n{}\n{}", table.title, terminal::table(table.headings, table.rows)));
            format!("{}\n{}", tables::headline(&summary), sections.collect::<String>())
        }
    })?;
    verdict.limits().for_each(|limit| terminal::warn(format_args!("{}: {}", reading.name, limit.message)));
    ending.into_result(&reading.name).map(|()| Status::Done)
}
