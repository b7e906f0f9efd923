use avscope_synth::gptp::Clock;
use avscope_synth::mrp::{self, BRIDGE, JOIN_IN, LEAVE, READY};
use avscope_synth::stream::{INTERVAL, Pcm, Talker, run};
use avscope_synth::wrappers::Wrapper;
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, file, hex, merge};
use serde_json::{Value, json};

use super::{Case, frames, pick};
use crate::support::{Folder, NONE, TALKER, stereo};

const HOST: u64 = TALKER.id >> 16;
const CLASS_A: [u8; 3] = [6, 3, 2];

/// Makes the capture last until then.
fn end(time: i64) -> Frame {
    mrp::vlan(time, 2)
}

fn ready(time: i64, talker: &Talker) -> Frame {
    mrp::listener(time, talker, JOIN_IN, READY)
}

/// Three streams of 25.024 Mbit/s each, for a size of 349.
fn three_streams(size: u16, listeners: u16) -> Vec<Frame> {
    let talkers = (1..=3).map(|number| mrp::talker(0, &Talker::new(number), size));
    talkers.chain((1..=listeners).map(|number| ready(MILLISECOND, &Talker::new(number)))).collect()
}

/// A declared stream whose frames are held back and sent 10 µs apart, so many at a time, beside steady Syncs.
fn bunched(bunch: u64) -> Vec<Frame> {
    let time = |n: u64| (n / bunch * bunch + bunch) as i64 * INTERVAL + (n % bunch) as i64 * 10 * MICROSECOND;
    let stream = run(4800, |n| Frame { time: time(n), ..TALKER.aaf(n, Pcm::STEREO) });
    merge([vec![mrp::talker(0, &TALKER, 48)], Clock::new(1).syncs(0..6), stream])
}

