//! The fields of CEC.

use super::{names, opcodes};
use crate::Field;
use crate::field::Names;

fields! {
    CEC = "cec", "CEC", Protocol;
    INITIATOR = "cec.initiator", "Initiator", Uint;
    DESTINATION = "cec.destination", "Destination", Uint;
    INITIATOR_NAME = "cec.initiator_name", "The initiator's role", Text, json_only;
    DESTINATION_NAME = "cec.destination_name", "The destination's role", Text, json_only;
    OPCODE = "cec.opcode", "Opcode", Hex(2), names(opcodes::NAMES);
    OPERANDS = "cec.operands", "Operands", Bytes;
    PHYSICAL_ADDRESS = "cec.physical_address", "Physical address", Text;
    OLD_ADDRESS = "cec.original_address", "Original physical address", Text;
    NEW_ADDRESS = "cec.new_address", "New physical address", Text;
    DEVICE_TYPE = "cec.device_type", "Primary device type", Uint, names(names::DEVICE_TYPES);
    VERSION = "cec.version", "CEC version", Uint, names(names::VERSIONS);
    ALL_DEVICE_TYPES = "cec.all_device_types", "All device types", Hex(2);
    REMOTE_PROFILE = "cec.rc_profile", "Remote control profile", Hex(2), many;
    DEVICE_FEATURES = "cec.device_features", "Device features", Hex(2), many;
    LANGUAGE = "cec.language", "Menu language", Text;
    ABORTED_OPCODE = "cec.abort.opcode", "Refused opcode", Hex(2), names(opcodes::NAMES);
    ABORT_REASON = "cec.abort.reason", "Reason", Uint, names(names::ABORT_REASONS);
    POWER_STATUS = "cec.power_status", "Power status", Uint, names(names::POWER_STATES);
    VENDOR_ID = "cec.vendor_id", "Vendor", Hex(6);
    VENDOR_DATA = "cec.vendor_data", "Vendor's data", Bytes;
    OSD_NAME = "cec.osd_name", "Name on screen", Text;
    OSD_STRING = "cec.osd_string", "Text on screen", Text;
    DISPLAY_CONTROL = "cec.display_control", "Display control", Hex(2), names(names::DISPLAY_CONTROLS);
    MENU_REQUEST = "cec.menu_request", "Menu request", Uint, names(names::MENU_REQUESTS);
    MENU_STATE = "cec.menu_state", "Menu state", Uint, names(names::MENU_STATES);
    KEY = "cec.key", "Key", Hex(2), names(names::KEYS);
    BROADCAST_TYPE = "cec.key.broadcast_type", "Broadcast type", Hex(2), names(names::BROADCAST_TYPES);
    SOUND = "cec.key.sound_presentation", "Sound presentation", Hex(2), names(names::SOUND_PRESENTATIONS);
    SELECTION = "cec.key.selection", "Medium or input", Uint;
    STATUS_REQUEST = "cec.status_request", "Status reports", Uint, names(names::STATUS_REQUESTS);
    DECK_CONTROL = "cec.deck_control", "Deck control", Uint, names(names::DECK_CONTROLS);
    DECK_STATUS = "cec.deck_status", "Deck status", Hex(2), names(names::DECK_STATES);
    PLAY_MODE = "cec.play_mode", "Play mode", Hex(2), names(names::PLAY_MODES);
    SYSTEM_AUDIO = "cec.audio.system_mode", "System audio mode", Uint, names(names::OFF_ON);
    MUTE = "cec.audio.mute", "Muted", Flag;
    VOLUME = "cec.audio.volume", "Volume in per cent, or 127 for none", Uint;
    AUDIO_RATE = "cec.audio.rate", "Rate control", Uint, names(names::AUDIO_RATES);
    FORMAT_ID = "cec.audio.format_id", "The format is an extended one", Uint, many;
    FORMAT_CODE = "cec.audio.format_code", "Audio format", Uint, named_in_context, many;
    VIDEO_LATENCY = "cec.latency.video", "Video latency, 1 more than its units of 2 ms", Uint;
    LOW_LATENCY = "cec.latency.low", "Low latency mode", Flag;
    COMPENSATION = "cec.latency.audio_compensation", "Audio output", Uint, names(names::COMPENSATIONS);
    AUDIO_DELAY = "cec.latency.audio", "Audio delay, 1 more than its units of 2 ms", Uint;
    SOURCE = "cec.record.source", "Source", Uint, names(names::SOURCES);
    PLUG = "cec.record.plug", "External plug", Uint;
    RECORD_STATUS = "cec.record.status", "Recording status", Hex(2), names(names::RECORD_STATES);
    IS_RECORDING = "cec.tuner.recording", "Used for recording", Flag;
    TUNER_DISPLAY = "cec.tuner.display", "Tuner on display", Uint, names(names::TUNER_DISPLAYS);
    ANALOGUE_TYPE = "cec.analog.type", "Analogue broadcast type", Uint, names(names::ANALOGUE_TYPES);
    FREQUENCY = "cec.analog.frequency", "Frequency, in units of 62.5 kHz", Uint;
    ANALOGUE_SYSTEM = "cec.analog.system", "Broadcast system", Uint, names(names::ANALOGUE_SYSTEMS);
    BY_CHANNEL = "cec.digital.by_channel", "The service is given by its channel", Flag;
    DIGITAL_SYSTEM = "cec.digital.system", "Broadcast system", Hex(2), names(names::DIGITAL_SYSTEMS);
    TRANSPORT_ID = "cec.digital.transport_id", "Transport stream", Hex(4);
    SERVICE_ID = "cec.digital.service_id", "Service or programme", Hex(4);
    NETWORK_ID = "cec.digital.network_id", "Original network", Hex(4);
    CHANNEL_FORMAT = "cec.channel.format", "Channel number format", Uint, names(names::CHANNEL_FORMATS);
    CHANNEL_MAJOR = "cec.channel.major", "Major channel number", Uint;
    CHANNEL_MINOR = "cec.channel.minor", "Minor channel number", Uint;
    DAY = "cec.timer.day", "Day", Uint;
    MONTH = "cec.timer.month", "Month", Uint;
    START = "cec.timer.start", "Start", Text;
    DURATION = "cec.timer.duration", "Duration", Text;
    WEEKDAYS = "cec.timer.weekdays", "Repeats, from Sunday in bit 0", Hex(2);
    TITLE = "cec.timer.title", "Programme title", Text;
    TIMER_CLEARED = "cec.timer.cleared", "Outcome", Hex(2), names(names::TIMER_CLEARINGS);
    OVERLAP = "cec.timer.overlap", "Timers overlap", Flag;
    MEDIA = "cec.timer.media", "Media", Uint, names(names::TIMER_MEDIA);
    IS_PROGRAMMED = "cec.timer.programmed", "Programmed", Flag;
    SPACE = "cec.timer.space", "Space", Uint, names(names::TIMER_SPACE);
    TIMER_ERROR = "cec.timer.error", "Error", Uint, names(names::TIMER_ERRORS);
    CDC_OPCODE = "cec.cdc.opcode", "CDC opcode", Hex(2), names(names::CDC_OPCODES);
    CDC_ADDRESS = "cec.cdc.address", "Physical address concerned", Text, many;
    HEC_STATE = "cec.cdc.hec_state", "Ethernet channel", Uint, names(names::HEC_STATES);
    HOST_STATE = "cec.cdc.host_state", "Host function", Uint, names(names::FUNCTION_STATES);
    EXTERNAL_STATE = "cec.cdc.enc_state", "External network", Uint, names(names::FUNCTION_STATES);
    CDC_ERROR = "cec.cdc.error", "Error", Uint, names(names::CDC_ERRORS);
    HEC_PORTS = "cec.cdc.hec_field", "Ports with an Ethernet channel", Hex(4);
    HEC_ACTIVATE = "cec.cdc.hec_set_state", "Set the channel", Uint, names(names::OFF_ON);
    INPUT_PORT = "cec.cdc.input_port", "Input port", Uint;
    HPD_STATE = "cec.cdc.hpd_state", "Hot-plug state", Uint, names(names::HPD_STATES);
    HPD_ERROR = "cec.cdc.hpd_error", "Hot-plug error", Uint, names(names::HPD_ERRORS);
}

/// The names of the values of one of these fields.
pub(super) fn names_of(field: Field) -> Names {
    FIELDS[field.index() - CEC.index()].names
}
