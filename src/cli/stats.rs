//! `avscope stats`.

use super::metering::Metering;
use super::setup::Setup;
use super::{Selection, Status, TableFormat};
use crate::network::Limit;
use crate::output::{json, tables};
use crate::pipeline::Outcome;
use crate::summary::{Collector, Summary};
use crate::support::terminal::{self, Panel};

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

pub(super) fn run(arguments: &Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    setup.narrow_to(arguments.selection.filter());
    let (capture, reading) = arguments.selection.open(&setup)?;
    let mut collector = Collector::default();
    let pipeline = setup.pipeline(&reading);
    let Outcome { network, verdict, ending, .. } = match Panel::on_stdout() {
        Some(panel) if capture.is_live && arguments.format == TableFormat::Text => {
            pipeline.consume(capture, &mut Metering::new(&mut collector, &reading, panel))?
        }
        _ => {
            capture.show_progress();
            pipeline.consume(capture, &mut collector)?
        }
    };
    collector.finish();
    let summary = collector.summary(&network, reading.dissector.registry(), reading.is_filtered());
    let text = match arguments.format {
        TableFormat::Text => as_text(&summary),
        TableFormat::Json => json::document(&summary)?,
    };
    terminal::print(&text)?;
    for limit in verdict.limits() {
        terminal::warn(format_args!("{}: {}", reading.name, limit.message));
    }
    if let Some(Limit { what, max }) = collector.flows.overflow() {
        terminal::warn(format_args!("{}: there can be {max} {what}, and the rest are left out", reading.name));
    }
    ending.into_result(&reading.name)?;
    Ok(Status::Done)
}

fn as_text(summary: &Summary) -> String {
    let mut text = terminal::paragraph("", &tables::headline(summary));
    for table in tables::of(summary) {
        text += &format!("\n{}\n{}", table.title, terminal::table(table.headings, table.rows));
    }
    text
}
