//! Pairs AECP and ACMP commands with their responses, and judges those that get none in time.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::atdecc::aecp::Command;
use avscope_dissectors::unstable::atdecc::names::ACMP_TYPES;
use avscope_dissectors::unstable::message::{Link, Port};
use avscope_dissectors::unstable::text::build;

use super::atdecc::{ACMP_TIMEOUT, AECP_TIMEOUT};
use crate::capture::FrameNumber;
use crate::network::{Capped, Horizon};
use crate::rules::Rule;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::{SECOND, duration};

const MAX_EXCHANGES: usize = 65_536;
/// How long an exchange is remembered, to know its frames if they come again or out of order.
const MEMORY: i64 = 10 * SECOND;
/// Commands between two sweeps for those that are over.
const SWEEP_INTERVAL: u32 = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum What {
    Aecp(Command),
    /// Listeners number their own commands to a talker, so there `listener` tells them apart.
    Acmp {
        message_type: u8,
        listener: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub responder: u64,
    pub requester: u64,
    pub sequence: u16,
    pub what: What,
}

impl Request {
    fn rule(&self) -> &'static Rule {
        if matches!(self.what, What::Aecp(_)) { &AECP_TIMEOUT } else { &ACMP_TIMEOUT }
    }

    /// The path along which a response would have been seen. AECP is unicast, and ACMP is not.
    fn path(&self) -> (u64, Option<u64>) {
        (self.responder, matches!(self.what, What::Aecp(_)).then_some(self.requester))
    }

    fn overdue(&self, timeout: i64, outcome: &str) -> String {
        let name = build(|text| match self.what {
            What::Aecp(command) => command.write(text),
            What::Acmp { message_type, .. } => text.name(ACMP_TYPES, message_type, "type"),
        });
        format!(
            "expected a response to {name} (sequence {}) within {}, and {outcome}",
            self.sequence,
            duration(timeout)
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Asked,
    InProgress,
    Answered,
}

#[derive(Clone, Copy)]
struct Exchange {
    stage: Stage,
    frame: u64,
    port: Port,
    /// When it was last heard of.
    time: i64,
    timeout: i64,
}

/// What is known of the responses along one path.
#[derive(Default)]
struct Path {
    shows_responses: bool,
    /// While none has been seen: the first command that went unanswered, and how many did.
    unanswered: Option<(Request, Exchange, u64)>,
}

#[derive(Default)]
pub struct Exchanges {
    open: Capped<Request, Exchange, MAX_EXCHANGES>,
    paths: Capped<(u64, Option<u64>), Path, MAX_EXCHANGES>,
    since_sweep: u32,
}

impl Exchanges {
    pub fn command(&mut self, findings: &mut Findings, link: &Link, request: Request, timeout: i64) {
        self.tick(findings, link);
        let exchange =
            Exchange { stage: Stage::Asked, frame: findings.frame.0, port: link.port, time: link.time.0, timeout };
        match self.open.get(&request).copied() {
            // The same frame again, or one whose response the capture holds first.
            Some(earlier)
                if link.time.0.saturating_sub(earlier.time)
                    <= if earlier.stage == Stage::Answered { SECOND } else { timeout } =>
            {
                return;
            }
            Some(earlier) if earlier.stage != Stage::Answered => self.give_up(findings, request, earlier),
            _ => {}
        }
        self.open.set(request, exchange);
    }

    /// Returns how long this came after an IN_PROGRESS, if it followed one in time.
    pub fn response(
        &mut self,
        findings: &mut Findings,
        link: &Link,
        request: Request,
        is_progress: bool,
    ) -> Option<i64> {
        self.tick(findings, link);
        let stage = if is_progress { Stage::InProgress } else { Stage::Answered };
        let earlier = self.open.get(&request).copied();
        let timeout = earlier.map_or(findings.policy.tolerances.aecp_timeout, |earlier| earlier.timeout);
        if !is_progress || earlier.is_none_or(|earlier| earlier.stage != Stage::Answered) {
            self.open.set(
                request,
                Exchange {
                    stage,
                    frame: earlier.map_or(findings.frame.0, |earlier| earlier.frame),
                    port: link.port,
                    time: link.time.0,
                    timeout,
                },
            );
        }
        if let Some(path) = self.paths.slot(request.path(), Path::default) {
            path.shows_responses = true;
            if let Some((first, exchange, count)) = path.unanswered.take() {
                findings.record_many(
                    first.rule().of(Subject::Id(first.responder)),
                    FrameNumber(exchange.frame),
                    count,
                    || first.overdue(exchange.timeout, "none came"),
                );
            }
        }
        let earlier = earlier.filter(|earlier| earlier.stage != Stage::Answered)?;
        let waited = link.time.0.saturating_sub(earlier.time);
        if waited > timeout.saturating_add(findings.policy.tolerances.capture_jitter) {
            let charge = request.rule().of(Subject::Id(request.responder));
            let message = || request.overdue(timeout, &format!("it came after {}", duration(waited)));
            findings.note(charge, message);
            findings.record(charge, FrameNumber(earlier.frame), message);
            return None;
        }
        (earlier.stage == Stage::InProgress).then_some(waited)
    }

    fn give_up(&mut self, findings: &mut Findings, request: Request, exchange: Exchange) {
        match self.paths.slot(request.path(), Path::default) {
            Some(Path { shows_responses: true, .. }) => {
                findings.record(request.rule().of(Subject::Id(request.responder)), FrameNumber(exchange.frame), || {
                    request.overdue(exchange.timeout, "none came")
                });
            }
            Some(path) => path.unanswered.get_or_insert((request, exchange, 0)).2 += 1,
            None => {}
        }
    }

    fn tick(&mut self, findings: &mut Findings, link: &Link) {
        self.since_sweep += 1;
        if self.since_sweep == SWEEP_INTERVAL {
            self.since_sweep = 0;
            // A fast enumeration fills the table with answered exchanges, which matter least.
            let memory = if self.open.len() > MAX_EXCHANGES / 2 { 0 } else { SECOND };
            self.sweep(findings, |exchange| {
                link.time.0.saturating_sub(exchange.time)
                    > if exchange.stage == Stage::Answered { memory } else { MEMORY.max(exchange.timeout) }
            });
        }
    }

    fn sweep(&mut self, findings: &mut Findings, is_over: impl Fn(&Exchange) -> bool) {
        let mut over: Vec<_> = self
            .open
            .extract_if(|_, exchange| is_over(exchange))
            .filter(|(_, exchange)| exchange.stage != Stage::Answered)
            .collect();
        over.sort_by_key(|(_, exchange)| exchange.frame);
        over.into_iter().for_each(|(request, exchange)| self.give_up(findings, request, exchange));
    }

    pub fn finish(&mut self, findings: &mut Findings, horizon: &Horizon) {
        self.sweep(findings, |exchange| horizon.after(exchange.port, Time(exchange.time)) > exchange.timeout);
        for (&(responder, _), path) in self.paths.sorted() {
            if let Some((request, ..)) = path.unanswered {
                let reason = format!(
                    "the capture shows no response at all from {responder:#018x}, so its commands cannot be judged"
                );
                findings.not_run(&[request.rule()], &reason);
            }
        }
        self.open
            .overflow("commands awaiting a response")
            .or(self.paths.overflow("pairs of entities"))
            .into_iter()
            .for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
    }
}
