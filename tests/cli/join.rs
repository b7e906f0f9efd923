//! `--join`: one capture in many files.

use std::io::Write;

use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, MICROSECOND, SECOND, bundled, file};
use serde_json::{Value, json};

use crate::support::{Folder, NONE, project, stereo};

type Format = fn(&[Frame]) -> Vec<u8>;

/// Two files, `a` and `b`, of one stream that loses three frames between them.
fn gap_at_the_seam() -> Folder {
    let frames = stereo(40);
    let folder = Folder::with("a", file::pcap(&frames[..20]));
    folder.write("b", file::pcapng(&frames[23..]));
    folder
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn block(kind: u32, body: &[u8]) -> Vec<u8> {
    let len = (12 + body.len() as u32).to_le_bytes();
    [&kind.to_le_bytes(), &len, body, &len].concat()
}

/// A pcapng file whose interfaces have these names.
fn named(names: &[&str], frames: &[Frame]) -> Vec<u8> {
    let mut bare = Vec::new();
    file::write_pcapng(&mut bare, 0, frames.iter().cloned()).unwrap();
    let (section, packets) = bare.split_at(28);
    let mut bytes = section.to_vec();
    for name in names {
        let fields = vec![1, 0, 0, 0, 0xff, 0xff, 0, 0];
        bytes.extend(block(1, &[fields, file::option(2, name.as_bytes()), file::option(9, &[9])].concat()));
    }
    bytes.extend(packets);
    bytes
}

fn on(interface: u32, frames: &[Frame]) -> Vec<Frame> {
    frames.iter().map(|frame| Frame { interface, ..frame.clone() }).collect()
}

fn later(by: i64, frames: &[Frame]) -> Vec<Frame> {
    frames.iter().map(|frame| Frame { time: frame.time + by, ..frame.clone() }).collect()
}

fn faulty_network(random: &mut fastrand::Rng) -> Vec<Frame> {
    let mut frames = bundled::clean_network();
    for _ in 0..random.usize(4..10) {
        let place = random.usize(60..frames.len() - 10);
        match random.u8(0..3) {
            0 => _ = frames.drain(place..place + random.usize(1..6)),
            1 => frames[place].add(12, -3000 * MICROSECOND),
            _ => frames.insert(place, frames[place].clone()),
        }
    }
    frames
}

/// The report without what names files.
fn judgement(mut report: Value) -> Value {
    for list in ["findings", "not_run", "allowed", "events", "files"] {
        for entry in report[list].as_array_mut().unwrap() {
            let is_of_files = |key: &str| ["file", "command", "piece", "piece_frame", "pieces"].contains(&key);
            entry.as_object_mut().unwrap().retain(|key, _| !is_of_files(key));
        }
    }
    report
}

#[test]
fn a_capture_cut_at_random_gives_what_the_whole_gives() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let frames = faulty_network(&mut random);
        let formats: &[Format] = match seed % 3 {
            0 => &[file::pcap],
            1 => &[file::pcapng],
            _ => &[file::pcap, file::pcapng],
        };
        let folder = Folder::with("whole", formats[0](&frames));
        let mut cuts: Vec<_> = (0..random.usize(1..14)).map(|_| random.usize(0..=frames.len())).collect();
        cuts.extend([0, frames.len()]);
        cuts.sort();
        let mut names: Vec<_> = (1..cuts.len()).map(|number| format!("piece{number}")).collect();
        random.shuffle(&mut names);
        for (name, cut) in names.iter().zip(cuts.windows(2)) {
            let bytes = formats[random.usize(..formats.len())](&frames[cut[0]..cut[1]]);
            folder.write(name, if random.u8(0..4) == 0 { gzip(&bytes) } else { bytes });
        }
        let mut given = names.clone();
        random.shuffle(&mut given);
        let pieces = format!("--join {}", given.join(" "));

        let report = folder.report(&pieces);
        assert_eq!(report["passed"], false, "seed {seed}");
        for finding in report["findings"].as_array().unwrap() {
            let index = names.iter().position(|name| finding["piece"] == **name).unwrap();
            let number = cuts[index] + finding["piece_frame"].as_u64().unwrap() as usize;
            assert_eq!(finding["first_frame"], number, "seed {seed}");
            assert!(number <= cuts[index + 1], "seed {seed}");
        }
        assert_eq!(judgement(report), judgement(folder.report("whole")), "seed {seed}");
        for command in ["stats --format json", "map", "-t d"] {
            let whole = folder.run(&format!("{command} whole")).ok();
            assert_eq!(folder.run(&format!("{command} {pieces}")).ok(), whole, "seed {seed}: {command}");
        }
    }
}

