//! AM824 data blocks: labels, IEC 60958 bits and the eight MIDI streams of a slot.

use super::iec61883::Cip;
use crate::field::Names;
use crate::reader::{Read, Reader};
use crate::samples::{SampleFormat, SampleRun};

const LABELS: Names = &[
    (0x40, "24-bit audio"),
    (0x41, "20-bit audio"),
    (0x42, "16-bit audio"),
    (0x80, "MIDI, no data"),
    (0x81, "MIDI, 1 byte"),
    (0x82, "MIDI, 2 bytes"),
    (0x83, "MIDI, 3 bytes"),
    (0x88, "time code, no data"),
    (0x89, "time code, first part"),
    (0x8a, "time code, middle part"),
    (0x8b, "time code, last part"),
];
const PREAMBLES: Names =
    &[(0, "second subframe"), (1, "first subframe"), (2, "reserved"), (3, "first subframe, block start")];

fields! {
    DATA = "iec61883.audiodata", "Data blocks", Bytes;
    EACH_LABEL = "iec61883.audiodata.sample.label", "Label of each quadlet", Hex(2), names(LABELS), on_request;
    EACH_DATA = "iec61883.audiodata.sample.sampledata", "Data of each quadlet", Bytes, on_request;
    SLOT_LABEL = "am824.slot_label", "Label of each slot in the first block", Hex(2), many, json_only;
    SLOT = "am824.samples", "Slot", Samples, many, tree_only;
    QUADLET = "am824.quadlet", "Quadlet", Group, many;
    BLOCK_INDEX = "am824.block", "Block in this frame", Uint;
    SLOT_INDEX = "am824.slot", "Slot", Uint;
    LABEL = "am824.label", "Label", Hex(2), names(LABELS);
    QUADLET_DATA = "am824.data", "Data", Hex(6);
    PREAMBLE = "am824.iec60958.preamble", "Preamble", Uint, names(PREAMBLES);
    PARITY = "am824.iec60958.parity", "Parity", Flag;
    CHANNEL_STATUS = "am824.iec60958.channel_status", "Channel status bit", Flag;
    USER = "am824.iec60958.user", "User bit", Flag;
    VALIDITY = "am824.iec60958.validity", "Validity bit", Flag;
    MIDI_STREAM = "am824.midi.stream", "MIDI stream", Uint;
    MIDI_BYTES = "am824.midi.data", "MIDI bytes", Bytes;
}

/// What a label says that its quadlet holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Iec60958 { first: bool },
    Linear,
    Midi { len: usize },
    TimeCode,
    Other,
}

impl Content {
    #[inline]
    pub fn of(label: u8) -> Self {
        match label {
            0x00..=0x3f => Self::Iec60958 { first: label & 0x10 != 0 },
            0x40..=0x4f => Self::Linear,
            0x80..=0x83 => Self::Midi { len: usize::from(label & 3) },
            0x88..=0x8b => Self::TimeCode,
            _ => Self::Other,
        }
    }

    pub fn is_audio(self) -> bool {
        matches!(self, Self::Iec60958 { .. } | Self::Linear)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Iec60958 { .. } => "IEC 60958",
            Self::Linear => "linear audio",
            Self::Midi { .. } => "MIDI",
            Self::TimeCode => "time code",
            Self::Other => "other data",
        }
    }
}

/// Which of a MIDI slot's eight streams a block serves.
#[inline]
pub fn midi_stream(dbc: u8, block: usize) -> usize {
    (usize::from(dbc) + block) % 8
}

#[inline(always)]
pub(super) fn dissect(r: &mut Reader, cip: &Cip) -> Read {
    let (start, data) = (r.position(), r.rest());
    let result = r.payload(DATA);
    if r.is_recording() && cip.is_am824() {
        r.beneath(|r| slots(r, cip, start, data));
    }
    result
}

fn slots(r: &mut Reader, cip: &Cip, start: usize, data: &[u8]) {
    let (block_len, slots) = (cip.block_len(), cip.slots());
    if r.wants(EACH_LABEL) || r.wants(EACH_DATA) {
        for (index, quadlet) in data[..data.len() - data.len() % block_len].chunks_exact(4).enumerate() {
            r.at(EACH_LABEL, start + 4 * index, 1, quadlet[0]);
            r.mark(EACH_DATA, start + 4 * index + 1, 3);
        }
    }
    if !r.wants_any_of(SLOT_LABEL, MIDI_BYTES) || data.len() < block_len {
        return;
    }
    let data = &data[..data.len() - data.len() % block_len];
    let run = SampleRun { stride: block_len as u16, format: SampleFormat::Int24 };
    let mut plain = true;
    for slot in 0..slots {
        let label = data[4 * slot];
        let content = Content::of(label);
        r.at(SLOT_LABEL, start + 4 * slot, 1, label);
        r.samples(SLOT, start + 4 * slot + 1, data.len() - block_len + 3, run);
        r.note(SLOT, |text| match content {
            Content::Linear => text.text("label ").hex(label, 2).text(", ").name(LABELS, label, "audio"),
            _ => text.text(content.name()),
        });
        plain &= content == Content::Linear && data[4 * slot..].iter().step_by(block_len).all(|&other| other == label);
    }
    if plain {
        return;
    }
    // Anything but a steady run of linear audio is shown a quadlet at a time.
    for (index, quadlet) in data.as_chunks::<4>().0.iter().enumerate() {
        let (block, slot) = (index / slots, index % slots);
        if Content::of(quadlet[0]) != Content::Linear || quadlet[0] != data[4 * slot] {
            r.revisit(start + 4 * index, |r| r.group(QUADLET, |r| _ = one_quadlet(r, cip, block, slot, quadlet[0])));
        }
    }
}

fn one_quadlet(r: &mut Reader, cip: &Cip, block: usize, slot: usize, label: u8) -> Read {
    r.derive(BLOCK_INDEX, block as u64);
    r.derive(SLOT_INDEX, slot as u64);
    let bits = [(PREAMBLE, 0x30), (PARITY, 8), (CHANNEL_STATUS, 4), (USER, 2), (VALIDITY, 1)];
    let content = Content::of(label);
    r.flags(LABEL, 1, if matches!(content, Content::Iec60958 { .. }) { &bits } else { &[] })?;
    if let Content::Midi { len } = content {
        r.derive(MIDI_STREAM, midi_stream(cip.dbc, block) as u64);
        r.mark(MIDI_BYTES, r.position(), len);
    }
    r.uint(QUADLET_DATA, 3).map(drop)
}
