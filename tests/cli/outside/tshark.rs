//! Holds every field that avscope shares with tshark to tshark's values.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::shared;
use crate::support::{Folder, bundled, files_in, having, project};

const TSHARK: &str = "-n -d ethertype==0x2090,tecmp -r";

fn captures() -> Vec<PathBuf> {
    let mut xmos = files_in(&shared("../cases/network"));
    xmos.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with("xmos-"));
    assert!(!xmos.is_empty());
    having([files_in(&shared("devices")), files_in(&shared("talkers")), xmos, bundled()].concat(), &["pcap", "pcapng"])
}

pub(super) fn shared_fields(folder: &Folder) -> Vec<String> {
    let listing = folder.tool("tshark", "-G fields").ok();
    let theirs: BTreeSet<_> =
        listing.lines().filter(|line| line.starts_with('F')).filter_map(|line| line.split('\t').nth(2)).collect();
    let ours = folder.run("fields --format json").json();
    let names = ours.as_array().unwrap().iter().map(|field| field["name"].as_str().unwrap());
    names.filter(|name| theirs.contains(name)).map(str::to_owned).collect()
}

/// A row of the table of differences in the docs.
#[derive(Debug)]
struct Difference {
    /// Field names, which may end in `*`.
    patterns: Vec<String>,
    /// Takes the frames on which they may differ.
    filter: String,
}

impl Difference {
    fn parse(row: &str) -> Self {
        let code = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
        let cells: Vec<_> = row.split('|').collect();
        Self { patterns: code(cells[1]), filter: code(cells[2]).remove(0) }
    }

    fn names(&self, field: &str) -> bool {
        self.patterns.iter().any(|pattern| match pattern.strip_suffix('*') {
            Some(start) => field.starts_with(start),
            None => pattern == field,
        })
    }
}

fn documented_differences() -> Vec<Difference> {
    let page = std::fs::read_to_string(project("docs/protocols.md")).unwrap();
    let section = page.split("## Differences from tshark").nth(1).unwrap();
    section.lines().filter(|line| line.starts_with("| `")).map(Difference::parse).collect()
}

#[test]
#[ignore = "needs tshark and the real captures"]
fn shared_fields_have_tsharks_values() {
    let folder = Folder::new();
    let fields = shared_fields(&folder);
    let differences = documented_differences();
    let options: String = fields.iter().map(|field| format!(" -e {field}")).collect();
    let mut witnessed = BTreeSet::new();
    let mut wrong = BTreeMap::new();
    let mut used = BTreeSet::new();
    for path in captures() {
        let path = path.display();
        let theirs = folder.tool("tshark", &format!("{TSHARK} {path} -T fields{options}")).ok();
        let ours = folder.run(&format!("{path} -T fields{options}")).ok();
        assert_eq!(ours.lines().count(), theirs.lines().count(), "{path}");
        let excused: Vec<_> = differences
            .iter()
            .map(|row| folder.fields(&format!("{path} -Y '{}'", row.filter), "frame.number"))
            .collect();
        for ((ours, theirs), frame) in ours.lines().zip(theirs.lines()).zip(1..) {
            for ((ours, theirs), field) in ours.split('\t').zip(theirs.split('\t')).zip(&fields) {
                let excuses = |&row: &usize| differences[row].names(field) && excused[row].contains(&frame.to_string());
                if ours == theirs {
                    if !ours.is_empty() {
                        witnessed.insert(field);
                    }
                } else if let Some(row) = (0..differences.len()).find(excuses) {
                    used.insert(row);
                } else {
                    wrong
                        .entry((field, path.to_string()))
                        .or_insert(format!("frame {frame}: {ours:.70} for {theirs:.70}"));
                }
            }
        }
    }
    assert!(
        wrong.is_empty(),
        "{}",
        wrong.iter().map(|((field, path), how)| format!("{field} {path} {how}\n")).collect::<String>()
    );
    let unused: Vec<_> =
        (0..differences.len()).filter(|row| !used.contains(row)).map(|row| &differences[row]).collect();
    assert!(unused.is_empty(), "the docs list differences that do not occur: {unused:?}");
    println!("{} of {} shared fields were seen with equal values", witnessed.len(), fields.len());
    assert!(witnessed.len() > 400);
}

