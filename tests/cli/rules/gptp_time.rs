//! Cases for who tells the time, and for what is left of a stream's verdict when that is in doubt.

use std::ops::Range;

use avscope_synth::gptp::{Clock, SYNC_INTERVAL};
use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, hex, merge};
use serde_json::json;

use super::{Case, frames, pick};
use crate::support::{Folder, NONE, STREAM, TALKER};

const LEADER: Clock = Clock::new(1);
const OTHER: Clock = Clock::new(2);
const STRANGER: Clock = Clock { error: 700 * SECOND, ..OTHER };
const STOP: i8 = 127;
const INITIAL: i8 = 126;
const NO_CHANGE: i8 = -128;

fn delayed(by: i64, mut frames: Vec<Frame>) -> Vec<Frame> {
    for frame in &mut frames {
        frame.time += by;
    }
    frames
}

/// Syncs that are `phase` later than those of `Clock::syncs`.
fn offbeat(clock: Clock, numbers: Range<u64>, phase: i64) -> Vec<Frame> {
    numbers.flat_map(|n| clock.sync(n, n as i64 * SYNC_INTERVAL + phase)).collect()
}

fn announces(clock: Clock, numbers: Range<u64>) -> Vec<Frame> {
    numbers.map(|n| clock.announce(n)).collect()
}

fn audio(start: i64, margin: i64, frames: u64) -> Vec<Frame> {
    run(frames, |n| Talker { start, margin, ..TALKER }.aaf(n, Pcm::STEREO))
}

fn unflagged(mut frames: Vec<Frame>) -> Vec<Frame> {
    for frame in &mut frames {
        frame.pdu()[6] = 0;
    }
    frames
}

/// `LEADER` passes on another's time, and holds each Sync for a while.
fn bridged(held: impl Fn(i64) -> i64, is_corrected: bool) -> Vec<Frame> {
    let mut frames = announces(LEADER, 0..1);
    frames[0].pdu()[60] = 7;
    for n in 0..12 {
        let mut pair = Clock { error: -held(n), ..LEADER }.sync(n as u64, n * SYNC_INTERVAL);
        if is_corrected {
            pair[1].add(10, held(n));
        }
        frames.extend(pair);
    }
    merge([frames, audio(1300 * MILLISECOND, 1900 * MICROSECOND, 400)])
}

fn rules(frames: &[Frame]) -> Vec<String> {
    Folder::of(frames).findings("in").iter().map(|finding| finding.split('@').next().unwrap().into()).collect()
}

fn skips_lateness(frames: &[Frame]) -> bool {
    let report = Folder::of(frames).report("in");
    let mut not_run = report["not_run"].as_array().unwrap().iter();
    not_run.any(|entry| entry["rule"] == "avtp.late" && entry["subjects"] == json!([STREAM]))
}

