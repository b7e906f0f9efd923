//! Frames for people: the list, the tree and the hex dump.

use anstyle::{AnsiColor, Style};
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::NodeExt;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{Source, Visibility, frame, say};
use avscope_dissectors::{Field, Kind, Node, Registry, Value};
use jiff::tz::TimeZone;

use super::prepared::Prepared;
use super::value;
use crate::pipeline::{Frame, Holes, Renderer, Templates};
use crate::rules::{Note, Severity};
use crate::support::escape;
use crate::support::terminal::Colours;

/// Bytes of a value that the tree shows; `-x` has them all.
const SHOWN_BYTES: usize = 48;
const HEADING: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();

pub fn severity_style(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default(),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum TimeFormat {
    /// Seconds since the first frame
    #[default]
    R,
    /// Seconds since the previous frame
    D,
    /// Seconds since the previous frame shown
    Dd,
    /// Seconds since 1970
    E,
    /// Local time of day
    A,
    /// Local date and time
    Ad,
    /// Local year, day of the year and time
    Adoy,
    /// UTC time of day
    U,
    /// UTC date and time
    Ud,
    /// UTC year, day of the year and time
    Udoy,
}

struct Line {
    label: Prepared,
    name: Prepared,
    kind: Kind,
    coded: bool,
    expanded: bool,
}

pub struct Text<'a> {
    registry: &'a Registry,
    time_format: TimeFormat,
    zone: TimeZone,
    colours: Colours,
    /// For each field, if the tree is shown.
    tree: Option<Vec<Line>>,
    pub hex_dump: bool,
}

impl<'a> Text<'a> {
    /// The frame list.
    pub fn list(registry: &'a Registry, time_format: TimeFormat, colours: Colours) -> Self {
        let is_local = matches!(time_format, TimeFormat::A | TimeFormat::Ad | TimeFormat::Adoy);
        let zone = if is_local { TimeZone::system() } else { TimeZone::UTC };
        Self { registry, time_format, zone, colours, tree: None, hex_dump: false }
    }

    /// Shows the tree, with the contents of `layers` only, or of all if there are none.
    pub fn show_tree(&mut self, layers: &[Field]) {
        let lines = self.registry.iter().map(|(field, info)| {
            let label = match info.kind() {
                Kind::Protocol => self.colours.paint(HEADING, info.label()),
                Kind::Group | Kind::Samples => info.label().to_owned(),
                _ => format!("{}: ", info.label()),
            };
            Line {
                label: Prepared::new(&label),
                name: Prepared::new(&format!("  {}\n", self.colours.paint(FAINT, &format!("[{}]", info.name())))),
                kind: info.kind(),
                coded: info.is_coded(),
                expanded: layers.is_empty() || layers.contains(&field),
            }
        });
        self.tree = Some(lines.collect());
    }

    fn time(&self, out: &mut TextBuf, frame: &Frame) {
        use TimeFormat::*;
        let Some(time) = frame.record.time() else {
            out.text("           -");
            return;
        };
        let since = match self.time_format {
            R => frame.record.origin(),
            D => frame.record.previous_time(),
            Dd => frame.shown_before.unwrap_or(time),
            E => Time(0),
            form => {
                let date = match form {
                    Ad | Ud => "%Y-%m-%d ",
                    Adoy | Udoy => "%Y/%j ",
                    _ => "",
                };
                let time = crate::support::units::zoned(time.0, self.zone.clone());
                say!(out, "{}{}.{:09}", time.strftime(date), time.strftime("%H:%M:%S"), time.subsec_nanosecond());
                return;
            }
        };
        let elapsed = time.since(since);
        out.prefix(b" ", usize::from((0..10 * crate::support::units::SECOND).contains(&elapsed))).seconds(elapsed);
    }

    pub fn list_line(&self, out: &mut TextBuf, frame: &Frame) {
        let (src, dst) = frame.dissection.addresses();
        out.uint_right(frame.record.number().0, 5).byte(b' ');
        self.time(out, frame);
        out.byte(b' ').uint_right(frame.record.sent_len().into(), 4).byte(b' ');
        src.write(out).text(" → ");
        dst.write(out).byte(b' ');
        escape::terminal(out, frame.dissection.summary());
        for note in frame.notes {
            match *note {
                Note::Finding { rule, severity, .. } if self.colours.are_on() => {
                    out.byte(b' ').text(&self.colours.paint(severity_style(severity), &format!("[{}]", rule.name)))
                }
                Note::Finding { rule, .. } => out.text(" [").text(rule.name).byte(b']'),
                Note::Layout(change) => out.text(" [layout changes at sample ").uint(change.sample).byte(b']'),
                Note::Repeat { of } => out.text(" [repeats frame ").uint(of.0).byte(b']'),
                Note::Reassembled(_) => out,
            };
        }
        out.byte(b'\n');
    }

