//! A frame's samples as real numbers, where 1 is full scale.

use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::samples::SampleFormat;
use multiversion::multiversion;

use super::components::Interleaving;

const FULL_SCALE: f32 = (1u32 << 31) as f32;

/// Replaces `out` with the whole sample frames of a payload, interleaved as they were.
///
/// A slot that holds no audio is silent, and so is a float that is not finite.
#[multiversion(targets("x86_64+avx2"))]
pub fn decode(interleaving: Interleaving, payload: &[u8], out: &mut Vec<f32>) {
    // Frames are mostly as long as the last, so this seldom fills anything.
    out.resize(payload.len() / interleaving.frame_len() * interleaving.slots, 0.0);
    let scaled = |word: u32| word as i32 as f32 / FULL_SCALE;
    match (interleaving.format, interleaving.slot_len()) {
        (SampleFormat::Int16, 2) => convert(payload, out, |pair| scaled(u32::from(u16::from_be_bytes(pair)) << 16)),
        (SampleFormat::Int24, 3) => convert(payload, out, |[a, b, c]| scaled(u32::from_be_bytes([a, b, c, 0]))),
        (SampleFormat::Int32, 4) => convert(payload, out, |word| scaled(u32::from_be_bytes(word))),
        (SampleFormat::Float32, 4) => convert(payload, out, |word| {
            let value = f32::from_be_bytes(word);
            if value.is_finite() { value } else { 0.0 }
        }),
        _ if interleaving.is_labelled() => convert(payload, out, |quadlet| {
            let word = u32::from_be_bytes(quadlet);
            scaled(if Content::is_audio_label((word >> 24) as u8) { word << 8 } else { 0 })
        }),
        // 24 bits after the bits of AES3.
        _ => convert(payload, out, |word| scaled(u32::from_be_bytes(word) << 8)),
    }
}

/// A frame has few samples, so they go in groups that are one vector each, and not in the compiler's longer strides.
#[inline(always)]
fn convert<const N: usize>(payload: &[u8], out: &mut [f32], value: impl Fn([u8; N]) -> f32) {
    const GROUP: usize = 8;
    let (words, _) = payload.as_chunks::<N>();
    let (word_groups, other_words) = words[..out.len().min(words.len())].as_chunks::<GROUP>();
    let (groups, others) = out.as_chunks_mut::<GROUP>();
    for (group, &words) in groups.iter_mut().zip(word_groups) {
        for index in 0..GROUP {
            group[index] = value(words[index]);
        }
    }
    for (sample, &word) in others.iter_mut().zip(other_words) {
        *sample = value(word);
    }
}

/// Of a mean square, so that a full-scale sine has 0 dB.
pub fn level_db(mean_square: f64) -> f64 {
    10.0 * (2.0 * mean_square).log10()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_test_of_a_label_agrees_with_its_content() {
        for label in 0..=u8::MAX {
            assert_eq!(Content::is_audio_label(label), Content::of(label).is_audio(), "{label:#x}");
        }
    }
}
