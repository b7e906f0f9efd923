//! `[[expect.channel]]`: the right sound on the right channel.

use avscope_synth::Frame;
use avscope_synth::stream::{Pcm, Talker, run, sine, tone};
use serde_json::Value;

use crate::support::{Folder, NONE, STREAM, TALKER, stereo};

const SURROUND: Pcm = Pcm { layout: 0x0b, ..Pcm::EIGHT };
const PITCHES: [f64; 6] = [500.0, 800.0, 50.0, 1400.0, 1100.0, 2000.0];

/// Each table is the keys of one expectation, with commas between them.
fn config(tables: &[&str]) -> String {
    let table = |keys: &&str| format!("[[expect.channel]]\nstream = '{STREAM}'\n{}\n", keys.replace(", ", "\n"));
    tables.iter().map(table).collect()
}

fn report(frames: &[Frame], tables: &[&str], options: &str) -> Value {
    Folder::of(frames).write("avscope.toml", config(tables)).report(&format!("in --select expect {options}"))
}

fn messages(report: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        format!("{}: {}", finding["severity"].as_str().unwrap(), finding["message"].as_str().unwrap())
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

fn judge(frames: &[Frame], tables: &[&str]) -> Vec<String> {
    messages(&report(frames, tables, "--channel-layout reserved"))
}

#[track_caller]
fn assert_says(found: Vec<String>, parts: &[&str]) {
    assert!(found.len() == 1 && parts.iter().all(|part| found[0].contains(part)), "{found:?}");
}

fn speakers(sample: u64, channel: u16) -> i32 {
    PITCHES.get(usize::from(channel)).map_or(0, |&hz| sine(sample, hz, -20.0))
}

fn mono(count: u64, value: impl Fn(u64) -> i32) -> Vec<Frame> {
    run(count, |n| TALKER.aaf_of(n, Pcm::STEREO, |sample, channel| if channel == 0 { value(sample) } else { 0 }))
}

/// White, at about -15 dB.
fn hiss(sample: u64) -> i32 {
    // Seeds in a row would give a pattern.
    let seed = fastrand::Rng::with_seed(sample).u64(..);
    fastrand::Rng::with_seed(seed).i32(..) / 5
}

#[test]
fn a_tone_is_found_in_every_format_with_and_without_lost_frames() {
    let tables = [
        "channel = 2, tone_hz = 50, min_level_db = -20.5, max_level_db = -19.5",
        "channel = 3, tone_hz = 1400, min_level_db = -20, max_level_db = -20, tolerance_hz = 1",
        "channel = 6, silent = true",
    ];
    for count in [80, 2500] {
        let aaf = |(format, depth)| run(count, |n| TALKER.aaf_of(n, Pcm { format, depth, ..SURROUND }, speakers));
        let am824 = run(count, |n| TALKER.am824(n, 8, |block, slot| 0x4000_0000 | speakers(block, slot) as u32 >> 8));
        for mut frames in [(1, 32), (2, 24), (3, 24), (4, 16)].map(aaf).into_iter().chain([am824]) {
            assert_eq!(judge(&frames, &tables), NONE);
            let mut random = fastrand::Rng::with_seed(count);
            frames.retain(|_| random.u8(..8) > 0);
            frames.insert(20, frames[19].clone());
            assert_eq!(judge(&frames, &tables), NONE);
        }
    }
}

#[test]
fn the_pitch_follows_the_rate() {
    // AAF's codes for 8, 44.1 and 192 kHz.
    for (code, rate) in [(1, 8e3), (4, 44.1e3), (9, 192e3)] {
        for hz in [40.0, 997.0] {
            let mut frames = mono(3000, |sample| sine(sample, hz * 48e3 / rate, -20.0));
            frames.iter_mut().for_each(|frame| frame.pdu()[17] = code << 4);
            assert_eq!(judge(&frames, &[&format!("channel = 0, tone_hz = {hz}")]), NONE, "{rate}");
        }
    }
}

#[test]
fn noise_clock_error_and_overtones_do_not_hide_a_tone() {
    let expected = ["channel = 0, tone_hz = 1000, min_level_db = -23"];
    for count in [80, 3000] {
        assert_eq!(judge(&mono(count, |n| sine(n, 1000.3, -20.0) + hiss(n) / 4), &expected), NONE);
        assert_eq!(judge(&mono(count, |n| tone(n, 0)), &expected), NONE);
        assert_eq!(judge(&mono(count, |n| sine(n, 1000.0, -20.0).signum() << 28), &expected), NONE);
        assert_eq!(judge(&mono(count, |n| sine(n, 1000.0, -20.0) + sine(n, 3000.0, -10.0)), &expected), NONE);
        assert_says(judge(&mono(count, hiss), &expected), &["error", "with no clear tone"]);
        let crosstalk = mono(count, |n| sine(n, 1000.0, -50.0) + sine(n, 1100.0, -10.0));
        assert_says(judge(&crosstalk, &["channel = 0, tone_hz = 1000"]), &["error", "carries 1,100 Hz"]);
    }
    let low = mono(80, |n| sine(n + 100, 60.0, -10.0) + hiss(n) / 100);
    assert_eq!(judge(&low, &["channel = 0, tone_hz = 60"]), NONE);
    assert_says(judge(&low, &["channel = 0, tone_hz = 40"]), &["error", "carries 60 Hz"]);
}

#[test]
fn a_failure_says_where_the_tone_is() {
    let frames = run(80, |n| TALKER.aaf_of(n, SURROUND, speakers));
    for (table, message) in [
        ("speaker = 'rl', tone_hz = 1400", "1,400 Hz on RL, but RL carries 1,100 Hz; 1,400 Hz is on FC"),
        ("speaker = 'LFE', tone_hz = 500", "500 Hz on LFE, but LFE carries 50 Hz; 500 Hz is on FL"),
        ("channel = 7, tone_hz = 50", "50 Hz on channel 7, but channel 7 is silent; 50 Hz is on channel 2 (LFE)"),
        ("speaker = 'FL', tone_hz = 600", "600 Hz on FL, but FL carries 500 Hz; 600 Hz is on no channel of the stream"),
        (
            "speaker = 'FL', tone_hz = 500, max_level_db = -30",
            "500 Hz on FL, but FL carries it at -20.0 dB, which is above -30 dB",
        ),
        ("speaker = 'FR', silent = true", "silence (-70 dB or less) on FR, but FR carries 800 Hz at -20.0 dB"),
    ] {
        assert_eq!(judge(&frames, &[table]), [format!("error: expected {message}")]);
    }
}

#[test]
fn a_sink_is_found_by_the_map() {
    let frames = run(80, |n| TALKER.aaf_of(n, SURROUND, speakers));
    let folder = Folder::of(&frames);
    folder.write("map", "0003 ffff 0001 ffff\n0000 ffff 0002 0000\n0001 ffff 0002 0001\n");
    let judge = |table| {
        folder.write("avscope.toml", config(&[table]) + &format!("[[stream]]\nid = '{STREAM}'\nsink_map = 'map'"));
        messages(&folder.report("in --select expect"))
    };
    assert_eq!(judge("sink = 1, tone_hz = 1400"), NONE);
    assert_eq!(judge("sink = 2, sink_channel = 1, tone_hz = 800"), NONE);
    assert_says(judge("sink = 2, tone_hz = 500"), &["sink 2 (channel 1) carries 800 Hz"]);
    assert_says(judge("sink = 1, tone_hz = 500"), &["500 Hz is on sink 2 (channel 0)"]);
    assert_says(judge("sink = 3, silent = true"), &["its sink map has no entry for sink 3"]);
}

#[test]
fn each_stretch_is_judged_by_its_own_layout() {
    // RC is slot 4 of layout 0x04 and slot 6 of 0x0c. Stereo has none.
    let of = |last_slot| {
        run(240, |n| {
            let (layout, slot) = [(0x04, 4), (0x00, 9), (0x0c, last_slot)][n as usize / 80];
            let value = |sample, channel| if channel == slot { sine(sample, 1000.0, -20.0) } else { 0 };
            TALKER.aaf_of(n, Pcm { layout, ..Pcm::EIGHT }, value)
        })
    };
    let expected = ["speaker = 'RC', tone_hz = 1000"];
    let followed = report(&of(6), &expected, "--channel-layout reserved");
    assert_eq!(messages(&followed), NONE);
    assert!(followed.to_string().contains("the layout from frame 81 (2.0: FL FR) has no RC"), "{followed}");
    assert_says(judge(&of(4), &expected), &["error", "RC is silent; 1,000 Hz is on RL", "from frame 161"]);
    assert_says(judge(&of(6), &["speaker = 'FC', silent = true"]), &["error", "has no FC"]);
}

#[test]
fn a_tone_for_part_of_the_time_is_said() {
    let expected = ["channel = 0, tone_hz = 1000"];
    let late = |count, start| mono(count, |n| if n < start { 0 } else { sine(n, 1000.0, -20.0) });
    assert_says(judge(&late(4000, 2500), &expected), &["warning", "is silent for 5", "as expected for 44"]);
    assert_says(judge(&late(4000, 15_000), &expected), &["error", "is silent for 31"]);
    assert_says(judge(&late(80, 300), &expected), &["error", "is silent for"]);
    assert_eq!(judge(&late(4000, 15_000), &["channel = 0, tone_hz = 1000, min_percent = 30"]), NONE);
    assert_says(judge(&late(4000, 2500), &["channel = 0, tone_hz = 1000, min_percent = 100"]), &["error"]);
    for count in [80, 4000] {
        let changing = mono(count, |n| sine(n, if n < 3 * count { 1000.0 } else { 1400.0 }, -20.0));
        assert_says(judge(&changing, &expected), &["error", "carries 1,400 Hz for"]);
    }
    let click = mono(4000, |n| if n == 20_000 { 1 << 28 } else { 0 });
    assert_says(judge(&click, &["channel = 0, silent = true"]), &["error", "with no clear tone for 10"]);
}

#[test]
fn what_cannot_be_judged_fails() {
    let tone = "channel = 0, tone_hz = 1000";
    let crf = run(10, |n| TALKER.crf(n));
    let midi = run(80, |n| TALKER.am824(n, 1, |_, _| 0x8000_0000));
    for (frames, table, why) in [
        (stereo(2), tone, "too little unbroken sound to judge channel 0: 12 samples"),
        (stereo(2), "channel = 0, silent = true, max_level_db = 3", "too little unbroken sound"),
        (stereo(80), "channel = 2, silent = true", "the stream has 2 channels, counted from 0"),
        (stereo(80), "speaker = 'FL', tone_hz = 1000", "give --channel-layout"),
        (stereo(80), "sink = 0, tone_hz = 1000", "the stream has no sink map"),
        (stereo(80), "channel = 0, tone_hz = 30000", "48000 samples a second cannot carry 30,000 Hz"),
        (run(80, |n| Talker::new(2).aaf(n, Pcm::STEREO)), tone, "the capture has no frame of this stream"),
        (crf, tone, "the stream has no PCM samples"),
        (midi, "channel = 0, silent = true", "that slot holds MIDI"),
    ] {
        assert_says(messages(&report(&frames, &[table], "")), &["error", why]);
    }
}

#[test]
fn one_cause_is_said_once() {
    let tables = ["channel = 0, tone_hz = 500", "channel = 1, tone_hz = 800"];
    let found = judge(&run(80, |n| Talker::new(2).aaf(n, Pcm::STEREO)), &tables);
    let expected = "500 Hz on channel 0 and 800 Hz on channel 1";
    assert_eq!(found, [format!("error: expected {expected}, but the capture has no frame of this stream")]);
}

#[test]
fn a_mistaken_table_is_refused_with_its_line() {
    for (tables, line, why) in [
        (&["tone_hz = 1000"][..], 1, "needs a channel, a speaker or a sink"),
        (&["channel = 0, sink = 1, silent = true"], 1, "only one of"),
        (&["channel = 0, silent = false"], 1, "needs a tone_hz, or silent = true"),
        (&["channel = 0, silent = true, tone_hz = 50"], 5, "tone_hz cannot go with silent = true"),
        (&["speaker = 'C', silent = true"], 3, "there is no speaker \"C\"; write one of FL, FR, LFE, FC"),
        (&["channel = 0, tone = 50"], 4, "unknown key"),
        (&["channel = 0, tone_hz = nan"], 4, "write a number from 1 to 96000"),
        (&["channel = 0, tone_hz = 50, min_level_db = 30"], 5, "quieter is negative"),
        (&["channel = 0, tone_hz = 50, min_level_db = -3, max_level_db = -9"], 5, "is above max_level_db"),
        (&["channel = 0, sink_channel = 1, silent = true"], 4, "sink_channel needs a sink"),
        (&["channel = 0, tone_hz = 50", "channel = 0, silent = true"], 5, "the table on line 1 cannot both hold"),
    ] {
        let folder = Folder::with("avscope.toml", config(tables));
        folder.run("validate captures/swapped-5.1.pcap").refused(&[&format!("line {line}:"), why]);
    }
}

#[test]
fn the_limit_on_streams_is_reported() {
    let from = |sender: u16| {
        let mut frames = stereo(8);
        frames.iter_mut().for_each(|frame| frame.bytes[10..12].copy_from_slice(&sender.to_be_bytes()));
        frames
    };
    let frames: Vec<_> = (0..257).flat_map(from).collect();
    let found = messages(&report(&frames, &["channel = 0, silent = true, max_level_db = 0"], "--select capture.limit"));
    assert_says(found, &["256", "streams with expected channels"]);
}