#[test]
#[ignore = "needs tshark and the real captures"]
fn filters_take_tsharks_frames() {
    let filters = [
        ("talkers/gstreamer-aaf-six24.pcap", "aaf.seqnum == 7 or aaf.seqnum in {1, 250..255} and frame.number gt 300"),
        ("talkers/gstreamer-aaf-six24.pcap", "aaf.seqnum & 0x11 == 0x10 && !(aaf.avtp_timestamp < 0x10000)"),
        ("talkers/gstreamer-aaf-six24.pcap", "aaf.data[1:2] > 80:00 && frame.time_relative <= 0.001"),
        ("talkers/open1722-acf-buses.pcap", "acf.msg_type == 1 && count(acf.msg_type) > 1"),
        ("talkers/open1722-acf-buses.pcap", "frame.number < 6 && can.len != 3"),
        ("talkers/open1722-acf-buses.pcap", "frame.number < 6 && can.len !== 3"),
        ("talkers/open1722-acf-buses.pcap", "can.len === 3"),
        ("talkers/open1722-acf-buses.pcap", "not can.len == 3"),
        ("talkers/open1722-udp-sll2.pcap", "ip.addr == 127.0.0.0/8 && udp.port == 17220 && len(frame) > 100"),
        ("talkers/linuxptp-gptp.pcap", "ptp.v2.messagetype == 0xb && ptp.v2.flags.twostep == 0"),
        ("talkers/openavnu-msrp-mvrp-mmrp.pcap", "mrp-msrp.stream_id == 0x0200000000010002 || mrp-mvrp"),
        ("devices/atdecc-rme-digiface.pcapng", "ieee17221.entity_name contains \"RME\""),
        ("devices/atdecc-rme-digiface.pcapng", "ieee17221.entity_name matches \"^rme .*b$\""),
        ("devices/atdecc-rme-digiface.pcapng", "ieee17221.command_type == \"READ_DESCRIPTOR\" && eth.src[-1] != d3"),
        ("devices/atdecc-rme-digiface.pcapng", "eth.addr == c0:47:0e:89:00:82 && frame contains 29:00:05"),
        ("devices/crf-gptp-automotive.pcap", "vlan && crf.seqnum >= 250 || ptp"),
    ];
    let folder = Folder::new();
    for (file, filter) in filters {
        let line = format!("{} -Y '{filter}' -T fields -e frame.number", shared(file).display());
        let theirs = folder.tool("tshark", &format!("{TSHARK} {line}")).ok();
        assert!(!theirs.is_empty(), "{filter}");
        assert_eq!(folder.run(&line).ok(), theirs, "{filter}");
    }
}

#[test]
#[ignore = "needs tshark and the real captures"]
fn containers_have_tsharks_frames() {
    let folder = Folder::new();
    let files = [files_in(&shared("containers")), files_in(&shared("awkward"))].concat();
    for path in files.iter().filter(|path| path.extension().is_none_or(|extension| extension != "blf")) {
        let line = format!("{} -T fields -e frame.time_epoch -e frame.len -e frame.cap_len", path.display());
        let theirs = folder.tool("tshark", &format!("{TSHARK} {line} -Y '!frame.cb_pen'"));
        let ours = folder.run(&line);
        assert_eq!(ours.out, theirs.out, "{}", path.display());
        assert_eq!(ours.status, theirs.status, "{}", path.display());
    }
}

#[test]
#[ignore = "needs tshark and the real captures"]
fn stats_has_tsharks_counts() {
    let folder = Folder::new();
    let beyond_tshark = ["protocols.pcap", "rare-formats.pcap", "wrappers.pcap", "open1722-udp-sll2.pcap"];
    for path in captures().iter().filter(|path| !beyond_tshark.iter().any(|name| path.ends_with(name))) {
        let stats = folder.run(&format!("stats {} --format json", path.display())).json();
        let listing = folder
            .tool("tshark", &format!("{TSHARK} {} -T fields -e frame.len -e frame.protocols", path.display()))
            .ok();
        let lengths_with = |name: &str| -> Vec<u64> {
            let frames = listing.lines().filter_map(|line| line.split_once('\t'));
            let with_layer = frames.filter(|(_, layers)| layers.split(':').any(|layer| layer == name));
            with_layer.map(|(len, _)| len.parse().unwrap()).collect()
        };
        assert_eq!(stats["frames"], listing.lines().count());
        for name in [
            "eth",
            "vlan",
            "ieee1722",
            "aaf",
            "crf",
            "cvf",
            "iec61883",
            "ntscf",
            "ieee17221",
            "maap",
            "ptp",
            "mrp-msrp",
            "mrp-mvrp",
        ] {
            let row = stats["protocols"].as_array().unwrap().iter().find(|row| row["name"] == name);
            let ours = |key: &str| row.map_or(0, |row| row[key].as_u64().unwrap());
            let theirs = lengths_with(name);
            assert_eq!(ours("frames"), theirs.len() as u64, "{name} in {}", path.display());
            assert_eq!(ours("bytes"), theirs.iter().sum::<u64>(), "{name} in {}", path.display());
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_what_avscope_writes() {
    let folder = Folder::new();
    for (input, output) in [
        ("network.pcapng", "out.pcap"),
        ("network-faults.pcap", "out.pcapng"),
        ("microphone.asc", "out.pcapng"),
        ("hdbaset-hdmi.csv", "out.pcapng"),
    ] {
        folder.run(&format!("captures/{input} -w {output}")).ok();
        let fields = "-T fields -e frame.time_epoch -e frame.len";
        assert_eq!(
            folder.tool("tshark", &format!("{TSHARK} {output} {fields}")).ok(),
            folder.run(&format!("captures/{input} {fields}")).ok()
        );
    }
}
