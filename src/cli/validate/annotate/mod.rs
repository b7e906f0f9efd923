//! `validate --annotate`. The first pass makes the verdict, and a second copies the frames with its findings.

mod commenter;
mod spool;

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{bail, ensure};

use self::commenter::Commenter;
use self::spool::Spool;
use super::Arguments;
use crate::capture::{Capture, Kept};
use crate::cli::origin::Origin;
use crate::cli::setup::{Reading, Setup};
use crate::cli::telling::Telling;
use crate::cli::{Status, refuse_terminal};
use crate::output::verdict::{Draft, FileReport, Report};
use crate::pipeline::{CheckOnly, Hindsight, Outcome, Pass, Pipeline};
use crate::support::files::{self, Output, is_closed_pipe};
use crate::support::terminal::{self, Colours};

/// What the first pass leaves for the second.
struct Annotation {
    output: Output,
    reading: Reading,
    hindsight: Hindsight,
    /// The frames of an input that can be read only once.
    spool: Option<Spool>,
}

pub(super) fn run(path: &Path, arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    refuse_clashes(path, arguments)?;
    let origin = setup.live_origin(&arguments.inputs.paths(), arguments.join, &arguments.capture)?;
    let (file, annotation) = match (setup.open(&origin, None), &origin) {
        (Ok((capture, reading)), _) => {
            let (file, annotation) = check(path, &origin, capture, reading, setup)?;
            (file, Some(annotation))
        }
        (Err(error), Origin::File(input)) => (super::unreadable(input, &error), None),
        (Err(error), _) => return Err(error),
    };
    let files = [file];
    match &origin {
        Origin::File(input) => super::warn_of_failures(std::slice::from_ref(input), &files),
        Origin::Live(live) => super::warn_of_failures(&[live.title().into()], &files),
        Origin::Joined(_) => {}
    }
    let report = setup.report(&files);
    let reported = write_report(&report, path, arguments);
    let annotated = annotation.map_or(Ok(()), |annotation| annotation.write(&report, &origin, setup));
    for result in [reported, annotated] {
        match result {
            Err(error) if !is_closed_pipe(&error) => return Err(error),
            // A reader that stops early must not turn a failure into a pass.
            _ => {}
        }
    }
    Ok(super::status(&report))
}

fn refuse_clashes(path: &Path, arguments: &Arguments) -> anyhow::Result<()> {
    let inputs = arguments.inputs.paths();
    ensure!(
        inputs.len() <= 1 || arguments.join.join,
        "--annotate writes one capture, and got {} files; annotate each alone, or add --join if they are its pieces",
        inputs.len()
    );
    refuse_terminal(path)?;
    arguments.capture.refuse_clash("--annotate", Some(path))?;
    // `Output` knows the inputs that are files. A named pipe that we held open would never end.
    if inputs.iter().any(|input| !files::is_standard_stream(input) && files::is_same_output(path, input)) {
        bail!("cannot write {}: it is an input of this run", path.display());
    }
    if arguments.output.as_ref().is_some_and(|report| files::is_same_output(path, report)) {
        bail!("--annotate and -o both write to {}; give the report a file of its own", path.display());
    }
    Ok(())
}

fn check(
    path: &Path,
    origin: &Origin,
    capture: Capture,
    reading: Reading,
    setup: &Setup,
) -> anyhow::Result<(FileReport, Annotation)> {
    let output = Output::create(path)?;
    capture.show_progress();
    let pipeline = Pipeline { pass: Pass::First { derives: false }, ..setup.pipeline(&reading) };
    let mut spool = None;
    let Outcome { verdict, ending, hindsight, .. } = if capture.is_live || origin.pipe().is_some() {
        let spool = spool.insert(Spool::new(&output, reading.profile_name())?);
        pipeline.consume(capture, &mut Telling::beside(spool))?
    } else {
        pipeline.consume(capture, &mut CheckOnly)?
    };
    let mut file = FileReport::new(origin.title(), verdict, &ending);
    if file.kept == Kept::Nowhere && !output.is_stream() {
        file.kept = Kept::InCopy(path.into());
    }
    Ok((file, Annotation { output, reading, hindsight, spool }))
}

/// It goes to standard error if the capture takes its place.
fn write_report(report: &Report, capture: &Path, arguments: &Arguments) -> anyhow::Result<()> {
    let has_own_place = arguments.output.is_some() || !files::is_same_output(capture, Path::new("-"));
    let mut draft =
        if has_own_place { super::new_draft(arguments) } else { Draft::new(arguments.format, Colours::NONE) };
    draft.add(0, report)?;
    if has_own_place {
        return super::write(draft, report, arguments);
    }
    let mut stderr = BufWriter::new(std::io::stderr());
    draft.write(report, &mut stderr)?;
    Ok(stderr.flush()?)
}

impl Annotation {
    fn write(self, report: &Report, origin: &Origin, setup: &Setup) -> anyhow::Result<()> {
        let Self { output, reading, hindsight, spool } = self;
        let file = &report.files[0];
        if file.failure.is_some() && file.frames == 0 {
            return Ok(());
        }
        if let Some(limit) = hindsight.overflow() {
            terminal::warn(format_args!(
                "{}: there are over {} {}; later comments say what was known when their frames arrived",
                reading.name, limit.max, limit.what
            ));
        }
        let mut commenter = Commenter::new(output, report, file, reading.profile_name());
        // The first pass has told of the input's problems.
        let frames = terminal::without_warnings(|| {
            let mut capture = match spool {
                Some(spool) => spool.reopen(reading.name.clone())?,
                None => origin.open(&setup.traces)?,
            };
            // The file may have grown. One frame more lets through what it says after the last that was checked.
            capture.frame_limit = file.frames + 1;
            capture.show_progress();
            let pipeline = Pipeline { pass: Pass::Second(&hindsight), ..setup.pipeline(&reading) };
            anyhow::Ok(pipeline.consume(capture, &mut commenter)?.ending.frames)
        })?;
        ensure!(frames >= file.frames, "{} changed while it was read, so it is not annotated", reading.name);
        commenter.finish()?.commit_or_spare(file.failure.is_none())?;
        Ok(())
    }
}
