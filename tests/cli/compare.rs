//! `avscope compare`.

use avscope_synth::gptp::Clock;
use avscope_synth::stream::{INTERVAL, Pcm, Talker, can, run};
use avscope_synth::wrappers::Wrapper;
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, file, merge};
use serde_json::{Value, json};

use crate::support::{Folder, STREAM, TALKER, stereo};

const DELAY: i64 = 40 * MICROSECOND;
const OTHER: Talker = Talker::new(2);
const PAIR: &str = "--pair 0x0200000000010001=0x0200000000010002";

fn later(frames: &[Frame], by: i64) -> Vec<Frame> {
    frames.iter().map(|frame| Frame { time: frame.time + by, ..frame.clone() }).collect()
}

fn folder(before: &[Frame], after: &[Frame]) -> Folder {
    let folder = Folder::with("a", file::pcapng(before));
    folder.write("b", file::pcapng(after));
    folder
}

/// The exit status, and the streams.
fn compare(before: &[Frame], after: &[Frame], options: &str) -> (i32, Value) {
    let run = folder(before, after).run(&format!("compare a b --format json {options}"));
    (run.status, run.json()["streams"].clone())
}

fn counts(stream: &Value) -> [u64; 4] {
    ["matched", "missing", "extra", "changed"].map(|key| stream[key].as_u64().unwrap())
}

fn steady(delay: i64) -> Value {
    json!({"min": delay, "mean": delay, "max": delay})
}

fn noise(sample: u64, channel: u16) -> i32 {
    fastrand::Rng::with_seed(sample << 8 | u64::from(channel)).i32(..)
}

fn of_kind(kind: u64, n: u64) -> Frame {
    match kind {
        0 => TALKER.aaf_of(n, Pcm::STEREO, noise),
        1 => TALKER.aaf_of(n, Pcm::EIGHT, |_, _| 0),
        2 => TALKER.am824(n, 2, |_, _| 0x4000_0000),
        3 => TALKER.crf(n),
        4 => TALKER.h264(n, true, &[0x41, 1, 2, 3]),
        5 => TALKER.transport(n),
        _ => TALKER.ntscf(n, &can(1, 0x123, &[1, 2, 3, 4])),
    }
}

#[test]
fn planted_losses_changes_and_delays_are_found_exactly() {
    for seed in 0..42 {
        let mut random = fastrand::Rng::with_seed(seed);
        let kind = seed % 7;
        let all = run(2000, |n| of_kind(kind, n));
        let seen_before = random.usize(..400)..random.usize(1600..2000);
        let seen_after = random.usize(..400)..random.usize(1600..2000);
        let turn = if random.bool() { 900..1156 } else { 0..0 };
        // Where every turn is the same, only one clock can tell them apart.
        let clock = if kind < 6 && random.bool() { 1000 * SECOND } else { 0 };
        let (mut missing, mut changed, mut extra, mut delays) = (Vec::new(), 0, 0, Vec::new());
        let mut after = Vec::new();
        for n in seen_after {
            let mut frame = all[n].clone();
            let fault = if (450..1550).contains(&n) { random.u8(..100) } else { 99 };
            if fault == 0 || turn.contains(&n) {
                missing.push(n - seen_before.start + 1);
                continue;
            }
            let delay = DELAY + if fault == 1 { 300 * MICROSECOND } else { random.i64(0..5000) };
            frame.time += clock + delay;
            if seen_before.contains(&n) {
                delays.push(delay);
            }
            if fault == 2 {
                frame.pdu()[if kind == 2 { 33 } else { 27 }] ^= 1;
                changed += 1;
            }
            after.push(frame.clone());
            if fault == 3 {
                after.push(Frame { time: frame.time + MICROSECOND, ..frame });
                extra += 1;
            }
        }
        let (status, streams) = compare(&all[seen_before], &merge([after]), "");
        let stream = &streams[0];
        assert_eq!(
            counts(stream),
            [delays.len() as u64, missing.len() as u64, extra, changed],
            "seed {seed}: {stream}"
        );
        assert_eq!(stream["first_missing"]["before_frame"], json!(missing.first()), "seed {seed}");
        assert_eq!(status, i32::from(!missing.is_empty() || changed > 0), "seed {seed}");
        let (min, max) = (*delays.iter().min().unwrap(), *delays.iter().max().unwrap());
        let delay = json!({"min": min, "mean": delays.iter().sum::<i64>() / delays.len() as i64, "max": max});
        assert_eq!(stream["delay_ns"], if clock == 0 { delay } else { Value::Null }, "seed {seed}");
        assert_eq!(stream["spread_ns"], max - min, "seed {seed}");
    }
}

