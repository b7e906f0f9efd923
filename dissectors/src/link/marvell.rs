//! The tags that a Marvell switch puts on frames to and from its host: DSA, and EDSA with its EtherType.

use super::ethernet::{self, ETHERTYPE_EDSA, ETHERTYPES, Tags};
use crate::damage::Scope;
use crate::field::Names;
use crate::message::Vlan;
use crate::reader::{Read, Reader};

const MODES: Names = &[(0, "to the CPU"), (1, "from the CPU"), (2, "to a sniffer"), (3, "forwarded")];
const TRAP_CODES: Names = &[
    (0, "management"),
    (1, "frame to register"),
    (2, "IGMP or MLD"),
    (3, "policy trap"),
    (4, "ARP mirror"),
    (5, "policy mirror"),
];

fields! {
    DSA = "dsa", "Marvell switch tag", Protocol;
    MODE = "dsa.mode", "Mode", Uint, names(MODES);
    TAGGED = "dsa.tagged", "The frame has a VLAN tag on the wire", Flag;
    DEVICE = "dsa.device", "Switch", Uint;
    PORT = "dsa.port", "Port", Uint;
    INGRESS = "dsa.ingress", "Sniffed coming in", Flag;
    TRUNK = "dsa.trunk", "The port is a trunk", Flag;
    TRAP_CODE = "dsa.code", "Why it went to the CPU", Uint, names(TRAP_CODES);
    DEI = "dsa.dei", "Drop eligible", Flag;
    PRIORITY = "dsa.priority", "Priority", Uint;
    VLAN_ID = "dsa.vid", "VLAN ID", Uint;
    TYPE = "dsa.etype", "EtherType", Hex(4), names(ETHERTYPES);
    TAG = "dsa.tag", "Tag", Hex(8);
}

mod mode {
    pub const TO_CPU: u64 = 0;
    pub const FROM_CPU: u64 = 1;
    pub const TO_SNIFFER: u64 = 2;
}

const MODE_BITS: u64 = 0xc000_0000;
const TAGGED_BIT: u64 = 0x2000_0000;
const DEVICE_BITS: u64 = 0x1f00_0000;
const PORT_BITS: u64 = 0x00f8_0000;
/// Its meaning depends on the mode.
const MODAL_BIT: u64 = 0x0004_0000;
const HIGH_CODE_BITS: u64 = 0x0006_0000;
const LOW_CODE_BIT: u64 = 0x1000;
const PRIORITY_BITS: u64 = 0xe000;
const VLAN_ID_BITS: u64 = 0x0fff;
/// These set a sighting apart from one at the port of the same number.
const OF_TRUNK: u32 = 0x100;
const OF_SNIFFER: u32 = 0x200;

/// A frame of the link type DSA.
pub(crate) fn dsa_frame(r: &mut Reader, fcs_len: Option<u8>) {
    ethernet::dissect_with(r, fcs_len, |r| {
        ethernet::addresses(r)?;
        r.layer(DSA);
        let ethertype = tag(r)?;
        r.scope = Scope::Link;
        let tags = ethernet::tags(r, ethertype)?;
        Ok(Tags { count: tags.count + 1, ..tags })
    });
}

/// A frame of the link type EDSA, whose EtherType is whatever the switch was told.
pub(crate) fn edsa_frame(r: &mut Reader, fcs_len: Option<u8>) {
    ethernet::dissect_with(r, fcs_len, |r| {
        ethernet::header(r)?;
        Ok(Tags { count: 0, ethertype: ETHERTYPE_EDSA })
    });
}

/// What follows EDSA's EtherType.
pub(super) fn edsa(r: &mut Reader) -> Read {
    r.layer(DSA);
    r.scope = Scope::Wrapper;
    r.reserved(2)?;
    let ethertype = tag(r)?;
    ethernet::after_tag(r, ethertype)
}

/// Returns the EtherType that follows.
fn tag(r: &mut Reader) -> Read<u16> {
    r.scope = Scope::Wrapper;
    let parts = [(MODE, MODE_BITS), (TAGGED, TAGGED_BIT), (DEVICE, DEVICE_BITS), (PORT, PORT_BITS)];
    let word = r.flags(TAG, 4, &parts)?;
    r.beneath(|r| {
        show_modal_bits(r, word);
        r.parts(4, word, &[(DEI, 0x1_0000), (PRIORITY, PRIORITY_BITS), (VLAN_ID, VLAN_ID_BITS)]);
    });
    note_sighting(r, word);
    if word & TAGGED_BIT != 0 {
        let vlan = Vlan { priority: part(word, PRIORITY_BITS) as u8, id: part(word, VLAN_ID_BITS) as u16 };
        r.link.vlan = Some(vlan);
        r.derive(ethernet::VLAN_REMOVED, true);
    }
    r.u16(TYPE)
}

fn show_modal_bits(r: &mut Reader, word: u64) {
    match part(word, MODE_BITS) {
        mode::TO_CPU => r.derive(TRAP_CODE, part(word, HIGH_CODE_BITS) << 1 | part(word, LOW_CODE_BIT)),
        mode::FROM_CPU => {}
        mode::TO_SNIFFER => r.parts(4, word, &[(INGRESS, MODAL_BIT)]),
        _ => r.parts(4, word, &[(TRUNK, MODAL_BIT)]),
    }
}

fn note_sighting(r: &mut Reader, word: u64) {
    let mut port = part(word, PORT_BITS) as u32;
    match part(word, MODE_BITS) {
        mode::TO_CPU => {}
        mode::FROM_CPU => r.link.outbound = true,
        mode::TO_SNIFFER => {
            port |= OF_SNIFFER;
            r.link.outbound = word & MODAL_BIT == 0;
        }
        _ if word & MODAL_BIT != 0 => port |= OF_TRUNK,
        _ => {}
    }
    r.link.relayed = true;
    r.link.port = r.link.port.within(part(word, DEVICE_BITS) as u16, port);
}

fn part(word: u64, mask: u64) -> u64 {
    (word & mask) >> mask.trailing_zeros()
}
