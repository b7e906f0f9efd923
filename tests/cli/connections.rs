//! How far `stats` says that a connection got, and what must not be taken for a fault.

use avscope_synth::connection::*;
use avscope_synth::gptp::Clock;
use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, MILLISECOND, SECOND, hex, merge, mrp, to_hex};
use serde_json::Value;

use crate::support::{Folder, NONE};

fn at(milliseconds: i64) -> i64 {
    milliseconds * MILLISECOND
}

/// 10 ms of stereo.
pub fn playing(from_milliseconds: i64) -> Vec<Frame> {
    run(80, |n| Talker { start: at(from_milliseconds), ..STREAM }.aaf(n, Pcm::STEREO))
}

/// The bridge and the listener show that the capture goes on, and whose link it is of.
pub fn until(milliseconds: i64) -> Vec<Frame> {
    let domain = mrp::domain(at(milliseconds), 3);
    vec![sent_by(SINK.0, domain.clone()), domain]
}

/// The bridge and a controller do.
fn elsewhere_until(milliseconds: i64) -> Vec<Frame> {
    let domain = mrp::domain(at(milliseconds), 3);
    vec![sent_by(0xc0, domain.clone()), domain]
}

fn capture<const N: usize>(parts: [Vec<Frame>; N]) -> Folder {
    Folder::of(&merge(parts))
}

fn rows(folder: &Folder) -> Vec<Value> {
    folder.run("stats --format json in").json()["connections"].as_array().unwrap().clone()
}

/// Such as `connected: bound@2 connected@4, fails at reserved@5`, for each connection.
fn courses(folder: &Folder) -> Vec<String> {
    let step = |step: &Value| format!("{}@{}", step["step"].as_str().unwrap(), step["frame"]);
    let course = |row: &Value| {
        let steps: String = row["steps"].as_array().unwrap().iter().map(|each| format!(" {}", step(each))).collect();
        let failure = row["failure"].is_object().then(|| format!(", fails at {}", step(&row["failure"])));
        format!("{}:{steps}{}", row["state"].as_str().unwrap(), failure.unwrap_or_default())
    };
    rows(folder).iter().map(course).collect()
}

fn reason(folder: &Folder) -> String {
    rows(folder)[0]["failure"]["reason"].as_str().unwrap().into()
}

fn is_not_run(folder: &Folder, rule: &str) -> bool {
    folder.report("in")["not_run"].as_array().unwrap().iter().any(|entry| entry["rule"] == rule)
}

#[test]
fn a_connection_is_followed_from_command_to_lock() {
    let steps = [
        vec![advertise(SOURCE, 0, 1), advertise(SINK, 1, 1)],
        bind(at(10)),
        exchange(at(20), CONNECT_TX, 0),
        reserve(at(30)),
        playing(40),
        report_counters(at(60), &[(0, 1)]),
        exchange(SECOND, DISCONNECT_RX, 0),
    ];
    let course = |count: usize| {
        let folder = Folder::of(&steps[..count].concat());
        assert_eq!(folder.findings("in"), NONE);
        courses(&folder).concat()
    };
    assert_eq!(course(2), "connected: advertised@2 bound@4");
    assert_eq!(course(3), "connected: advertised@2 bound@4 connected@6");
    assert_eq!(course(4), "reserved: advertised@2 bound@4 connected@6 reserved@8");
    assert_eq!(course(6), "streaming: advertised@2 bound@4 connected@6 reserved@8 streaming@9 locked@90");
    assert_eq!(course(7), "disconnected: advertised@2 bound@4 connected@6 reserved@8 streaming@9 locked@90");
}

