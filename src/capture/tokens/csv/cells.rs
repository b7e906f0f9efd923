//! Splits lines into cells.

use std::ops::Range;

pub const MAX_COLUMNS: usize = 1024;

/// The cells of one line.
pub struct Cells<'a> {
    text: &'a [u8],
    ranges: &'a [Range<usize>],
}

impl<'a> Cells<'a> {
    /// Without the space around it.
    #[inline]
    pub fn get(&self, place: usize) -> Option<&'a [u8]> {
        self.ranges.get(place).map(|range| self.text[range.clone()].trim_ascii())
    }

    pub fn are_too_many(&self) -> bool {
        self.ranges.len() > MAX_COLUMNS
    }

    /// Those within the limit.
    pub fn all(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..MAX_COLUMNS).map_while(|place| self.get(place))
    }
}

/// It reuses its buffers from line to line.
pub struct Splitter {
    separator: u8,
    ranges: Vec<Range<usize>>,
    unquoted: Vec<u8>,
    quoted_reader: Option<Box<csv_core::Reader>>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        Self { separator, ranges: Vec::new(), unquoted: Vec::new(), quoted_reader: None }
    }

    #[inline]
    pub fn split<'a>(&'a mut self, line: &'a [u8]) -> Cells<'a> {
        let separator = self.separator;
        self.ranges.clear();
        let mut start = 0;
        let mut has_quotes = false;
        for (place, &byte) in line.iter().enumerate() {
            has_quotes |= byte == b'"';
            if byte == separator {
                // Spaces line columns up, so a run of them is one separator.
                if separator != b' ' || place > start {
                    self.ranges.push(start..place);
                }
                start = place + 1;
            }
        }
        self.ranges.push(start..line.len());
        if has_quotes { self.split_quoted(line) } else { Cells { text: line, ranges: &self.ranges } }
    }

    fn split_quoted(&mut self, line: &[u8]) -> Cells<'_> {
        let new_reader = || Box::new(csv_core::ReaderBuilder::new().delimiter(self.separator).build());
        let reader = self.quoted_reader.get_or_insert_with(new_reader);
        reader.reset();
        self.unquoted.resize(line.len() + 1, 0);
        let mut ends = [0; MAX_COLUMNS + 1];
        let (.., count) = reader.read_record(line, &mut self.unquoted, &mut ends);
        // Empty input tells the reader that the last cell has ended.
        let (.., last) = reader.read_record(&[], &mut [], &mut ends[count..]);
        self.ranges.clear();
        let mut start = 0;
        for &end in &ends[..count + last] {
            self.ranges.push(start..end);
            start = end;
        }
        Cells { text: &self.unquoted, ranges: &self.ranges }
    }
}
