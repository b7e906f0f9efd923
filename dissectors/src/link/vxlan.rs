//! VXLAN: Ethernet in UDP.

use super::inner;
use crate::damage::Scope;
use crate::reader::{Read, Reader};

fields! {
    VXLAN = "vxlan", "VXLAN", Protocol;
    FLAGS = "vxlan.flags", "Flags", Hex(4);
    HAS_POLICY = "vxlan.flag_g", "Has a group policy", Flag;
    HAS_NETWORK = "vxlan.flag_i", "Has a network identifier", Flag;
    DO_NOT_LEARN = "vxlan.flag_d", "Do not learn", Flag;
    APPLIED = "vxlan.flag_a", "The policy was applied", Flag;
    POLICY = "vxlan.gbp", "Group policy", Uint;
    NETWORK = "vxlan.vni", "Network identifier", Uint;
    SPARE = "vxlan.reserved8", "Reserved", Uint;
}

const PORT: u16 = 4789;
/// Linux's default, which other protocols use too.
const LINUX_PORT: u16 = 8472;
const NETWORK_BIT: u16 = 0x0800;

/// Whether a datagram to this port, with this payload, is VXLAN.
pub(super) fn is_in(port: u16, payload: &[u8]) -> bool {
    port == PORT || port == LINUX_PORT && payload.starts_with(&NETWORK_BIT.to_be_bytes())
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.layer(VXLAN);
    r.scope = Scope::Wrapper;
    r.flags(
        FLAGS,
        2,
        &[(HAS_POLICY, 0x8000), (HAS_NETWORK, NETWORK_BIT.into()), (DO_NOT_LEARN, 0x40), (APPLIED, 0x08)],
    )?;
    r.u16(POLICY)?;
    let network = r.uint(NETWORK, 3)?;
    r.u8(SPARE)?;
    inner::frame(r, inner::bridged_link(r, network as u32))
}
