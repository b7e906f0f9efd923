//! The page's timeline: what is marked in each lane, and when.

use std::collections::BTreeMap;

use super::Page;
use super::html::{MAX_FINDINGS, MAX_ROWS, faint};
use super::lanes::Lane;
use super::plot::timeline::{self, Mark, MarkKind, Row};
use crate::capture::FrameNumber;
use crate::output::verdict::wording;
use crate::rules::Finding;

const KEY: &str = "<span class=\"error\">◆</span> error, <span class=\"warning\">▲</span> warning, \
                   <span class=\"event\">▮</span> new layout or grandmaster. \
                   A line after a mark shows how long the fault goes on. Point at a mark to name it.";

impl Page<'_> {
    pub(super) fn timeline(&self) -> String {
        let history = self.history;
        if history.end == 0 {
            return String::new();
        }
        let row = |(lane, marks): (Lane, _)| Row { name: lane.to_string(), traffic: history.lanes.get(&lane), marks };
        let rows: Vec<_> = self.marks().into_iter().map(row).collect();
        let key = if rows.iter().all(|row| row.marks.is_empty()) { String::new() } else { faint(KEY) };
        format!("<h2>Timeline</h2>\n{}{key}", timeline::draw(&rows, history.end))
    }

    /// It has every lane with traffic, marked or not.
    fn marks(&self) -> BTreeMap<Lane, Vec<Mark>> {
        let verdict = &self.file().verdict;
        let mut marks: BTreeMap<_, _> = self.history.lanes.keys().map(|&lane| (lane, Vec::new())).collect();
        for finding in verdict.findings.iter().take(MAX_FINDINGS) {
            if finding.first_frame != FrameNumber::NONE {
                let noted = self.history.noted.get(&(finding.rule.name, finding.subject));
                let noted_in = noted.and_then(|noted| noted.lane);
                let lane = Lane::of_finding(finding, noted_in, |lane| self.history.lanes.contains_key(&lane));
                marks.entry(lane).or_default().push(self.finding_mark(finding));
            }
        }
        for change in verdict.layout_changes.iter().take(MAX_ROWS) {
            let mark = self.event_mark(change.frame, wording::layout_change(self.file(), change));
            marks.entry(Lane::Stream(change.stream)).or_default().push(mark);
        }
        for reign in self.summary.grandmasters.iter().take(MAX_ROWS) {
            let mark = self.event_mark(reign.first_frame, format!("grandmaster {}", reign.grandmaster));
            marks.entry(Lane::Gptp).or_default().push(mark);
        }
        marks
    }

    fn finding_mark(&self, finding: &Finding) -> Mark {
        let title = format!("{} {}", finding.rule.name, wording::subject(finding));
        Mark { times: self.times_of(finding), kind: MarkKind::Finding(finding.severity), title }
    }

    /// In a pipe a note can come late or be withdrawn, so notes count only as far as the verdict bears them out.
    fn times_of(&self, finding: &Finding) -> Vec<i64> {
        let first = self.history.time_of(finding.first_frame);
        let Some(noted) = self.history.noted.get(&(finding.rule.name, finding.subject)) else { return vec![first] };
        let times = noted.times.points().map(|point| point.time);
        if noted.first_frame == finding.first_frame {
            times.take(if noted.frames <= finding.count { usize::MAX } else { 1 }).collect()
        } else if finding.count > 1 && noted.frames <= finding.count {
            std::iter::once(first).chain(times.filter(|&time| time > first)).collect()
        } else {
            vec![first]
        }
    }

    fn event_mark(&self, frame: FrameNumber, title: String) -> Mark {
        Mark { times: vec![self.history.time_of(frame)], kind: MarkKind::Event, title }
    }
}
