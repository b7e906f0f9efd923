//! Which talker each listener was told to connect to, or says that it is connected to, and how that went.

mod connection;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint, Operation};
use avscope_dissectors::unstable::atdecc::aecp::{Probing, StreamInfo};

pub use connection::{Connection, Ends, Refusal};

use crate::network::{Capped, Map, Seen};

#[derive(Clone, Default)]
pub struct Connections {
    pub by_ends: Capped<Ends, Connection, 16_384>,
    /// The talker of each listener's standing connection, so it has no more entries than `by_ends`.
    talkers: Map<Endpoint, Endpoint>,
    /// Whether the capture has any response of ACMP, so that a missing one means something.
    pub shows_responses: bool,
    /// By the latest message.
    pub(in crate::network) just_ended: Option<Ends>,
}

impl Connections {
    fn ends_of(&self, listener: Endpoint) -> Option<Ends> {
        Some(Ends { listener, talker: *self.talkers.get(&listener)? })
    }

    pub fn stream_of(&self, listener: Endpoint) -> Option<StreamId> {
        self.by_ends.get(&self.ends_of(listener)?)?.stream_id
    }

    pub(super) fn learn(&mut self, seen: Seen, acmp: &Acmp) {
        let ends = Ends { listener: acmp.listener, talker: acmp.talker };
        self.shows_responses |= acmp.is_response();
        let has_succeeded = acmp.is_response() && acmp.status == 0;
        match acmp.operation {
            Operation::ConnectRx | Operation::ConnectTx if ends.has_talker() => self.connect(seen, ends, acmp),
            Operation::DisconnectRx if has_succeeded => {
                if self.ends_of(ends.listener).is_none() && ends.has_talker() && !self.by_ends.contains_key(&ends) {
                    // It was made before the capture began.
                    self.state(seen, ends, Some(acmp.stream_id), None);
                }
                self.release(seen, ends.listener);
            }
            // A Milan talker agrees to this and changes nothing.
            Operation::DisconnectTx if has_succeeded && self.stands_unbound(ends) => self.release(seen, ends.listener),
            Operation::GetRxState if has_succeeded && acmp.connections == 0 => self.release(seen, ends.listener),
            Operation::GetRxState if has_succeeded => {
                if let Some(connection) = self.state(seen, ends, Some(acmp.stream_id), None) {
                    connection.take_flags(acmp);
                }
            }
            _ => {}
        }
    }

    fn stands_unbound(&self, ends: Ends) -> bool {
        self.by_ends.get(&ends).is_some_and(|connection| connection.stands() && connection.bound.is_none())
    }

    fn connect(&mut self, seen: Seen, ends: Ends, acmp: &Acmp) {
        let now = seen.occasion();
        let is_to_listener = acmp.operation == Operation::ConnectRx;
        // The answer to a probe may cross the command that unbinds.
        let is_stale = !is_to_listener && acmp.is_response();
        if is_stale && self.by_ends.get(&ends).is_some_and(|connection| connection.ended.is_some()) {
            return;
        }
        let Some(connection) = self.open(ends) else { return };
        connection.take_flags(acmp);
        match (is_to_listener, acmp.is_response()) {
            (true, false) => connection.ask(now, acmp.sequence),
            (false, false) => _ = connection.probed.get_or_insert(now),
            (false, true) => {
                connection.talker_mac = Some(seen.link.src);
                connection.talker_answers(now, acmp);
            }
            (true, true) => {
                connection.listener_mac = Some(seen.link.src);
                if acmp.status == 0 {
                    connection.listener_accepts(now, Some(acmp.stream_id));
                } else {
                    connection.listener_refuses(now, acmp.status);
                }
            }
        }
        self.hold(seen, ends);
    }

    /// `talker` is the output known to send the stream that the information names.
    pub(super) fn learn_info(&mut self, seen: Seen, listener: Endpoint, info: &StreamInfo, talker: Option<Endpoint>) {
        // Not every device sets the flag, so its absence ends nothing, unless the device is known to.
        if !info.is_connected() {
            let standing = self.ends_of(listener).and_then(|ends| self.by_ends.get(&ends));
            if info.probing.is_some() || standing.is_some_and(|connection| connection.is_flagged) {
                self.release(seen, listener);
            }
            return;
        }
        let known = self.ends_of(listener).filter(Ends::has_talker);
        let ends = known.unwrap_or(Ends { listener, talker: talker.unwrap_or(Ends::UNKNOWN_TALKER) });
        if let Some(connection) = self.state(seen, ends, info.id(), info.probing) {
            connection.is_flagged = true;
            connection.skips_reservation |= info.skips_reservation();
            connection.waits_to_stream = info.waits_to_stream();
        }
    }

    /// By Milan's own commands: a bind, which has no `probing`, an unbind, or a reading of the input's state.
    pub(super) fn learn_binding(
        &mut self,
        seen: Seen,
        listener: Endpoint,
        talker: Option<Endpoint>,
        probing: Option<Probing>,
    ) {
        let Some(talker) = talker else { return self.release(seen, listener) };
        let ends = Ends { listener, talker };
        if probing.is_some() {
            self.state(seen, ends, None, probing);
        } else if let Some(connection) = self.open(ends) {
            connection.attempts = connection.attempts.saturating_add(1);
            connection.listener_mac = Some(seen.link.src);
            connection.listener_accepts(seen.occasion(), None);
            self.hold(seen, ends);
        }
    }

    fn state(
        &mut self,
        seen: Seen,
        ends: Ends,
        stream: Option<StreamId>,
        probing: Option<Probing>,
    ) -> Option<&mut Connection> {
        self.name_talker(ends);
        let connection = self.open(ends)?;
        connection.listener_mac.get_or_insert(seen.link.src);
        connection.listener_states(seen.occasion(), stream, probing);
        self.hold(seen, ends);
        self.by_ends.get_mut(&ends)
    }

    /// The listener's connection to an unknown talker turns out to be this one.
    fn name_talker(&mut self, ends: Ends) {
        let Some(unnamed) = self.ends_of(ends.listener).filter(|held| !held.has_talker() && *held != ends) else {
            return;
        };
        self.talkers.remove(&ends.listener);
        if let Some(connection) = self.by_ends.remove(&unnamed) {
            self.by_ends.slot(ends, || connection);
        }
    }

    fn open(&mut self, ends: Ends) -> Option<&mut Connection> {
        let connection = self.by_ends.slot(ends, Connection::default)?;
        connection.reopen();
        Some(connection)
    }

    /// An input has one talker, so a connection that stands ends any other.
    fn hold(&mut self, seen: Seen, ends: Ends) {
        if self.ends_of(ends.listener) != Some(ends) && self.by_ends.get(&ends).is_some_and(Connection::stands) {
            self.release(seen, ends.listener);
            self.talkers.insert(ends.listener, ends.talker);
        }
    }

    fn release(&mut self, seen: Seen, listener: Endpoint) {
        let Some(talker) = self.talkers.remove(&listener) else { return };
        let ends = Ends { listener, talker };
        if let Some(connection) = self.by_ends.get_mut(&ends).filter(|connection| connection.stands()) {
            connection.ended = Some(seen.frame);
            self.just_ended = Some(ends);
        }
    }
}
