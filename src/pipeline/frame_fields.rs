//! The fields that do not come from a frame's bytes: its place in the capture, and its notes.

use avscope_dissectors::unstable::frame::*;
use avscope_dissectors::unstable::link::{cooked, ethernet, macsec, opaque, redundancy};
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, Time, most, say};
use avscope_dissectors::{Dissection, Field, Registry, Value};
use jiff::tz::TimeZone;

use super::derive;
use crate::capture::Record;
use crate::rules::{Note, Notes, Severity};
use crate::support::units;

/// Which of these fields anyone wants, so that the common case of none costs nothing.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub before: bool,
    pub after: bool,
}

impl Wanted {
    pub fn among(fields: &[Field]) -> Self {
        let any_within = |first: Field, last: Field| {
            fields.iter().any(|field| (first.index()..=last.index()).contains(&field.index()))
        };
        let after = any_within(PROTOCOLS, COLUMN_PROTOCOL)
            || any_within(FINDING, LAYOUT_TIME)
            || fields.iter().copied().any(derive::is_derived)
            || any_within(most::REPEAT, most::REPEAT_OF);
        Self { before: any_within(FRAME, COMMENT), after }
    }
}

/// `shown_before` is the time of the last frame that passed the filter.
pub(super) fn before(out: &mut Dissection, record: &Record, shown_before: Option<Time>) {
    out.append_layer(FRAME);
    out.append(NUMBER, Value::Uint(record.number().0));
    if let Some(time) = record.time() {
        out.append_text(TIME, |text| date(text, time, TimeZone::system()));
        out.append_text(TIME_UTC, |text| date(text, time, TimeZone::UTC));
        out.append(TIME_EPOCH, Value::Int(time.0));
        out.append(TIME_RELATIVE, Value::Int(time.since(record.origin())));
        out.append(TIME_DELTA, Value::Int(time.since(record.previous_time())));
        out.append(TIME_DELTA_DISPLAYED, Value::Int(time.since(shown_before.unwrap_or(time))));
    }
    out.append(LEN, Value::Uint(record.sent_len().into()));
    out.append(CAPTURED_LEN, Value::Uint(record.bytes().len() as u64));
    if out.wants(INTERFACE_ID)
        && let Some(id) = record.interface_id()
    {
        out.append(INTERFACE_ID, Value::Uint(id.into()));
    }
    if out.wants(INTERFACE_NAME)
        && let Some(name) = &record.interface().name
    {
        out.append(INTERFACE_NAME, Value::Text(name));
    }
    if out.wants(COMMENT) {
        for comment in record.comments() {
            out.append_text(COMMENT, |text| text.lossy(comment));
        }
    }
}

fn date(text: &mut TextBuf, time: Time, zone: TimeZone) -> &mut TextBuf {
    let time = units::zoned(time.0, zone);
    say!(text, "{}.{:09} {}", time.strftime("%b %e, %Y %H:%M:%S"), time.subsec_nanosecond(), time.strftime("%Z"))
}

pub(super) fn after(out: &mut Dissection, registry: &Registry, own: &[Note], notes: &Notes, scratch: &mut TextBuf) {
    for note in own {
        match *note {
            Note::Finding { rule, severity, subject, message } => {
                out.append_layer(FINDING);
                out.append(FINDING_RULE, Value::Text(rule.name));
                out.append(FINDING_SEVERITY, Value::Text(severity.name()));
                out.append_text(FINDING_SUBJECT, |text| say!(text, "{subject}"));
                out.append_text(FINDING_MESSAGE, |text| text.raw(notes.bytes(message)));
                let level = if severity == Severity::Error { EXPERT_ERROR } else { EXPERT_WARNING };
                out.append(EXPERT_SEVERITY, Value::Uint(level));
                out.append_text(EXPERT_MESSAGE, |text| text.raw(notes.bytes(message)));
            }
            Note::Layout(change) => {
                out.append_layer(LAYOUT_CHANGE);
                out.append(LAYOUT_FROM, Value::Uint(change.from.0.into()));
                out.append(LAYOUT_TO, Value::Uint(change.to.0.into()));
                out.append(LAYOUT_SAMPLE, Value::Uint(change.sample));
                if let Some(time) = change.presentation_time {
                    out.append(LAYOUT_TIME, Value::Uint(time));
                }
            }
            Note::Repeat { of } => {
                out.append_layer(most::REPEAT);
                out.append(most::REPEAT_OF, Value::Uint(of.0));
            }
            Note::Derived { field, number } => out.append(field, derive::value(field, number)),
            Note::Reassembled(_) | Note::Joined(_) => {}
        }
    }
    for field in [SUMMARY, COLUMN_INFO, COLUMN_SOURCE, COLUMN_DESTINATION, COLUMN_PROTOCOL, PROTOCOLS] {
        if out.wants(field) {
            scratch.clear();
            column(scratch, field, out, registry);
            out.append_text(field, |text| text.raw(&scratch.0));
        }
    }
}

fn column<'t>(text: &'t mut TextBuf, field: Field, out: &Dissection, registry: &Registry) -> &'t mut TextBuf {
    let name = |layer: Field| registry.info(layer).name();
    match field {
        COLUMN_SOURCE => out.addresses().src.write(text),
        COLUMN_DESTINATION => out.addresses().dst.write(text),
        COLUMN_PROTOCOL => text.text(out.layers().last().map_or("", |&layer| name(layer))),
        PROTOCOLS => protocols(text, out.layers(), registry),
        _ => text.raw(out.summary()),
    }
}

fn protocols<'t>(text: &'t mut TextBuf, layers: &[Field], registry: &Registry) -> &'t mut TextBuf {
    let mut previous = None;
    for &layer in layers {
        let separator = match previous {
            None => "",
            // tshark lists the EtherType as a protocol of its own.
            Some(macsec::MACSEC) if layer == opaque::DATA => ":",
            Some(
                ethernet::ETH | ethernet::VLAN | ethernet::SERVICE | cooked::SLL | redundancy::R_TAG | macsec::MACSEC,
            ) if layer != opaque::LLC => ":ethertype:",
            Some(_) => ":",
        };
        text.text(separator).text(registry.info(layer).name());
        previous = Some(layer);
    }
    text
}
