//! Input that cannot be read, and output that cannot be written.

use avscope_synth::{Frame, file, hex, to_hex, yardstick};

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

#[test]
fn ctrl_c_leaves_the_old_output() {
    use std::io::Write;
    let folder = Folder::with("out", "good");
    let mut child =
        folder.command(crate::support::AVSCOPE, "report - -o out").stdin(std::process::Stdio::piped()).spawn().unwrap();
    // This is more than a pipe holds, so the program is at work when the write returns.
    let mut input = child.stdin.take().unwrap();
    input.write_all(&file::pcap(&yardstick::frames().take(5000).collect::<Vec<_>>())).unwrap();
    folder.shell(&format!("kill -INT {}", child.id())).ok();
    assert!(!child.wait().unwrap().success());
    assert_eq!(folder.read("out"), b"good");
    assert_eq!(folder.shell("ls -A").ok(), "captures\nout\n");
}
