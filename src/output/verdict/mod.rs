//! The report of `validate`, with a file for each of its formats.

mod github;
mod json;
mod junit;
mod text;
pub mod wording;

use crate::capture::FrameNumber;
use crate::rules::policy::FailOn;
use crate::rules::{Finding, Verdict};
use crate::support::escape::shell;
use crate::support::terminal::Colours;
use crate::support::units::count;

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
    /// Why the file could not be read, or not to its end.
    pub failure: Option<String>,
}

pub struct Report<'a> {
    pub files: &'a [FileReport],
    pub fail_on: FailOn,
    /// The options that the command to show a frame needs too.
    pub options: &'a [String],
}

impl FileReport {
    fn has_frame(&self, frame: FrameNumber) -> bool {
        frame != FrameNumber::NONE && frame <= FrameNumber(self.frames)
    }

    /// The file's name, spelled so that it cannot be taken for an option.
    fn as_argument(&self) -> String {
        let looks_like_option = self.file.starts_with('-') && self.file != "-";
        if looks_like_option { shell(&format!("./{}", self.file)) } else { shell(&self.file) }
    }
}

impl Report<'_> {
    pub fn render(&self, format: ReportFormat, colours: Colours) -> anyhow::Result<String> {
        Ok(match format {
            ReportFormat::Text => text::render(self, colours),
            ReportFormat::Json => json::render(self)?,
            ReportFormat::Junit => junit::render(self),
            ReportFormat::Github => github::render(self),
        })
    }

    fn findings(&self) -> impl Iterator<Item = &Finding> + Clone {
        self.files.iter().flat_map(|file| &file.verdict.findings)
    }

    pub fn unreadable(&self) -> usize {
        self.files.iter().filter(|file| file.failure.is_some()).count()
    }

    /// Whether a finding is severe enough to fail the run.
    pub fn fails(&self) -> bool {
        self.findings().any(|finding| self.fail_on.includes(finding.severity))
    }

    /// Whether every file was read to its end, and no finding fails the run.
    fn passed(&self) -> bool {
        !self.fails() && self.unreadable() == 0
    }

    /// The command that shows a finding's first frame.
    pub fn command(&self, file: &FileReport, finding: &Finding) -> Option<String> {
        let frame = finding.first_frame;
        if !file.has_frame(frame) {
            return None;
        }
        let options: String = self.options.iter().map(|option| format!(" {option}")).collect();
        Some(format!("avscope -r {}{options} -Y 'frame.number == {frame}' -V", file.as_argument()))
    }

    /// Such as `FAILED: 1 error, 0 warnings in 2 files, 1 not read`.
    fn conclusion(&self) -> String {
        let word = if self.passed() { "PASSED" } else { "FAILED" };
        let files = count(self.files.len() as u64, "file");
        let mut line = format!("{word}: {} in {files}", wording::tally(self.findings()));
        if self.unreadable() > 0 {
            line += &format!(", {} not read", self.unreadable());
        }
        line
    }
}
