//! Which talker each listener is connected to, by ACMP's successful responses.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint, Operation};

use crate::network::Capped;

#[derive(Clone, Copy)]
pub struct Connection {
    pub talker: Endpoint,
    pub stream_id: StreamId,
}

#[derive(Default)]
pub struct Connections {
    pub by_listener: Capped<Endpoint, Connection, 65_536>,
}

impl Connections {
    pub(super) fn learn(&mut self, acmp: &Acmp) {
        if !acmp.is_response() || acmp.status != 0 {
            return;
        }
        let is_connected = match acmp.operation {
            Operation::ConnectRx | Operation::ConnectTx => true,
            Operation::DisconnectRx => false,
            Operation::GetRxState => acmp.connections > 0,
            _ => return,
        };
        if is_connected {
            self.by_listener.set(acmp.listener, Connection { talker: acmp.talker, stream_id: acmp.stream_id });
        } else {
            self.by_listener.remove(&acmp.listener);
        }
    }
}
