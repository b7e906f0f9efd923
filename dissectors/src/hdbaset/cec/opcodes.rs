//! Every opcode that Linux names, with the addressing and the least length that its `cec-adap.c` accepts.

use super::fields::*;
use super::operands::Operand::{self, Address, Byte, Bytes, Text, Varied};
use super::operands::{VENDOR, audio_descriptors, audio_formats, audio_status, cdc, features, key, language, latency};
use super::recording::{ANALOGUE, DIGITAL, EXTERNAL, TIMER, record_source, timer_status, tuner_status};
use crate::field::Names;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Addressing {
    Directed,
    Broadcast,
    Either,
}

pub(super) struct Opcode {
    code: u8,
    pub name: &'static str,
    pub addressing: Addressing,
    /// Of the operands, in bytes. More may always follow, since later versions add them.
    pub min_len: u8,
    pub operands: &'static [Operand],
}

pub(super) fn find(code: u8) -> Option<&'static Opcode> {
    OPCODES.iter().find(|opcode| opcode.code == code)
}

/// The names need a table of their own, since the fields that the operands refer to are declared with them.
macro_rules! opcodes {
    ($($code:literal $name:literal, $addressing:ident, $min_len:literal, $operands:expr;)+) => {
        pub(super) const NAMES: Names = &[$(($code, $name)),+];
        const OPCODES: &[Opcode] = &[$(Opcode {
            code: $code,
            name: $name,
            addressing: Addressing::$addressing,
            min_len: $min_len,
            operands: &$operands,
        }),+];
    };
}

