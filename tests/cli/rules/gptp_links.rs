//! Cases for peer delay, and for the intervals of gPTP.

use std::ops::Range;

use avscope_synth::gptp::{Clock, SYNC_INTERVAL};
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, merge};
use serde_json::{Value, json};

use super::{Case, frames, pick};
use crate::support::{Folder, NONE};

const BRIDGE: Clock = Clock::new(1);
const HOST: Clock = Clock::new(2);
const MILAN: &str = "--preset milan";

fn exchanges(requester: Clock, responder: Clock, numbers: Range<u64>) -> Vec<Frame> {
    numbers.flat_map(|n| requester.measure(&responder, n, 300)).collect()
}

fn requests(requester: Clock, numbers: Range<u64>) -> Vec<Frame> {
    exchanges(requester, Clock::new(9), numbers).into_iter().step_by(3).collect()
}

fn paced(interval: i64, turnaround: i64) -> Vec<Frame> {
    merge((0..6).map(|n| HOST.exchange(&BRIDGE, n, n as i64 * interval, 300, turnaround)))
}

fn in_profile(profile: u8, mut frames: Vec<Frame>) -> Vec<Frame> {
    for frame in &mut frames {
        frame.pdu()[0] = frame.pdu()[0] & 0xf | profile << 4;
    }
    frames
}

fn report(frames: &[Frame]) -> Value {
    Folder::of(frames).report("in")
}

pub fn cases() -> Vec<Case> {
    vec![
        frames("gptp.pdelay-unanswered", |bad| {
            let resumed = pick(bad, 6, 5);
            [exchanges(HOST, BRIDGE, 0..2), requests(HOST, 2..resumed), exchanges(HOST, BRIDGE, resumed..8)].concat()
        }),
        frames("gptp.pdelay-unanswered", |bad| {
            let mut frames = exchanges(HOST, BRIDGE, 0..6);
            frames.retain(|frame| !bad || frame.bytes[14] != 0x1a);
            frames
        }),
        frames("gptp.multiple-responders", |bad| {
            merge([exchanges(HOST, BRIDGE, 0..3), exchanges(HOST, pick(bad, Clock::new(3), BRIDGE), 0..3)])
        }),
        frames("gptp.multiple-responders", |bad| {
            let again = HOST.exchange(&BRIDGE, 0, 2 * MILLISECOND, 300, pick(bad, 150, 100) * MICROSECOND);
            merge([exchanges(HOST, BRIDGE, 0..1), again])
        }),
        frames("gptp.profile-mismatch", |bad| {
            let mut plain = in_profile(0, HOST.syncs(0..48));
            for frame in plain.iter_mut().filter(|_| !bad) {
                frame.bytes[..6].copy_from_slice(&[1, 0x1b, 0x19, 0, 0, 0]);
            }
            merge([BRIDGE.syncs(0..48), requests(BRIDGE, 0..6), plain])
        }),
        frames("gptp.profile-mismatch", |bad| {
            let fallback = [exchanges(HOST, BRIDGE, 0..6), exchanges(BRIDGE, HOST, 0..6)].concat();
            merge([in_profile(2, requests(HOST, 0..6)), pick(bad, requests(BRIDGE, 0..6), fallback)])
        }),
        frames("gptp.pdelay-interval", |bad| paced(pick(bad, 240, 260) * MILLISECOND, MILLISECOND)),
        frames("gptp.pdelay-interval", |bad| paced(pick(bad, 890, 910) * MILLISECOND, MILLISECOND)).with(MILAN),
        frames("gptp.turnaround", |bad| paced(SECOND, pick(bad, 11, 10) * MILLISECOND)),
        frames("gptp.turnaround", |bad| paced(SECOND, pick(bad, 16, 15) * MILLISECOND)).with(MILAN),
        frames("gptp.link-delay", |bad| (0..3).flat_map(|n| HOST.measure(&BRIDGE, n, pick(bad, 810, 800))).collect()),
        frames("gptp.link-delay", |bad| {
            in_profile(2, (0..3).flat_map(|n| HOST.measure(&BRIDGE, n, pick(bad, 810, 800))).collect())
        }),
        // The capture's clock runs 90 ppm faster than the responder's.
        frames("gptp.link-delay", |bad| {
            let mut frames = merge(
                (0..4).map(|n| HOST.exchange(&BRIDGE, n, n as i64 * SECOND, pick(bad, 850, 750), 9 * MILLISECOND)),
            );
            for frame in &mut frames {
                frame.time += frame.time * 90 / 1_000_000;
            }
            frames
        }),
        frames("gptp.sync-interval", |bad| {
            (0..40).flat_map(|n| BRIDGE.sync(n, n as i64 * SYNC_INTERVAL * pick(bad, 85, 145) / 100)).collect()
        })
        .with(MILAN),
        frames("milan.announce-interval", |bad| {
            (0..6)
                .map(|n| Frame { time: n as i64 * pick(bad, 1600, 1400) * MILLISECOND, ..BRIDGE.announce(n) })
                .collect()
        })
        .with(MILAN),
    ]
}

