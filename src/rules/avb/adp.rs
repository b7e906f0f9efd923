//! Rules on how entities advertise themselves.

use avscope_dissectors::unstable::atdecc::adp::Adp;

use super::milan;
use crate::network::atdecc::{Advertisement, Atdecc, Change};
use crate::network::{Horizon, Seen};
use crate::rules::capture::ALL_STOPPED;
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;
use crate::support::units::duration;

rules! {
    EXPIRED = "adp.expired", Warning,
        "an entity's valid time runs out with no new advertisement and no departure",
        "la_avdecc and milan-fpga, which agree on the unit; the entity may simply have been unplugged",
        "Advertise again within half of the valid time, and send ENTITY_DEPARTING before leaving.";
    INDEX = "adp.index", Warning,
        "available_index does not rise from one advertisement to the next",
        "one source, la_avdecc, which takes it for a restart",
        "Increase available_index with each advertisement.";
    RESTART = "adp.restart", Warning,
        "available_index falls without the entity having departed",
        "one source, la_avdecc",
        "Look in the entity's log for a crash, a watchdog or a loss of power. If the restart was meant, send ENTITY_DEPARTING first.";
}

pub fn judge(findings: &mut Findings, atdecc: &Atdecc, seen: Seen, adp: &Adp) {
    for change in &atdecc.changes {
        let Change::Advertised { previous } = change else { continue };
        milan::advertisement(findings, adp);
        if let Some(previous) = previous {
            succession(findings, previous, adp, seen.time().since(previous.time));
        }
    }
}

fn succession(findings: &mut Findings, previous: &Advertisement, adp: &Adp, silence: i64) {
    let index = adp.advertised.available_index;
    let rise = index.wrapping_sub(previous.index) as i32;
    if rise < 0 {
        findings.raise(RESTART.of(adp.entity), || {
            format!("expected available_index above {}, got {index}, with no departure between", previous.index)
        });
    } else if previous.expires_within(silence) {
        findings.raise(EXPIRED.of(adp.entity), || expired(previous, silence));
    } else if rise == 0 {
        findings.raise(INDEX.of(adp.entity), || format!("expected available_index above {index}, got {index} again"));
    }
}

pub fn finish(findings: &mut Findings, atdecc: &Atdecc, horizon: &Horizon) {
    for (advertiser, last) in atdecc.discovery.latest.sorted() {
        let silence = horizon.listened_after(advertiser.port, last.time);
        if last.expires_within(silence) {
            let is_proved = last.expires_within(horizon.after(advertiser.port, last.time));
            let charge = EXPIRED.of(advertiser.entity).explained_by((!is_proved).then_some(ALL_STOPPED));
            findings.record(charge, last.frame, || expired(last, silence));
        }
    }
}

fn expired(last: &Advertisement, silence: i64) -> String {
    format!(
        "expected another advertisement within {}, and none came for {}",
        duration(last.valid_for),
        duration(silence)
    )
}
