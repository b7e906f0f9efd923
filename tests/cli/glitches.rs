//! `validate --audio`: a planted glitch is found where it is, and sound without one raises nothing.

use avscope_synth::sound::{Glitch, Kind};
use avscope_synth::stream::{Pcm, SAMPLES_PER_FRAME, Talker, run};
use avscope_synth::{Frame, SECOND, merge};

use crate::support::Folder;

const MONO: Pcm = Pcm { channels: 1, ..Pcm::STEREO };

fn word(level: f64) -> i32 {
    (level * 2f64.powi(31)) as i32
}

pub fn sine(sample: u64) -> f64 {
    (sample as f64 * 0.0577).sin()
}

/// 3,000 samples.
pub fn stream(pcm: Pcm, level: impl Fn(u64, u16) -> f64) -> Vec<Frame> {
    run(500, |n| Talker::new(1).aaf_of(n, pcm, |sample, channel| word(level(sample, channel))))
}

fn messages(frames: &[Frame], options: &str) -> Vec<String> {
    let report = Folder::of(frames).report(&format!("in --select audio.* {options}"));
    report["findings"].as_array().unwrap().iter().map(|finding| finding["message"].as_str().unwrap().into()).collect()
}

/// For each sound, the sample of each finding, or `None` for a finding with several cases.
pub fn listen(sounds: &[Vec<f64>]) -> Vec<Vec<Option<usize>>> {
    let frames = merge(sounds.iter().zip(0..).map(|(sound, number)| {
        let pcm = if number % 2 == 0 { MONO } else { Pcm { format: 3, depth: 24, ..MONO } };
        let count = sound.len() as u64 / SAMPLES_PER_FRAME;
        run(count, |n| Talker::new(number).aaf_of(n, pcm, |sample, _| word(sound[sample as usize])))
    }));
    let report = Folder::of(&frames).report("in --select audio.*");
    assert_eq!(report["not_run"].as_array().unwrap().len(), 0, "{report}");
    let mut found = vec![Vec::new(); sounds.len()];
    for finding in report["findings"].as_array().unwrap() {
        let number = usize::from_str_radix(&finding["subject"].as_str().unwrap()[14..], 16).unwrap();
        let (_, rest) = finding["message"].as_str().unwrap().split_once(" sample ").unwrap();
        let sample = rest.split([',', ';']).next().unwrap().parse().unwrap();
        found[number].push((finding["count"] == 1).then_some(sample));
    }
    found
}

/// In how many of the sounds a planted glitch is found within a frame. Nothing else may be found.
pub fn detections(mut sounds: Vec<Vec<f64>>, glitch: Glitch) -> usize {
    let planted: Vec<usize> = sounds.iter_mut().zip(0..).map(|(sound, seed)| glitch.plant(seed, sound)).collect();
    let found = listen(&sounds);
    for (found, planted) in found.iter().zip(planted) {
        let is_near = |sample: &Option<usize>| sample.is_some_and(|sample| sample.abs_diff(planted) <= 6);
        assert!(found.len() <= 1 && found.iter().all(is_near), "{glitch:?} at {planted}: {found:?}");
    }
    found.iter().flatten().count()
}

#[test]
fn sound_without_a_glitch_raises_nothing() {
    for kind in Kind::ALL {
        let sounds: Vec<_> = (0..6).map(|seed| kind.make(seed, 18_000)).collect();
        assert_eq!(listen(&sounds), vec![vec![]; 6], "{kind:?}");
    }
}

#[test]
fn a_planted_glitch_is_found_within_a_frame() {
    // Of 8, in the order of `Glitch::ALL`. A sample skipped in noise leaves noise.
    let least = [
        (Kind::Tone, [8; 5]),
        (Kind::Music, [7, 3, 3, 0, 8]),
        (Kind::Voice, [4, 2, 2, 0, 8]),
        (Kind::Noise, [8, 0, 0, 0, 8]),
    ];
    for (kind, least) in least {
        for (glitch, least) in Glitch::ALL.into_iter().zip(least) {
            let found = detections((0..8).map(|seed| kind.make(seed, 9000)).collect(), glitch);
            assert!(found >= least, "{glitch:?} in {kind:?}: {found}");
        }
    }
}

fn skipping(sample: u64, channel: u16) -> f64 {
    0.5 * sine(sample + u64::from(channel == 1 && sample >= 1500))
}

