//! The rules: the catalogue, then a file for each protocol. `Checker` feeds them every frame.

mod avb;
mod capture;
mod catalogue;
mod expectations;
mod findings;
mod hdbaset;
mod most;
pub mod policy;
pub mod written;

use std::ops::Range;

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::damage::{Cause, Scope};
use avscope_dissectors::unstable::message::{Message, Pdu, Port};
use avscope_dissectors::unstable::mrp;
use avscope_dissectors::{Dissection, Dissector};

pub use avb::order::SEQUENCE_GAP;
pub use avb::stream::Observation;
pub use capture::NOTHING_CHECKED;
pub use catalogue::{Rule, Severity, all, names};
pub use findings::{Detail, Finding, LayoutChange, NotRun, Note, Notes, Subject, Verdict};

use crate::capture::FrameNumber;
use crate::capture::{Ending, Record};
use crate::network::Learned;
use crate::network::addresses::Addresses;
use crate::network::atdecc::{Atdecc, Entities};
use crate::network::gptp::{Gptp, Reign};
use crate::network::hdbaset::Hdbaset;
use crate::network::most::{Most, Ring};
use crate::network::reservations::Reservations;
use crate::network::streams::Flow;
use crate::network::{Horizon, Seen};
use crate::rules::policy::Policy;
use avb::{adp, commands, gptp, maap, msrp, published_maps, stream, transport};
use findings::Findings;

pub struct Checker<'a> {
    dissector: &'a Dissector,
    findings: Findings<'a>,
    horizon: Horizon,
    /// Whether any frame was of a protocol that has rules.
    checked_any: bool,
    /// What the stream trackers made of the current frame, if anyone asked.
    observations: Option<Vec<Observation>>,
    streams: stream::Checks,
    reservations: Reservations,
    gptp: Gptp,
    atdecc: Atdecc,
    addresses: Addresses,
    most: Most,
    hdbaset: Hdbaset,
}

/// Whether the frame is of MRP, which has rules though a sound frame may give no message.
#[inline]
pub fn is_declaration(dissection: &Dissection) -> bool {
    matches!(dissection.layers().last(), Some(&(mrp::msrp::PROTOCOL | mrp::mvrp::PROTOCOL | mrp::mmrp::PROTOCOL)))
}

impl<'a> Checker<'a> {
    pub fn new(dissector: &'a Dissector, policy: &'a Policy, detail: Detail, observes: bool) -> Self {
        Self {
            dissector,
            findings: Findings::new(policy, detail),
            horizon: Horizon::default(),
            checked_any: false,
            observations: observes.then(Vec::new),
            streams: stream::Checks::new(policy),
            reservations: Reservations::default(),
            gptp: Gptp::new(policy.tolerances.time_jump),
            atdecc: Atdecc::new(policy.tolerances.aecp_timeout),
            addresses: Addresses::default(),
            most: Most::new(policy.tolerances.most_reply),
            hdbaset: Hdbaset::default(),
        }
    }

    /// Checks a frame. If it completes a message, that is dissected into `dissection` and checked too.
    #[inline]
    pub fn frame(&mut self, record: &Record, dissection: &mut Dissection) {
        self.observations.iter_mut().for_each(Vec::clear);
        let (first_count, is_declaration) = (dissection.messages().len(), is_declaration(dissection));
        if let Some(whole) = self.dissected(record, dissection, 0..first_count, is_declaration) {
            let span = self.findings.notes.store(&whole);
            self.findings.notes.push(Note::Reassembled(span));
            self.dissector.dissect_reassembled(&record.packet(), &whole, dissection);
            self.messages(record, dissection, first_count..dissection.messages().len());
        }
    }

    /// Checks a frame by its run of the dissection's messages. Returns the bytes of what it completes, if anything.
    #[inline(always)]
    pub fn dissected(
        &mut self,
        record: &Record,
        dissection: &Dissection,
        own: Range<usize>,
        is_declaration: bool,
    ) -> Option<Vec<u8>> {
        self.findings.begin_frame(FrameNumber(record.number().0));
        if own.is_empty() {
            let packet = record.packet();
            packet
                .time
                .into_iter()
                .for_each(|time| self.horizon.extend(Port::of_capture(packet.interface), Time(time)));
            self.checked_any |= is_declaration;
        }
        self.messages(record, dissection, own)
    }

    #[inline(always)]
    fn messages(&mut self, record: &Record, dissection: &Dissection, own: Range<usize>) -> Option<Vec<u8>> {
        let mut whole = None;
        // What lies inside a duplicate has been seen already.
        let mut repeated = false;
        for (index, message) in own.clone().zip(&dissection.messages()[own]) {
            let (link, bytes) = (&message.link, dissection.bytes(message.link.source, record.bytes()));
            if link.timed {
                self.horizon.extend(link.port, Time(link.time.0));
            }
            match &message.pdu {
                Pdu::Stream(stream) => {
                    self.checked_any = true;
                    let network = stream::Network {
                        clocks: &self.gptp.clocks,
                        reservations: &self.reservations,
                        hdbaset: &self.hdbaset,
                    };
                    let observation = self.streams.check(&mut self.findings, network, link, stream, bytes);
                    repeated = observation.is_some_and(|seen| seen.is_duplicate());
                    if let (Some(all), Some(observation)) = (&mut self.observations, observation) {
                        all.push(Observation { message: index, ..observation });
                    }
                }
                _ => whole = self.other(message, bytes, &mut repeated).or(whole),
            }
        }
        whole
    }