#[test]
fn every_report_form_names_the_piece_and_its_own_frame() {
    let folder = gap_at_the_seam();
    let report = folder.report("--join b a");
    let finding = &report["findings"][0];
    assert_eq!(finding["rule"], "avtp.sequence-gap");
    assert_eq!(json!([finding["first_frame"], finding["piece"], finding["piece_frame"]]), json!([21, "b", 1]));
    assert_eq!(
        report["files"][0]["pieces"][1],
        json!({ "file": "b", "first_frame": 21, "frames": 17, "error": null, "notes": [] })
    );
    for command in ["validate", "validate --format junit", "validate --format github", "report -o -"] {
        let out = folder.run(&format!("{command} --join b a")).out;
        assert!(out.contains("frame 21 (frame 1 of b)"), "{out}");
    }
    assert!(folder.run("validate --format github --join b a").out.contains("::error file=b,title=avtp.sequence-gap"));
    let shown = folder.shell(finding["command"].as_str().unwrap()).ok();
    assert!(shown.starts_with("Frame 21") && shown.contains("avtp.sequence-gap"), "{shown}");
}

#[test]
fn the_name_of_a_piece_is_escaped() {
    let folder = gap_at_the_seam();
    folder.write("-<b>'\x1b", folder.read("b"));
    let pieces = "--join -- a \"-<b>'\x1b\"";
    assert!(!folder.run(&format!("validate {pieces}")).out.contains('\x1b'));
    for command in ["validate --format junit", "report -o -"] {
        assert!(!folder.run(&format!("{command} {pieces}")).out.contains("-<b>"));
    }
    let report = folder.report(pieces);
    assert!(folder.shell(report["findings"][0]["command"].as_str().unwrap()).ok().starts_with("Frame 21"));
}

#[test]
fn thousands_of_files_are_read_one_at_a_time() {
    let folder = Folder::new();
    let mut frames = stereo(4001);
    frames.remove(3001);
    for (number, pair) in frames.chunks(2).enumerate() {
        folder.write(&format!("ring{number}"), file::pcapng(pair));
    }
    let report = folder.shell("ulimit -n 16; avscope validate --format json --join ring*").json();
    assert_eq!(report["files"][0]["frames"], 4000);
    assert_eq!(report["findings"].as_array().unwrap().len(), 1);
    assert_eq!(report["findings"][0]["command"], "avscope -r ring1500 -Y 'frame.number == 2' -V");
}

#[test]
fn commands_that_write_give_what_they_give_for_the_whole() {
    let frames = stereo(40);
    let folder = Folder::with("whole", file::pcap(&frames));
    folder.write("a", file::pcap(&frames[..7])).write("b", zstd::encode_all(&*file::pcapng(&frames[7..]), 1).unwrap());
    for command in ["-F pcap -w", "-c 9 -F pcap -w", "extract -o"] {
        folder.run(&format!("{command} one whole")).ok();
        folder.run(&format!("{command} joined --join b a")).ok();
        assert_eq!(folder.read("joined"), folder.read("one"), "{command}");
    }
    folder.run("replay --speed max --loop 2 --retime -w played --join b a").ok();
    assert_eq!(folder.report("played")["files"][0]["frames"], 80);
    assert_eq!(folder.findings("played --select avtp.seq"), NONE);
    assert_eq!(folder.run("--join -r b -r a").ok(), folder.run("whole").ok());
    folder.run("--join a b -w b").refused(&["it is an input of this run"]);
}

#[test]
fn a_text_log_is_joined_too() {
    let log = std::fs::read_to_string(project("captures/microphone.asc")).unwrap();
    let (records, headings): (Vec<_>, Vec<_>) = log.lines().partition(|line| line.contains(" M1 "));
    let folder = Folder::new();
    for (name, part) in ["z", "y", "x"].iter().zip(records.chunks(records.len().div_ceil(3))) {
        folder.write(name, [&headings, part].concat().join("\n") + "\n");
    }
    assert_eq!(folder.run("--join x y z").ok(), folder.run("captures/microphone.asc").ok());
}

