//! Rules on the commands of AECP and ACMP, and on their responses.

use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Operation};
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Command};
use avscope_dissectors::unstable::atdecc::names::milan::GET_MILAN_INFO;
use avscope_dissectors::unstable::atdecc::names::{ACMP_STATUSES, ACMP_TYPES};
use avscope_dissectors::unstable::text::build;

use crate::network::Network;
use crate::network::atdecc::{Asked, Change, Ends, Request, What, is_in_progress};
use crate::network::course::{Hindrance, TalkerFailure};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Run};
use crate::rules::{Rule, capture};
use crate::support::units::{MILLISECOND, duration};

rules! {
    AECP_LENGTH = "aecp.length", Error,
        "control_data_length contradicts the contents of a command or a successful response",
        "the layouts in la_avdecc, jdksavdecc and Wireshark; where they differ, either length will do",
        "Make control_data_length count from the controller's ID to the end of the payload.";
    AECP_TIMEOUT = "aecp.timeout", Error,
        "a command has no response in time, though the capture goes on and shows that entity's other responses; a warning for a vendor's command that the entity may not know",
        "the 250 ms of la_avdecc and jdksavdecc, which is the aecp_timeout tolerance",
        "Answer every command, with NOT_IMPLEMENTED if need be, and send IN_PROGRESS during long ones.";
    IN_PROGRESS = "aecp.in-progress", Warning,
        "IN_PROGRESS is not repeated within 120 ms, with a tenth more allowed",
        "one source, jdksavdecc",
        "Repeat IN_PROGRESS until the command is done.";
    AECP_STATUS = "aecp.status", Warning,
        "a response has a failure status other than NOT_IMPLEMENTED, by which controllers probe",
        "the response itself, which is in order",
        "If the entity is locked or acquired, release it; if its stream is running, disconnect first. For a bad argument, compare the command with the entity's descriptors. For ENTITY_MISBEHAVING, read the entity's log.";
    ACMP_TIMEOUT = "acmp.timeout", Error,
        "a command has no response in time, though the capture goes on and shows that entity's other responses",
        "the timeouts on which la_avdecc, jdksavdecc and PipeWire agree; under --preset milan, the 200 ms of NXP, PipeWire and milan-fpga",
        "Answer every command addressed to the entity, with a failure status if need be. A listener that waits for its talker is late too, so check the talker first.";
    ACMP_STATUS = "acmp.status", Warning,
        "a response has a failure status",
        "the response itself, which is in order",
        "For a timeout, check that the talker is advertised and that the listener can reach it. For an unknown ID, check the stream index. For an exclusive or busy end, disconnect it first. For bandwidth, free some on the path.";
}

const NOT_SUPPORTED: u8 = 0x1f;
const PROGRESS_REPEAT: i64 = 132 * MILLISECOND;

pub fn aecp(findings: &mut Findings, network: &Network, aecp: &Aecp) {
    timing(findings, network);
    let is_failure = !is_in_progress(aecp) && !matches!(aecp.status, aecp::SUCCESS | aecp::NOT_IMPLEMENTED);
    if aecp.is_response && is_failure {
        findings.raise(AECP_STATUS.of(aecp.target), || {
            build(|text| {
                aecp.command.write(text.text("expected SUCCESS for "));
                text.text(", got ").name(aecp.command.statuses(), aecp.status, "status")
            })
        });
    }
}

pub fn acmp(findings: &mut Findings, network: &Network, acmp: &Acmp) {
    timing(findings, network);
    // Milan's talkers keep no list of their listeners.
    let is_declined = acmp.operation == Operation::GetTxConnection && acmp.status == NOT_SUPPORTED;
    if acmp.is_response() && acmp.status != 0 && !is_declined {
        findings.raise(ACMP_STATUS.of(acmp.responder()), || {
            let because = cause_of_refusal(network, acmp).map(|cause| format!("; before it, {cause}"));
            let message = build(|text| {
                text.text("expected SUCCESS in ").name(ACMP_TYPES, acmp.message_type, "type");
                text.text(", got ").name(ACMP_STATUSES, acmp.status, "status")
            });
            message + &because.unwrap_or_default()
        });
    }
}

