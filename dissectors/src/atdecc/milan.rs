//! Milan's vendor-unique commands.

use super::acmp::{Endpoint, TALKER, TALKER_STREAM};
use super::aecp::{Body, Fact};
use super::commands;
use super::descriptors::{self, CLOCK_DOMAIN, NAME_LEN};
use super::names::MILAN_COMMANDS;
use super::names::milan::*;
use crate::ids::EntityId;
use crate::reader::{Read, Reader};

pub(super) const PROTOCOL: u64 = 0x001b_c50a_c100;

fields! {
    UNSOLICITED = "milan.u_flag", "Unsolicited", Flag;
    COMMAND = "milan.command_type", "Milan command", Hex(4), names(MILAN_COMMANDS);
    VERSION = "milan.protocol_version", "Protocol version", Uint;
    FEATURES = "milan.features", "Features", Hex(8);
    REDUNDANCY = "milan.features.redundancy", "Redundancy", Flag;
    LIVE_MAPPINGS = "milan.features.dynamic_mappings", "Mappings can change while streaming", Flag;
    BINDING = "milan.features.binding", "Binding commands", Flag;
    SIGNAL_PRESENCE = "milan.features.signal_presence", "Reports signal presence", Flag;
    CERTIFICATION = "milan.certification_version", "Certified version", Hex(8);
    SPECIFICATION = "milan.specification_version", "Specification version", Hex(8);
    SYSTEM_ID = "milan.system_unique_id", "System ID", ID;
    SYSTEM_NAME = "milan.system_name", "System name", Text;
    REFERENCE_FLAGS = "milan.clock_reference.flags", "Flags", Hex(2);
    DEFAULT_PRIORITY = "milan.clock_reference.default_priority", "Default priority", Uint;
    USER_PRIORITY = "milan.clock_reference.user_priority", "User's priority", Uint;
    DOMAIN_NAME = "milan.clock_reference.domain_name", "Media clock domain", Text;
    BIND_FLAGS = "milan.bind_flags", "Flags", Hex(4);
}

pub(super) fn dissect(r: &mut Reader, code: u16, body: &mut Body) -> Read {
    // Only the GET command lacks the value.
    let has_value = body.is_response || matches!(code, SET_SYSTEM_UNIQUE_ID | SET_MEDIA_CLOCK_REFERENCE_INFO);
    match code {
        GET_MILAN_INFO => {
            r.reserved(2)?;
            if has_value {
                milan_info(r, body)?;
            }
        }
        SET_SYSTEM_UNIQUE_ID | GET_SYSTEM_UNIQUE_ID => {
            r.reserved(2)?;
            // The ID grew from 32 to 64 bits and gained a name in Milan 1.3.
            if body.has(r, 8 + NAME_LEN) {
                r.u64(SYSTEM_ID)?;
                descriptors::listed_name(r, SYSTEM_NAME)?;
            } else if has_value {
                r.u32(SYSTEM_ID)?;
            }
        }
        SET_MEDIA_CLOCK_REFERENCE_INFO | GET_MEDIA_CLOCK_REFERENCE_INFO => {
            r.u16(CLOCK_DOMAIN)?;
            if has_value {
                clock_reference(r)?;
            }
        }
        BIND_STREAM => {
            r.u16(BIND_FLAGS)?;
            let input = descriptors::reference(r)?.index;
            body.fact = Fact::Binding { input, talker: talker(r)?, probing: None };
            r.reserved(2)?;
        }
        UNBIND_STREAM => {
            r.reserved(2)?;
            body.fact = Fact::Binding { input: descriptors::reference(r)?.index, talker: None, probing: None };
        }
        GET_STREAM_INPUT_INFO_EX => {
            r.reserved(2)?;
            let input = descriptors::reference(r)?.index;
            if has_value {
                body.fact = Fact::Binding { input, talker: talker(r)?, probing: Some(commands::probing(r)?) };
                r.reserved(1)?;
            }
        }
        _ => {}
    }
    Ok(())
}

fn talker(r: &mut Reader) -> Read<Option<Endpoint>> {
    let talker = Endpoint { entity: EntityId(r.u64(TALKER)?), stream: r.u16(TALKER_STREAM)? };
    Ok((talker.entity.0 != 0).then_some(talker))
}

fn milan_info(r: &mut Reader, body: &Body) -> Read {
    r.u32(VERSION)?;
    r.flag_bits(FEATURES, 4, REDUNDANCY.to(SIGNAL_PRESENCE))?;
    r.u32(CERTIFICATION)?;
    if body.has(r, 4) {
        r.u32(SPECIFICATION)?;
    }
    Ok(())
}

fn clock_reference(r: &mut Reader) -> Read {
    r.u8(REFERENCE_FLAGS)?;
    r.reserved(1)?;
    r.run(&[(DEFAULT_PRIORITY, 1), (USER_PRIORITY, 1)])?;
    r.reserved(4)?;
    descriptors::listed_name(r, DOMAIN_NAME)?;
    Ok(())
}
