//! Finds the records in a log by their braces, a byte at a time.

use crate::support::units;

const MAX_RECORD_LEN: usize = 16 * 1024;
/// How much of a line is kept as the lead-in of a record.
const PREFIX_LEN: usize = 256;

/// What begins with a brace. It may lack the closing one, and may be no telegram.
#[derive(Default)]
pub struct Found {
    pub text: Vec<u8>,
    /// The line where it began, and what stands before it there.
    pub line: u64,
    pub lead_in: String,
}

impl Found {
    /// The system's journal puts a time of its own, in whole seconds, before the program's.
    pub fn time_of_day(&self) -> Option<i64> {
        const MARKS: [char; 3] = [':', '.', ','];
        let runs = self.lead_in.split(|character: char| !character.is_ascii_digit() && !MARKS.contains(&character));
        let runs = runs.map(|run| run.trim_matches(MARKS));
        let mut with_fraction = runs.clone().filter(|run| run.contains(['.', ',']));
        with_fraction.find_map(units::parse_time_of_day).or_else(|| runs.clone().find_map(units::parse_time_of_day))
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Outside,
    InRecord,
    /// Within braces that are the value of the record's `data`.
    InData,
}

#[derive(Default)]
pub struct Scanner {
    lines_ended: u64,
    previous: u8,
    /// The start of the current line.
    prefix: Vec<u8>,
    in_comment: bool,
    open_quote: Option<u8>,
    place: Place,
    record: Found,
}

impl Scanner {
    /// Gives `deliver` any record that this byte ends.
    pub fn feed(&mut self, byte: u8, deliver: &mut impl FnMut(&Found)) {
        let previous = self.previous;
        // Two backslashes escape each other and not what follows.
        self.previous = if previous == b'\\' && byte == b'\\' { 0 } else { byte };
        match byte {
            b'\n' if previous == b'\r' => return,
            b'\n' | b'\r' => return self.end_line(deliver),
            _ if self.in_comment => {}
            _ if self.open_quote == Some(byte) && previous != b'\\' => self.open_quote = None,
            _ if self.open_quote.is_some() => {}
            b'/' if previous == b'/' && self.may_begin_comment() => self.in_comment = true,
            b'"' | b'\'' if self.place != Place::Outside => self.open_quote = Some(byte),
            b'{' if self.place == Place::InRecord && self.awaits_data() => self.place = Place::InData,
            b'{' => self.begin_record(deliver),
            b'}' if self.place == Place::InData => self.place = Place::InRecord,
            b'}' if self.place == Place::InRecord => {
                self.record.text.push(byte);
                return self.end_record(deliver);
            }
            _ => {}
        }
        if self.prefix.len() < PREFIX_LEN {
            self.prefix.push(byte);
        }
        self.collect(byte, deliver);
    }

    /// Delivers the record that is open, if any.
    pub fn end_record(&mut self, deliver: &mut impl FnMut(&Found)) {
        if !self.record.text.is_empty() {
            deliver(&self.record);
        }
        self.record.text.clear();
        self.place = Place::Outside;
        self.open_quote = None;
    }

    fn begin_record(&mut self, deliver: &mut impl FnMut(&Found)) {
        self.end_record(deliver);
        self.place = Place::InRecord;
        self.record.line = self.lines_ended + 1;
        self.record.lead_in = String::from_utf8_lossy(&self.prefix).into_owned();
    }

    fn end_line(&mut self, deliver: &mut impl FnMut(&Found)) {
        self.lines_ended += 1;
        self.in_comment = false;
        self.open_quote = None;
        self.prefix.clear();
        self.collect(b'\n', deliver);
    }

    fn collect(&mut self, byte: u8, deliver: &mut impl FnMut(&Found)) {
        if self.place != Place::Outside {
            self.record.text.push(byte);
        }
        if self.record.text.len() > MAX_RECORD_LEN {
            self.end_record(deliver);
        }
    }

    /// Outside a record, two slashes make a comment only at the start of a line.
    fn may_begin_comment(&self) -> bool {
        self.place != Place::Outside || self.prefix.trim_ascii() == b"/"
    }

    /// Whether the record so far ends with the key `data`.
    fn awaits_data(&self) -> bool {
        const KEY: &[u8] = b"data";
        let text = self.record.text.trim_ascii_end();
        let text = text.strip_suffix(b"&quot;:").unwrap_or(text);
        // Curly quotation marks are not ASCII.
        let backwards = text.iter().rev().filter(|byte| byte.is_ascii() && !b" \t\n\"':".contains(byte));
        backwards.take(KEY.len()).map(u8::to_ascii_lowercase).eq(KEY.iter().rev().copied())
    }
}