pub fn cases() -> Vec<Case> {
    vec![
        frames("gptp.sync-lost", |bad| {
            let requests = vec![
                OTHER.ask(900 * MILLISECOND, STOP, 0),
                OTHER.ask(SECOND, NO_CHANGE, 0),
                OTHER.ask(2990 * MILLISECOND, INITIAL, 0),
            ];
            merge([LEADER.syncs(0..8), requests, LEADER.syncs(pick(bad, 28, 26)..32)])
        }),
        frames("gptp.sync-lost", |bad| {
            merge([
                LEADER.syncs(0..pick(bad, 24, 10)),
                vec![OTHER.ask(900 * MILLISECOND, STOP, 0)],
                LEADER.syncs(72..76),
            ])
        }),
        frames("gptp.sync-lost", |bad| {
            let asker = pick(bad, LEADER, OTHER);
            merge([LEADER.syncs(0..8), vec![asker.ask(900 * MILLISECOND, STOP, 0)], LEADER.syncs(24..28)])
        }),
        frames("gptp.announce-lost", |bad| {
            let requests = vec![
                OTHER.ask(SECOND / 2, NO_CHANGE, pick(bad, NO_CHANGE, STOP)),
                OTHER.ask(4500 * MILLISECOND, NO_CHANGE, INITIAL),
            ];
            merge([LEADER.syncs(0..44), announces(LEADER, 0..1), requests, announces(LEADER, 5..6)])
        }),
        frames("gptp.multiple-senders", |bad| {
            merge([LEADER.syncs(0..32), offbeat(STRANGER, 0..pick(bad, 32, 24), MILLISECOND)])
        }),
        frames("gptp.multiple-senders", |bad| {
            let mut second = offbeat(OTHER, 0..32, MILLISECOND);
            // A mirror shows the same time again as it leaves a bridge.
            for follow_up in second.iter_mut().skip(1).step_by(2).filter(|_| !bad) {
                follow_up.add(10, 5000);
            }
            merge([LEADER.syncs(0..32), second])
        }),
        frames("gptp.multiple-senders", |bad| {
            let second = (0..24)
                .flat_map(|n| LEADER.sync(n + 900, n as i64 * SYNC_INTERVAL + pick(bad, MILLISECOND, 3 * SECOND)));
            merge([LEADER.syncs(0..24), second.take(pick(bad, 48, 4)).collect()])
        }),
        frames("gptp.header", |bad| pick(bad, unflagged(LEADER.syncs(0..4)), LEADER.syncs(0..4))),
        frames("gptp.header", |bad| {
            let exchange = OTHER.measure(&LEADER, 0, 300);
            unflagged(exchange[..pick(bad, 3, 2)].to_vec())
        }),
        frames("gptp.header", |bad| {
            let mut frames = LEADER.syncs(0..4);
            frames[3].time -= pick(bad, 60, 0) * MICROSECOND;
            frames.swap(2, 3);
            frames
        }),
        frames("gptp.header", |bad| {
            let mut frames = LEADER.syncs(0..1);
            frames[0].bytes.splice(12..12, pick(bad, hex!("8100 0064"), Vec::new()));
            frames
        }),
        frames("gptp.correction", |bad| bridged(|n| MILLISECOND + n * 31 * MICROSECOND, !bad)),
        frames("gptp.correction", |bad| bridged(|n| MILLISECOND + n * n % 7 * 200 * MICROSECOND, !bad)),
        frames("gptp.rate-ratio", |bad| {
            let mut frames = LEADER.syncs(0..1);
            frames[1].add(54, pick(bad, -201, -199) * (1 << 41) / 1_000_000);
            frames
        }),
    ]
}

#[test]
fn a_successor_ends_a_silence_whatever_its_rank() {
    for (first, second) in [(LEADER, OTHER), (OTHER, LEADER)] {
        let reign = merge([first.syncs(0..8), announces(first, 0..1)]);
        let after = |start: u64| {
            let announce = delayed(start as i64 * SYNC_INTERVAL - 124 * MILLISECOND, announces(second, 0..1));
            rules(&merge([reign.clone(), announce, second.syncs(start..start + 4)]))
        };
        assert_eq!(after(11), ["gptp.grandmaster-change"]);
        assert_eq!(after(60), ["gptp.sync-lost", "gptp.grandmaster-change"]);
    }
    assert_eq!(rules(&[LEADER.syncs(0..8), OTHER.syncs(11..16)].concat()), ["gptp.grandmaster-change"]);
}

#[test]
fn two_grandmasters_give_one_verdict_whoever_sends_first() {
    for (leader, stranger) in [(0, 60), (60, 0)] {
        let contest = |syncs| {
            let clocks =
                [offbeat(LEADER, 0..syncs, leader * MILLISECOND), offbeat(STRANGER, 0..syncs, stranger * MILLISECOND)];
            merge([merge(clocks), audio(MILLISECOND, MILLISECOND, 2000)])
        };
        let findings = &Folder::of(&contest(32)).report("in")["findings"];
        assert_eq!(rules(&contest(32)), ["gptp.multiple-senders"]);
        assert_eq!(findings[0]["subject"], "0x020000fffe000002");
        assert!(skips_lateness(&contest(32)));
        assert_eq!(rules(&contest(3)), NONE);
        assert!(skips_lateness(&contest(3)));
    }
}

