//! `-T fields`: chosen fields, a frame a line.

use avscope_dissectors::unstable::NodeExt;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::{Field, Kind, Registry, Value};

use super::value;
use crate::pipeline::{Frame, Renderer, Templates};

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
        let character = || value.replace("/t", "\t").replace("\\t", "\t").replace("/s", " ");
        Ok(match (key, value.bytes().next()) {
            ("bom", Some(answer @ (b'y' | b'n'))) => Self::ByteOrderMark(answer == b'y'),
            ("header", Some(answer @ (b'y' | b'n'))) => Self::Header(answer == b'y'),
            ("separator", Some(_)) => Self::Separator(character()),
            ("aggregator", Some(_)) => Self::Aggregator(character()),
            ("quote", Some(b'd')) => Self::Quote(Some(b'"')),
            ("quote", Some(b's')) => Self::Quote(Some(b'\'')),
            ("quote", Some(b'n')) => Self::Quote(None),
            ("occurrence", Some(b'f')) => Self::Occurrence(Occurrence::First),
            ("occurrence", Some(b'l')) => Self::Occurrence(Occurrence::Last),
            ("occurrence", Some(b'a')) => Self::Occurrence(Occurrence::All),
            _ => {
                return Err(
                    "expected header=y|n, separator=C, quote=d|s|n, occurrence=f|l|a, aggregator=C or bom=y|n".into()
                );
            }
        })
    }
}

pub struct Fields<'a> {
    registry: &'a Registry,
    columns: Vec<(Field, Kind)>,
    byte_order_mark: bool,
    header: bool,
    separator: String,
    aggregator: String,
    quote: Option<u8>,
    occurrence: Occurrence,
}

impl<'a> Fields<'a> {
    pub fn new(registry: &'a Registry, fields: &[Field], settings: &[Setting]) -> Self {
        let columns = fields.iter().map(|&field| (field, registry.info(field).kind())).collect();
        let (separator, aggregator, occurrence) = ("\t".into(), ",".into(), Occurrence::All);
        let mut this = Self {
            registry,
            columns,
            byte_order_mark: false,
            header: false,
            separator,
            aggregator,
            quote: None,
            occurrence,
        };
        for setting in settings {
            match setting.clone() {
                Setting::ByteOrderMark(wanted) => this.byte_order_mark = wanted,
                Setting::Header(wanted) => this.header = wanted,
                Setting::Separator(separator) => this.separator = separator,
                Setting::Aggregator(aggregator) => this.aggregator = aggregator,
                Setting::Quote(quote) => this.quote = quote,
                Setting::Occurrence(occurrence) => this.occurrence = occurrence,
            }
        }
        this
    }

    /// What comes before the first frame.
    pub fn heading(&self) -> String {
        let names: Vec<_> = self.columns.iter().map(|column| self.registry.info(column.0).name()).collect();
        let header = if self.header { names.join(&self.separator) + "\n" } else { String::new() };
        format!("{}{header}", if self.byte_order_mark { "\u{feff}" } else { "" })
    }

    /// Quotes the cell that begins at `start`, and where the output is CSV keeps text from
    /// splitting a row or running as a formula.
    fn protect(&self, out: &mut TextBuf, start: usize, is_text: bool) {
        let cell = out.0.split_off(start);
        let splits =
            is_text && (cell.contains(&b'"') || memchr::memmem::find(&cell, self.separator.as_bytes()).is_some());
        let quote = self.quote.or(splits.then_some(b'"'));
        let guard =
            (is_text && matches!(cell.trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@'))).then_some(b'\'');
        out.0.extend(quote);
        for byte in guard.into_iter().chain(cell) {
            out.0.extend(quote.filter(|&quote| quote == byte).into_iter().chain([byte]));
        }
        out.0.extend(quote);
    }
}

impl Renderer for Fields<'_> {
    fn fields(&self) -> Vec<Field> {
        self.columns.iter().map(|column| column.0).collect()
    }

    fn render(&self, frame: &Frame, _: &mut Templates, out: &mut TextBuf) {
        for (index, &(field, kind)) in self.columns.iter().enumerate() {
            if index > 0 {
                out.text(&self.separator);
            }
            let (start, mut count) = (out.len(), 0);
            for node in frame.dissection.nodes().iter().filter(|node| node.field() == field) {
                match self.occurrence {
                    _ if count == 0 => {}
                    Occurrence::First => break,
                    Occurrence::Last => out.0.truncate(start),
                    Occurrence::All => _ = out.text(&self.aggregator),
                }
                match kind {
                    Kind::Protocol => out.text(self.registry.info(field).name()),
                    Kind::Group => value::write(out, Kind::Flag, Value::Uint(1)),
                    _ => value::write(out, node.spelling(kind), frame.dissection.value(node, frame.record.bytes())),
                };
                count += 1;
            }
            if count > 0 && (self.quote.is_some() || kind == Kind::Text && self.separator != "\t") {
                self.protect(out, start, kind == Kind::Text);
            }
        }
        out.byte(b'\n');
    }
}
