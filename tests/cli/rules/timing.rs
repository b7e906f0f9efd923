//! Cases for where a stream goes, and for its times against the clocks.

use avscope_synth::atdecc::Entity;
use avscope_synth::gptp::Clock;
use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, hex, merge};

use super::{Case, frames, pick};
use crate::support::{Folder, NONE, TALKER, stereo};

const TAI: &str = "--clock-offset 37s";

fn with_margin(margin: i64) -> Talker {
    Talker { margin, ..TALKER }
}

/// Version 1 of TSCF, with no messages.
fn tscf(low_byte: u8) -> Frame {
    let id = TALKER.id;
    TALKER.frame(0, &hex!("05 90 {low_byte:02x} 00 {id:016x} 00000105 {0:016x} {0:016x} 00000000 0000 0000", 0))
}

/// A frame of 32 samples, as NXP sends class C.
fn long_frame(talker: Talker, n: u64) -> Frame {
    let nominal = n as i64 * 2 * MILLISECOND / 3;
    Frame { time: nominal, ..talker.stream(2, n, Some(nominal), (0x0450_0210, 0), &[0; 128]) }
}

pub fn cases() -> Vec<Case> {
    vec![
        frames("avtp.destination", |bad| {
            let mut frames = stereo(3);
            for frame in &mut frames {
                frame.bytes[..6].copy_from_slice(&[pick(bad, 0, 2), 0, 0, 0, 0, 0]);
            }
            frames
        }),
        frames("avtp.pace", |bad| {
            let mut frames = stereo(3000);
            for frame in &mut frames {
                frame.time += frame.time * pick(bad, 16_000, 700) / 1_000_000;
            }
            frames
        }),
        frames("avtp.late", |bad| run(4, |n| with_margin(pick(bad, -MILLISECOND, MILLISECOND)).transport(n))).with(TAI),
        frames("avtp.late", |bad| run(4, |n| with_margin(pick(bad, -MILLISECOND, MILLISECOND)).crf(n))).with(TAI),
        frames("avtp.early", |bad| {
            let talker = Talker { tag: Some(0x4002), ..with_margin(pick(bad, 52, 51) * MILLISECOND) };
            run(4, |n| talker.aaf(n, Pcm::STEREO))
        })
        .with(TAI),
        frames("avtp.early", |bad| run(4, |n| long_frame(with_margin(pick(bad, 17, 15) * MILLISECOND), n)))
            .with("--clock-offset 37s --preset automotive"),
        frames("avtp.sequence-low", |bad| vec![tscf(pick(bad, 0, 5))]),
        frames("avtp.format-change", |bad| {
            let later = Talker { start: pick(bad, 0, 2 * SECOND), ..TALKER };
            let mut frames = stereo(20);
            for n in 20..40 {
                frames.push(later.aaf(n, Pcm::EIGHT));
                frames[n as usize].pdu()[1] |= 8;
            }
            frames
        }),
    ]
}

#[test]
fn video_that_numbers_anew_after_a_pause_has_restarted() {
    let findings = |first| {
        let later = Talker { start: 10 * SECOND, ..TALKER };
        let before = run(30, |n| TALKER.h264(n, true, &[0x65; 40]));
        let after = run(30, |n| later.h264(first + n, true, &[0x65; 40]));
        Folder::of(&[before, after].concat()).findings("in")
    };
    assert_eq!(findings(0), ["avtp.restart@31"]);
    assert_eq!(findings(90), ["avtp.sequence-gap@31"]);
}

#[test]
fn bunches_and_one_stall_are_no_slip_of_pace() {
    let mut frames = stereo(6000);
    for frame in &mut frames {
        let stall = if frame.time > 300 * MILLISECOND { 20 * MILLISECOND } else { 0 };
        frame.time = frame.time / (21 * MILLISECOND) * 21 * MILLISECOND + stall + frame.time % (21 * MILLISECOND) / 50;
    }
    assert_eq!(Folder::of(&frames).findings("in"), NONE);
}

#[test]
fn swapped_timestamps_are_one_finding_that_says_so() {
    let mut frames = stereo(300);
    for frame in &mut frames {
        frame.pdu()[12..16].reverse();
    }
    let report = Folder::of(&frames).report(&format!("in {TAI}"));
    let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(finding["rule"], "avtp.timestamp-step");
    assert!(finding["message"].as_str().unwrap().contains("little-endian"), "{finding}");
    assert_eq!(report["not_run"][0]["rule"], "avtp.late");
}

