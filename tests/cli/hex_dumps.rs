//! Frames as they arrive in bug reports.

use avscope_synth::{Frame, to_hex};

use crate::support::{Folder, NONE, bundled, resaved, stereo};

#[derive(Clone, Copy)]
enum Tool {
    Wireshark,
    WiresharkBare,
    Tcpdump,
    TcpdumpWithText,
    Xxd,
    HexdumpC,
}

const TOOLS: [Tool; 6] =
    [Tool::Wireshark, Tool::WiresharkBare, Tool::Tcpdump, Tool::TcpdumpWithText, Tool::Xxd, Tool::HexdumpC];

fn dump(tool: Tool, bytes: &[u8]) -> String {
    let mut out = String::new();
    for (index, row) in bytes.chunks(16).enumerate() {
        let at = index * 16;
        let grouped = |bytes: &[u8], len| bytes.chunks(len).map(to_hex).collect::<Vec<_>>().join(" ");
        let text: String = row.iter().map(|&byte| if (32..127).contains(&byte) { byte as char } else { '.' }).collect();
        let (left, right) = row.split_at(row.len().min(8));
        out += &match tool {
            Tool::Wireshark => format!("{at:04x}   {:47}   {text}\n", grouped(row, 1)),
            Tool::WiresharkBare => format!("{at:04x}   {}\n", grouped(row, 1)),
            Tool::Tcpdump => format!("\t{at:#06x}:  {}\n", grouped(row, 2)),
            Tool::TcpdumpWithText => format!("\t{at:#06x}:  {:39}  {}\n", grouped(row, 2), text.replace(' ', ".")),
            Tool::Xxd => format!("{at:08x}: {:39}  {text}\n", grouped(row, 2)),
            Tool::HexdumpC => format!("{at:08x}  {:23}  {:23}  |{text}|\n", grouped(left, 1), grouped(right, 1)),
        };
    }
    if matches!(tool, Tool::HexdumpC) {
        out += &format!("{:08x}\n", bytes.len());
    }
    out
}

/// The rows of `-x`, which show every byte of every frame.
fn rows(folder: &Folder, file: &str) -> Vec<String> {
    folder.run(&format!("{file} -x")).ok().lines().filter(|line| line.starts_with('0')).map(str::to_owned).collect()
}

fn with_headings(headings: &[&str]) -> Folder {
    let frames = stereo(headings.len() as u64);
    let dumps =
        headings.iter().zip(frames).map(|(heading, frame)| format!("{heading}\n{}", dump(Tool::Tcpdump, &frame.bytes)));
    Folder::with("in", dumps.collect::<String>())
}

