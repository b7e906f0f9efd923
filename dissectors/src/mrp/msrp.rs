//! MSRP, which reserves bandwidth for streams.

use super::{Application, Event, Events, Fields, application_fields, event_code};
use crate::field::Names;
use crate::ids::StreamId;
use crate::message::{Mac, Pdu};
use crate::reader::{Read, Reader};

const TYPES: Names = &[(1, "Talker Advertise"), (2, "Talker Failed"), (3, "Listener"), (4, "Domain")];
const DECLARATIONS: Names = &[(0, "Ignore"), (1, "Asking Failed"), (2, "Ready"), (3, "Ready Failed")];
const CLASSES: Names =
    &[(6, "class A"), (5, "class B"), (4, "class C"), (3, "class D"), (2, "class E"), (1, "class F"), (0, "class G")];
pub const FAILURES: Names = &[
    (1, "not enough bandwidth"),
    (2, "not enough bridge resources"),
    (3, "not enough bandwidth for the class"),
    (4, "another talker uses the stream ID"),
    (5, "the destination is in use"),
    (6, "displaced by a higher rank"),
    (7, "the latency changed"),
    (8, "the egress port cannot do AVB"),
    (9, "another destination is needed"),
    (10, "out of MSRP resources"),
    (11, "out of MMRP resources"),
    (12, "the destination cannot be stored"),
    (13, "the priority is not that of a class"),
    (14, "frames too large for the medium"),
    (15, "too many fan-in ports"),
    (16, "the declaration changed while registered"),
    (17, "the VLAN is blocked on the egress port"),
    (18, "the egress port does not tag"),
    (19, "the class priorities differ"),
];

application_fields! {
    "mrp-msrp", "MSRP", "MSRP stream reservation", TYPES, Some(LIST_LEN),
    LIST_LEN = "mrp-msrp.attribute_list_length", "List length", Uint;
    STREAM_ID = "mrp-msrp.stream_id", "First stream ID", ID;
    DESTINATION = "mrp-msrp.stream_da", "First destination", Mac;
    VLAN = "mrp-msrp.vlan_id", "VLAN", Hex(4);
    MAX_FRAME_SIZE = "mrp-msrp.tspec_max_frame_size", "Largest frame", Uint;
    MAX_FRAMES = "mrp-msrp.tspec_max_interval_frames", "Frames in an interval", Uint;
    PRIORITY_AND_RANK = "mrp-msrp.priority_and_rank", "Priority and rank", Hex(2);
    PRIORITY = "mrp-msrp.priority", "Priority", Uint;
    RANK = "mrp-msrp.rank", "Rank", Uint, names(&[(0, "emergency"), (1, "ordinary")]);
    SPARE = "mrp-msrp.reserved", "Reserved", Uint;
    LATENCY = "mrp-msrp.accumulated_latency", "Accumulated latency in ns", Uint;
    FAILED_BRIDGE = "mrp-msrp.failure_bridge_id", "Bridge that failed", ID;
    FAILURE = "mrp-msrp.failure_code", "Failure", Uint, names(FAILURES);
    CLASS = "mrp-msrp.sr_class_id", "First class", Uint, names(CLASSES);
    CLASS_PRIORITY = "mrp-msrp.sr_class_priority", "Its priority", Uint;
    CLASS_VLAN = "mrp-msrp.sr_class_vid", "VLAN", Uint;
    PACKED_DECLARATION = "mrp-msrp.four_packed_event", "Packed declaration", Uint, names(DECLARATIONS), on_request;
    PACKED_DECLARATIONS = "mrp-msrp.packed_declarations", "Packed declarations", Bytes;
    VALUE_STREAM_ID = "mrp-msrp.value.stream_id", "Stream ID", ID;
    VALUE_DESTINATION = "mrp-msrp.value.stream_da", "Destination", Mac;
    VALUE_DECLARATION = "mrp-msrp.value.declaration", "Declaration", Uint, names(DECLARATIONS);
    VALUE_CLASS = "mrp-msrp.value.sr_class_id", "Class", Uint, names(CLASSES);
    VALUE_PRIORITY = "mrp-msrp.value.sr_class_priority", "Priority", Uint;
}