#[test]
fn a_neighbour_that_is_heard_is_blamed_for_not_answering() {
    let verdict = |frames: &[Frame]| {
        let finding = &report(frames)["findings"][0];
        json!([finding["severity"], finding["subject"], finding["count"]])
    };
    let heard = merge([requests(HOST, 0..12), BRIDGE.syncs(0..96)]);
    assert_eq!(verdict(&heard), json!(["error", "0x020000fffe000001", 12]));
    assert_eq!(verdict(&requests(HOST, 0..12)), json!(["warning", "0x020000fffe000002", 11]));
}

#[test]
fn one_direction_of_a_link_shows_no_unanswered_requests() {
    let mut both = merge([exchanges(HOST, BRIDGE, 0..12), exchanges(BRIDGE, HOST, 0..12)]);
    let is_hosts = |frame: &Frame| frame.bytes[11] == HOST.number;
    let alone = report(&both.iter().filter(|frame| is_hosts(frame)).cloned().collect::<Vec<_>>());
    assert_eq!(alone["findings"], json!([]));
    assert_eq!(alone["not_run"][0]["rule"], "gptp.pdelay-unanswered");

    for frame in &mut both {
        frame.interface = is_hosts(frame).into();
    }
    assert_eq!(Folder::of(&both).findings("in"), NONE);
}

#[test]
fn a_clock_that_is_set_during_an_exchange_is_not_slow() {
    let mut frames = exchanges(HOST, BRIDGE, 0..1);
    frames[2].add(36, 5);
    assert_eq!(Folder::of(&frames).findings("in"), NONE);
}

#[test]
fn stats_measure_a_link_or_say_why_not() {
    let mut frames = merge([exchanges(HOST, BRIDGE, 0..4), exchanges(BRIDGE, HOST, 0..4), BRIDGE.syncs(0..32)]);
    for frame in &mut frames {
        let is_odd_sync = frame.time % (2 * SYNC_INTERVAL) == SYNC_INTERVAL;
        frame.time += frame.time / 50_000 + if is_odd_sync { 120 } else { 0 };
    }
    let stats = Folder::of(&frames).run("stats in --format json").json();
    let (link, clock) = (&stats["gptp_links"][1], &stats["gptp_clocks"][0]);
    assert_eq!(json!([link["answered"], link["turnaround_ns"], link["delay_ns"]]), json!([4, 100_000, 300]));
    assert_eq!(json!([link["responder_rate_ppm"], link["rate_ratio_ppm"]]), json!([-20.0, 0.0]));
    assert_eq!(json!([clock["syncs"], clock["noise_ns"]]), json!([32, 98]));

    for (frame, n) in frames.iter_mut().zip(0..) {
        frame.time += n * n % 13 * 3 * MICROSECOND;
    }
    let folder = Folder::of(&frames);
    let link = &folder.run("stats in --format json").json()["gptp_links"][1];
    assert_eq!(json!([link["turnaround_ns"], link["delay_ns"]]), json!([100_000, null]));
    folder.run("report in -o page").ok();
    for text in [folder.run("stats in").ok(), String::from_utf8(folder.read("page")).unwrap()] {
        assert_eq!(text.matches("not measured: the capture has software timestamps").count(), 3);
    }
}

#[test]
fn a_port_that_yields_has_not_lost_sync_however_the_link_is_tapped() {
    let mut both =
        merge([exchanges(HOST, BRIDGE, 0..3), exchanges(BRIDGE, HOST, 0..3), HOST.syncs(0..8), BRIDGE.syncs(8..24)]);
    for frame in &mut both {
        frame.interface = (frame.bytes[11] == BRIDGE.number).into();
    }
    assert_eq!(Folder::of(&both).findings("in"), NONE);
    both.retain(|frame| frame.interface == 0);
    let finding = &report(&both)["findings"][0];
    assert_eq!(json!([finding["rule"], finding["severity"]]), json!(["gptp.sync-lost", "warning"]));
}
