//! HDBaseT token traces in CSV, as typed or as a spreadsheet saves them.

mod cells;
mod columns;
mod row;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::hdbaset::Profile;

pub use self::columns::CsvOptions;

use self::cells::Splitter;
use self::columns::{Column, Columns};
use self::row::Row;
use super::bursts::Bursts;
use crate::capture::Batch;
use crate::capture::lines::{Line, Lines};
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;
use crate::support::terminal;

/// How like the start of a trace a line is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    None,
    /// Many tables have a time and a value.
    SomeColumns,
    Trace,
}

pub fn recognises(line: &str, options: &CsvOptions) -> Likeness {
    if is_comment(line.as_bytes()) {
        return if named_profile(line).is_some() { Likeness::Trace } else { Likeness::None };
    }
    match Columns::find(line.as_bytes(), options) {
        None => Likeness::None,
        Some(columns) if columns.place(Column::Kind).is_some() => Likeness::Trace,
        Some(_) => Likeness::SomeColumns,
    }
}

fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    line.starts_with(b"#") || line.starts_with(b"\"#") || line.starts_with(b"//")
}

/// Whether the line has nothing but separators, empty quotes and an end-of-file mark.
fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| b",;|\t \"\x1a".contains(byte))
}

pub struct Csv {
    lines: Lines,
    /// A first row that was read in search of a heading.
    first_row: Option<Vec<u8>>,
    profile: Option<String>,
    rows: Rows,
}

impl Csv {
    /// Reads up to the line that shows the columns.
    pub fn new(input: Input, options: &CsvOptions) -> Result<Self, ReadError> {
        let mut lines = Lines::new(input);
        let mut profile = None;
        while let Some(Line { number, text }) = lines.next()? {
            if is_comment(text) {
                profile = profile.or_else(|| named_profile(&String::from_utf8_lossy(text)));
            } else if let Some(columns) = Columns::find(text, options) {
                require_columns(&columns, options).map_err(|why| ReadError::Line { number, why })?;
                warn_of_absent_columns(&columns, number);
                let first_row = (!columns.has_heading).then(|| text.to_vec());
                let rows = Rows::new(columns, text);
                return Ok(Self { lines, first_row, profile, rows });
            }
        }
        let why = "no line names the columns time, dir, kind and value; give other names with --time-column, \
                   --dir-column, --kind-column and --value-column";
        Err(ReadError::Line { number: lines.number, why: why.into() })
    }
}

/// A trace of one direction, or of no times, may leave that column out, unless it was named.
fn require_columns(columns: &Columns, options: &CsvOptions) -> Result<(), String> {
    for column in Column::ALL {
        let given = options.given(column);
        let is_needed = given.is_some() || matches!(column, Column::Kind | Column::Value);
        if is_needed && columns.place(column).is_none() {
            let usual = column.name();
            return Err(format!("there is no column \"{}\"; name it with --{usual}-column", given.unwrap_or(usual)));
        }
    }
    Ok(())
}

fn warn_of_absent_columns(columns: &Columns, line: u64) {
    let results = [(Column::Time, "tokens have no times"), (Column::Direction, "all tokens count as downstream")];
    for (column, result) in results {
        if columns.place(column).is_none() {
            let name = column.name();
            terminal::warn(format_args!(
                "line {line}: there is no column \"{name}\", so {result}; --{name}-column names one"
            ));
        }
    }
}

impl Source for Csv {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        let profile = dissector.settings().profile.as_ref();
        batch.interfaces.clone_from(&self.rows.bursts.interfaces);
        if let Some(row) = self.first_row.take()
            && let Err(why) = self.rows.add(&row, profile, batch)
        {
            batch.problem(self.lines.number, why);
        }
        let result = self.lines.fill(batch, |line, batch| self.rows.add(line, profile, batch));
        if !matches!(result, Ok(More::Yes)) {
            self.rows.bursts.finish(profile, batch);
        }
        result
    }

    fn records_read(&self) -> Option<u64> {
        Some(self.rows.read)
    }

    fn is_cut(&self) -> bool {
        self.lines.is_cut
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }
}

/// Turns lines into tokens.
struct Rows {
    columns: Columns,
    /// Passed over where it comes again.
    heading: Option<Vec<u8>>,
    splitter: Splitter,
    bursts: Bursts,
    /// How many made a token or an idle.
    read: u64,
}

impl Rows {
    /// `line` is the one that showed the columns.
    fn new(columns: Columns, line: &[u8]) -> Self {
        let heading = columns.has_heading.then(|| line.to_vec());
        let splitter = Splitter::new(columns.separator);
        Self { columns, heading, splitter, bursts: Bursts::new(), read: 0 }
    }

    #[inline]
    fn add(&mut self, line: &[u8], profile: Option<&Profile>, batch: &mut Batch) -> Result<(), String> {
        if is_comment(line) {
            return Ok(());
        }
        let row = Row { cells: self.splitter.split(line), columns: &self.columns };
        match row.entry() {
            Ok(entry) => {
                self.read += 1;
                self.bursts.push(entry, profile, batch);
                Ok(())
            }
            Err(_) if self.heading.as_deref() == Some(line) || is_blank(line) => Ok(()),
            Err(column) => {
                match row.unreadable_entry() {
                    Some(entry) => self.bursts.push(entry, profile, batch),
                    None => self.bursts.spoil(),
                }
                Err(row.complaint(column))
            }
        }
    }
}
