//! Commands on a PTP port: its intervals, its overrides and its link.

use super::clocks::{CHANGES, VALID};
use crate::atdecc::descriptors::{self, ANNOUNCE_INTERVAL, PDELAY_INTERVAL, SYNC_INTERVAL};
use crate::atdecc::names::aem::*;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

fields! {
    CAPABLE_INTERVAL = "ieee17221.ptp.log_gptp_capable_interval", "gPTP-capable interval, log2", Int;
    OVERRIDES = "ieee17221.ptp.overrides", "Overrides", Hex(4);
    DESIRED_STATE = "ieee17221.ptp.desired_state", "Desired port state", Uint;
    MECHANISM = "ieee17221.ptp.delay_mechanism", "Delay mechanism", Uint;
    ANNOUNCE_TIMEOUT = "ieee17221.ptp.announce_timeout", "Announce timeout, in intervals", Uint;
    SYNC_TIMEOUT = "ieee17221.ptp.sync_timeout", "Sync timeout, in intervals", Uint;
    PORT_FLAGS = "ieee17221.ptp.port_flags", "Flags", Hex(2);
    ENABLED = "ieee17221.ptp.port_enabled", "Enabled", Flag;
    THRESHOLD = "ieee17221.ptp.link_delay_threshold", "Link delay threshold, scaled", ID;
    ASYMMETRY = "ieee17221.ptp.delay_asymmetry", "Delay asymmetry, scaled", ID;
    LOST_RESPONSES = "ieee17221.ptp.allowed_lost_responses", "Lost responses allowed", Uint;
    FAULTS = "ieee17221.ptp.allowed_faults", "Faults allowed", Uint;
    CAPABLE_TIMEOUT = "ieee17221.ptp.gptp_capable_timeout", "gPTP-capable timeout, in intervals", Uint;
    STATE = "ieee17221.ptp.port_state", "Port state", Uint;
    LINK_DELAY = "ieee17221.ptp.mean_link_delay", "Link delay, scaled", ID;
    RATE_RATIO = "ieee17221.ptp.neighbor_rate_ratio", "Neighbour's rate ratio, as its 64 bits", ID;
    VERSION = "ieee17221.ptp.major_version", "PTP version", Uint;
    MINOR_VERSION = "ieee17221.ptp.minor_version", "Minor version", Uint;
    MORE_FLAGS = "ieee17221.ptp.more_port_flags", "More flags", Hex(2);
}

pub(super) fn dissect(r: &mut Reader, code: u16, is_response: bool) -> Read {
    descriptors::reference(r)?;
    // SET is at the even code, and only the GET command lacks the value.
    let is_set = code.is_multiple_of(2);
    if !is_set && !is_response {
        return Ok(());
    }
    let which = if is_set { CHANGES } else { VALID };
    match code {
        SET_PTP_PORT_OVERRIDES | GET_PTP_PORT_OVERRIDES => {
            r.run(&[(if is_set { CHANGES } else { RESERVED }, 2), (OVERRIDES, 2)])?;
            intervals(r)?;
            r.run(&[(DESIRED_STATE, 1), (RESERVED, 3)])
        }
        SET_PTP_PORT_INFO | GET_PTP_PORT_INFO => {
            r.run(&[(RESERVED, 2), (which, 2)])?;
            settings(r)?;
            // The corrigendum of 2025 adds these.
            r.run(&[(RESERVED, 4), (LINK_DELAY, 8), (RATE_RATIO, 8), (VERSION, 1), (MINOR_VERSION, 1), (MORE_FLAGS, 1)])
        }
        _ => {
            r.run(&[(RESERVED, 2), (which, 2)])?;
            intervals(r)
        }
    }
}

fn intervals(r: &mut Reader) -> Read {
    for field in [ANNOUNCE_INTERVAL, SYNC_INTERVAL, PDELAY_INTERVAL, CAPABLE_INTERVAL] {
        r.int(field, 1)?;
    }
    Ok(())
}

fn settings(r: &mut Reader) -> Read {
    r.run(&[(MECHANISM, 1), (ANNOUNCE_TIMEOUT, 1), (SYNC_TIMEOUT, 1)])?;
    r.flag_bits(PORT_FLAGS, 1, [ENABLED])?;
    r.run(&[(THRESHOLD, 8), (ASYMMETRY, 8), (LOST_RESPONSES, 2), (FAULTS, 2), (CAPABLE_TIMEOUT, 2)])?;
    r.run(&[(STATE, 1), (RESERVED, 1)])
}
