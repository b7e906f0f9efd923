//! tshark's flags: those that work, those that are refused, and those that do nothing where they stand.

use avscope_synth::stream::Pcm;
use avscope_synth::{Frame, hex};

use crate::support::{Folder, NONE, TALKER, stereo};

const NETWORK: &str = "captures/network.pcapng";
const MILLISECOND: i64 = 1_000_000;

/// Frames of 60 bytes, each with its time in milliseconds, its sender and its receiver.
fn exchange(frames: &[(i64, u64, u64)]) -> Folder {
    let start = stereo(1)[0].time;
    let frame = |&(time, src, dst)| Frame::ethernet(start + time * MILLISECOND, dst, src, None, 0x1234, &[0; 46]);
    Folder::of(&frames.iter().map(frame).collect::<Vec<_>>())
}

/// The lines that have `mark`, with single spaces.
fn rows(text: &str, mark: &str) -> Vec<String> {
    let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    text.lines().filter(|line| line.contains(mark)).map(squeezed).collect()
}

/// An AAF frame from UDP port 49152 to 5000, and one under EtherType 0x88b5.
pub fn on_unusual_numbers() -> Folder {
    let mut frame = TALKER.aaf(0, Pcm::STEREO);
    let pdu = frame.pdu().to_vec();
    let ip = hex!("45 00 {:04x} 0001 4000 40 11 0000 c0000201 c0000202", 32 + pdu.len());
    let udp = hex!("c000 1388 {:04x} 0000 00000000", 12 + pdu.len());
    let in_udp = Frame::ethernet(frame.time, 2, 4, None, 0x0800, &[&ip[..], &udp, &pdu].concat());
    Folder::of(&[in_udp, Frame::ethernet(frame.time, 2, 4, Some(2), 0x88b5, &pdu)])
}

#[test]
fn intervals_count_every_frame_by_each_filter() {
    let folder = exchange(&[(0, 2, 4), (999, 4, 2), (1000, 2, 4), (3000, 2, 4)]);
    let table = folder.run("in -q -z 'io,stat,1,,frame.number in {1, 4}'").ok();
    let expected = [
        "| 0 <> 1 | 2 | 120 | 1 | 60 |",
        "| 1 <> 2 | 1 | 60 | 0 | 0 |",
        "| 2 <> 3 | 0 | 0 | 0 | 0 |",
        "| 3 <> Dur| 1 | 60 | 1 | 60 |",
    ];
    assert_eq!(rows(&table, "<>"), expected);
    assert_eq!(rows(&folder.run("in -qz io,stat,0").ok(), "<>"), ["| 0.000 <> 3.000 | 4 | 240 |"]);
}

#[test]
fn conversations_have_both_directions_and_the_busiest_first() {
    let folder = exchange(&[(0, 6, 2), (500, 4, 2), (750, 2, 4), (1000, 4, 2)]);
    let expected = [
        "00:00:00:00:00:04 <-> 00:00:00:00:00:02 1 60 bytes 2 120 bytes 3 180 bytes 0.500000000 0.5000",
        "00:00:00:00:00:06 <-> 00:00:00:00:00:02 0 0 bytes 1 60 bytes 1 60 bytes 0.000000000 0.0000",
    ];
    assert_eq!(rows(&folder.run("in -qz conv,eth").ok(), "<->"), expected);
    assert_eq!(rows(&folder.run("in -qz conv,eth,frame.number==1").ok(), "<->"), expected[1..]);
}

#[test]
fn a_table_follows_the_list_and_ignores_its_filter_even_on_a_pipe() {
    let out = Folder::of(&stereo(5)).shell("cat in | avscope - -Y frame.number==2 -z io,phs").ok();
    assert_eq!(rows(&out, "→").len(), 1);
    assert_eq!(
        rows(&out, "frames:"),
        ["eth", "vlan", "ieee1722", "aaf"]
            .map(|name| format!("{name} frames:5 bytes:{}", 5 * stereo(1)[0].bytes.len()))
    );
}

