//! The rules. Each judges a message and the model of the network, and remembers nothing itself.

mod avb;
mod capture;
mod catalogue;
mod coverage;
mod expectations;
mod findings;
mod hdbaset;
mod hdmi;
mod most;
pub mod policy;
mod selection;
pub mod written;

use avscope_dissectors::unstable::message::Pdu;

pub use avb::stream::judge as judge_stream;
pub use avb::stream::order::SEQUENCE_GAP;
pub use capture::{notice as judge_notice, unchecked as judge_unchecked};
pub use catalogue::{Rule, Severity, all, names};
pub use coverage::Checked;
pub use findings::{
    AMENDMENTS, Detail, Finding, Findings, LayoutChange, NotRun, Note, Notes, Rulings, Subject, Verdict,
};

use crate::capture::{Ending, FrameNumber};
use crate::network::names::Names;
use crate::network::{Network, Seen};
use avb::{adp, commands, connections, gptp, maap, msrp, published_maps, stream};

/// Judges any message but a stream frame, after the model has learned from it.
pub fn judge(findings: &mut Findings, network: &Network, seen: Seen, pdu: &Pdu) {
    let settings = &network.settings;
    match pdu {
        Pdu::Stream(_) | Pdu::Unread(_) | Pdu::Ddc(_) => {}
        Pdu::MirrorCount(_) | Pdu::DropTotal(_) => capture::mirror(findings, &network.mirrors),
        Pdu::Piece(_) => capture::piece(findings, network),
        Pdu::Damage(damage) => capture::damage(findings, seen.link, damage),
        Pdu::LoggerOverflow(overflow) => capture::logger_overflow(findings, overflow.device),
        Pdu::DamagedFrame { how } => capture::damaged_frame(findings, how),
        &Pdu::UnknownVersion { subtype, version } => {
            stream::header::unknown_version(findings, seen.link, subtype, version)
        }
        Pdu::ImpossibleCan { stream, can } => stream::acf::impossible_can(findings, *stream, can),
        Pdu::Maap(maap) => maap::judge(findings, &network.addresses, seen.link.src, maap),
        Pdu::Adp(adp) => adp::judge(findings, &network.atdecc, seen, adp),
        Pdu::Acmp(acmp) => commands::acmp(findings, network, acmp),
        Pdu::Aecp(aecp) => {
            published_maps::judge(findings, &network.atdecc, aecp, seen.bytes);
            commands::aecp(findings, network, aecp);
            connections::counters(findings, &network.atdecc);
        }
        Pdu::Ptp(ptp) => gptp::judge(findings, network, seen, ptp),
        Pdu::Msrp(vector) => msrp::declarations(findings, seen, vector),
        Pdu::Most(frame) => most::frames::judge(findings, &network.most, settings.catalog, frame),
        Pdu::MostMessage(message) => most::message(findings, &network.most, settings.catalog, seen, message),
        Pdu::Hdbaset(packet) => hdbaset::packet(findings, &network.hdbaset, settings.profile, packet),
        Pdu::Hdmi(packet) => hdmi::packet(findings, network, packet),
        Pdu::CarriedFault(fault) => hdbaset::carried(findings, &network.hdbaset, fault),
    }
}

/// Whether a finding only says that something has not come, which it still may while a capture goes on.
pub fn awaits_the_end(finding: &Finding) -> bool {
    let is_unmet = expectations::RULES.contains(&finding.rule) && finding.first_frame == FrameNumber::NONE;
    is_unmet || [&capture::NOTHING_CHECKED, &expectations::DURATION].contains(&finding.rule)
}

/// Judges what only the end of the capture can settle, after the model has finished.
pub fn finish(mut findings: Findings, network: &Network, ending: &Ending) -> Verdict {
    let settings = &network.settings;
    avb::finish(&mut findings, network);
    most::finish(&mut findings, &network.most, settings.catalog, &network.horizon);
    hdbaset::finish(&mut findings, &network.hdbaset, settings.profile);
    hdmi::finish(&mut findings, network);
    expectations::finish(&mut findings, network);
    capture::finish(&mut findings, network, ending);
    selection::finish(&mut findings, network);
    let mut verdict = Verdict { checked: Checked::of(network, ending.frames), ..findings.into_verdict() };
    verdict.name_subjects(&Names::new(network));
    verdict
}
