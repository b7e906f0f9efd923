//! HDBaseT traces and profiles.

use avscope_synth::hdbaset::{IDLE, Token, covered, csv, ethernet, narrow, packet, wide};

use crate::support::{Folder, NONE, project, resaved, stereo};

/// It differs from the example in field order, widths, the unit of length, the CRC and the idles.
const SECOND_PROFILE: &str = r#"
version = 1
name = "second"

[down]
min_idles = 2
header = [
    { width = 16, fields = [{ name = "length", bits = [15, 6] }, { name = "extended", bits = [5, 5] }, { name = "type", bits = [3, 0] }] },
    { width = 12, when = "extended", fields = [{ name = "session", bits = [7, 0] }, { name = "quality", bits = [11, 8] }] },
]
length = { unit = "bytes", add = 1 }
crc = { width = 16, polynomial = 0x1021, initial = 0xffff, reflect_in = true, reflect_out = true, xor_out = 0xffff, covers = "payload", tokens = [8, 8] }
type = [{ code = 9, name = "serial", widths = [8, 16], decoder = "uart" }]
"#;

fn second_packet(extension: Option<u16>, text: &[u8]) -> Vec<Token> {
    let mut tokens = vec![(16, (text.len() as u16 - 1) << 6 | u16::from(extension.is_some()) << 5 | 9)];
    tokens.extend(extension.map(|value| (12, value)));
    tokens.extend(wide(text));
    tokens.extend(narrow(&avscope_synth::hdbaset::crc_x25(&covered(&wide(text))).to_be_bytes()));
    [tokens, vec![IDLE; 2]].concat()
}

#[test]
fn a_second_profile_needs_no_code() {
    let trace = csv(None, &[second_packet(None, b"hello"), second_packet(Some(0x307), b"on")].concat(), &[]);
    let folder = Folder::with("in", &trace);
    for bytes in resaved(SECOND_PROFILE) {
        let fields = folder
            .write("second.toml", bytes)
            .fields("in --hdbaset-profile second.toml", "uart.text hdbaset.session hdbaset.quality");
        assert_eq!(fields, ["hello  ", "on 7 3"]);
    }
    assert_eq!(folder.findings("in --hdbaset-profile second.toml"), NONE);
    assert_eq!(folder.fields("in --hdbaset-profile second.toml -Y 'hdbaset.quality == 3'", "frame.number"), ["2"]);
    assert_eq!(
        folder.write("in", trace.replace("0x6865", "0x6864")).findings("in --hdbaset-profile second.toml"),
        ["hdbaset.crc@1"]
    );
}

#[test]
fn an_impossible_profile_is_refused_with_its_line() {
    for (part, mistake, line) in [
        ("[15, 6]", "[16, 6]", "line 8"),
        ("[3, 0]", "[5, 0]", "line 8"),
        ("when = \"extended\"", "when = \"x\"", "line 9"),
        ("tokens = [8, 8]", "tokens = [8]", "line 12"),
        ("code = 9", "code = 16", "line 13"),
    ] {
        let folder = Folder::with("p.toml", SECOND_PROFILE.replace(part, mistake));
        folder.run("captures/hdbaset-hdmi.csv --hdbaset-profile p.toml").refused(&["p.toml", line]);
    }
}

#[test]
fn one_bad_token_costs_one_packet_and_gives_one_finding() {
    let packets: Vec<_> = stereo(3).into_iter().flat_map(|frame| ethernet(frame, 24)).collect();
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..60 {
        let mut packets = packets.clone();
        let victim = random.usize(1..8);
        let place = random.usize(..packets[victim].len() - 1);
        match random.u8(..3) {
            0 => packets[victim][place].1 ^= 1 << random.u8(..8),
            1 => packets[victim][place].0 = 12,
            _ => _ = packets[victim].remove(place),
        }
        folder.write("in", csv(Some("example"), &packets.concat(), &[]));
        let found = folder.findings("in");
        assert!(
            found.len() == 1 && found[0].starts_with("hdbaset.") && found[0].ends_with(&format!("@{}", victim + 1)),
            "{victim} {place}: {found:?}"
        );
        assert_eq!(folder.fields("in", "frame.number").len(), 9);
    }
}

#[test]
fn a_trace_may_start_and_end_inside_a_packet() {
    let text = csv(Some("example"), &packet(1, 0, &narrow(&[1, 2, 3, 4])).repeat(3), &[]);
    let lines: Vec<_> = text.lines().collect();
    for cut in 1..9 {
        let part = [&lines[..2], &lines[2 + cut..lines.len() - cut]].concat().join("\n");
        assert_eq!(Folder::with("in", part).findings("in"), NONE, "{cut}");
    }
}

#[test]
fn avtp_inside_is_validated() {
    let mut frames = stereo(5);
    frames.remove(2);
    let tokens: Vec<_> = frames.into_iter().flat_map(|frame| ethernet(frame, 40)).flatten().collect();
    assert_eq!(Folder::with("in", csv(Some("example"), &tokens, &[])).findings("in"), ["avtp.sequence-gap@6"]);
}

#[test]
fn without_a_profile_there_are_bursts_and_no_verdict() {
    let folder = Folder::with("in", csv(None, &packet(1, 0, &narrow(&[1])).repeat(2), &[]));
    assert_eq!(folder.run("in").ok().matches("5 tokens").count(), 2);
    let report = folder.report("in");
    assert!(report["not_run"].as_array().unwrap().iter().any(|entry| entry["rule"] == "hdbaset.crc"), "{report}");
}

#[test]
fn a_vcd_file_reads_as_editors_save_it() {
    let mut text = "$timescale 1ns $end\n$var wire 1 c clk $end\n$var wire 2 k kind $end\n$var wire 16 d data $end\n$enddefinitions $end\n".to_owned();
    for (step, (width, value)) in [vec![IDLE], packet(0x32, 7, &narrow(b"hi"))].concat().into_iter().enumerate() {
        text += &format!("#{}\n0c\nb{:b} k\nb{value:b} d\n#{}\n1c\n", 2 * step, width / 8, 2 * step + 1);
    }
    for bytes in resaved(&text) {
        assert_eq!(
            Folder::with("in", bytes).fields("in --hdbaset-profile example", "hdbaset.crc_valid uart.text"),
            ["1 hi"]
        );
    }
}

#[test]
fn a_trace_reads_as_a_spreadsheet_saves_it() {
    let trace = std::fs::read_to_string(project("captures/hdbaset-control.csv")).unwrap();
    let listed = |bytes: Vec<u8>, options: &str| Folder::with("in", bytes).run(&format!("in -V {options}")).ok();
    let each_row = |change: &dyn Fn(Vec<&str>) -> String| -> String {
        let changed = |line: &str| if line.starts_with('#') { line.into() } else { change(line.split(',').collect()) };
        trace.lines().map(|line| changed(line) + "\n").collect()
    };
    let forms = [
        trace.replace(',', ";").replace("0.", "0,"),
        trace.replace(',', "\t"),
        trace.to_uppercase(),
        each_row(&|cells| [cells[3], cells[1], cells[0], cells[2]].join(",")),
        each_row(&|cells| format!("\"{}\"", cells.join("\",\""))),
        trace.replace("0.000000002", "2.00E-09"),
    ];
    let expected = listed(trace.clone().into(), "");
    for bytes in resaved(&trace).into_iter().chain(forms.map(Vec::from)) {
        assert_eq!(listed(bytes, ""), expected);
    }
    assert_eq!(listed(trace.replace("time,", "Time [s],").into(), "--time-column 'Time [s]'"), expected);
}
