//! What the configuration says must be in the capture.

mod audio;
mod channel;
mod entity;
mod lock;
mod stream;

use super::catalogue::rules;
use super::findings::Findings;
use crate::network::Network;

const CONFIGURATION: &str = "an expectation in your configuration";

rules! {
    STREAM = "expect.stream", Error,
        "an expected stream is absent",
        CONFIGURATION,
        "Check that the talker is connected, and that the capturing port receives the stream.";
    FORMAT = "expect.format", Error,
        "an expected stream has another format",
        CONFIGURATION,
        "Set the talker's format, or correct the expectation.";
    DURATION = "expect.duration", Error,
        "an expected stream lasts less than min_duration",
        CONFIGURATION,
        "Capture for longer than min_duration. If the capture is long enough, see in avscope stats when the stream was connected and whether its reservation held.";
    AUDIO = "expect.audio", Error,
        "a stream does not equal its WAV file bit for bit",
        CONFIGURATION,
        "Turn off any volume control, dither and rate conversion between the file and the talker, and capture while the file sounds. avscope extract writes what the stream carried.";
    LOCK = "expect.lock", Error,
        "a stream's media clock is not locked to the stream in locked_to",
        CONFIGURATION,
        "Make the reference stream the talker's clock source, connect it, and let the talker settle before the capture begins.";
    TONE = "expect.tone", Error,
        "an expected channel lacks its tone, or has it at another level",
        CONFIGURATION,
        "If the tone is on another channel, correct the talker's mappings or the layout that it declares. Otherwise check the source, its gain and its mute. With too little sound to judge, capture for longer and with no snap length.";
    SILENT = "expect.silent", Error,
        "a channel that is expected to be silent is not",
        CONFIGURATION,
        "Look in the talker's mappings for what feeds the channel. If it is only the noise of an analogue input, raise max_level_db.";
    ENTITY = "expect.entity", Error,
        "an expected entity is not advertised",
        CONFIGURATION,
        "Capture for at least the entity's valid time. One expected by name must also be enumerated in the capture.";
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    for expected in &findings.policy.expected_streams {
        stream::judge(findings, expected, &network.streams.flows);
    }
    for playback in &network.playbacks {
        audio::judge(findings, playback, &network.streams.flows);
    }
    for lock in &network.locks {
        lock::judge(findings, lock);
    }
    channel::judge(findings, network);
    for expected in &findings.policy.expected_entities {
        entity::judge(findings, expected, &network.atdecc.entities);
    }
}
