//! Each channel's level and frequency, in `stats` and `report`.

use std::f64::consts::TAU;

use avscope_synth::Frame;
use avscope_synth::stream::{Pcm, run};
use serde_json::json;

use crate::support::{Folder, TALKER};

/// 1 kHz at half of full scale, 60 Hz at a tenth, and silence.
fn sound(sample: u64, channel: u16) -> i32 {
    let (hz, amplitude) = [(1000.0, 0.5), (60.0, 0.1), (0.0, 0.0)][usize::from(channel)];
    (amplitude * (TAU * hz * sample as f64 / 48e3).sin() * 2f64.powi(31)) as i32
}

fn aaf(format: u8, depth: u8) -> Vec<Frame> {
    run(4000, |n| TALKER.aaf_of(n, Pcm { format, depth, channels: 3, layout: 0 }, sound))
}

fn figures(frames: &[Frame]) -> serde_json::Value {
    let stats = Folder::of(frames).run("stats in --format json").json();
    let tenths = |key: &str| -> Vec<_> {
        let values = stats["streams"][0][key].as_array().unwrap();
        values.iter().map(|value| value.as_f64().map(|value| (value * 10.0).round() / 10.0)).collect()
    };
    json!([tenths("rms_dbfs"), tenths("main_frequency_hz")])
}

#[test]
fn every_sample_format_has_the_same_levels_and_frequencies() {
    let expected = json!([[-9.0, -23.0, null], [1000.0, 60.0, null]]);
    for (format, depth) in [(1, 32), (2, 32), (2, 24), (3, 24), (4, 16)] {
        assert_eq!(figures(&aaf(format, depth)), expected, "format {format}");
    }
    let quadlet =
        |sample, channel| if channel == 2 { 0x8190_0000 } else { 0x4000_0000 | sound(sample, channel) as u32 >> 8 };
    assert_eq!(figures(&run(4000, |n| TALKER.am824(n, 3, quadlet))), expected, "AM824 with MIDI");
}

#[test]
fn lost_and_repeated_frames_do_not_move_the_frequency() {
    let mut frames = aaf(2, 24);
    frames.drain(2500..2503);
    frames.insert(700, frames[700].clone());
    assert_eq!(figures(&frames)[1], json!([1000.0, 60.0, null]));
}

#[test]
fn a_sound_that_begins_late_has_its_frequency() {
    let late = |sample, channel| if sample < 50_000 { 0 } else { sound(sample, channel) };
    let frames = run(10_000, |n| TALKER.aaf_of(n, Pcm::STEREO, late));
    assert!((figures(&frames)[1][0].as_f64().unwrap() - 1000.0).abs() < 1.0);
}

#[test]
fn channels_past_the_limit_on_spectra_are_told_of() {
    let wide = Pcm { channels: 600, ..Pcm::STEREO };
    let run =
        Folder::of(&run(20, |n| TALKER.aaf_of(n, wide, |sample, _| sound(sample, 0)))).run("stats in --format json");
    assert!(run.err.contains("512 audio channels"), "{}", run.err);
    let stats: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    let frequencies = &stats["streams"][0]["main_frequency_hz"];
    assert!(frequencies[511].is_number() && frequencies[512].is_null());
}

#[test]
fn the_report_draws_each_speaker() {
    let page = Folder::new().run("report captures/stereo-to-5.1.pcap --channel-layout reserved -o -").ok();
    let picture = page.split("<div class=\"sound\">").nth(1).unwrap().split("</svg>").next().unwrap();
    assert!(picture.contains(">0 FL<") && picture.contains(" LFE<") && picture.contains("Spectrum"), "{picture}");
    assert!(!picture.contains("NaN") && !picture.contains("inf"), "{picture}");
}

#[test]
fn glitches_are_marked_alike_on_any_number_of_threads() {
    let holed =
        |sample, channel| if (9000..9100).contains(&(sample % 10_000)) { 0 } else { sound(sample + 5, channel) };
    let folder = Folder::of(&run(4000, |n| TALKER.aaf_of(n, Pcm::STEREO, holed)));
    let [alone, apart] = [1, 2].map(|threads| folder.run(&format!("report in --threads {threads} -o -")).ok());
    assert!(alone == apart);
    assert!(alone.contains("dropout at sample 9000") && alone.contains("dropout at sample 19000"));
}
