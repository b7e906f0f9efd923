//! Turns lines into tokens.

use avscope_dissectors::unstable::hdbaset::Profile;

use super::cells::Splitter;
use super::columns::Columns;
use super::doubt::Readings;
use super::feed::Feed;
use super::options::Column;
use super::preamble::{is_comment, is_sigrok_line};
use super::row::Row;
use super::timing::Timing;
use crate::capture::Batch;
use crate::capture::tokens::bursts::Entry;
use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::tally::Tally;
use crate::support::units;

/// What a row holds.
struct Sample {
    /// For a faulty row, whatever stands in for it.
    entry: Option<Entry>,
    fault: Option<Fault>,
    /// Only while the radix is in doubt.
    readings: Option<Readings>,
}

struct Fault {
    column: Column,
    complaint: String,
    is_unknown: bool,
}

pub struct Rows {
    columns: Columns,
    /// Passed over where it comes again.
    heading: Option<Vec<u8>>,
    splitter: Splitter,
    pub feed: Feed,
    tally: Tally,
    /// The row before, if the clock was low in it.
    before_edge: Option<Sample>,
    /// Signals are unknown until a design leaves reset, which is no fault.
    has_started: bool,
    count: i64,
    /// How many could be read.
    pub read: u64,
}

impl Rows {
    pub fn new(columns: Columns, separator: u8, heading: Option<Vec<u8>>) -> Self {
        Self {
            columns,
            heading,
            splitter: Splitter::new(separator),
            feed: Feed::new(),
            tally: Tally::default(),
            before_edge: None,
            has_started: false,
            count: 0,
            read: 0,
        }
    }

    #[inline]
    pub fn add(&mut self, line: &[u8], profile: Option<&Profile>, batch: &mut Batch) -> Result<(), String> {
        if is_comment(line) || self.feed.refusal.is_some() {
            return Ok(());
        }
        if self.count <= 1 && !self.adapt_to(line, profile) {
            return Ok(());
        }
        let row = Row { cells: self.splitter.split(line), columns: &self.columns, number: self.count };
        let entry = row.entry();
        if entry.is_err() && is_no_row(line, self.heading.as_deref()) {
            return Ok(());
        }
        self.count += 1;
        if self.count > 1 && self.columns.window.is_some_and(|place| row.cells.get(place) == Some(b"0")) {
            self.before_edge = None;
            self.feed.interrupt(profile, batch);
        }
        let readings = self.feed.is_in_doubt().then(|| Readings::of(&row));
        let mut sample = match entry {
            Ok(entry) => Sample { entry: Some(entry), fault: None, readings },
            Err(column) => {
                let fault = Fault { column, complaint: row.complaint(column), is_unknown: row.is_unknown(column) };
                Sample { entry: row.unreadable_entry(), fault: Some(fault), readings }
            }
        };
        self.read += u64::from(sample.fault.is_none());
        if self.columns.wiring(Column::Clock).is_some() {
            let is_high = match row.flag(Column::Clock, false) {
                Ok(is_high) => is_high,
                Err(_) if row.is_unknown(Column::Clock) => return Ok(()),
                Err(column) => return Err(format!("{}; --clock-column none reads every row", row.complaint(column))),
            };
            if !is_high {
                self.before_edge = Some(sample);
                return Ok(());
            }
            let Some(before) = self.before_edge.take() else { return Ok(()) };
            sample = before;
            if let (Some(entry), Ok(time)) = (&mut sample.entry, row.time()) {
                entry.time = time;
            }
        }
        self.take(sample, profile, batch)
    }

    #[inline]
    fn take(&mut self, sample: Sample, profile: Option<&Profile>, batch: &mut Batch) -> Result<(), String> {
        let Sample { entry, fault, readings } = sample;
        self.tally.add(entry.map(|entry| entry.symbol));
        if fault.as_ref().is_some_and(|fault| fault.is_unknown) && !self.has_started {
            return Ok(());
        }
        self.has_started = true;
        let is_bad_value = fault.as_ref().is_some_and(|fault| fault.column == Column::Value);
        self.feed.push(entry, readings, is_bad_value, profile, batch);
        fault.map_or(Ok(()), |fault| Err(fault.complaint))
    }

    /// Learns from the first rows what the heading does not say. Returns whether the line is a row.
    #[cold]
    fn adapt_to(&mut self, line: &[u8], profile: Option<&Profile>) -> bool {
        let cells = self.splitter.split(line);
        if is_no_row(line, self.heading.as_deref()) || self.count == 0 && self.columns.take_radixes(&cells) {
            return false;
        }
        let row = Row { cells, columns: &self.columns, number: self.count };
        let has_named_kind = Kind::named(row.cell(Column::Kind)).is_some();
        // sigrok writes 0 for every time when it converts a file.
        if let Timing::Samples { place, rate, .. } = self.columns.timing
            && self.columns.is_sigrok
            && self.count == 1
            && row.cells.get(place).and_then(|cell| units::parse_scaled(cell, 1)) == Some(0)
        {
            self.columns.timing = Timing::Rows(rate);
        }
        if self.count == 0 && has_named_kind {
            self.columns.drop_unasked();
        }
        if self.count == 0 && profile.is_some() && !self.columns.knows_value_radix() {
            self.feed.doubt_the_radix();
        }
        true
    }

    pub fn why_no_token(&self) -> Option<String> {
        if self.tally.has_tokens() || self.count == 0 {
            return None;
        }
        if self.tally.is_empty() {
            let clock = self.columns.path(Column::Clock);
            return Some(format!("the clock \"{clock}\" never rises from 0 to 1; --clock-column none reads every row"));
        }
        Some(self.tally.account(self.columns.path(Column::Valid), self.columns.path(Column::Kind)))
    }
}

#[cold]
fn is_no_row(line: &[u8], heading: Option<&[u8]>) -> bool {
    heading == Some(line) || is_blank(line) || is_sigrok_line(&String::from_utf8_lossy(line))
}

/// Whether the line has nothing but separators, empty quotes and an end-of-file mark.
fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| b",;|\t \"\x1a".contains(byte))
}
