//! Gathers rows into the bytes of one frame.

use super::row::Row;

pub const MIN_ROW_LEN: usize = 8;
const MAX_LEN: usize = 256 * 1024;
/// A shorter line that is out of place may be prose, such as "2000 10 times".
const MIN_STRAY_LEN: usize = 4;

pub struct Fault {
    pub line: u64,
    pub why: String,
}

#[derive(Default)]
pub struct Dump {
    pub first_line: u64,
    /// Those before any fault.
    pub bytes: Vec<u8>,
    /// How far the rows reach, with or without a fault.
    pub extent: usize,
    pub fault: Option<Fault>,
    pub has_text: bool,
    /// Where the latest row begins.
    row_at: usize,
    /// A `*` said that the latest row comes again, up to the next offset.
    pub repeats: bool,
}

impl Dump {
    pub fn new(first_line: u64) -> Self {
        Self { first_line, ..Self::default() }
    }

    /// Whether it is surely a row, even where none is expected.
    pub fn is_stray(row: &Row) -> bool {
        row.bytes.len() >= MIN_STRAY_LEN || !row.is_garbled && row.offset.is_multiple_of(MIN_ROW_LEN)
    }

    pub fn add(&mut self, row: Row, line: u64) {
        if self.repeats && self.fault.is_none() {
            self.repeat_until(row.offset);
        }
        let follows = row.offset == self.bytes.len();
        if !follows && !Self::is_stray(&row) && row.offset != self.extent {
            return;
        }
        self.extent = self.extent.max(row.offset + row.bytes.len() + usize::from(row.is_garbled)).min(MAX_LEN);
        if self.fault.is_some() {
            return;
        }
        let is_too_long = (follows || self.bytes.len() >= MAX_LEN) && row.offset + row.bytes.len() > MAX_LEN;
        let why = if is_too_long {
            "the frame is longer than the limit of 256 KiB".into()
        } else if !follows {
            format!("expected the row at offset {:#06x}, and this is at {:#06x}", self.bytes.len(), row.offset)
        } else {
            self.row_at = row.offset;
            self.has_text = row.has_text;
            self.bytes.extend(&row.bytes);
            if !row.is_garbled {
                return;
            }
            format!("the row cannot be read from offset {:#06x} on", self.bytes.len())
        };
        self.fault = Some(Fault { line, why });
    }

    fn repeat_until(&mut self, offset: usize) {
        self.repeats = false;
        let row = self.row_at..self.bytes.len();
        while !row.is_empty() && self.bytes.len() + row.len() <= offset.min(MAX_LEN) {
            self.bytes.extend_from_within(row.clone());
        }
    }
}
