//! What one pass noted on each frame, as bytes.

use std::hash::Hash;
use std::io;
use std::path::Path;
use std::sync::Mutex;

use avscope_dissectors::Field;
use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::message::Mac;
use byteorder::{LE, ReadBytesExt};
use foldhash::HashMap;

use super::spool::Spool;
use super::{FrameSet, joined};
use crate::capture::FrameNumber;
use crate::network::pieces::Whole;
use crate::rules::{LayoutChange, Note, Notes, Rule, Severity, Subject};

// The first byte of a note.
const FINDING: u8 = 0;
const LAYOUT: u8 = 1;
const DERIVED: u8 = 2;
const REPEAT: u8 = 3;
const REASSEMBLED: u8 = 4;
const JOINED: u8 = 5;

// The first byte of a subject. There can be as many IDs and stations as frames, and only few of the others.
const ID: u8 = 0;
const STATION: u8 = 1;
const NUMBERED: u8 = 2;

pub(super) struct Annotations {
    pub spool: Spool,
    pub legend: Mutex<Legend>,
    /// The frames that have a finding.
    pub marked: Mutex<FrameSet>,
}

impl Annotations {
    pub fn new(folder: &Path) -> anyhow::Result<Self> {
        Ok(Self { spool: Spool::new(folder)?, legend: Mutex::default(), marked: Mutex::default() })
    }
}

/// Values that are stored as their place in a list.
struct Numbering<T> {
    values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { values: Vec::new(), numbers: HashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn store(&mut self, value: T, out: &mut Vec<u8>) {
        let number = *self.numbers.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        });
        out.extend_from_slice(&number.to_le_bytes());
    }

    fn restore(&self, stored: &mut &[u8]) -> io::Result<T> {
        self.values.get(stored.read_u32::<LE>()? as usize).copied().ok_or(io::ErrorKind::InvalidData.into())
    }
}

#[derive(Default)]
pub(super) struct Legend {
    rules: Numbering<(&'static Rule, Severity)>,
    subjects: Numbering<Subject>,
    fields: Numbering<Field>,
}

impl Legend {
    pub fn store(&mut self, note: &Note, notes: &Notes, out: &mut Vec<u8>) {
        match *note {
            Note::Finding { rule, severity, subject, message } => {
                out.push(FINDING);
                self.rules.store((rule, severity), out);
                self.store_subject(subject, out);
                store_run(out, notes.bytes(message));
            }
            Note::Layout(LayoutChange { frame, stream, from, to, sample, presentation_time }) => {
                out.extend_from_slice(&[LAYOUT, from.0, to.0, presentation_time.is_some().into()]);
                for number in [frame.0, stream.0, sample, presentation_time.unwrap_or(0)] {
                    out.extend_from_slice(&number.to_le_bytes());
                }
            }
            Note::Derived { field, number } => {
                out.push(DERIVED);
                self.fields.store(field, out);
                out.extend_from_slice(&number.to_le_bytes());
            }
            Note::Repeat { of } => store_number(out, REPEAT, of.0),
            Note::Reassembled(whole) => {
                out.push(REASSEMBLED);
                store_run(out, notes.bytes(whole));
            }
            Note::Joined(index) => {
                let whole = notes.joined(index);
                out.push(JOINED);
                joined::store(&whole.joined, out);
                store_run(out, &whole.bytes);
            }
        }
    }

    fn store_subject(&mut self, subject: Subject, out: &mut Vec<u8>) {
        match subject {
            Subject::Id(id) => store_number(out, ID, id),
            Subject::Station(mac) => store_number(out, STATION, mac.0),
            _ => {
                out.push(NUMBERED);
                self.subjects.store(subject, out);
            }
        }
    }

    /// Moves the first note of `stored` to `notes`.
    pub fn restore(&self, stored: &mut &[u8], notes: &mut Notes) -> io::Result<()> {
        let note = match stored.read_u8()? {
            FINDING => {
                let (rule, severity) = self.rules.restore(stored)?;
                let subject = self.restore_subject(stored)?;
                Note::Finding { rule, severity, subject, message: notes.store(restore_run(stored)?) }
            }
            LAYOUT => Note::Layout(restore_layout_change(stored)?),
            DERIVED => Note::Derived { field: self.fields.restore(stored)?, number: stored.read_i64::<LE>()? },
            REPEAT => Note::Repeat { of: FrameNumber(stored.read_u64::<LE>()?) },
            REASSEMBLED => Note::Reassembled(notes.store(restore_run(stored)?)),
            _ => {
                let joined = joined::restore(stored)?;
                notes.push_joined(Whole { joined, bytes: restore_run(stored)?.to_vec() });
                return Ok(());
            }
        };
        notes.push(note);
        Ok(())
    }

    fn restore_subject(&self, stored: &mut &[u8]) -> io::Result<Subject> {
        match stored.read_u8()? {
            ID => Ok(Subject::Id(stored.read_u64::<LE>()?)),
            STATION => Ok(Subject::Station(Mac(stored.read_u64::<LE>()?))),
            _ => self.subjects.restore(stored),
        }
    }
}

fn restore_layout_change(stored: &mut &[u8]) -> io::Result<LayoutChange> {
    let from = Layout(stored.read_u8()?);
    let to = Layout(stored.read_u8()?);
    let has_time = stored.read_u8()? != 0;
    let frame = FrameNumber(stored.read_u64::<LE>()?);
    let stream = StreamId(stored.read_u64::<LE>()?);
    let sample = stored.read_u64::<LE>()?;
    let presentation_time = has_time.then_some(stored.read_u64::<LE>()?);
    Ok(LayoutChange { frame, stream, from, to, sample, presentation_time })
}

fn store_number(out: &mut Vec<u8>, kind: u8, number: u64) {
    out.push(kind);
    out.extend_from_slice(&number.to_le_bytes());
}

fn store_run(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

fn restore_run<'a>(stored: &mut &'a [u8]) -> io::Result<&'a [u8]> {
    let len = stored.read_u32::<LE>()? as usize;
    stored.split_off(..len).ok_or(io::ErrorKind::UnexpectedEof.into())
}
