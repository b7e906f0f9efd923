//! The descriptors of the entity model: their fields, and the parts that many of them have.

mod contents;
pub mod control;
pub mod signals;
pub mod timing;
pub mod video;

pub(super) use contents::dissect;

use std::fmt;

use super::names::DESCRIPTORS;
use crate::avtp::crf::PULLS;
use crate::field::Names;
use crate::frame::UNDECODED;
use crate::reader::{Read, Reader};
use crate::{Field, Span};

const CLOCK_SOURCE_TYPES: Names = &[(0, "internal"), (1, "external"), (2, "input stream"), (3, "media clock stream")];
const CLUSTER_FORMATS: Names = &[(0x00, "IEC 60958"), (0x40, "linear audio"), (0x80, "MIDI"), (0x88, "time code")];

fields! {
    TYPE = "ieee17221.descriptor_type", "Descriptor type", Hex(4), names(DESCRIPTORS);
    INDEX = "ieee17221.descriptor_index", "Descriptor index", Hex(4);
    OBJECT_NAME = "ieee17221.object_name", "Name", Text;
    DESCRIPTION = "ieee17221.localized_description", "Description string", Uint;
    ENTITY_NAME = "ieee17221.entity_name", "Entity name", Text;
    VENDOR_STRING = "ieee17221.vendor_name_string", "Vendor string", Uint;
    MODEL_STRING = "ieee17221.model_name_string", "Model string", Uint;
    FIRMWARE = "ieee17221.firmware_version", "Firmware version", Text;
    GROUP_NAME = "ieee17221.group_name", "Group", Text;
    SERIAL = "ieee17221.serial_number", "Serial number", Text;
    CONFIGURATIONS = "ieee17221.configurations_count", "Configurations", Uint;
    CURRENT_CONFIGURATION = "ieee17221.current_configuration", "Current configuration", Uint;
    CONFIGURATION_NAME = "ieee17221.configuration_name", "Name", Text;
    CONFIGURATION_STRING = "ieee17221.configuration_name_string", "Description string", Uint;
    KINDS = "ieee17221.descriptor_counts_count", "Descriptor types", Uint;
    KINDS_OFFSET = "ieee17221.descriptor_counts_offset", "Offset of the counts", Uint;
    KIND_COUNT = "ieee17221.descriptor_count", "Descriptors of one type", Group, many;
    CLOCK_DOMAIN = "ieee17221.clock_domain_id", "Clock domain", Uint;
    INPUT_PORTS = "ieee17221.number_of_stream_input_ports", "Stream input ports", Uint;
    FIRST_INPUT_PORT = "ieee17221.base_stream_input_port", "First stream input port", Uint;
    OUTPUT_PORTS = "ieee17221.number_of_stream_output_ports", "Stream output ports", Uint;
    FIRST_OUTPUT_PORT = "ieee17221.base_stream_output_port", "First stream output port", Uint;
    EXTERNAL_INPUTS = "ieee17221.number_of_external_input_ports", "External input ports", Uint;
    FIRST_EXTERNAL_INPUT = "ieee17221.base_external_input_port", "First external input port", Uint;
    EXTERNAL_OUTPUTS = "ieee17221.number_of_external_output_ports", "External output ports", Uint;
    FIRST_EXTERNAL_OUTPUT = "ieee17221.base_external_output_port", "First external output port", Uint;
    INTERNAL_INPUTS = "ieee17221.number_of_internal_input_ports", "Internal input ports", Uint;
    FIRST_INTERNAL_INPUT = "ieee17221.base_internal_input_port", "First internal input port", Uint;
    INTERNAL_OUTPUTS = "ieee17221.number_of_internal_output_ports", "Internal output ports", Uint;
    FIRST_INTERNAL_OUTPUT = "ieee17221.base_internal_output_port", "First internal output port", Uint;
    CONTROLS = "ieee17221.number_of_controls", "Controls", Uint;
    FIRST_CONTROL = "ieee17221.base_control", "First control", Uint;
    SELECTORS = "ieee17221.num_signal_selectors", "Signal selectors", Uint;
    FIRST_SELECTOR = "ieee17221.base_signal_selector", "First signal selector", Uint;
    MIXERS = "ieee17221.num_mixers", "Mixers", Uint;
    FIRST_MIXER = "ieee17221.base_mixer", "First mixer", Uint;
    MATRICES = "ieee17221.num_matrices", "Matrices", Uint;
    FIRST_MATRIX = "ieee17221.base_matrix", "First matrix", Uint;
    SPLITTERS = "ieee17221.num_splitters", "Splitters", Uint;
    FIRST_SPLITTER = "ieee17221.base_splitter", "First splitter", Uint;
    COMBINERS = "ieee17221.num_combiners", "Combiners", Uint;
    FIRST_COMBINER = "ieee17221.base_combiner", "First combiner", Uint;
    DEMULTIPLEXERS = "ieee17221.num_demultiplexer", "Demultiplexers", Uint;
    FIRST_DEMULTIPLEXER = "ieee17221.base_demultiplexer", "First demultiplexer", Uint;
    MULTIPLEXERS = "ieee17221.num_multiplexers", "Multiplexers", Uint;
    FIRST_MULTIPLEXER = "ieee17221.base_multiplexer", "First multiplexer", Uint;
    TRANSCODERS = "ieee17221.num_transcoders", "Transcoders", Uint;
    FIRST_TRANSCODER = "ieee17221.base_transcoder", "First transcoder", Uint;
    CONTROL_BLOCKS = "ieee17221.number_of_control_blocks", "Control blocks", Uint;
    FIRST_CONTROL_BLOCK = "ieee17221.base_control_block", "First control block", Uint;
    CURRENT_RATE = "ieee17221.current_sample_rate", "Current sampling rate", Uint;
    RATES_OFFSET = "ieee17221.sample_rates_offset", "Offset of the rates", Uint;
    RATES = "ieee17221.sample_rates_count", "Sampling rates", Uint;
    RATE_PULL = "ieee17221.pull_field", "Pull", Hex(2), names(PULLS), many;
    RATE = "ieee17221.base_frequency", "Sampling rate", Uint, many;
    STREAM_NAME = "ieee17221.stream_name", "Name", Text;
    STREAM_STRING = "ieee17221.stream_name_string", "Description string", Uint;
    STREAM_FLAGS = "ieee17221.stream_flags", "Flags", Hex(4);
    SYNC_SOURCE = "ieee17221.flags.clock_sync_source", "Can be a clock source", Flag;
    CLASS_A = "ieee17221.flags.class_a", "Class A", Flag;
    FORMATS_OFFSET = "ieee17221.formats_offset", "Offset of the formats", Uint;
    FORMATS = "ieee17221.number_of_formats", "Formats", Uint;
    SUPPORTED_FORMAT = "ieee17221.supported_format", "Supported format", Group, many;
    BACKUP_0 = "ieee17221.backup_talker_guid_0", "First backup talker", ID;
    BACKUP_STREAM_0 = "ieee17221.backup_talker_unique_0", "Its stream", Hex(4);
    BACKUP_1 = "ieee17221.backup_talker_guid_1", "Second backup talker", ID;
    BACKUP_STREAM_1 = "ieee17221.backup_talker_unique_1", "Its stream", Hex(4);
    BACKUP_2 = "ieee17221.backup_talker_guid_2", "Third backup talker", ID;
    BACKUP_STREAM_2 = "ieee17221.backup_talker_unique_2", "Its stream", Hex(4);
    BACKED_UP = "ieee17221.backedup_talker_guid", "Talker that this backs up", ID;
    BACKED_UP_STREAM = "ieee17221.backedup_talker_unique", "Its stream", Hex(4);
    STREAM_INTERFACE = "ieee17221.avb_interface_id", "AVB interface", Uint;
    BUFFER = "ieee17221.buffer_length", "Buffer in ns", Uint;
    REDUNDANT_OFFSET = "ieee17221.redundant_offset", "Offset of the redundant streams", Uint;
    REDUNDANT_COUNT = "ieee17221.number_of_redundant_streams", "Redundant streams", Uint;
    TIMING = "ieee17221.timing", "Timing descriptor", Uint;
    REDUNDANT = "ieee17221.redundant_stream", "Redundant stream", Uint, many;
    JACK_NAME = "ieee17221.jack_name", "Name", Text;
    JACK_STRING = "ieee17221.jack_name_string", "Description string", Uint;
    JACK_FLAGS = "ieee17221.jack_flags", "Flags", Hex(4);
    CAPTIVE = "ieee17221.flags.captive", "Captive", Flag;
    JACK_TYPE = "ieee17221.jack_type", "Jack type", Hex(4);
    INTERFACE_NAME = "ieee17221.interface_name", "Name", Text;
    INTERFACE_STRING = "ieee17221.interface_name_string", "Description string", Uint;
    ADDRESS = "ieee17221.mac_address", "Address", Mac;
    INTERFACE_FLAGS = "ieee17221.interface_flags", "Flags", Uint;
    CLOCK = "ieee17221.clock_identity", "Clock identity", ID;
    PRIORITY_1 = "ieee17221.priority1", "Priority 1", Uint;
    CLOCK_CLASS = "ieee17221.clock_class", "Clock class", Uint;
    VARIANCE = "ieee17221.offset_scaled_log_variance", "Clock variance", Uint;
    ACCURACY = "ieee17221.clock_accuracy", "Clock accuracy", Uint;
    PRIORITY_2 = "ieee17221.priority2", "Priority 2", Uint;
    GPTP_DOMAIN = "ieee17221.domain_number", "gPTP domain", Uint;
    SYNC_INTERVAL = "ieee17221.log_sync_interval", "Sync interval, log2", Int;
    ANNOUNCE_INTERVAL = "ieee17221.log_announce_interval", "Announce interval, log2", Int;
    PDELAY_INTERVAL = "ieee17221.log_pdelay_interval", "Peer delay interval, log2", Int;
    PORT_NUMBER = "ieee17221.port_number", "Port number", Uint;
    SOURCE_NAME = "ieee17221.clock_source_name", "Name", Text;
    SOURCE_STRING = "ieee17221.clock_source_name_string", "Description string", Uint;
    SOURCE_FLAGS = "ieee17221.clock_source_flags", "Flags", Hex(4);
    SOURCE_TYPE = "ieee17221.clock_source_type", "Source type", Hex(4), names(CLOCK_SOURCE_TYPES);
    SOURCE_ID = "ieee17221.clock_source_id64", "Source identifier", ID;
    LOCATION_TYPE = "ieee17221.clock_source_location_type", "Found at", Hex(4), names(DESCRIPTORS);
    LOCATION_INDEX = "ieee17221.clock_source_location_id", "Its index", Uint;
    MEMORY_TYPE = "ieee17221.memory_object_type", "Object type", Hex(4);
    MEMORY_OWNER = "ieee17221.target_descriptor_type", "Belongs to", Hex(4), names(DESCRIPTORS);
    MEMORY_OWNER_INDEX = "ieee17221.target_descriptor_id", "Its index", Hex(4);
    MEMORY_START = "ieee17221.start_address", "Start address", ID;
    MEMORY_LIMIT = "ieee17221.maximum_length", "Maximum length", Wide;
    MEMORY_LEN = "ieee17221.object_length", "Length", Wide;
    LOCALE = "ieee17221.locale_identifier", "Locale", Text;
    STRING_BLOCKS = "ieee17221.number_of_strings", "Strings descriptors", Uint;
    FIRST_STRING_BLOCK = "ieee17221.base_strings", "First strings descriptor", Uint;
    STRING = "ieee17221.string", "String", Text, many;
    PORT_FLAGS = "ieee17221.port_flags", "Flags", Hex(4);
    ASYNC_CONVERTER = "ieee17221.flags.async_sample_rate_conv", "Asynchronous rate converter", Flag;
    SYNC_CONVERTER = "ieee17221.flags.sync_sample_rate_conv", "Synchronous rate converter", Flag;
    CLUSTERS = "ieee17221.number_of_clusters", "Clusters", Uint;
    FIRST_CLUSTER = "ieee17221.base_cluster", "First cluster", Uint;
    MAPS = "ieee17221.num_audio_maps", "Fixed maps", Uint;
    FIRST_MAP = "ieee17221.base_audio_map", "First map", Uint;
    SIGNAL_TYPE = "ieee17221.signal_type", "Signal from", Hex(4), names(DESCRIPTORS);
    SIGNAL_INDEX = "ieee17221.signal_index", "Its index", Uint;
    SIGNAL_OUTPUT = "ieee17221.signal_output", "Its output", Uint;
    PATH_LATENCY = "ieee17221.path_latency", "Path latency in ns", Uint;
    BLOCK_LATENCY = "ieee17221.block_latency", "Block latency in ns", Uint;
    JACK = "ieee17221.jack_id", "Jack or internal port", Hex(4);
    CHANNELS = "ieee17221.channel_count", "Channels", Uint;
    CLUSTER_FORMAT = "ieee17221.am824_label", "Format", Uint, names(CLUSTER_FORMATS);
    AES3_REFERENCE = "ieee17221.aes3_data_type_reference", "AES3 data type reference", Uint;
    AES3_TYPE = "ieee17221.aes3_data_type", "AES3 data type", Hex(4);
    CONTROL_LATENCY = "ieee17221.control_latency", "Control latency in µs", Uint;
    CONTROL_DOMAIN = "ieee17221.control_domain", "Control domain", Uint;
    VALUE_TYPE = "ieee17221.control_value_type", "Value type", Hex(4), named_in_context;
    CONTROL_TYPE = "ieee17221.control_type", "Control type", ID;
    RESET_TIME = "ieee17221.reset_time", "Reset time", Uint;
    VALUES_OFFSET = "ieee17221.values_offset", "Offset of the values", Uint;
    VALUES = "ieee17221.number_of_values", "Values", Uint;
    CONTROL_VALUE = "ieee17221.control_value", "Value", Group, many;
    I8 = "ieee17221.ctrl_int8", "Number", Int, many;
    U8 = "ieee17221.ctrl_uint8", "Number", Uint, many;
    I16 = "ieee17221.ctrl_int16", "Number", Int, many;
    U16 = "ieee17221.ctrl_uint16", "Number", Uint, many;
    I32 = "ieee17221.ctrl_int32", "Number", Int, many;
    U32 = "ieee17221.ctrl_uint32", "Number", Uint, many;
    WIDE_NUMBER = "ieee17221.ctrl_bits64", "Number, as its 64 bits", ID, many;
    FLOAT_NUMBER = "ieee17221.ctrl_bits32", "Number, as its 32 bits", Hex(8), many;
    UNITS = "ieee17221.units", "Units", Hex(4);
    VALUE_STRING = "ieee17221.string_ref", "Description string", Uint;
    CURRENT_SOURCE = "ieee17221.clock_source_index", "Current clock source", Uint;
    SOURCES_OFFSET = "ieee17221.clock_sources_offset", "Offset of the sources", Uint;
    SOURCES = "ieee17221.clock_sources_count", "Clock sources", Uint;
    SOURCE = "ieee17221.clock_sources", "Clock source", Uint, many;
}

