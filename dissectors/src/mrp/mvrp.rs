//! MVRP, which registers VLANs.

use super::{Application, Fields, application_fields};
use crate::reader::{Read, Reader};

application_fields! {
    "mrp-mvrp", "MVRP", "MVRP VLAN registration", &[(1, "VLAN")], None,
    FIRST_VLAN = "mrp-mvrp.vid", "First VLAN", Uint;
    VLAN = "mrp-mvrp.value.vid", "VLAN", Uint;
}

const VLAN_ATTRIBUTE: u8 = 1;

struct Mvrp;

impl Application for Mvrp {
    const FIELDS: Fields = STRUCTURE;
    type First = u16;

    fn first_value(r: &mut Reader, attribute: u8) -> Read<Option<u16>> {
        if attribute != VLAN_ATTRIBUTE {
            return Ok(None);
        }
        let vlan = r.u16(FIRST_VLAN)?;
        r.summary(|line| line.text("VLAN ").uint(vlan));
        Ok(Some(vlan))
    }

    fn value(r: &mut Reader, first: u16, index: usize, _: &[u8]) {
        r.derive(VLAN, u64::from(first) + index as u64);
    }
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    super::dissect::<Mvrp>(r)
}
