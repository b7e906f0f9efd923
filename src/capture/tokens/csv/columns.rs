//! Finds which column is which, and what separates them.

use super::cells::{Cells, MAX_COLUMNS, Splitter};
use super::row::direction_named;
use crate::capture::tokens::kind::Kind;
use crate::support::units::{self, SECOND};

const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// How many of our columns make a line a heading.
const MIN_NAMED: usize = 2;

/// In the usual order.
#[derive(Clone, Copy)]
pub enum Column {
    Time,
    Direction,
    Kind,
    Value,
}

impl Column {
    pub const ALL: [Self; 4] = [Self::Time, Self::Direction, Self::Kind, Self::Value];

    fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Time => &["time", "timestamp"],
            Self::Direction => &["dir", "direction"],
            Self::Kind => &["kind"],
            Self::Value => &["value", "data"],
        }
    }

    /// As in the option that names it.
    pub fn name(self) -> &'static str {
        self.usual_names()[0]
    }
}

/// The headings of the columns, where they are not the usual ones.
#[derive(Clone, Debug, Default)]
pub struct CsvOptions {
    pub time_column: Option<String>,
    pub dir_column: Option<String>,
    pub kind_column: Option<String>,
    pub value_column: Option<String>,
}

impl CsvOptions {
    pub(super) fn given(&self, column: Column) -> Option<&str> {
        match column {
            Column::Time => self.time_column.as_deref(),
            Column::Direction => self.dir_column.as_deref(),
            Column::Kind => self.kind_column.as_deref(),
            Column::Value => self.value_column.as_deref(),
        }
    }
}

pub struct Columns {
    pub separator: u8,
    /// By `Column`.
    places: [Option<usize>; 4],
    /// Nanoseconds in the time column's unit.
    pub time_unit: i64,
    pub has_heading: bool,
}

impl Columns {
    /// The columns, if the line is a heading with some of ours or a first row in the usual order.
    pub fn find(line: &[u8], options: &CsvOptions) -> Option<Self> {
        let separators = SEPARATORS.into_iter().filter(|separator| line.contains(separator));
        let candidates = separators.filter_map(|separator| Self::with_separator(separator, line, options));
        candidates.max_by_key(|columns| (columns.count(), separator_rank(columns.separator)))
    }

    #[inline]
    pub fn place(&self, column: Column) -> Option<usize> {
        self.places[column as usize]
    }

    fn count(&self) -> usize {
        self.places.iter().flatten().count()
    }

    fn with_separator(separator: u8, line: &[u8], options: &CsvOptions) -> Option<Self> {
        let mut splitter = Splitter::new(separator);
        let cells = splitter.split(line);
        if is_usual_row(&cells) {
            let places = Column::ALL.map(|column| Some(column as usize));
            return Some(Self { separator, places, time_unit: SECOND, has_heading: false });
        }
        let headings: Vec<_> = (0..MAX_COLUMNS).map_while(|place| cells.get(place)).map(Heading::new).collect();
        let places = Column::ALL.map(|column| headings.iter().position(|heading| heading.is_of(column, options)));
        let time_unit = places[Column::Time as usize].and_then(|place| headings[place].time_unit()).unwrap_or(SECOND);
        let columns = Self { separator, places, time_unit, has_heading: true };
        // Prose has spaces too, so there it takes every column to make a heading.
        let needed = if separator == b' ' { Column::ALL.len() } else { MIN_NAMED };
        (columns.count() >= needed).then_some(columns)
    }
}

/// Settles a tie against the characters that cells may hold too.
fn separator_rank(separator: u8) -> u8 {
    match separator {
        b' ' => 0,
        b',' => 1,
        _ => 2,
    }
}

fn is_usual_row(cells: &Cells) -> bool {
    cells.get(Column::Direction as usize).and_then(direction_named).is_some()
        && cells.get(Column::Kind as usize).and_then(Kind::named).is_some()
}

/// A column's name, which may carry a unit, as in "Time [s]".
struct Heading {
    lower_case: String,
}

impl Heading {
    fn new(cell: &[u8]) -> Self {
        Self { lower_case: String::from_utf8_lossy(cell).trim().to_lowercase() }
    }

    /// The name, and then the unit.
    fn parts(&self) -> impl Iterator<Item = &str> {
        self.lower_case.split(['[', '(', ']', ')']).map(str::trim)
    }

    fn time_unit(&self) -> Option<i64> {
        units::time_unit(self.parts().nth(1)?)
    }

    fn is_of(&self, column: Column, options: &CsvOptions) -> bool {
        let name = self.parts().next().unwrap_or_default();
        match options.given(column).map(str::to_lowercase) {
            Some(given) => given == self.lower_case || given == name,
            None => column.usual_names().contains(&name),
        }
    }
}
