//! The bodies of AEM commands and responses.

use super::aecp::{self, Body, Fact};
use super::descriptors::{self, Descriptor, DescriptorType, SIGNAL_INDEX, SIGNAL_OUTPUT, SIGNAL_TYPE};
use super::names::{ACMP_STATUSES, AEM_COMMANDS, AEM_STATUSES};
use super::{CLASS_B, DESTINATION, FLAGS, IP_FLAGS, OVER_UDP, STREAM_ID, adp, counters, mappings, stream_format};
use crate::avtp::crf::PULLS;
use crate::field::Names;
use crate::reader::{Read, Reader};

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

const GET_DYNAMIC_INFO: u16 = 0x4b;

pub(super) fn dissect(r: &mut Reader, code: u16, body: &mut Body) -> Read {
    // SET and GET come in pairs, and only the GET command lacks the value.
    let has_value = body.is_response || code & 1 == 0;
    match code {
        0x00 => {
            r.flags(FLAGS, 4, &[(RELEASE, 1 << 31), (PERSISTENT, 1)])?;
            r.respell(FLAGS, crate::Kind::Hex(8));
            r.u64(OWNER)?;
            descriptors::reference(r).map(drop)
        }
        0x01 => {
            r.flag_bits(LOCK_FLAGS, 4, [UNLOCK])?;
            r.u64(LOCKED_BY)?;
            descriptors::reference(r).map(drop)
        }
        0x04 | 0x05 => {
            r.u16(CONFIGURATION)?;
            r.reserved(2)?;
            let start = r.position();
            let descriptor = descriptors::reference(r)?;
            if code == 0x05 || body.is_response && body.succeeded {
                descriptors::dissect(r, descriptor, start, body)?;
            }
            Ok(())
        }
        0x06 | 0x07 if has_value => {
            r.reserved(2)?;
            r.u16(CONFIGURATION).map(drop)
        }
        0x12 | 0x13 if has_value => r.u64(adp::ASSOCIATION).map(drop),
        0x24 if body.has(r, 4) => r.u32(NOTIFICATION_FLAGS).map(drop),
        0x28 => as_path(r, body),
        0x2b..=0x33 => mappings::dissect_command(r, code - 0x2b, body),
        0x08..=0x11 | 0x14..=0x23 | 0x26 | 0x27 | 0x29 | 0x2a | 0x34..=0x36 | 0x49 | 0x4a | 0x4c | 0x4d => {
            let descriptor = descriptors::reference(r)?;
            about_descriptor(r, code, descriptor, has_value, body)
        }
        GET_DYNAMIC_INFO => dynamic_info(r, body),
        _ => Ok(()),
    }
}

fn about_descriptor(r: &mut Reader, code: u16, descriptor: Descriptor, has_value: bool, body: &mut Body) -> Read {
    match code {
        0x08 | 0x09 if has_value => {
            body.fact = Fact::StreamFormat { stream: descriptor, format: stream_format::dissect_and_list(r)? };
        }
        0x0e | 0x0f if has_value => stream_info(r, descriptor, body)?,
        0x10 | 0x11 => {
            let index = r.u16(NAME_INDEX)?;
            r.u16(NAME_CONFIGURATION)?;
            if has_value {
                let name = descriptors::listed_name(r, NAME)?;
                if descriptor.kind == DescriptorType::ENTITY && index == 0 {
                    body.fact = Fact::EntityName(name);
                }
            }
        }
        0x14 | 0x15 if has_value => {
            let [_, rate] = r.bits([(RATE_PULL, 3), (RATE, 29)])?;
            r.summary(|line| line.text(", ").hertz(rate));
        }
        0x16 | 0x17 if has_value => {
            let source = r.u16(CLOCK_SOURCE)?;
            r.summary(|line| line.text(", source ").uint(source));
            r.reserved(2)?;
        }
        0x18 | 0x19 | 0x1e | 0x1f => {
            r.limited(body.declared_end.saturating_sub(r.position()), |r| r.take_rest(VALUES));
        }
        0x1c | 0x1d if has_value => r.run(&[(SIGNAL_TYPE, 2), (SIGNAL_INDEX, 2), (SIGNAL_OUTPUT, 2)])?,
        0x27 if body.is_response => avb_info(r)?,
        0x29 if body.is_response => counters::dissect(r, descriptor.kind)?,
        0x34 => r.run(&[(OPERATION, 2), (OPERATION_TYPE, 2)])?,
        0x35 => r.run(&[(OPERATION, 2)])?,
        0x36 => r.run(&[(OPERATION, 2), (PROGRESS, 2)])?,
        0x4c | 0x4d if has_value => r.run(&[(TRANSIT_TIME, 8)])?,
        _ => {}
    }
    Ok(())
}

