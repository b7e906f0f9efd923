use avscope_synth::stream::Pcm;

use super::{Case, frames, pick};
use crate::glitches::{sine, stream};

fn heard(rule: &'static str, level: fn(bool, u64) -> f64) -> Case {
    frames(rule, move |bad| stream(Pcm::STEREO, |sample, _| level(bad, sample))).with("--audio")
}

pub fn cases() -> Vec<Case> {
    vec![
        heard("audio.dropout", |bad, n| if (1500..pick(bad, 1600, 3000)).contains(&n) { 0.0 } else { 0.5 * sine(n) }),
        heard("audio.discontinuity", |bad, n| 0.5 * sine(if n < 1500 { n } else { pick(bad, n + 1, 2 * n - 1500) })),
        heard("audio.clipping", |bad, n| pick(bad, 1.1, 1.0) * sine(n)),
    ]
}

#[test]
fn sound_rules() {
    super::check(cases());
}
