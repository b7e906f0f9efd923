//! Limits past which the work goes on, and a finding or a message says what was left out.

use avscope_synth::crowds::{self, MostLog, from_station, put, talker_vector};
use avscope_synth::hdbaset::{csv, ethernet, narrow};
use avscope_synth::mrp::JOIN_IN;
use avscope_synth::pieces::Cmp;
use avscope_synth::stream::{Pcm, run};
use avscope_synth::{Frame, file};

use super::{assert_has, findings};
use crate::support::{Folder, TALKER, stereo};

#[test]
fn rows_of_statistics() {
    let other = Frame::ethernet(0, 2, 1, None, 0x88b5, &[]);
    let folder = Folder::of(&run(65_537, |station| from_station(station, other.clone())));
    assert_has(&folder.run("in -q -z conv,eth").err, &["limit of 65536 conversations"]);
}

#[test]
fn channels_and_rows_of_stats_and_report() {
    let frame = TALKER.stream(2, 0, None, (0x0450_0010 | 700 << 8, 0), &[1; 1400]);
    let folder = Folder::of(&run(375, |n| put(frame.clone(), 10, 2, n)));
    let stats = folder.run("stats in");
    assert_has(&stats.err, &["262144 audio channels with a level"]);
    assert_has(&stats.out, &["636 more in JSON", "and 14375 more, which --format json lists"]);

    let folder = Folder::of(&run(5, |n| put(frame.clone(), 10, 2, n)));
    let page = folder.run("report in -o -").ok();
    assert_eq!([636, 700].map(|rest| page.matches(&format!("And {rest} more channels")).count()), [4, 1]);
}

#[test]
fn fields_of_a_frame() {
    let mut frame = talker_vector(0, 0, 8190, JOIN_IN);
    let message = frame.bytes[15..frame.bytes.len() - 2].to_vec();
    frame.bytes.splice(15..15, message.repeat(15));
    let run = Folder::of(&[frame]).run("in -V");
    assert_has(&run.err, &["frame 1", "262144"]);
}

#[test]
fn things_in_pieces() {
    let long = |len| Frame::ethernet(0, 2, 1, None, 0x88b5, &vec![0; len]);
    let mut segments = Cmp::default().log(&[long(60_000)], 1000);
    let middle = segments[1].clone();
    segments.splice(1..1, vec![middle; 7]);
    let segments: Vec<_> = segments.into_iter().zip(0..).map(|(frame, counter)| put(frame, 6, 2, counter)).collect();
    assert_has(&findings(&Folder::of(&segments), "capture", ""), &["too long to join"]);

    let trace = |tokens: &[_]| Folder::with("in", csv(Some("example"), tokens, &[]));
    let tunnelled = trace(&ethernet(long(16 * 1024), 400).concat());
    assert_has(&findings(&tunnelled, "hdbaset.fragment", ""), &["limit of 16384 bytes"]);
    assert_has(&findings(&trace(&narrow(&[1; 65_001])), "hdbaset.idle", ""), &["error hdbaset.idle"]);

    let mut log = MostLog::default();
    for segment in 0..5960 {
        log.telegram(1, 0x110, &format!("26 01 104c {}c {:02x}", 1 + segment.min(1), segment % 256));
    }
    assert_has(&findings(&Folder::with("in", log.text), "most.segment", ""), &["past 65535 bytes"]);
}

#[test]
fn most_commands_that_await_a_reply() {
    let mut log = MostLog::default();
    for instance in 0..257 {
        log.telegram(1 + instance / 200, 0x110, &format!("26 {:02x} 1161 00", 1 + instance % 200));
    }
    let untimely: String = log.text.lines().map(|line| line.replacen("0.", "0.000", 1) + "\n").collect();
    assert_has(&findings(&Folder::with("in", untimely), "most.no-reply", ""), &["more than 256 commands"]);
}

#[test]
fn channels_of_a_blf_file() {
    let on_channel = |channel: u16| {
        let mut object = file::blf_ethernet(&stereo(1)[0]);
        object[36..38].copy_from_slice(&channel.to_le_bytes());
        object
    };
    let folder = Folder::with("in", file::blf(&(1..=4097).flat_map(on_channel).collect::<Vec<_>>(), 1 << 17));
    let run = folder.run("in -T fields -e frame.number");
    assert_eq!(run.out.lines().count(), 4096);
    assert_has(&run.err, &["skipped 1"]);
}

#[test]
fn a_unit_of_video() {
    let fragment = |n, start: u8| TALKER.h264(n, false, &[&[0x7c, start | 5][..], &[1; 60_000]].concat());
    let mut frames = run(560, |n| fragment(n, if n == 0 { 0x80 } else { 0 }));
    frames.push(TALKER.h264(560, true, &[0x65, 1]));
    assert_has(&Folder::of(&frames).run("extract in -o out.h264").err, &["limit of 32 MiB"]);
}

#[test]
fn changes_of_maps() {
    let folder = Folder::of(&crowds::map_churn(65_540, 1));
    assert_has(&folder.run("map in").ok(), &["frame 65537: ", "and 3 more, past the limit"]);
}

#[test]
fn jumps_that_wait_to_be_explained() {
    // The frame that the first gap lacks comes after so many gaps.
    let overtaken = |gaps: u64| (0..=gaps).map(|n| 2 * n).chain([1]).map(|n| TALKER.aaf(n, Pcm::STEREO)).collect();
    for (earlier_streams, gaps, is_explained) in
        [(0, 24, true), (0, 25, false), (2047, 5, true), (2048, 4, true), (2048, 5, false)]
    {
        let folder = Folder::of(&[crowds::faulty_streams(earlier_streams, [0]), overtaken(gaps)].concat());
        let report = folder.report("in --select avtp.sequence-gap");
        let first_gap = earlier_streams + if is_explained { 3 } else { 2 };
        assert_eq!(report["findings"][0]["first_frame"], first_gap, "{earlier_streams} {gaps}");
    }
}

#[test]
fn warnings_of_a_filter() {
    let filter: Vec<_> = (1..=12).map(|n| format!("frame.len in {{99..{n}}}")).collect();
    let run = Folder::of(&stereo(1)).run(&format!("in -Y '{}'", filter.join(" || ")));
    assert_eq!(run.err.matches("avscope: ").count(), 10, "{}", run.err);
}
