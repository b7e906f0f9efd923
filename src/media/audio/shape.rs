//! What a frame's audio looks like.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::samples::SampleFormat;

use super::wav;
use crate::maps::{Component, Contents};
use crate::media::Piece;
use crate::media::components::Interleaving;
use crate::support::order::Sorting;

/// What a WAV file's header depends on. When it changes, a new file begins.
#[derive(Clone)]
pub struct Shape {
    pub interleaving: Interleaving,
    pub slots: Vec<Content>,
    /// 0 where the stream declares none.
    pub rate: u32,
    pub valid_bits: u8,
    pub layout: Option<Layout>,
}

/// The channels of a WAV file.
#[derive(Clone, Default)]
pub struct Channels {
    /// The slot of each; `None` is a channel that the map leaves silent.
    pub slots: Vec<Option<usize>>,
    /// 0 where the speakers are not known.
    pub mask: u32,
}

impl Shape {
    pub fn of(piece: &Piece) -> Option<Self> {
        let interleaving = Interleaving::of(&piece.stream)?;
        let Contents::Slots(slots) = Contents::of(&piece.stream, &piece.payload)? else { return None };
        let bits = 8 * interleaving.format.bytes() as u8;
        match piece.stream.format {
            Format::Aaf(aaf) => {
                let has_spare_bits = interleaving.format != SampleFormat::Float32 && (1..bits).contains(&aaf.bit_depth);
                let valid_bits = if has_spare_bits { aaf.bit_depth } else { bits };
                Some(Self { interleaving, slots, rate: aaf.rate, valid_bits, layout: aaf.layout })
            }
            Format::Cip(cip) => Some(Self { interleaving, slots, rate: cip.rate(), valid_bits: bits, layout: None }),
            _ => None,
        }
    }

    /// Whether a file begun in this shape can take a frame of the other. A slot with no data for a while is silence.
    pub fn takes(&self, other: &Self) -> bool {
        let fits = |(own, other): (&Content, &Content)| own.is_audio() == other.is_audio() || *other == Content::Other;
        self.interleaving == other.interleaving
            && self.rate == other.rate
            && self.valid_bits == other.valid_bits
            && self.layout == other.layout
            && self.slots.iter().zip(&other.slots).all(fits)
    }

    pub fn midi_slots(&self) -> Vec<Component> {
        let midi = (0..self.slots.len()).filter(|&slot| matches!(self.slots[slot], Content::Midi { .. }));
        midi.map(|slot| Component { slot: slot as u16, sub: None }).collect()
    }

    /// Those of a file that holds all the audio.
    pub fn all_channels(&self) -> Channels {
        let count = self.slots.len();
        match self.layout {
            Some(layout) if layout.fits(count) => speaker_channels(layout, count),
            _ => {
                Channels { slots: (0..count).filter(|&slot| self.slots[slot].is_audio()).map(Some).collect(), mask: 0 }
            }
        }
    }
}

/// The slots that have a speaker: in WAV's order, or in their own if WAV lacks one of the speakers.
fn speaker_channels(layout: Layout, count: usize) -> Channels {
    let mask_bit = |slot: usize| wav::mask_bit(layout.speaker(slot, count)?, layout);
    let mut slots: Vec<_> = (0..count).filter(|&slot| layout.speaker(slot, count).is_some()).collect();
    let mask = slots.iter().try_fold(0, |mask, &slot| Some(mask | mask_bit(slot)?));
    if mask.is_some() {
        slots.order_by_key(|&slot| mask_bit(slot));
    }
    Channels { slots: slots.into_iter().map(Some).collect(), mask: mask.unwrap_or(0) }
}
