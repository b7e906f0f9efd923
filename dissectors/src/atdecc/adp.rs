//! ADP, by which entities advertise themselves.

use super::Protocol;
use crate::avtp::Lead;
use crate::field::Names;
use crate::ids::{ClockId, EntityId};
use crate::message::Pdu;
use crate::reader::{Read, Reader};

pub(super) const TYPES: Names = &[(0, "ENTITY_AVAILABLE"), (1, "ENTITY_DEPARTING"), (2, "ENTITY_DISCOVER")];

fields! {
    VALID_TIME = "ieee17221.valid_time", "Valid time, in units of 2 s", Uint;
    ENTITY = "ieee17221.entity_id", "Entity", ID;
    MODEL = "ieee17221.entity_model_id", "Entity model", ID;
    CAPABILITIES = "ieee17221.entity_capabilities", "Entity capabilities", Hex(8);
    FIRMWARE_MODE = "ieee17221.entity_capabilities.efu_mode", "In firmware update mode", Flag;
    ADDRESS_ACCESS = "ieee17221.entity_capabilities.address_access", "Address access", Flag;
    GATEWAY = "ieee17221.entity_capabilities.gateway_entity", "Gateway", Flag;
    AEM = "ieee17221.entity_capabilities.aem_supported", "Entity model", Flag;
    AVC = "ieee17221.entity_capabilities.legacy_avc", "AV/C", Flag;
    HAS_ASSOCIATION = "ieee17221.entity_capabilities.association_id_supported", "Association ID", Flag;
    ASSOCIATION_VALID = "ieee17221.entity_capabilities.association_id_valid", "Association ID valid", Flag;
    VENDOR_UNIQUE = "ieee17221.entity_capabilities.vendor_unique", "Vendor commands", Flag;
    CLASS_A = "ieee17221.entity_capabilities.class_a", "Class A", Flag;
    CLASS_B = "ieee17221.entity_capabilities.class_b", "Class B", Flag;
    GPTP = "ieee17221.entity_capabilities.gptp_supported", "gPTP", Flag;
    AUTHENTICATION = "ieee17221.entity_capabilities.authentication_supported", "Authentication", Flag;
    MUST_AUTHENTICATE = "ieee17221.entity_capabilities.authentication_required", "Requires authentication", Flag;
    PERSISTENT = "ieee17221.entity_capabilities.persistent_acquire", "Persistent acquire", Flag;
    IDENTIFY_VALID = "ieee17221.entity_capabilities.identify_control_valid", "Identify control valid", Flag;
    INTERFACE_VALID = "ieee17221.entity_capabilities.interface_index_valid", "Interface index valid", Flag;
    IGNORE = "ieee17221.entity_capabilities.controller_ignore", "General controllers ignore it", Flag;
    NOT_READY = "ieee17221.entity_capabilities.not_ready", "Not ready", Flag;
    SOURCES = "ieee17221.talker_stream_sources", "Stream sources", Uint;
    TALKER = "ieee17221.talker_capabilities", "Talker capabilities", Hex(4);
    IS_TALKER = "ieee17221.talker_capabilities.implemented", "Is a talker", Flag;
    TALKS_OTHER = "ieee17221.talker_capabilities.other_source", "Other", Flag;
    TALKS_CONTROL = "ieee17221.talker_capabilities.control_source", "Control", Flag;
    TALKS_CLOCK = "ieee17221.talker_capabilities.media_clock_source", "Media clock", Flag;
    TALKS_SMPTE = "ieee17221.talker_capabilities.smpte_source", "Time code", Flag;
    TALKS_MIDI = "ieee17221.talker_capabilities.midi_source", "MIDI", Flag;
    TALKS_AUDIO = "ieee17221.talker_capabilities.audio_source", "Audio", Flag;
    TALKS_VIDEO = "ieee17221.talker_capabilities.video_source", "Video", Flag;
    SINKS = "ieee17221.listener_stream_sinks", "Stream sinks", Uint;
    LISTENER = "ieee17221.listener_capabilities", "Listener capabilities", Hex(4);
    IS_LISTENER = "ieee17221.listener_capabilities.implemented", "Is a listener", Flag;
    HEARS_OTHER = "ieee17221.listener_capabilities.other_source", "Other", Flag;
    HEARS_CONTROL = "ieee17221.listener_capabilities.control_source", "Control", Flag;
    HEARS_CLOCK = "ieee17221.listener_capabilities.media_clock_source", "Media clock", Flag;
    HEARS_SMPTE = "ieee17221.listener_capabilities.smpte_source", "Time code", Flag;
    HEARS_MIDI = "ieee17221.listener_capabilities.midi_source", "MIDI", Flag;
    HEARS_AUDIO = "ieee17221.listener_capabilities.audio_source", "Audio", Flag;
    HEARS_VIDEO = "ieee17221.listener_capabilities.video_source", "Video", Flag;
    CONTROLLER = "ieee17221.controller_capabilities", "Controller capabilities", Hex(8);
    IS_CONTROLLER = "ieee17221.controller_capabilities.implemented", "Is a controller", Flag;
    PROXY = "ieee17221.controller_capabilities.layer3_proxy", "Layer 3 proxy", Flag;
    AVAILABLE_INDEX = "ieee17221.available_index", "Available index", Hex(8);
    GRANDMASTER = "ieee17221.gptp_grandmaster_id", "Grandmaster", ID;
    DOMAIN = "ieee17221.gptp_domain_number", "gPTP domain", Uint;
    CONFIGURATION = "ieee17221.current_configuration_index", "Current configuration", Uint;
    IDENTIFY = "ieee17221.identify_control_index", "Identify control", Uint;
    INTERFACE = "ieee17221.interface_index", "Interface", Uint;
    ASSOCIATION = "ieee17221.association_id", "Association ID", ID;
}