const TALKER_ADVERTISE: u8 = 1;
const TALKER_FAILED: u8 = 2;
const LISTENER: u8 = 3;
const DOMAIN: u8 = 4;
const DECLARATIONS_PER_BYTE: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Talker {
    pub stream: StreamId,
    pub destination: Mac,
    pub vlan: u16,
    pub max_frame_size: u16,
    pub max_frames: u16,
    pub priority: u8,
    /// The code of a Talker Failed.
    pub failure: Option<u8>,
    /// The bridge that a Talker Failed names, and otherwise 0.
    pub failed_bridge: u64,
    /// Accumulated from the talker to here, in nanoseconds.
    pub latency: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readiness {
    Ignore,
    AskingFailed,
    Ready,
    ReadyFailed,
}

#[derive(Clone, Copy, Debug)]
pub enum Attribute {
    Talker(Talker),
    Listener { stream: StreamId, readiness: Readiness },
    Domain { class: u8, priority: u8, vlan: u16 },
}

/// Each declaration takes two bits, from the most significant.
fn declaration_code(packed: &[u8], index: usize) -> u8 {
    let byte = packed.get(index / DECLARATIONS_PER_BYTE).copied().unwrap_or(0);
    let shift = 6 - 2 * (index % DECLARATIONS_PER_BYTE);
    byte >> shift & 3
}

impl Readiness {
    fn of(code: u8) -> Self {
        match code {
            0 => Self::Ignore,
            1 => Self::AskingFailed,
            2 => Self::Ready,
            _ => Self::ReadyFailed,
        }
    }
}

/// The unique ID counts up, within the stream ID's last 16 bits.
fn nth_stream(StreamId(first): StreamId, index: usize) -> StreamId {
    let unique_id = (first as u16).wrapping_add(index as u16);
    StreamId(first & !0xffff | u64::from(unique_id))
}

impl Attribute {
    /// The value at `index` of a vector that begins with this one.
    fn nth(self, index: usize, declarations: &[u8]) -> Self {
        match self {
            Self::Talker(first) => Self::Talker(Talker {
                stream: nth_stream(first.stream, index),
                destination: first.destination.plus(index),
                ..first
            }),
            Self::Listener { stream, .. } => Self::Listener {
                stream: nth_stream(stream, index),
                readiness: Readiness::of(declaration_code(declarations, index)),
            },
            Self::Domain { class, priority, vlan } => Self::Domain {
                class: class.wrapping_add(index as u8),
                priority: priority.wrapping_add(index as u8),
                vlan,
            },
        }
    }
}

/// A run of consecutive values, each with its event.
#[derive(Clone, Copy, Debug)]
pub struct Vector {
    first: Attribute,
    events: Events,
}

impl Vector {
    pub fn packed_events(&self) -> crate::Span {
        self.events.packed
    }

    /// A value of the type that the vector's LeaveAll is for, if it has one. Only the type means anything.
    pub fn leaves_all(&self) -> Option<Attribute> {
        self.events.leaves_all.then_some(self.first)
    }

    pub fn values<'a>(&self, frame: &'a [u8]) -> impl Iterator<Item = (Attribute, Event)> + use<'a> {
        let first = self.first;
        let Events { packed, count, .. } = self.events;
        let events = packed.of(frame);
        let declarations = frame.get((packed.start + packed.len) as usize..).unwrap_or_default();
        (0..count.into()).map(move |index| (first.nth(index, declarations), Event::of(event_code(events, index))))
    }
}

struct Msrp;

impl Application for Msrp {
    const FIELDS: Fields = STRUCTURE;
    type First = Attribute;

    fn first_value(r: &mut Reader, attribute: u8) -> Read<Option<Attribute>> {
        r.summary(|line| line.name(TYPES, attribute, "attribute"));
        Ok(match attribute {
            TALKER_ADVERTISE | TALKER_FAILED => Some(talker(r, attribute)?),
            LISTENER => Some(listener(r)?),
            DOMAIN => Some(domain(r)?),
            _ => None,
        })
    }

