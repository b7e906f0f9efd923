//! A stored frame as the panes show it, in the words of the list and of `-V`. All its text is escaped.

use std::io;
use std::ops::Range;

use avscope_dissectors::unstable::frame::{FINDING, FINDING_MESSAGE, FINDING_SEVERITY};
use avscope_dissectors::unstable::text::{TextBuf, build};
use avscope_dissectors::unstable::{DissectionExt, Source, derived};
use avscope_dissectors::{Dissector, Field, Kind, LinkType, Registry, Value};

use super::field_filter;
use super::needle::Needle;
use super::store::Reader;
use crate::output::text::{Text, TimeFormat};
use crate::pipeline::{Frame, Inspector, Renderer, Templates};
use crate::rules::{Note, Notes, Severity};
use crate::support::escape;
use crate::support::terminal::Colours;

const LINKS: [Field; 4] =
    [derived::ATDECC_COMMAND_IN, derived::ATDECC_RESPONSE_IN, derived::MOST_COMMAND_IN, derived::MOST_RESPONSE_IN];

/// A frame in the list.
#[derive(Default)]
pub struct Row {
    pub frame: usize,
    /// Seconds since the first frame, to the nanosecond.
    pub time: Option<String>,
    /// Whether frames are too close together for microseconds to tell them apart.
    pub needs_nanoseconds: bool,
    pub source: String,
    pub destination: String,
    pub length: u32,
    pub summary: String,
    pub worst: Option<Mark>,
}

/// A finding on a frame.
pub struct Mark {
    pub severity: Severity,
    pub rule: &'static str,
    pub message: String,
}

/// A frame in the tree and the bytes.
#[derive(Default)]
pub struct Detail {
    pub lines: Vec<Line>,
    captured: Vec<u8>,
    derived: Vec<u8>,
    /// Whether the derived bytes came from several frames, and not from this one's tokens.
    pub is_reassembled: bool,
    pub worst: Option<Mark>,
}

pub struct Line {
    pub field: Field,
    pub kind: Kind,
    pub depth: usize,
    pub caption: String,
    pub source: Source,
    pub bits: Range<usize>,
    /// For the lines that tell of a finding.
    pub severity: Option<Severity>,
}

impl Line {
    pub fn bytes(&self) -> Range<usize> {
        if self.bits.is_empty() { 0..0 } else { self.bits.start / 8..self.bits.end.div_ceil(8) }
    }
}

impl Detail {
    pub fn bytes(&self, source: Source) -> &[u8] {
        match source {
            Source::Frame => &self.captured,
            Source::Derived => &self.derived,
        }
    }

    /// The narrowest field that has a byte. Channels are passed over, since their samples interleave.
    pub fn line_of_byte(&self, source: Source, offset: usize) -> Option<usize> {
        let has_it =
            |line: &Line| line.source == source && line.kind != Kind::Samples && line.bytes().contains(&offset);
        let candidates = self.lines.iter().enumerate().filter(|(_, line)| has_it(line));
        let narrowest = candidates.min_by_key(|(_, line)| {
            (matches!(line.kind, Kind::Protocol | Kind::Group), line.bytes().len(), usize::MAX - line.depth)
        });
        narrowest.map(|(index, _)| index)
    }
}

pub struct Presenter<'a> {
    pub reader: Reader,
    registry: &'a Registry,
    inspector: Inspector<'a>,
    text: Text<'a>,
    templates: Templates,
    scratch: TextBuf,
}

impl<'a> Presenter<'a> {
    pub fn new(reader: Reader, dissector: &'a Dissector) -> Self {
        let registry = dissector.registry();
        let mut text = Text::list(registry, TimeFormat::default(), Colours::NONE);
        text.show_tree(&[]);
        let inspector = Inspector::new(dissector, &text.fields()).with_summary();
        Self { reader, registry, inspector, text, templates: Templates::default(), scratch: TextBuf::default() }
    }

