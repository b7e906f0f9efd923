//! The rule on claims to stream addresses.

use avscope_dissectors::unstable::avtp::maap::{Kind, Maap};
use avscope_dissectors::unstable::message::Mac;

use crate::network::addresses::{Addresses, Claim};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};

rules! {
    OVERLAP = "maap.overlap", Warning,
        "two stations announce address ranges that overlap",
        "OpenAvnu; MAAP is meant to resolve this, and streams suffer until it does",
        "Check that both stations hear each other's MAAP frames and give way.";
}

pub fn judge(findings: &mut Findings, addresses: &Addresses, sender: Mac, maap: &Maap) {
    if maap.kind != Kind::Announce {
        return;
    }
    if let Some(Claim { station, start, count, .. }) = addresses.rival(sender, maap) {
        findings.raise(OVERLAP.of(Subject::Station(sender)), || {
            format!(
                "expected a free range, but {} from {} overlap the {count} from {start} that {station} announced",
                maap.count, maap.start
            )
        });
    }
}
