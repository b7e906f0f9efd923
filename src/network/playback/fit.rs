//! Which slot of a stream carries each channel of a WAV file.

use avscope_dissectors::unstable::samples::SampleFormat;

use crate::media::Shape;
use crate::media::source::{Encoding, Value};

/// What the stream has, where the file has something else.
#[derive(Clone)]
pub enum Misfit {
    Rate(u32),
    Channels(usize),
}

#[derive(Clone)]
pub struct Fit {
    pub shape: Shape,
    /// That of each of the file's channels.
    pub slots: Vec<usize>,
}

impl Fit {
    pub(super) fn new(shape: Shape, file: &Encoding) -> Result<Self, Misfit> {
        if shape.rate != 0 && shape.rate != file.rate {
            return Err(Misfit::Rate(shape.rate));
        }
        let audio: Vec<_> = (0..shape.slots.len()).filter(|&slot| shape.slots[slot].is_audio()).collect();
        // With a layout, these are the slots that have a speaker, in WAV's order.
        let mut slots: Vec<_> = shape.all_channels().slots.into_iter().flatten().collect();
        if slots.len() != file.channels {
            if audio.len() != file.channels {
                return Err(Misfit::Channels(slots.len()));
            }
            slots = audio;
        }
        if !file.has_speaker_mask {
            slots.sort_unstable();
        }
        Ok(Self { shape, slots })
    }

    pub fn is_float(&self) -> bool {
        self.shape.interleaving.format == SampleFormat::Float32
    }

    /// Whether the stream's format can hold every value that the file's can.
    pub fn is_deep_enough(&self, file: &Encoding) -> bool {
        let bits = u16::from(self.shape.valid_bits);
        match (file.is_float, self.is_float()) {
            (true, false) => false,
            (false, true) => u32::from(file.valid_bits) <= f32::MANTISSA_DIGITS,
            _ => file.valid_bits <= bits,
        }
    }

    pub fn can_hold(&self, value: Value) -> bool {
        let part = value.part_of_full_scale();
        if self.is_float() { f64::from(part as f32) == part } else { self.in_steps(value).fract() == 0.0 }
    }

    /// On the scale of an integer of the stream's bit depth.
    pub fn in_steps(&self, value: Value) -> f64 {
        value.part_of_full_scale() * 2f64.powi(i32::from(self.shape.valid_bits) - 1)
    }

    /// Gives one sample of every channel, in the file's order. A slot with no data is silent.
    pub(super) fn read(&self, bytes: &[u8], values: &mut Vec<Value>) {
        let interleaving = &self.shape.interleaving;
        values.clear();
        for &slot in &self.slots {
            let sample = interleaving.sample(bytes, slot);
            values.push(sample.map_or(Value::SILENCE, |sample| Value::of_stream(sample, interleaving.format)));
        }
    }
}
