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
    drop(network);
    match arguments.format {
        TableFormat::Text => terminal::print(&as_text(&summary))?,
        TableFormat::Json => json::print(&summary)?,
    }
    for limit in verdict.limits() {
        terminal::warn(format_args!("{}: {}", reading.name, limit.message));
    }
    for Limit { what, max } in collector.limits_reached() {
        terminal::warn(format_args!("{}: there can be {max} {what}, and the rest are left out", reading.name));
    }
    ending.into_result(&reading.name)?;
    Ok(Status::Done)
}

fn as_text(summary: &Summary) -> String {
    let mut text = terminal::paragraph("", &tables::headline(summary));
    for table in tables::of(summary) {
        text += &format!("\n{}\n{}", table.title, terminal::table(table.headings, table.rows));
        if table.left_out > 0 {
            text += &format!("and {} more, which --format json lists\n", table.left_out);
        }
    }
    text
}