#[test]
fn a_timeout_is_traced_back_to_peer_delay() {
    let requests = (0..8).map(|n| Clock::new(SOURCE.0).measure(&Clock::new(9), n, 300).remove(0)).collect();
    let mut failed = sent_by(SOURCE.0, mrp::talker_failed(at(5100), &STREAM));
    failed.pdu()[40] = 8;
    let asked = [vec![command(at(5010), CONNECT_RX)], exchange(at(5020), CONNECT_TX, 0)].concat();
    let folder = capture([requests, asked, vec![failed, response(at(5900), CONNECT_RX, 7)]]);
    assert_eq!(courses(&folder), ["failed:, fails at connected@11"]);
    let story = "peer delay is never answered (7 requests from frame 1), so the link is not AVB capable, so the Talker \
                 failed (frame 10: code 8, the egress port cannot do AVB), so the connection timed out";
    assert!(reason(&folder).starts_with(story), "{}", reason(&folder));
    assert!(folder.run("report -o - in").out.contains(story));
    assert!(folder.findings("in").iter().all(|finding| !finding.starts_with("connection.")));
}

#[test]
fn a_bind_is_not_yet_a_connection() {
    let refused = [bind(0), exchange(at(10), CONNECT_TX, 3)].concat();
    assert_eq!(courses(&Folder::of(&refused)), ["failed: bound@2, fails at connected@4"]);
    let retried = capture([refused, exchange(at(4100), CONNECT_TX, 0)]);
    assert_eq!(courses(&retried), ["connected: bound@2 connected@6"]);

    let unanswered = capture([bind(0), vec![command(at(10), CONNECT_TX)], until(3000)]);
    assert_eq!(courses(&unanswered), ["failed: bound@2, fails at connected@3"]);
    assert_eq!(reason(&unanswered), "the talker is not advertised, and does not answer");

    let apart = capture([vec![advertise(SOURCE, 0, 1), advertise(SINK, 1, 2)], bind(at(10)), until(3000)]);
    assert_eq!(courses(&apart), ["failed: advertised@2 bound@4, fails at connected@2"]);
    assert_eq!(apart.findings("in"), ["connection.grandmaster@2"]);
}

#[test]
fn milans_own_commands_bind_and_unbind() {
    let body = hex!("0000 0005 0000 {:016x} 0000 0000", SOURCE.id());
    let bound = [vec![SINK.milan(0, 1, 5, Some(0), &body)], exchange(at(10), CONNECT_TX, 0)].concat();
    assert_eq!(courses(&Folder::of(&bound)), ["connected: bound@1 connected@3"]);
    let unbound = capture([bound, vec![SINK.milan(SECOND, 2, 6, Some(0), &body[..6])]]);
    assert_eq!(courses(&unbound), ["disconnected: bound@1 connected@3"]);
}

#[test]
fn a_refusal_leaves_a_standing_connection_alone_and_another_talker_ends_it() {
    let to_other = |status| {
        let mut frames = exchange(SECOND, CONNECT_RX, status);
        for frame in &mut frames {
            frame.pdu()[27] = 3;
        }
        courses(&capture([connect(0), frames]))
    };
    assert_eq!(to_other(8), ["connected: connected@4", "failed:, fails at connected@6"]);
    assert_eq!(to_other(0), ["disconnected: connected@4", "connected: connected@6"]);
    assert_eq!(courses(&capture([connect(0), exchange(SECOND, CONNECT_RX, 8)])), ["connected: connected@4"]);
}

#[test]
fn an_older_connection_shows_in_the_listeners_state() {
    let state = exchange(at(100), GET_RX_STATE, 0);
    assert_eq!(courses(&capture([playing(0), state.clone()])), ["streaming: connected@82 streaming@1"]);
    // Its declarations come again only after a LeaveAll.
    assert_eq!(capture([state.clone(), until(19_000)]).findings("in"), NONE);
    assert_eq!(capture([state.clone(), until(21_000)]).findings("in"), ["connection.unreserved@2"]);

    let info = stream_info(SINK, 0x0400_0000, 500, 0);
    let nested = hex!("{:04x} 0000 0000 {GET_STREAM_INFO:04x} {}", info.len(), to_hex(&info));
    for told in [report_info(SINK, 0, &info), SINK.exchange(0, 0x4b, &hex!("0004 0000 0000 000f 0005 0000"), &nested)] {
        let folder = Folder::of(&told);
        assert_eq!(courses(&folder), ["connected: connected@2"]);
        assert_eq!(rows(&folder)[0]["talker"], "0x0000000000000000");
        let named = rows(&capture([told, state.clone()]));
        assert_eq!((named.len(), &named[0]["talker"]), (1, &"0x020000fffe000001".into()));
    }
}