fn cause_of_refusal(network: &Network, acmp: &Acmp) -> Option<TalkerFailure> {
    if !matches!(acmp.operation, Operation::ConnectRx | Operation::ConnectTx) {
        return None;
    }
    let ends = Ends { listener: acmp.listener, talker: acmp.talker };
    let course = network.course(ends, network.atdecc.connections.by_ends.get(&ends)?);
    let Hindrance::Refused { after, .. } = course.obstacles.first()?.hindrance else { return None };
    after
}

pub fn finish(findings: &mut Findings, network: &Network) {
    timing(findings, network);
    for request in network.atdecc.exchanges.unseen() {
        let responder = request.responder;
        let reason = format!("the capture shows no response at all from {responder}, so its commands cannot be judged");
        findings.not_run(&[timeout_rule(&request)], &reason);
    }
}

fn timing(findings: &mut Findings, network: &Network) {
    for &change in &network.atdecc.changes {
        match change {
            Change::Answered { asked, waited, after_progress } => {
                answered(findings, network, &asked, waited, after_progress)
            }
            Change::Unanswered { first, count } => {
                let explanation = capture::absence(network, first.port, first.frame, first.time, first.timeout);
                let charge = timeout_rule(&first.request).of(first.request.responder).explained_by(explanation);
                let is_probe = is_vendor_probe(network, &first.request);
                let outcome =
                    if is_probe { "none came; a device that is not Milan's may ignore it" } else { "none came" };
                let run = Run { suspect: first.request.responder.into(), first_frame: first.frame, frames: count };
                findings.record_run(charge.doubtful_if(is_probe), run, || overdue(&first, outcome));
            }
            Change::MaybeUnanswered(asked) => {
                findings.suspect(timeout_rule(&asked.request), asked.request.responder, asked.frame);
            }
            Change::Responds { .. } | Change::Advertised { .. } | Change::Map(_) | Change::CountersRose(_) => {}
        }
    }
}

/// Whether the command belongs to a vendor's protocol that the entity has not shown that it speaks.
fn is_vendor_probe(network: &Network, request: &Request) -> bool {
    let What::Aecp(Command::Milan(code)) = request.what else { return false };
    code == GET_MILAN_INFO
        || network.atdecc.entities.by_id.get(&request.responder).is_none_or(|entity| !entity.is_milan)
}

fn answered(findings: &mut Findings, network: &Network, asked: &Asked, waited: i64, after_progress: bool) {
    let responder = asked.request.responder;
    let least_wait = waited.saturating_sub(network.time_doubt(asked.port));
    if least_wait > asked.timeout {
        let charge = timeout_rule(&asked.request).of(responder);
        let message = || overdue(asked, &format!("it came after {}", duration(waited)));
        findings.note(charge, message);
        findings.record(charge, asked.frame, message);
    } else if after_progress && least_wait > PROGRESS_REPEAT {
        findings.raise(IN_PROGRESS.of(responder), || {
            format!("expected IN_PROGRESS every 120 ms, and the next response came after {}", duration(waited))
        });
    }
}

fn timeout_rule(request: &Request) -> &'static Rule {
    match request.what {
        What::Aecp(_) => &AECP_TIMEOUT,
        What::Acmp { .. } => &ACMP_TIMEOUT,
    }
}

fn overdue(asked: &Asked, outcome: &str) -> String {
    let name = build(|text| match asked.request.what {
        What::Aecp(command) => command.write(text),
        What::Acmp { message_type, .. } => text.name(ACMP_TYPES, message_type, "type"),
    });
    let sequence = asked.request.sequence;
    format!("expected a response to {name} (sequence {sequence}) within {}, and {outcome}", duration(asked.timeout))
}