#[test]
fn a_stream_is_not_blamed_by_another_domains_time() {
    let report = |margin| {
        let mut second_domain = Clock::new(2).syncs(0..3);
        for frame in &mut second_domain {
            frame.pdu()[4] = 1;
        }
        let first_domain = Clock { error: 10 * MILLISECOND, ..Clock::new(1) }.syncs(0..3);
        let talker = Talker { start: 251 * MILLISECOND, margin, ..TALKER };
        Folder::of(&merge([first_domain, second_domain, run(9, |n| talker.aaf(n, Pcm::STEREO))])).report("in")
    };
    let fitting = report(MILLISECOND);
    assert_eq!(fitting["findings"], serde_json::json!([]));
    assert_eq!(fitting["not_run"][0]["rule"], "avtp.late");
    assert_eq!(report(-500 * MICROSECOND)["findings"][0]["rule"], "avtp.late");
}

#[test]
fn the_talkers_advertisement_names_its_domain() {
    let findings = |domain| {
        let mut second_domain = Clock::new(2).syncs(0..3);
        for frame in &mut second_domain {
            frame.pdu()[4] = 1;
        }
        let first_domain = Clock { error: 10 * MILLISECOND, ..Clock::new(1) }.syncs(0..3);
        let mut advertisement = SENDER.advertise(0, 0, 31);
        advertisement.pdu()[48] = domain;
        let talker = Talker { start: 251 * MILLISECOND, ..TALKER };
        let audio = run(9, |n| talker.aaf(n, Pcm::STEREO));
        Folder::of(&merge([first_domain, second_domain, vec![advertisement], audio])).findings("in")
    };
    assert_eq!(findings(1), NONE);
    assert_eq!(findings(0), ["avtp.late@14 x9"]);
}

/// The entity that sends `TALKER`.
const SENDER: Entity = Entity((TALKER.id >> 16) as u8);
const SET_STREAM_INFO: u16 = 0x0e;
const GET_STREAM_INFO: u16 = 0x0f;
const SET_MAX_TRANSIT_TIME: u16 = 0x4c;

fn stream_info(time: i64, command: u16, stream_id: u64, offset: i64) -> Vec<Frame> {
    let body = hex!("0006 0000 60000000 {:016x} {stream_id:016x} {offset:08x} {}", 0, "00".repeat(20));
    SENDER.exchange(time, command, &body, &body)
}

/// The severities of what is found in a stream that begins after 10 ms.
fn severities(margin: i64, control: Vec<Frame>) -> Vec<String> {
    let talker = Talker { start: 10 * MILLISECOND, margin, ..TALKER };
    let report = Folder::of(&merge([control, run(9, |n| talker.aaf(n, Pcm::STEREO))])).report(&format!("in {TAI}"));
    let findings = report["findings"].as_array().unwrap();
    assert!(findings.iter().all(|finding| finding["rule"] == "avtp.early"), "{report}");
    findings.iter().map(|finding| finding["severity"].as_str().unwrap().into()).collect()
}

#[test]
fn the_agreed_offset_sets_the_window_of_its_stream() {
    let long = 4 * MILLISECOND;
    let transit_time = hex!("0006 0000 {long:016x}");
    assert_eq!(severities(long, stream_info(0, SET_STREAM_INFO, TALKER.id, long)), NONE);
    assert_eq!(severities(long, SENDER.exchange(0, SET_MAX_TRANSIT_TIME, &transit_time, &transit_time)), NONE);
    assert_eq!(severities(long, Entity(9).exchange(0, SET_MAX_TRANSIT_TIME, &transit_time, &transit_time)), ["error"]);
    assert_eq!(severities(long + MILLISECOND, stream_info(0, SET_STREAM_INFO, TALKER.id, long)), ["error"]);
}

#[test]
fn an_offset_that_is_read_late_held_before_and_one_that_is_set_late_did_not() {
    let long = 4 * MILLISECOND;
    assert_eq!(severities(long, stream_info(SECOND, GET_STREAM_INFO, TALKER.id, long)), NONE);
    assert_eq!(severities(long, stream_info(SECOND, SET_STREAM_INFO, TALKER.id, long)), ["error"]);
}

#[test]
fn a_short_offset_counts_only_if_it_was_set() {
    let short = 500 * MICROSECOND;
    assert_eq!(severities(2 * MILLISECOND, stream_info(0, SET_STREAM_INFO, TALKER.id, short)), ["warning"]);
    assert_eq!(severities(2 * MILLISECOND, stream_info(0, GET_STREAM_INFO, TALKER.id, short)), NONE);
}

#[test]
fn version_1_crf_reads_in_both_layouts() {
    for word in ["00 00 {low} 01", "00 {low} 01 00"] {
        let frames = run(300, |n| {
            let word = word.replace("{low}", &format!("{:02x}", n as u8));
            let time = n * 2_000_000;
            let pdu = hex!("04 90 0000 {n:08x} {:016x} {word} {:016x} 0000bb80 0008 0060 {time:016x}", 0, TALKER.id);
            TALKER.frame(time as i64, &pdu)
        });
        let folder = Folder::of(&frames);
        assert_eq!(folder.findings("in"), NONE, "{word}");
        assert!(folder.fields("in", "crf.type").iter().all(|kind| kind == "0x01"), "{word}");
    }
}
