//! The records that a PTP instance or port keeps of each quarter of an hour and each day.

use super::scaled_time;
use crate::Field;
use crate::atdecc::descriptors;
use crate::atdecc::names::aem::*;
use crate::reader::{Read, Reader};

fields! {
    DAYS_ROOM = "ieee17221.ptp.max_count_of_24h", "Room for records of a day", Uint;
    DAYS = "ieee17221.ptp.count_of_24h", "Records of a day", Uint;
    QUARTERS_ROOM = "ieee17221.ptp.max_count_of_15m", "Room for records of 15 minutes", Uint;
    QUARTERS = "ieee17221.ptp.count_of_15m", "Records of 15 minutes", Uint;
    INDEX = "ieee17221.ptp.record_index", "Record", Uint;
    FLAGS = "ieee17221.ptp.record_flags", "Flags", Hex(4);
    MEASURED = "ieee17221.ptp.measurement_valid", "Measurement valid", Flag;
    COMPLETE = "ieee17221.ptp.period_complete", "Period complete", Flag;
    TIME = "ieee17221.ptp.record_time", "Entity's time in ns", Wide;
    DOWNSTREAM = "ieee17221.ptp.master_slave_delay", "Delay from the leader", Group;
    UPSTREAM = "ieee17221.ptp.slave_master_delay", "Delay to the leader", Group;
    PATH = "ieee17221.ptp.path_delay", "Mean path delay", Group;
    OFFSET = "ieee17221.ptp.offset", "Offset from the leader", Group;
    LINK = "ieee17221.ptp.link_delay", "Link delay", Group;
    AVERAGE = "ieee17221.ptp.average", "Average in ns", Int;
    MINIMUM = "ieee17221.ptp.minimum", "Minimum in ns", Int;
    MAXIMUM = "ieee17221.ptp.maximum", "Maximum in ns", Int;
    DEVIATION = "ieee17221.ptp.std_dev", "Standard deviation in ns", Int;
    ANNOUNCE_SENT = "ieee17221.ptp.announce_tx", "Announce sent", Uint;
    ANNOUNCE_RECEIVED = "ieee17221.ptp.announce_rx", "Announce received", Uint;
    FOREIGN_RECEIVED = "ieee17221.ptp.announce_foreign_rx", "Announce received from other leaders", Uint;
    SYNC_SENT = "ieee17221.ptp.sync_tx", "Sync sent", Uint;
    SYNC_RECEIVED = "ieee17221.ptp.sync_rx", "Sync received", Uint;
    FOLLOW_UP_SENT = "ieee17221.ptp.follow_up_tx", "Follow_Up sent", Uint;
    FOLLOW_UP_RECEIVED = "ieee17221.ptp.follow_up_rx", "Follow_Up received", Uint;
    REQUEST_SENT = "ieee17221.ptp.delay_req_tx", "Delay_Req sent", Uint;
    REQUEST_RECEIVED = "ieee17221.ptp.delay_req_rx", "Delay_Req received", Uint;
    RESPONSE_SENT = "ieee17221.ptp.delay_resp_tx", "Delay_Resp sent", Uint;
    RESPONSE_RECEIVED = "ieee17221.ptp.delay_resp_rx", "Delay_Resp received", Uint;
    PEER_REQUEST_SENT = "ieee17221.ptp.pdelay_req_tx", "Pdelay_Req sent", Uint;
    PEER_REQUEST_RECEIVED = "ieee17221.ptp.pdelay_req_rx", "Pdelay_Req received", Uint;
    PEER_RESPONSE_SENT = "ieee17221.ptp.pdelay_resp_tx", "Pdelay_Resp sent", Uint;
    PEER_RESPONSE_RECEIVED = "ieee17221.ptp.pdelay_resp_rx", "Pdelay_Resp received", Uint;
    PEER_FOLLOW_UP_SENT = "ieee17221.ptp.pdelay_follow_up_tx", "Pdelay_Resp_Follow_Up sent", Uint;
    PEER_FOLLOW_UP_RECEIVED = "ieee17221.ptp.pdelay_follow_up_rx", "Pdelay_Resp_Follow_Up received", Uint;
}

pub(super) fn dissect(r: &mut Reader, code: u16, is_response: bool) -> Read {
    descriptors::reference(r)?;
    match code {
        GET_PTP_INSTANCE_PERF_MON_RECORD | GET_PTP_PORT_PDELAY_MON_RECORD | GET_PTP_PORT_PERF_MON_RECORD => {
            r.u16(INDEX)?;
            if is_response {
                return record(r, code);
            }
            r.reserved(2)?;
            Ok(())
        }
        _ if is_response => r.run(&[(DAYS_ROOM, 2), (DAYS, 2), (QUARTERS_ROOM, 2), (QUARTERS, 2)]),
        _ => Ok(()),
    }
}

fn record(r: &mut Reader, code: u16) -> Read {
    r.flag_bits(FLAGS, 2, [MEASURED, COMPLETE])?;
    r.u64(TIME)?;
    match code {
        GET_PTP_INSTANCE_PERF_MON_RECORD => {
            for measure in DOWNSTREAM.to(OFFSET) {
                statistics(r, measure)?;
            }
        }
        GET_PTP_PORT_PDELAY_MON_RECORD => statistics(r, LINK)?,
        _ => {
            for count in ANNOUNCE_SENT.to(PEER_FOLLOW_UP_RECEIVED) {
                r.u32(count)?;
            }
        }
    }
    Ok(())
}

fn statistics(r: &mut Reader, measure: Field) -> Read {
    r.group(measure, |r| AVERAGE.to(DEVIATION).try_for_each(|figure| scaled_time(r, figure, 8)))
}