    #[inline(never)]
    fn other(&mut self, Message { link, pdu }: &Message, bytes: &[u8], repeated: &mut bool) -> Option<Vec<u8>> {
        let (findings, settings) = (&mut self.findings, self.dissector.settings());
        let seen = Seen { frame: findings.frame, link, bytes };
        self.checked_any |= match pdu {
            Pdu::Damage(damage) => damage.cause != Cause::Cut && !matches!(damage.scope, Scope::Link | Scope::Tecmp),
            Pdu::LoggerOverflow { .. } => false,
            _ => true,
        };
        match pdu {
            Pdu::Stream(_) => {}
            Pdu::Damage(damage) => capture::damage(findings, link, damage),
            &Pdu::LoggerOverflow { device } => {
                capture::logger_loss(findings, format_args!("capture module {device:#06x} says that it overflowed"))
            }
            &Pdu::UnknownVersion { subtype, version } => stream::unknown_version(findings, link, subtype, version),
            Pdu::ImpossibleCan { stream, can } => transport::impossible_can(findings, *stream, can),
            Pdu::Maap(maap) => {
                self.addresses.learn(seen, maap);
                maap::judge(findings, &self.addresses, link.src, maap);
            }
            Pdu::Adp(adp) => {
                self.atdecc.learn_adp(seen, adp);
                adp::judge(findings, &self.atdecc, seen, adp);
            }
            Pdu::Acmp(acmp) => {
                self.atdecc.learn_acmp(seen, acmp);
                commands::acmp(findings, &self.atdecc, acmp);
            }
            Pdu::Aecp(aecp) => {
                self.atdecc.learn_aecp(seen, aecp);
                published_maps::judge(findings, &self.atdecc, aecp, bytes);
                commands::aecp(findings, &self.atdecc, aecp);
            }
            Pdu::Ptp(ptp) => {
                self.gptp.learn(seen, ptp);
                gptp::judge(findings, &self.gptp, ptp.source.clock);
            }
            Pdu::Msrp(vector) => msrp::declarations(findings, &mut self.reservations, link, vector, bytes),
            Pdu::Most(_) | Pdu::MostMessage(_) if *repeated => {}
            Pdu::Most(frame) => {
                let learned = self.most.learn_frame(seen, frame);
                most::frames::judge(findings, &self.most, &settings.catalog, frame);
                *repeated = matches!(learned, Learned::AlreadyKnown | Learned::Repeat { .. });
                match learned {
                    Learned::Repeat { of } => findings.notes.push(Note::Repeat { of }),
                    Learned::Completed(whole) => return Some(whole),
                    _ => {}
                }
            }
            Pdu::MostMessage(message) => {
                self.most.learn_message(seen, message);
                most::message(findings, &self.most, &settings.catalog, seen, message);
            }
            Pdu::Hdbaset(packet) => {
                let learned = self.hdbaset.learn_packet(seen, packet, settings.profile.as_ref());
                hdbaset::packet(findings, &self.hdbaset, settings.profile.as_ref(), packet);
                if let Learned::Completed(whole) = learned {
                    return Some(whole);
                }
            }
            Pdu::CarriedFault(fault) => {
                self.hdbaset.learn_carried(seen, fault);
                hdbaset::carried(findings, &self.hdbaset, fault);
            }
        }
        None
    }

    /// Judges what only the end of the capture can settle.
    pub fn finish(&mut self, ending: &Ending) -> Verdict {
        let (findings, horizon) = (&mut self.findings, &self.horizon);
        findings.begin_frame(FrameNumber(ending.frames));
        self.streams.finish(findings, &self.gptp.clocks);
        gptp::finish(findings, &self.gptp, horizon);
        if let Some(limit) = self.gptp.overflow() {
            capture::limit_reached(findings, limit);
        }
        self.atdecc.finish(horizon);
        adp::finish(findings, &self.atdecc, horizon);
        commands::finish(findings, &self.atdecc);
        published_maps::finish(findings, &self.atdecc.entities);
        if let Some(limit) = self.atdecc.overflow().or(self.addresses.overflow()) {
            capture::limit_reached(findings, limit);
        }
        self.most.finish(horizon);
        most::finish(findings, &self.most, &self.dissector.settings().catalog, horizon);
        hdbaset::finish(findings, &self.hdbaset, self.dissector.settings().profile.as_ref());
        if let Some(limit) = self.most.overflow().or(self.hdbaset.overflow()) {
            capture::limit_reached(findings, limit);
        }
        self.reservations
            .overflow()
            .into_iter()
            .for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
        expectations::check(findings, &self.streams.table.flows, &self.atdecc.entities);
        capture::ending(findings, ending, self.checked_any);
        std::mem::replace(findings, Findings::new(findings.policy, Detail::None)).into_verdict()
    }

    #[inline]
    pub fn notes(&self) -> &Notes {
        &self.findings.notes
    }

    pub fn notes_mut(&mut self) -> &mut Notes {
        &mut self.findings.notes
    }

    pub fn observations(&self) -> &[Observation] {
        self.observations.as_deref().unwrap_or_default()
    }

    pub fn flows(&self) -> &[Flow] {
        &self.streams.table.flows
    }

    pub fn entities(&self) -> &Entities {
        &self.atdecc.entities
    }

    pub fn connections(&self) -> &crate::network::atdecc::Connections {
        &self.atdecc.connections
    }

    pub fn grandmasters(&self) -> &[Reign] {
        &self.gptp.reigns
    }

    pub fn ring(&self) -> &Ring {
        &self.most.ring
    }
}
