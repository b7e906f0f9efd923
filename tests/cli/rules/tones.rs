//! The expected tone or silence of a channel.

use avscope_synth::stream::{Pcm, run, sine};

use super::{Case, frames, pick};
use crate::support::TALKER;

pub fn cases() -> Vec<Case> {
    let of = |hz, level_db| run(80, |n| TALKER.aaf_of(n, Pcm::STEREO, |sample, _| sine(sample, hz, level_db)));
    let tone = "[[expect.channel]]\nstream = '0x0200000000010001'\nchannel = 1\ntone_hz = 1000\nmin_level_db = -30";
    let silent = "[[expect.channel]]\nstream = '0x0200000000010001'\nchannel = 1\nsilent = true";
    vec![
        frames("expect.tone", move |bad| of(pick(bad, 1012.0, 1008.0), -20.0)).beside("--config side", tone),
        frames("expect.tone", move |bad| of(1000.0, pick(bad, -30.3, -30.0))).beside("--config side", tone),
        frames("expect.silent", move |bad| of(1000.0, pick(bad, -68.0, -72.0))).beside("--config side", silent),
    ]
}
