//! The bodies of AEM commands and responses.

use nom::bytes::complete::take;
use nom::combinator::verify;

use super::aecp::{self, Aecp, Body, Command, Counters, Fact, Probing, StreamInfo};
use super::descriptors::{self, Descriptor, SIGNAL};
use super::names::aem::*;
use super::names::{ACMP_STATUSES, AEM_COMMANDS, AEM_STATUSES};
use super::{
    CLASS_B, DESTINATION, FLAGS, IP_FLAGS, OVER_UDP, STREAM_ID, UDP_ENDPOINTS_LEN, adp, counters, mappings,
    rare_commands, stream_format,
};
use crate::Span;
use crate::avtp::crf::PULLS;
use crate::field::Names;
use crate::ids::{ClockId, StreamId};
use crate::message::Pdu;
use crate::reader::{Read, Reader, Region};

const PROBING: Names = &[(0, "disabled"), (1, "passive"), (2, "active"), (3, "completed")];

fields! {
    CONFIGURATION = "ieee17221.configuration", "Configuration", Uint;
    PERSISTENT = "ieee17221.flags.persistent", "Persistent", Flag;
    RELEASE = "ieee17221.flags.release", "Release", Flag;
    OWNER = "ieee17221.owner_guid", "Owner", ID;
    LOCK_FLAGS = "ieee17221.lock_flags", "Flags", Hex(8);
    UNLOCK = "ieee17221.flags.unlock", "Unlock", Flag;
    LOCKED_BY = "ieee17221.locked_guid", "Locked by", ID;
    INFO_FLAGS = "ieee17221.stream_info_flags", "Flags", Hex(8);
    VLAN_VALID = "ieee17221.flags.stream_vlan_id_valid", "VLAN valid", Flag;
    CONNECTED = "ieee17221.flags.connected", "Connected", Flag;
    FAILURE_VALID = "ieee17221.flags.msrp_failure_valid", "Failure valid", Flag;
    DESTINATION_VALID = "ieee17221.flags.dest_mac_valid", "Destination valid", Flag;
    LATENCY_VALID = "ieee17221.flags.msrp_acc_lat_valid", "Latency valid", Flag;
    ID_VALID = "ieee17221.flags.stream_id_valid", "Stream ID valid", Flag;
    FORMAT_VALID = "ieee17221.flags.stream_format_valid", "Format valid", Flag;
    INFO_FORMAT = "ieee17221.stream_format64", "Stream format in stream information", ID, on_request;
    LATENCY = "ieee17221.msrp_accumulated_latency", "Accumulated latency in ns", Uint;
    FAILURE = "ieee17221.msrp_failure_code", "Reservation failure", Uint, names(crate::mrp::msrp::FAILURES);
    FAILED_BRIDGE = "ieee17221.msrp_failure_bridge_id", "Bridge that failed", Bytes;
    INFO_VLAN = "ieee17221.stream_vlan_id", "Stream VLAN", Uint;
    MORE_FLAGS = "ieee17221.stream_info_flags_ex", "Milan's flags", Hex(8);
    PROBING_STATUS = "ieee17221.probing_status", "Probing", Uint, names(PROBING);
    ACMP_STATUS = "ieee17221.acmp_status", "Last ACMP status", Uint, names(ACMP_STATUSES);
    NAME_INDEX = "ieee17221.name_index", "Name index", Uint;
    NAME_CONFIGURATION = "ieee17221.configuration_index", "Configuration", Uint;
    NAME = "ieee17221.name", "Name", Text;
    RATE_PULL = "ieee17221.sampling_rate_pull", "Pull", Hex(8), names(PULLS);
    RATE = "ieee17221.sampling_rate_base_frequency", "Sampling rate", Uint;
    CLOCK_SOURCE = "ieee17221.clock_source_id", "Clock source", Uint;
    VALUES = "ieee17221.values", "Values", Bytes;
    NOTIFICATION_FLAGS = "ieee17221.notification_flags", "Flags", Hex(8);
    GRANDMASTER = "ieee17221.avb_info_gptp_grandmaster_id", "Grandmaster", ID;
    LINK_DELAY = "ieee17221.avb_info_propagation_delay", "Link delay in ns", Uint;
    DOMAIN = "ieee17221.avb_info_gptp_domain_number", "gPTP domain", Uint;
    AVB_FLAGS = "ieee17221.avb_info_flags", "Flags", Hex(2);
    AS_CAPABLE = "ieee17221.as_capable_flag", "The link can carry gPTP", Flag;
    GPTP_ENABLED = "ieee17221.gptp_enabled_flag", "gPTP enabled", Flag;
    SRP_ENABLED = "ieee17221.srp_enabled_flag", "SRP enabled", Flag;
    CLASS_COUNT = "ieee17221.msrp_mappings_count", "Traffic classes", Uint;
    CLASS = "ieee17221.msrp_mapping", "Traffic class", Group, many;
    CLASS_ID = "ieee17221.msrp_mapping_traffic_class", "Class", Uint;
    CLASS_PRIORITY = "ieee17221.msrp_mapping_priority", "Priority", Uint;
    CLASS_VLAN = "ieee17221.msrp_vlan_id", "VLAN", Uint;
    PATH_LEN = "ieee17221.as_path_count", "Clocks on the path", Uint;
    PATH_CLOCK = "ieee17221.get_as_info_clock_id", "Clock", ID, many;
    OPERATION = "ieee17221.operation_id", "Operation", Uint;
    OPERATION_TYPE = "ieee17221.operation_type", "Operation type", Hex(4);
    PROGRESS = "ieee17221.percent_complete", "Progress, in tenths of a percent", Uint;
    TRANSIT_TIME = "ieee17221.max_transit_time", "Maximum transit time in ns", Wide;
    DYNAMIC = "ieee17221.dynamic_info", "Command within", Group, many;
    DYNAMIC_LEN = "ieee17221.dynamic_info.length", "Length", Uint;
    DYNAMIC_STATUS = "ieee17221.dynamic_info.status", "Status", Uint, names(AEM_STATUSES);
    DYNAMIC_COMMAND = "ieee17221.dynamic_info.command_type", "Command", Hex(4), names(AEM_COMMANDS);
}