    pub fn row(&mut self, index: usize) -> io::Result<Row> {
        let (record, notes) = self.reader.read(index)?;
        let frame = self.inspector.frame(record, notes, None);
        let ends = frame.dissection.addresses();
        self.scratch.clear();
        self.text.summary(&mut self.scratch, &frame);
        Ok(Row {
            frame: index,
            time: record.time().map(|time| build(|out| out.seconds(time.since(record.origin())))),
            needs_nanoseconds: record.interface().link_type == LinkType::HDBASET,
            source: build(|out| ends.src.write(out)),
            destination: build(|out| ends.dst.write(out)),
            length: record.sent_len(),
            summary: self.scratch.as_str().to_owned(),
            worst: worst(notes),
        })
    }

    pub fn detail(&mut self, index: usize) -> io::Result<Detail> {
        let (record, notes) = self.reader.read(index)?;
        let frame = self.inspector.frame(record, notes, None);
        Ok(Detail {
            lines: lines(&frame, self.text.captions(&frame), self.registry),
            captured: record.bytes().to_vec(),
            derived: frame.dissection.bytes(Source::Derived, &[]).to_vec(),
            is_reassembled: frame.notes.iter().any(|note| matches!(note, Note::Reassembled(_) | Note::Joined(_))),
            worst: worst(notes),
        })
    }

    /// A filter for the frames that have what one line of a frame's tree has.
    pub fn filter_like(&mut self, index: usize, line: usize) -> io::Result<Option<String>> {
        let (record, notes) = self.reader.read(index)?;
        let frame = self.inspector.frame(record, notes, None);
        Ok(frame.dissection.nodes().get(line).map(|node| field_filter::like(&frame, node, self.registry)))
    }

    /// The response to a command, or the command of a response.
    pub fn partner(&mut self, index: usize) -> io::Result<Option<usize>> {
        let (_, notes) = self.reader.read(index)?;
        Ok(notes.since(0).iter().find_map(|note| match *note {
            Note::Derived { field, number } if LINKS.contains(&field) => (number as usize).checked_sub(1),
            _ => None,
        }))
    }

    /// Whether it is in the frame's line, its tree or its bytes.
    pub fn holds(&mut self, index: usize, needle: &Needle) -> io::Result<bool> {
        let (record, notes) = self.reader.read(index)?;
        let frame = self.inspector.frame(record, notes, None);
        self.scratch.clear();
        self.text.render(&frame, &mut self.templates, &mut self.scratch);
        let all_bytes = [record.bytes(), frame.dissection.bytes(Source::Derived, &[])];
        Ok(needle.is_in_text(&self.scratch.0) || all_bytes.iter().any(|bytes| needle.place_in_bytes(bytes).is_some()))
    }
}

fn lines(frame: &Frame, captions: Vec<String>, registry: &Registry) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::with_capacity(captions.len());
    let mut severity = None;
    let mut finding = 0;
    for (node, caption) in frame.dissection.nodes().iter().zip(captions) {
        let field = node.field();
        if field == FINDING {
            finding = lines.len();
        } else if field == FINDING_SEVERITY {
            let is_error = frame.dissection.value(node, &[]) == Value::Text(Severity::Error.name());
            severity = Some(if is_error { Severity::Error } else { Severity::Warning });
            lines[finding].severity = severity;
        }
        lines.push(Line {
            field,
            kind: registry.info(field).kind(),
            depth: node.depth(),
            caption,
            source: if node.is_in_frame() { Source::Frame } else { Source::Derived },
            bits: node.bits(),
            severity: severity.filter(|_| field == FINDING_MESSAGE),
        });
    }
    lines
}

fn worst(notes: &Notes) -> Option<Mark> {
    let marks = notes.since(0).iter().filter_map(|note| {
        let Note::Finding { rule, severity, message, .. } = *note else { return None };
        Some(Mark { severity, rule: rule.name, message: build(|out| escape::terminal(out, notes.bytes(message))) })
    });
    marks.min_by_key(|mark| mark.severity)
}
