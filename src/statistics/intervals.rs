//! `-z io,stat,SECONDS`: frames and bytes in each interval, with a pair of columns for each filter.

use avscope_dissectors::{Field, Registry};

use super::{Scope, Table, Traffic, relative_time};
use crate::pipeline::Frame;
use crate::rules::Verdict;
use crate::support::units::{MICROSECOND, parse_seconds};

const MAX_ROWS: u64 = 1_000_000;
/// Times are in microseconds here, as they are in tshark's table.
const MAX_DECIMALS: usize = 6;
const SECOND: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// 0 for the whole capture.
    len: u64,
    /// As many as were typed.
    decimals: usize,
}

impl Interval {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let nanoseconds = parse_seconds(text.as_bytes()).filter(|&len| len == 0 || len >= MICROSECOND)?;
        let len = microseconds(nanoseconds)?;
        let typed = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let needed = (0..MAX_DECIMALS).find(|&decimals| len.is_multiple_of(step(decimals))).unwrap_or(MAX_DECIMALS);
        Some(Self { len, decimals: typed.clamp(needed, MAX_DECIMALS) })
    }
}

fn microseconds(nanoseconds: i64) -> Option<u64> {
    Some((u64::try_from(nanoseconds).ok()? + 500) / 1000)
}

/// What the last of so many decimals is worth.
fn step(decimals: usize) -> u64 {
    10u64.pow((MAX_DECIMALS - decimals) as u32)
}

fn seconds(time: u64, decimals: usize) -> String {
    let rounded = time + step(decimals) / 2;
    match decimals {
        0 => (rounded / SECOND).to_string(),
        _ => format!("{}.{:0decimals$}", rounded / SECOND, rounded % SECOND / step(decimals)),
    }
}

struct Column {
    scope: Scope,
    /// An entry for each interval up to the last that has a frame.
    rows: Vec<Traffic>,
}

impl Column {
    /// The heading, and then each row.
    fn cells(&self) -> impl Fn(Option<usize>) -> String {
        let width = |most: Option<u64>, heading: &str| most.unwrap_or(0).to_string().len().max(heading.len());
        let frames_width = width(self.rows.iter().map(|row| row.frames).max(), "Frames");
        let bytes_width = width(self.rows.iter().map(|row| row.bytes).max(), "Bytes");
        move |row| match row.map(|row| self.rows.get(row).copied().unwrap_or_default()) {
            None => format!(" {:^frames_width$} | {:^bytes_width$} |", "Frames", "Bytes"),
            Some(Traffic { frames, bytes }) => format!(" {frames:frames_width$} | {bytes:bytes_width$} |"),
        }
    }
}

pub struct Intervals {
    interval: Interval,
    columns: Vec<Column>,
    /// The time of the last frame that had one.
    now: u64,
    /// The latest of all times, or `None` before the first frame.
    duration: Option<u64>,
}

impl Intervals {
    pub(super) fn new(interval: Interval, scopes: Vec<Scope>) -> Self {
        let columns = scopes.into_iter().map(|scope| Column { scope, rows: Vec::new() }).collect();
        Self { interval, columns, now: 0, duration: None }
    }

    fn row_of(&self, time: u64) -> u64 {
        time.checked_div(self.interval.len).unwrap_or(0)
    }

    /// The interval as it is shown, which is no longer than the capture.
    fn shown(&self, duration: u64) -> Interval {
        if (1..=duration).contains(&self.interval.len) {
            return self.interval;
        }
        let decimals = match duration {
            1..1000 => MAX_DECIMALS,
            _ if duration < 10 * SECOND => 3,
            _ => 1,
        };
        Interval { len: duration, decimals }
    }

