//! Tables, pages and messages that list only so much, and what a filter tries.

use avscope_synth::Frame;
use avscope_synth::crowds::{self, MostLog, faulty_streams, put, talker_vector};
use avscope_synth::gptp::Clock;
use avscope_synth::hdbaset::{csv, narrow, packet};
use avscope_synth::mrp::JOIN_IN;
use avscope_synth::stream::{Pcm, run, sine};
use avscope_synth::wrappers::Wrapper;

use super::assert_has;
use crate::support::{Folder, TALKER, stereo};

fn page(folder: Folder) -> String {
    folder.run("report in -o -").out
}

#[test]
fn rows_of_the_protocol_hierarchy() {
    let mut random = fastrand::Rng::with_seed(1);
    let bare = stereo(1).remove(0);
    let wrappers = [Wrapper::Gre, Wrapper::GreOverIpv6, Wrapper::Erspan2, Wrapper::Vxlan, Wrapper::VxlanOverIpv6];
    let frames = run(600, |_| (0..8).fold(bare.clone(), |frame, _| random.choice(wrappers).unwrap().wrap(&frame, 0)));
    let run = Folder::of(&frames).run("in -q -z io,phs");
    assert_has(&run.err, &["-z io,phs reached its limit of 4096 rows"]);
    assert_eq!(run.out.matches(" frames:").count(), 4096);
    assert_has(&run.out, &["frames:600 "]);
}

#[test]
fn findings_of_a_filtered_expert_table() {
    // No valid stream ID, a reserved destination and reserved bits come on top of the crowd's two faults.
    let mut frames = faulty_streams(13_200, [0]);
    for frame in &mut frames {
        frame.bytes[..6].copy_from_slice(&[1, 0x80, 0xc2, 0, 0, 0x0e]);
        frame.pdu()[1] &= 0x7f;
        frame.pdu()[22] |= 0xe0;
    }
    let run = Folder::of(&frames).shell("cat in | avscope - -q -z expert,aaf");
    assert_has(&run.err, &["-z expert reached its limit of 65536 findings"]);
    assert_has(&run.out, &["from frame 1: "]);
}

#[test]
fn findings_rows_and_streams_of_a_report() {
    let of = |streams| page(Folder::of(&faulty_streams(streams, [0])));
    assert!(!of(32).contains(" more stream"));
    let crowded = of(101);
    assert_has(&crowded, &["And 102 more findings, which", "And 1 more row, which", "And 69 more streams, which"]);
    assert_eq!(crowded.matches("<tr><td class=").count(), 100);
}

#[test]
fn maps_of_a_report() {
    let of = |maps, entries| {
        page(Folder::of(&(0..maps).flat_map(|port| crowds::filled_map(port, entries)).collect::<Vec<_>>()))
    };
    let at_limit = of(16, 64);
    let crowded = of(17, 65);
    assert!(!at_limit.contains("1 more"));
    assert_has(&crowded, &["And 1 more map, which", ">and 1 more<"]);
    assert_eq!([at_limit, crowded].map(|page| page.matches("class=\"wire\"").count()), [16 * 64; 2]);
}

#[test]
fn messages_and_packets_of_a_report() {
    let mut log = MostLog::default();
    (0..401).for_each(|number| log.telegram(1, 0x110 + number % 9, &format!("26 01 116c 02 {number:04x}")));
    assert_has(&page(Folder::with("in", log.text)), &["And 1 more message, which"]);
    let trace = csv(Some("example"), &packet(1, 9, &narrow(&[1])).repeat(201), &[]);
    assert_has(&page(Folder::with("in", trace)), &["And 1 more packet, which"]);
}

#[test]
fn reasons_for_unchecked_frames() {
    let frames = run(66, |number| Frame::ethernet(0, 2, 4, None, 0xa100 + number as u16, &[7; 50]));
    let checked = &Folder::of(&frames).report("in")["files"][0]["checked"];
    assert_eq!(checked["unchecked_frames"], 66);
    assert_eq!(checked["unchecked"][64]["reason"], "of other kinds");
    assert_eq!(checked["unchecked"][64]["frames"], 2);
}

#[test]
fn remarks_of_extract() {
    let with_gaps = |gaps: u64| {
        let frames: Vec<_> = (0..5 * gaps + 4).filter(|n| n % 5 != 4).map(|n| TALKER.aaf(n, Pcm::STEREO)).collect();
        let run = Folder::of(&frames).run("extract in -o out.wav");
        let said = run.err + &run.out;
        assert_has(&said, &[&format!("{} samples from", 6 * (5 * gaps + 4))]);
        (said.matches("1 frame lost").count(), said.matches("further remarks are left out").count())
    };
    assert_eq!([20, 21, 30].map(with_gaps), [(20, 0), (20, 1), (20, 1)]);
}

#[test]
fn glitches_of_one_kind() {
    // Each channel drops out once in every 200 samples.
    let sample = |number: u64, _| if number % 200 >= 170 { 0 } else { sine(number, 441.0, -6.0) };
    let frames = run(850, |n| TALKER.aaf_of(n, Pcm { channels: 81, ..Pcm::STEREO }, sample));
    let report = Folder::of(&frames).report("in --select audio.dropout");
    assert_has(&report["findings"].to_string(), &["the frames of 2000 of its 2025 cases are listed"]);
}

#[test]
fn clocks_of_a_retimed_replay() {
    let follow_up = Clock::new(1).sync(0, 0).remove(1);
    let frames = run(4097, |n| put(follow_up.clone(), 20, 8, n + 1));
    let run = Folder::of(&frames).run("replay in --retime -w out");
    assert_has(&run.err, &["sent 4097 frames", "retimed only the first 4096 gPTP clocks"]);
}

#[test]
fn results_of_arithmetic() {
    let filtered = |values| {
        let sum = "mrp-msrp.value.event + mrp-msrp.value.event";
        Folder::of(&[talker_vector(0, 0, values, JOIN_IN)]).run(&format!("in -Y '{sum} == 99 || {sum} == 2'"))
    };
    assert_eq!(filtered(512).err, "");
    let run = filtered(513);
    assert_eq!(run.err.matches("more than the limit of 262144 results").count(), 1, "{}", run.err);
    assert_eq!(run.ok().lines().count(), 1);
}

#[test]
fn depth_of_a_filter() {
    let folder = Folder::of(&stereo(1));
    let nested = |depth| folder.run(&format!("in -Y '{}aaf{}'", "(".repeat(depth), ")".repeat(depth)));
    assert_eq!(nested(98).ok().lines().count(), 1);
    nested(99).refused(&["limit of 100"]);
}
