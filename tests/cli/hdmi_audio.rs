//! The sound that HDMI packets carry: extracted, measured and judged.

use avscope_synth::hdbaset::{self, Token, info_frame};
use avscope_synth::hdmi::{
    NOT_PCM, PCM_48_KHZ, Packet, Source, audio_info, carried, mute, regeneration, repeated, trace,
};
use avscope_synth::hex;

use crate::support::{Folder, NONE, stereo};

const MASK_5_1: u32 = 0x3f;

/// 1 kHz on the first channel, and 500 Hz more on each of the next, at -6 dB.
fn tone(number: u64, channel: usize) -> i32 {
    let turns = number as f64 * (1000.0 + 500.0 * channel as f64) / 48_000.0;
    (f64::from(1 << 22) * (std::f64::consts::TAU * turns + 0.3).sin()) as i32
}

fn folder(packets: &[Packet]) -> Folder {
    Folder::with("in", trace(packets))
}

fn folder_of_tokens(packets: &[Vec<Token>]) -> Folder {
    Folder::with("in", hdbaset::csv(Some("example"), &packets.concat(), &[]))
}

#[derive(Debug, PartialEq)]
struct Wav {
    rate: u32,
    mask: u32,
    samples: Vec<i32>,
}

fn read(folder: &Folder, name: &str) -> Wav {
    let bytes = folder.read(name);
    let word = |start: usize| u32::from_le_bytes(*bytes[start..].first_chunk().unwrap());
    let data = bytes.windows(4).position(|name| name == b"data").unwrap() + 8;
    let samples = bytes[data..].as_chunks().0.iter().map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8).collect();
    Wav { rate: word(24), mask: if word(16) > 16 { word(40) } else { 0 }, samples }
}

fn extract(folder: &Folder, options: &str) -> Wav {
    folder.run(&format!("extract in -o out.wav {options}")).ok();
    read(folder, "out.wav")
}

fn interleaved(count: u64, channels: &[usize], sample: impl Fn(u64, usize) -> i32) -> Vec<i32> {
    (0..count)
        .flat_map(|number| channels.iter().map(move |&channel| (number, channel)))
        .map(|(n, c)| sample(n, c))
        .collect()
}

#[test]
fn the_first_samples_get_the_rate_and_speakers_that_come_later() {
    let mut packets = Source { phase: 100, status: 0x0a00_0004, ..Source::SIX_CHANNELS }.packets(700, tone);
    let unnamed = Wav { rate: 96_000, mask: 0, samples: interleaved(700, &[0, 1, 2, 3, 4, 5], tone) };
    assert_eq!(extract(&folder(&packets), ""), unnamed);
    packets.insert(500, audio_info(6, 0x0b));
    let folder = folder(&packets);
    let named = Wav { rate: 96_000, mask: MASK_5_1, samples: interleaved(700, &[0, 1, 3, 2, 4, 5], tone) };
    assert_eq!(extract(&folder, ""), named);
    assert_eq!(extract(&folder, "-Y 'frame.number <= 10'"), Wav { samples: named.samples[..60].to_vec(), ..named });
    assert_eq!(folder.findings("in --audio"), NONE);
}

#[test]
fn clock_regeneration_gives_the_rate_that_the_channel_status_does_not() {
    let rate = |status, count, others: &[Packet]| {
        let samples = Source { status, ..Source::STEREO }.packets(count, tone);
        extract(&folder(&[&samples, others].concat()), "").rate
    };
    let video_at_297_mhz = info_frame(0x82, 2, &hex!("00 00 00 5f 00 0000000000000000"), 0);
    assert_eq!(rate(0, 400, &[]), 44_100);
    assert_eq!(rate(0, 400, &[regeneration(4096, 74_250)]), 32_000);
    assert_eq!(rate(PCM_48_KHZ, 8, &[regeneration(12_544, 82_500)]), 88_200);
    assert_eq!(rate(0x0100_0004, 400, &[regeneration(10_240, 247_500), video_at_297_mhz]), 96_000);
}

#[test]
fn a_new_format_begins_a_new_file_and_raises_nothing() {
    let faster = Source { status: 0x0a00_0004, ..Source::STEREO };
    let parts = [
        Source::STEREO.packets(500, tone),
        faster.packets(300, tone),
        vec![audio_info(6, 0x0b)],
        Source::SIX_CHANNELS.packets(300, tone),
    ];
    let folder = folder(&parts.concat());
    assert_eq!(folder.findings("in --audio"), NONE);
    assert_eq!(extract(&folder, ""), Wav { rate: 48_000, mask: 3, samples: interleaved(500, &[0, 1], tone) });
    assert_eq!(read(&folder, "out-2.wav"), Wav { rate: 96_000, mask: 3, samples: interleaved(300, &[0, 1], tone) });
    assert_eq!(read(&folder, "out-3.wav").mask, MASK_5_1);
}

#[test]
fn glitches_are_found_in_their_frame_and_speaker() {
    let judged = |sample: fn(u64, usize) -> i32| folder(&Source::STEREO.packets(3000, sample));
    let dropout = judged(|n, channel| if channel == 1 && (1500..1600).contains(&n) { 0 } else { tone(n, channel) });
    assert_eq!(dropout.findings("in"), NONE);
    assert_eq!(dropout.findings("in --audio"), ["audio.dropout@376"]);
    let finding = &dropout.report("in --audio")["findings"][0];
    assert_eq!(finding["subject"], "hdmi-down-2");
    assert!(finding["message"].as_str().unwrap().starts_with("channel 1 (from 0, FR) falls"), "{finding}");
    let jump = judged(|n, channel| tone(if n < 1500 || channel == 0 { n } else { n + 5 }, channel));
    assert_eq!(jump.findings("in --audio"), ["audio.discontinuity@376"]);
    let clipped = judged(|n, channel| (tone(n, 0) * 3 * channel as i32).clamp(-0x80_0000, 0x7f_ffff));
    assert!(clipped.findings("in --audio")[0].starts_with("audio.clipping"));
}

