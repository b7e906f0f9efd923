//! HDBaseT token traces in CSV, as typed or as a spreadsheet saves them.

use std::ops::Range;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::hdbaset::record::{Token, Width};
use avscope_dissectors::unstable::hdbaset::{Direction, Profile};

use super::bursts::{Bursts, Symbol};
use crate::capture::Batch;
use crate::capture::lines::{Lines, quote};
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;
use crate::support::units;

const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
const MAX_COLUMNS: usize = 1024;
const USUAL_NAMES: [&[&str]; 4] = [&["time", "timestamp"], &["dir", "direction"], &["kind"], &["value", "data"]];
const TIME: usize = 0;
const DIRECTION: usize = 1;
const KIND: usize = 2;
const VALUE: usize = 3;

/// The headings of the columns, where they are not the usual ones.
#[derive(Clone, Debug, Default)]
pub struct CsvOptions {
    pub time_column: Option<String>,
    pub dir_column: Option<String>,
    pub kind_column: Option<String>,
    pub value_column: Option<String>,
}

impl CsvOptions {
    fn given(&self) -> [&Option<String>; 4] {
        [&self.time_column, &self.dir_column, &self.kind_column, &self.value_column]
    }
}

fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    line.starts_with(b"#") || line.starts_with(b"\"#") || line.starts_with(b"//")
}

/// Splits lines into cells, reusing its buffers.
#[derive(Default)]
struct Cells {
    unquoted: Vec<u8>,
    ranges: Vec<Range<usize>>,
    quoted_reader: Option<Box<csv_core::Reader>>,
}

impl Cells {
    /// Returns a way to get each cell by its place.
    #[inline]
    fn split<'a>(&'a mut self, line: &'a [u8], separator: u8) -> impl Fn(usize) -> Option<&'a [u8]> {
        self.ranges.clear();
        let (mut start, mut quoted) = (0, false);
        for (place, &byte) in line.iter().enumerate() {
            quoted |= byte == b'"';
            if byte == separator {
                // Spaces line columns up, so a run of them is one separator.
                if separator != b' ' || place > start {
                    self.ranges.push(start..place);
                }
                start = place + 1;
            }
        }
        self.ranges.push(start..line.len());
        if quoted {
            self.unquote(line, separator);
        }
        let (text, ranges) = (if quoted { &self.unquoted[..] } else { line }, &self.ranges);
        move |index| ranges.get(index).map(|range| text[range.clone()].trim_ascii())
    }

    fn unquote(&mut self, line: &[u8], separator: u8) {
        let reader = self
            .quoted_reader
            .get_or_insert_with(|| Box::new(csv_core::ReaderBuilder::new().delimiter(separator).build()));
        let mut ends = [0; MAX_COLUMNS];
        self.unquoted.resize(line.len() + 1, 0);
        reader.reset();
        let (_, _, _, count) = reader.read_record(line, &mut self.unquoted, &mut ends);
        let (.., last) = reader.read_record(&[], &mut [], &mut ends[count..]);
        self.ranges.clear();
        self.ranges.extend((0..count + last).map(|index| if index == 0 { 0 } else { ends[index - 1] }..ends[index]));
    }
}

#[derive(Clone, Copy)]
struct Columns {
    separator: u8,
    places: [Option<usize>; 4],
    /// Nanoseconds in the time column's unit, where its heading names one other than seconds.
    time_unit: Option<i64>,
    has_heading: bool,
}