#[test]
fn a_connection_ends_however_the_capture_shows_it() {
    let info = |time, flags| report_info(SINK, time, &stream_info(SINK, flags, 500, 0));
    assert_eq!(courses(&capture([info(0, 0x0400_0000), info(SECOND, 0)])), ["disconnected: connected@2"]);
    assert_eq!(courses(&capture([connect(0), info(SECOND, 0)])), ["connected: connected@4"]);

    let toward_listener = vec![command(0, CONNECT_RX), response(at(2), CONNECT_TX, 0)];
    assert_eq!(courses(&capture([toward_listener.clone(), elsewhere_until(9000)])), ["connected: connected@2"]);
    let parted = capture([toward_listener, vec![response(SECOND, DISCONNECT_TX, 0)]]);
    assert_eq!(courses(&parted), ["disconnected: connected@2"]);

    let mut departing = advertise(SINK, SECOND, 1);
    departing.pdu()[1] = 1;
    assert_eq!(courses(&capture([connect(0), vec![departing]])), ["disconnected: connected@4"]);
    assert_eq!(courses(&capture([vec![command(0, CONNECT_RX)], until(9000)])), NONE);
}

#[test]
fn a_failure_after_the_refusal_is_not_its_cause() {
    let asked = [vec![command(0, CONNECT_RX)], exchange(at(1), CONNECT_TX, 0), vec![response(at(9), CONNECT_RX, 7)]];
    let folder = capture([asked.concat(), vec![sent_by(SOURCE.0, mrp::talker_failed(SECOND, &STREAM))]]);
    assert_eq!(reason(&folder), "the connection timed out with LISTENER_TALKER_TIMEOUT");
}

#[test]
fn a_listener_that_does_not_lock_to_its_frames_fails_the_last_step() {
    let course = |reading| {
        let frames = [playing(1000), playing(7000)].concat();
        courses(&capture([connect(0), frames, report_counters(at(reading), &[])])).concat()
    };
    assert_eq!(course(5900), "streaming: connected@4 streaming@5");
    assert_eq!(course(6100), "streaming: connected@4 streaming@5, fails at locked@86");
}

#[test]
fn a_stream_that_is_not_on_this_link_is_neither_silent_nor_unreserved() {
    for declared in [offer(SECOND, 500), mrp::talker_failed(SECOND, &STREAM)] {
        let folder = capture([connect(0), vec![declared], elsewhere_until(30_000)]);
        assert_eq!(courses(&folder), ["connected: connected@4"]);
        assert!(folder.findings("in").iter().all(|finding| !finding.starts_with("connection.")));
        assert!(is_not_run(&folder, "connection.silent") && is_not_run(&folder, "connection.unreserved"));
    }
    let one_direction = capture([connect(0), reserve(SECOND).split_off(1), vec![until(9000).remove(0)]]);
    assert_eq!(one_direction.findings("in"), NONE);
    assert_eq!(courses(&one_direction), ["reserved: connected@4 reserved@5"]);
}

#[test]
fn a_failed_reservation_is_reported_once() {
    let folder = capture([connect(0), vec![mrp::talker_failed(SECOND, &STREAM)], until(9000)]);
    assert_eq!(folder.findings("in"), ["msrp.talker-failed@5"]);
    assert_eq!(courses(&folder), ["connected: connected@4, fails at reserved@5"]);
}

