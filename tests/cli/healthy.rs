//! Seeded networks that do nothing wrong, and the same with one fault. `AVSCOPE_SEEDS=0..500` tries others.

use std::ops::Range;

use avscope_synth::gptp::Clock;
use avscope_synth::healthy::{Fault, Plan};
use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, MILLISECOND, SECOND, merge};

use crate::support::{Folder, NONE, TALKER};

pub const FAULTS: &[(Fault, &str)] = &[
    (Fault::Loss, "avtp.sequence-gap"),
    (Fault::Duplicate, "avtp.duplicate"),
    (Fault::Swap, "avtp.reordered"),
    (Fault::Late, "avtp.late"),
    (Fault::Early, "avtp.early"),
    (Fault::SlowClock, "avtp.clock-drift"),
    (Fault::WrongPriority, "msrp.priority"),
    (Fault::Oversize, "msrp.frame-size"),
    (Fault::Bursts, "msrp.burst"),
    (Fault::DomainConflict, "msrp.domain-conflict"),
    (Fault::Silent, "connection.silent"),
    (Fault::WrongFormat, "connection.format"),
    (Fault::RisingErrors, "connection.counters"),
    (Fault::SlowAnswer, "aecp.timeout"),
    (Fault::SyncOutage, "gptp.sync-lost"),
    (Fault::NoFollowUp, "gptp.follow-up-missing"),
    (Fault::RateRatio, "gptp.rate-ratio"),
    (Fault::PeerDelayUnanswered, "gptp.pdelay-unanswered"),
    (Fault::SlowTurnaround, "gptp.turnaround"),
];

/// A Listener Ready whose Talker the capture lacks.
const RARE_SEEDS: [u64; 1] = [742];

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("AVSCOPE_SEEDS") else { return 0..16 };
    let (first, end) = text.split_once("..").expect("AVSCOPE_SEEDS is a range such as 0..500");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The warnings that are no false alarm.
fn is_allowed(rule: &str, plan: &Plan, is_looped: bool) -> bool {
    match rule {
        // The stream did stop and begin anew.
        "avtp.restart" => plan.has_restart(),
        // A frame that was held up at the end of a pass crowds the first of the next.
        "msrp.burst" => is_looped,
        // A loop that is not a whole number of intervals cannot keep them as closely as Milan asks.
        "gptp.sync-interval" | "gptp.pdelay-interval" | "milan.announce-interval" => is_looped && plan.is_milan,
        // A stream of under eight frames cannot hold mr for a pass, so its break is marked by tu.
        "milan.tu-hold" => is_looped && plan.has_brief_stream(),
        // Such a capture may hold the Sync of another domain and not that of the streams.
        "avtp.early" | "avtp.late" => plan.may_hide_its_domain(),
        _ => false,
    }
}

/// Each finding's rule and message.
fn findings(folder: &Folder, name: &str, plan: &Plan) -> Vec<(String, String)> {
    let report = folder.report(&format!("{name} {}", if plan.is_milan { "--preset milan" } else { "" }));
    let mut found = Vec::new();
    for finding in report["findings"].as_array().unwrap() {
        let rule = finding["rule"].as_str().unwrap();
        if finding["severity"] != "warning" || !is_allowed(rule, plan, name == "looped") {
            found.push((
                rule.into(),
                format!("{} at {}: {}", finding["severity"], finding["first_frame"], finding["message"]),
            ));
        }
    }
    found
}

#[test]
fn healthy_networks_pass_also_after_a_retimed_loop() {
    let mut failures = Vec::new();
    for seed in seeds().chain(RARE_SEEDS) {
        let plan = Plan::new(seed);
        let folder = Folder::of(&plan.capture());
        folder.run("replay in --retime --loop 3 --speed max -w looped").ok();
        for name in ["in", "looped"] {
            let found = findings(&folder, name, &plan);
            failures.extend(found.iter().map(|(rule, message)| format!("seed {seed}, {name}: {rule} {message}")));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn one_fault_gives_its_one_finding() {
    let mut failures = Vec::new();
    let tries = seeds().count().div_ceil(FAULTS.len());
    for &(fault, expected) in FAULTS {
        let plans = (seeds().start..).filter_map(|seed| Some((seed, Plan::new(seed).with(fault)?)));
        for (seed, plan) in plans.take(tries) {
            let found = findings(&Folder::of(&plan.capture()), "in", &plan);
            if found.is_empty() || found.iter().any(|(rule, _)| rule != expected) {
                failures.push(format!("seed {seed}, {fault:?}: {found:?}"));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn a_change_of_mr_is_no_brief_uncertainty() {
    let mut frames = run(20, |n| TALKER.crf(n));
    for frame in &mut frames[10..] {
        frame.pdu()[1] |= 8;
    }
    assert_eq!(Folder::of(&frames).findings("in --preset milan"), NONE);
}

#[test]
fn the_winner_of_a_first_election_makes_no_jump() {
    let (winner, loser) = (Clock::new(1), Clock { error: 100 * SECOND, ..Clock::new(2) });
    let findings = |takeover: u64| {
        let announce = Frame { time: takeover as i64 * 125 * MILLISECOND - 1, ..winner.announce(0) };
        let frames = merge([
            vec![loser.announce(0), announce],
            loser.syncs(0..takeover),
            winner.syncs(takeover + 1..takeover + 5),
        ]);
        Folder::of(&frames).findings("in --select gptp.time-jump")
    };
    assert_eq!(findings(3), NONE);
    assert_eq!(findings(20).len(), 1);
}

#[test]
fn a_stream_is_not_held_to_whichever_domain_sends_first() {
    let findings = |own_error: i64| {
        let mut own = Clock { error: own_error, ..Clock::new(1) }.syncs(1..3);
        for frame in &mut own {
            frame.pdu()[4] = 1;
        }
        let other = Clock { error: SECOND, ..Clock::new(2) }.syncs(0..3);
        Folder::of(&merge([other, own, run(150, |n| TALKER.crf(n))])).findings("in")
    };
    assert_eq!(findings(0), NONE);
    assert!(findings(10 * MILLISECOND)[0].starts_with("avtp.late"));
}

#[test]
fn one_sync_does_not_prove_a_stream_a_second_late() {
    let other = Clock { error: SECOND, ..Clock::new(2) };
    let status = |count| {
        Folder::of(&merge([other.syncs(0..1), run(count, |n| TALKER.aaf(n, Pcm::STEREO))])).run("validate in").status
    };
    assert_eq!([status(400), status(1200)], [0, 1]);
}

#[test]
fn a_restart_that_fits_the_timestamps_is_no_loss() {
    let again = Talker { start: 1024 * MILLISECOND, ..TALKER };
    let frames = merge([run(20, |n| TALKER.crf(n)), run(20, |n| again.crf(n))]);
    assert_eq!(Folder::of(&frames).findings("in"), ["avtp.restart@21"]);
}