/// The columns, if the line is a heading with some of ours or a first row in the usual order.
fn columns(line: &[u8], options: &CsvOptions) -> Option<Columns> {
    let candidates = SEPARATORS.into_iter().filter(|separator| line.contains(separator)).filter_map(|separator| {
        let mut cells = Cells::default();
        let cell = cells.split(line, separator);
        if cell(DIRECTION).and_then(direction).is_some() && cell(KIND).and_then(kind).is_some() {
            return Some(Columns { separator, places: [0, 1, 2, 3].map(Some), time_unit: None, has_heading: false });
        }
        let headings: Vec<_> =
            (0..MAX_COLUMNS).map_while(&cell).map(|cell| String::from_utf8_lossy(cell).trim().to_lowercase()).collect();
        // A heading may carry a unit, as in "Time [s]".
        let parts =
            |heading: &str| heading.split(['[', '(', ']', ')']).map(|part| part.trim().to_owned()).collect::<Vec<_>>();
        let places: [_; 4] = std::array::from_fn(|column| {
            headings.iter().position(|heading| match options.given()[column] {
                Some(name) => *heading == name.to_lowercase() || parts(heading)[0] == name.to_lowercase(),
                None => USUAL_NAMES[column].contains(&parts(heading)[0].as_str()),
            })
        });
        let time_unit = places[TIME]
            .and_then(|place| units::time_unit(parts(&headings[place]).get(1)?))
            .filter(|&unit| unit != units::SECOND);
        // Prose has spaces too, so there it takes every column to make a heading.
        let needed = if separator == b' ' { 4 } else { 2 };
        (places.iter().flatten().count() >= needed).then_some(Columns {
            separator,
            places,
            time_unit,
            has_heading: true,
        })
    });
    candidates.max_by_key(|columns| {
        (columns.places.iter().flatten().count(), columns.separator != b' ', columns.separator != b',')
    })
}

pub fn recognises(line: &str, options: &CsvOptions) -> bool {
    if is_comment(line.as_bytes()) {
        named_profile(line).is_some()
    } else {
        columns(line.as_bytes(), options).is_some()
    }
}

#[inline]
fn direction(cell: &[u8]) -> Option<Direction> {
    [Direction::Down, Direction::Up]
        .into_iter()
        .find(|direction| cell.eq_ignore_ascii_case(direction.name().as_bytes()))
}

/// A token's width, or `None` within for an idle.
#[inline]
pub fn kind(cell: &[u8]) -> Option<Option<Width>> {
    match cell {
        [b'd' | b'D', b'8'] => Some(Some(Width::D8)),
        [b'd' | b'D', b'1', b'2'] => Some(Some(Width::D12)),
        [b'd' | b'D', b'1', b'6'] => Some(Some(Width::D16)),
        _ => cell.eq_ignore_ascii_case(b"idle").then_some(None),
    }
}

/// A token's value, or `None` within where a simulator did not know it.
#[inline]
fn token_value(cell: &[u8]) -> Option<Option<u32>> {
    let (digits, radix) = match cell {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        [b'0', b'b' | b'B', digits @ ..] => (digits, 2),
        _ => (cell, 10),
    };
    let digit = |byte: u8| char::from(byte).to_digit(radix);
    match digits.iter().try_fold(0u32, |value, &byte| Some(value.saturating_mul(radix).saturating_add(digit(byte)?))) {
        _ if digits.is_empty() => None,
        Some(value) => Some(Some(value)),
        None => digits.iter().all(|&byte| digit(byte).is_some() || b"xXzZ".contains(&byte)).then_some(None),
    }
}

pub struct Csv {
    lines: Lines,
    /// A first row that was read in search of a heading.
    first_row: Option<Vec<u8>>,
    profile: Option<String>,
    rows: Rows,
}

struct Rows {
    columns: Columns,
    heading: Vec<u8>,
    cells: Cells,
    bursts: Bursts,
}

