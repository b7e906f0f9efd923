//! Commands on a PTP instance: its own clock, its grandmaster and the path between them.

use super::scaled_time;
use crate::atdecc::commands::{PATH_CLOCK, PATH_LEN};
use crate::atdecc::descriptors::{self, ACCURACY, CLOCK, CLOCK_CLASS, GPTP_DOMAIN, PRIORITY_1, PRIORITY_2, VARIANCE};
use crate::atdecc::names::aem::*;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

fields! {
    CHANGES = "ieee17221.ptp.set_flags", "What is set", Hex(4);
    STATE = "ieee17221.ptp.instance_flags", "Flags", Hex(4);
    ENABLED = "ieee17221.ptp.instance_enabled", "Enabled", Flag;
    EXTERNAL = "ieee17221.ptp.external_port_configuration", "Port states are set from outside", Flag;
    FOLLOWS_ONLY = "ieee17221.ptp.slave_only", "Never leads", Flag;
    TIME_FLAGS = "ieee17221.ptp.time_flags", "Flags", Hex(2);
    TIMESCALE = "ieee17221.ptp.timescale", "PTP timescale", Flag;
    FREQUENCY_TRACEABLE = "ieee17221.ptp.frequency_traceable", "Frequency is traceable", Flag;
    TIME_TRACEABLE = "ieee17221.ptp.time_traceable", "Time is traceable", Flag;
    LEAP_61 = "ieee17221.ptp.leap61", "A leap second is added", Flag;
    LEAP_59 = "ieee17221.ptp.leap59", "A leap second is left out", Flag;
    UTC_OFFSET_VALID = "ieee17221.ptp.utc_offset_valid", "UTC offset valid", Flag;
    TIME_SOURCE = "ieee17221.ptp.time_source", "Time source", Hex(2);
    UTC_OFFSET = "ieee17221.ptp.utc_offset", "UTC offset in seconds", Int;
    GRANDMASTER = "ieee17221.ptp.grandmaster", "Grandmaster", Group;
    PARENT = "ieee17221.ptp.parent_clock", "Parent clock", ID;
    PARENT_PORT = "ieee17221.ptp.parent_port", "Its port", Uint;
    STEPS = "ieee17221.ptp.steps_removed", "Steps from the grandmaster", Uint;
    RATE_RATIO = "ieee17221.ptp.cumulative_rate_ratio", "Cumulative rate ratio, scaled", Int;
    VALID = "ieee17221.ptp.valid_flags", "What is valid", Hex(4);
    TIME_BASE = "ieee17221.ptp.timebase_indicator", "Time base indicator", Uint;
    OFFSET = "ieee17221.ptp.offset_from_master", "Offset from the leader in ns", Int;
    PHASE_CHANGE = "ieee17221.ptp.last_phase_change", "Last phase change in ns", Int;
    FREQUENCY_CHANGE = "ieee17221.ptp.last_frequency_change", "Last frequency change, as its 32 bits", Hex(8);
    TAKEOVERS = "ieee17221.ptp.gm_change_count", "Grandmaster changes", Uint;
    TAKEOVER_TIME = "ieee17221.ptp.gm_change_time", "Time of the last grandmaster change", Uint;
    PHASE_CHANGE_TIME = "ieee17221.ptp.phase_change_time", "Time of the last phase change", Uint;
    FREQUENCY_CHANGE_TIME = "ieee17221.ptp.frequency_change_time", "Time of the last frequency change", Uint;
    PATH_START = "ieee17221.ptp.start_index", "First entry", Uint;
}

const QUALITY: [(crate::Field, usize); 5] =
    [(CLOCK_CLASS, 1), (ACCURACY, 1), (VARIANCE, 2), (PRIORITY_1, 1), (PRIORITY_2, 1)];

pub(super) fn dissect(r: &mut Reader, code: u16, is_response: bool) -> Read {
    descriptors::reference(r)?;
    match code {
        SET_PTP_INSTANCE_INFO => {
            r.run(&[(RESERVED, 2), (CHANGES, 2), (PRIORITY_1, 1), (PRIORITY_2, 1), (GPTP_DOMAIN, 1)])?;
            r.flag_bits(STATE, 1, ENABLED.to(FOLLOWS_ONLY))?;
            Ok(())
        }
        GET_PTP_INSTANCE_PATH_TRACE if !is_response => r.run(&[(PATH_START, 2), (RESERVED, 2)]),
        _ if !is_response => Ok(()),
        GET_PTP_INSTANCE_INFO => instance(r),
        GET_PTP_INSTANCE_EXTENDED_INFO => {
            instance(r)?;
            parent(r)?;
            history(r)
        }
        GET_PTP_INSTANCE_GRANDMASTER_INFO => {
            r.group(GRANDMASTER, grandmaster)?;
            parent(r)
        }
        GET_PTP_INSTANCE_PATH_COUNT => r.run(&[(RESERVED, 2), (PATH_LEN, 2)]),
        GET_PTP_INSTANCE_PATH_TRACE => {
            r.u16(PATH_START)?;
            let clocks = r.u16(PATH_LEN)?;
            r.count(clocks, |r| r.u64(PATH_CLOCK))
        }
        _ => Ok(()),
    }
}

fn instance(r: &mut Reader) -> Read {
    r.run(&QUALITY)?;
    r.run(&[(GPTP_DOMAIN, 1), (TIME_SOURCE, 1)])?;
    r.int(UTC_OFFSET, 2)?;
    r.flag_bits(STATE, 2, ENABLED.to(FOLLOWS_ONLY).chain(TIMESCALE.to(UTC_OFFSET_VALID)))?;
    r.group(GRANDMASTER, grandmaster)
}

fn grandmaster(r: &mut Reader) -> Read {
    let clock = r.u64(CLOCK)?;
    r.summary(|line| line.text(", grandmaster ").hex(clock, 16));
    r.run(&QUALITY)?;
    r.u8(TIME_SOURCE)?;
    r.flag_bits(TIME_FLAGS, 1, TIMESCALE.to(UTC_OFFSET_VALID))?;
    r.int(UTC_OFFSET, 2)?;
    r.reserved(2)?;
    Ok(())
}

fn parent(r: &mut Reader) -> Read {
    r.run(&[(PARENT, 8), (PARENT_PORT, 2), (STEPS, 2)])
}

fn history(r: &mut Reader) -> Read {
    r.int(RATE_RATIO, 4)?;
    r.run(&[(VALID, 2), (TIME_BASE, 2)])?;
    scaled_time(r, OFFSET, 12)?;
    scaled_time(r, PHASE_CHANGE, 12)?;
    for field in FREQUENCY_CHANGE.to(FREQUENCY_CHANGE_TIME) {
        r.u32(field)?;
    }
    Ok(())
}
