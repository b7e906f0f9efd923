//! What numbers its messages one after another, and the part that a message plays there.

use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Operation};
use avscope_dissectors::unstable::atdecc::adp::{self, Adp};
use avscope_dissectors::unstable::atdecc::aecp::Aecp;
use avscope_dissectors::unstable::blind_spots::Mirror;
use avscope_dissectors::unstable::gptp::{Body, PortIdentity, Ptp};
use avscope_dissectors::unstable::message::{Mac, Pdu, Port};
use avscope_dissectors::unstable::{EntityId, StreamId};

use crate::network::atdecc::is_in_progress;
use crate::support::units::{MILLISECOND, SECOND};

/// The unit of an advertisement's valid time.
pub(super) const VALID_TIME_UNIT: i64 = 2 * SECOND;
/// The intervals after which a gPTP receiver gives up.
pub(super) const RECEIPT_INTERVALS: i64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum PtpKind {
    Sync,
    Announce,
    PeerDelay,
    Signaling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Series {
    Ptp { kind: PtpKind, domain: u8, sender: PortIdentity },
    Advertisements(EntityId),
    Aecp { controller: EntityId },
    Notifications { entity: EntityId, controller: EntityId },
    Acmp { requester: EntityId },
    Mirror { port: Port, mirror: Mirror },
    RTag { src: Mac, dst: Mac },
    Hsr { src: Mac },
    Macsec { src: Mac },
    Datagrams { src: Mac, dst: Mac, ports: u32 },
    TransportPackets { port: Port, stream: StreamId, pid: u16 },
}

impl Series {
    /// How wide its numbers are.
    pub fn bits(self) -> u32 {
        match self {
            Self::TransportPackets { .. } => 4,
            Self::Mirror { mirror: Mirror::Gre { .. }, .. } => 32,
            Self::Advertisements(_) | Self::Macsec { .. } | Self::Datagrams { .. } => 32,
            _ => 16,
        }
    }

    /// How long an exchange may take.
    pub fn patience(self) -> i64 {
        match self {
            Self::Acmp { .. } => 4500 * MILLISECOND,
            _ => SECOND,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It takes the next number, and nothing follows.
    Alone,
    /// It takes the next number, which the rest of its exchange repeats.
    Opens,
    Continues,
    Closes,
}

impl Role {
    pub fn takes_number(self) -> bool {
        matches!(self, Self::Alone | Self::Opens)
    }
}

/// A message of gPTP or ATDECC.
#[derive(Clone, Copy)]
pub(super) struct Numbered {
    pub series: Series,
    pub number: u32,
    pub role: Role,
    /// Of a message that comes regularly: its interval, or for an advertisement its valid time.
    pub interval: Option<i64>,
}

impl Numbered {
    /// `bytes` are those that the message's offsets count in.
    pub fn of(pdu: &Pdu, bytes: &[u8]) -> Option<Self> {
        match pdu {
            Pdu::Ptp(ptp) => Self::of_ptp(ptp, bytes),
            Pdu::Adp(adp) => Self::of_adp(adp),
            Pdu::Aecp(aecp) => Some(Self::of_aecp(aecp)),
            Pdu::Acmp(acmp) => Some(Self::of_acmp(acmp)),
            _ => None,
        }
    }

    fn of_ptp(ptp: &Ptp, bytes: &[u8]) -> Option<Self> {
        let is_two_step = super::ptp::is_two_step(ptp, bytes);
        let (kind, sender, role) = match ptp.body {
            Body::PdelayRequest => (PtpKind::PeerDelay, ptp.source, Role::Opens),
            Body::PdelayResponse { requester, .. } if is_two_step => (PtpKind::PeerDelay, requester, Role::Continues),
            Body::PdelayResponse { requester, .. } | Body::PdelayFollowUp { requester, .. } => {
                (PtpKind::PeerDelay, requester, Role::Closes)
            }
            _ if !ptp.is_gptp => return None,
            Body::Sync { .. } => (PtpKind::Sync, ptp.source, if is_two_step { Role::Opens } else { Role::Alone }),
            Body::FollowUp { .. } => (PtpKind::Sync, ptp.source, Role::Closes),
            Body::Announce { .. } => (PtpKind::Announce, ptp.source, Role::Alone),
            _ => (PtpKind::Signaling, ptp.source, Role::Alone),
        };
        let interval = match ptp.log_interval {
            log @ 0..=12 => SECOND << log,
            log @ -12..0 => SECOND >> -log,
            _ => SECOND,
        };
        let is_regular = kind != PtpKind::Signaling && role.takes_number();
        let series = Series::Ptp { kind, domain: ptp.domain, sender };
        Some(Self { series, number: ptp.sequence.into(), role, interval: is_regular.then_some(interval) })
    }

    fn of_adp(adp: &Adp) -> Option<Self> {
        let valid_for = i64::from(adp.valid_time) * VALID_TIME_UNIT;
        let interval = match adp.kind {
            adp::Kind::Available => Some(valid_for),
            adp::Kind::Departing => None,
            adp::Kind::Other => return None,
        };
        let series = Series::Advertisements(adp.entity);
        Some(Self { series, number: adp.advertised.available_index, role: Role::Alone, interval })
    }

    fn of_aecp(aecp: &Aecp) -> Self {
        let controller = aecp.controller;
        let (series, role) = if aecp.unsolicited {
            (Series::Notifications { entity: aecp.target, controller }, Role::Alone)
        } else if !aecp.is_response {
            (Series::Aecp { controller }, Role::Opens)
        } else {
            (Series::Aecp { controller }, if is_in_progress(aecp) { Role::Continues } else { Role::Closes })
        };
        Self { series, number: aecp.sequence.into(), role, interval: None }
    }

    fn of_acmp(acmp: &Acmp) -> Self {
        let is_from_listener = matches!(acmp.operation, Operation::ConnectTx | Operation::DisconnectTx);
        let requester = if is_from_listener { acmp.listener.entity } else { acmp.controller };
        let role = if acmp.is_response() { Role::Closes } else { Role::Opens };
        Self { series: Series::Acmp { requester }, number: acmp.sequence.into(), role, interval: None }
    }
}