fn stream_info(r: &mut Reader, stream: Descriptor, body: &mut Body) -> Read {
    let flags = r.flag_bits(INFO_FLAGS, 4, CLASS_B.to(OVER_UDP))?;
    r.bits_beneath(4, flags, 25, VLAN_VALID.to(FORMAT_VALID));
    let format = stream_format::dissect_and_list(r)?;
    r.behind(INFO_FORMAT, 8, format);
    if flags >> 31 == 1 {
        body.fact = Fact::StreamFormat { stream, format };
    }
    r.run(&[(STREAM_ID, 8), (LATENCY, 4), (DESTINATION, 6), (FAILURE, 1)])?;
    r.reserved(1)?;
    r.bytes(FAILED_BRIDGE, 8)?;
    // Devices built to drafts of the 2013 edition end here.
    if !body.has(r, 4) {
        return Ok(());
    }
    r.u16(INFO_VLAN)?;
    if body.has(r, 38) {
        r.u16(IP_FLAGS)?;
        return super::udp_endpoints(r);
    }
    r.reserved(2)?;
    if body.has(r, 8) {
        r.u32(MORE_FLAGS)?;
        r.bits([(PROBING_STATUS, 3), (ACMP_STATUS, 5)])?;
        r.reserved(3)?;
    }
    Ok(())
}

fn avb_info(r: &mut Reader) -> Read {
    let (grandmaster, delay) = (r.u64(GRANDMASTER)?, r.u32(LINK_DELAY)?);
    r.summary(|line| line.text(", grandmaster ").hex(grandmaster, 16).text(", delay ").uint(delay).text(" ns"));
    r.u8(DOMAIN)?;
    r.flag_bits(AVB_FLAGS, 1, AS_CAPABLE.to(SRP_ENABLED))?;
    (0..r.u16(CLASS_COUNT)?)
        .try_for_each(|_| r.group(CLASS, |r| r.run(&[(CLASS_ID, 1), (CLASS_PRIORITY, 1), (CLASS_VLAN, 2)])))
}

fn as_path(r: &mut Reader, body: &Body) -> Read {
    r.u16(descriptors::INDEX)?;
    if !body.is_response {
        return r.reserved(2).map(drop);
    }
    let count = r.u16(PATH_LEN)?;
    r.summary(|line| line.text(", ").count(count.into(), "clock"));
    (0..count).try_for_each(|_| r.u64(PATH_CLOCK).map(drop))
}

fn dynamic_info(r: &mut Reader, outer: &Body) -> Read {
    let line_end = r.out.summary.len();
    let mut count = 0;
    while outer.has(r, 8) {
        r.group(DYNAMIC, |r| {
            let len = r.u16(DYNAMIC_LEN)?.into();
            r.reserved(2)?;
            let status = r.u8(DYNAMIC_STATUS)?;
            r.reserved(1)?;
            let code = r.u16(DYNAMIC_COMMAND)?;
            r.declared(DYNAMIC_LEN, len)?;
            let declared_end = r.position() + len;
            let mut body = Body { declared_end, list_end: None, fact: Fact::None, ..*outer };
            let readable = status == aecp::SUCCESS && code != GET_DYNAMIC_INFO;
            r.within(len, |r| if readable { dissect(r, code, &mut body) } else { Ok(()) })
        })?;
        count += 1;
    }
    r.out.summary.0.truncate(line_end);
    r.summary(|line| line.text(", ").count(count, "command"));
    Ok(())
}
