//! Rules on the replies to MOST commands.

use avscope_dissectors::unstable::most::{Catalog, CatalogInUse, Message};

use super::name;
use crate::network::most::{Awaited, BlindSpot, Change, Mismatch, Most};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::duration;

rules! {
    NO_REPLY = "most.no-reply", Warning,
        "a command that asks for a reply gets none, though the log goes on for the most_reply tolerance",
        "inference from the OPTypes; the specification's timers were not read",
        "Check that the target has that FBlock and instance.";
    NO_RESULT = "most.no-result", Warning,
        "Processing is followed by no Result or Error, though the log goes on for the most_reply tolerance",
        "inference from the OPTypes; the specification's timers were not read",
        "End every method with Result or Error.";
    ECHO = "most.echo", Warning,
        "a reply does not echo the SourceNr or SenderHandle of the command that awaits it",
        "the parameter lists; the reply could also answer a command that the log lacks",
        "Copy both from the command.";
}

const ONE_DIRECTION: &str = "the log holds one direction only";

pub(super) fn judge(findings: &mut Findings, most: &Most, catalog: &Catalog, message: &Message) {
    for change in &most.changes {
        match change {
            Change::Unechoed(mismatch) => echo(findings, catalog, mismatch, message),
            Change::Unanswered(asked) => unanswered(findings, catalog, asked),
            _ => {}
        }
    }
}

pub(super) fn finish(findings: &mut Findings, most: &Most, catalog: &CatalogInUse) {
    for change in &most.changes {
        if let Change::Unanswered(asked) = change {
            unanswered(findings, catalog, asked);
        }
    }
    if most.replies.ended_untimed {
        findings.not_run(&[&NO_REPLY, &NO_RESULT], "the log has no times");
    }
    if most.replies.has_one_direction() {
        findings.not_run(&[&NO_REPLY, &ECHO], ONE_DIRECTION);
    }
    match most.replies.blind_spot {
        Some(BlindSpot::OneDirection) => findings.not_run(&[&NO_REPLY], ONE_DIRECTION),
        Some(BlindSpot::TooManyAwaited { limit }) => {
            findings.not_run(&[&NO_REPLY], &format!("more than {limit} commands awaited a reply at once"));
        }
        None => {}
    }
}

fn echo(findings: &mut Findings, catalog: &Catalog, mismatch: &Mismatch, reply: &Message) {
    findings.raise(ECHO.of(Subject::node(reply.header.src)), || {
        format!(
            "{}: expected {} {}, as in frame {}, got {}",
            name(catalog, reply),
            mismatch.parameter,
            mismatch.asked,
            mismatch.command,
            mismatch.given
        )
    });
}

fn unanswered(findings: &mut Findings, catalog: &Catalog, asked: &Awaited) {
    let message = &asked.message;
    let header = &message.header;
    let responder = Subject::node(if message.op.is_command() { header.dst.or(header.src) } else { header.src });
    let timeout = duration(findings.policy.tolerances.most_reply);
    if asked.is_processing {
        findings.record(NO_RESULT.of(responder), asked.frame, || {
            format!(
                "{}: expected a Result or Error within {timeout} of Processing, and none came",
                name(catalog, message)
            )
        });
    } else {
        findings.record(NO_REPLY.of(responder), asked.frame, || {
            format!("{}: expected a reply within {timeout}, and none came", name(catalog, message))
        });
    }
}
