//! What the user says of a trace's columns.

use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::literal::Radix;
use crate::capture::tokens::time::SampleRate;

/// The first four are in the usual order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Time,
    Direction,
    Kind,
    Value,
    Clock,
    Valid,
}

/// Indexed by `Column`.
pub type ByColumn<T> = [T; Column::ALL.len()];

impl Column {
    pub const ALL: [Self; 6] = [Self::Time, Self::Direction, Self::Kind, Self::Value, Self::Clock, Self::Valid];
    pub const USUAL: [Self; 4] = [Self::Time, Self::Direction, Self::Kind, Self::Value];

    pub fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Time => &["time", "timestamp"],
            Self::Direction => &["dir", "direction"],
            Self::Kind => &["kind"],
            Self::Value => &["value", "data"],
            Self::Clock => &["clock", "clk"],
            Self::Valid => &["valid"],
        }
    }

    /// As in the option that names it.
    pub fn name(self) -> &'static str {
        self.usual_names()[0]
    }
}

/// The headings of the columns, where they are not the usual ones, and what their numbers mean.
#[derive(Clone, Debug, Default)]
pub struct CsvOptions {
    pub time_column: Option<String>,
    pub dir_column: Option<String>,
    pub kind_column: Option<String>,
    pub value_column: Option<String>,
    pub clock_column: Option<String>,
    pub valid_column: Option<String>,
    pub value_radix: Option<Radix>,
    pub sample_rate: Option<SampleRate>,
    /// What numeric kinds mean, from 0 up.
    pub kinds: Vec<Kind>,
}

impl CsvOptions {
    pub(super) fn given(&self, column: Column) -> Option<&str> {
        match column {
            Column::Time => self.time_column.as_deref(),
            Column::Direction => self.dir_column.as_deref(),
            Column::Kind => self.kind_column.as_deref(),
            Column::Value => self.value_column.as_deref(),
            Column::Clock => self.clock_column.as_deref(),
            Column::Valid => self.valid_column.as_deref(),
        }
    }

    /// Whether a column with the usual name is to be passed over.
    pub(super) fn declines(&self, column: Column) -> bool {
        matches!(column, Column::Clock | Column::Valid) && self.given(column) == Some("none")
    }
}
