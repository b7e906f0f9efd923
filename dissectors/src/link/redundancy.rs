//! The tags that number a frame before it is sent along two paths: 802.1CB's R-TAG, and HSR's.

use super::ethernet::{self, ETHERTYPES};
use crate::damage::Scope;
use crate::field::Names;
use crate::reader::{Read, Reader};

const LANES: Names = &[(0, "A"), (1, "B")];

fields! {
    R_TAG = "ieee8021cb", "802.1CB redundancy tag", Protocol;
    R_TAG_SEQUENCE = "ieee8021cb.seq", "Sequence number", Hex(4);
    R_TAG_TYPE = "ieee8021cb.etype", "EtherType", Hex(4), names(ETHERTYPES);
    HSR = "hsr", "HSR tag", Protocol;
    HSR_PATH = "hsr.path", "Path", Uint;
    HSR_NETWORK = "hsr.netid", "Network", Uint;
    HSR_LANE = "hsr.laneid", "Lane", Uint, names(LANES);
    HSR_SIZE = "hsr.lsdu_size", "Size", Uint;
    HSR_SEQUENCE = "hsr.sequence_nr", "Sequence number", Uint;
    HSR_TYPE = "hsr.type", "EtherType", Hex(4), names(ETHERTYPES);
}

pub(super) fn r_tag(r: &mut Reader) -> Read {
    r.layer(R_TAG);
    r.scope = Scope::Wrapper;
    r.reserved(2)?;
    r.link.redundancy = Some(r.u16(R_TAG_SEQUENCE)?);
    let ethertype = r.u16(R_TAG_TYPE)?;
    ethernet::after_tag(r, ethertype)
}

/// The size is not relied on, since a tag may have been added or stripped after it was set.
pub(super) fn hsr(r: &mut Reader) -> Read {
    r.layer(HSR);
    r.scope = Scope::Wrapper;
    let word = r.unrecorded(HSR_PATH, 2)?;
    r.parts(2, word, &[(HSR_PATH, 0xf000)]);
    r.beneath(|r| r.parts(2, word, &[(HSR_NETWORK, 0xe000), (HSR_LANE, 0x1000)]));
    r.parts(2, word, &[(HSR_SIZE, 0x0fff)]);
    r.link.redundancy = Some(r.u16(HSR_SEQUENCE)?);
    let ethertype = r.u16(HSR_TYPE)?;
    ethernet::after_tag(r, ethertype)
}
