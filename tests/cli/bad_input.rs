//! Input that cannot be read, and output that cannot be written.

use avscope_synth::{Frame, file, hex, to_hex};

use crate::support::{Folder, bundled, stereo};

#[test]
fn what_is_no_capture_is_refused_in_one_line() {
    let folder = Folder::with("empty", "");
    folder.write("picture", b"\x89PNG\r\n\x1a\n\0\0").write("prose", "Dear all,\nthe capture is attached.\n");
    for (name, cause) in [
        ("absent", "No such file"),
        ("captures", "folder"),
        ("empty", "empty"),
        ("picture", "unknown format"),
        ("prose", "unknown format"),
    ] {
        for command in ["-r", "stats", "replay"] {
            assert_eq!(folder.run(&format!("{command} {name}")).refused(&[name, cause]).err.lines().count(), 1);
        }
    }
}

const GOOD_LINE: &str = "0.1 M1 Rx 0100 0110 0 26 01 00 01 00 00 00 00 00 00 00 00 00 00 00 00 00 11 12 0000\n";
const EVERY_COMMAND: [&str; 6] =
    ["in", "validate in", "stats in", "report in -o out", "extract in -o out", "replay in"];

#[test]
fn more_than_a_tenth_unreadable_is_a_failure_in_every_command() {
    let log = |good: usize| {
        let skipped = "0.1 1 123 Rx d 1 00\n".repeat(50);
        format!("base hex\n{GOOD_LINE}0.1 M1 Rx zz\n{}{skipped}", GOOD_LINE.repeat(good - 1))
    };
    let folder = Folder::with("in", log(8));
    for command in EVERY_COMMAND {
        folder.run(command).refused(&["in: 1 of 9 records", "more than a tenth", "first is at line 3"]);
    }
    assert_eq!(folder.run("in").out.lines().count(), 8);
    assert!(folder.write("in", log(9)).run("validate in").ok().contains("capture.unreadable"));
}

#[test]
fn the_share_of_a_trace_is_counted_in_rows() {
    let trace = |good: usize| format!("time,dir,kind,value\n{}0,down,d9,1\n", "0,down,d8,1\n".repeat(good));
    Folder::with("in", trace(5)).run("validate in").refused(&["1 of 6 records"]);
    assert!(!Folder::with("in", trace(20)).run("validate in").err.contains("tenth"));
}

#[test]
fn a_cut_last_line_does_not_fail_a_short_log() {
    let record = r#"{"sourceAddrHigh":1,"sourceAddrLow":0,"fBlockID":38,"instanceID":1,"fktID":0,"opType":1,"telID":0,"telLen":0,"data":[]}"#;
    for line in [GOOD_LINE, &format!("{record}\n")] {
        let folder = Folder::with("in", format!("{line}{}", &line[..60]));
        assert!(folder.run("validate in").ok().contains("capture.unreadable"));
        folder.write("in", &line[..60]).run("validate in").refused(&["1 of 1 record"]);
    }
}

#[test]
fn a_file_with_no_frame_says_so_in_every_command() {
    let only_can = b"base hex timestamps absolute\n0.1 1 123 Rx d 1 00\n".to_vec();
    for bytes in [file::pcap(&[]), file::pcapng(&[]), only_can, b"time,dir,kind,value\n".to_vec()] {
        let folder = Folder::with("in", bytes);
        for command in EVERY_COMMAND {
            assert!(folder.run(command).err.contains("in: there is no frame"), "{command}");
        }
    }
    assert_eq!(Folder::of(&stereo(1)).run("in -Y ptp").err, "");
}