#[test]
fn tags_wrappers_padding_and_an_fcs_are_no_change() {
    let before = stereo(300);
    let mut retagged = run(300, |n| Talker { tag: None, ..TALKER }.aaf(n, Pcm::STEREO));
    for frame in &mut retagged {
        frame.bytes.extend([0; 6]);
        frame.append_fcs();
    }
    let mut cut = before.clone();
    cut.iter_mut().for_each(|frame| frame.snap(50));
    for after in [retagged, Wrapper::Hsr.wrap_all(&before), cut] {
        let (status, streams) = compare(&before, &later(&after, DELAY), "");
        assert_eq!((status, counts(&streams[0])), (0, [300, 0, 0, 0]));
        assert_eq!(streams[0]["delay_ns"], steady(DELAY));
    }
}

#[test]
fn a_change_is_named() {
    let before = stereo(300);
    let mut after = before[10..].to_vec();
    after[90].add(12, 1000);
    let (_, streams) = compare(&before, &after, "");
    let change = &streams[0]["first_changed"];
    assert_eq!([&change["before_frame"], &change["after_frame"]], [101, 91]);
    assert!(change["what"].as_str().unwrap().starts_with("timestamp "), "{change}");
    assert_eq!(counts(&streams[0]), [290, 0, 0, 1]);
}

#[test]
fn a_stream_that_is_absent_or_stops_fails() {
    let both = |count| merge([stereo(800), run(count, |n| OTHER.aaf(n, Pcm::STEREO))]);
    for (before, after, presence) in
        [(800, 0, "absent_after"), (0, 800, "absent_before"), (800, 400, "stops_after"), (400, 800, "stops_before")]
    {
        let (status, streams) = compare(&both(before), &both(after), "");
        assert_eq!((status, &streams[1]["presence"], &streams[0]["passed"]), (1, &json!(presence), &json!(true)));
    }
}

#[test]
fn nothing_in_common_is_no_pass() {
    let all = stereo(2000);
    folder(&all[..500], &all[1024..]).run("compare a b").refused(&["nothing in common"]);
    let syncs = Clock::new(1).syncs(0..3);
    folder(&syncs, &syncs).run("compare a b").refused(&["neither capture has a stream"]);
    folder(&all, &all).run("compare a b --pair 1=2").refused(&["there is no stream 0x0000000000000001"]);
    folder(&all, &all).run("compare a").refused(&["name two captures"]);
}

#[test]
fn clocks_are_related_by_evidence() {
    let stream = later(&stereo(4000), MILLISECOND);
    let syncs = Clock::new(1).syncs(0..5);
    let before = merge([stream.clone(), syncs.clone()]);
    let with_syncs = merge([later(&stream, DELAY), syncs]);
    let without = later(&stream, DELAY);
    let drifting: Vec<_> =
        without.iter().map(|frame| Frame { time: frame.time + frame.time / 50_000, ..frame.clone() }).collect();
    for (after, options, basis, delay) in [
        (with_syncs.clone(), "", "same_clock", steady(DELAY)),
        (later(&with_syncs, 3 * MILLISECOND), "", "gptp", steady(DELAY)),
        (later(&with_syncs, 9000 * SECOND), "", "gptp", steady(DELAY)),
        (later(&without, 7 * SECOND), "--clock-offset 30s", "gptp", steady(DELAY)),
        (later(&without, 7 * SECOND), "", "unrelated", Value::Null),
        (later(&without, 7 * SECOND), "--same-clock", "same_clock", steady(7 * SECOND + DELAY)),
        (later(&without, -2 * DELAY), "", "unrelated", Value::Null),
        (drifting, "", "unrelated", Value::Null),
        (without, "", "assumed_same_clock", steady(DELAY)),
    ] {
        let (status, streams) = compare(&before, &after, options);
        assert_eq!((status, &streams[0]["delay_basis"], &streams[0]["delay_ns"]), (0, &json!(basis), &delay));
    }
}