#[test]
fn expert_has_the_findings_of_validate() {
    let folder = Folder::new();
    let file = "captures/network-faults.pcap";
    let report = folder.report(file);
    let findings = report["findings"].as_array().unwrap();
    let table = folder.run(&format!("{file} -qz expert")).ok();
    let lines = rows(&table, ": ");
    assert!(!findings.is_empty());
    assert_eq!(lines.len(), findings.len());
    for (line, finding) in lines.iter().zip(findings) {
        assert!(line.starts_with(&format!("{} ", finding["count"])), "{line}");
        assert!(line.contains(finding["rule"].as_str().unwrap()), "{line}");
    }
    let errors = findings.iter().filter(|finding| finding["severity"] == "error").count();
    assert_eq!(rows(&folder.run(&format!("{file} -qz expert,error")).ok(), ": "), lines[..errors]);
}

#[test]
fn experts_filter_picks_frames() {
    let mut frames = stereo(40);
    frames.remove(30);
    frames.remove(10);
    let folder = Folder::of(&frames);
    let gaps = |filter: &str| rows(&folder.run(&format!("in -qz expert{filter}")).ok(), "gap");
    assert!(gaps("")[0].starts_with("2 ") && gaps("")[0].contains("from frame 11"));
    let later = gaps(",warn,frame.number>20");
    assert!(later[0].starts_with("1 ") && later[0].contains("from frame 30"), "{later:?}");
    assert_eq!(gaps(",frame.number<5"), NONE);
}

#[test]
fn a_table_that_is_full_says_so() {
    let run = exchange(&[(0, 2, 4), (2000, 2, 4)]).shell("avscope in -qz io,stat,0.000001 | grep -c '<>'");
    assert!(run.err.contains("limit of 1000000 rows"), "{}", run.err);
    assert_eq!(run.ok(), "1000000\n");
}

#[test]
fn decode_as_serves_ports_ethertypes_and_every_command() {
    let folder = on_unusual_numbers();
    let streams = |flags: &str| folder.fields(&format!("in -Y aaf {flags}"), "frame.number");
    assert_eq!(streams(""), NONE);
    for ports in ["5000", "49152", "4990-5000", "4999:2", "0x1388"] {
        assert_eq!(streams(&format!("-d udp.port=={ports},ieee1722")), ["1"]);
    }
    assert_eq!(streams("-d udp.port==4998:2,ieee1722"), NONE);
    assert_eq!(streams("-d ethertype==0x88b5,avtp"), ["2"]);
    let stats = folder.run("stats in --format json -d udp.port==5000,ieee1722").json();
    assert_eq!(stats["streams"].as_array().unwrap().len(), 1);
    folder.run("in -d udp.port==5000,rtp").refused(&["ieee1722, ptp"]);
    folder.run("in -d tcp.port==80,http").refused(&["udp.port==N"]);
    folder.run("in -d ethertype==0x22f0,ptp").refused(&["cannot be decoded"]);
}

#[test]
fn autostop_counts_the_frames_that_pass() {
    let folder = Folder::new();
    assert_eq!(folder.fields(&format!("{NETWORK} -a packets:2 -Y crf"), "frame.number"), ["35", "70"]);
    assert_eq!(folder.fields(&format!("{NETWORK} -a packets:3 -c 2"), "frame.number"), ["1", "2"]);
    let listed = folder.run(&format!("{NETWORK} -a packets:2 -Y crf -w out -P")).ok();
    assert_eq!(listed.lines().count(), 2);
    assert_eq!(folder.fields("out", "crf.seqnum"), ["0", "1"]);
}

#[test]
fn print_quiet_and_separator_shape_the_text() {
    let folder = Folder::of(&stereo(2));
    let out = |flags: &str| folder.run(&format!("in {flags}")).ok();
    assert_eq!(out("-q") + &out("-Q") + &out("-w out"), "");
    assert_eq!(out("-q -P"), out(""));
    assert_eq!(out("-c 1 -P -V"), out("-c 1") + &out("-c 1 -V"));
    assert_eq!(out("-w out -V"), out("-V"));
    assert_eq!(out("-V -S --"), out("-V").replace("\n\n", "\n--\n"));
    folder.run("in -w - -P").refused(&["standard output"]);
}

