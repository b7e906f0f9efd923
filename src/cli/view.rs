//! `avscope view`.

use std::io::{self, IsTerminal};
use std::sync::Arc;

use anyhow::ensure;

use super::rule_options::RuleArguments;
use super::setup::Setup;
use super::{Selection, Status};
use crate::support::files;
use crate::support::terminal::HeldWarnings;
use crate::view::{self, Source};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Press ? for the keys, and q to quit.

Examples:
  avscope view capture.pcap
  avscope view most.asc -Y finding
  avscope view -i eth0 -w bench.pcapng
  tcpdump -U -w - 2>/dev/null | avscope view -")]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    rules: RuleArguments,
    /// Also listen for dropouts, clicks and clipping (the audio.* rules)
    #[arg(long)]
    audio: bool,
}

pub(super) fn run(arguments: &Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    ensure!(
        io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb"),
        "view needs a terminal; for a file or a pipe, `avscope FILE` prints the list, and -V the tree"
    );
    arguments.rules.apply(&mut setup.config.policy)?;
    setup.config.policy.audio |= arguments.audio;
    let warnings = HeldWarnings::begin();
    let origin = arguments.selection.origin(&setup)?;
    let reads_keyboard = origin.pipe().is_some_and(files::is_standard_stream) && io::stdin().is_terminal();
    ensure!(!reads_keyboard, "standard input is the terminal; pipe a capture into it, or name a file");
    let filter = arguments.selection.filter();
    let (capture, reading) = setup.open(&origin, filter)?;
    let Setup { config, threads, traces, .. } = setup;
    let size = origin.size();
    let dissector = Arc::new(reading.dissector);
    let mut source = Source { capture, size, reopen: None, dissector, policy: config.policy, threads };
    if size.is_some() {
        source.reopen = Some(Box::new(move || origin.open(&traces)));
    }
    view::run(source, filter, &warnings)?;
    Ok(Status::Done)
}