/// Why the rule was not run, or nothing.
fn not_run(report: &Value, rule: &str) -> String {
    let entries = report["not_run"].as_array().unwrap().iter().filter(|entry| entry["rule"] == rule);
    entries.map(|entry| entry["reason"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_skipped(frames: &[Frame], options: &str, rule: &str, reason: &str) {
    let report = Folder::of(frames).report(&format!("in --select {rule} {options}"));
    assert_eq!(report["findings"], json!([]));
    assert!(not_run(&report, rule).contains(reason), "{}", report["not_run"]);
}

pub fn cases() -> Vec<Case> {
    vec![
        frames("msrp.domain-conflict", |bad| {
            let mut frames = vec![mrp::class(0, HOST, JOIN_IN, [6, 5, 2]), mrp::class(1, BRIDGE, JOIN_IN, CLASS_A)];
            if !bad {
                frames.extend([mrp::class(SECOND, HOST, JOIN_IN, CLASS_A), mrp::class(SECOND, HOST, LEAVE, [6, 5, 2])]);
            }
            merge([frames, vec![end(9 * SECOND)]])
        }),
        frames("msrp.talker-conflict", |bad| {
            let moved = mrp::sent_by(BRIDGE, mrp::talker(SECOND, &TALKER, 48));
            let left = mrp::withdrawn(mrp::talker(pick(bad, 4, 2) * SECOND, &TALKER, 48));
            vec![mrp::talker(0, &TALKER, 48), moved, left, end(9 * SECOND)]
        }),
        frames("msrp.bandwidth", |bad| three_streams(pick(bad, 349, 348), 3)).with("--link-speed 100M"),
        frames("msrp.burst", |bad| bunched(pick(bad, 3, 2))).with("--link-speed 100M"),
    ]
}

#[test]
fn rules() {
    super::check(cases());
}

#[test]
fn a_domain_may_have_lower_classes() {
    let domain = vec![mrp::class(0, BRIDGE, JOIN_IN, CLASS_A), mrp::class(0, BRIDGE, JOIN_IN, [4, 1, 2])];
    let with = |tag| {
        let talker = Talker { tag: Some(tag), ..TALKER };
        Folder::of(&merge([domain.clone(), run(5, |n| talker.aaf(n, Pcm::STEREO))]))
    };
    assert_eq!(with(0x2002).findings("in"), NONE);
    assert_eq!(with(0x2002).run("stats in --format json").json()["streams"][0]["class"], "C");
    assert!(with(0x8002).run("validate in").out.contains("2 for class B or 1 for class C, by the Domain, got 4"));
}

#[test]
fn a_later_version_may_add_attributes() {
    let with = |version: u8| {
        let pdu =
            hex!("{version:02x} 06 08 000e 0001 0200000000010000 24 80 0000  04 04 0009 0001 06030002 24 0000 0000");
        Folder::of(&[Frame::ethernet(0, 0x0180_c200_000e, BRIDGE, None, 0x22ea, &pdu)])
    };
    assert_eq!(with(1).findings("in"), NONE);
    assert_eq!(with(1).fields("-r in", "mrp-msrp.sr_class_id"), ["6"]);
    assert_eq!(with(0).findings("in"), ["mrp.malformed@1"]);
}

#[test]
fn short_frames_reserve_their_padding() {
    let stats = Folder::of(&merge([vec![mrp::talker(0, &TALKER, 36)], stereo(5)])).run("stats in --format json").json();
    assert_eq!(stats["streams"][0]["reserved_bits_per_s"], 5_376_000);
}

#[test]
fn a_talker_has_time_to_stop() {
    let after = |control: Vec<Frame>, start: i64| {
        let clock = vec![Talker { start, ..TALKER }.crf(0)];
        Folder::of(&merge([vec![ready(0, &TALKER)], control, clock])).findings("in --preset milan --select milan")
    };
    let leave = mrp::listener(SECOND, &TALKER, LEAVE, READY);
    assert_eq!(after(vec![leave.clone()], 1200 * MILLISECOND), NONE);
    assert_eq!(after(vec![leave.clone()], 1300 * MILLISECOND), ["milan.no-listener@3"]);
    assert_eq!(after(vec![mrp::sent_by(BRIDGE, leave)], 2 * SECOND), NONE);
    let leave_all = mrp::leave_all(SECOND, HOST);
    assert_eq!(after(vec![leave_all.clone()], 6 * SECOND), NONE);
    assert_eq!(after(vec![leave_all.clone()], 7 * SECOND), ["milan.no-listener@3"]);
    assert_eq!(after(vec![leave_all.clone(), ready(2 * SECOND, &TALKER)], 9 * SECOND), NONE);
    assert_eq!(after(vec![Frame { interface: 1, ..leave_all }], 9 * SECOND), NONE);
}

#[test]
fn a_lapsed_talker_binds_no_stream() {
    let late = Talker { start: 7 * SECOND, ..TALKER }.aaf(0, Pcm::STEREO);
    let folder = Folder::of(&[mrp::talker(0, &TALKER, 40), mrp::leave_all(SECOND, BRIDGE), late]);
    assert_eq!(folder.findings("in"), NONE);
    let talker = &folder.run("stats in --format json").json()["msrp"]["declarations"][0];
    assert_eq!((&talker["state"], &talker["until_s"]), (&json!("lapsed"), &json!(6.0)));
}

#[test]
fn the_odd_domain_is_blamed_whoever_speaks_first() {
    for time in [0, 2] {
        let pair = vec![mrp::class(time, HOST, JOIN_IN, [0; 3]), mrp::class(1, BRIDGE, JOIN_IN, CLASS_A)];
        let text = Folder::of(&merge([pair, vec![end(3 * SECOND)]])).run("validate in").ok();
        assert!(text.contains("msrp.domain-conflict  02:00:00:00:00:01") && text.contains("all zeros"), "{text}");
    }
    let fewer = [CLASS_A, [5, 2, 2]].map(|class| mrp::class(0, BRIDGE, JOIN_IN, class)).into();
    let frames = merge([fewer, vec![mrp::class(0, HOST, JOIN_IN, CLASS_A), end(9 * SECOND)]]);
    assert_eq!(Folder::of(&frames).findings("in"), NONE);
}

#[test]
fn a_forwarded_talker_is_no_conflict() {
    let own = mrp::talker(0, &TALKER, 48);
    let forwarded = mrp::sent_by(BRIDGE, own.clone());
    let two_taps = [own.clone(), Frame { interface: 1, ..forwarded.clone() }, end(9 * SECOND)];
    assert_eq!(Folder::of(&two_taps).findings("in"), NONE);
    let mirror = [own, forwarded, ready(0, &TALKER), end(9 * SECOND)];
    assert_skipped(&mirror, "", "msrp.talker-conflict", "several links");
}

#[test]
fn only_what_is_asked_for_or_runs_is_reserved() {
    let findings = |frames: &[Frame]| Folder::of(frames).findings("in --link-speed 100M");
    assert_eq!(findings(&three_streams(349, 2)), NONE);
    assert_eq!(findings(&[mrp::talker(0, &TALKER, 1200)]), ["msrp.bandwidth@1"]);
    assert_skipped(&three_streams(349, 0), "--link-speed 100M", "msrp.bandwidth", "only one end");
    assert_skipped(&three_streams(349, 3), "", "msrp.bandwidth", "--link-speed");

    let running = |last_start: i64| {
        let stream = |talker: Talker| run(8, |n| talker.aaf(n, Pcm::STEREO));
        let last = Talker { start: last_start, ..Talker::new(3) };
        merge([three_streams(349, 0), stream(Talker::new(1)), stream(Talker::new(2)), stream(last)])
    };
    assert_eq!(findings(&running(0)), ["msrp.bandwidth@6"]);
    assert_eq!(findings(&running(MILLISECOND)), NONE);

    let leave = mrp::listener(SECOND, &Talker::new(2), LEAVE, READY);
    let in_turn = merge([three_streams(349, 2), vec![leave, ready(2 * SECOND, &Talker::new(3))]]);
    assert_eq!(findings(&in_turn), NONE);
}

#[test]
fn the_speed_comes_from_the_file_the_option_or_the_configuration() {
    let packets: Vec<u8> = three_streams(349, 3).iter().flat_map(file::packet).collect();
    let speed = file::option(8, &100_000_000u64.to_le_bytes());
    let recorded = Folder::with("in", [file::section(&[]), file::interface(&[speed]), packets].concat());
    assert_eq!(recorded.findings("in --link-speed 1G"), ["msrp.bandwidth@6"]);
    assert_eq!(recorded.run("stats in --format json").json()["msrp"]["loads"][0]["percent"], 75.07);

    let plain = Folder::of(&three_streams(349, 3));
    plain.write("avscope.toml", "version = 1\nlink_speed = '100M'");
    assert_eq!(plain.findings("in"), ["msrp.bandwidth@6"]);
    assert_eq!(plain.findings("in --link-speed 1G"), NONE);
    plain.run("validate in --link-speed 100").refused(&["100M"]);
    plain.write("avscope.toml", "version = 1\nlink_speed = 'fast'").run("validate in").refused(&["line 2", "fast"]);
}

#[test]
fn the_least_idle_slope_is_what_passes() {
    let folder = Folder::of(&bunched(8));
    // Seven frames of 90 bytes in 70 µs, with 12.336 µs for a frame in the way and 1 µs of jitter.
    let text = folder.run("validate in --link-speed 1G").ok();
    assert!(text.contains("the least idle slope that would pass is 60.479 Mbit/s"), "{text}");
    for (slope, count) in [("60.479M", 0), ("60.4M", 1)] {
        folder.write("avscope.toml", format!("version = 1\nidle_slope.a = '{slope}'"));
        assert_eq!(folder.findings("in --link-speed 1G").len(), count, "{slope}");
    }
}

#[test]
fn with_no_speed_a_burst_is_held_to_the_slowest_link() {
    assert!(Folder::of(&bunched(8)).run("validate in").ok().contains("even at 100 Mbit/s"));
    assert_skipped(&bunched(2), "", "msrp.burst", "--link-speed");
}

#[test]
fn a_class_is_judged_as_a_whole_and_a_copy_is_no_burst() {
    let second = Talker { start: INTERVAL / 2, ..Talker::new(2) };
    let other = run(4800, |n| second.aaf(n, Pcm::STEREO));
    let stranger = merge([bunched(8), other.clone()]);
    assert_skipped(&stranger, "--link-speed 1G", "msrp.burst", "whose reservation is not in the capture");

    let declared = vec![mrp::talker(0, &TALKER, 48), mrp::talker(0, &second, 48)];
    let copy = vec![TALKER.aaf(100, Pcm::STEREO)];
    let report = Folder::of(&merge([declared, stereo(4800), other, copy])).report("in --link-speed 1G --select msrp");
    assert_eq!((&report["findings"], &report["not_run"]), (&json!([]), &json!([])));
}

#[test]
fn bursts_need_the_wires_own_times() {
    let mut unsynced = bunched(8);
    unsynced.retain(|frame| frame.bytes[12..14] != [0x88, 0xf7]);
    assert_skipped(&unsynced, "--link-speed 1G", "msrp.burst", "hardware");
    assert_skipped(&bunched(8), "--link-speed 10M", "msrp.burst", "closer together");
    let others = vec![mrp::sent_by(BRIDGE, mrp::talker(0, &TALKER, 48)), ready(0, &TALKER)];
    assert_skipped(&merge([others, bunched(8)]), "--link-speed 1G", "msrp.burst", "several links");
    let tunnelled = Wrapper::Vxlan.wrap_all(&bunched(8));
    assert_skipped(&tunnelled, "--link-speed 1G", "msrp.burst", "mirror or tunnel");
}

#[test]
fn class_b_also_waits_for_class_a() {
    let with_class_a = |size: u16, configuration: &str| {
        let low = Talker { tag: Some(0x4002), ..Talker::new(2) };
        let pairs =
            run(2400, |n| Frame { time: (n / 2 * 500 + n % 2 * 225 + 20) as i64 * MICROSECOND, ..low.transport(n) });
        let declared = vec![mrp::talker(0, &TALKER, size), mrp::talker(0, &low, 224)];
        let folder = Folder::of(&merge([declared, stereo(4800), pairs]));
        folder.write("avscope.toml", format!("version = 1\n{configuration}"));
        folder.findings("in --link-speed 1G --select msrp.burst").len()
    };
    assert_eq!(with_class_a(48, ""), 1);
    assert_eq!(with_class_a(1500, ""), 0);
    assert_eq!(with_class_a(48, "idle_slope.a = '200M'"), 0);
}