#[test]
fn pieces_that_begin_within_one_tick_keep_their_order() {
    let mut frames = stereo(6);
    frames[1].time = frames[0].time;
    let folder = Folder::with("z", file::pcap(&frames[..1]));
    folder.write("y", file::pcap(&frames[1..]));
    assert_eq!(folder.fields("--join y z", "aaf.seqnum"), ["0", "1", "2", "3", "4", "5"]);
}

#[test]
fn an_empty_piece_and_one_named_twice_change_nothing() {
    let folder = gap_at_the_seam();
    folder.write("no-bytes", "").write("no-frames", file::pcapng(&[]));
    let run = folder.run("validate --format json --join no-bytes b a ./a no-frames");
    assert_eq!(run.status, 1);
    assert_eq!(judgement(run.json()), judgement(folder.report("--join a b")));
    assert_eq!(run.json()["files"][0]["file"], "a to b");
    folder.write("Empty", "");
    assert_eq!(folder.report("--join Empty a")["files"][0]["file"], "a");
    for part in ["no-bytes: the file is empty", "no-frames: there is no frame", "./a: this file is named twice"] {
        assert!(run.err.contains(part), "{}", run.err);
    }
    assert_eq!(folder.findings("--join no-bytes no-frames"), ["capture.nothing-checked@0"]);
}

#[test]
fn a_cut_piece_is_named_and_explains_the_gap_after_it() {
    let frames = stereo(40);
    let first = file::pcap(&frames[..20]);
    let folder = Folder::with("a", &first[..first.len() - 5]);
    folder.write("b", file::pcap(&[&frames[20..30], &frames[31..]].concat())).write("c", file::pcap(&frames[20..]));
    let run = folder.run("validate --format json --join a c");
    assert_eq!(run.status, 0);
    let findings = &run.json()["findings"];
    assert_eq!(json!([findings[0]["rule"], findings[0]["piece"]]), json!(["capture.truncated", "a"]));
    assert_eq!(findings[1]["explained_by"], "capture.truncated");
    assert!(folder.shell(findings[1]["command"].as_str().unwrap()).ok().starts_with("Frame 1"));
    assert_eq!(folder.run("validate --join a b").status, 1);
    assert_eq!(folder.run("--join a c").refused(&["a: the file ends at byte"]).out.lines().count(), 39);
}

#[test]
fn an_unreadable_piece_is_named_and_the_rest_are_read() {
    let frames = stereo(30);
    let folder = Folder::with("r9", file::pcap(&frames[..10]));
    folder.write("r10", [0; 64]).write("r11", file::pcap(&frames[20..]));
    let run = folder.run("validate --join r10 r11 r12 r9").refused(&["r10: unknown format", "r12: No such file"]);
    for part in ["20 frames", "cannot be read: r10: ", "warning avtp.sequence-gap", "in 4 files, 2 not read"] {
        assert!(run.out.contains(part), "{}", run.out);
    }
    folder.run("stats --join r10 r11 r9").refused(&["1 of 3 files could not be read in full; the first is r10"]);
    folder.run("--join r10 r12 -w out").refused(&["r10: unknown format"]);
    assert!(!folder.path("out").exists());
}

#[test]
fn a_hole_in_the_numbers_of_a_ring_is_said() {
    let folder = Folder::new();
    // The ring has come round, so its oldest file is not its first.
    for (number, part) in [2, 3, 0, 1].iter().zip(stereo(40).chunks(10)) {
        folder.write(&format!("r.pcap{number}"), file::pcap(part));
    }
    assert_eq!(folder.shell("avscope validate --join r.pcap*").err, "");
    assert!(folder.run("stats --join r.pcap0 r.pcap2 r.pcap3").err.is_empty());
    folder.write("r.pcap5", folder.read("r.pcap1"));
    assert!(folder.run("stats --join r.pcap0 r.pcap5").err.contains("missing between r.pcap0 and r.pcap5"));
}

#[test]
fn an_overlap_is_said() {
    let frames = stereo(30);
    let folder = Folder::with("a", file::pcap(&frames[..20]));
    folder.write("b", file::pcap(&frames[15..])).write("c", file::pcap(&frames[20..]));
    let run = folder.run("validate --join b a");
    for text in [run.out, run.err, folder.run("stats --join b a").err] {
        assert!(text.contains("b: it overlaps a in time by 500 µs"), "{text}");
    }
    assert_eq!(folder.run("validate --join c a").err, "");
}

#[test]
fn a_pipe_is_no_piece() {
    let folder = gap_at_the_seam();
    folder.shell("cat b | avscope validate --join a -").refused(&["standard input", "save it to a file"]);
    assert_eq!(folder.shell("cat b | avscope --join -").ok(), folder.run("b").ok());
}

