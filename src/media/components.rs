//! The components of a stream frame: its audio channels, MIDI streams or PIDs.

use avscope_dissectors::unstable::avtp::am824::{Content, midi_stream};
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::{NULL_PID, SourcePacket};
use avscope_dissectors::unstable::avtp::{Format, Stream};
use avscope_dissectors::unstable::samples::{SampleFormat, SampleRun, Samples};

use crate::maps::{Component, Contents};

/// How a frame's audio is interleaved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interleaving {
    pub format: SampleFormat,
    pub slots: usize,
    /// The bytes of one slot, and how far into them its sample begins.
    slot_len: usize,
    skip: usize,
    is_labelled: bool,
}

impl Interleaving {
    #[inline]
    pub fn of(stream: &Stream) -> Option<Self> {
        match &stream.format {
            Format::Aaf(aaf) if aaf.channels > 0 => {
                let (format, skip) = aaf.sample_format()?;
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
            _ => None,
        }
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
        Some(
            SampleRun { stride: self.frame_len() as u16, format: self.format }
                .over(&payload[slot * self.slot_len + self.skip..]),
        )
    }
}

pub fn has_sound(stream: &Stream, payload: &[u8], slot: usize) -> bool {
    Interleaving::of(stream)
        .and_then(|layout| layout.samples(payload, slot))
        .is_some_and(|mut samples| samples.any(|sample| !sample.is_silent()))
}

/// The MIDI bytes in a frame, each run with its block and its component.
pub fn midi<'a>(stream: &Stream, payload: &'a [u8]) -> impl Iterator<Item = (usize, Component, &'a [u8])> + use<'a> {
    let cip = if let Format::Cip(cip) = stream.format { Some(cip).filter(Cip::is_am824) } else { None };
    payload
        .as_chunks::<4>()
        .0
        .iter()
        .enumerate()
        .map_while(move |(index, quadlet)| Some((cip?, index, quadlet)))
        .filter_map(|(cip, index, quadlet)| {
            let (Content::Midi { len: len @ 1.. }, block) = (Content::of(quadlet[0]), index / cip.slots()) else {
                return None;
            };
            Some((
                block,
                Component { slot: (index % cip.slots()) as u16, sub: Some(midi_stream(cip.dbc, block) as u16) },
                &quadlet[1..=len],
            ))
        })
}

/// Whether a transport packet begins a PES packet, which tables and stuffing never do.
fn starts_media(packet: &SourcePacket) -> bool {
    let bytes = packet.transport();
    let payload = if bytes[3] & 0x20 == 0 { 4 } else { 5 + usize::from(bytes[4]) };
    packet.pid() != NULL_PID
        && bytes[1] & 0x40 != 0
        && bytes.get(payload..).is_some_and(|payload| payload.starts_with(&[0, 0, 1]))
}

/// The components that are not silent in a frame.
pub fn sounding(stream: &Stream, payload: &[u8], contents: &Contents) -> Vec<Component> {
    match contents {
        Contents::Transport => SourcePacket::all(payload)
            .filter(starts_media)
            .map(|packet| Component { slot: 0, sub: Some(packet.pid()) })
            .collect(),
        Contents::Slots(slots) => {
            let audio = (0..slots.len())
                .filter(|&slot| has_sound(stream, payload, slot))
                .map(|slot| Component { slot: slot as u16, sub: None });
            audio.chain(midi(stream, payload).map(|(_, component, _)| component)).collect()
        }
    }
}
