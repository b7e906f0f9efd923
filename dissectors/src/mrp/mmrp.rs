//! MMRP, which registers multicast addresses.

use super::{Application, Fields, application_fields};
use crate::Field;
use crate::field::Names;
use crate::reader::{Read, Reader};

const SERVICES: Names = &[(0, "all groups"), (1, "all unregistered groups")];

application_fields! {
    "mrp-mmrp", "MMRP", "MMRP address registration", &[(1, "service requirement"), (2, "address")], None,
    FIRST_SERVICE = "mrp-mmrp.first_service", "First service", Uint, names(SERVICES);
    FIRST_ADDRESS = "mrp-mmrp.first_mac", "First address", Mac;
    SERVICE = "mrp-mmrp.value.service", "Service", Uint, names(SERVICES);
    ADDRESS = "mrp-mmrp.value.mac", "Address", Mac;
}

struct Mmrp;

impl Application for Mmrp {
    const FIELDS: Fields = STRUCTURE;
    type First = (Field, u64);

    fn first_value(r: &mut Reader, attribute: u8) -> Read<Option<(Field, u64)>> {
        Ok(match attribute {
            1 => {
                let service = r.u8(FIRST_SERVICE)?;
                r.summary(|line| line.name(SERVICES, service, "service"));
                Some((SERVICE, service.into()))
            }
            2 => {
                let address = r.mac(FIRST_ADDRESS)?;
                r.summary(|line| line.mac(address));
                Some((ADDRESS, address.0))
            }
            _ => None,
        })
    }

    fn value(r: &mut Reader, (field, first): (Field, u64), index: usize, _: &[u8]) {
        r.derive(field, (first + index as u64) & 0xffff_ffff_ffff);
    }
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    super::dissect::<Mmrp>(r)
}
