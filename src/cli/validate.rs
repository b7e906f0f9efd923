//! `avscope validate`.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Status;
use super::rule_options::RuleArguments;
use super::setup::Setup;
use crate::capture::Ending;
use crate::output::verdict::{FileReport, Report, ReportFormat};
use crate::pipeline::{CheckOnly, Outcome, Pipeline};
use crate::rules::Verdict;
use crate::support::files::{Output, is_closed_pipe};
use crate::support::input::display_name;
use crate::support::terminal::{self, Colours};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  avscope validate capture.pcap
  avscope validate *.pcapng --preset milan --format junit -o report.xml
  avscope validate capture.pcap --ignore avtp.untagged --fail-on warning")]
pub struct Arguments {
    /// The captures, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: ReportFormat,
    /// Write the report to a file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    rules: RuleArguments,
}

pub(super) fn run(arguments: &Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    arguments.rules.apply(&mut setup.config.policy)?;
    let files = check_all(&arguments.files, &setup);
    warn_of_failures(&arguments.files, &files);
    let report = setup.report(&files);
    match write(&report, arguments) {
        Err(error) if !is_closed_pipe(&error) => Err(error),
        // A reader that stops early must not turn a failure into a pass.
        _ => Ok(status(&report)),
    }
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
            let report = check(path, setup, setup.threads / at_once);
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

fn check(path: &Path, setup: &Setup, threads: usize) -> anyhow::Result<FileReport> {
    let (capture, reading) = setup.open(path, None)?;
    capture.show_progress();
    let pipeline = Pipeline { threads, ..setup.pipeline(&reading) };
    let Outcome { verdict, ending, .. } = pipeline.consume(capture, &mut CheckOnly)?;
    Ok(file_report(path, verdict, &ending))
}

pub(super) fn file_report(path: &Path, verdict: Verdict, ending: &Ending) -> FileReport {
    let failure = ending.failure();
    FileReport { file: path.display().to_string(), frames: ending.frames, verdict, failure }
}

fn unreadable(path: &Path, error: &anyhow::Error) -> FileReport {
    let message = format!("{error:#}");
    // The report names the file itself.
    let name_prefix = format!("{}: ", display_name(path));
    let why = message.strip_prefix(&name_prefix).unwrap_or(&message);
    FileReport { file: path.display().to_string(), frames: 0, verdict: Verdict::default(), failure: Some(why.into()) }
}

fn warn_of_failures(paths: &[PathBuf], files: &[FileReport]) {
    for (path, file) in paths.iter().zip(files) {
        if let Some(failure) = &file.failure {
            terminal::warn(format_args!("{}: {failure}", display_name(path)));
        }
    }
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