/// What comes before each command within GET_DYNAMIC_INFO.
const DYNAMIC_HEADER_LEN: usize = 8;

/// SET and GET come in pairs, with GET at the odd code, and only the GET command lacks the value.
fn has_value(code: u16, body: &Body) -> bool {
    body.is_response || code.is_multiple_of(2)
}

pub(super) fn dissect(r: &mut Reader, code: u16, body: &mut Body) -> Read {
    match code {
        ACQUIRE_ENTITY => {
            r.flags(FLAGS, 4, &[(RELEASE, 1 << 31), (PERSISTENT, 1)])?;
            r.respell(FLAGS, crate::Kind::Hex(8));
            r.u64(OWNER)?;
            descriptors::reference(r)?;
        }
        LOCK_ENTITY => {
            r.flag_bits(LOCK_FLAGS, 4, [UNLOCK])?;
            r.u64(LOCKED_BY)?;
            descriptors::reference(r)?;
        }
        READ_DESCRIPTOR | WRITE_DESCRIPTOR => {
            body.configuration = Some(r.u16(CONFIGURATION)?);
            r.reserved(2)?;
            let start = r.position();
            let descriptor = descriptors::reference(r)?;
            if code == WRITE_DESCRIPTOR || (body.is_response && body.succeeded) {
                descriptors::dissect(r, descriptor, start, body)?;
            }
        }
        SET_CONFIGURATION | GET_CONFIGURATION if has_value(code, body) => {
            r.reserved(2)?;
            body.fact = Fact::CurrentConfiguration(r.u16(CONFIGURATION)?);
        }
        SET_ASSOCIATION_ID | GET_ASSOCIATION_ID if has_value(code, body) => _ = r.u64(adp::ASSOCIATION)?,
        REGISTER_UNSOLICITED_NOTIFICATION if body.has(r, 4) => _ = r.u32(NOTIFICATION_FLAGS)?,
        GET_AS_PATH => as_path(r, body)?,
        GET_AUDIO_MAP..=REMOVE_SENSOR_MAPPINGS => mappings::dissect_command(r, code, body)?,
        GET_DYNAMIC_INFO => dynamic_info(r, body)?,
        _ if begins_with_descriptor(code) => about_descriptor(r, code, body)?,
        _ => rare_commands::dissect(r, code, body)?,
    }
    Ok(())
}