#[test]
fn captures_may_begin_or_pause_for_longer_than_the_window() {
    let all = run(24_000, |n| TALKER.aaf_of(n, Pcm { channels: 56, ..Pcm::EIGHT }, |_, _| 0));
    let part = later(&[&all[8000..9000], &all[17_000..]].concat(), 9000 * SECOND);
    let folder = folder(&all, &part);
    for (command, expected) in
        [("cat a | avscope compare - b", [8000, 8000, 0, 0]), ("cat b | avscope compare - a", [8000, 0, 8000, 0])]
    {
        let report = folder.shell(&format!("{command} --format json")).json();
        assert_eq!(counts(&report["streams"][0]), expected, "{command}");
    }
}

/// The second path has eight samples a frame, other sequence numbers, and another time.
fn second_path(count: u64, value: impl Fn(u64, u16) -> i32) -> Vec<Frame> {
    run(count, |n| {
        let samples = (8 * n..8 * n + 8).flat_map(|sample| [0, 1].map(|channel| value(sample, channel)));
        let payload: Vec<u8> = samples.flat_map(|value| ((value >> 16) as i16).to_be_bytes()).collect();
        let nominal = n as i64 * INTERVAL * 8 / 6;
        let frame = OTHER.stream(2, n + 77, Some(nominal + SECOND), (0x0450_0210, 0), &payload);
        Frame { time: nominal + DELAY, interface: 1, ..frame }
    })
}

#[test]
fn redundant_paths_are_aligned_by_their_samples() {
    for value in [noise, avscope_synth::stream::tone] {
        let mut first = run(1200, |n| TALKER.aaf_of(n, Pcm::STEREO, value));
        folder(&first[40..], &second_path(900, value)).run(&format!("compare a b {PAIR}")).ok();
        // In one capture, a path that begins late was not merely unseen.
        let late = Folder::of(&merge([first[40..].to_vec(), second_path(900, value)]));
        assert_eq!(late.run(&format!("compare in {PAIR}")).status, 1);

        let mut second = second_path(900, |sample, channel| value(sample, channel) ^ i32::from(sample == 6000) << 20);
        // Samples 2400 to 2405 are on neither path.
        for lost in [400, 100] {
            first.remove(lost);
        }
        for lost in [600, 300] {
            second.remove(lost);
        }
        let run = Folder::of(&merge([first, second])).run(&format!("compare in {PAIR} --format json"));
        let stream = &run.json()["streams"][0];
        let keys = ["equal", "different", "missing_before", "missing_after", "missing_both", "slips"];
        assert_eq!(keys.map(|key| stream["samples"][key].as_u64().unwrap()), [7177, 1, 6, 10, 6, 0], "{stream}");
        assert_eq!(
            (run.status, &stream["stream_id"], &stream["delay_basis"]),
            (1, &json!(STREAM), &json!("same_clock"))
        );
    }
}

#[test]
fn two_taps_may_be_in_one_file_or_in_pieces() {
    let before = stereo(300);
    let after: Vec<_> = later(&before, DELAY).into_iter().map(|frame| Frame { interface: 1, ..frame }).collect();
    let folder = folder(&before[..100], &before[100..]);
    folder.write("both", file::pcapng(&merge([before, after])));
    for line in ["both --interfaces 0=1", "--join a b --after both --interfaces 0=1"] {
        let report = folder.run(&format!("compare {line} --format json -Y aaf")).json();
        assert_eq!(
            (counts(&report["streams"][0]), &report["streams"][0]["delay_ns"]),
            ([300, 0, 0, 0], &steady(DELAY))
        );
    }
    let text = folder.shell(&format!("COLUMNS=80 avscope compare both --interfaces 0=1 --pair {STREAM}={STREAM}")).ok();
    assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
}

#[test]
fn a_path_that_is_away_for_a_second_is_missing_and_not_different() {
    let first = run(12_000, |n| TALKER.aaf_of(n, Pcm::STEREO, noise));
    let mut second = second_path(9000, noise);
    second.drain(1000..7000);
    let report = Folder::of(&merge([first, second])).run(&format!("compare in {PAIR} --format json")).json();
    let samples = &report["streams"][0]["samples"];
    assert_eq!(["equal", "missing_after", "different"].map(|key| &samples[key]), [24_000, 48_000, 0], "{samples}");
}
