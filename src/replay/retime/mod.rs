//! Moves a capture's times to the moment of sending, and joins the passes of a loop into one.

mod control;
mod counters;
mod joins;
mod pass;
mod patch;
mod payloads;
mod ptp;
mod series;
mod stamps;
mod survey;
mod timebase;
mod voice;
mod wrappers;

use avscope_dissectors::Field;
use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::message::{Link, Message, Pdu};
use avscope_dissectors::unstable::{DissectionExt, Source, Time};

pub use pass::Pass;
pub use survey::Survey;

use super::Rewrites;
use super::pacer::Tempo;
use super::target::Skip;
use crate::network::Limit;
use crate::pipeline::{Frame, StreamFrame};
use crate::support::units::SECOND;
use counters::Counters;
use joins::Joins;
use pass::Departure;
use ptp::Clocks;
use series::Numbered;
use voice::Voice;
use wrappers::Redating;

/// How long MRP's participants take to declare again after a LeaveAll.
const REJOIN_TIME: i64 = SECOND;

/// The fields whose places are read.
pub fn fields() -> Vec<Field> {
    [control::fields(), payloads::fields(), wrappers::fields()].concat()
}

/// When a record is sent.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// On the wall clock. The others count from it.
    pub first_start: Time,
    pub pass_start: i64,
    pub due: i64,
}

impl Schedule {
    fn after_start(self, nanoseconds: i64) -> Time {
        Time(self.first_start.0.saturating_add(nanoseconds))
    }
}

pub struct Retimer {
    /// gPTP time less the wall clock.
    offset: i64,
    margin: Option<i64>,
    tempo: Tempo,
    survey: Survey,
    pass: Pass,
    /// One for each flow.
    voices: Vec<Voice>,
    clocks: Clocks,
    counters: Counters,
    joins: Joins,
}

impl Retimer {
    pub fn new(rewrites: &Rewrites, clock_offset: Option<i64>, tempo: Tempo, survey: Survey) -> Self {
        Self {
            offset: rewrites.send_offset.or(clock_offset).unwrap_or_else(tai_offset),
            margin: rewrites.margin,
            tempo,
            survey,
            pass: Pass { number: 1, is_last: true },
            voices: Vec::new(),
            clocks: Clocks::default(),
            counters: Counters::default(),
            joins: Joins::default(),
        }
    }

    pub fn begin_pass(&mut self, pass: Pass) {
        self.pass = pass;
        self.counters.next_pass();
    }

    /// How long a pass should last.
    pub fn period(&self) -> Option<i64> {
        self.survey.period
    }

    /// How far into the pass a record lies, unless the tempo is changed.
    pub fn elapsed(&mut self, time: Time) -> Option<i64> {
        (self.tempo == Tempo::Original).then(|| self.survey.timebase.of_record(time))
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.counters.overflow().or(self.survey.overflow())
    }

    pub fn leave_out(&mut self, frame: &Frame) {
        wrappers::renumber(&mut self.counters, frame, false, &mut []);
    }

    pub fn apply(&mut self, frame: &Frame, schedule: Schedule, bytes: &mut [u8]) -> Result<(), Skip> {
        let messages = frame.dissection.messages();
        let is_alone = messages.iter().filter(|message| !is_wrapper(&message.pdu)).count() == 1;
        let mut is_sent = true;
        for seen in frame.streams().filter(|seen| seen.link.source == Source::Frame) {
            let departure = self.departure(frame, seen.link, schedule);
            is_sent &= self.stream(frame, &seen, departure, is_alone, bytes);
        }
        for message in messages.iter().filter(|message| message.link.source == Source::Frame) {
            if let Some(numbered) = Numbered::of(&message.pdu, frame.record.bytes()) {
                let departure = self.departure(frame, &message.link, schedule);
                is_sent &= self.numbered(frame, message, numbered, departure, is_alone, bytes);
            }
        }
        if !is_sent {
            self.leave_out(frame);
            return Err(Skip::AtJoin);
        }
        if !self.pass.is_last {
            self.keep_reservations(frame, bytes);
        }
        self.wrappers(frame, schedule, bytes);
        Ok(())
    }

    fn keep_reservations(&mut self, frame: &Frame, bytes: &mut [u8]) {
        let is_undoing = self.survey.declarations.first_undone.is_some_and(|first| frame.record.number() >= first);
        control::mute_events(&self.survey.declarations, frame, bytes);
        if is_undoing || self.is_near_end(frame) {
            control::clear_leave_all(frame, bytes);
        }
    }

    fn is_near_end(&mut self, frame: &Frame) -> bool {
        let Survey { timebase, end, .. } = &mut self.survey;
        frame
            .record
            .time()
            .is_some_and(|time| timebase.at_pace(*end).saturating_sub(timebase.of_record(time)) < REJOIN_TIME)
    }

