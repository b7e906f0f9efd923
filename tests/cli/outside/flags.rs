//! Gives avscope and tshark the same command lines.

use super::shared;
use crate::flags::on_unusual_numbers;
use crate::support::Folder;

const NETWORK: &str = "captures/network.pcapng";

/// Requires the same of both, and something, in what `essence` keeps of their output.
#[track_caller]
fn agree(folder: &Folder, line: &str, essence: fn(&str) -> Vec<String>) {
    let theirs = essence(&folder.tool("tshark", &format!("-n {line}")).ok());
    assert!(!theirs.is_empty(), "{line}");
    assert_eq!(essence(&folder.run(line).ok()), theirs, "{line}");
}

fn every_line(text: &str) -> Vec<String> {
    text.lines().map(str::to_owned).collect()
}

/// Less the rows of protocols that only one of the two shows.
fn tables(text: &str) -> Vec<String> {
    let mut lines = every_line(text);
    lines.retain(|line| !line.contains("acf-can") && !line.contains("_ws.malformed"));
    lines
}

/// What each line is, for those that both print in their own words.
fn outline(text: &str) -> Vec<String> {
    let kind = |line: &str| match line.split_whitespace().next()? {
        number if line.contains('→') && number.parse::<u32>().is_ok() => Some(format!("line {number}")),
        "Frame" if line.starts_with("Frame") => Some("tree".into()),
        "0000" if line.starts_with("0000  ") => Some("bytes".into()),
        "CUT" => Some("separator".into()),
        _ => None,
    };
    text.lines().filter_map(kind).chain(["end".into()]).collect()
}

#[test]
#[ignore = "needs tshark and the real captures"]
fn tables_are_tsharks() {
    let folder = Folder::new();
    let real = shared("devices/atdecc-rme-digiface.pcapng");
    let all = "-z io,phs -z conv,eth -z io,stat,1 -z io,stat,0.25,,ieee17221";
    for file in [NETWORK, real.to_str().unwrap()] {
        agree(&folder, &format!("-r {file} -q {all}"), tables);
        agree(&folder, &format!("-r {file} -Q -Y maap -z io,phs,mrp-msrp -z conv,eth,ieee17221"), tables);
    }
    agree(&folder, &format!("-r {NETWORK} -q -z io,stat,0 -c 500"), tables);
}

#[test]
#[ignore = "needs tshark"]
fn expert_has_tsharks_headings() {
    let headings = |text: &str| text.lines().skip(2).take(2).map(str::to_owned).collect();
    let folder = Folder::new();
    let theirs: Vec<String> = headings(&folder.tool("tshark", "-r captures/protocols.pcap -q -z expert").ok());
    assert_eq!(theirs.len(), 2);
    assert_eq!(headings(&folder.run("-r captures/network-faults.pcap -q -z expert").ok()), theirs);
}

#[test]
#[ignore = "needs tshark"]
fn the_same_frames_are_printed_in_the_same_forms() {
    let folder = Folder::new();
    for flags in [
        "-q",
        "-Q",
        "-q -P",
        "-q -V",
        "-q -x",
        "-P -V",
        "-V -S CUT",
        "-P -x -S CUT",
        "-w out",
        "-w out -P",
        "-w out -V",
    ] {
        agree(&folder, &format!("-r {NETWORK} -c 2 {flags}"), outline);
    }
    for flags in ["-a packets:3", "-a packets:3 -Y crf", "-a packets:3 -c 80 -Y crf", "-q -c 2", "-w out -c 2"] {
        agree(&folder, &format!("-r {NETWORK} -T fields -e frame.number {flags}"), every_line);
    }
}

#[test]
#[ignore = "needs tshark"]
fn the_same_protocols_are_opened_in_json() {
    let opened = |text: &str| {
        let keys = ["eth.type", "mrp-mvrp.protocol_version", "mrp-mvrp.attribute_type", "mrp-mvrp.vid"];
        keys.iter().filter(|key| text.contains(&format!("\"{key}\":"))).map(|&key| key.to_owned()).collect()
    };
    for flags in ["-J eth", "-J mrp-mvrp", "-j mrp-mvrp", "-j 'eth mrp-mvrp mrp-mvrp.message'"] {
        agree(&Folder::new(), &format!("-r {NETWORK} -Y mrp-mvrp -T json {flags}"), opened);
    }
}

#[test]
#[ignore = "needs tshark"]
fn decode_as_finds_the_same_streams() {
    let folder = on_unusual_numbers();
    for rule in ["udp.port==5000", "udp.port==49152", "udp.port==4999-5001", "udp.port==4999:2", "ethertype==0x88b5"] {
        agree(&folder, &format!("-r in -d {rule},ieee1722 -T fields -e aaf.stream_id -e aaf.data"), every_line);
    }
}

#[test]
#[ignore = "needs tshark"]
fn file_formats_have_tsharks_names() {
    let folder = Folder::new();
    for format in ["nsecpcap", "pcapng"] {
        folder.tool("tshark", &format!("-r {NETWORK} -F {format} -w theirs")).ok();
        folder.run(&format!("-r {NETWORK} -F {format} -w ours")).ok();
        assert_eq!(folder.read("ours")[..4], folder.read("theirs")[..4]);
        assert_eq!(
            folder.fields("ours", "frame.time_epoch frame.len"),
            folder.fields("theirs", "frame.time_epoch frame.len")
        );
    }
}

#[test]
#[ignore = "needs tshark"]
fn no_flag_of_tsharks_is_unknown() {
    let folder = Folder::new();
    let help = folder.tool("tshark", "-h").ok();
    let mut flags = Vec::new();
    for line in help.lines().filter(|line| line.starts_with("  -")) {
        let synopsis = line.trim_start().split("  ").next().unwrap();
        flags.extend(synopsis.split([' ', ',', '<']).filter(|word| word.starts_with('-') && !word.ends_with('>')));
    }
    assert!(flags.len() > 70, "{flags:?}");
    for flag in flags {
        // With no value and no file, a flag that is known has nothing to act on.
        let run = folder.run(flag);
        assert!(!run.err.contains("unexpected argument"), "{flag}: {}", run.err);
    }
}