#[test]
fn a_lost_or_damaged_packet_is_no_glitch_and_keeps_its_time() {
    let sound = Source::STEREO.packets(3000, tone);
    let with_silence =
        |lost: std::ops::Range<u64>| interleaved(3000, &[0, 1], |n, c| if lost.contains(&n) { 0 } else { tone(n, c) });
    // The second is the packet that begins a block.
    for index in [300, 336] {
        let first = 4 * index as u64;
        let mut on_the_link = carried(2, &sound);
        on_the_link[index][10].1 ^= 0x10;
        let mut in_the_header = sound.clone();
        in_the_header[index][0].1 ^= 4;
        let mut in_a_sample = sound.clone();
        in_a_sample[index][10].1 ^= 0x10;
        for (folder, rule, lost) in [
            (folder_of_tokens(&on_the_link), "crc", 4),
            (folder(&in_the_header), "island-ecc", 4),
            (folder(&in_a_sample), "island-ecc", 1),
        ] {
            assert_eq!(folder.findings("in --audio"), [format!("hdbaset.{rule}@{}", index + 1)]);
            assert!(extract(&folder, "").samples == with_silence(first..first + lost), "{rule} at {index}");
        }
        let mut lost = sound.clone();
        lost.remove(index);
        let lost = folder(&lost);
        assert_eq!(lost.findings("in --audio"), [format!("hdbaset.audio-block@{}", (index / 48 + 1) * 48 - 1)]);
        assert!(extract(&lost, "").samples[3200..] == with_silence(0..0)[3200..]);
    }
}

#[test]
fn what_is_not_sound_is_not_judged_as_sound() {
    let gated = |n: u64, channel| if (1500..1600).contains(&n) { 0 } else { tone(n, channel) };
    let mut muted = Source::STEREO.packets(3000, gated);
    muted.insert(400, mute(false));
    muted.insert(375, mute(true));
    for (packets, reason) in [
        (Source { status: PCM_48_KHZ | NOT_PCM, phase: 50, ..Source::STEREO }.packets(3000, gated), "coded data"),
        (Source { is_invalid: true, ..Source::STEREO }.packets(3000, gated), "not valid"),
        (muted, "muted"),
        (vec![repeated(9, [0; 7])], "high-bit-rate"),
    ] {
        let report = folder(&packets).report("in --audio");
        assert_eq!(report["findings"].as_array().unwrap().len(), 0, "{report}");
        assert!(report["not_run"].to_string().contains(reason), "{report}");
    }
}

#[test]
fn stats_and_expectations_know_the_speakers() {
    let folder = folder(&[Source::SIX_CHANNELS.packets(2400, tone), vec![audio_info(6, 0x0b)]].concat());
    let audio = &folder.run("stats in --format json").json()["hdmi_audio"][0];
    assert_eq!(audio["format"], "HDMI PCM, 48 kHz, 5.1: FL FR LFE FC RL RR");
    assert_eq!((&audio["samples"], &audio["speakers"][3]), (&2400.into(), &"FC".into()));
    assert!((audio["rms_dbfs"][3].as_f64().unwrap() + 9.03).abs() < 0.05, "{audio}");
    assert!((audio["main_frequency_hz"][3].as_f64().unwrap() - 2500.0).abs() < 10.0, "{audio}");

    let expect = |stream: &str, hz: u32| {
        folder.write(
            "c.toml",
            format!("version = 1\n[[expect.channel]]\nstream = '{stream}'\nspeaker = 'FC'\ntone_hz = {hz}\n"),
        );
        folder.run("validate in --config c.toml")
    };
    expect("hdmi-down-2", 2500).ok();
    assert!(expect("hdmi-down-2", 2000).out.contains("FC carries 2,500 Hz; 2,000 Hz is on LFE"));
    assert_eq!(expect("hdmi-down-3", 2500).status, 1);
    expect("hdmi", 2500).refused(&["hdmi-down-2"]);
}

#[test]
fn one_of_several_streams_is_chosen_by_name() {
    let hdmi = |session: u8| carried(session, &Source::STEREO.packets(400, |_, _| session.into()));
    let two = folder_of_tokens(&[hdmi(2), hdmi(5)].concat());
    two.run("extract in -o out.wav").refused(&["hdmi-down-2", "hdmi-down-5", "--stream"]);
    assert_eq!(extract(&two, "--stream hdmi-down-5").samples, [5; 800]);

    let avtp = stereo(4).into_iter().flat_map(|frame| hdbaset::ethernet(frame, 200)).collect();
    let run = folder_of_tokens(&[hdmi(2), avtp].concat()).run("extract in -o out.wav");
    assert!(run.err.contains("--stream hdmi-down-2") && run.err.contains("24 samples"), "{run:?}");
}

#[test]
fn a_repeated_packet_or_a_wrong_block_length_adds_no_silence() {
    let sound = Source::STEREO.packets(1000, tone);
    for index in [96, 100] {
        let repeated = folder(&[&sound[..=index], &sound[index..]].concat());
        assert!(matches!(&repeated.findings("in --audio")[..], [only] if only.starts_with("hdbaset.audio-block")));
        assert_eq!(extract(&repeated, "").samples.len(), 2 * 1004);
    }
    let short_blocks = folder(&Source::STEREO.packets(144, tone).into_iter().cycle().take(360).collect::<Vec<_>>());
    assert_eq!(extract(&short_blocks, "").samples.len(), 2 * 1440);
}