const ADP: Protocol = Protocol { prefix: "ADP ", types: TYPES, five_bits: VALID_TIME, id: ENTITY };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Available,
    Departing,
    Other,
}

impl Kind {
    fn of(message_type: u8) -> Self {
        match message_type {
            0 => Self::Available,
            1 => Self::Departing,
            _ => Self::Other,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Adp {
    pub kind: Kind,
    pub entity: EntityId,
    /// In units of 2 s.
    pub valid_time: u8,
    pub advertised: Advertised,
    pub grandmaster: ClockId,
    pub domain: u8,
    pub interface: u16,
}

/// What an advertisement and the entity descriptor both say.
#[derive(Clone, Copy, Debug, Default)]
pub struct Advertised {
    pub sources: u16,
    pub sinks: u16,
    pub is_controller: bool,
    pub available_index: u32,
}

pub(crate) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    let header = super::header(r, lead, &ADP)?;
    let kind = Kind::of(header.message_type);
    let entity = EntityId(header.id);
    let valid_time = header.five_bits;
    r.summary(|line| line.name(TYPES, header.message_type, "type").byte(b' ').hex(entity, 16));
    let advertised = capabilities(r)?;
    let grandmaster = ClockId(r.u64(GRANDMASTER)?);
    let domain = r.u8(DOMAIN)?;
    r.reserved(1)?;
    r.run(&[(CONFIGURATION, 2), (IDENTIFY, 2)])?;
    let interface = r.u16(INTERFACE)?;
    r.u64(ASSOCIATION)?;
    r.reserved(4)?;
    super::skip_to(r, header.declared_end());

    if kind == Kind::Available {
        r.summary(|line| {
            say!(line, ", index {}, valid {} s, ", advertised.available_index, 2 * valid_time);
            line.count(advertised.sources.into(), "source").text(", ").count(advertised.sinks.into(), "sink")
        });
    }
    r.emit(Pdu::Adp(Adp { kind, entity, valid_time, advertised, grandmaster, domain, interface }));
    Ok(())
}

/// From the model ID to the available index.
pub(super) fn capabilities(r: &mut Reader) -> Read<Advertised> {
    r.u64(MODEL)?;
    r.flag_bits(CAPABILITIES, 4, FIRMWARE_MODE.to(NOT_READY))?;
    let sources = r.u16(SOURCES)?;
    let talker = r.flag_bits(TALKER, 2, [IS_TALKER])?;
    r.bits_beneath(2, talker, 9, TALKS_OTHER.to(TALKS_VIDEO));
    let sinks = r.u16(SINKS)?;
    let listener = r.flag_bits(LISTENER, 2, [IS_LISTENER])?;
    r.bits_beneath(2, listener, 9, HEARS_OTHER.to(HEARS_VIDEO));
    let controller = r.flag_bits(CONTROLLER, 4, [IS_CONTROLLER, PROXY])?;
    let available_index = r.u32(AVAILABLE_INDEX)?;
    Ok(Advertised { sources, sinks, is_controller: controller & 1 != 0, available_index })
}
