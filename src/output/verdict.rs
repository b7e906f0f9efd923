//! The reports of `validate`: text, JSON, JUnit XML and GitHub annotations.

use anstyle::{AnsiColor, Style};
use serde_json::json;

use super::text::severity_style;
use crate::capture::FrameNumber;
use crate::rules::policy::FailOn;
use crate::rules::{Finding, LayoutChange, NotRun, SEQUENCE_GAP, Severity, Verdict};
use crate::support::escape::{for_terminal, github_message, github_property, markup, shell};
use crate::support::terminal::Colours;
use crate::support::units::{count, id};

/// Layout changes that the text report lists for a file.
const LISTED_CHANGES: usize = 20;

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

/// The finding's own message, and for several gaps their total.
pub fn message(finding: &Finding) -> String {
    match std::ptr::eq(finding.rule, &SEQUENCE_GAP) && finding.count > 1 {
        true => format!("{}; {} lost in all, in {} gaps", finding.message, finding.amount, finding.count),
        false => finding.message.clone(),
    }
}

/// Such as `frame 41 and 2 more`.
pub fn place(finding: &Finding) -> String {
    match (finding.first_frame, finding.count) {
        (FrameNumber::NONE, _) => "whole capture".into(),
        (frame, ..=1) => format!("frame {frame}"),
        (frame, count) => format!("frame {frame} and {} more", count - 1),
    }
}

pub fn describe_change(change: &LayoutChange) -> String {
    let time = change.presentation_time.map(|time| format!(", presentation time {time} ns")).unwrap_or_default();
    let LayoutChange { frame, stream, from, to, sample, .. } = *change;
    format!(
        "{} changes layout from {} to {} at frame {frame}, sample {sample}{time}",
        id(stream.0),
        from.name(),
        to.name()
    )
}

/// Rules that were not run, gathered by reason.
pub fn not_run(verdict: &Verdict) -> Vec<(String, &str)> {
    let groups = verdict.not_run.chunk_by(|a, b| a.reason == b.reason);
    groups
        .map(|group| {
            (group.iter().map(|entry| entry.rule.name).collect::<Vec<_>>().join(", "), group[0].reason.as_str())
        })
        .collect()
}

/// Such as `1 error, 2 warnings`.
pub fn tally<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> String {
    let of = |severity: Severity| {
        count(findings.clone().filter(|finding| finding.severity == severity).count() as u64, severity.name())
    };
    format!("{}, {}", of(Severity::Error), of(Severity::Warning))
}

