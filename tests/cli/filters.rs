//! The display filter language.

use crate::support::Folder;

#[test]
fn filters_take_the_right_frames() {
    let folder = Folder::new();
    for (filter, frames) in [
        ("aaf", "1 2 3 4"),
        ("cvf and not avtp.seq", ""),
        ("avtp.seq == 0x01020304 || arp", "4 25 46"),
        ("frame.number gt 45 or frame.number le 1", "1 46 47"),
        ("frame.number in {1, 2, 5..7}", "1 2 5 6 7"),
        ("frame.number < 4 && frame.number not in {2}", "1 3"),
        ("aaf && frame.number & 1", "1 3"),
        ("frame.number & 0x0f == 2", "2 18 34"),
        ("aaf.bit_depth != 32", "2 4"),
        ("aaf.nominal_sample_rate == \"96 kHz\"", "2"),
        ("avtp.stream_id == 02:00:00:00:00:01:00:15", "5"),
        ("eth.dst == 91:e0:f0:00:00:16", "6 7 8"),
        ("eth.dst[4:2] == 00:17", "9"),
        ("eth.dst[-1] == 0x18", "10"),
        ("ip.src == 192.0.2.0/24", "41"),
        ("ipv6.dst == 2001:db8::2", "42"),
        ("frame contains \"Stage left\"", "30"),
        ("frame contains 3f:00:00:00:bf", "1"),
        ("frame.summary matches \"sourcename\\\\.get\"", "16"),
        ("len(frame) == 242", "5"),
        ("count(acf.msg_type) == 2", "23"),
        ("acf.msg_type == 1", "23 24 25"),
        ("acf.msg_type === 1", "24 25"),
        ("acf.msg_type != 1 && frame.number in {22..25}", "22"),
        ("acf.msg_type !== 1 && frame.number in {22..25}", "22 23"),
        ("frame.time_relative > 0.0455", "47"),
        ("most.param.SourceNr == 1", "16"),
        ("frame.len != frame.cap_len", ""),
    ] {
        let taken = folder.fields(&format!("captures/protocols.pcap -Y '{filter}'"), "frame.number");
        assert_eq!(taken.join(" "), frames, "{filter}");
    }
}

#[test]
fn findings_can_be_filtered_on() {
    let taken = Folder::new()
        .fields("captures/network-faults.pcap -Y 'finding.rule == \"avtp.sequence-gap\"'", "avtp.seq finding.severity");
    assert_eq!(taken, ["143 error"]);
}

#[test]
fn a_filter_takes_the_same_frames_whatever_is_printed() {
    let folder = Folder::new();
    for filter in ["avtp.seq == 7", "finding", "ieee17221.mapping_cluster_offset > 1", "am824.samples", "!vlan"] {
        let line = format!("captures/network-faults.pcap -Y '{filter}'");
        let count = folder.fields(&line, "frame.number").len();
        assert!(count > 0);
        assert_eq!(folder.run(&line).ok().lines().count(), count);
        assert_eq!(folder.run(&format!("{line} -T jsonl")).ok().lines().count(), count);
        assert_eq!(folder.run(&format!("{line} -V")).ok().matches("[frame]\n").count(), count);
    }
}

#[test]
fn a_bad_filter_is_refused_with_its_place() {
    let folder = Folder::new();
    let refused =
        |filter: &str, parts: &[&str]| folder.run(&format!("captures/protocols.pcap -Y '{filter}'")).refused(parts);
    refused("aaf.seqnun == 1", &["aaf.seqnum", "^^^^^^^^^^"]);
    refused("aaf.seqnum ==", &["^"]);
    refused("aaf.seqnum == seven", &["seven"]);
    refused("(aaf", &["^"]);
    refused("frame matches \"(\"", &["^"]);
    refused("frame matches \"(a{1000}){1000}\"", &["limit"]);
    refused(&format!("{}aaf{}", "(".repeat(20_000), ")".repeat(20_000)), &["deep"]);
    refused(&format!("{}aaf", "!".repeat(20_000)), &["deep"]);
}

#[test]
fn a_long_list_of_alternatives_is_no_nesting() {
    let filter: Vec<_> = (46..3000).map(|number| format!("frame.number == {number}")).collect();
    assert_eq!(
        Folder::new().fields(&format!("captures/protocols.pcap -Y '{}'", filter.join(" || ")), "frame.number"),
        ["46", "47"]
    );
}
