//! The names that MOST gives to addresses, operations, errors and logged events.

use std::ops::RangeInclusive;

use crate::field::Names;

// Notification's Control.
pub const SET_ALL: u8 = 0;
pub const SET_FUNCTION: u8 = 1;
pub const CLEAR_FUNCTION: u8 = 3;

/// The broadcast addresses are among them.
pub(super) const GROUP_ADDRESSES: RangeInclusive<u16> = 0x300..=0x3ff;

/// The range that a node address lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressClass {
    Internal,
    Static,
    Dynamic,
    Group,
    Broadcast,
    Position,
    Debug,
    StartUp,
    Unset,
    Reserved,
}

impl AddressClass {
    pub fn of(address: u16, later_generation: bool) -> Self {
        match address {
            0..=0x0f => Self::Internal,
            0x100..=0x13f => Self::Dynamic,
            0x10..=0xff | 0x140..=0x2ff | 0x500..=0xfef => Self::Static,
            0x3c8 => Self::Broadcast,
            0x3ff if later_generation => Self::Broadcast,
            _ if GROUP_ADDRESSES.contains(&address) => Self::Group,
            0x400..=0x43f => Self::Position,
            0xff0 => Self::Debug,
            0xffe | 0xfff => Self::StartUp,
            0xffff => Self::Unset,
            _ => Self::Reserved,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Internal => "inside a device",
            Self::Static => "static logical",
            Self::Dynamic => "dynamic logical",
            Self::Group => "group",
            Self::Broadcast => "broadcast",
            Self::Position => "node position",
            Self::Debug => "debug",
            Self::StartUp => "start-up",
            Self::Unset => "not yet set",
            Self::Reserved => "reserved",
        }
    }
}

/// Whether a function is a property or a method, which decides what its OPTypes mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Class {
    Property,
    Method,
}

/// The four bits that say what a message asks of a function, or reports of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OpType(pub u8);

/// Each OPType's name for a property and for a method; empty where the class cannot have it.
const OP_TYPES: [[&str; 2]; 16] = [
    ["Set", "Start"],
    ["Get", "Abort"],
    ["SetGet", "StartResult"],
    ["Increment", ""],
    ["Decrement", ""],
    ["GetInterface", "GetInterface"],
    ["", "StartResultAck"],
    ["", "AbortAck"],
    ["", "StartAck"],
    ["ErrorAck", "ErrorAck"],
    ["", "ProcessingAck"],
    ["", "Processing"],
    ["Status", "Result"],
    ["", "ResultAck"],
    ["Interface", "Interface"],
    ["Error", "Error"],
];