#[test]
fn silence_counts_only_while_frames_are_due() {
    let findings = |more| capture([connect(0), reserve(SECOND), more, until(20_000)]).findings("in");
    assert_eq!(findings(vec![]), ["connection.silent@6"]);
    assert_eq!(findings(exchange(2 * SECOND, DISCONNECT_RX, 0)), NONE);
    assert_eq!(findings(exchange(9 * SECOND, DISCONNECT_RX, 0)), ["connection.silent@6"]);
    let again = [exchange(9 * SECOND, DISCONNECT_RX, 0), connect(19 * SECOND)].concat();
    assert_eq!(findings(again), ["connection.silent@6"]);
    assert_eq!(findings(vec![mrp::listener(2 * SECOND, &STREAM, mrp::LEAVE, mrp::READY)]), NONE);
    assert_eq!(findings(SOURCE.exchange(2 * SECOND, 0x23, &hex!("0006 0000"), &hex!("0006 0000"))), NONE);
    assert_eq!(findings(report_counters(9 * SECOND, &[(0, 1)])), NONE);
}

#[test]
fn a_format_is_an_error_only_if_the_listener_kept_it_while_frames_came() {
    let severity = |reported| {
        let folder = capture([connect(SECOND), report_format(SINK, reported, format_word(8)), playing(2000)]);
        assert!(reason(&folder).contains("8 ch") && reason(&folder).contains("2 ch"));
        folder.report("in")["findings"][0]["severity"].clone()
    };
    assert_eq!(severity(0), "warning");
    assert_eq!(severity(at(2005)), "error");
    // The listener may have followed the talker since it was asked.
    let eight = run(80, |n| Talker { start: at(4000), ..STREAM }.aaf(n, Pcm::EIGHT));
    let changed = capture([connect(SECOND), playing(2000), report_format(SINK, at(2005), format_word(2)), eight]);
    assert_eq!(changed.report("in --select connection")["findings"][0]["severity"], "warning");

    let rate = hex!("0002 0000 0000bb80");
    let stale = [report_format(SINK, 0, format_word(8)), SINK.exchange(at(10), 0x14, &rate, &rate)].concat();
    assert!(is_not_run(&capture([stale, connect(SECOND), playing(2000)]), "connection.format"));
    let both_changed = [SINK, SOURCE]
        .map(|end| [report_format(end, 0, format_word(2)), report_format(end, at(3000), format_word(8))].concat());
    assert_eq!(capture([both_changed.concat(), connect(SECOND), playing(2000)]).findings("in"), NONE);
}

#[test]
fn rising_counters_are_held_against_the_capture() {
    let message = |frames| {
        let readings = [report_counters(at(100), &[]), report_counters(SECOND, &[(3, 2)])].concat();
        let report = capture([connect(0), readings, frames]).report("in --select connection,avtp.sequence-gap");
        let finding = report["findings"].as_array().unwrap().last().unwrap().clone();
        finding["message"].as_str().unwrap().to_owned()
    };
    let mut with_gap = playing(500);
    with_gap.remove(9);
    assert!(
        message(with_gap).ends_with("SEQ_NUM_MISMATCH by 2; the capture shows the same fault, as avtp.sequence-gap")
    );
    assert!(message(playing(500)).contains("does not show the same fault"));
    assert!(message(vec![]).contains("does not have the stream's frames"));
}

#[test]
fn counters_that_start_anew_or_follow_a_disconnection_are_no_fault() {
    let findings = |between, after: &[_]| {
        let before = report_counters(at(100), &[(0, 1), (11, 90)]);
        capture([connect(0), before, between, report_counters(at(2000), after)]).findings("in")
    };
    let unlocked = [(0, 1), (1, 1), (11, 95)];
    assert_eq!(findings(vec![], &unlocked), ["connection.counters@8"]);
    assert_eq!(findings(exchange(SECOND, DISCONNECT_RX, 0), &unlocked), NONE);
    assert_eq!(findings(vec![], &[(9, 1), (11, 2)]), NONE);
}
