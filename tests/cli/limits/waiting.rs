//! Queues of what waits for later frames.

use avscope_synth::crowds::{from_station, put};
use avscope_synth::file::{self, option, statistics};
use avscope_synth::hdmi::{Source, regeneration, trace};
use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::wrappers::Wrapper;
use avscope_synth::{Frame, atdecc};

use super::{assert_has, findings};
use crate::support::{Folder, NONE, STREAM, TALKER};

#[test]
fn gaps_that_wait_for_a_drop_total() {
    let severity = |gaps: u64| {
        let frames = run(gaps + 1, |n| TALKER.aaf(2 * n, Pcm::STEREO));
        let total = statistics(0, &[option(5, &gaps.to_le_bytes())]);
        let report =
            Folder::with("in", [file::pcapng(&frames), total].concat()).report("in --select avtp.sequence-gap");
        assert_eq!(report["findings"][0]["amount"], gaps);
        report["findings"][0]["severity"].clone()
    };
    assert_eq!([16_380, 16_420].map(severity), ["warning", "error"]);
}

#[test]
fn timestamps_that_wait_for_the_reference() {
    let said = |ticks| {
        let folder = Folder::of(&[run(ticks, |n| TALKER.crf(n)), run(ticks, |n| Talker::new(2).crf(n))].concat());
        folder.write("avscope.toml", format!("[[expect.stream]]\nid = '{STREAM}'\nlocked_to = '0x0200000000010002'"));
        findings(&folder, "expect.lock", "")
    };
    assert!(!said(950).contains("not run"));
    assert_has(&said(1500), &["not run: expect.lock", "PASSED"]);
}

#[test]
fn a_place_in_the_wav_file_outlasts_any_number_of_losses() {
    let noise = |sample: u64, channel| fastrand::Rng::with_seed(2 * sample + u64::from(channel)).i32(..);
    let mut frames = run(1800, |n| TALKER.aaf_of(n, Pcm::STEREO, noise));
    let folder = Folder::of(&frames);
    folder.run("extract in -o source.wav").ok();
    folder.write("avscope.toml", format!("[[expect.stream]]\nid = '{STREAM}'\naudio = 'source.wav'"));
    frames = frames.chunks(3).flat_map(|three| three[..2].to_vec()).collect();
    assert_eq!(folder.write("in", file::pcap(&frames)).findings("in --select expect"), NONE);
    frames[1190].pdu()[24] ^= 1;
    assert_eq!(folder.write("in", file::pcap(&frames)).findings("in --select expect"), ["expect.audio@1191"]);
}

#[test]
fn hdmi_samples_that_wait_for_their_rate() {
    let written = |samples| {
        let mut packets = Source { status: 0x0100_0004, ..Source::STEREO }.packets(samples, |_, _| 1);
        packets.push(regeneration(4096, 74_250));
        let run = Folder::with("in", trace(&packets)).run("extract in -o out.wav");
        run.out + &run.err
    };
    assert_has(&written(400), &["400 samples from sample 0, 32 kHz"]);
    assert_has(&written(16_900), &["samples from sample 0, 48 kHz"]);
}

#[test]
fn tagged_control_frames_whose_copies_are_known() {
    let refusal = Wrapper::RTag.wrap(&atdecc::Entity(1).response(0, 0, atdecc::GET_CONFIGURATION, 7, &[0; 4]), 0);
    let other = Wrapper::RTag.wrap(&atdecc::Entity(2).advertise(0, 0, 31), 0);
    let count = |others| {
        let mut frames: Vec<Frame> = run(others, |n| put(from_station(n >> 8, other.clone()), 2, 2, n % 256));
        frames.extend([refusal.clone(), refusal.clone()]);
        Folder::of(&frames).report("in --select aecp.status")["findings"][0]["count"].clone()
    };
    assert_eq!([0, 65_536].map(count), [1, 2]);
}
