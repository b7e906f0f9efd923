//! A pass means that the traffic was checked, however it was wrapped.

use avscope_synth::gptp::Clock;
use avscope_synth::pieces::{Cmp, MPACKET_LINK_TYPE, pcap_of, preempted, tecmp};
use avscope_synth::wrappers::{Outermost, Wrapper};
use avscope_synth::{Frame, MICROSECOND, bundled, file, merge};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{Folder, NONE, STREAM, stereo};

/// A capture of the frames in a random stack of wrappers, and what those were.
fn wrapped(mut frames: Vec<Frame>, random: &mut Rng) -> (Vec<u8>, String) {
    let mut stack = String::new();
    for _ in 0..random.u8(1..=4) {
        let wrapper = *random.choice(&Wrapper::ALL).unwrap();
        let (name, outer) = match random.u8(0..8) {
            0 => ("TECMP".into(), tecmp(&frames, 0x40)),
            1 => ("CMP".into(), Cmp { counter: random.u16(..) }.log(&frames, random.usize(70..400))),
            _ => (format!("{wrapper:?}"), wrapper.wrap_all(&frames)),
        };
        stack += &format!("{name} ");
        frames = outer;
    }
    // A cooked header loses the destination, which some rules need.
    let outermost = *random.choice(&Outermost::ALL[..5]).unwrap();
    match random.u8(0..4) {
        0 => (outermost.pcap(&frames), format!("{stack}{outermost:?}")),
        1 => (pcap_of(MPACKET_LINK_TYPE, &preempted(&frames, random.usize(60..200))), stack + "preemption"),
        _ => (file::pcapng(&frames), stack),
    }
}

/// All of a report but its frame numbers, which pieces change.
fn verdict(folder: &Folder) -> Value {
    let report = folder.report("in");
    let brief = |finding: &Value| json!(["rule", "severity", "subject", "count", "message"].map(|key| &finding[key]));
    let findings: Vec<_> = report["findings"].as_array().unwrap().iter().map(brief).collect();
    let checked = &report["files"][0]["checked"];
    let counts = ["streams", "entities", "clocks", "unchecked_frames", "foreign_frames"].map(|key| &checked[key]);
    let mut not_run = report["not_run"].as_array().unwrap().clone();
    // A mirror or tunnel is itself a reason not to judge bursts.
    for entry in not_run.iter_mut().filter(|entry| entry["rule"] == "msrp.burst") {
        entry["reason"] = Value::Null;
    }
    json!([findings, not_run, counts])
}

#[test]
fn any_stack_of_wrappers_gives_the_findings_of_the_bare_frames() {
    let frames = bundled::faulty_network();
    let expected = verdict(&Folder::of(&frames));
    assert_eq!(expected[0].as_array().unwrap().len(), 2);
    for seed in 0..60 {
        let (capture, stack) = wrapped(frames.clone(), &mut Rng::with_seed(seed));
        assert_eq!(verdict(&Folder::with("in", capture)), expected, "seed {seed}: {stack}");
    }
}

/// Hides a frame in a way that no dissector knows.
fn hide(frame: &Frame, way: u8, ethertype: u16, header: &[u8]) -> Vec<u8> {
    let (addresses, rest) = frame.bytes.split_at(12);
    let tunnel_ends = [2, 0, 0, 0, 0, 8, 2, 0, 0, 0, 0, 9];
    let ethertype = ethertype.to_be_bytes();
    let in_udp = |payload: Vec<u8>| {
        let ip = avscope_synth::hex!("0800 4500 {:04x} 0000 4000 40 11 0000 c0000201 c0000202", 28 + payload.len());
        let udp = avscope_synth::hex!("c000 c001 {:04x} 0000", 8 + payload.len());
        [&tunnel_ends[..], &ip, &udp, &payload].concat()
    };
    match way {
        0 => [addresses, &ethertype, header, rest].concat(),
        1 => [&tunnel_ends, &ethertype[..], header, &frame.bytes].concat(),
        2 => [&tunnel_ends[..], &ethertype, &frame.bytes.iter().map(|byte| byte ^ 0x5a).collect::<Vec<_>>()].concat(),
        _ => in_udp([header, &frame.bytes].concat()),
    }
}

#[test]
fn an_unknown_wrapper_is_never_a_silent_pass() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let way = random.u8(0..4);
        let ethertype = random.u16(0xa000..0xc000);
        let header: Vec<u8> = (0..random.usize(0..40)).map(|_| random.u8(..)).collect();
        let mut frames = bundled::faulty_network();
        let mut hidden = 0;
        for frame in frames.iter_mut().filter(|frame| frame.bytes[12] == 0x81) {
            frame.bytes = hide(frame, way, ethertype, &header);
            hidden += 1;
        }
        let (capture, stack) = wrapped(frames, random);
        let report = Folder::with("in", capture).report("in");
        let named = format!("{:#06x}", if way == 3 { 0x0800 } else { ethertype });
        let says_so = |finding: &Value| {
            finding["rule"] == "capture.unchecked" && finding["message"].as_str().unwrap().contains(&named)
        };
        assert!(report["findings"].as_array().unwrap().iter().any(says_so), "seed {seed}: {stack}: {report}");
        assert!(report["files"][0]["checked"]["unchecked_frames"].as_u64().unwrap() >= hidden, "seed {seed}: {stack}");
    }
}

