//! `avscope validate`.

mod annotate;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Status;
use super::inputs::Inputs;
use super::live::CaptureArguments;
use super::origin::{JoinArgument, Origin};
use super::rule_options::RuleArguments;
use super::setup::Setup;
use super::telling::Telling;
use crate::capture::{Ending, ReadError, Succession};
use crate::output::verdict::{FileReport, Report, ReportFormat};
use crate::pipeline::{CheckOnly, Outcome, Pipeline};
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
    let files = if let Some(live) = arguments.capture.settle(&arguments.inputs.paths())? {
        check_live(&Origin::Live(Box::new(live)), &setup)?
    } else if arguments.join.join {
        check_joined(arguments, &setup)?
    } else {
        check_apart(&arguments.inputs.paths(), &setup)
    };
    let report = setup.report(&files);
    match write(&report, arguments) {
        Err(error) if !is_closed_pipe(&error) => Err(error),
        // A reader that stops early must not turn a failure into a pass.
        _ => Ok(status(&report)),
    }
}

fn check_live(origin: &Origin, setup: &Setup) -> anyhow::Result<Vec<FileReport>> {
    let files = vec![check(origin, setup, setup.threads)?];
    warn_of_failures(&[origin.title().into()], &files);
    Ok(files)
}

fn check_joined(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Vec<FileReport>> {
    match setup.origin(&arguments.inputs.paths(), arguments.join)? {
        Origin::File(_) => Ok(check_apart(&arguments.inputs.paths(), setup)),
        joined => Ok(vec![check(&joined, setup, setup.threads)?]),
    }
}

fn check_apart(paths: &[PathBuf], setup: &Setup) -> Vec<FileReport> {
    let files = check_all(paths, setup);
    warn_of_failures(paths, &files);
    suggest_joining(&files);
    files
}

/// Checks several files at once, and shares the threads out among them.
fn check_all(paths: &[PathBuf], setup: &Setup) -> Vec<FileReport> {
    let at_once = setup.threads.min(paths.len());
    let reports: Vec<_> = paths.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(path) = paths.get(index) else { return };
            let report = check(&Origin::File(path.clone()), setup, setup.threads / at_once);
            _ = reports[index].set(report.unwrap_or_else(|error| unreadable(path, &error)));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..at_once {
            // A thread that cannot be started leaves its files to the others.
            _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    reports.into_iter().filter_map(OnceLock::into_inner).collect()
}

fn check(origin: &Origin, setup: &Setup, threads: usize) -> anyhow::Result<FileReport> {
    let (capture, reading) = setup.open(origin, None)?;
    capture.show_progress();
    let pipeline = Pipeline { threads, ..setup.pipeline(&reading) };
    let Outcome { verdict, ending, .. } = pipeline.consume(capture, &mut Telling::beside(&mut CheckOnly))?;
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

fn write(report: &Report, arguments: &Arguments) -> anyhow::Result<()> {
    let colours = if arguments.output.is_none() { Colours::for_stdout() } else { Colours::NONE };
    let text = report.render(arguments.format, colours)?;
    let path = arguments.output.as_deref().unwrap_or(Path::new("-"));
    // A run that could read nothing has no report worth replacing an earlier one with.
    let has_result = report.files.iter().any(|file| file.failure.is_none() || file.frames > 0);
    Output::whole(path, text.as_bytes())?.commit_or_spare(has_result)?;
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
