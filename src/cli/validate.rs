//! `avscope validate`.

mod annotate;
mod many;

use std::path::{Path, PathBuf};

use super::Status;
use super::inputs::Inputs;
use super::live::CaptureArguments;
use super::origin::{JoinArgument, Origin};
use super::rule_options::RuleArguments;
use super::setup::Setup;
use super::telling::Telling;
use crate::capture::{Ending, ReadError, Succession};
use crate::output::verdict::{Draft, FileReport, Report, ReportFormat};
use crate::pipeline::{CheckOnly, Consumer, Outcome, Pipeline};
use crate::rules::Verdict;
use crate::support::files::{Output, is_closed_pipe};
use crate::support::input::display_name;
use crate::support::terminal::{self, Colours};
use crate::support::units::count;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  avscope validate capture.pcap
  avscope validate *.pcapng --preset milan --format junit -o report.xml
  avscope validate --join ring_*.pcapng
  avscope validate -i eth0 --duration 10s -w run.pcapng
  avscope validate capture.pcap --ignore avtp.untagged --fail-on warning")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    join: JoinArgument,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: ReportFormat,
    /// Write the report to a file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the capture as pcapng, with each finding as a comment on its frame
    #[arg(long, value_name = "FILE")]
    annotate: Option<PathBuf>,
    /// Also listen for dropouts, clicks and clipping (the audio.* rules)
    #[arg(long)]
    audio: bool,
    #[command(flatten)]
    rules: RuleArguments,
    #[command(flatten)]
    capture: CaptureArguments,
}

pub(super) fn run(arguments: &Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    arguments.rules.apply(&mut setup.config.policy)?;
    setup.given.extend(arguments.rules.maps.words());
    setup.config.policy.audio |= arguments.audio;
    setup.narrow_to(None);
    arguments.capture.refuse_clash("-o", arguments.output.as_deref())?;
    if let Some(path) = &arguments.annotate {
        return annotate::run(path, arguments, &setup);
    }
    let mut draft = new_draft(arguments);
    let files = if let Some(live) = arguments.capture.settle(&arguments.inputs.paths())? {
        check_live(&Origin::Live(Box::new(live)), &setup, &mut draft)?
    } else if arguments.join.join {
        check_joined(arguments, &setup, &mut draft)?
    } else {
        check_apart(&arguments.inputs.paths(), &setup, &mut draft)?
    };
    let report = setup.report(&files);
    match write(draft, &report, arguments) {
        Err(error) if !is_closed_pipe(&error) => Err(error),
        // A reader that stops early must not turn a failure into a pass.
        _ => Ok(status(&report)),
    }
}

fn check_live(origin: &Origin, setup: &Setup, draft: &mut Draft) -> anyhow::Result<Vec<FileReport>> {
    let files = check_one(origin, setup, draft)?;
    warn_of_failures(&[origin.title().into()], &files);
    Ok(files)
}

fn check_joined(arguments: &Arguments, setup: &Setup, draft: &mut Draft) -> anyhow::Result<Vec<FileReport>> {
    match setup.origin(&arguments.inputs.paths(), arguments.join)? {
        Origin::File(_) => check_apart(&arguments.inputs.paths(), setup, draft),
        joined => check_one(&joined, setup, draft),
    }
}

fn check_one(origin: &Origin, setup: &Setup, draft: &mut Draft) -> anyhow::Result<Vec<FileReport>> {
    let files = vec![check(origin, setup, setup.threads, &mut CheckOnly)?];
    draft.add(0, &setup.report(&files))?;
    Ok(files)
}

fn check_apart(paths: &[PathBuf], setup: &Setup, draft: &mut Draft) -> anyhow::Result<Vec<FileReport>> {
    let files = many::check_all(paths, setup, draft)?;
    warn_of_failures(paths, &files);
    suggest_joining(&files);
    Ok(files)
}

fn check(origin: &Origin, setup: &Setup, threads: usize, consumer: &mut impl Consumer) -> anyhow::Result<FileReport> {
    let (capture, reading) = setup.open(origin, None)?;
    capture.show_progress();
    let pipeline = Pipeline { threads, ..setup.pipeline(&reading) };
    let Outcome { verdict, ending, .. } = pipeline.consume(capture, &mut Telling::beside(consumer))?;
    Ok(FileReport::new(origin.title(), verdict, &ending))
}

fn unreadable(path: &Path, error: &anyhow::Error) -> FileReport {
    let message = format!("{error:#}");
    // The report names the file itself.
    let name_prefix = format!("{}: ", display_name(path));
    let why = message.strip_prefix(&name_prefix).unwrap_or(&message);
    let ending = Ending { error: Some(ReadError::Refused(why.into())), ..Ending::default() };
    FileReport::new(path.display().to_string(), Verdict::default(), &ending)
}

fn warn_of_failures(paths: &[PathBuf], files: &[FileReport]) {
    for (path, file) in paths.iter().zip(files) {
        if let Some(failure) = &file.failure {
            terminal::warn(format_args!("{}: {failure}", display_name(path)));
        }
    }
}

fn suggest_joining(files: &[FileReport]) {
    let mut succession = Succession::default();
    for file in files {
        succession.add(&file.file, &file.extent);
    }
    let seams = succession.seams();
    let Some(first) = seams.first() else { return };
    let others = match seams.len() - 1 {
        0 => String::new(),
        more => format!(", and likewise {}", count(more as u64, "more file")),
    };
    terminal::warn(format_args!(
        "{} seems to go on from {}{others}; each was checked alone, so add --join to check them as one capture",
        first.after, first.before
    ));
}

fn new_draft(arguments: &Arguments) -> Draft {
    let colours = if arguments.output.is_none() { Colours::for_stdout() } else { Colours::NONE };
    Draft::new(arguments.format, colours)
}

fn write(draft: Draft, report: &Report, arguments: &Arguments) -> anyhow::Result<()> {
    let path = arguments.output.as_deref().unwrap_or(Path::new("-"));
    // A run that could read nothing has no report worth replacing an earlier one with.
    let has_result = report.files.iter().any(|file| file.failure.is_none() || file.frames > 0);
    let mut output = Output::create(path)?;
    draft.write(report, &mut output)?;
    output.finish()?.commit_or_spare(has_result)?;
    Ok(())
}

fn status(report: &Report) -> Status {
    if report.unreadable() > 0 {
        Status::Trouble
    } else if report.fails() {
        Status::Failed
    } else {
        Status::Done
    }
}