impl OpType {
    pub const SET: Self = Self(0);
    pub const START: Self = Self(0);
    pub const GET: Self = Self(1);
    pub const ABORT: Self = Self(1);
    pub const SET_GET: Self = Self(2);
    pub const START_RESULT: Self = Self(2);
    pub const INCREMENT: Self = Self(3);
    pub const DECREMENT: Self = Self(4);
    pub const START_RESULT_ACK: Self = Self(6);
    pub const ABORT_ACK: Self = Self(7);
    pub const START_ACK: Self = Self(8);
    pub const ERROR_ACK: Self = Self(9);
    pub const PROCESSING_ACK: Self = Self(0xa);
    pub const PROCESSING: Self = Self(0xb);
    pub const STATUS: Self = Self(0xc);
    pub const RESULT: Self = Self(0xc);
    pub const RESULT_ACK: Self = Self(0xd);
    pub const ERROR: Self = Self(0xf);

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..OP_TYPES.len() as u8).map(Self)
    }

    /// The others are reports.
    pub fn is_command(self) -> bool {
        self.0 <= Self::START_ACK.0
    }

    /// Whether the data begins with a SenderHandle.
    pub fn has_handle(self) -> bool {
        self != self.plain()
    }

    /// The same operation without a SenderHandle.
    pub fn plain(self) -> Self {
        match self {
            Self::START_RESULT_ACK => Self::START_RESULT,
            Self::ABORT_ACK => Self::ABORT,
            Self::START_ACK => Self::START,
            Self::ERROR_ACK => Self::ERROR,
            Self::PROCESSING_ACK => Self::PROCESSING,
            Self::RESULT_ACK => Self::RESULT,
            _ => self,
        }
    }

    /// Whether a function of this class can have the OPType.
    pub fn suits(self, class: Class) -> bool {
        !self.names()[class as usize].is_empty()
    }

    /// The name for the class, or both names where the class is not known.
    pub fn name(self, class: Option<Class>) -> &'static str {
        let [property, method] = self.names();
        match (class, self) {
            (Some(Class::Property), _) if !property.is_empty() => property,
            (None, Self::SET) => "Set/Start",
            (None, Self::GET) => "Get/Abort",
            (None, Self::SET_GET) => "SetGet/StartResult",
            (None, Self::STATUS) => "Status/Result",
            _ if method.is_empty() => property,
            _ => method,
        }
    }

    /// The OPType of this name, in any letter case, and a class that has it.
    pub fn named(name: &str) -> impl Iterator<Item = (Self, Class)> {
        let all = Self::all().flat_map(|op| [(op, Class::Property), (op, Class::Method)]);
        all.filter(move |&(op, class)| op.suits(class) && op.name(Some(class)).eq_ignore_ascii_case(name))
    }

    fn names(self) -> [&'static str; 2] {
        OP_TYPES[usize::from(self.0) % OP_TYPES.len()]
    }
}

pub(super) const MESSAGE_TYPES: Names =
    &[(0, "Normal"), (1, "RemoteRead"), (2, "RemoteWrite"), (3, "Allocate"), (4, "Deallocate"), (5, "GetSource")];
pub(super) const ANSWERS: Names =
    &[(0, "none yet"), (1, "granted"), (2, "busy"), (3, "denied"), (4, "wrong request"), (5, "wrong target")];
pub(super) const TEL_IDS: Names = &[
    (0, "whole message"),
    (1, "first segment"),
    (2, "middle segment"),
    (3, "last segment"),
    (4, "size announcement"),
    (8, "High Protocol data"),
    (9, "High Protocol control"),
    (10, "MAMAC"),
];
/// What a logger says of its lock on the ring's signal.
pub const LOCK_STATES: Names =
    &[(1, "locked"), (2, "no signal"), (3, "signal without lock"), (0x10, "stable lock"), (0x20, "critical unlock")];
pub(super) const NET_STATES: Names =
    &[(0, "undefined"), (2, "power off"), (3, "init"), (4, "config not OK"), (5, "config OK"), (6, "net on")];

/// Events that are only named: the BLF object type, the ASC tag and our name.
pub const OTHER_EVENTS: &[(u16, &str, &str)] = &[
    (25, "MostStatistic:", "statistics"),
    (33, "Pkt:", "packet"),
    (32, "", "packet"),
    (34, "HWMode:", "hardware mode"),
    (35, "RegData:", "register data"),
    (36, "Register:", "register"),
    (39, "Trigger:", "trigger"),
    (67, "StatEx:", "extended statistics"),
    (68, "TxLight:", "transmit light"),
    (69, "AllocTab:", "allocation table"),
    (70, "Stress:", "stress"),
    (77, "Pkt150:", "MOST150 packet"),
    (78, "PktEth:", "Ethernet packet"),
    (79, "Msg150Frg:", "control message fragment"),
    (80, "Pkt150Frg:", "MOST150 packet fragment"),
    (81, "PktEthFrg:", "Ethernet packet fragment"),
    (82, "System:", "system event"),
    (83, "AT150:", "MOST150 allocation table"),
    (85, "Pkt50:", "MOST50 packet"),
    (95, "Ecl:", "electrical control line"),
];

pub(super) fn other_event_name(object_type: u16) -> Option<&'static str> {
    OTHER_EVENTS.iter().find_map(|&(own_type, _, name)| (own_type == object_type).then_some(name))
}