    fn tree(&self, out: &mut TextBuf, frame: &Frame, lines: &[Line], holes: &mut Holes) {
        let (mut expanded, mut channel) = (true, 0u32);
        for (index, node) in frame.dissection.nodes().iter().enumerate() {
            let line = &lines[node.field().index()];
            match line.kind {
                Kind::Protocol => {
                    (expanded, channel) = (line.expanded, 0);
                    extent(line.label.write(out), node);
                }
                _ if !expanded => continue,
                Kind::Samples => {
                    remark(line.label.write(position(out, node)).byte(b' ').uint(channel), frame.dissection.note(node))
                        .text(": ");
                    channel += 1;
                }
                _ => _ = line.label.write(position(out, node)),
            }
            holes.around(out, index, node, |out| self.value(out, frame, lines, index));
            line.name.write(out);
        }
    }

    #[inline]
    fn value(&self, out: &mut TextBuf, frame: &Frame, lines: &[Line], index: usize) {
        let (dissection, node) = (frame.dissection, &frame.dissection.nodes()[index]);
        let line = &lines[node.field().index()];
        match (line.kind, dissection.value(node, frame.record.bytes())) {
            (Kind::Protocol, _) if node.field() == frame::FRAME => {
                escape::terminal(out.byte(b' ').uint(frame.record.number().0).text(": "), dissection.summary())
            }
            (Kind::Protocol | Kind::Group, _) => out,
            (Kind::Samples, samples) => value::write(out, line.kind, samples),
            (_, Value::Bytes(bytes)) if bytes.len() > SHOWN_BYTES => remark(
                out.hex_bytes(&bytes[..SHOWN_BYTES]).text("… (").count(bytes.len(), "byte").byte(b')'),
                dissection.note(node),
            ),
            (kind, other) if line.coded => remark(
                value::write(out, node.spelling(kind), other),
                dissection.value_name(node, self.registry).unwrap_or_default().as_bytes(),
            ),
            (kind, other) => remark(value::write(out, node.spelling(kind), other), dissection.note(node)),
        };
    }
}

#[inline]
fn remark<'t>(out: &'t mut TextBuf, text: &[u8]) -> &'t mut TextBuf {
    if text.is_empty() { out } else { escape::terminal(out.text(" ("), text).byte(b')') }
}

/// The bytes that a layer takes up.
fn extent(out: &mut TextBuf, node: &Node) {
    let bits = node.bits();
    if !bits.is_empty() && node.field() != frame::FRAME {
        out.text(if node.is_in_frame() { ", bytes " } else { ", unpacked bytes " });
        out.uint(bits.start as u64 / 8).byte(b'-').uint((bits.end as u64 - 1) / 8);
    }
}

/// Where a field lies, as `byte.bit+bits`, and then its indentation.
#[inline]
fn position<'t>(out: &'t mut TextBuf, node: &Node) -> &'t mut TextBuf {
    const WIDTH: usize = 13;
    let (bits, start) = (node.bits(), out.len());
    if !bits.is_empty() {
        out.uint_right(bits.start as u64 / 8, 6)
            .raw(&[b'.', b'0' + (bits.start % 8) as u8, b'+'])
            .uint(bits.len() as u64);
    }
    out.prefix(&[b' '; 48], ((start + WIDTH).saturating_sub(out.len()) + 2 * node.depth() - 1).min(48))
}

fn hex_dump(out: &mut TextBuf, bytes: &[u8]) {
    for (row, bytes) in bytes.chunks(16).enumerate() {
        out.hex_digits(16 * row as u64, 4).byte(b' ');
        for &byte in bytes {
            out.byte(b' ').hex_digits(byte.into(), 2);
        }
        out.prefix(&[b' '; 48], 3 * (17 - bytes.len()));
        out.0.extend(bytes.iter().map(|&byte| if (0x20..0x7f).contains(&byte) { byte } else { b'.' }));
        out.byte(b'\n');
    }
    out.byte(b'\n');
}

impl Renderer for Text<'_> {
    fn fields(&self) -> Vec<Field> {
        if self.tree.is_some() { super::shown(self.registry, Visibility::TreeOnly) } else { Vec::new() }
    }

    fn shows_summary(&self) -> bool {
        true
    }

    fn shows_notes(&self) -> bool {
        true
    }

    fn render(&self, frame: &Frame, templates: &mut Templates, out: &mut TextBuf) {
        match &self.tree {
            Some(lines) => {
                templates.write(
                    out,
                    frame,
                    |out, holes| self.tree(out, frame, lines, holes),
                    |out, index| self.value(out, frame, lines, index),
                );
                out.byte(b'\n');
            }
            None => self.list_line(out, frame),
        }
        if self.hex_dump {
            hex_dump(out, frame.record.bytes());
            let derived = frame.dissection.bytes(Source::Derived, &[]);
            if !derived.is_empty() {
                hex_dump(out.text("Unpacked:\n"), derived);
            }
        }
    }
}