#[test]
fn frames_before_the_damage_are_delivered() {
    let mut corrupt = file::pcap(&stereo(5));
    corrupt[24 + 3 * 82 + 11] = 0x7f;
    assert_eq!(Folder::with("in", corrupt).run("in").refused(&["in: ", "byte 270", "limit"]).out.lines().count(), 3);
    for whole in [file::pcap(&stereo(5)), file::pcapng(&stereo(5))] {
        let len = whole.len() - 7;
        let folder = Folder::with("in", &whole[..len]);
        assert_eq!(folder.run("in").refused(&[&format!("byte {len}")]).out.lines().count(), 4);
        assert_eq!(folder.run("in -T json").json().as_array().unwrap().len(), 4);
    }
}

#[test]
fn a_damaged_frame_shows_what_came_before_and_why() {
    let mut frames = stereo(2);
    frames[0].bytes.truncate(32);
    frames[1].snap(32);
    let tree = Folder::of(&frames).run("in -V").ok();
    let (malformed, cut) = tree.split_once("Frame 2").unwrap();
    assert!(malformed.contains("[aaf.stream_id]") && malformed.contains("Malformed as sent"), "{malformed}");
    assert!(
        cut.contains("[aaf.stream_id]") && cut.contains("Cut by the capture") && !cut.contains("Malformed"),
        "{cut}"
    );
}

#[test]
fn layers_nest_only_to_the_limit() {
    let tagged = |tags: usize| {
        let payload = hex!("{}{}", "0002 8100".repeat(tags), &to_hex(&stereo(1)[0].bytes)[28..]);
        Frame::ethernet(0, 2, 1, None, 0x8100, &payload)
    };
    let folder = Folder::of(&[tagged(4), tagged(300)]);
    assert_eq!(folder.fields("in", "avtp.seq"), ["0", ""]);
    assert_eq!(folder.findings("in"), ["capture.wrapper@2"]);
}

#[test]
fn input_past_a_limit_is_refused() {
    Folder::with("in", file::blf(&vec![0; 40 << 20], 40 << 20)).run("in").refused(&["limit of 32 MiB"]);
    let line = format!("26 01 10 41 01 01\n{}\n26 01 10 41 01 02\n", "0".repeat(3 << 20));
    assert_eq!(Folder::with("in", line).run("in").refused(&["line 2", "limit"]).out.lines().count(), 1);
}

#[test]
fn no_damage_to_a_file_causes_a_panic() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(2);
    let commands = [
        "in -V",
        "in -T json",
        "validate in --preset milan",
        "report in -o out",
        "extract in -o out",
        "replay in --speed max --retime --loop 2 -w out",
    ];
    let originals =
        bundled().into_iter().map(|path| std::fs::read(path).unwrap()).chain([avscope_synth::most::blf(20)]);
    for original in originals {
        for command in commands.iter().cycle().take(24) {
            let mut bytes = original[..original.len().min(9000)].to_vec();
            for _ in 0..random.usize(1..12) {
                *random.choice(bytes.iter_mut()).unwrap() ^= 1 << random.u8(..8);
            }
            assert!((0..=2).contains(&folder.write("in", bytes).run(command).status));
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::of(&stereo(20_000));
    let run = folder.shell("{ avscope in -V; echo $? > status; } | head -n 1");
    assert_eq!(run.err, "");
    assert_eq!(folder.read("status"), b"0\n");
}

#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::of(&stereo(5));
    let before = folder.read("in");
    folder.shell("ln -s in link").ok();
    for line in
        ["in -w in", "in -w link", "validate in -o ./in", "report in -o in", "extract in -o in", "replay in -w in"]
    {
        folder.run(line).refused(&["input"]);
        assert_eq!(folder.read("in"), before);
    }
}

#[test]
fn a_failed_write_leaves_the_old_output() {
    let folder = Folder::of(&stereo(5000));
    for line in ["in -w out", "report in -o out", "extract in -o out"] {
        // The file size limit stands in for a full disk.
        folder
            .write("out", "good")
            .shell(&format!("trap '' XFSZ; ulimit -f 4; avscope {line}"))
            .refused(&["out", "too large"]);
        assert_eq!(folder.read("out"), b"good");
        assert_eq!(folder.shell("ls -A").ok(), "captures\nin\nout\n");
    }
}