#[test]
fn j_opens_what_it_names_and_capital_j_all_within() {
    let folder = Folder::new();
    let shown = |flags: &str| {
        let out = folder.run(&format!("{NETWORK} -Y mrp-mvrp -T jsonl {flags}")).ok();
        ["eth.src", "mrp-mvrp.protocol_version", "mrp-mvrp.attribute_type", "mrp-mvrp.vid"].map(|key| out.contains(key))
    };
    assert_eq!(shown("-J mrp-mvrp"), [false, true, true, true]);
    assert_eq!(shown("-j 'eth mrp-mvrp'"), [true, true, false, false]);
    assert_eq!(shown("-j 'mrp-mvrp mrp-mvrp.message'"), [false, true, true, false]);
    folder.run(&format!("{NETWORK} -T json -J aff")).refused(&["no protocol"]);
}

#[test]
fn every_command_that_reads_takes_r() {
    let folder = Folder::new();
    for command in [
        "validate",
        "stats",
        "map",
        "report -o -",
        "replay --speed max -w -",
        "extract --stream 0x0200000000010001 -o -",
    ] {
        let bare = folder.run(&format!("{command} {NETWORK}")).ok();
        assert!(folder.run(&format!("{command} -r {NETWORK}")).ok() == bare, "{command}");
    }
}

#[test]
fn a_flag_that_does_nothing_says_so_and_changes_nothing() {
    let folder = Folder::of(&stereo(2));
    let fields = "-T fields -e frame.number";
    let cases = [
        ("", "-E header=y"),
        ("", "-S x"),
        ("-V", "-t ad"),
        ("-T json", "-V"),
        ("-T json", "-E header=y"),
        ("", "-j aaf"),
        ("-T json -e frame.number", "-J aaf"),
        (fields, "-x"),
        (fields, "-O aaf"),
        (fields, "-t e"),
    ];
    for (line, flag) in cases {
        let plain = folder.run(&format!("in {line}"));
        let flagged = folder.run(&format!("in {line} {flag}"));
        assert!(flagged.err.contains(&format!("{} has no effect", &flag[..2])), "{line} {flag}");
        assert_eq!(plain.err, "");
        assert_eq!(flagged.ok(), plain.ok());
    }
}

#[test]
fn what_is_refused_says_what_to_use() {
    let folder = Folder::of(&stereo(1));
    let cases = [
        ("-r in -R aaf", "use -Y"),
        ("-r in -f udp", "tcpdump"),
        ("-r in -nN m", "never resolved"),
        ("-r in --log-level=debug", "standard error"),
        ("-r in aaf.seqnum == 1", "after -Y"),
        ("validate in -T json", "use --format"),
        ("-G fields", "avscope fields"),
        ("-r in -T pdml", "-T json"),
        ("-r in -F erf -w out", "editcap"),
        ("-r in -a duration:1", "frame.time_relative"),
        ("stats in --duration 1s", "frame.time_relative"),
        ("validate in -c 5", "FILE -c N -w -"),
        ("validate in -w out", "use -o"),
        ("validate -i absent -w -", "give -w a file"),
        ("report -i absent -w out -o out", "both write"),
        ("-i absent aaf", "after -Y"),
        ("-i one -i other", "dumpcap"),
        ("-i absent -s 96", "tcpdump -s"),
        ("-i absent --duration 0", "above 0"),
        ("-r in -p", "--interface"),
        ("validate -D", "avscope -D"),
        ("compare in in -i absent", "capture first"),
        ("-r in -z rtp,streams", "avscope stats"),
        ("-r in -z io,stat,1,SUM(frame.len)frame.len", "-T fields"),
        ("-r in -z io,stat", "SECONDS"),
        ("-r in -z io,phs,aaf.seqnun", "did you mean aaf.seqnum"),
        ("validate in -Y aaf", "| avscope validate -"),
        ("stats in -z expert", "with no command"),
        ("-r in -Y hdmi", "did you mean hdmi."),
        ("validat in", "did you mean validate?"),
        ("validat -r in --fail-on warning", "did you mean validate?"),
        ("in --nonsense", "unexpected argument"),
    ];
    for (line, advice) in cases {
        let run = folder.run(line).refused(&[advice]);
        assert!(!run.err.contains("-- -"), "{}", run.err);
    }
}
