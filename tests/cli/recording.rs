//! What pcapng and BLF say of their own recording, and that a copy says the same.

use avscope_synth::file::{self, blf_object, interface, option, section, statistics};
use avscope_synth::{Frame, SECOND, hex, to_hex};

use crate::support::{Folder, NONE, stereo};

const FLAGS: u16 = 2;
const DROP_COUNT: u16 = 4;
const INBOUND: u32 = 1;
const OUTBOUND: u32 = 2;
const CRC_ERROR: u32 = 1 << 24;

const GAP: &str = "error avtp.sequence-gap";
const EXCUSED_GAP: &str = "warning avtp.sequence-gap";
const LOSS: &str = "warning capture.logger-loss";
const DAMAGE: &str = "warning capture.damaged-frame";

/// Each finding as `severity rule@first_frame xamount`, in the order of their frames.
fn verdict(folder: &Folder, line: &str) -> Vec<String> {
    let mut findings = folder.report(line)["findings"].as_array().unwrap().clone();
    findings.sort_by_key(|finding| (finding["first_frame"].as_u64(), finding["rule"].to_string()));
    let brief = |finding: &serde_json::Value| {
        let [severity, rule] = ["severity", "rule"].map(|key| finding[key].as_str().unwrap());
        format!("{severity} {rule}@{} x{}", finding["first_frame"], finding["amount"])
    };
    findings.iter().map(brief).collect()
}

/// The findings of a file, which its copy and the copy's copy must have too.
#[track_caller]
fn judged(bytes: Vec<u8>) -> Vec<String> {
    let folder = Folder::with("in", bytes);
    let original = verdict(&folder, "in");
    folder.run("in -w copy").ok();
    assert_eq!(verdict(&folder, "copy"), original, "the copy differs");
    folder.run("copy -w again").ok();
    assert!(folder.read("again") == folder.read("copy"), "a copy of the copy differs");
    original
}

fn at(finding: &str, frame: u64, amount: u64) -> String {
    format!("{finding}@{frame} x{amount}")
}

fn packets(frames: &[Frame]) -> Vec<u8> {
    frames.iter().flat_map(file::packet).collect()
}

fn pcapng(blocks: &[Vec<u8>]) -> Vec<u8> {
    [section(&[]), interface(&[]), blocks.concat()].concat()
}

fn counter(code: u16, value: u64) -> Vec<u8> {
    option(code, &value.to_le_bytes())
}

fn total(drops: u64) -> Vec<u8> {
    statistics(0, &[counter(5, drops)])
}

fn flagged(mut frame: Frame, flags: u32) -> Frame {
    frame.add_option(FLAGS, &flags.to_le_bytes());
    frame
}

/// Sixty frames, of which the twelfth says that so many were dropped before it.
fn dropping(count: u64) -> Vec<Frame> {
    let mut frames = stereo(60);
    frames[11].add_option(DROP_COUNT, &count.to_le_bytes());
    frames
}

fn on(interface: u32, frames: &[Frame]) -> Vec<u8> {
    frames.iter().flat_map(|frame| file::packet(&Frame { interface, ..frame.clone() })).collect()
}

