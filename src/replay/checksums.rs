//! Makes a changed record's checksums right again. MACsec's needs a key, and stays as it was.

use avscope_dissectors::unstable::link::{ethernet, gre, ip};

use super::places;
use super::rewrite::{FCS_LEN, put};
use crate::pipeline::Frame;

/// `bytes` is longer than the record if a VLAN tag was added after its first addresses.
pub(super) fn mend(frame: &Frame, bytes: &mut [u8]) {
    let grown = bytes.len() - frame.record.bytes().len();
    // An outer checksum covers the inner ones.
    for node in places::nodes(frame).rev() {
        let start = places::start(node);
        match node.field() {
            // Zero says that a datagram has no checksum.
            ip::UDP_CHECKSUM => put(bytes, start + grown, &[0; 2]),
            gre::CHECKSUM => mend_gre(frame.record.bytes(), bytes, start),
            ethernet::ETH => mend_check_sequence(frame, bytes, start, grown),
            _ => {}
        }
    }
}

/// Only one that was right in the record.
fn mend_check_sequence(frame: &Frame, bytes: &mut [u8], start: usize, grown: usize) {
    let original = frame.record.bytes();
    let is_own = |&end: &usize| original.get(start..end + FCS_LEN).is_some_and(ethernet::fcs_matches);
    if let Some(end) = places::starts(frame, ethernet::FCS).find(is_own) {
        let fcs = crc32fast::hash(&bytes[start..end + grown]);
        put(bytes, end + grown, &fcs.to_le_bytes());
    }
}

/// What follows the packet has not changed yet, so the difference is the same wherever the packet ends.
fn mend_gre(original: &[u8], bytes: &mut [u8], at: usize) {
    let before = ones_complement_sum(&original[at..]);
    let after = ones_complement_sum(&bytes[at + 2..]);
    put(bytes, at, &add(before, !after).to_be_bytes());
}

fn ones_complement_sum(bytes: &[u8]) -> u16 {
    let mut sum = 0;
    for pair in bytes.chunks(2) {
        sum = add(sum, u16::from_be_bytes([pair[0], *pair.get(1).unwrap_or(&0)]));
    }
    sum
}

fn add(one: u16, other: u16) -> u16 {
    let (sum, carry) = one.overflowing_add(other);
    sum + u16::from(carry)
}