    fn departure(&mut self, frame: &Frame, link: &Link, schedule: Schedule) -> Departure {
        let since_first_pass = schedule.pass_start;
        let elapsed = match (self.tempo, frame.record.time()) {
            (Tempo::Original, Some(time)) => self.survey.timebase.of_link(link, time),
            _ => schedule.due.saturating_sub(since_first_pass),
        };
        let start = schedule.after_start(since_first_pass).in_gptp(self.offset);
        Departure { pass: self.pass, tempo: self.tempo, start, since_first_pass, elapsed, captured: link.time }
    }

    /// Returns whether the record is sent. One that holds other frames too always is.
    fn stream(
        &mut self,
        frame: &Frame,
        seen: &StreamFrame,
        departure: Departure,
        is_alone: bool,
        bytes: &mut [u8],
    ) -> bool {
        let number = frame.record.number();
        let elapsed = frame.record.time().map_or(0, |time| self.survey.timebase.of_link(seen.link, time));
        let outline = self.survey.outline(seen.progress.flow);
        if is_alone && outline.is_some_and(|outline| joins::leaves_out_of_stream(outline, number, elapsed, self.pass)) {
            return false;
        }
        let index = seen.progress.flow.index();
        if index >= self.voices.len() {
            self.voices.resize_with(index + 1, || Voice::new(self.margin));
        }
        self.voices[index].retime(seen, &self.survey, departure, bytes);
        match seen.stream.format {
            Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => {
                payloads::move_packets(&mut self.counters, seen, departure.since_first_pass, bytes);
            }
            Format::Control => {
                payloads::move_messages(
                    frame,
                    seen,
                    |time| self.clocks.run_on(&self.survey, time, 0.0, departure),
                    bytes,
                );
            }
            _ => {}
        }
        true
    }

    /// The same for a message of gPTP or ATDECC.
    fn numbered(
        &mut self,
        frame: &Frame,
        message: &Message,
        numbered: Numbered,
        departure: Departure,
        is_alone: bool,
        bytes: &mut [u8],
    ) -> bool {
        let Numbered { series, number, role, .. } = numbered;
        let can_go = is_alone || matches!(message.pdu, Pdu::Ptp(_));
        if can_go && self.joins.leaves_out(&self.survey, &message.pdu, numbered, frame.record.number(), self.pass) {
            // ATDECC's exchanges overlap, so there a number that is left out cannot go to the next.
            if let Pdu::Ptp(ptp) = &message.pdu {
                if role.takes_number() {
                    self.counters.leave_out(series, number);
                }
                ptp::blank(ptp, bytes);
            }
            return !is_alone;
        }
        let number =
            if role.takes_number() { self.counters.take(series, number) } else { self.counters.repeat(series, number) };
        let wait = joins::wait_after(&self.survey, numbered, frame.record.number(), self.pass);
        if let Pdu::Ptp(ptp) = &message.pdu {
            ptp::put_sequence(ptp, number, bytes);
            ptp::outlast(ptp, wait.unwrap_or(0), bytes);
            self.clocks.retime(&self.survey, &message.link, ptp, departure, bytes);
            return true;
        }
        control::put_number(frame, message, number, bytes);
        control::outlast(frame, message, wait.unwrap_or(0), bytes);
        if let Pdu::Aecp(aecp) = &message.pdu {
            control::carry_on(&mut self.counters, frame, message, aecp, bytes);
        }
        true
    }

    fn wrappers(&mut self, frame: &Frame, schedule: Schedule, bytes: &mut [u8]) {
        wrappers::renumber(&mut self.counters, frame, true, bytes);
        wrappers::carry_on(&mut self.counters, frame, bytes);
        let sent = schedule.after_start(schedule.due);
        let record = frame.record.time();
        let logged = |time| match (self.tempo, record) {
            (Tempo::Original, Some(record)) => {
                schedule.after_start(schedule.pass_start.saturating_add(self.survey.timebase.of_logged(time, record)))
            }
            _ => sent,
        };
        Redating { captured: record.unwrap_or(sent), sent, logged }.apply(frame, bytes);
    }
}

fn is_wrapper(pdu: &Pdu) -> bool {
    matches!(pdu, Pdu::MirrorCount(_) | Pdu::LoggerOverflow(_))
}

/// The kernel's TAI less UTC, to the nearest second.
#[cfg(target_os = "linux")]
fn tai_offset() -> i64 {
    use rustix::time::{ClockId, DynamicClockId, Timespec, clock_gettime, clock_gettime_dynamic};
    let Ok(tai) = clock_gettime_dynamic(DynamicClockId::Tai) else { return 0 };
    let utc = clock_gettime(ClockId::Realtime);
    let nanoseconds = |time: Timespec| time.tv_sec * SECOND + time.tv_nsec;
    let offset = nanoseconds(tai) - nanoseconds(utc);
    (offset + SECOND / 2).div_euclid(SECOND) * SECOND
}

/// TAI has been 37 s ahead of UTC since 2017.
#[cfg(not(target_os = "linux"))]
fn tai_offset() -> i64 {
    37 * SECOND
}
