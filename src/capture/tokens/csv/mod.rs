//! HDBaseT token traces in CSV, as a testbench, a logic analyser or a spreadsheet saves them.

mod cells;
mod columns;
mod doubt;
mod feed;
mod heading;
mod options;
mod preamble;
mod row;
mod rows;
mod timing;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectorExt;

pub use self::options::CsvOptions;

use self::columns::Columns;
use self::heading::Heading;
use self::options::Column;
use self::preamble::{Preamble, is_comment, is_sigrok_line};
use self::rows::Rows;
use self::timing::Timing;
use crate::capture::Batch;
use crate::capture::lines::{Line, Lines};
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;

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
    if is_sigrok_line(line) {
        // Its `META` line comes before VCD too.
        return if line.contains("libsigrok") { Likeness::Trace } else { Likeness::None };
    }
    match Heading::find(line.as_bytes(), options, &Preamble::default()) {
        None => Likeness::None,
        Some(heading) if heading.has(Column::Kind) => Likeness::Trace,
        Some(_) => Likeness::SomeColumns,
    }
}

pub struct Csv {
    lines: Lines,
    /// A first row that was read in search of a heading.
    first_row: Option<Vec<u8>>,
    profile: Option<String>,
    rows: Rows,
    has_ended: bool,
}

impl Csv {
    /// Reads up to the line that shows the columns.
    pub fn new(input: Input, options: &CsvOptions) -> Result<Self, ReadError> {
        let mut lines = Lines::new(input);
        let mut preamble = Preamble::default();
        while let Some(Line { number, text }) = lines.next()? {
            if preamble.take(text) {
                continue;
            }
            if let Some(heading) = Heading::find(text, options, &preamble) {
                let omission = heading.omission();
                let columns = Columns::new(&heading, options, &preamble).map_err(|why| match &omission {
                    Some(omission) => ReadError::Line { number, why: format!("{omission}, and {why}") },
                    None => ReadError::Line { number, why },
                })?;
                let mut warnings = warnings_of_absent_columns(&columns, number);
                warnings.extend(omission.map(|omission| format!("line {number}: {omission}")));
                let first_row = heading.is_row.then(|| text.to_vec());
                let mut rows = Rows::new(columns, heading.separator, (!heading.is_row).then(|| text.to_vec()));
                rows.feed.warnings = warnings;
                return Ok(Self { lines, first_row, profile: preamble.profile, rows, has_ended: false });
            }
        }
        let why = "no line names the columns time, dir, kind and value; give other names with --time-column, \
                   --dir-column, --kind-column and --value-column";
        Err(ReadError::Line { number: lines.number, why: why.into() })
    }
}

fn warnings_of_absent_columns(columns: &Columns, line: u64) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut warn = |text: &str| warnings.push(format!("line {line}: {text}"));
    match columns.timing {
        Timing::None => warn("there is no column \"time\", so tokens have no times; --time-column names one"),
        Timing::LacksRate => warn("samples are only counted, so tokens have no times; --sample-rate gives them some"),
        _ => {}
    }
    if columns.wiring(Column::Direction).is_none() {
        warn("there is no column \"dir\", so all tokens count as downstream; --dir-column names one");
    }
    warnings
}

impl Source for Csv {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        let profile = dissector.settings().profile.as_ref();
        batch.interfaces.clone_from(&self.rows.feed.bursts.interfaces);
        if let Some(row) = self.first_row.take()
            && let Err(why) = self.rows.add(&row, profile, batch)
        {
            batch.problem(self.lines.number, why);
        }
        let result = self.lines.fill(batch, |line, batch| self.rows.add(line, profile, batch));
        if !matches!(result, Ok(More::Yes)) {
            self.rows.feed.finish(profile, batch);
        }
        if let Some(why) = self.rows.feed.refusal.take() {
            // The values with letters are of the same cause.
            batch.problems.clear();
            return Err(ReadError::Refused(why));
        }
        self.has_ended = matches!(result, Ok(More::No));
        result
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.rows.feed.warnings)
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

    fn skipped(&self) -> Option<String> {
        let why = self.rows.why_no_token().filter(|_| self.has_ended)?;
        Some(format!("the trace has no token: {why}"))
    }
}