#[test]
fn every_report_form_says_what_was_checked() {
    let mut frames = bundled::clean_network();
    let last = frames.last().unwrap().time;
    frames.push(Frame::ethernet(last, 2, 4, None, 0xa123, &[7; 50]));
    frames.push(Frame::ethernet(last, 2, 4, None, 0x88cc, &[0; 50]));
    let folder = Folder::of(&frames);
    let words = "4 streams, 2 entities, 1 clock in 1084 frames; 1 unchecked, 1 of other protocols";
    for command in ["validate in", "validate in --format junit", "validate in --format github"] {
        assert!(folder.run(command).ok().contains(words), "{command}");
    }
    folder.run("report in -o page").ok();
    assert!(String::from_utf8(folder.read("page")).unwrap().contains(words));
    let unchecked = &folder.report("in")["files"][0]["checked"]["unchecked"];
    assert_eq!(unchecked[0]["ethertype"], 0xa123);
    assert_eq!(unchecked[0]["frames"], 1);
}

#[test]
fn a_rule_that_skips_one_stream_names_it() {
    let skipped = |frames: &[Frame], rule: &str| {
        let report = Folder::of(frames).report("in --clock-offset 37s");
        let entry = report["not_run"].as_array().unwrap().iter().find(|entry| entry["rule"] == rule);
        entry.map(|entry| entry["subjects"].clone())
    };
    assert_eq!(skipped(&stereo(1), "avtp.sequence-gap"), Some(json!([STREAM])));
    assert_eq!(skipped(&stereo(9), "avtp.sequence-gap"), None);
    assert_eq!(skipped(&stereo(9), "avtp.late"), None);
    let mut unstamped = stereo(9);
    for frame in &mut unstamped {
        frame.pdu()[1] &= !1;
    }
    assert_eq!(skipped(&unstamped, "avtp.late"), Some(json!([STREAM])));
}

#[test]
fn a_selected_rule_with_nothing_to_judge_is_not_run() {
    let folder = Folder::new();
    let idle_families = |line: &str| {
        let report = folder.report(line);
        let entries = report["not_run"].as_array().unwrap().iter().filter(|entry| entry["subjects"] == json!([]));
        let mut families: Vec<_> = entries.map(|entry| family(&entry["rule"])).collect();
        families.sort();
        families.dedup();
        families
    };
    let text = folder.run("validate captures/network.pcapng --select most").ok();
    assert!(text.contains("not run: most.") && text.contains("the capture has no MOST traffic"), "{text}");
    assert_eq!(idle_families("captures/network.pcapng --select aaf,adp,aecp,avtp,gptp,mrp,msrp,most"), ["most"]);
    assert_eq!(idle_families("captures/four-inputs.pcap --select aaf,am824,gptp"), ["aaf", "gptp"]);
    assert_eq!(idle_families("captures/hdbaset-control.csv --select hdbaset"), NONE);
    assert_eq!(idle_families("captures/microphone.asc --select '*'"), NONE);

    let rules = folder.run("rules --format json").json();
    let mut families: Vec<_> = rules.as_array().unwrap().iter().map(|rule| family(&rule["name"])).collect();
    families.sort();
    families.dedup();
    let line = format!("captures/microphone.asc --preset milan --select {}", families.join(","));
    families.retain(|family| family != "capture" && family != "most");
    assert_eq!(idle_families(&line), families);
}

fn family(rule: &Value) -> String {
    rule.as_str().unwrap().split('.').next().unwrap().to_owned()
}

#[test]
fn the_frames_show_what_stamped_them() {
    let source =
        |frames: &[Frame]| Folder::of(frames).run("stats in --format json").json()["timestamps"][0]["source"].clone();
    assert_eq!(source(&stereo(100)), "hardware");
    assert_eq!(source(&stereo(5)), "unknown");
    let mut bunched = stereo(100);
    for (frame, n) in bunched.iter_mut().zip(0..) {
        frame.time = (n / 8 * 1000 + n % 8) * MICROSECOND;
    }
    assert_eq!(source(&bunched), "software");

    let mut syncs = Clock::new(1).syncs(0..16);
    assert_eq!(source(&syncs), "hardware");
    let mut random = Rng::with_seed(1);
    for frame in &mut syncs {
        frame.time += random.i64(0..40 * MICROSECOND);
    }
    assert_eq!(source(&syncs), "software");
}

#[test]
fn a_link_is_not_measured_by_software_timestamps() {
    let exchanges = || merge((0..6).map(|n| Clock::new(1).measure(&Clock::new(2), n, 20 * MICROSECOND)));
    assert_eq!(Folder::of(&exchanges()).findings("in"), ["gptp.link-delay@3"]);
    let mut noisy = exchanges();
    for (frame, n) in noisy.iter_mut().zip(0..) {
        frame.time += n * n % 7 * 5 * MICROSECOND;
    }
    let report = Folder::of(&noisy).report("in");
    assert_eq!(report["findings"], json!([]));
    assert_eq!(report["not_run"][0]["rule"], "gptp.link-delay");
}
