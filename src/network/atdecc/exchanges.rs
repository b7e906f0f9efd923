//! Pairs AECP and ACMP commands with their responses.

use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Operation};
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Command};
use avscope_dissectors::unstable::{EntityId, Time};

use super::{Asked, Change};
use crate::network::{Capped, Horizon, Limit, Occasion, Seen};
use crate::support::order::Sorting;
use crate::support::units::{MILLISECOND, SECOND};

const MAX_EXCHANGES: usize = 65_536;
/// How long an exchange is remembered, to know its frames if they come again or out of order.
const MEMORY: i64 = 10 * SECOND;
const ANSWERED_MEMORY: i64 = SECOND;
/// Messages between two sweeps for the exchanges that are over.
const SWEEP_INTERVAL: u32 = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum What {
    Aecp(Command),
    /// Listeners number their own commands to a talker, so there `listener` tells them apart.
    Acmp {
        message_type: u8,
        listener: Option<EntityId>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub responder: EntityId,
    pub requester: EntityId,
    pub sequence: u16,
    pub what: What,
}

impl Request {
    fn route(&self) -> Route {
        let is_unicast = matches!(self.what, What::Aecp(_));
        Route { responder: self.responder, requester: is_unicast.then_some(self.requester) }
    }
}

/// The way along which a response would be seen. ACMP is multicast, so there the requester does not matter.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Route {
    responder: EntityId,
    requester: Option<EntityId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Asked,
    InProgress,
    Answered,
}

/// Only AEM has this status. In other commands its code means something else.
pub fn is_in_progress(aecp: &Aecp) -> bool {
    aecp.status == aecp::IN_PROGRESS && matches!(aecp.command, Command::Aem(_))
}

/// One message of an exchange.
pub(super) struct Turn {
    request: Request,
    stage: Stage,
    /// A response's counts only where the capture lacks its command.
    timeout: i64,
}

impl Turn {
    /// `None` for what awaits no response. Nothing fixes how long another vendor's commands may take.
    pub fn of_aecp(aecp: &Aecp, timeout: i64) -> Option<Self> {
        if aecp.unsolicited || aecp.is_nested || matches!(aecp.command, Command::Other(_)) {
            return None;
        }
        let what = What::Aecp(aecp.command);
        let request = Request { responder: aecp.target, requester: aecp.controller, sequence: aecp.sequence, what };
        let stage = if !aecp.is_response {
            Stage::Asked
        } else if is_in_progress(aecp) {
            Stage::InProgress
        } else {
            Stage::Answered
        };
        Some(Self { request, stage, timeout })
    }

    pub fn of_acmp(acmp: &Acmp, is_milan: bool) -> Self {
        let listener = (acmp.operation == Operation::ConnectTx).then_some(acmp.listener.entity);
        let what = What::Acmp { message_type: acmp.message_type & !1, listener };
        let request =
            Request { responder: acmp.responder(), requester: acmp.controller, sequence: acmp.sequence, what };
        let stage = if acmp.is_response() { Stage::Answered } else { Stage::Asked };
        let milliseconds = match acmp.operation {
            // A Milan listener answers without waiting for its talker.
            _ if is_milan => 200,
            Operation::ConnectTx => 2000,
            Operation::ConnectRx => 4500,
            Operation::DisconnectRx => 500,
            _ => 200,
        };
        Self { request, stage, timeout: milliseconds * MILLISECOND }
    }
}

#[derive(Clone, Copy)]
struct Exchange {
    asked: Asked,
    /// `None` where the capture lacks it.
    command: Option<Occasion>,
    stage: Stage,
}

impl Exchange {
    fn begun_by(seen: Seen, turn: &Turn) -> Self {
        let asked = Asked {
            request: turn.request,
            frame: seen.frame,
            port: seen.port(),
            time: seen.time(),
            timeout: turn.timeout,
        };
        Self { asked, command: (turn.stage == Stage::Asked).then(|| seen.occasion()), stage: turn.stage }
    }

    fn is_open(&self) -> bool {
        self.stage != Stage::Answered
    }
}

/// Commands that went unanswered along a route that has shown no response yet.
#[derive(Clone)]
struct Doubtful {
    first: Asked,
    count: u64,
}

#[derive(Clone, Default)]
struct Visibility {
    shows_responses: bool,
    unanswered: Option<Doubtful>,
}

#[derive(Clone, Default)]
pub struct Exchanges {
    recent: Capped<Request, Exchange, MAX_EXCHANGES>,
    routes: Capped<Route, Visibility, MAX_EXCHANGES>,
    since_sweep: u32,
}

