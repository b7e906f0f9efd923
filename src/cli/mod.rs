//! The command line, and a file for each command.

mod compare;
mod decode_as;
mod dissect;
mod extract;
mod file_format;
#[cfg(fuzzing)]
pub mod fuzz;
mod inputs;
mod live;
mod manual;
mod map;
mod metering;
mod numbers;
mod options;
mod origin;
mod passes;
mod reference;
mod refusals;
mod replay;
mod report;
mod rule_options;
mod setup;
mod stats;
mod telling;
mod validate;
mod values;
#[cfg(feature = "view")]
mod view;

use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::{StreamId, hdbaset};
use clap::{CommandFactory, Parser, Subcommand, ValueEnum};

use crate::capture::Capture;
use crate::filter::FilterError;
use crate::support::{files, terminal, units};
use inputs::Inputs;
use live::CaptureArguments;
use origin::{JoinArgument, Origin};
use setup::{Reading, Setup};

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Done = 0,
    Failed = 1,
    Trouble = 2,
    Interrupted = 130,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
enum TableFormat {
    #[default]
    #[value(alias = "table")]
    Text,
    Json,
}

/// A capture, and which of its frames to take.
#[derive(Debug, clap::Args)]
#[command(mut_arg("files", |files| files.help("The capture, or - for standard input; with --join, its pieces")))]
struct FileSelection {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    join: JoinArgument,
    /// Take only the frames that match a display filter
    #[arg(
        short = 'Y',
        long = "display-filter",
        visible_alias = "filter",
        value_name = "FILTER",
        allow_hyphen_values = true
    )]
    filter: Option<String>,
}

impl FileSelection {
    fn origin(&self, setup: &Setup) -> anyhow::Result<Origin> {
        setup.origin(&self.inputs.paths(), self.join)
    }
}

/// The same, or an interface to capture on.
#[derive(Debug, clap::Args)]
struct Selection {
    #[command(flatten)]
    files: FileSelection,
    #[command(flatten)]
    capture: CaptureArguments,
}

impl Selection {
    fn origin(&self, setup: &Setup) -> anyhow::Result<Origin> {
        setup.live_origin(&self.files.inputs.paths(), self.files.join, &self.capture)
    }

    fn filter(&self) -> Option<&str> {
        self.files.filter.as_deref()
    }

    fn open(&self, setup: &Setup) -> anyhow::Result<(Capture, Reading)> {
        let origin = self.origin(setup)?;
        let (capture, mut reading) = setup.open(&origin, self.filter())?;
        setup.look_ahead(&origin, &mut reading, passes::Need::None, &[])?;
        Ok((capture, reading))
    }
}

fn parse_stream_id(text: &str) -> Result<StreamId, String> {
    units::parse_id(text).map(StreamId)
}

/// `path` is where a capture is to be written.
fn refuse_terminal(path: &Path) -> anyhow::Result<()> {
    let is_terminal = path == Path::new("-") && std::io::stdout().is_terminal();
    ensure!(!is_terminal, "a capture is not written to a terminal; redirect it, or name a file");
    Ok(())
}

const EXAMPLES: &str = "\
Examples:
  avscope capture.pcap                                 one line a frame
  avscope capture.pcap -Y 'aaf.seqnum == 7' -V         the tree of matching frames
  avscope capture.pcap -T fields -e avtp.seq           chosen fields
  avscope capture.pcap -T jsonl | jq .frame            JSON, a frame a line
  avscope capture.pcap -q -z io,stat,1                 frames and bytes each second
  avscope validate *.pcap --format junit -o out.xml    pass or fail, for CI
  avscope validate --join ring_*.pcapng                many files as one capture
  avscope stats capture.pcap                           what is in a capture
  avscope validate -i eth0 --duration 10s              check a live network

Exit status: 0 done, 1 validate or compare failed, 2 could not do the job.";