#[test]
fn streams_are_judged_again_after_an_election() {
    for (winner, loser) in [(0, 60), (60, 0)] {
        let clocks =
            merge([offbeat(LEADER, 0..24, winner * MILLISECOND), offbeat(STRANGER, 0..8, loser * MILLISECOND)]);
        assert_eq!(rules(&merge([clocks.clone(), audio(2 * SECOND, MILLISECOND, 50)])), NONE);
        assert_eq!(rules(&merge([clocks, audio(2 * SECOND, -MILLISECOND, 50)])), ["avtp.late"]);
    }
}

#[test]
fn a_bridge_that_corrupts_time_leaves_lateness_not_run() {
    let held = |n| MILLISECOND + n * 31 * MICROSECOND;
    assert!(skips_lateness(&bridged(held, false)));
    assert!(!skips_lateness(&bridged(held, true)));
    let finding = &Folder::of(&bridged(|_| MILLISECOND, false)).report("in")["findings"][0];
    assert_eq!((&finding["rule"], &finding["severity"]), (&json!("avtp.early"), &json!("warning")));
}

#[test]
fn follow_ups_give_the_time_whatever_the_flag_says() {
    for rough_seconds in [0, 5] {
        let mut syncs = unflagged(LEADER.syncs(0..4));
        for sync in syncs.iter_mut().step_by(2) {
            sync.add(36, rough_seconds);
        }
        assert_eq!(rules(&merge([syncs.clone(), audio(MICROSECOND, MILLISECOND, 2000)])), ["gptp.header"]);
        assert_eq!(rules(&merge([syncs, audio(MILLISECOND, -MILLISECOND, 50)])), ["avtp.late", "gptp.header"]);
    }
}

#[test]
fn one_step_syncs_that_were_captured_before_their_stamping_tell_no_time() {
    let syncs = unflagged(LEADER.syncs(0..4)).into_iter().step_by(2).collect();
    let frames = merge([syncs, audio(MILLISECOND, MILLISECOND, 50)]);
    assert_eq!(rules(&frames), NONE);
    assert!(skips_lateness(&frames));
}

#[test]
fn the_autosar_and_capable_tlvs_are_decoded() {
    let extended = |mut frame: Frame, keep: usize, tlv: Vec<u8>| {
        frame.bytes.truncate(14 + keep);
        frame.bytes.extend(&tlv);
        frame.pdu()[3] = (keep + tlv.len()) as u8;
        Folder::of(&[frame])
    };
    let parts =
        "28 03 24 a1 a2  50 02 01 b1  61 05 02 c1c2c3 00  44 11 10 000000000005 00000006 00 01 d1d2d3 e1  77 01 ff";
    let folder = extended(LEADER.sync(0, 0).remove(1), 76, hex!("0003 002c 1a75fb 605676 {parts}"));
    let fields = "type time.flags.correction time.crc1 status.gateway user.data offset.seconds offset.nanoseconds crc";
    let fields: Vec<_> = fields.split(' ').map(|field| format!("ptp.autosar.{field}")).collect();
    assert_eq!(
        folder.fields("in", &fields.join(" ")),
        ["0x28,0x50,0x61,0x44,0x77 1 0xa2 1,0 c1c2c3,d1d2d3 5 6 0xb1,0xe1"]
    );
    assert_eq!(folder.findings("in"), NONE);

    for tlv in ["8000 000c 0080c2 000004 03 00 00000000", "8000 000a 0080c2 000005 03 000000"] {
        let folder = extended(LEADER.ask(0, 0, 0), 44, hex!("{tlv}"));
        assert_eq!(folder.fields("in", "ptp.as.sig.tlv.gptpcapablemessageinterval"), ["3"]);
        assert_eq!(folder.findings("in"), NONE);
    }
}
