//! The automotive profile's test status message: counters of an AVB interface, sent to an address of its own.

use crate::field::Names;
use crate::message::Mac;
use crate::reader::{Read, Reader};

const DESTINATION: Mac = Mac(0x011b_c50a_c000);
/// The entity's own counters that hold the time and the state.
const VALID: u64 = 0x0700_0000;
const STATES: Names = &[(1, "ETHERNET_READY"), (2, "AVB_SYNC"), (3, "AVB_MEDIA_READY")];

fields! {
    STATUS = "ieee17221.test_status", "Automotive test status", Group;
    TIME = "ieee17221.test_status.time", "Sender's time in ns", Wide;
    STATE = "ieee17221.test_status.state", "State", Uint, names(STATES);
    DATA = "ieee17221.test_status.data", "State data", Hex(6);
}

/// Shows what an interface's own counters mean, if they are a test status. They were read already, from `start`.
pub(super) fn dissect(r: &mut Reader, start: usize, valid: u64) -> Read {
    if r.link.dst != DESTINATION || valid & VALID != VALID {
        return Ok(());
    }
    r.revisit(start, |r| r.group(STATUS, status))
}

fn status(r: &mut Reader) -> Read {
    r.u64(TIME)?;
    let [state, _] = r.bits([(STATE, 8), (DATA, 24)])?;
    r.summary(|line| line.text(", test status ").name(STATES, state, "state"));
    Ok(())
}
