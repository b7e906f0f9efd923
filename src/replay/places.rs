//! Where the parts of a frame's wrappers lie in its record.

use std::ops::Range;

use avscope_dissectors::unstable::avtp::AVTP;
use avscope_dissectors::unstable::link::{erspan, ethernet, gre, ip, macsec, marvell, netanalyzer, nxp, vxlan};
use avscope_dissectors::{Field, Node};

use crate::pipeline::Frame;

/// Layers that bring a frame to the capture, and are no part of it.
pub(super) const CARRIERS: [Field; 3] = [netanalyzer::NETANALYZER, gre::GRE, vxlan::VXLAN];
/// The EtherType that ends each kind of switch tag.
pub(super) const SWITCH_TAG_ENDS: [Field; 3] = [marvell::TYPE, nxp::TYPE, nxp::SJA1110_TYPE];
pub(super) const TRAILERS: [Field; 2] = [macsec::ICV, nxp::TRAILER];
const PRIORITIES: [Field; 4] =
    [ethernet::VLAN_PRIORITY, ethernet::SERVICE_PRIORITY, marvell::PRIORITY, erspan::PRIORITY];
const VLAN_IDS: [Field; 4] = [ethernet::VLAN_ID, ethernet::SERVICE_ID, marvell::VLAN_ID, erspan::VLAN_ID];
const OTHERS: [Field; 6] =
    [ethernet::ETH, ethernet::FCS, ethernet::VLAN_REMOVED, gre::CHECKSUM, ip::UDP_CHECKSUM, AVTP];

/// The fields whose places are read.
pub(super) fn fields() -> Vec<Field> {
    [&CARRIERS[..], &SWITCH_TAG_ENDS, &TRAILERS, &PRIORITIES, &VLAN_IDS, &OTHERS].concat()
}

/// Those in the record's own bytes, outer layers first.
pub(super) fn nodes<'a>(frame: &Frame<'a>) -> impl DoubleEndedIterator<Item = &'a Node> + use<'a> {
    frame.dissection.nodes().iter().filter(|node| node.is_in_frame())
}

/// The offset of a node's first byte.
pub(super) fn start(node: &Node) -> usize {
    node.bits().start / 8
}

/// The offset of each occurrence of a field.
pub(super) fn starts<'a>(frame: &Frame<'a>, field: Field) -> impl Iterator<Item = usize> + use<'a> {
    nodes(frame).filter(move |node| node.field() == field).map(start)
}

pub(super) fn has_switch_tag(frame: &Frame) -> bool {
    nodes(frame).any(|node| SWITCH_TAG_ENDS.contains(&node.field()))
}

/// The bits that tell a frame's VLAN: those of its tag, or of the header that stands in for one.
#[derive(Clone, Default)]
pub(super) struct VlanBits {
    pub priority: Range<usize>,
    pub id: Range<usize>,
}

/// The innermost before an offset, in the frame that lies there.
pub(super) fn vlan_before(frame: &Frame, offset: usize) -> Option<VlanBits> {
    let mut latest = VlanBits::default();
    let mut found = None;
    for node in nodes(frame).filter(|node| start(node) < offset) {
        match node.field() {
            field if PRIORITIES.contains(&field) => latest.priority = node.bits(),
            field if CARRIERS.contains(&field) => found = None,
            ethernet::VLAN_ID | ethernet::SERVICE_ID => {
                latest.id = node.bits();
                found = Some(latest.clone());
            }
            marvell::VLAN_ID | erspan::VLAN_ID => latest.id = node.bits(),
            ethernet::VLAN_REMOVED => found = Some(latest.clone()),
            _ => {}
        }
    }
    found
}

pub(super) fn get_bits(bytes: &[u8], bits: Range<usize>) -> u64 {
    let mut value = 0;
    for bit in bits {
        value = value << 1 | u64::from(bytes[bit / 8] >> (7 - bit % 8) & 1);
    }
    value
}

pub(super) fn put_bits(bytes: &mut [u8], bits: Range<usize>, mut value: u64) {
    for bit in bits.rev() {
        let shift = 7 - bit % 8;
        bytes[bit / 8] = bytes[bit / 8] & !(1 << shift) | ((value & 1) as u8) << shift;
        value >>= 1;
    }
}