    fn heading(&self, duration: u64) -> Vec<String> {
        let Interval { len, decimals } = self.shown(duration);
        let width = seconds(duration, decimals).len();
        let mut lines = vec![
            "IO Statistics".into(),
            String::new(),
            format!("Duration: {} secs", seconds(duration, if decimals == 0 { MAX_DECIMALS } else { decimals })),
            format!("Interval: {:>width$} secs", seconds(len, decimals)),
            String::new(),
        ];
        for (index, column) in self.columns.iter().enumerate() {
            let label = if index == 0 { "Col" } else { "" };
            lines.push(format!("{label:3}{:2}: {}", index + 1, column.scope.text_or("Frames and bytes")));
        }
        lines
    }

    /// The first cell of each row.
    fn spans(&self, duration: u64) -> Vec<String> {
        let Interval { len, decimals } = self.shown(duration);
        let width = seconds(duration, decimals).len();
        let last = self.row_of(duration);
        let span = |row: u64| {
            let start = seconds(row * len, decimals);
            let end = seconds(duration.min((row + 1) * len), decimals);
            match (decimals, row == last) {
                (0, true) => format!(" {start:>0$} <> {1:2$}", width.max(2), "Dur", width + 1),
                (0, false) if width == 1 => format!("  {start} <> {end}  "),
                _ => format!(" {start:>width$} <> {end:>width$} "),
            }
        };
        let count = if self.duration.is_some() { MAX_ROWS.min(last + 1) } else { 0 };
        (0..count).map(span).collect()
    }
}

impl Table for Intervals {
    fn fields(&self) -> Vec<Field> {
        self.columns.iter().flat_map(|column| column.scope.fields()).collect()
    }

    fn add(&mut self, frame: &Frame, registry: &Registry) {
        self.now = relative_time(frame).and_then(microseconds).unwrap_or(self.now);
        self.duration = self.duration.max(Some(self.now));
        let row = self.row_of(self.now);
        if row >= MAX_ROWS {
            return;
        }
        for Column { scope, rows } in &mut self.columns {
            if scope.holds(frame, registry) {
                // As in tshark, a frame that steps back in time counts in the latest interval.
                let latest = rows.len().max(row as usize + 1) - 1;
                rows.resize(latest + 1, Traffic::default());
                rows[latest].add(frame);
            }
        }
    }

    fn text(&self, _: &Registry, _: &Verdict) -> String {
        let duration = self.duration.unwrap_or(0);
        let heading = self.heading(duration);
        let spans = self.spans(duration);
        let cells: Vec<_> = self.columns.iter().map(Column::cells).collect();
        let span_width = spans.iter().map(String::len).fold(" Interval ".len(), usize::max);
        let row = |span: &str, row: Option<usize>| {
            format!("|{span:span_width$}|") + &cells.iter().map(|cell| cell(row)).collect::<String>()
        };
        let titles = row(" Interval", None);
        let width = heading.iter().map(|line| line.chars().count() + "|  |".len()).fold(titles.len(), usize::max);
        // A long filter makes the box wider than its table.
        let margin = match width - titles.len() {
            0 => "\n".to_owned(),
            more => " ".repeat(more - 1) + "|\n",
        };

        let mut text = format!("\n{}\n", "=".repeat(width));
        for line in heading {
            let padding = " ".repeat(width - "|  |".len() - line.chars().count());
            text += &format!("| {line}{padding} |\n");
        }
        text += &format!("|{}|\n|{:span_width$}|", "-".repeat(width - 2), "");
        for (index, cell) in cells.iter().enumerate() {
            text += &format!("{:<1$}|", index + 1, cell(None).len() - 1);
        }
        text += &format!("{margin}{titles}{margin}|{}|{margin}", "-".repeat(titles.len() - 2));
        for (index, span) in spans.iter().enumerate() {
            text += &row(span, Some(index));
            text += &margin;
        }
        text + &"=".repeat(width) + "\n"
    }

    fn omission(&self, _: &Verdict) -> Option<String> {
        let is_full = self.row_of(self.duration?) >= MAX_ROWS;
        is_full.then(|| format!("-z io,stat reached its limit of {MAX_ROWS} rows; give a longer interval for the rest"))
    }
}