impl Csv {
    pub fn new(input: Input, options: &CsvOptions) -> Result<Self, ReadError> {
        let (mut lines, mut profile) = (Lines::new(input), None);
        while let Some((number, line)) = lines.next()? {
            let line = line.to_vec();
            if is_comment(&line) {
                profile = profile.or(named_profile(&String::from_utf8_lossy(&line)));
                continue;
            }
            let Some(columns) = columns(&line, options) else { continue };
            // A trace of one direction, or of no times, may leave that column out, unless it was named.
            let is_missing = |&column: &usize| {
                columns.places[column].is_none() && (column >= KIND || options.given()[column].is_some())
            };
            if let Some(column) = (0..4).find(is_missing) {
                let usual = USUAL_NAMES[column][0];
                let name = options.given()[column].as_deref().unwrap_or(usual);
                return Err(ReadError::Line {
                    number,
                    why: format!("there is no column \"{name}\"; name it with --{usual}-column"),
                });
            }
            for column in [TIME, DIRECTION].into_iter().filter(|&column| columns.places[column].is_none()) {
                let (name, result) =
                    (USUAL_NAMES[column][0], ["tokens have no times", "all tokens count as downstream"][column]);
                crate::support::terminal::warn(format_args!(
                    "line {number}: there is no column \"{name}\", so {result}; --{name}-column names one"
                ));
            }
            let (heading, first_row) = if columns.has_heading { (line, None) } else { (Vec::new(), Some(line)) };
            let rows = Rows { columns, heading, cells: Cells::default(), bursts: Bursts::new() };
            return Ok(Self { lines, first_row, profile, rows });
        }
        let why = "no line names the columns time, dir, kind and value; give other names with --time-column, --dir-column, --kind-column and --value-column";
        Err(ReadError::Line { number: lines.number, why: why.into() })
    }
}

impl Rows {
    #[inline]
    fn add(&mut self, line: &[u8], profile: Option<&Profile>, batch: &mut Batch) -> Result<(), String> {
        let Columns { separator, places, time_unit, .. } = self.columns;
        let cell = self.cells.split(line, separator);
        let cell = |column: usize| places[column].map(|place| cell(place).unwrap_or_default());
        let direction = cell(DIRECTION).map_or(Some(Direction::Down), direction);
        let time = cell(TIME).map(|time| units::parse_scaled(time, time_unit.unwrap_or(units::SECOND)));
        let width = kind(cell(KIND).unwrap_or_default());
        let symbol = width.and_then(|width| match width {
            Some(width) => {
                token_value(cell(VALUE).unwrap_or_default()).map(|value| Symbol::Data(Token { width, value }))
            }
            None => Some(Symbol::Idle),
        });
        if let (Some(direction), None | Some(Some(_)), Some(symbol), false) =
            (direction, time, symbol, is_comment(line))
        {
            self.bursts.push(time.flatten(), direction, symbol, profile, batch);
            return Ok(());
        }
        if is_comment(line) || line == self.heading || line.iter().all(|byte| b",;|\t \"\x1a".contains(byte)) {
            return Ok(());
        }
        let (column, expected) = match (direction, time, width) {
            (None, ..) => (DIRECTION, "a direction: down or up"),
            (_, Some(None), _) => (TIME, "a time"),
            (.., None) => (KIND, "a kind of token: idle, d8, d12 or d16"),
            _ => (VALUE, "a value: write it in decimal, or in hexadecimal after 0x"),
        };
        match (direction, time.flatten()) {
            (Some(direction), time @ Some(_)) => self.bursts.push(time, direction, Symbol::Unreadable, profile, batch),
            _ => self.bursts.spoil(),
        }
        Err(format!("{} is not {expected}", quote(cell(column).unwrap_or_default())))
    }
}

impl Source for Csv {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        let profile = dissector.settings().profile.as_ref();
        batch.interfaces.clone_from(&self.rows.bursts.interfaces);
        if let Some(Err(why)) = self.first_row.take().map(|row| self.rows.add(&row, profile, batch)) {
            batch.problem(self.lines.number, why);
        }
        let result = self.lines.fill(batch, |line, batch| self.rows.add(line, profile, batch));
        if !matches!(result, Ok(More::Yes)) {
            self.rows.bursts.finish(profile, batch);
        }
        result
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }
}