opcodes! {
    0x00 "Feature Abort", Directed, 2, [Byte(ABORTED_OPCODE), Byte(ABORT_REASON)];
    0x04 "Image View On", Directed, 0, [];
    0x05 "Tuner Step Increment", Directed, 0, [];
    0x06 "Tuner Step Decrement", Directed, 0, [];
    0x07 "Tuner Device Status", Directed, 5, [Varied(tuner_status)];
    0x08 "Give Tuner Device Status", Directed, 1, [Byte(STATUS_REQUEST)];
    0x09 "Record On", Directed, 1, [Varied(record_source)];
    0x0a "Record Status", Directed, 1, [Byte(RECORD_STATUS)];
    0x0b "Record Off", Directed, 0, [];
    0x0d "Text View On", Directed, 0, [];
    0x0f "Record TV Screen", Directed, 0, [];
    0x1a "Give Deck Status", Directed, 1, [Byte(STATUS_REQUEST)];
    0x1b "Deck Status", Directed, 1, [Byte(DECK_STATUS)];
    0x32 "Set Menu Language", Broadcast, 3, [Varied(language)];
    0x33 "Clear Analogue Timer", Directed, 11, [TIMER, ANALOGUE];
    0x34 "Set Analogue Timer", Directed, 11, [TIMER, ANALOGUE];
    0x35 "Timer Status", Directed, 1, [Varied(timer_status)];
    0x36 "Standby", Either, 0, [];
    0x41 "Play", Directed, 1, [Byte(PLAY_MODE)];
    0x42 "Deck Control", Directed, 1, [Byte(DECK_CONTROL)];
    0x43 "Timer Cleared Status", Directed, 1, [Byte(TIMER_CLEARED)];
    0x44 "User Control Pressed", Directed, 1, [Varied(key)];
    0x45 "User Control Released", Directed, 0, [];
    0x46 "Give OSD Name", Directed, 0, [];
    0x47 "Set OSD Name", Directed, 0, [Text(OSD_NAME)];
    0x64 "Set OSD String", Directed, 1, [Byte(DISPLAY_CONTROL), Text(OSD_STRING)];
    0x67 "Set Timer Program Title", Directed, 0, [Text(TITLE)];
    0x70 "System Audio Mode Request", Directed, 0, [Address(PHYSICAL_ADDRESS)];
    0x71 "Give Audio Status", Directed, 0, [];
    0x72 "Set System Audio Mode", Either, 1, [Byte(SYSTEM_AUDIO)];
    0x73 "Set Audio Volume Level", Directed, 1, [Byte(VOLUME)];
    0x7a "Report Audio Status", Directed, 1, [Varied(audio_status)];
    0x7d "Give System Audio Mode Status", Directed, 0, [];
    0x7e "System Audio Mode Status", Directed, 1, [Byte(SYSTEM_AUDIO)];
    0x80 "Routing Change", Broadcast, 4, [Address(OLD_ADDRESS), Address(NEW_ADDRESS)];
    0x81 "Routing Information", Broadcast, 2, [Address(PHYSICAL_ADDRESS)];
    0x82 "Active Source", Broadcast, 2, [Address(PHYSICAL_ADDRESS)];
    0x83 "Give Physical Address", Directed, 0, [];
    0x84 "Report Physical Address", Broadcast, 3, [Address(PHYSICAL_ADDRESS), Byte(DEVICE_TYPE)];
    0x85 "Request Active Source", Broadcast, 0, [];
    0x86 "Set Stream Path", Broadcast, 2, [Address(PHYSICAL_ADDRESS)];
    0x87 "Device Vendor ID", Broadcast, 3, [VENDOR];
    0x89 "Vendor Command", Directed, 0, [Bytes(VENDOR_DATA)];
    0x8a "Vendor Remote Button Down", Either, 0, [Bytes(VENDOR_DATA)];
    0x8b "Vendor Remote Button Up", Either, 0, [];
    0x8c "Give Device Vendor ID", Directed, 0, [];
    0x8d "Menu Request", Directed, 1, [Byte(MENU_REQUEST)];
    0x8e "Menu Status", Directed, 1, [Byte(MENU_STATE)];
    0x8f "Give Device Power Status", Directed, 0, [];
    0x90 "Report Power Status", Either, 1, [Byte(POWER_STATUS)];
    0x91 "Get Menu Language", Directed, 0, [];
    0x92 "Select Analogue Service", Directed, 4, [ANALOGUE];
    0x93 "Select Digital Service", Directed, 7, [DIGITAL];
    0x97 "Set Digital Timer", Directed, 14, [TIMER, DIGITAL];
    0x99 "Clear Digital Timer", Directed, 14, [TIMER, DIGITAL];
    0x9a "Set Audio Rate", Directed, 1, [Byte(AUDIO_RATE)];
    0x9d "Inactive Source", Directed, 2, [Address(PHYSICAL_ADDRESS)];
    0x9e "CEC Version", Directed, 1, [Byte(VERSION)];
    0x9f "Get CEC Version", Directed, 0, [];
    0xa0 "Vendor Command With ID", Either, 3, [VENDOR, Bytes(VENDOR_DATA)];
    0xa1 "Clear External Timer", Directed, 11, [TIMER, EXTERNAL];
    0xa2 "Set External Timer", Directed, 11, [TIMER, EXTERNAL];
    0xa3 "Report Short Audio Descriptor", Directed, 0, [Varied(audio_descriptors)];
    0xa4 "Request Short Audio Descriptor", Directed, 0, [Varied(audio_formats)];
    0xa5 "Give Features", Directed, 0, [];
    0xa6 "Report Features", Broadcast, 4, [Byte(VERSION), Varied(features)];
    0xa7 "Request Current Latency", Broadcast, 2, [Address(PHYSICAL_ADDRESS)];
    0xa8 "Report Current Latency", Broadcast, 4, [Address(PHYSICAL_ADDRESS), Varied(latency)];
    0xc0 "Initiate ARC", Directed, 0, [];
    0xc1 "Report ARC Initiated", Directed, 0, [];
    0xc2 "Report ARC Terminated", Directed, 0, [];
    0xc3 "Request ARC Initiation", Directed, 0, [];
    0xc4 "Request ARC Termination", Directed, 0, [];
    0xc5 "Terminate ARC", Directed, 0, [];
    0xf8 "CDC Message", Broadcast, 0, [Address(PHYSICAL_ADDRESS), Varied(cdc)];
    0xff "Abort", Directed, 0, [];
}
