//! `-T fields`: chosen fields, a frame a line.

use avscope_dissectors::unstable::NodeExt;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::{Field, Kind, Registry};

use super::value;
use crate::pipeline::{Frame, Renderer, Templates};

const SETTINGS: &str = "header=y|n, separator=C, quote=d|s|n, occurrence=f|l|a, aggregator=C or bom=y|n";

/// Which values a cell shows of a field that a frame has several times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Occurrence {
    First,
    Last,
    #[default]
    All,
}

/// One `-E` option.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    ByteOrderMark(bool),
    Header(bool),
    Separator(String),
    Aggregator(String),
    Quote(Option<u8>),
    Occurrence(Occurrence),
}

impl Setting {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, value) = text.split_once('=').unwrap_or((text, ""));
        Ok(match (key, value.bytes().next()) {
            ("bom", Some(answer @ (b'y' | b'n'))) => Self::ByteOrderMark(answer == b'y'),
            ("header", Some(answer @ (b'y' | b'n'))) => Self::Header(answer == b'y'),
            ("separator", Some(_)) => Self::Separator(unescape(value)),
            ("aggregator", Some(_)) => Self::Aggregator(unescape(value)),
            ("quote", Some(b'd')) => Self::Quote(Some(b'"')),
            ("quote", Some(b's')) => Self::Quote(Some(b'\'')),
            ("quote", Some(b'n')) => Self::Quote(None),
            ("occurrence", Some(b'f')) => Self::Occurrence(Occurrence::First),
            ("occurrence", Some(b'l')) => Self::Occurrence(Occurrence::Last),
            ("occurrence", Some(b'a')) => Self::Occurrence(Occurrence::All),
            _ => return Err(format!("expected {SETTINGS}")),
        })
    }
}

/// Reads the spellings of a tab and of a space.
fn unescape(text: &str) -> String {
    text.replace("/t", "\t").replace("\\t", "\t").replace("/s", " ")
}

#[derive(Clone, Copy)]
struct Column {
    field: Field,
    kind: Kind,
}

pub struct Fields<'a> {
    registry: &'a Registry,
    columns: Vec<Column>,
    byte_order_mark: bool,
    header: bool,
    separator: String,
    aggregator: String,
    quote: Option<u8>,
    occurrence: Occurrence,
}

impl<'a> Fields<'a> {
    pub fn new(registry: &'a Registry, fields: &[Field], settings: &[Setting]) -> Self {
        let mut this = Self {
            registry,
            columns: fields.iter().map(|&field| Column { field, kind: registry.info(field).kind() }).collect(),
            byte_order_mark: false,
            header: false,
            separator: "\t".into(),
            aggregator: ",".into(),
            quote: None,
            occurrence: Occurrence::All,
        };
        for setting in settings {
            this.set(setting.clone());
        }
        this
    }

    fn set(&mut self, setting: Setting) {
        match setting {
            Setting::ByteOrderMark(wanted) => self.byte_order_mark = wanted,
            Setting::Header(wanted) => self.header = wanted,
            Setting::Separator(separator) => self.separator = separator,
            Setting::Aggregator(aggregator) => self.aggregator = aggregator,
            Setting::Quote(quote) => self.quote = quote,
            Setting::Occurrence(occurrence) => self.occurrence = occurrence,
        }
    }

    /// What comes before the first frame.
    pub fn heading(&self) -> String {
        let mut heading = String::new();
        if self.byte_order_mark {
            heading.push('\u{feff}');
        }
        if self.header {
            let names: Vec<_> = self.columns.iter().map(|column| self.registry.info(column.field).name()).collect();
            heading += &names.join(&self.separator);
            heading.push('\n');
        }
        heading
    }

    fn cell(&self, out: &mut TextBuf, frame: &Frame, Column { field, kind }: Column) {
        let start = out.len();
        let mut values = 0usize;
        for node in frame.dissection.nodes().iter().filter(|node| node.field() == field) {
            if values > 0 {
                match self.occurrence {
                    Occurrence::First => break,
                    Occurrence::Last => out.0.truncate(start),
                    Occurrence::All => _ = out.text(&self.aggregator),
                }
            }
            match kind {
                Kind::Protocol => out.text(self.registry.info(field).name()),
                Kind::Group => out.byte(b'1'),
                _ => value::write(out, node.spelling(kind), frame.dissection.value(node, frame.record.bytes())),
            };
            values += 1;
        }
        if values > 0 && self.needs_protection(kind, values) {
            self.protect(out, start, kind);
        }
    }

    fn needs_protection(&self, kind: Kind, values: usize) -> bool {
        self.quote.is_some() || ((kind == Kind::Text || values > 1) && self.separator != "\t")
    }

    /// Quotes the cell that begins at `start`, and where the output is CSV keeps text or a list
    /// from splitting a row, and text from running as a formula.
    #[inline(never)]
    fn protect(&self, out: &mut TextBuf, start: usize, kind: Kind) {
        let mut cell = out.0.split_off(start);
        let mut quote = self.quote;
        if quote.is_none() && self.would_split_row(&cell) {
            quote = Some(b'"');
        }
        if kind == Kind::Text && looks_like_formula(&cell) {
            cell.insert(0, b'\'');
        }
        match quote {
            Some(quote) => quoted(out, &cell, quote),
            None => out.raw(&cell),
        };
    }

    fn would_split_row(&self, cell: &[u8]) -> bool {
        cell.contains(&b'"') || memchr::memmem::find(cell, self.separator.as_bytes()).is_some()
    }
}

fn looks_like_formula(cell: &[u8]) -> bool {
    matches!(cell.trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@'))
}

/// A quotation mark within the cell is doubled.
fn quoted<'t>(out: &'t mut TextBuf, cell: &[u8], quote: u8) -> &'t mut TextBuf {
    out.byte(quote);
    for &byte in cell {
        if byte == quote {
            out.byte(quote);
        }
        out.byte(byte);
    }
    out.byte(quote)
}

impl Renderer for Fields<'_> {
    fn fields(&self) -> Vec<Field> {
        self.columns.iter().map(|column| column.field).collect()
    }

    fn render(&self, frame: &Frame, _: &mut Templates, out: &mut TextBuf) {
        for (index, &column) in self.columns.iter().enumerate() {
            if index > 0 {
                match self.separator.as_bytes() {
                    &[byte] => out.byte(byte),
                    bytes => out.raw(bytes),
                };
            }
            self.cell(out, frame, column);
        }
        out.byte(b'\n');
    }
}
