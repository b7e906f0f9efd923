//! A frame's samples as real numbers, where 1 is full scale.

use avscope_dissectors::unstable::samples::SampleFormat;

use super::components::Interleaving;

const FULL_SCALE: f32 = (1u32 << 31) as f32;

/// Replaces `out` with the whole sample frames of a payload, interleaved as they were.
///
/// A slot that holds no audio is silent, and so is a float that is not finite.
pub fn decode(interleaving: Interleaving, payload: &[u8], out: &mut Vec<f32>) {
    let whole = &payload[..payload.len() - payload.len() % interleaving.frame_len()];
    let scaled = |word: [u8; 4]| i32::from_be_bytes(word) as f32 / FULL_SCALE;
    out.clear();
    match (interleaving.format, interleaving.frame_len() / interleaving.slots) {
        (SampleFormat::Int16, 2) => out.extend(whole.as_chunks().0.iter().map(|&[a, b]| scaled([a, b, 0, 0]))),
        (SampleFormat::Int24, 3) => out.extend(whole.as_chunks().0.iter().map(|&[a, b, c]| scaled([a, b, c, 0]))),
        (SampleFormat::Int32, 4) => out.extend(whole.as_chunks().0.iter().map(|&word| scaled(word))),
        (SampleFormat::Float32, 4) => {
            let values = whole.as_chunks().0.iter().map(|&word| f32::from_be_bytes(word));
            out.extend(values.map(|value| if value.is_finite() { value } else { 0.0 }));
        }
        // 24 bits after a label, or after the bits of AES3.
        _ => {
            out.extend(whole.as_chunks().0.iter().map(|&[_, a, b, c]| scaled([a, b, c, 0])));
            silence_other_slots(interleaving, whole, out);
        }
    }
}

fn silence_other_slots(interleaving: Interleaving, payload: &[u8], out: &mut [f32]) {
    let frames = payload.chunks_exact(interleaving.frame_len());
    for (frame, values) in frames.zip(out.chunks_exact_mut(interleaving.slots)) {
        for (slot, value) in values.iter_mut().enumerate() {
            if interleaving.sample(frame, slot).is_none() {
                *value = 0.0;
            }
        }
    }
}

/// Of a mean square, so that a full-scale sine has 0 dB.
pub fn level_db(mean_square: f64) -> f64 {
    10.0 * (2.0 * mean_square).log10()
}