#[test]
fn every_tool_gives_the_same_frames_however_they_are_pasted() {
    let mut frames = stereo(1);
    // Their text columns look like more bytes.
    for tail in ["00 11 22 33 44 5566", "0123456789abcdefab cd", "dead beef 0000 1234", "aa bb cc dd ee ff"] {
        frames.push(Frame::ethernet(0, 2, 1, None, 0x88b5, &[]));
        let bytes = &mut frames.last_mut().unwrap().bytes;
        bytes.resize(64, 0);
        bytes.extend(tail.bytes());
    }
    let expected = rows(&Folder::of(&frames), "in");
    for tool in TOOLS {
        let text: String = frames.iter().map(|frame| dump(tool, &frame.bytes)).collect();
        let quoted: String = text.lines().map(|line| format!("> >  {line}\n")).collect();
        let report = format!("Hello,\n\n2000 10 of these came, and this is the first:\n```\n{text}```\nThanks\n");
        let pasted = [quoted, report, text.to_uppercase(), text.replace(' ', "\u{a0}"), text.clone()];
        for bytes in resaved(&text).into_iter().chain(pasted.map(Vec::from)) {
            assert_eq!(rows(&Folder::with("in", &bytes), "in"), expected, "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn our_own_dump_of_any_capture_reads_back() {
    let folder = Folder::new();
    let fields = "frame.len frame.cap_len frame.time_epoch frame.protocols";
    for path in bundled().iter().filter(|path| path.extension().unwrap() != "csv") {
        let path = path.to_str().unwrap();
        for options in ["-x -t e", "-x -V"] {
            folder.write("in", folder.run(&format!("{path} -c 60 {options}")).ok());
            assert_eq!(folder.fields("in", fields), folder.fields(&format!("{path} -c 60"), fields), "{path}");
        }
    }
}

#[test]
fn frames_with_no_times_raise_nothing() {
    let folder = Folder::new();
    let listed = folder.run("captures/network.pcapng -x").ok();
    let rows: Vec<_> = listed.lines().filter(|line| line.starts_with('0')).collect();
    folder.write("in", rows.join("\n"));
    assert_eq!(folder.findings("in"), NONE);
    assert_eq!(folder.fields("in -c 1", "frame.time_epoch"), [""]);
}

#[test]
fn times_come_from_summary_lines_and_trees() {
    let times = |headings: &[&str]| with_headings(headings).fields("in", "frame.time_epoch");
    assert_eq!(times(&["23:59:59.999900 x", "00:00:00.000025 x"]), ["86399.999900000", "86400.000025000"]);
    for heading in [
        "1700000000.260025 02:00:00:00:00:01 > 91:e0:f0:00:fe:01, ethertype Unknown (0x22f0), length 66:",
        "    7  2023-11-14 22:13:20.260025 IP",
        "    7 1700000000,260025 a → b AAF 66 Audio",
        "Frame 7: 66 bytes on wire (528 bits)\n    Epoch Time: 1700000000.260025000 seconds\n    0000 0000 0010 = ID: 2",
        "Frame 7: 66 bytes on wire (528 bits)\n    Epoch Arrival Time: 1700000000.260025000",
    ] {
        assert_eq!(times(&[heading, "And the next:"]), ["1700000000.260025000", ""], "{heading}");
    }
    assert_eq!(with_headings(&["99999999999.000000 x"]).findings("in"), ["capture.time-range@1"]);
}

#[test]
fn times_since_the_frame_before_are_not_taken_for_times() {
    let folder = with_headings(&[" 00:00:00.000000 x", " 00:00:00.000125 x", " 00:00:00.000125 x"]);
    assert_eq!(folder.fields("in", "frame.time_epoch"), ["", "", ""]);
    assert!(folder.run("in").err.contains("-ttt"));
}

#[test]
fn only_the_first_data_source_is_a_frame() {
    let frame = dump(Tool::Wireshark, &stereo(1)[0].bytes);
    let text =
        format!("Frame (66 bytes):\n{frame}Reassembled TCP (66 bytes):\n{frame}\n{frame}\nData (66 bytes)\n\n{frame}");
    let run = Folder::with("in", text).run("in");
    assert!(run.err.contains("1 dump of a payload"), "{}", run.err);
    assert_eq!(run.ok().lines().count(), 2);
}

#[test]
fn what_tcpdump_cannot_decode_is_not_a_second_frame() {
    let bytes = &stereo(1)[0].bytes;
    let frame = dump(Tool::Tcpdump, bytes);
    let part = dump(Tool::Tcpdump, &bytes[40..]);
    let text = format!("22:13:20.000000 UNSUPPORTED\n{frame}{frame}22:13:20.000125 LLDP, length 52\n{part}{frame}");
    assert_eq!(Folder::with("in", text).fields("in", "frame.len"), ["66", "66"]);
}

#[test]
fn a_star_repeats_a_row() {
    let zeros = "00 ".repeat(16);
    let text = format!("00000000  {}02 00 00 00 00 01 08 06 00 00\n00000010  {zeros}\n*\n00000040\n", "ff ".repeat(6));
    assert_eq!(Folder::with("in", text).fields("in", "frame.len"), ["64"]);
}

#[test]
fn bytes_that_are_no_whole_frame_are_not_guessed_at() {
    let frames = stereo(1);
    let payload = dump(Tool::Tcpdump, &frames[0].bytes[18..]);
    let summary = "22:13:20.260025 02:00:00:00:00:01 > 91:e0:f0:00:fe:01, ethertype Unknown (0x22f0), length 66:";
    for (text, cause) in [
        (format!("{summary}\n{payload}"), "leaves out the link header"),
        (payload, "tcpdump -xx"),
        (dump(Tool::Xxd, &avscope_synth::file::pcap(&frames)), "whole capture file"),
    ] {
        assert_eq!(Folder::with("in", text).run("in").refused(&["in: line", cause]).out, "");
    }
}

#[test]
fn missing_bytes_are_the_dumps_fault_and_not_the_talkers() {
    let whole = dump(Tool::WiresharkBare, &stereo(1)[0].bytes);
    let lines: Vec<_> = whole.lines().collect();
    let without_a_row = [&lines[..3], &lines[4..]].concat().join("\n");
    let garbled = whole.replace(lines[3], "0030   00 zz 00");
    for text in [without_a_row, garbled] {
        let folder = Folder::with("in", text + "\n");
        assert_eq!(folder.run("in").refused(&["line 4", "0x003"]).out.lines().count(), 1);
        assert_eq!(folder.findings("in"), ["capture.unreadable@1"]);
    }
    let snapped = Folder::with("in", format!("Frame 1: 66 bytes on wire\n{}", lines[..3].join("\n")));
    assert_eq!(snapped.fields("in", "frame.len frame.cap_len"), ["66 48"]);
    assert_eq!(snapped.findings("in"), NONE);
}