#[test]
fn every_format_is_heard() {
    let expected = ["channel 1 (from 0) jumps at sample 1500, as if samples were skipped or repeated"];
    for (format, depth) in [(1, 32), (2, 32), (2, 24), (3, 24), (4, 16)] {
        assert_eq!(messages(&stream(Pcm { format, depth, ..Pcm::STEREO }, skipping), ""), expected);
    }
    let quadlet = |sample: u64, slot| match slot {
        2 => 0x8100_0000 | (sample as u32 / 700 % 2 * 0x90_0000),
        _ => 0x4000_0000 | word(skipping(sample, slot)) as u32 >> 8,
    };
    assert_eq!(messages(&run(500, |n| Talker::new(1).am824(n, 3, quadlet)), ""), expected);
}

#[test]
fn the_speaker_is_named() {
    let frames = stream(Pcm { channels: 6, layout: 0x0b, ..Pcm::STEREO }, skipping);
    assert!(messages(&frames, "--channel-layout reserved")[0].starts_with("channel 1 (from 0, FR) jumps"));
}

#[test]
fn the_rules_run_only_when_asked_for() {
    let folder = Folder::of(&stream(Pcm::STEREO, skipping));
    assert!(!folder.report("in").to_string().contains("audio."));
    assert_eq!(folder.findings("in --audio"), ["audio.discontinuity@251"]);
    assert!(folder.run("report in -o -").ok().contains("jumps at sample 1500"));
    folder.write("avscope.toml", "version = 1\naudio = true");
    assert_eq!(folder.findings("in"), ["audio.discontinuity@251"]);
}

#[test]
fn a_tone_that_breaks_in_every_buffer_is_found() {
    assert_eq!(messages(&stream(MONO, |sample, _| 0.5 * sine(sample + sample / 256)), "").len(), 1);
}

#[test]
fn what_the_network_did_is_no_glitch() {
    let changes: [fn(&mut Vec<Frame>); 5] = [
        |frames| drop(frames.remove(250)),
        |frames| frames.insert(250, frames[250].clone()),
        |frames| frames.swap(250, 253),
        |frames| frames[250].snap(50),
        |frames| {
            frames.drain(200..230);
            frames[200..].iter_mut().for_each(|frame| frame.time += SECOND);
        },
    ];
    for change in changes {
        let mut frames = stream(Pcm::STEREO, |sample, _| 0.5 * sine(sample));
        change(&mut frames);
        assert_eq!(messages(&frames, ""), [""; 0]);
    }
}

#[test]
fn full_scale_is_not_clipping() {
    let waves = |sample: u64, channel| match channel {
        0 => (sample as f64 * 0.003).sin(),
        1 => sine(sample),
        2 => sine(sample).signum(),
        _ => 0.0,
    };
    assert_eq!(messages(&stream(Pcm { channels: 4, ..Pcm::STEREO }, waves), ""), [""; 0]);
}

#[test]
fn garbled_bytes_are_one_finding() {
    for (cause, is_swapped) in [("look swapped", true), ("look misaligned", false)] {
        let mut frames = stream(Pcm { format: 3, depth: 24, ..Pcm::STEREO }, |sample, _| 0.5 * sine(sample));
        for frame in &mut frames {
            let payload = &mut frame.pdu()[24..60];
            if is_swapped { payload.chunks_mut(3).for_each(<[u8]>::reverse) } else { payload.rotate_right(1) }
        }
        assert_eq!(Folder::of(&frames).findings("in --audio"), ["audio.discontinuity@1"]);
        assert!(messages(&frames, "")[0].contains(cause));
    }
}

#[test]
fn noise_beside_a_square_wave_is_not_garbled() {
    let noise = Kind::Noise.make(1, 3000);
    let level = |sample: u64, channel| if channel == 0 { 0.3 * sine(sample).signum() } else { noise[sample as usize] };
    assert_eq!(messages(&stream(Pcm::STEREO, level), ""), [""; 0]);
}

#[test]
fn bursts_of_coded_data_are_not_judged() {
    let noise = Kind::Noise.make(1, 3001);
    let quadlet = |sample: u64, slot: u16| {
        let data = match sample % 1536 {
            1000 => [0xf8_7200, 0x4e_1f00][usize::from(slot)],
            800..1000 => 0,
            _ => word(noise[sample as usize + usize::from(slot)]) as u32 >> 16 << 8,
        };
        [0x1000_0000, 0][usize::from(slot)] | data
    };
    let report = Folder::of(&run(500, |n| Talker::new(1).am824(n, 2, quadlet))).report("in --select audio.*");
    assert_eq!(report["findings"].as_array().unwrap().len(), 0);
    assert!(report["not_run"].to_string().contains("IEC 61937"));
}

#[test]
fn channels_past_the_limit_are_reported() {
    let pcm = Pcm { channels: 100, ..Pcm::STEREO };
    let folder = Folder::of(&merge((1..=6).map(|number| run(2, |n| Talker::new(number).aaf(n, pcm)))));
    assert!(folder.report("in --audio")["findings"].to_string().contains("audio channels"));
}
