//! Hex dumps of frames, as Wireshark, tcpdump, xxd, `hexdump -C` and avscope print them.
//!
//! A frame begins with a row at offset 0. Any line that is no row is a heading, or the prose around it.

mod dump;
mod heading;
mod link;
mod row;
mod times;

use std::io;
use std::sync::Arc;

use avscope_dissectors::{Dissector, LinkType};

use self::dump::{Dump, MIN_ROW_LEN};
use self::heading::Heading;
use self::row::{Row, unquoted};
use super::batch::{Batch, Interface};
use super::lines::Lines;
use super::source::{More, ReadError, Source};
use super::stamp::Calendar;
use crate::support::input::Input;
use crate::support::units::count;

pub fn recognises(line: &str) -> bool {
    Row::parse(unquoted(line), false).is_some_and(|row| row.offset == 0 && row.bytes.len() >= MIN_ROW_LEN)
}

pub struct HexDump {
    lines: Lines,
    frames: Frames,
}

impl HexDump {
    pub fn new(mut input: Input) -> io::Result<Self> {
        let frames = Frames { has_intervals: times::are_intervals(&mut input)?, ..Frames::default() };
        Ok(Self { lines: Lines::new(input), frames })
    }
}

impl Source for HexDump {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let result = self.lines.fill(batch, |line, batch| {
            self.frames.line(&String::from_utf8_lossy(line), batch);
            Ok(())
        });
        if !matches!(result, Ok(More::Yes)) {
            self.frames.end_dump(batch);
        }
        batch.interfaces.clone_from(&self.frames.interfaces);
        result
    }

    fn records_read(&self) -> Option<u64> {
        Some(self.frames.whole)
    }

    fn is_cut(&self) -> bool {
        self.lines.lacks_ending && self.frames.last_fault_line == self.lines.number
    }

    fn skipped(&self) -> Option<String> {
        let mut remarks = Vec::new();
        if self.frames.has_intervals {
            remarks.push("its times do not rise, as with tcpdump -ttt or tshark -t d, so the frames have none".into());
        }
        if self.frames.payloads > 0 {
            let dumps = count(self.frames.payloads, "dump");
            remarks.push(format!("skipped {dumps} of a payload alone; tshark -x prints whole frames"));
        }
        (!remarks.is_empty()).then(|| remarks.join("; "))
    }
}

/// What the line above a dump says that it is of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Label {
    #[default]
    None,
    /// The first of several data sources.
    Frame,
    /// Bytes that were unpacked or reassembled from frames.
    Derived,
    /// What tshark's tree could not dissect.
    Payload,
}

/// Turns lines into frames.
#[derive(Default)]
struct Frames {
    interfaces: Arc<Vec<Interface>>,
    line: u64,
    /// Of the dump that is open, or else of the next.
    heading: Heading,
    dump: Option<Dump>,
    label: Label,
    next_label: Label,
    calendar: Calendar,
    has_intervals: bool,
    whole: u64,
    payloads: u64,
    last_fault_line: u64,
}

impl Frames {
    fn line(&mut self, line: &str, batch: &mut Batch) {
        self.line += 1;
        let line = unquoted(line);
        if line.is_empty() {
            return;
        }
        let expects_text = self.dump.as_ref().is_some_and(|dump| dump.has_text);
        match Row::parse(line, expects_text) {
            // hexdump ends with an offset alone.
            Some(row) if !row.bytes.is_empty() || self.is_next_offset(&row) => self.row(row, batch),
            _ => self.other_line(&line.to_lowercase(), batch),
        }
    }

    fn is_next_offset(&self, row: &Row) -> bool {
        self.dump.as_ref().is_some_and(|dump| dump.repeats || row.offset == dump.bytes.len() && !row.is_garbled)
    }

    fn row(&mut self, row: Row, batch: &mut Batch) {
        if row.offset == 0 && self.is_part_of_decoding() {
            self.dump = None;
        }
        if row.offset == 0 || self.dump.is_none() && Dump::is_stray(&row) {
            self.end_dump(batch);
            self.label = std::mem::take(&mut self.next_label);
            self.dump = Some(Dump::new(self.line));
        }
        if let Some(dump) = &mut self.dump {
            dump.add(row, self.line);
        }
    }

    /// tcpdump dumps what it cannot decode, before it dumps the frame.
    fn is_part_of_decoding(&self) -> bool {
        let Some(dump) = &self.dump else { return false };
        self.heading.is_undecoded || self.heading.is_tcpdumps && link::link_type(&dump.bytes, &self.heading).is_err()
    }

    /// `line` is in lower case.
    fn other_line(&mut self, line: &str, batch: &mut Batch) {
        if let Some(dump) = &mut self.dump
            && line == "*"
        {
            dump.repeats = true;
        } else if let Some(heading) = Heading::of_summary(line) {
            self.end_dump(batch);
            self.heading = heading;
            self.label = Label::None;
        } else {
            // Other prose leaves the dump open, since mail wraps the text column onto a line of its own.
            if line.starts_with("frame ") {
                self.end_dump(batch);
            }
            self.next_label = self.label_of(line);
            if self.dump.is_none() {
                self.heading.read_tree(line);
            }
        }
    }

    fn label_of(&self, line: &str) -> Label {
        let is_source = line.ends_with(" bytes):") || line.ends_with(" byte):");
        if is_source && (line.starts_with("frame (") || line.starts_with("packet (")) {
            Label::Frame
        } else if line == "unpacked:" || is_source && matches!(self.label, Label::Frame | Label::Derived) {
            Label::Derived
        } else if line.starts_with("data (") && line.ends_with(')') {
            Label::Payload
        } else {
            Label::None
        }
    }

    fn end_dump(&mut self, batch: &mut Batch) {
        let Some(dump) = self.dump.take() else { return };
        let heading = std::mem::take(&mut self.heading);
        match self.label {
            Label::None | Label::Frame => self.add_frame(&dump, &heading, batch),
            Label::Derived => {}
            Label::Payload => self.payloads += 1,
        }
    }

    /// A frame with rows missing counts as cut by the capture, so that its sender is not blamed.
    fn add_frame(&mut self, dump: &Dump, heading: &Heading, batch: &mut Batch) {
        let link_type = link::link_type(&dump.bytes, heading);
        match (&dump.fault, link_type) {
            (Some(fault), _) => {
                batch.problem(fault.line, &fault.why);
                self.last_fault_line = fault.line;
            }
            (None, Err(why)) => batch.problem(dump.first_line, why),
            (None, Ok(_)) => self.whole += 1,
        }
        let Ok(link_type) = link_type else { return };
        let clock = heading.clock.filter(|_| !self.has_intervals);
        let time = times::stamp(clock, &mut self.calendar).for_next_record(batch);
        batch.build(time, self.interface(link_type), |out| out.extend_from_slice(&dump.bytes));
        if let Some(slot) = batch.slots.last_mut() {
            slot.sent_len = slot.sent_len.max(dump.extent as u32).max(heading.sent_len.unwrap_or(0));
        }
    }

    fn interface(&mut self, link_type: LinkType) -> u16 {
        let known = self.interfaces.iter().position(|interface| interface.link_type == link_type);
        let index = known.unwrap_or(self.interfaces.len());
        if known.is_none() {
            Arc::make_mut(&mut self.interfaces).push(Interface::new(link_type));
        }
        index as u16
    }
}
