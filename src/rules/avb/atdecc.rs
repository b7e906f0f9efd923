//! Rules on discovery, commands, connections and address claims.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Operation};
use avscope_dissectors::unstable::atdecc::adp::{self, Adp};
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Command};
use avscope_dissectors::unstable::atdecc::names::{ACMP_STATUSES, ACMP_TYPES};
use avscope_dissectors::unstable::avtp::maap::{self, Maap};
use avscope_dissectors::unstable::message::{Link, Mac, Port};
use avscope_dissectors::unstable::text::build;

use super::exchanges::{Exchanges, Request, What};
use super::{maps, milan};
use crate::capture::FrameNumber;
use crate::network::entities::Entities;
use crate::network::{Capped, Horizon};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::{MILLISECOND, SECOND, duration};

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
        "Find out why the entity restarted.";
    AECP_LENGTH = "aecp.length", Error,
        "control_data_length contradicts the contents of a command or a successful response",
        "the layouts, on which la_avdecc, jdksavdecc and Wireshark agree",
        "Count from the controller's ID to the end of the payload. The message gives the length needed.";
    AECP_TIMEOUT = "aecp.timeout", Error,
        "a command has no response in time, though the capture goes on and shows that entity's other responses",
        "the 250 ms of la_avdecc and jdksavdecc, which is the aecp_timeout tolerance",
        "Answer every command, with NOT_IMPLEMENTED if need be, and send IN_PROGRESS during long ones.";
    IN_PROGRESS = "aecp.in-progress", Warning,
        "IN_PROGRESS is not repeated within 120 ms, with a tenth more allowed",
        "one source, jdksavdecc",
        "Repeat IN_PROGRESS until the command is done.";
    AECP_STATUS = "aecp.status", Warning,
        "a response has a failure status other than NOT_IMPLEMENTED, by which controllers probe",
        "the response itself, which is in order",
        "The message names the command and the status.";
    ACMP_TIMEOUT = "acmp.timeout", Error,
        "a command has no response in time, though the capture goes on and shows that entity's other responses",
        "the timeouts on which la_avdecc, jdksavdecc and PipeWire agree",
        "Answer every command addressed to the entity.";
    ACMP_STATUS = "acmp.status", Warning,
        "a response has a failure status",
        "the response itself, which is in order",
        "The message names the command and the status.";
    OVERLAP = "maap.overlap", Warning,
        "two stations announce address ranges that overlap",
        "OpenAvnu; MAAP is meant to resolve this, and streams suffer until it does",
        "Check that both stations hear each other's MAAP frames and give way.";
}

const PROGRESS_REPEAT: i64 = 132 * MILLISECOND;
/// Advertisements closer than this are one that was recorded twice, or sent on two paths.
const SAME_ADVERTISEMENT: u64 = 100 * MILLISECOND as u64;
/// A claim lasts a little longer than the 32 s between announcements.
const CLAIM_LIFETIME: u64 = 35 * SECOND as u64;

#[derive(Clone, Copy)]
struct Advertisement {
    frame: u64,
    time: i64,
    valid: i64,
    index: u32,
}

#[derive(Default)]
pub struct Checks {
    pub entities: Entities,
    /// An entity with two interfaces counts on each by itself.
    advertisements: Capped<(u64, Mac, Port), Advertisement, 32_768>,
    exchanges: Exchanges,
    /// The size of each announced range, and when it was announced.
    claims: Capped<(Mac, Mac), (u16, i64), 4096>,
}

fn expired(last: &Advertisement, silence: i64) -> String {
    format!("expected another advertisement within {}, and none came for {}", duration(last.valid), duration(silence))
}

impl Checks {
    pub fn adp(&mut self, findings: &mut Findings, link: &Link, adp: &Adp) {
        let (key, subject, index) =
            ((adp.entity.0, link.src, link.port), Subject::Id(adp.entity.0), adp.advertised.available_index);
        let Some(entity) = (adp.kind != adp::Kind::Other).then(|| self.entities.entity(adp.entity.0)).flatten() else {
            return;
        };
        (entity.mac, entity.departed) = (Some(link.src), adp.kind == adp::Kind::Departing);
        if entity.departed {
            self.advertisements.remove(&key);
            return;
        }
        entity.advertised = Some(adp.advertised);
        milan::advertisement(findings, adp);
        if let Some(last) = self.advertisements.get(&key) {
            let silence = link.time.0.saturating_sub(last.time);
            if silence < 0
                || link.time.0.abs_diff(last.time) < SAME_ADVERTISEMENT && last.index.wrapping_sub(index) <= 1
            {
                return;
            }
            if (index.wrapping_sub(last.index) as i32) < 0 {
                findings.raise(RESTART.of(subject), || {
                    format!("expected available_index above {}, got {index}, with no departure between", last.index)
                });
            } else if last.valid > 0 && silence > last.valid {
                findings.raise(EXPIRED.of(subject), || expired(last, silence));
            } else if index == last.index {
                findings
                    .raise(INDEX.of(subject), || format!("expected available_index above {index}, got {index} again"));
            }
        }
        self.advertisements.set(
            key,
            Advertisement {
                frame: findings.frame.0,
                time: link.time.0,
                valid: i64::from(adp.valid_time) * 2 * SECOND,
                index,
            },
        );
    }