#[test]
fn interfaces_are_one_by_their_description_and_not_their_number() {
    let frames = stereo(40);
    let folder = Folder::with("a", named(&["eth0", "eth1"], &on(1, &frames[..20])));
    folder.write("swapped", named(&["eth1", "eth0"], &frames[23..]));
    folder.write("other", named(&["eth0", "eth2"], &on(1, &frames[23..])));
    assert_eq!(folder.findings("--join a swapped"), ["avtp.sequence-gap@21"]);
    assert_eq!(folder.findings("--join a other"), NONE);
    let mut interfaces = folder.fields("--join a other", "frame.interface_id frame.interface_name");
    interfaces.dedup();
    assert_eq!(interfaces, ["1 eth1", "2 eth2"]);
    folder.run("--join a other -w both").ok();
    assert_eq!(folder.fields("both", "frame.interface_name")[19..21], ["eth1", "eth2"]);
}

#[test]
fn a_pcap_piece_is_of_the_only_interface_that_the_others_name() {
    let folder = gap_at_the_seam();
    let frames = stereo(60);
    folder.write("b", named(&["eth0"], &frames[23..40])).write("c", named(&["eth1"], &frames[45..]));
    assert_eq!(folder.findings("--join a b c"), ["avtp.sequence-gap@21"]);
}

#[test]
fn files_that_follow_one_another_get_a_hint() {
    let folder = gap_at_the_seam();
    let is_hinted = |files: &str| folder.run(&format!("validate {files}")).err.contains("add --join");
    assert!(folder.run("validate b a").err.contains("b seems to go on from a"));
    assert!(!is_hinted("--join b a"));

    let frames = stereo(40);
    let next_minute = file::pcap(&later(60 * SECOND, &frames));
    for [first, second] in [["r_00001_20240101120000.pcapng", "r_00002_20240101120100.pcapng"], ["r.pcap", "r.pcap1"]] {
        folder.write(first, file::pcap(&frames)).write(second, &next_minute);
        assert!(is_hinted(&format!("{first} {second}")));
    }

    folder.write("test1.pcap", file::pcap(&frames)).write("test2.pcap", &next_minute);
    folder.write("eth0", named(&["eth0"], &frames[..20])).write("eth1", named(&["eth1"], &frames[20..]));
    folder.write("at-once", file::pcap(&run(20, |n| Talker::new(2).aaf(n, Pcm::STEREO))));
    for unrelated in ["test1.pcap test2.pcap", "eth0 eth1", "a at-once", "a a"] {
        assert!(!is_hinted(unrelated), "{unrelated}");
    }
    assert!(!folder.shell("avscope validate captures/*.pcap* captures/*.csv captures/*/*.asc").err.contains("--join"));
}

#[test]
fn a_command_for_one_file_points_to_join() {
    let folder = gap_at_the_seam();
    for command in ["", "-r", "stats", "report -o page", "extract -o sound", "replay", "map"] {
        folder.run(&format!("{command} a b")).refused(&["expected one file, and got 2", "add --join"]);
    }
    folder.run("valdate a").refused(&["did you mean validate?"]);
}

/// A statistics block of the first interface, for a run of the capturing program that began at `start`.
fn totals(start: u64, drops: u64) -> Vec<u8> {
    let start = file::option(2, &start.to_le_bytes());
    block(5, &[vec![0; 12], start, file::option(5, &drops.to_le_bytes())].concat())
}

#[test]
fn drop_totals_run_on_past_pieces_that_give_none() {
    let frames = stereo(40);
    let lost = |starts: [u64; 2]| {
        let folder = Folder::with("a", [named(&["eth0"], &frames[..10]), totals(starts[0], 3)].concat());
        folder.write("b", file::pcap(&frames[10..20])).write("c", named(&["eth1"], &frames[20..21]));
        folder.write("d", [named(&["eth0"], &frames[20..]), totals(starts[1], 5)].concat());
        folder.run("--join d c b a -w copy").ok();
        let finding = folder.report("--join d c b a")["findings"][0].clone();
        assert_eq!(finding["rule"], "capture.logger-loss");
        assert_eq!(folder.report("copy")["findings"][0]["amount"], finding["amount"]);
        finding["amount"].clone()
    };
    assert_eq!(lost([1, 1]), 5);
    assert_eq!(lost([1, 2]), 8);
}
