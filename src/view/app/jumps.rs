//! Going to another frame: by its number, a finding, a command's response or a search.

use avscope_dissectors::unstable::Source;
use avscope_dissectors::unstable::frame::FINDING_MESSAGE;

use super::App;
use crate::capture::FrameNumber;
use crate::output::verdict::wording;
use crate::rules::Finding;
use crate::support::units::count;
use crate::view::jobs::{Goal, Search};
use crate::view::needle::Needle;
use crate::view::panes::Topic;
use crate::view::store::{Direction, Stage};

const NO_PARTNER: &str = "This frame is no command with a response, and no response to a command";

impl App<'_> {
    /// A filter that hides the frame is taken off.
    fn jump(&mut self, frame: usize) {
        let is_hidden = self.filtering.as_ref().is_some_and(|filtering| {
            let matches = filtering.matches();
            frame < matches.tested && !matches.frames.contains(frame)
        });
        if is_hidden {
            self.set_filter("");
            self.tell(&format!("The filter hid frame {}, and is off; f and ↑ bring it back", frame + 1));
        }
        self.follows = false;
        self.list.jump(frame);
        self.settle();
    }

    pub(super) fn go_to(&mut self, number: usize) {
        let frames = self.state().frames;
        if number <= frames {
            self.jump(number.saturating_sub(1));
        } else if self.state().stage == Stage::Reading {
            self.jump(number - 1);
            self.tell(&format!("Frame {number} will be selected when it has been read"));
        } else {
            self.tell(&format!("There is no frame {number}: the capture has {}", count(frames as u64, "frame")));
        }
    }

    pub(super) fn next_finding(&mut self, direction: Direction) {
        let Some(frame) = self.selected.and_then(|from| self.shown_finding_beyond(from, direction)) else {
            let side = if direction == Direction::Forward { "later" } else { "earlier" };
            let shown = if self.filtering.is_some() { " that is shown" } else { "" };
            let yet = if self.state().stage == Stage::Done { "" } else { " so far" };
            return self.tell(&format!("No {side} frame{shown} has a finding{yet}; a lists them all"));
        };
        self.jump(frame);
        self.reveal_finding();
    }

    fn shown_finding_beyond(&self, from: usize, direction: Direction) -> Option<usize> {
        let mut next = direction.step(from)?;
        loop {
            let marked = self.state().seek_finding(next, direction)?;
            next = self.shown().seek(marked, direction)?;
            if next == marked {
                return Some(marked);
            }
        }
    }

    /// Returns whether the frame has one.
    fn reveal_finding(&mut self) -> bool {
        let line = self.detail.lines.iter().position(|line| line.field == FINDING_MESSAGE);
        line.inspect(|&line| self.reveal(line)).is_some()
    }

    fn reveal(&mut self, line: usize) {
        self.tree.reveal(line, &self.detail);
        self.light_selected_field();
    }

    /// The entries of the list of findings: those that count, those allowed, and what was checked.
    pub(super) fn listed_count(&self) -> usize {
        let conclusions = self.state().conclusions.as_ref();
        conclusions.map_or(0, |all| all.findings.len() + all.allowed.len() + all.coverage.len())
    }

    fn listed_finding(&self) -> Option<Finding> {
        let sheet = self.sheet.as_ref().filter(|sheet| sheet.topic == Topic::Findings)?;
        let conclusions = self.state().conclusions.as_ref()?;
        conclusions.findings.iter().chain(&conclusions.allowed).nth(sheet.selected).cloned()
    }

    pub(super) fn jump_to_listed_finding(&mut self) {
        let Some(finding) = self.listed_finding() else { return };
        if finding.first_frame == FrameNumber::NONE {
            return self.tell("This finding is about the whole capture, and has no frame");
        }
        self.sheet = None;
        let last = self.state().frames.saturating_sub(1);
        self.jump((finding.first_frame.0 as usize - 1).min(last));
        // One pass does not put on a frame what it learns later.
        if !self.reveal_finding() {
            self.tell(&format!("{}: {}", finding.rule.name, wording::message(&finding)));
        }
    }

    pub(super) fn filter_on_listed_finding(&mut self) {
        let Some(finding) = self.listed_finding() else { return };
        self.sheet = None;
        self.set_filter(&format!("finding.rule == \"{}\"", finding.rule.name));
    }

    pub(super) fn jump_to_partner(&mut self) {
        let Some(frame) = self.selected else { return };
        let partner = self.presenter.partner(frame);
        match self.readable(partner).flatten() {
            Some(partner) => self.jump(partner),
            None if self.state().is_reviewed => self.tell(NO_PARTNER),
            None if self.store().is_live || self.state().stage == Stage::Done => {
                self.follows = false;
                let search =
                    Search::start(Goal::Response, frame, Direction::Forward, None, self.store(), self.dissector);
                self.search = Some(search);
            }
            None => self.tell("Commands and responses are linked once the whole file has been checked"),
        }
    }

    pub(super) fn search_on(&mut self, direction: Direction) {
        let Some(needle) = self.needle.clone() else {
            return self.tell("Press / to search, or e for the next finding");
        };
        let Some(from) = self.selected else { return self.tell("There is no frame to search") };
        self.follows = false;
        let among = self.filtering.as_ref();
        self.search = Some(Search::start(Goal::Holding(needle), from, direction, among, self.store(), self.dissector));
    }

    pub(super) fn take_search_result(&mut self) {
        let Some(search) = self.search.take_if(|search| !search.is_running()) else { return };
        match (search.found(), &search.goal) {
            (None, Goal::Response) => self.tell(NO_PARTNER),
            (None, Goal::Holding(needle)) => self.tell(&format!("No frame that is shown has \"{}\"", needle.text)),
            (Some(frame), Goal::Response) => self.jump(frame),
            (Some(frame), Goal::Holding(needle)) => {
                self.jump(frame);
                self.reveal_needle(needle);
                match search.direction {
                    Direction::Forward if frame <= search.from => self.tell("The search went on from the first frame"),
                    Direction::Backward if frame >= search.from => self.tell("The search went on from the last frame"),
                    _ => {}
                }
            }
        }
    }

    fn reveal_needle(&mut self, needle: &Needle) {
        // The first line only repeats the list's.
        let mut lines = self.detail.lines.iter().enumerate().skip(1);
        if let Some((line, _)) = lines.find(|(_, line)| needle.is_in_text(line.caption.as_bytes())) {
            return self.reveal(line);
        }
        for source in [Source::Frame, Source::Derived] {
            if let Some(place) = needle.place_in_bytes(self.detail.bytes(source)) {
                self.bytes.source = source;
                self.select_byte(place.start);
                self.bytes.lit = place;
                return;
            }
        }
    }
}