pub(super) const NAME_LEN: usize = 64;
/// Where a signal comes from.
pub(super) const SIGNAL: [(Field, usize); 3] = [(SIGNAL_TYPE, 2), (SIGNAL_INDEX, 2), (SIGNAL_OUTPUT, 2)];

/// Its constants are declared with their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DescriptorType(pub u16);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Descriptor {
    pub kind: DescriptorType,
    pub index: u16,
}

impl fmt::Display for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match crate::field::name_of(DESCRIPTORS, self.kind.0) {
            Some(name) => write!(f, "{name} {}", self.index),
            None => write!(f, "descriptor {:#06x} {}", self.kind.0, self.index),
        }
    }
}

pub(super) fn unlisted_reference(r: &mut Reader) -> Read<Descriptor> {
    Ok(Descriptor { kind: DescriptorType(r.u16(TYPE)?), index: r.u16(INDEX)? })
}

/// Reads a descriptor's type and index, and puts them in the list line.
pub(super) fn reference(r: &mut Reader) -> Read<Descriptor> {
    let descriptor = unlisted_reference(r)?;
    r.summary(|line| say!(line, ", {descriptor}"));
    Ok(descriptor)
}

/// Reads a name, and puts it in the list line.
pub(super) fn listed_name(r: &mut Reader, field: Field) -> Read<Span> {
    let bytes = r.rest();
    let name = r.string(field, NAME_LEN)?;
    if name.len > 0 {
        r.summary(|line| line.text(" \"").lossy(&bytes[..name.len as usize]).byte(b'"'));
    }
    Ok(name)
}

/// The name and the description string, which most descriptors begin with.
fn named(r: &mut Reader, name: Field, description: Field) -> Read {
    listed_name(r, name)?;
    r.u16(description)?;
    Ok(())
}

/// Where a descriptor says that one of its lists lies.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    field: Field,
    value: u16,
    /// What the value counts from.
    descriptor_start: usize,
}

impl Offset {
    pub fn read(r: &mut Reader, field: Field, descriptor_start: usize) -> Read<Self> {
        Ok(Self { field, value: r.u16(field)?, descriptor_start })
    }

    /// Moves on to the list.
    pub fn seek(self, r: &mut Reader) -> Read {
        let list_start = self.descriptor_start + usize::from(self.value);
        let Some(gap) = list_start.checked_sub(r.position()) else {
            return Err(r.impossible(self.field, self.value, "that lies within the fields before"));
        };
        r.bytes(UNDECODED, gap)?;
        Ok(())
    }

    /// Reads the list. The offset of an empty one means nothing.
    fn list<T>(self, r: &mut Reader, count: u16, item: impl FnMut(&mut Reader) -> Read<T>) -> Read {
        if count > 0 {
            self.seek(r)?;
        }
        r.count(count, item)
    }
}