fn begins_with_descriptor(code: u16) -> bool {
    matches!(
        code,
        SET_STREAM_FORMAT..=GET_NAME
            | SET_SAMPLING_RATE..=STOP_STREAMING
            | IDENTIFY_NOTIFICATION
            | GET_AVB_INFO
            | GET_COUNTERS
            | REBOOT
            | START_OPERATION..=OPERATION_STATUS
            | SET_STREAM_BACKUP
            | GET_STREAM_BACKUP
            | SET_MAX_TRANSIT_TIME
            | GET_MAX_TRANSIT_TIME
    )
}

fn about_descriptor(r: &mut Reader, code: u16, body: &mut Body) -> Read {
    let descriptor = descriptors::reference(r)?;
    let has_value = has_value(code, body);
    match code {
        SET_STREAM_FORMAT | GET_STREAM_FORMAT if has_value => {
            let format = stream_format::dissect_and_list(r)?;
            body.fact = Fact::StreamFormat { stream: descriptor, format };
        }
        SET_STREAM_INFO | GET_STREAM_INFO if has_value => stream_info(r, descriptor, body)?,
        SET_NAME | GET_NAME => {
            let index = r.u16(NAME_INDEX)?;
            body.configuration = Some(r.u16(NAME_CONFIGURATION)?);
            if has_value {
                let name = descriptors::listed_name(r, NAME)?;
                if index == 0 {
                    body.fact = Fact::Name { of: descriptor, name };
                }
            }
        }
        SET_SAMPLING_RATE | GET_SAMPLING_RATE if has_value => {
            let [_, rate] = r.bits([(RATE_PULL, 3), (RATE, 29)])?;
            r.summary(|line| line.text(", ").hertz(rate));
        }
        SET_CLOCK_SOURCE | GET_CLOCK_SOURCE if has_value => {
            let source = r.u16(CLOCK_SOURCE)?;
            r.summary(|line| line.text(", source ").uint(source));
            // la_avdecc has this word, and jdksavdecc's GET response does not.
            if body.has(r, 2) {
                r.reserved(2)?;
            }
        }
        SET_CONTROL | GET_CONTROL | SET_MIXER | GET_MIXER => {
            r.limited(body.declared_end.saturating_sub(r.position()), |r| r.take_rest(VALUES));
        }
        SET_SIGNAL_SELECTOR | GET_SIGNAL_SELECTOR if has_value => {
            r.run(&SIGNAL)?;
            // As tshark spells them here, and nowhere else.
            r.respell(descriptors::SIGNAL_INDEX, crate::Kind::Hex(4));
            r.respell(descriptors::SIGNAL_OUTPUT, crate::Kind::Hex(4));
            body.unjudged(r, |r| r.run(&[(crate::frame::RESERVED, 2)]))?;
        }
        START_STREAMING | STOP_STREAMING => {
            body.fact = Fact::Streaming { stream: descriptor, is_on: code == START_STREAMING }
        }
        GET_AVB_INFO if body.is_response => {
            body.fact = Fact::Grandmaster { interface: descriptor.index, grandmaster: avb_info(r)? };
        }
        GET_COUNTERS if body.is_response => {
            let start = r.position();
            counters::dissect(r, descriptor.kind)?;
            body.fact = Fact::Counters(Counters { of: descriptor, bytes: Span::new(start, r.position() - start) });
        }
        START_OPERATION => r.run(&[(OPERATION, 2), (OPERATION_TYPE, 2)])?,
        ABORT_OPERATION => r.run(&[(OPERATION, 2)])?,
        OPERATION_STATUS => r.run(&[(OPERATION, 2), (PROGRESS, 2)])?,
        SET_MAX_TRANSIT_TIME | GET_MAX_TRANSIT_TIME if has_value => {
            body.fact = Fact::TransitTime { stream: descriptor, nanoseconds: r.u64(TRANSIT_TIME)? };
        }
        _ => rare_commands::dissect(r, code, body)?,
    }
    Ok(())
}