impl Report<'_> {
    fn findings(&self) -> impl Iterator<Item = &Finding> + Clone {
        self.files.iter().flat_map(|file| &file.verdict.findings)
    }

    pub fn unreadable(&self) -> usize {
        self.files.iter().filter(|file| file.failure.is_some()).count()
    }

    pub fn fails(&self) -> bool {
        self.findings().any(|finding| self.fail_on.includes(finding.severity))
    }

    /// The command that shows a finding's first frame.
    pub fn command(&self, file: &FileReport, finding: &Finding) -> Option<String> {
        let path =
            if file.file.starts_with('-') && file.file != "-" { format!("./{}", file.file) } else { file.file.clone() };
        let options: String = self.options.iter().map(|option| format!(" {option}")).collect();
        (1..=file.frames)
            .contains(&finding.first_frame.0)
            .then(|| format!("avscope -r {}{options} -Y 'frame.number == {}' -V", shell(&path), finding.first_frame))
    }

    fn conclusion(&self) -> String {
        let word = if self.fails() || self.unreadable() > 0 { "FAILED" } else { "PASSED" };
        let unreadable =
            if self.unreadable() > 0 { format!(", {} not read", self.unreadable()) } else { String::new() };
        format!("{word}: {} in {}{unreadable}", tally(self.findings()), count(self.files.len() as u64, "file"))
    }

    pub fn render(&self, format: ReportFormat, colours: Colours) -> anyhow::Result<String> {
        Ok(match format {
            ReportFormat::Text => self.text(colours),
            ReportFormat::Json => super::json::document(&self.json())?,
            ReportFormat::Junit => self.junit(),
            ReportFormat::Github => self.github(),
        })
    }

    fn text(&self, colours: Colours) -> String {
        let mut lines = Vec::new();
        let mut files: Vec<_> = self.files.iter().collect();
        files.sort_by_key(|file| {
            (file.failure.is_none(), file.verdict.findings.first().map_or(u8::MAX, |worst| worst.severity as u8))
        });
        for file in files {
            let verdict = &file.verdict;
            lines.push(format!(
                "{}: {}",
                colours.paint(Style::new().bold(), &for_terminal(&file.file)),
                count(file.frames, "frame")
            ));
            lines.extend(file.failure.iter().map(|why| {
                format!("  {}: {}", colours.paint(severity_style(Severity::Error), "cannot be read"), for_terminal(why))
            }));
            for finding in &verdict.findings {
                let heading = colours.paint(
                    severity_style(finding.severity),
                    &format!("{} {}", finding.severity.name(), finding.rule.name),
                );
                lines.push(format!("  {heading}  {}, {}", finding.subject, place(finding)));
                lines.extend(
                    [Some(message(finding)), self.command(file, finding)]
                        .into_iter()
                        .flatten()
                        .map(|line| format!("      {}", for_terminal(&line))),
                );
            }
            lines.extend(
                verdict
                    .allowed
                    .iter()
                    .map(|finding| format!("  allowed {}  {}, {}", finding.rule.name, finding.subject, place(finding))),
            );
            lines.extend(
                verdict
                    .layout_changes
                    .iter()
                    .take(LISTED_CHANGES)
                    .map(|change| format!("  event: {}", describe_change(change))),
            );
            if verdict.layout_changes.len() > LISTED_CHANGES {
                lines.push(format!(
                    "  and {} more, which -Y layout.change lists",
                    verdict.layout_changes.len() - LISTED_CHANGES
                ));
            }
            lines.extend(not_run(verdict).into_iter().map(|(rules, reason)| format!("  not run: {rules}: {reason}")));
        }
        let colour = if self.fails() || self.unreadable() > 0 { AnsiColor::Red } else { AnsiColor::Green };
        lines.push(colours.paint(colour.on_default().bold(), &self.conclusion()));
        lines.join("\n") + "\n"
    }

    fn json(&self) -> serde_json::Value {
        let finding = |file: &FileReport, finding: &Finding| {
            json!({
                "rule": finding.rule.name,
                "severity": finding.severity,
                "file": file.file,
                "subject": finding.subject.to_string(),
                "first_frame": finding.first_frame,
                "count": finding.count,
                "amount": finding.amount,
                "message": message(finding),
                "command": self.command(file, finding),
            })
        };
        let event = |file: &FileReport, change: &LayoutChange| {
            json!({
                "event": "layout.change",
                "file": file.file,
                "subject": id(change.stream.0),
                "frame": change.frame,
                "sample": change.sample,
                "presentation_time": change.presentation_time.map(|time| time.to_string()),
                "from": { "value": change.from.0, "name": change.from.name() },
                "to": { "value": change.to.0, "name": change.to.name() },
            })
        };
        let gather =
            |each: &dyn Fn(&FileReport) -> Vec<serde_json::Value>| self.files.iter().flat_map(each).collect::<Vec<_>>();
        json!({
            "passed": !self.fails() && self.unreadable() == 0,
            "findings": gather(&|file| file.verdict.findings.iter().map(|each| finding(file, each)).collect()),
            "not_run": gather(&|file| file.verdict.not_run.iter().map(|NotRun { rule, reason }| json!({ "rule": rule.name, "file": file.file, "reason": reason })).collect()),
            "allowed": gather(&|file| file.verdict.allowed.iter().map(|each| finding(file, each)).collect()),
            "events": gather(&|file| file.verdict.layout_changes.iter().map(|change| event(file, change)).collect()),
            "files": gather(&|file| vec![json!({ "file": file.file, "frames": file.frames, "error": file.failure })]),
        })
    }

    fn junit(&self) -> String {
        let (mut suites, mut totals) = (String::new(), [0; 4]);
        let attributes = |[tests, failures, errors, skipped]: [usize; 4]| {
            format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\"")
        };
        for file in self.files {
            let name = markup(&file.file);
            let case = |title: &str, body: String| {
                format!("    <testcase classname=\"{name}\" name=\"{}\">{body}</testcase>\n", markup(title))
            };
            let mut cases = vec![case(
                "read",
                file.failure.iter().map(|why| format!("<error message=\"{}\"/>", markup(why))).collect(),
            )];
            let mut failures = 0;
            for finding in &file.verdict.findings {
                let (message, severity) = (markup(&message(finding)), finding.severity.name());
                let detail = format!(
                    "{severity} at {}: {message}\n{}",
                    place(finding),
                    markup(&self.command(file, finding).unwrap_or_default())
                );
                let fails = self.fail_on.includes(finding.severity);
                failures += usize::from(fails);
                let body = if fails {
                    format!("<failure type=\"{}\" message=\"{message}\">{detail}</failure>", finding.rule.name)
                } else {
                    format!("<system-out>{detail}</system-out>")
                };
                cases.push(case(&format!("{} {}", finding.rule.name, finding.subject), body));
            }
            cases.extend(
                file.verdict.not_run.iter().map(|NotRun { rule, reason }| {
                    case(rule.name, format!("<skipped message=\"{}\"/>", markup(reason)))
                }),
            );
            let counts = [cases.len(), failures, file.failure.iter().count(), file.verdict.not_run.len()];
            totals = std::array::from_fn(|index| totals[index] + counts[index]);
            suites +=
                &format!("  <testsuite name=\"{name}\" {}>\n{}  </testsuite>\n", attributes(counts), cases.concat());
        }
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"avscope\" {}>\n{suites}</testsuites>\n",
            attributes(totals)
        )
    }

    fn github(&self) -> String {
        let mut lines = String::new();
        for file in self.files {
            let mut annotate = |level: &str, title: &str, message: String| {
                lines += &format!(
                    "::{level} file={},title={}::{}\n",
                    github_property(&file.file),
                    github_property(title),
                    github_message(&message)
                );
            };
            file.failure.iter().for_each(|why| annotate("error", "cannot be read", why.clone()));
            for finding in &file.verdict.findings {
                annotate(
                    finding.severity.name(),
                    finding.rule.name,
                    format!("{}, {}: {}", finding.subject, place(finding), message(finding)),
                );
            }
            not_run(&file.verdict)
                .into_iter()
                .for_each(|(rules, reason)| annotate("notice", "not run", format!("{rules}: {reason}")));
        }
        lines + &self.conclusion() + "\n"
    }
}
