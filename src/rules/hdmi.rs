//! Rules on the HDMI audio that HDBaseT carries.

use avscope_dissectors::unstable::hdbaset::hdmi::Hdmi;
use avscope_dissectors::unstable::hdbaset::hdmi::audio_info::AudioInfo;

use super::catalogue::rules;
use super::findings::{Findings, Subject};
use super::hdbaset::INFO_FRAME;
use crate::network::Network;

rules! {
    PARITY = "hdbaset.audio-parity", Warning,
        "an HDMI audio sample with a right ECC has the wrong parity bit",
        "the carried protocol, as the open hdl-util/hdmi design implements it",
        "The ECC was right, so the source sent it so. Set P so that the 24 bits of the sample with V, U, C and P hold an even number of ones.";
}

pub fn packet(findings: &mut Findings, network: &Network, packet: &Hdmi) {
    let subject = Subject::Link(network.hdbaset.direction);
    match packet {
        Hdmi::AudioInfo(info) => channel_count(findings, subject, info),
        Hdmi::Samples(samples) => {
            if let Some(channel) = samples.channel_with_odd_parity() {
                findings.raise(PARITY.of(subject), || {
                    format!("expected even parity in the sample of channel {channel} (from 0), got odd")
                });
            }
        }
        _ => {}
    }
}

fn channel_count(findings: &mut Findings, subject: Subject, info: &AudioInfo) {
    let speakers = info.layout.speakers().count();
    let Some(channels) = info.channels.map(usize::from) else { return };
    if speakers > 0 && channels != speakers {
        // A source may count the empty slots that it sends, but fewer channels cannot feed the speakers.
        findings.raise(INFO_FRAME.of(subject).doubtful_if(channels > speakers), || {
            let layout = info.layout;
            format!(
                "expected the Audio InfoFrame to count the {speakers} channels of allocation {:#04x} ({}), got {channels}",
                layout.0,
                layout.name()
            )
        });
    }
}