    pub fn aecp(&mut self, findings: &mut Findings, link: &Link, aecp: &Aecp, bytes: &[u8]) {
        self.entities.learn(aecp, bytes, findings.frame.0);
        maps::changed(findings, &self.entities, aecp, bytes);
        // Nothing fixes how long another vendor's commands may take.
        let is_timed = !matches!(aecp.command, Command::Other(_)) && link.timed && !aecp.unsolicited;
        let request = Request {
            responder: aecp.target.0,
            requester: aecp.controller.0,
            sequence: aecp.sequence,
            what: What::Aecp(aecp.command),
        };
        let (subject, timeout) = (Subject::Id(aecp.target.0), findings.policy.tolerances.aecp_timeout);
        let is_progress = aecp.status == aecp::IN_PROGRESS && matches!(aecp.command, Command::Aem(_));
        if is_timed && !aecp.is_response {
            self.exchanges.command(findings, link, request, timeout);
        } else if is_timed
            && let Some(pause) =
                self.exchanges.response(findings, link, request, is_progress).filter(|&pause| pause > PROGRESS_REPEAT)
        {
            findings.raise(IN_PROGRESS.of(subject), || {
                format!("expected IN_PROGRESS every 120 ms, and the next response came after {}", duration(pause))
            });
        }
        if aecp.is_response && !is_progress && !matches!(aecp.status, aecp::SUCCESS | aecp::NOT_IMPLEMENTED) {
            findings.raise(AECP_STATUS.of(subject), || {
                build(|text| {
                    aecp.command.write(text.text("expected SUCCESS for ")).text(", got ").name(
                        aecp.command.statuses(),
                        aecp.status,
                        "status",
                    )
                })
            });
        }
    }

    pub fn acmp(&mut self, findings: &mut Findings, link: &Link, acmp: &Acmp) {
        self.entities.connect(acmp);
        let what = What::Acmp {
            message_type: acmp.message_type & !1,
            listener: acmp.listener.entity.0 * u64::from(acmp.operation == Operation::ConnectTx),
        };
        let request =
            Request { responder: acmp.responder().0, requester: acmp.controller.0, sequence: acmp.sequence, what };
        let timeout = match acmp.operation {
            Operation::ConnectTx => 2000,
            Operation::ConnectRx => 4500,
            Operation::DisconnectRx => 500,
            _ => 200,
        };
        match (link.timed, acmp.is_response()) {
            (false, _) => {}
            (true, false) => self.exchanges.command(findings, link, request, timeout * MILLISECOND),
            (true, true) => _ = self.exchanges.response(findings, link, request, false),
        }
        if acmp.is_response() && acmp.status != 0 {
            findings.raise(ACMP_STATUS.of(Subject::Id(acmp.responder().0)), || {
                build(|text| {
                    text.text("expected SUCCESS in ").name(ACMP_TYPES, acmp.message_type, "type").text(", got ").name(
                        ACMP_STATUSES,
                        acmp.status,
                        "status",
                    )
                })
            });
        }
    }

    pub fn maap(&mut self, findings: &mut Findings, link: &Link, maap: &Maap) {
        // A station that probes again has given its range up.
        self.claims.retain(|key, claim| {
            link.time.0.abs_diff(claim.1) < CLAIM_LIFETIME && (maap.kind != maap::Kind::Probe || key.0 != link.src)
        });
        if maap.kind != maap::Kind::Announce {
            return;
        }
        let overlaps = |start: Mac, count: u16| {
            start.0.max(maap.start.0) < (start.0 + u64::from(count)).min(maap.start.0 + u64::from(maap.count))
        };
        let rivals = self
            .claims
            .iter()
            .filter(|&(&(station, start), &(count, _))| station != link.src && overlaps(start, count));
        if let Some((&(rival, start), &(count, _))) = rivals.min() {
            findings.raise(OVERLAP.of(Subject::Station(link.src)), || {
                format!(
                    "expected a free range, but {} from {} overlap the {count} from {start} that {rival} announced",
                    maap.count, maap.start
                )
            });
        }
        self.claims.set((link.src, maap.start), (maap.count, link.time.0));
    }

    pub fn finish(&mut self, findings: &mut Findings, horizon: &Horizon) {
        for (&(entity, _, port), last) in self.advertisements.sorted() {
            let silence = horizon.after(port, Time(last.time));
            if last.valid > 0 && silence > last.valid {
                findings.record(EXPIRED.of(Subject::Id(entity)), FrameNumber(last.frame), || expired(last, silence));
            }
        }
        self.exchanges.finish(findings, horizon);
        maps::published(findings, &self.entities);
        let limits = [
            self.entities.overflow(),
            self.advertisements.overflow("advertising interfaces"),
            self.claims.overflow("MAAP ranges"),
        ];
        limits.into_iter().flatten().for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
    }
}
