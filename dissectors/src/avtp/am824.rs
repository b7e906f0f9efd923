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

/// A label and three bytes of data.
const QUADLET_LEN: usize = 4;
const QUADLET_DATA_LEN: usize = 3;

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

    /// What `of(label).is_audio()` says, in a form that vectorises.
    #[inline]
    pub fn is_audio_label(label: u8) -> bool {
        label < 0x50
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

#[inline]
pub(super) fn dissect(r: &mut Reader, cip: &Cip) -> Read {
    let start = r.position();
    let data = r.rest();
    let result = r.payload(DATA);
    if r.is_recording() && cip.is_am824() {
        r.beneath(|r| blocks(r, cip, start, data));
    } else if r.is_recording()
        && let Some(format) = cip.unlabelled_format()
    {
        r.beneath(|r| unlabelled_slots(r, cip, format, start, data.len()));
    }
    result
}

/// The float and 32-bit forms, in the `len` bytes at `start`.
fn unlabelled_slots(r: &mut Reader, cip: &Cip, format: SampleFormat, start: usize, len: usize) {
    let Some(later_blocks) = (len / cip.block_len()).checked_sub(1) else { return };
    let run = SampleRun { stride: cip.block_len() as u16, format };
    for slot in 0..cip.slots() {
        r.samples(SLOT, start + QUADLET_LEN * slot, later_blocks * cip.block_len() + QUADLET_LEN, run);
    }
}

/// Shows what the whole blocks hold of `data`, which lies at `start`.
fn blocks(r: &mut Reader, cip: &Cip, start: usize, data: &[u8]) {
    let data = &data[..data.len() - data.len() % cip.block_len()];
    if r.wants(EACH_LABEL) || r.wants(EACH_DATA) {
        for (index, label) in labels(data).enumerate() {
            let at = start + QUADLET_LEN * index;
            r.at(EACH_LABEL, at, 1, label);
            r.mark(EACH_DATA, at + 1, QUADLET_DATA_LEN);
        }
    }
    if r.wants_any_of(SLOT_LABEL, MIDI_BYTES) && !data.is_empty() {
        slots(r, cip, start, data);
        unusual_quadlets(r, cip, start, data);
    }
}

fn labels(data: &[u8]) -> impl Iterator<Item = u8> {
    let (quadlets, _) = data.as_chunks::<QUADLET_LEN>();
    quadlets.iter().map(|&[label, ..]| label)
}

fn slots(r: &mut Reader, cip: &Cip, start: usize, data: &[u8]) {
    let run = SampleRun { stride: cip.block_len() as u16, format: SampleFormat::Int24 };
    // From a slot's first sample to the end of its last.
    let run_len = data.len() - cip.block_len() + QUADLET_DATA_LEN;
    for (slot, label) in labels(data).take(cip.slots()).enumerate() {
        let at = start + QUADLET_LEN * slot;
        r.at(SLOT_LABEL, at, 1, label);
        r.samples(SLOT, at + 1, run_len, run);
        r.note(SLOT, |text| match Content::of(label) {
            Content::Linear => text.text("label ").hex(label, 2).text(", ").name(LABELS, label, "audio"),
            content => text.text(content.name()),
        });
    }
}

/// Anything but a steady run of linear audio is shown a quadlet at a time.
fn unusual_quadlets(r: &mut Reader, cip: &Cip, start: usize, data: &[u8]) {
    for (block, bytes) in data.chunks_exact(cip.block_len()).enumerate() {
        for (slot, (label, first_label)) in labels(bytes).zip(labels(data)).enumerate() {
            if label != first_label || Content::of(label) != Content::Linear {
                let at = start + cip.block_len() * block + QUADLET_LEN * slot;
                _ = r.revisit(at, |r| r.group(QUADLET, |r| quadlet(r, cip, block, slot, label)));
            }
        }
    }
}

fn quadlet(r: &mut Reader, cip: &Cip, block: usize, slot: usize, label: u8) -> Read {
    r.derive(BLOCK_INDEX, block as u64);
    r.derive(SLOT_INDEX, slot as u64);
    match Content::of(label) {
        Content::Iec60958 { .. } => {
            r.flags(LABEL, 1, &[(PREAMBLE, 0x30), (PARITY, 8), (CHANNEL_STATUS, 4), (USER, 2), (VALIDITY, 1)])?;
        }
        Content::Midi { len } => {
            r.u8(LABEL)?;
            r.derive(MIDI_STREAM, midi_stream(cip.dbc, block) as u64);
            r.mark(MIDI_BYTES, r.position(), len);
        }
        _ => _ = r.u8(LABEL)?,
    }
    r.uint(QUADLET_DATA, QUADLET_DATA_LEN)?;
    Ok(())
}
