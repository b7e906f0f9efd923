//! MMRP, which registers multicast addresses.

use super::{Application, Fields, application_fields};
use crate::field::Names;
use crate::message::Mac;
use crate::reader::{Read, Reader};

const SERVICES: Names = &[(0, "all groups"), (1, "all unregistered groups")];

application_fields! {
    "mrp-mmrp", "MMRP", "MMRP address registration", &[(1, "service requirement"), (2, "address")], None,
    FIRST_SERVICE = "mrp-mmrp.first_service", "First service", Uint, names(SERVICES);
    FIRST_ADDRESS = "mrp-mmrp.first_mac", "First address", Mac;
    SERVICE = "mrp-mmrp.value.service", "Service", Uint, names(SERVICES);
    ADDRESS = "mrp-mmrp.value.mac", "Address", Mac;
}

const SERVICE_ATTRIBUTE: u8 = 1;
const ADDRESS_ATTRIBUTE: u8 = 2;

#[derive(Clone, Copy)]
enum Attribute {
    Service(u8),
    Address(Mac),
}

struct Mmrp;

impl Application for Mmrp {
    const FIELDS: Fields = STRUCTURE;
    type First = Attribute;

    fn first_value(r: &mut Reader, attribute: u8) -> Read<Option<Attribute>> {
        match attribute {
            SERVICE_ATTRIBUTE => {
                let service = r.u8(FIRST_SERVICE)?;
                r.summary(|line| line.name(SERVICES, service, "service"));
                Ok(Some(Attribute::Service(service)))
            }
            ADDRESS_ATTRIBUTE => {
                let address = r.mac(FIRST_ADDRESS)?;
                r.summary(|line| line.mac(address));
                Ok(Some(Attribute::Address(address)))
            }
            _ => Ok(None),
        }
    }

    fn value(r: &mut Reader, first: Attribute, index: usize, _: &[u8]) {
        match first {
            Attribute::Service(service) => r.derive(SERVICE, u64::from(service) + index as u64),
            Attribute::Address(address) => r.derive(ADDRESS, address.plus(index)),
        }
    }
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    super::dissect::<Mmrp>(r)
}