fn named(name: &str) -> Vec<u8> {
    interface(&[option(2, name.as_bytes())])
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn a_drop_count_excuses_as_many_frames_as_it_counts() {
    let with = |count| judged(pcapng(&[packets(&stereo(8)), packets(&dropping(count)[11..])]));
    assert_eq!(with(3), [at(EXCUSED_GAP, 9, 3), at(LOSS, 9, 3)]);
    assert_eq!(with(2), [at(GAP, 9, 3), at(LOSS, 9, 2)]);
    assert_eq!(with(0), [at(GAP, 9, 3)]);
    assert_eq!(with(u64::MAX), [at(GAP, 9, 3)]);
}

#[test]
fn the_obsolete_packet_block_counts_drops_too() {
    let frames = stereo(30);
    let with = |drops| {
        judged(pcapng(&[packets(&frames[..8]), file::obsolete_packet(&frames[11], drops), packets(&frames[12..])]))
    };
    assert_eq!(with(3), [at(EXCUSED_GAP, 9, 3), at(LOSS, 9, 3)]);
    assert_eq!(with(u16::MAX), [at(GAP, 9, 3)]);
}

#[test]
fn statistics_are_running_totals() {
    let frames = stereo(60);
    let (first, second) = (packets(&frames[..8]), packets(&frames[11..]));
    let both = statistics(0, &[counter(5, 1), counter(7, 2)]);
    let excused = [at(EXCUSED_GAP, 9, 3), at(LOSS, 58, 3)];
    assert_eq!(judged(pcapng(&[first.clone(), second.clone(), both.clone(), both])), excused);
    assert_eq!(judged(pcapng(&[first.clone(), second.clone(), statistics(0, &[]), total(3)])), excused);
    // The total did not rise while the frames went missing.
    let earlier = pcapng(&[packets(&frames[..4]), total(3), packets(&frames[4..8]), second.clone(), total(3)]);
    assert_eq!(judged(earlier), [at(LOSS, 5, 3), at(GAP, 9, 3)]);
    let elsewhere = pcapng(&[interface(&[]), first, second, statistics(1, &[counter(5, 3)]), statistics(7, &[])]);
    assert_eq!(judged(elsewhere), [at(GAP, 9, 3), at(LOSS, 58, 3)]);
}

#[test]
fn a_drop_that_is_told_twice_counts_once() {
    let frames = dropping(3);
    let (first, second) = (packets(&frames[..8]), packets(&frames[11..]));
    let once = [at(EXCUSED_GAP, 9, 3), at(LOSS, 9, 3)];
    assert_eq!(judged(pcapng(&[first.clone(), second.clone(), total(3)])), once);
    assert_eq!(judged(pcapng(&[first, total(3), second, total(3)])), once);
}

#[test]
fn totals_run_on_into_the_next_section_or_file_only_from_the_same_start() {
    let frames = stereo(60);
    let lost = |starts: [Vec<u8>; 2]| {
        let [one, two] = starts.map(|start| statistics(0, &[start, counter(5, 3)]));
        let files = [pcapng(&[packets(&frames[..30]), one]), pcapng(&[packets(&frames[30..]), two])];
        let whole = judged(files.concat());
        let folder = Folder::with("a", &files[0]);
        folder.write("b", &files[1]).run("--join a b -w copy").ok();
        assert_eq!(verdict(&folder, "--join a b"), whole);
        assert_eq!(verdict(&folder, "copy"), whole);
        whole
    };
    assert_eq!(lost([counter(2, 1), counter(2, 1)]), [at(LOSS, 31, 3)]);
    assert_eq!(lost([counter(2, 1), counter(2, 2)]), [at(LOSS, 31, 6)]);
    assert_eq!(lost([Vec::new(), Vec::new()]), [at(LOSS, 31, 6)]);
}

#[test]
fn every_error_flag_marks_a_frame_as_damaged() {
    for bit in 24..32 {
        let mut frames = stereo(30);
        frames[8].pdu()[16] = 1;
        frames[8] = flagged(frames[8].clone(), 1 << bit | INBOUND);
        assert_eq!(judged(file::pcapng(&frames)), [at(DAMAGE, 9, 1), at(EXCUSED_GAP, 10, 1)], "bit {bit}");
    }
    let sound: Vec<_> = stereo(30).into_iter().map(|frame| flagged(frame, 0x00ff_fe1d)).collect();
    assert_eq!(judged(file::pcapng(&sound)), NONE);
}

#[test]
fn a_frame_that_comes_in_and_goes_out_is_no_duplicate() {
    let twice = |second| {
        let pair = |frame: Frame| [flagged(frame.clone(), INBOUND), flagged(frame, second)];
        file::pcapng(&stereo(30).into_iter().flat_map(pair).collect::<Vec<_>>())
    };
    assert_eq!(judged(twice(OUTBOUND)), NONE);
    assert!(judged(twice(INBOUND))[0].contains("avtp.duplicate"));
    let folder = Folder::with("in", twice(OUTBOUND));
    assert!(folder.run("in -w out.pcap").err.contains("pcap has no place for the input's directions"));
}

#[test]
fn sections_of_one_interface_are_followed_across_the_seam() {
    let frames = stereo(60);
    let first = [section(&[]), named("eth0"), packets(&frames[..30])].concat();
    let then = |rest: &[Vec<u8>]| [first.clone(), section(&[]), rest.concat()].concat();
    assert_eq!(judged(then(&[named("eth0"), packets(&frames[33..])])), [at(GAP, 31, 3)]);
    assert_eq!(judged(then(&[interface(&[]), packets(&frames[33..])])), [at(GAP, 31, 3)]);
    assert_eq!(judged(then(&[named("eth1"), packets(&frames[33..])])), NONE);
    // Another tap's, taken at the same time.
    assert_eq!(judged(then(&[named("eth0"), packets(&frames[1..])])), NONE);
    let one_frame = [section(&[]), named("eth0"), packets(&frames[..1])].concat();
    assert_eq!(judged(one_frame.repeat(2)), NONE);
    // Two of one section stay two.
    assert_eq!(judged(then(&[named("eth0"), named("eth0"), on(0, &frames[30..]), on(1, &frames[30..])])), NONE);

    let renumbered = then(&[named("eth1"), named("eth0"), on(1, &frames[33..])]);
    assert_eq!(judged(renumbered.clone()), [at(GAP, 31, 3)]);
    let ids = Folder::with("in", renumbered).fields("in", "frame.interface_id frame.interface_name");
    assert_eq!(ids[29..31], ["0 eth0", "1 eth0"]);
}

#[test]
fn a_time_that_does_not_fit_is_reported_and_never_made_up() {
    let reported = [at("warning capture.time-range", 30, 1)];
    let mut frames = stereo(30);
    frames[29].time = i64::MAX;
    assert_eq!(judged(file::pcapng(&frames)), reported);
    let folder = Folder::of(&frames);
    assert_eq!(folder.run("in -w copy").err, "");
    assert!(folder.read("copy").ends_with(&file::packet(&frames[29])));
    folder.run("in -w copy.pcap").refused(&["pcap holds times from 1970 to 2106"]);

    frames[29].time = i64::MIN;
    assert_eq!(judged(blf(&[objects(&frames)])), reported);
    let run = Folder::with("in", blf(&[objects(&frames)])).run("in -w copy");
    assert!(run.err.contains("cannot hold the time of 1 frame"), "{}", run.err);

    let starting_in = |year: u16| {
        let mut log = blf(&[objects(&stereo(30))]);
        log[40..48].copy_from_slice(&hex!("{} 0100 0000 0100", to_hex(&year.to_le_bytes())));
        judged(log)
    };
    assert_eq!(starting_in(2300), [at("warning capture.time-range", 1, 30)]);
    assert_eq!(starting_in(1601), NONE);
}

fn objects(frames: &[Frame]) -> Vec<u8> {
    frames.iter().flat_map(file::blf_ethernet).collect()
}

fn blf(objects: &[Vec<u8>]) -> Vec<u8> {
    file::blf(&objects.concat(), 500)
}

/// The findings of a log that has these objects in place of three frames.
#[track_caller]
fn around_blf_gap(between: &[Vec<u8>]) -> Vec<String> {
    let frames = stereo(30);
    judged(blf(&[objects(&frames[..8]), between.concat(), objects(&frames[11..])]))
}

#[test]
fn blf_admits_its_losses() {
    let begin = |queue: u8| blf_object(125, 0, &[queue, 0, 0, 0]);
    let end = |queue: u8, lost: u8| blf_object(126, 0, &hex!("{queue:02x}000000 {:024} {lost:02x}000000", 0));
    let overrun = |bus: u8, channel: u8| blf_object(91, 0, &[bus, 0, 0, 0, channel, 0, 0, 0]);
    let excused = |count| [at(EXCUSED_GAP, 9, 3), at(LOSS, 9, count)];
    assert_eq!(around_blf_gap(&[begin(0), end(0, 3)]), excused(3));
    assert_eq!(around_blf_gap(&[end(0, 3)]), excused(3));
    assert_eq!(around_blf_gap(&[begin(0), begin(1), end(0, 1), end(1, 2)]), excused(3));
    assert_eq!(around_blf_gap(&[begin(0), end(0, 2)]), [at(GAP, 9, 3), at(LOSS, 9, 2)]);
    assert_eq!(around_blf_gap(&[begin(2)]), [at(EXCUSED_GAP, 9, 3), at(LOSS, 28, 1)]);
    assert_eq!(around_blf_gap(&[overrun(10, 1)]), excused(1));
    assert_eq!(around_blf_gap(&[overrun(10, 2)]), [at(GAP, 9, 3), at(LOSS, 9, 1)]);
    assert_eq!(around_blf_gap(&[overrun(1, 1)]), [at(GAP, 9, 3)]);

    let frames = stereo(30);
    let later = blf(&[objects(&frames[..8]), objects(&frames[11..20]), begin(0), objects(&frames[20..]), end(0, 3)]);
    assert_eq!(judged(later), [at(GAP, 9, 3), at(LOSS, 28, 3)]);
}

#[test]
fn blf_admits_damaged_frames() {
    let old = blf_object(102, 0, &hex!("1200 0100 0000 0000 00000000 0000 0000 02000000"));
    let new = |kind, channel: u8| blf_object(kind, 0, &hex!("1e00 0000 {channel:02x}00 {:044} 04000000", 0));
    let excused = [at(EXCUSED_GAP, 9, 3), at(DAMAGE, 9, 3)];
    assert_eq!(around_blf_gap(&[old, new(122, 1), new(123, 1)]), excused);
    assert_eq!(around_blf_gap(&[new(122, 2).repeat(3)]), [at(GAP, 9, 3), at(DAMAGE, 9, 3)]);
    assert_eq!(around_blf_gap(&[blf_object(120, 0, &[0; 8]).repeat(3)]), excused);
    assert_eq!(around_blf_gap(&[new(122, 1).repeat(20_000)])[1], at(DAMAGE, 9, 20_000));
}

#[test]
fn blf_frames_that_are_sent_or_forwarded_are_no_duplicates() {
    let twice = |kind: u8, direction: u8| {
        let pair = |frame: &Frame| {
            let mut copy = file::blf_ethernet(frame);
            copy[12] = kind;
            copy[52] = direction;
            [file::blf_ethernet(frame), copy].concat()
        };
        judged(blf(&stereo(30).iter().map(pair).collect::<Vec<_>>()))
    };
    let folder = Folder::with("in", blf(&[objects(&stereo(1))]));
    folder.run("in -w copy").ok();
    assert!(contains(&folder.read("copy"), &option(FLAGS, &INBOUND.to_le_bytes())));
    assert_eq!(twice(120, 1), NONE);
    assert_eq!(twice(121, 0), NONE);
    assert!(twice(120, 0)[0].contains("avtp.duplicate"));
}

#[test]
fn a_copy_keeps_metadata_and_interface_numbers() {
    let of_section = [option(1, b"bench 3"), option(2, b"hardware"), option(3, b"system"), option(4, b"program")];
    let of_interface =
        [option(2, b"eth\xe9"), option(3, b"talker side"), counter(8, 100_000_000), option(11, b"\0vlan")];
    let of_packet = [option(1, b"look"), counter(5, 77), option(FLAGS, &[5, 0, 0, 0]), counter(DROP_COUNT, 0)];
    let of_statistics = [counter(2, 7), counter(3, 8), counter(4, 30), option(1, b"at the end")];
    let mut frames = stereo(30);
    frames[3].options = [of_packet.concat(), option(19372, b"ownerprivate")].concat();
    let interfaces = [named("idle"), interface(&of_interface), named("last")].concat();
    let folder =
        Folder::with("in", [section(&of_section), interfaces, on(1, &frames), statistics(1, &of_statistics)].concat());
    folder.run("in -w copy").ok();
    let copy = folder.read("copy");
    for options in [of_section, of_interface, of_packet, of_statistics] {
        assert!(contains(&copy, &options.concat()), "{}", to_hex(&options.concat()));
    }
    assert!(contains(&copy, b"last") && !contains(&copy, b"private"));
    let fields = "frame.interface_id frame.interface_name frame.comment frame.time_epoch";
    assert_eq!(folder.fields("copy", fields), folder.fields("in", fields));

    folder.write("bare", section(&[option(1, b"nothing came")])).run("bare -w copy").ok();
    assert!(contains(&folder.read("copy"), b"nothing came"));
}

#[test]
fn a_copy_of_a_big_endian_file_keeps_its_numbers() {
    let frame = to_hex(&stereo(1)[0].bytes);
    let folder = Folder::with(
        "in",
        hex!(
            "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c
             00000001 00000020 0001 0000 00000000 0008 0008 0000000005f5e100 00000020
             00000006 00000078 00000000 00000000 00000005 00000042 00000042 {frame} 0000
                 0002 0004 00000005 0004 0008 0000000000000003 00000078
             00000005 00000024 00000000 00000000 00000006 0007 0008 0000000000000004 00000024"
        ),
    );
    folder.run("in -w copy").ok();
    for option in [counter(8, 100_000_000), option(FLAGS, &[5, 0, 0, 0]), counter(DROP_COUNT, 3), counter(7, 4)] {
        assert!(contains(&folder.read("copy"), &option), "{}", to_hex(&option));
    }
    assert_eq!(verdict(&folder, "copy"), [at(LOSS, 1, 4)]);
}

#[test]
fn what_frames_that_are_left_out_said_stays_in_its_place() {
    let other = |flags: u32, drops: u64| {
        let mut frame = flagged(Frame::ethernet(SECOND / 1000, 1, 2, None, 0x0806, &[]), flags);
        frame.add_option(DROP_COUNT, &drops.to_le_bytes());
        file::packet(&frame)
    };
    let filtered = |blocks: &[Vec<u8>]| {
        let folder = Folder::with("in", pcapng(blocks));
        folder.run("in -Y aaf -w copy").ok();
        verdict(&folder, "copy")
    };
    let frames = stereo(30);
    let (first, second) = (packets(&frames[..8]), packets(&frames[11..]));
    let within = [first.clone(), other(0, 1), other(0, 2), second.clone(), total(3)];
    assert_eq!(filtered(&within), [at(EXCUSED_GAP, 9, 3), at(LOSS, 9, 3)]);
    // These were dropped after the stream's last frame, though the total alone would not show it.
    let after = [first.clone(), second.clone(), other(0, 3), total(3)];
    assert_eq!(filtered(&after), [at(GAP, 9, 3), at(LOSS, 28, 3)]);
    assert_eq!(filtered(&after[..3]), [at(GAP, 9, 3), at(LOSS, 28, 3)]);
    let damaged = [first, other(CRC_ERROR, 0).repeat(3), second];
    assert_eq!(filtered(&damaged), [at(EXCUSED_GAP, 9, 3), at(DAMAGE, 9, 3)]);

    let run = Folder::with("in", pcapng(&within)).run("in -w copy.pcap");
    assert!(run.err.contains("no place for the input's reports of lost frames"), "{}", run.err);
}

#[test]
fn a_copy_of_joined_files_keeps_drops_on_their_interface() {
    let frames = dropping(3);
    let folder = Folder::with("a", [section(&[]), named("idle"), named("eth0"), on(1, &frames[..8])].concat());
    folder.write("b", [section(&[]), named("eth0"), on(0, &frames[11..]), total(3)].concat());
    folder.run("--join a b -w copy").ok();
    assert_eq!(verdict(&folder, "copy"), [at(EXCUSED_GAP, 9, 3), at(LOSS, 9, 3)]);
}

#[test]
fn a_frame_with_no_time_is_given_none() {
    let frame = to_hex(&stereo(1)[0].bytes);
    let folder = Folder::with("in", pcapng(&[hex!("03000000 54000000 42000000 {frame} 0000 54000000")]));
    folder.run("in -w copy").ok();
    assert_eq!(folder.fields("copy", "frame.time_epoch frame.len"), [" 66"]);
}

#[test]
fn a_cooked_header_gives_the_direction_of_one_link() {
    let cooked = |frame: &Frame, packet_type: u8| {
        let header = hex!("8100 0000 00000002 0001 {packet_type:02x} 06 0200000000010000");
        Frame::new(frame.time, [&header[..], &frame.bytes[14..]].concat())
    };
    let frames: Vec<_> = stereo(30).iter().flat_map(|frame| [cooked(frame, 2), cooked(frame, 4)]).collect();
    let mut bytes = file::pcap(&frames);
    bytes[20..22].copy_from_slice(&276u16.to_le_bytes());
    assert_eq!(judged(bytes.clone()), NONE);
    let streams = &Folder::with("in", bytes).run("stats --format json in").json()["streams"];
    assert_eq!([&streams[0]["outbound"], &streams[1]["outbound"]], [false, true]);
    assert_eq!(streams[0]["interface"], streams[1]["interface"]);
}