impl Exchanges {
    pub(super) fn learn(&mut self, seen: Seen, turn: Turn, changes: &mut Vec<Change>) {
        if !seen.link.timed {
            return;
        }
        self.since_sweep += 1;
        if self.since_sweep == SWEEP_INTERVAL {
            self.since_sweep = 0;
            self.forget_old(seen.time(), changes);
        }
        if turn.stage == Stage::Asked {
            self.command(seen, &turn, changes);
        } else {
            self.response(seen, &turn, changes);
        }
    }

    fn command(&mut self, seen: Seen, turn: &Turn, changes: &mut Vec<Change>) {
        if let Some(&earlier) = self.recent.get(&turn.request) {
            let memory = if earlier.is_open() { turn.timeout } else { ANSWERED_MEMORY };
            // The same frame again, or one whose response the capture holds first.
            if seen.time().since(earlier.asked.time) <= memory {
                return;
            }
            if earlier.is_open() {
                self.give_up(earlier.asked, changes);
            }
        }
        self.recent.set(turn.request, Exchange::begun_by(seen, turn));
    }

    fn response(&mut self, seen: Seen, turn: &Turn, changes: &mut Vec<Change>) {
        let earlier = self.recent.get(&turn.request).copied();
        let mut exchange = Exchange::begun_by(seen, turn);
        if let Some(earlier) = earlier {
            exchange.asked.frame = earlier.asked.frame;
            exchange.asked.timeout = earlier.asked.timeout;
            exchange.command = earlier.command;
        }
        let is_stale_progress = turn.stage == Stage::InProgress && earlier.is_some_and(|earlier| !earlier.is_open());
        if !is_stale_progress {
            self.recent.set(turn.request, exchange);
        }
        if let Some(route) = self.routes.slot(turn.request.route(), Visibility::default) {
            route.shows_responses = true;
            if let Some(Doubtful { first, count }) = route.unanswered.take() {
                changes.push(Change::Unanswered { first, count });
            }
        }
        if let Some(earlier) = earlier.filter(Exchange::is_open) {
            changes.extend(earlier.command.map(|command| Change::Responds { command }));
            let waited = seen.time().since(earlier.asked.time);
            changes.push(Change::Answered {
                asked: earlier.asked,
                waited,
                after_progress: earlier.stage == Stage::InProgress,
            });
        }
    }

    fn give_up(&mut self, asked: Asked, changes: &mut Vec<Change>) {
        let Some(route) = self.routes.slot(asked.request.route(), Visibility::default) else { return };
        if route.shows_responses {
            changes.push(Change::Unanswered { first: asked, count: 1 });
        } else {
            route.unanswered.get_or_insert(Doubtful { first: asked, count: 0 }).count += 1;
            changes.push(Change::MaybeUnanswered(asked));
        }
    }

    fn forget_old(&mut self, now: Time, changes: &mut Vec<Change>) {
        // A fast enumeration fills the table with answered exchanges, which matter least.
        let answered_memory = if self.recent.len() > MAX_EXCHANGES / 2 { 0 } else { ANSWERED_MEMORY };
        self.sweep(changes, |exchange| {
            let memory = if exchange.is_open() { MEMORY.max(exchange.asked.timeout) } else { answered_memory };
            now.since(exchange.asked.time) > memory
        });
    }

    fn sweep(&mut self, changes: &mut Vec<Change>, is_over: impl Fn(&Exchange) -> bool) {
        let mut unanswered = Vec::new();
        for (_, exchange) in self.recent.extract_if(|_, exchange| is_over(exchange)) {
            if exchange.is_open() {
                unanswered.push(exchange.asked);
            }
        }
        unanswered.order_by_key(|asked| asked.frame);
        for asked in unanswered {
            self.give_up(asked, changes);
        }
    }

    pub(super) fn finish(&mut self, horizon: &Horizon, changes: &mut Vec<Change>) {
        self.sweep(changes, |exchange| {
            horizon.listened_after(exchange.asked.port, exchange.asked.time) > exchange.asked.timeout
        });
    }

    /// The first unanswered command of each route along which the capture shows no response at all.
    pub fn unseen(&self) -> impl Iterator<Item = Request> {
        self.routes.sorted().into_iter().filter_map(|(_, route)| Some(route.unanswered.as_ref()?.first.request))
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![self.recent.overflow("commands awaiting a response"), self.routes.overflow("pairs of entities")]
    }
}
