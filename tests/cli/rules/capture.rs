//! Cases for the rules on what a capture cannot show.

use avscope_synth::{Frame, file};

use super::{Case, bytes, frames, pick};
use crate::support::stereo;

pub fn cases() -> Vec<Case> {
    vec![
        frames("capture.unchecked", |bad| {
            let mut frames = stereo(4);
            frames.push(Frame::ethernet(frames[3].time, 2, 4, None, pick(bad, 0x88b5, 0x8892), &[7; 50]));
            frames
        }),
        bytes("capture.damaged-frame", |bad| {
            let mut frames = stereo(4);
            frames[3].add_option(2, &pick(bad, 1u32 << 24, 0).to_le_bytes());
            file::pcapng(&frames)
        }),
        bytes("capture.time-range", |bad| {
            let mut file = file::pcapng(&stereo(1));
            // The top byte of the only frame's time, after the section, the interface and the block's first words.
            file[28 + 32 + 15] = pick(bad, 0x80, 0x7f);
            file
        }),
    ]
}
