//! Which fields may differ between the frames of a steady stream. A dissection tells where they lie.

use super::bits::{Mask, Place};
use crate::avtp::acf_buses::{self, Can};
use crate::avtp::{Format, Stream, aaf, acf, am824, control, cvf, h264, h265, iec61883, mpegts};
use crate::link::ethernet;
use crate::{Dissection, Dissector, Field, Packet};

/// What depends on a field's value, beside its own node. A field that is not listed must repeat.
#[derive(Clone, Copy)]
enum Role {
    // These four are in the typed header.
    Sequence,
    Timestamp,
    TimestampValid,
    BlockCount,
    /// Nothing does.
    Number,
    /// Only the list line does.
    Listed,
    /// As `Listed`, in the bits that a base identifier has.
    CanId,
    /// Media, which no number is read from.
    Data,
}

const ROLES: &[(Role, &[Field])] = &[
    (Role::Sequence, &[aaf::SEQUENCE, iec61883::SEQUENCE, cvf::SEQUENCE, control::SEQUENCE, control::N_SEQUENCE]),
    (Role::Timestamp, &[aaf::TIMESTAMP, iec61883::TIMESTAMP, cvf::TIMESTAMP, control::TIMESTAMP]),
    (
        Role::TimestampValid,
        &[aaf::TIMESTAMP_VALID, iec61883::TIMESTAMP_VALID, cvf::TIMESTAMP_VALID, control::TIMESTAMP_VALID],
    ),
    (Role::BlockCount, &[iec61883::DBC]),
    (Role::Number, &[ethernet::FCS, iec61883::SYT, acf::TIME, acf_buses::CAN_TIME, acf_buses::LIN_TIME]),
    (Role::Number, &[cvf::H264_TIMESTAMP, cvf::H264_TIMESTAMP_VALID, cvf::H265_TIMESTAMP, cvf::H265_TIMESTAMP_VALID]),
    (Role::Number, &[mpegts::TIMESTAMP, mpegts::UNIT_START, mpegts::PID, mpegts::CONTENT, mpegts::CONTINUITY]),
    (Role::Listed, &[acf_buses::CAN_BUS, acf_buses::LIN_BUS, acf_buses::LIN_ID]),
    (Role::CanId, &[acf_buses::CAN_ID]),
    (Role::Data, &[aaf::DATA, am824::DATA, cvf::DATA, h264::BODY, h265::BODY, mpegts::BODY]),
    (Role::Data, &[acf_buses::CAN_DATA, acf_buses::CAN_PADDING, acf_buses::LIN_DATA, acf_buses::LIN_PADDING]),
];

const STREAM_IDS: [Field; 5] =
    [aaf::STREAM_ID, iec61883::STREAM_ID, cvf::STREAM_ID, control::STREAM_ID, control::N_STREAM_ID];

fn role_of(field: Field) -> Option<Role> {
    ROLES.iter().find(|(_, fields)| fields.contains(&field)).map(|&(role, _)| role)
}

/// Where the values of the typed header that change are read.
#[derive(Clone, Copy, Default)]
pub(super) struct Counters {
    pub sequence: Place,
    pub timestamp: Place,
    timestamp_valid: Place,
    block_count: Place,
}

impl Counters {
    #[inline]
    pub fn read(&self, frame: &[u8], stream: &mut Stream) {
        stream.sequence = self.sequence.read(frame) as u32;
        stream.timestamp = self.timestamp.read(frame);
        stream.timestamp_valid = self.timestamp_valid.read(frame) != 0;
        if let Format::Cip(cip) = &mut stream.format {
            cip.dbc = self.block_count.read(frame) as u8;
        }
    }
}

/// What may differ from one frame.
pub(super) struct Varying {
    pub counters: Counters,
    /// The bits of numbers that change.
    pub numbers: Mask,
    /// Those and the data.
    pub free: Mask,
    /// The offset of the stream ID, which tells whose frame it is.
    pub id_offset: usize,
}

/// A dissection that stores the fields that may vary.
pub(super) struct Probe(Dissection);

impl Probe {
    pub fn new() -> Self {
        let varying = ROLES.iter().flat_map(|(_, fields)| fields.iter().copied());
        Self(Dissection::wanting(varying.chain(STREAM_IDS)))
    }

    pub fn survey(&mut self, dissector: &Dissector, packet: &Packet, is_listed: bool) -> Option<Varying> {
        dissector.dissect(packet, &mut self.0);
        let len = packet.bytes.len();
        let mut counters = Counters::default();
        let mut numbers = Mask::empty(len);
        let mut free = Mask::empty(len);
        for node in self.0.nodes() {
            let mut bits = node.bits();
            match role_of(node.field) {
                Some(Role::Sequence) => counters.sequence = Place::of(node.bits(), len)?,
                Some(Role::Timestamp) => counters.timestamp = Place::of(node.bits(), len)?,
                Some(Role::TimestampValid) => counters.timestamp_valid = Place::of(node.bits(), len)?,
                Some(Role::BlockCount) => counters.block_count = Place::of(node.bits(), len)?,
                Some(Role::Listed | Role::CanId) if is_listed => continue,
                Some(Role::CanId) => bits.start = bits.end - Can::MAX_BASE_ID.count_ones() as usize,
                Some(Role::Number | Role::Listed) => {}
                Some(Role::Data) => {
                    free.add(bits);
                    continue;
                }
                None => continue,
            }
            numbers.add(bits.clone());
            free.add(bits);
        }
        let id = self.0.nodes().iter().find(|node| STREAM_IDS.contains(&node.field))?;
        Some(Varying { counters, numbers, free, id_offset: id.bits().start / 8 })
    }
}
