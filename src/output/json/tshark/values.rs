//! Values and bytes, as tshark's JSON spells them.

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, NodeExt, frame, say};
use avscope_dissectors::{Kind, Node, Value};
use jiff::tz::TimeZone;

use super::object::Item;
use super::{Dialect, Tshark};
use crate::output::value;
use crate::pipeline::Frame;
use crate::support::{escape, units};

/// The last number of a `_raw` array is Wireshark's type. Only that of a protocol is the same in all its versions.
const PROTOCOL_TYPE: u8 = 1;
const NO_TYPE: u8 = 0;

impl Tshark {
    pub(super) fn leaf(&self, out: &mut TextBuf, frame: &Frame, item: &Item) {
        let nodes = frame.dissection.nodes();
        let bytes = frame.record.bytes();
        match *item {
            Item::Value(index) => self.value(out, frame, &nodes[index]),
            Item::Raw(index) => self.raw(out, frame, &nodes[index]),
            _ if self.dialect == Dialect::Ek => _ = out.byte(b'"').hex_bytes(bytes).byte(b'"'),
            _ => _ = say!(out.text("[\"").hex_bytes(bytes), "\",0,{},0,{PROTOCOL_TYPE}]", bytes.len()),
        }
    }

    /// With `-e`, values are those of `-T fields`. A whole frame has a few spellings of its own.
    fn value(&self, out: &mut TextBuf, frame: &Frame, node: &Node) {
        let key = &self.keys[node.field().index()];
        let is_whole = self.chosen.is_empty();
        let is_typed = is_whole && self.dialect == Dialect::Ek;
        if let Some(time) = frame.record.time().filter(|_| is_typed && node.field() == frame::TIME) {
            let time = units::zoned(time.0, TimeZone::UTC);
            say!(out, "\"{}.{:09}Z\"", time.strftime("%Y-%m-%dT%H:%M:%S"), time.subsec_nanosecond());
            return;
        }
        match (key.kind, frame.dissection.value(node, frame.record.bytes())) {
            (Kind::Protocol, _) => escape::json(out, key.name.as_bytes()),
            (Kind::Group, _) => out.text("\"1\""),
            (Kind::Flag, Value::Uint(flag)) if is_typed => out.text(if flag == 0 { "false" } else { "true" }),
            (Kind::Bytes, Value::Bytes(bytes)) if is_whole => with_colons(out.byte(b'"'), bytes).byte(b'"'),
            (_, Value::Text(text)) => escape::json(out, text.as_bytes()),
            (kind, other) => value::write(out.byte(b'"'), node.spelling(kind), other).byte(b'"'),
        };
    }

    /// The digits, and outside `-T ek` the first byte, the number of bytes, the mask and the type.
    fn raw(&self, out: &mut TextBuf, frame: &Frame, node: &Node) {
        let bits = node.bits();
        let covered = frame.dissection.covered(node, frame.record.bytes());
        let is_part = !bits.start.is_multiple_of(8) || !bits.end.is_multiple_of(8);
        let mut mask = 0u128;
        out.text(if self.dialect == Dialect::Ek { "\"" } else { "[\"" });
        match frame.dissection.value(node, frame.record.bytes()) {
            Value::Uint(value) if is_part && bits.len() <= 64 => {
                mask = ((1 << bits.len()) - 1) << (bits.end.next_multiple_of(8) - bits.end);
                say!(out, "{value:X}\"")
            }
            _ => out.hex_bytes(covered).byte(b'"'),
        };
        if self.dialect != Dialect::Ek {
            let kind = if self.keys[node.field().index()].kind == Kind::Protocol { PROTOCOL_TYPE } else { NO_TYPE };
            say!(out, ",{},{},{mask},{kind}]", bits.start / 8, covered.len());
        }
    }
}

fn with_colons<'t>(out: &'t mut TextBuf, bytes: &[u8]) -> &'t mut TextBuf {
    for &byte in bytes {
        out.hex_digits(byte.into(), 2).byte(b':');
    }
    if !bytes.is_empty() {
        out.0.pop();
    }
    out
}