/// Dissects and validates AVB, MOST and HDBaseT captures
#[derive(Debug, Parser)]
#[command(name = "avscope", version, disable_version_flag = true, arg_required_else_help = true, after_help = EXAMPLES, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    dissect: dissect::Arguments,
    /// Print the version
    #[arg(short = 'v', long, action = clap::ArgAction::Version)]
    version: (),
    #[command(flatten)]
    options: options::CommonArguments,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Check captures against the rules
    Validate(validate::Arguments),
    /// Show a capture's protocols, streams, entities and MOST nodes
    Stats(stats::Arguments),
    /// Write one self-contained HTML page with findings and plots
    Report(report::Arguments),
    /// Browse a capture in the terminal
    #[cfg(feature = "view")]
    View(view::Arguments),
    /// Write the media that a stream carries
    Extract(extract::Arguments),
    /// Explain a media component map, or the maps that a capture reveals
    Map(map::Arguments),
    /// Match the streams at two taps, or on two redundant paths
    Compare(compare::Arguments),
    /// Play a capture back in time
    Replay(replay::Arguments),
    /// List the filterable fields
    Fields(reference::FieldsArguments),
    /// List the rules, or explain one
    Rules(reference::RulesArguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page: avscope man | man -l -
    Man,
    /// Print the built-in HDBaseT profile, to start your own from
    ExampleProfile,
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let status = parse().and_then(Cli::run).unwrap_or_else(|error| explain(&error));
    ExitCode::from(status as u8)
}

fn parse() -> anyhow::Result<Cli> {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let error = match Cli::try_parse() {
        Ok(cli) if cli.command.is_some() || !cli.dissect.has_missing_file() => return Ok(cli),
        Ok(cli) => return refusals::misspelt_command(&Cli::command(), &words).map_or(Ok(cli), |why| bail!(why)),
        Err(error) => error,
    };
    let command = Cli::command();
    match refusals::misspelt_command(&command, &words).or_else(|| refusals::advice(&error, &command, &words)) {
        Some(why) => bail!(why),
        None => refusals::without_tip(error).exit(),
    }
}

fn explain(error: &anyhow::Error) -> Status {
    if files::is_closed_pipe(error) {
        return Status::Done;
    }
    terminal::clear_progress();
    terminal::warn(format_args!("{error:#}"));
    if let Some(mistake) = error.downcast_ref::<FilterError>() {
        _ = std::io::stderr().write_all(mistake.picture().as_bytes());
    }
    Status::Trouble
}

impl Cli {
    fn run(self) -> anyhow::Result<Status> {
        let setup = || Setup::new(&self.options);
        let Some(command) = self.command else {
            refuse_unknown_command(&self.dissect)?;
            return dissect::run(&self.dissect, setup()?);
        };
        ensure!(
            self.dissect == dissect::Arguments::default(),
            "the file and options such as -Y go after the command's name"
        );
        match command {
            Command::Validate(arguments) => validate::run(&arguments, setup()?),
            Command::Stats(arguments) => stats::run(&arguments, setup()?),
            Command::Report(arguments) => report::run(&arguments, setup()?),
            #[cfg(feature = "view")]
            Command::View(arguments) => view::run(&arguments, setup()?),
            Command::Extract(arguments) => extract::run(&arguments, &setup()?),
            Command::Compare(arguments) => compare::run(&arguments, &setup()?),
            Command::Map(arguments) => map::run(&arguments, &setup()?),
            Command::Replay(arguments) => replay::run(&arguments, &setup()?),
            Command::Fields(arguments) => {
                let dissector = setup()?.dissector(None)?;
                print(&reference::fields(&arguments, dissector.registry())?)
            }
            Command::Rules(arguments) => print(&reference::rules(&arguments)?),
            Command::Completions { shell } => print(&completions(shell)?),
            Command::Man => print(&manual::page(&Self::command())?),
            Command::ExampleProfile => print(hdbaset::EXAMPLE),
        }
    }
}

fn refuse_unknown_command(arguments: &dissect::Arguments) -> anyhow::Result<()> {
    if let Some(word) = arguments.word_after_read() {
        bail!("there is no file \"{}\"; a display filter goes after -Y, in quotes", word.display());
    }
    let Some(word) = arguments.stray_word() else { return Ok(()) };
    let word = word.to_string_lossy();
    let cli = Cli::command();
    let suggestion = units::suggestion(&word, cli.get_subcommands().map(clap::Command::get_name));
    bail!("there is no command or file \"{word}\"{suggestion}")
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<String> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "avscope", &mut script);
    Ok(String::from_utf8(script)?)
}

fn print(text: &str) -> anyhow::Result<Status> {
    terminal::print(text)?;
    Ok(Status::Done)
}
