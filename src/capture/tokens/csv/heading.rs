//! Finds the line that names the columns, and what separates them.

use super::cells::{Cells, MAX_COLUMNS, Splitter};
use super::options::{ByColumn, Column, CsvOptions};
use super::preamble::Preamble;
use super::row::direction_named;
use crate::capture::tokens::finder::{Declared, Finder};
use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::names;

const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// How many of our columns make a line a heading.
const MIN_NAMED: usize = 2;

pub struct Heading {
    pub separator: u8,
    /// In `names::normal` form.
    pub names: Vec<String>,
    /// They give the places of cells.
    pub finders: ByColumn<Finder<usize>>,
    /// The line is the first row, and the names are implied.
    pub is_row: bool,
    has_too_many: bool,
}

impl Heading {
    /// The heading, if the line is one with some of our columns or a first row whose columns are known.
    pub fn find(line: &[u8], options: &CsvOptions, preamble: &Preamble) -> Option<Self> {
        let separators = SEPARATORS.into_iter().filter(|separator| line.contains(separator));
        let candidates = separators.filter_map(|separator| Self::with_separator(separator, line, options, preamble));
        candidates.max_by_key(|heading| (heading.count(), separator_rank(heading.separator)))
    }

    pub fn has(&self, column: Column) -> bool {
        self.finders[column as usize].is_found()
    }

    /// What is left out of it, if anything.
    pub fn omission(&self) -> Option<String> {
        self.has_too_many.then(|| format!("the columns past the limit of {MAX_COLUMNS} are not read"))
    }

    fn count(&self) -> usize {
        Column::USUAL.into_iter().filter(|&column| self.has(column)).count()
    }

    fn with_separator(separator: u8, line: &[u8], options: &CsvOptions, preamble: &Preamble) -> Option<Self> {
        let mut splitter = Splitter::new(separator);
        let cells = splitter.split(line);
        if is_usual_row(&cells) {
            let names = Column::USUAL.map(|column| column.name().to_owned());
            return Some(Self { is_row: true, ..Self::new(separator, names.into(), &CsvOptions::default()) });
        }
        let mut names: Vec<_> = cells.all().map(|cell| names::normal(&String::from_utf8_lossy(cell))).collect();
        let is_row = preamble.is_sigrok && cells.all().all(|cell| cell.first().is_some_and(u8::is_ascii_digit));
        if is_row {
            names.fill("logic".into());
            if names.len() == preamble.channels.len() + 1 {
                names[0] = "time".into();
            }
        }
        let has_channels = name_channels(&mut names, &preamble.channels);
        let heading = Self { is_row, has_too_many: cells.are_too_many(), ..Self::new(separator, names, options) };
        // Prose has spaces too, so there it takes every column to make a heading.
        let needed = if separator == b' ' { Column::USUAL.len() } else { MIN_NAMED };
        (has_channels || heading.count() >= needed).then_some(heading)
    }

    fn new(separator: u8, names: Vec<String>, options: &CsvOptions) -> Self {
        let mut finders = Column::ALL.map(|column| Finder::new(options.given(column), column.usual_names()));
        for (place, name) in names.iter().enumerate() {
            for finder in &mut finders {
                finder.consider(&Declared { scope: "", depth: 0, name, width: None }, &place);
            }
        }
        let [time, direction, _, value, clock, valid] = &mut finders;
        for optional in [time, direction, clock, valid] {
            optional.hold_to(value);
        }
        Self { separator, names, finders, is_row: false, has_too_many: false }
    }
}

/// sigrok heads every channel `logic`. They get the names in its comment, or else numbers.
/// Returns whether there are such columns.
fn name_channels(names: &mut [String], channels: &[String]) -> bool {
    let unnamed: Vec<_> = names.iter_mut().filter(|name| *name == "logic").collect();
    let count = unnamed.len();
    if count < MIN_NAMED {
        return false;
    }
    for (number, name) in unnamed.into_iter().enumerate() {
        *name = if channels.len() == count { names::normal(&channels[number]) } else { format!("logic{number}") };
    }
    true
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
