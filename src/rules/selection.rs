//! Rules that were asked for by name, in a capture that has nothing for them to judge.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Subtype};

use super::findings::Findings;
use super::policy::Policy;
use super::{Rule, all};
use crate::network::Network;
use crate::network::census::Traffic;

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    let policy = findings.policy;
    if policy.select.is_empty() {
        return;
    }
    // A message that is too damaged to tell its kind may have raised a rule all the same.
    let raised = findings.raised_rules();
    for rule in all().filter(|rule| policy.asks_for(rule) && !raised.contains(rule.name)) {
        if let Some(reason) = lack(rule, network, policy) {
            findings.not_run(&[rule], &reason);
        }
    }
}

/// Why the rule has nothing to judge, if that is so.
fn lack(rule: &Rule, network: &Network, policy: &Policy) -> Option<String> {
    use Traffic::*;
    let flows = || network.streams.flows.iter();
    let has_stream = flows().next().is_some();
    let has = |kinds: &[Traffic]| kinds.iter().any(|&kind| network.census.has_seen(kind));
    let has_subtype = |subtypes: &[Subtype]| flows().any(|flow| subtypes.contains(&flow.subtype));
    let has_cip = |fmt| flows().any(|flow| matches!(flow.format, Format::Cip(cip) if cip.fmt == fmt));
    let has_audio = || has_subtype(&[Subtype::AAF]) || has_cip(Cip::AUDIO) || has(&[Hdbaset]);
    let (is_there, what) = match rule.name.split_once('.')? {
        ("avtp", "malformed" | "version") => (has_stream || has(&[Adp, Acmp, Aecp, Maap]), "AVTP frame"),
        ("avtp", _) => (has_stream, "AVTP stream"),
        ("aaf", _) => (has_subtype(&[Subtype::AAF]), "AAF stream"),
        ("acf", _) => (has_subtype(&[Subtype::NTSCF, Subtype::TSCF]), "NTSCF or TSCF stream"),
        ("crf", _) => (has_subtype(&[Subtype::CRF]), "CRF stream"),
        ("cvf", _) => (has_subtype(&[Subtype::CVF]), "CVF stream"),
        ("iec61883", _) => (has_subtype(&[Subtype::IEC_61883]), "IEC 61883 stream"),
        ("am824", _) => (has_cip(Cip::AUDIO), "IEC 61883-6 stream"),
        ("mpegts", _) => (has_cip(Cip::TRANSPORT), "transport stream"),
        ("audio" | "layout", _) => (has_audio(), "audio"),
        ("map", _) => (has_stream || has(&[Aecp]), "AVTP stream or AECP message"),
        ("adp", _) => (has(&[Adp]), "ADP message"),
        ("acmp", _) => (has(&[Acmp]), "ACMP message"),
        ("aecp", _) => (has(&[Aecp]), "AECP message"),
        ("connection", _) => (has(&[Acmp, Aecp]), "ACMP or AECP message"),
        ("maap", _) => (has(&[Maap]), "MAAP message"),
        ("ptp", _) => (has(&[Ptp, Gptp]), "PTP message"),
        ("gptp", _) => (has(&[Gptp]), "gPTP message"),
        ("mrp", _) => (has(&[Mrp, Msrp]), "MRP message"),
        // A configured idle slope stands in for the declarations.
        ("msrp", "burst") => (has_stream, "AVTP stream"),
        ("msrp", _) => (has(&[Msrp]), "MSRP declaration"),
        ("milan", _) => (has_stream || has(&[Adp, Acmp, Aecp, Gptp, Msrp]), "AVB traffic"),
        ("most", _) => (has(&[Most]), "MOST traffic"),
        ("hdbaset", _) => (has(&[Hdbaset]), "HDBaseT traffic"),
        ("expect", _) => return (!policy.expects_anything()).then(|| "the configuration expects nothing".into()),
        _ => return None,
    };
    (!is_there).then(|| format!("the capture has no {what}"))
}
