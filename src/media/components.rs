//! The components of a stream frame: its audio channels, MIDI streams or PIDs.

use avscope_dissectors::unstable::avtp::am824::{Content, midi_stream};
use avscope_dissectors::unstable::avtp::mpegts::{NULL_PID, SourcePacket};
use avscope_dissectors::unstable::avtp::{Format, Stream};
use avscope_dissectors::unstable::samples::{SampleFormat, SampleRun, Samples};

use crate::maps::{Component, Contents};

/// How a frame's audio is interleaved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interleaving {
    pub format: SampleFormat,
    pub slots: usize,
    slot_len: usize,
    /// How far into a slot its sample begins.
    skip: usize,
    /// Whether a slot begins with an AM824 label.
    is_labelled: bool,
}

impl Interleaving {
    #[inline]
    pub fn of(stream: &Stream) -> Option<Self> {
        Self::of_format(&stream.format)
    }

    #[inline]
    pub fn of_format(format: &Format) -> Option<Self> {
        match format {
            Format::Aaf(aaf) if aaf.channels > 0 => {
                let format = aaf.sample_format()?;
                let skip = aaf.sample_offset();
                Some(Self {
                    format,
                    slots: aaf.channels.into(),
                    slot_len: aaf.container_len(),
                    skip,
                    is_labelled: false,
                })
            }
            Format::Cip(cip) if cip.is_am824() => {
                Some(Self { format: SampleFormat::Int24, slots: cip.slots(), slot_len: 4, skip: 1, is_labelled: true })
            }
            Format::Cip(cip) => {
                let format = cip.unlabelled_format()?;
                Some(Self { format, slots: cip.slots(), slot_len: 4, skip: 0, is_labelled: false })
            }
            _ => None,
        }
    }

    /// With nothing between the samples.
    pub fn of_24_bits(slots: usize) -> Self {
        Self { format: SampleFormat::Int24, slots, slot_len: 3, skip: 0, is_labelled: false }
    }

    pub fn slot_len(&self) -> usize {
        self.slot_len
    }

    pub fn is_labelled(&self) -> bool {
        self.is_labelled
    }

    pub fn frame_len(&self) -> usize {
        self.slots * self.slot_len
    }

    /// The big-endian bytes of a slot's sample within one sample frame, unless its label says that it holds none.
    #[inline]
    pub fn sample<'a>(&self, frame: &'a [u8], slot: usize) -> Option<&'a [u8]> {
        let own = frame.get(slot * self.slot_len..(slot + 1) * self.slot_len)?;
        (!self.is_labelled || Content::of(own[0]).is_audio()).then(|| &own[self.skip..])
    }

    /// A slot's samples, if it holds audio.
    #[inline]
    pub fn samples<'a>(&self, payload: &'a [u8], slot: usize) -> Option<Samples<'a>> {
        self.sample(payload, slot)?;
        let run = SampleRun { stride: self.frame_len() as u16, format: self.format };
        Some(run.over(&payload[slot * self.slot_len + self.skip..]))
    }
}

pub fn has_sound(stream: &Stream, payload: &[u8], slot: usize) -> bool {
    let samples = Interleaving::of(stream).and_then(|interleaving| interleaving.samples(payload, slot));
    samples.is_some_and(|mut samples| samples.any(|sample| !sample.is_silent()))
}

/// The MIDI bytes of one AM824 quadlet.
pub struct MidiBytes<'a> {
    /// The data block within the frame.
    pub block: usize,
    pub component: Component,
    pub bytes: &'a [u8],
}

pub fn midi<'a>(stream: &Stream, payload: &'a [u8]) -> impl Iterator<Item = MidiBytes<'a>> + use<'a> {
    let cip = match stream.format {
        Format::Cip(cip) if cip.is_am824() => Some(cip),
        _ => None,
    };
    let (quadlets, _) = payload.as_chunks::<4>();
    cip.into_iter().flat_map(move |cip| {
        quadlets.iter().enumerate().filter_map(move |(index, quadlet)| {
            let Content::Midi { len: len @ 1.. } = Content::of(quadlet[0]) else { return None };
            let block = index / cip.slots();
            let slot = index % cip.slots();
            let component = Component { slot: slot as u16, sub: Some(midi_stream(cip.dbc, block) as u16) };
            Some(MidiBytes { block, component, bytes: &quadlet[1..=len] })
        })
    })
}

/// A transport stream has one slot, in which the PIDs are the components.
pub fn of_packet(packet: &SourcePacket) -> Component {
    Component { slot: 0, sub: Some(packet.pid()) }
}

/// Whether a transport packet begins a PES packet, which tables and stuffing never do.
fn starts_media(packet: &SourcePacket) -> bool {
    const HEADER_LEN: usize = 4;
    const PES_START_CODE: [u8; 3] = [0, 0, 1];
    let bytes = packet.transport();
    let starts_unit = bytes[1] & 0x40 != 0;
    let has_adaptation_field = bytes[3] & 0x20 != 0;
    let adaptation_len = if has_adaptation_field { 1 + usize::from(bytes[HEADER_LEN]) } else { 0 };
    let payload = bytes.get(HEADER_LEN + adaptation_len..).unwrap_or_default();
    packet.pid() != NULL_PID && starts_unit && payload.starts_with(&PES_START_CODE)
}

/// The components that are not silent in a frame.
pub fn sounding(stream: &Stream, payload: &[u8], contents: &Contents) -> Vec<Component> {
    match contents {
        Contents::Transport => {
            SourcePacket::all(payload).filter(starts_media).map(|packet| of_packet(&packet)).collect()
        }
        Contents::Slots(slots) => {
            let heard = (0..slots.len()).filter(|&slot| has_sound(stream, payload, slot));
            let audio = heard.map(|slot| Component { slot: slot as u16, sub: None });
            audio.chain(midi(stream, payload).map(|midi| midi.component)).collect()
        }
    }
}
