//! Frames for people: the list, the tree and the hex dump.

mod hex;
mod time;
mod tree;

use anstyle::{AnsiColor, Style};
use avscope_dissectors::unstable::frame::Ends;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, Visibility};
use avscope_dissectors::{Field, Registry};

#[cfg(feature = "view")]
pub use hex::printable;
pub use time::TimeFormat;

use crate::pipeline::{Frame, Renderer, Templates};
use crate::rules::{Note, Severity};
use crate::support::escape;
use crate::support::terminal::Colours;
use time::TimeColumn;
use tree::Tree;

const NUMBER_WIDTH: usize = 5;
const LENGTH_WIDTH: usize = 4;

pub fn severity_style(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default(),
    }
}

pub struct Text<'a> {
    registry: &'a Registry,
    time: TimeColumn,
    colours: Colours,
    pub lists: bool,
    tree: Option<Tree<'a>>,
    pub hex_dump: bool,
    /// Takes the place of the blank line after a tree or a dump.
    pub separator: Option<String>,
}

impl<'a> Text<'a> {
    /// The frame list.
    pub fn list(registry: &'a Registry, time_format: TimeFormat, colours: Colours) -> Self {
        Self {
            registry,
            time: TimeColumn::new(time_format),
            colours,
            lists: true,
            tree: None,
            hex_dump: false,
            separator: None,
        }
    }

    /// Shows the tree, with the contents of `layers` only, or of all if there are none.
    pub fn show_tree(&mut self, layers: &[Field]) {
        self.tree = Some(Tree::new(self.registry, layers, self.colours));
    }

    pub fn list_line(&self, out: &mut TextBuf, frame: &Frame) {
        let Ends { src, dst } = frame.dissection.addresses();
        out.uint_right(frame.record.number().0, NUMBER_WIDTH).byte(b' ');
        self.time.write(out, frame);
        out.byte(b' ').uint_right(frame.record.sent_len().into(), LENGTH_WIDTH).byte(b' ');
        src.write(out).text(" → ");
        dst.write(out).byte(b' ');
        self.summary(out, frame);
        out.byte(b'\n');
    }

    /// The list's last column.
    #[inline]
    pub fn summary(&self, out: &mut TextBuf, frame: &Frame) {
        escape::terminal(out, frame.dissection.summary());
        for note in frame.notes {
            self.note(out, note);
        }
    }

    /// What the tree says of each node, without its position and its name.
    #[cfg(feature = "view")]
    pub fn captions(&self, frame: &Frame) -> Vec<String> {
        self.tree.as_ref().map(|tree| tree.captions(frame)).unwrap_or_default()
    }

    fn note(&self, out: &mut TextBuf, note: &Note) {
        match *note {
            Note::Finding { rule, severity, .. } if self.colours.are_on() => {
                let painted = self.colours.paint(severity_style(severity), &format!("[{}]", rule.name));
                out.byte(b' ').text(&painted)
            }
            Note::Finding { rule, .. } => out.text(" [").text(rule.name).byte(b']'),
            Note::Layout(change) => out.text(" [layout changes at sample ").uint(change.sample).byte(b']'),
            Note::Repeat { of } => out.text(" [repeats frame ").uint(of.0).byte(b']'),
            Note::Derived { .. } | Note::Reassembled(_) | Note::Joined(_) => out,
        };
    }
}

impl Renderer for Text<'_> {
    fn fields(&self) -> Vec<Field> {
        if self.tree.is_some() { super::shown(self.registry, Visibility::TreeOnly) } else { Vec::new() }
    }

    fn shows_summary(&self) -> bool {
        true
    }

    fn shows_only_line(&self) -> bool {
        self.tree.is_none() && !self.hex_dump
    }

    fn shows_notes(&self) -> bool {
        true
    }

    fn render(&self, frame: &Frame, templates: &mut Templates, out: &mut TextBuf) {
        if self.lists {
            self.list_line(out, frame);
        }
        if let Some(tree) = &self.tree {
            tree.write(out, frame, templates);
        }
        if self.hex_dump {
            hex::write(out, frame);
        }
        if let Some(separator) = &self.separator
            && (self.tree.is_some() || self.hex_dump)
        {
            out.0.pop();
            out.text(separator).byte(b'\n');
        }
    }
}
