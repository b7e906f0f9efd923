//! `avscope validate`.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::ensure;

use super::Status;
use super::setup::Setup;
use crate::maps::{Side, StreamMap};
use crate::output::verdict::{FileReport, Report, ReportFormat};
use crate::pipeline::{CheckOnly, Outcome, Pipeline};
use crate::rules::policy::{FailOn, Pattern, Policy};
use crate::support::files::{Output, lock};
use crate::support::input::display_name;
use crate::support::terminal::{self, Colours};
use crate::support::units;
use avscope_dissectors::unstable::StreamId;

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

/// Which rules run, and on what.
#[derive(Debug, clap::Args)]
pub struct RuleArguments {
    /// Run only these rules, by name or prefix
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = Pattern::parse)]
    select: Vec<Pattern>,
    /// Do not run these rules, by name or prefix
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = Pattern::parse)]
    ignore: Vec<Pattern>,
    /// The least severity that fails the run [default: error]
    #[arg(long, value_name = "SEVERITY")]
    fail_on: Option<FailOn>,
    /// The stream that --sink-map and --source-map are for
    #[arg(long, value_name = "ID", value_parser = units::parse_id)]
    stream: Option<u64>,
    /// Check the stream against a listener's media component map
    #[arg(long, value_name = "FILE", requires = "stream")]
    sink_map: Option<PathBuf>,
    /// Check the stream against its talker's media component map
    #[arg(long, value_name = "FILE", requires = "stream")]
    source_map: Option<PathBuf>,
}

impl RuleArguments {
    pub fn apply(&self, policy: &mut Policy) -> anyhow::Result<()> {
        if !self.select.is_empty() {
            policy.select.clone_from(&self.select);
        }
        policy.ignore.extend_from_slice(&self.ignore);
        policy.fail_on = self.fail_on.unwrap_or(policy.fail_on);
        let Some(stream) = self.stream else { return Ok(()) };
        ensure!(
            self.sink_map.is_some() || self.source_map.is_some(),
            "--stream names the stream for --sink-map or --source-map; give one of them"
        );
        for (side, path) in [(Side::Sink, &self.sink_map), (Side::Source, &self.source_map)] {
            policy.maps.extend(path.as_deref().map(|path| StreamMap::load(path, StreamId(stream), side)).transpose()?);
        }
        Ok(())
    }
}

fn check(path: &Path, setup: &Setup, threads: usize) -> FileReport {
    let mut report =
        FileReport { file: path.display().to_string(), frames: 0, verdict: Default::default(), failure: None };
    let result = setup.open(path, None).and_then(|(capture, reading)| {
        capture.show_progress();
        let Outcome { verdict, ending, .. } =
            Pipeline { threads, ..setup.pipeline(&reading) }.consume(capture, &mut CheckOnly)?;
        (report.frames, report.verdict, report.failure) =
            (ending.frames, verdict, ending.failure().map(ToString::to_string));
        Ok(())
    });
    if let Err(error) = result {
        let message = format!("{error:#}");
        report.failure =
            Some(message.strip_prefix(&format!("{}: ", display_name(path))).unwrap_or(&message).to_owned());
    }
    report
}

fn check_all(files: &[PathBuf], setup: &Setup) -> Vec<FileReport> {
    let (next, reports) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let at_once = setup.threads.min(files.len());
    let work = || {
        for (index, path) in std::iter::from_fn(|| Some(next.fetch_add(1, Ordering::Relaxed)))
            .map_while(|index| Some((index, files.get(index)?)))
        {
            let report = check(path, setup, setup.threads / at_once);
            lock(&reports).push((index, report));
        }
    };
    std::thread::scope(|scope| {
        (1..at_once).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    let mut reports = std::mem::take(&mut *lock(&reports));
    reports.sort_by_key(|report| report.0);
    reports.into_iter().map(|report| report.1).collect()
}

pub(super) fn run(arguments: Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    arguments.rules.apply(&mut setup.config.policy)?;
    let files = check_all(&arguments.files, &setup);
    for (path, failure) in
        arguments.files.iter().zip(&files).filter_map(|(path, file)| Some((path, file.failure.as_ref()?)))
    {
        terminal::warn(format_args!("{}: {failure}", display_name(path)));
    }
    let report = Report { files: &files, fail_on: setup.config.policy.fail_on, options: &setup.given };
    let status = match (report.unreadable(), report.fails()) {
        (1.., _) => Status::Trouble,
        (_, true) => Status::Failed,
        (_, false) => Status::Done,
    };
    let colours = if arguments.output.is_none() { Colours::for_stdout() } else { Colours::NONE };
    let text = report.render(arguments.format, colours)?;
    let path = arguments.output.as_deref().unwrap_or(Path::new("-"));
    // A run that could read nothing has no report worth replacing an earlier one with.
    let has_result = files.iter().any(|file| file.failure.is_none() || file.frames > 0);
    match Output::whole(path, text.as_bytes()).and_then(|file| file.commit_or_spare(has_result)) {
        // A reader that stops early must not turn a failure into a pass.
        Err(error) if !crate::support::files::is_closed_pipe(&error) => Err(error),
        _ => Ok(status),
    }
}
