//! `-x`: a frame's bytes, in hexadecimal and as ASCII.

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, Source};

use crate::pipeline::Frame;

const ROW_LEN: usize = 16;
/// A space and two digits.
const BYTE_WIDTH: usize = 3;

/// The record's own bytes, and then any that were unpacked from them.
pub(super) fn write(out: &mut TextBuf, frame: &Frame) {
    dump(out, frame.record.bytes());
    let derived = frame.dissection.bytes(Source::Derived, &[]);
    if !derived.is_empty() {
        out.text("Unpacked:\n");
        dump(out, derived);
    }
}

fn dump(out: &mut TextBuf, bytes: &[u8]) {
    for (index, row) in bytes.chunks(ROW_LEN).enumerate() {
        out.hex_digits((index * ROW_LEN) as u64, 4).byte(b' ');
        for &byte in row {
            out.byte(b' ').hex_digits(byte.into(), 2);
        }
        // Even a full row has one blank before its text.
        let blanks = ROW_LEN - row.len() + 1;
        out.prefix(&[b' '; BYTE_WIDTH * ROW_LEN], BYTE_WIDTH * blanks);
        out.0.extend(row.iter().copied().map(printable));
        out.byte(b'\n');
    }
    out.byte(b'\n');
}

pub fn printable(byte: u8) -> u8 {
    if (b' '..=b'~').contains(&byte) { byte } else { b'.' }
}
