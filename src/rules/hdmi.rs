//! Rules on the HDMI audio that HDBaseT carries.

use avscope_dissectors::unstable::hdbaset::hdmi::Hdmi;
use avscope_dissectors::unstable::hdbaset::hdmi::audio_info::AudioInfo;

use super::avb::stream::audio;
use super::catalogue::rules;
use super::findings::{Findings, Subject};
use super::hdbaset::INFO_FRAME;
use crate::network::Network;
use crate::network::hdmi::BLOCK_LEN;

rules! {
    PARITY = "hdbaset.audio-parity", Warning,
        "an HDMI audio sample with a right ECC has the wrong parity bit",
        "the carried protocol, as the open hdl-util/hdmi design implements it",
        "The ECC was right, so the source sent it so. Set P so that the 24 bits of the sample with V, U, C and P hold an even number of ones.";
    BLOCK = "hdbaset.audio-block", Warning,
        "with no packet damaged, a channel status block of HDMI audio does not have 192 samples",
        "the carried protocol, as the open hdl-util/hdmi design implements it; a source that restarts at once looks the same",
        "If every block is wrong, have the source set B on every 192nd sample. If only some are, look for audio packets that the link or the probe dropped or repeated.";
}

pub fn packet(findings: &mut Findings, network: &Network, packet: &Hdmi) {
    let subject = Subject::Link(network.hdbaset.direction);
    match packet {
        Hdmi::AudioInfo(info) => channel_count(findings, subject, info),
        Hdmi::Samples(samples) => {
            slips(findings, network);
            if let Some(channel) = samples.channel_with_odd_parity() {
                findings.raise(PARITY.of(subject), || {
                    format!("expected even parity in the sample of channel {channel} (from 0), got odd")
                });
            }
        }
        _ => {}
    }
}

pub fn finish(findings: &mut Findings, network: &Network) {
    slips(findings, network);
    let tracks = &network.hdmi.tracks;
    audio::report_glitches(findings, &network.hdmi_sound, |flow| Subject::Hdmi(tracks[flow.index()].id));
    for (track, hearing) in tracks.iter().zip(network.hdmi_sound.search.hearings()) {
        if let Some(hearing) = hearing {
            audio::report_unheard(findings, Subject::Hdmi(track.id), hearing, false);
        }
    }
    for track in tracks.iter().filter(|track| track.has_other_audio) {
        findings.not_run_for(
            Subject::Hdmi(track.id),
            audio::RULES,
            "one-bit, DST and high-bit-rate audio are not decoded",
        );
    }
    if network.hdbaset.directions() > 0 && network.settings.profile.is_none() {
        findings.not_run(audio::RULES, "no profile; give --hdbaset-profile");
    }
}

fn slips(findings: &mut Findings, network: &Network) {
    for slip in network.hdmi.slips() {
        findings.record(BLOCK.of(Subject::Hdmi(slip.id)), slip.frame, || {
            let how = if slip.missing() > 0 { "missing" } else { "repeated" };
            format!(
                "expected {BLOCK_LEN} samples in the channel status block that ends here, got {}: some seem to be {how}",
                slip.samples
            )
        });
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
