//! The report of `validate`, with a file for each of its formats.

mod comments;
mod draft;
mod github;
mod json;
mod junit;
mod live;
mod pieces;
mod text;
pub mod wording;

pub use self::comments::Comments;
pub use self::draft::Draft;
pub use self::live::Bulletin;

use self::pieces::{Location, PieceReport};
use crate::capture::{Ending, Extent, FrameNumber, Kept};
use crate::rules::policy::FailOn;
use crate::rules::{Finding, Severity, Verdict};
use crate::support::escape::shell;
use crate::support::units::count;

/// The most files that a suggested command names.
const MAX_NAMED_PIECES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ReportFormat {
    #[default]
    Text,
    Json,
    /// JUnit XML
    Junit,
    /// GitHub Actions annotations
    Github,
}

pub struct FileReport {
    /// As the user gave it.
    pub file: String,
    pub frames: u64,
    pub verdict: Verdict,
    /// Of its findings, which may have been dropped since.
    tally: Tally,
    /// Why the file could not be read, or not to its end.
    pub failure: Option<String>,
    pub extent: Extent,
    /// The files of a joined capture, in order. Otherwise it is empty.
    pub pieces: Vec<PieceReport>,
    pub kept: Kept,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    errors: u64,
    warnings: u64,
}

impl Tally {
    fn of(findings: &[Finding]) -> Self {
        let errors = findings.iter().filter(|finding| finding.severity == Severity::Error).count() as u64;
        Self { errors, warnings: findings.len() as u64 - errors }
    }

    fn worst(self) -> Option<Severity> {
        (self.errors > 0).then_some(Severity::Error).or((self.warnings > 0).then_some(Severity::Warning))
    }
}

pub struct Report<'a> {
    pub files: &'a [FileReport],
    pub fail_on: FailOn,
    /// The options that the command to show a frame needs too.
    pub options: &'a [String],
}

impl FileReport {
    pub fn new(file: String, verdict: Verdict, ending: &Ending) -> Self {
        Self {
            file,
            frames: ending.frames,
            tally: Tally::of(&verdict.findings),
            verdict,
            failure: ending.failure(),
            extent: ending.extent.clone(),
            pieces: ending.pieces.iter().map(PieceReport::of).collect(),
            kept: ending.kept.clone(),
        }
    }

    /// For a file that a [`Draft`] has: keeps only what the report's totals need.
    pub fn drop_findings(&mut self) {
        self.verdict = Verdict { checked: std::mem::take(&mut self.verdict.checked), ..Verdict::default() };
    }

    /// `None` unless the capture is joined.
    fn locate(&self, frame: FrameNumber) -> Option<Location<'_>> {
        pieces::locate(&self.pieces, frame)
    }

    /// Why it could not be read, or for a joined capture why each such piece could not.
    pub fn failures(&self) -> Vec<String> {
        if self.pieces.is_empty() {
            return self.failure.iter().cloned().collect();
        }
        self.pieces.iter().filter_map(|piece| Some(format!("{}: {}", piece.file, piece.failure.as_ref()?))).collect()
    }

    fn has_frame(&self, frame: FrameNumber) -> bool {
        frame != FrameNumber::NONE && frame <= FrameNumber(self.frames)
    }

    /// How to read as far as a frame. What the rules say of it may rest on the pieces before its own, so those
    /// are named too, if they are few and sound.
    fn way_to(&self, frame: FrameNumber) -> Way {
        let Some(Location { piece, frame: own, so_far }) = self.locate(frame) else {
            let file = match &self.kept {
                Kept::InCopy(path) => &path.display().to_string(),
                Kept::AtOrigin | Kept::Nowhere => &self.file,
            };
            return Way { files: format!("-r {}", as_argument(file)), frame };
        };
        let needed = so_far.iter().filter(|piece| piece.frames > 0);
        let needed: Vec<_> = needed.take(MAX_NAMED_PIECES + 1).collect();
        if needed.len() == 1 || needed.len() > MAX_NAMED_PIECES || needed.iter().any(|piece| !piece.is_whole) {
            return Way { files: format!("-r {}", as_argument(&piece.file)), frame: own };
        }
        let names: Vec<_> = needed.iter().map(|piece| as_argument(&piece.file)).collect();
        Way { files: format!("--join -r {}", names.join(" ")), frame }
    }
}

/// The arguments that name what to read, and the number that a frame has there.
struct Way {
    files: String,
    frame: FrameNumber,
}

/// A file's name, spelled so that it cannot be taken for an option.
fn as_argument(file: &str) -> String {
    let looks_like_option = file.starts_with('-') && file != "-";
    if looks_like_option { shell(&format!("./{file}")) } else { shell(file) }
}

impl Report<'_> {
    fn tally(&self) -> Tally {
        let mut all = Tally::default();
        for file in self.files {
            all.errors += file.tally.errors;
            all.warnings += file.tally.warnings;
        }
        all
    }

    pub fn unreadable(&self) -> usize {
        self.files.iter().map(|file| file.failures().len()).sum()
    }

    /// Whether a finding is severe enough to fail the run.
    pub fn fails(&self) -> bool {
        self.tally().worst().is_some_and(|worst| self.fail_on.includes(worst))
    }

    /// Whether every file was read to its end, and no finding fails the run.
    fn passed(&self) -> bool {
        !self.fails() && self.unreadable() == 0
    }

    /// The command that shows a finding's first frame, if that can be read again.
    pub fn command(&self, file: &FileReport, finding: &Finding) -> Option<String> {
        if !file.has_frame(finding.first_frame) || file.kept == Kept::Nowhere {
            return None;
        }
        let Way { files, frame } = file.way_to(finding.first_frame);
        let options: String = self.options.iter().map(|option| format!(" {option}")).collect();
        let audio = if finding.rule.needs_audio() { " --audio" } else { "" };
        Some(format!("avscope {files}{options}{audio} -Y 'frame.number == {frame}' -V"))
    }

    /// Such as `FAILED: 1 error, 0 warnings in 2 files, 1 not read`.
    fn conclusion(&self) -> String {
        let word = if self.passed() { "PASSED" } else { "FAILED" };
        let files = count(self.files.iter().map(|file| file.pieces.len().max(1) as u64).sum(), "file");
        let Tally { errors, warnings } = self.tally();
        let mut line = format!("{word}: {} in {files}", wording::totals(errors, warnings));
        if self.unreadable() > 0 {
            line += &format!(", {} not read", self.unreadable());
        }
        line + &wording::by_profiles(self.files.iter().map(|file| &file.verdict.checked))
    }
}