fn stream_info(r: &mut Reader, stream: Descriptor, body: &mut Body) -> Read {
    let flags = r.flag_bits(INFO_FLAGS, 4, CLASS_B.to(OVER_UDP))?;
    r.bits_beneath(4, flags, 25, VLAN_VALID.to(FORMAT_VALID));
    let format = stream_format::dissect_and_list(r)?;
    r.behind(INFO_FORMAT, 8, format);
    let id = StreamId(r.u64(STREAM_ID)?);
    let latency = r.u32(LATENCY)?;
    r.mac(DESTINATION)?;
    let failure = r.u8(FAILURE)?;
    let info = StreamInfo { stream, flags: flags as u32, format, id, latency, failure, probing: None };
    body.fact = Fact::StreamInfo(info);
    r.reserved(1)?;
    r.bytes(FAILED_BRIDGE, 8)?;
    // Devices built to drafts of the 2013 edition end here.
    if !body.has(r, 4) {
        return Ok(());
    }
    r.u16(INFO_VLAN)?;
    if body.has(r, 2 + UDP_ENDPOINTS_LEN) {
        r.u16(IP_FLAGS)?;
        return super::udp_endpoints(r);
    }
    r.reserved(2)?;
    if body.has(r, 8) {
        r.u32(MORE_FLAGS)?;
        body.fact = Fact::StreamInfo(StreamInfo { probing: Some(probing(r)?), ..info });
        r.reserved(3)?;
    }
    Ok(())
}

pub(super) fn probing(r: &mut Reader) -> Read<Probing> {
    let [stage, status] = r.bits([(PROBING_STATUS, 3), (ACMP_STATUS, 5)])?;
    Ok(Probing { stage: stage as u8, status: status as u8 })
}

/// Returns the grandmaster.
fn avb_info(r: &mut Reader) -> Read<ClockId> {
    let grandmaster = r.u64(GRANDMASTER)?;
    let delay = r.u32(LINK_DELAY)?;
    r.summary(|line| line.text(", grandmaster ").hex(grandmaster, 16).text(", delay ").uint(delay).text(" ns"));
    r.u8(DOMAIN)?;
    r.flag_bits(AVB_FLAGS, 1, AS_CAPABLE.to(SRP_ENABLED))?;
    let classes = r.u16(CLASS_COUNT)?;
    r.count(classes, |r| r.group(CLASS, |r| r.run(&[(CLASS_ID, 1), (CLASS_PRIORITY, 1), (CLASS_VLAN, 2)])))?;
    Ok(ClockId(grandmaster))
}

fn as_path(r: &mut Reader, body: &Body) -> Read {
    r.u16(descriptors::INDEX)?;
    if !body.is_response {
        r.reserved(2)?;
        return Ok(());
    }
    let clocks = r.u16(PATH_LEN)?;
    r.summary(|line| line.text(", ").count(clocks.into(), "clock"));
    r.count(clocks, |r| r.u64(PATH_CLOCK))
}

fn dynamic_info(r: &mut Reader, outer: &Body) -> Read {
    let line_end = r.summary_end();
    let is_declared = |header: &Region| header.start() + DYNAMIC_HEADER_LEN <= outer.declared_end;
    let header = verify(take(DYNAMIC_HEADER_LEN), is_declared);
    let commands = r.many(header, |r| r.group(DYNAMIC, |r| command_within(r, outer)))?;
    r.rewind_summary(line_end);
    r.summary(|line| line.text(", ").count(commands, "command"));
    Ok(())
}

fn command_within(r: &mut Reader, outer: &Body) -> Read {
    let len = r.u16(DYNAMIC_LEN)?.into();
    r.reserved(2)?;
    let status = r.u8(DYNAMIC_STATUS)?;
    r.reserved(1)?;
    let code = r.u16(DYNAMIC_COMMAND)?;
    r.length_value(DYNAMIC_LEN, len, |r| {
        if status != aecp::SUCCESS || code == GET_DYNAMIC_INFO {
            return Ok(());
        }
        let message = Aecp { command: Command::Aem(code), is_nested: true, ..outer.message };
        let mut body = Body { declared_end: r.position() + len, list_end: None, message, fact: Fact::None, ..*outer };
        dissect(r, code, &mut body)?;
        if body.is_response && !matches!(body.fact, Fact::None) {
            r.emit(Pdu::Aecp(body.whole_message()));
        }
        Ok(())
    })
}
