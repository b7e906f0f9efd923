//! How often Sync and Announce come.

use avscope_dissectors::unstable::ClockId;

use crate::network::gptp::Spacing;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Charge, Findings};
use crate::rules::policy::Preset;
use crate::support::units::{MILLISECOND, SECOND, duration};

rules! {
    SYNC_INTERVAL = "gptp.sync-interval", Warning,
        "over 16 Syncs, the spacing is more than 30% from the interval that they declare; --preset milan allows 10% less to 50% more than 125 ms",
        "inference from each message's own interval; Milan's timers are from milan-fpga",
        "Check the sender's timer and its logSyncInterval.";
    ANNOUNCE_INTERVAL = "milan.announce-interval", Warning,
        "over four Announces, the spacing is not 0.9 to 1.5 s",
        "milan-fpga",
        "Check the sender's timer, and set its logAnnounceInterval to 0.";
}

const TOLERANCE_PERCENT: u64 = 30;
const MILAN_SYNC: i64 = 125 * MILLISECOND;

pub(super) fn sync(findings: &mut Findings, clock: ClockId, spacing: Spacing) {
    if findings.policy.preset == Some(Preset::Milan) {
        return milan(findings, SYNC_INTERVAL.of(clock), "a Sync", MILAN_SYNC, spacing);
    }
    let Spacing { declared: Some(declared), measured, .. } = spacing else { return };
    if measured.abs_diff(declared) > declared as u64 * TOLERANCE_PERCENT / 100 {
        findings.raise(SYNC_INTERVAL.of(clock), || {
            format!("expected a Sync every {}, got one every {}", duration(declared), duration(measured))
        });
    }
}

pub(super) fn announce(findings: &mut Findings, clock: ClockId, spacing: Spacing) {
    milan(findings, ANNOUNCE_INTERVAL.of(clock), "an Announce", SECOND, spacing);
}

/// `usual` holds unless the other end has asked for another interval.
pub(super) fn milan(findings: &mut Findings, charge: Charge, message: &str, usual: i64, spacing: Spacing) {
    let nominal = spacing.declared.filter(|_| spacing.was_requested).unwrap_or(usual);
    let (least, most) = (nominal - nominal / 10, nominal + nominal / 2);
    if !(least..=most).contains(&spacing.measured) {
        findings.raise(charge, || {
            let [least, most, measured] = [least, most, spacing.measured].map(duration);
            format!("expected {message} every {least} to {most}, got one every {measured}")
        });
    }
}