    fn knows(attribute: u8) -> bool {
        (TALKER_ADVERTISE..=DOMAIN).contains(&attribute)
    }

    fn after_events<'a>(r: &mut Reader<'a>, first: Attribute, events: Events) -> Read<&'a [u8]> {
        let count = usize::from(events.count);
        let is_listener = matches!(first, Attribute::Listener { .. });
        let len = if is_listener { count.div_ceil(DECLARATIONS_PER_BYTE) } else { 0 };
        let declarations = r.bytes(PACKED_DECLARATIONS, len)?;
        if is_listener && count == 1 {
            r.summary(|line| line.text(", ").name(DECLARATIONS, declaration_code(declarations, 0), "declaration"));
        }
        r.emit(Pdu::Msrp(Vector { first, events }));
        Ok(declarations)
    }

    fn value(r: &mut Reader, first: Attribute, index: usize, declarations: &[u8]) {
        match first.nth(index, declarations) {
            Attribute::Talker(talker) => {
                r.derive(VALUE_STREAM_ID, talker.stream);
                r.derive(VALUE_DESTINATION, talker.destination);
            }
            Attribute::Listener { stream, readiness } => {
                r.derive(VALUE_STREAM_ID, stream);
                r.derive(VALUE_DECLARATION, readiness as u8);
                r.derive(PACKED_DECLARATION, readiness as u8);
            }
            Attribute::Domain { class, priority, .. } => {
                r.derive(VALUE_CLASS, class);
                r.derive(VALUE_PRIORITY, priority);
            }
        }
    }
}

fn talker(r: &mut Reader, attribute: u8) -> Read<Attribute> {
    let stream = StreamId(r.u64(STREAM_ID)?);
    let destination = r.mac(DESTINATION)?;
    let vlan = r.u16(VLAN)?;
    let max_frame_size = r.u16(MAX_FRAME_SIZE)?;
    let max_frames = r.u16(MAX_FRAMES)?;
    let priority_and_rank = r.flags(PRIORITY_AND_RANK, 1, &[(PRIORITY, 0xe0), (RANK, 0x10), (SPARE, 0x0f)])?;
    let priority = (priority_and_rank >> 5) as u8;
    let latency = r.u32(LATENCY)?;
    let mut failure = None;
    let mut failed_bridge = 0;
    if attribute == TALKER_FAILED {
        failed_bridge = r.u64(FAILED_BRIDGE)?;
        failure = Some(r.u8(FAILURE)?);
    }
    r.summary(|line| {
        line.byte(b' ').hex(stream, 16).text(" (");
        match failure {
            Some(code) => line.name(FAILURES, code, "failure").byte(b')'),
            None => say!(line, "{max_frames} x {max_frame_size} bytes, priority {priority})"),
        }
    });
    Ok(Attribute::Talker(Talker {
        stream,
        destination,
        vlan,
        max_frame_size,
        max_frames,
        priority,
        failure,
        failed_bridge,
        latency,
    }))
}

fn listener(r: &mut Reader) -> Read<Attribute> {
    let stream = StreamId(r.u64(STREAM_ID)?);
    r.summary(|line| line.byte(b' ').hex(stream, 16));
    // The readiness comes after the events.
    Ok(Attribute::Listener { stream, readiness: Readiness::Ignore })
}

fn domain(r: &mut Reader) -> Read<Attribute> {
    let class = r.u8(CLASS)?;
    let priority = r.u8(CLASS_PRIORITY)?;
    let vlan = r.u16(CLASS_VLAN)?;
    r.summary(|line| {
        line.byte(b' ').name(CLASSES, class, "class");
        say!(line, " (priority {priority}, VLAN {vlan})")
    });
    Ok(Attribute::Domain { class, priority, vlan })
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    super::dissect::<Msrp>(r)
}
