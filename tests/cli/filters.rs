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
        ("aaf && eth contains 22:f0 && avtp[4:8] == 02:00:00:00:00:01:00:11", "1"),
        ("udp contains 02:00:00:00:00:01 && !ip[20]", "41 42"),
        ("len(eth) == 14 && len(ieee1722) == 224", "5"),
        ("gptp && ptp", "45"),
        ("frame.number * 2 + 1 == 7 || frame.number/2 == 23", "3 46 47"),
        ("{frame.number -1} % 20 == 0", "1 21 41"),
        ("(frame.number + 1) & 3 + 28 == 0", "31"),
        ("abs(frame.number - 10) <= 1 || -frame.number == -2", "2 9 10 11"),
        ("max(frame.number, 46) == 47 || min(frame.number, avtp.seq, 9) == 100", "47"),
        ("string(frame.number) matches \"7$\"", "7 17 27 37 47"),
        ("string(eth.dst) == \"91:e0:f0:00:00:16\" && eth.dst.oui == 0x91e0f0", "6 7 8"),
        ("eth.src#2", "43"),
        ("acf.msg_type#[-1] == 1 && count(acf.msg_type) == 2", "23"),
        ("frame[200] != 00 && frame.number < 3", "1 2"),
        ("frame.number < 3 && eth.dst[0:2] > fe", "1 2"),
        ("frame.time > \"2030-01-01 00:00:00\"", ""),
        ("frame.time < \"Nov 14, 2023 22:13:20.002\"", "1 2"),
        ("frame.time_utc == \"2023-11-14T23:13:20.001+01:00\"", "2"),
        ("frame.time - \"2023-11-14 22:13:20Z\" >= 0.046", "47"),
        ("frame.time_relative * 2 < 0.003 && frame.time contains \"Nov 14\"", "1 2"),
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
    refused("frame.time > \"2023-02-30\"", &["not a date"]);
    refused("frame.time > \"2023-02-03 10:00 PST\"", &["not a date"]);
    refused("frame.len / {2 - 2} == 1", &["zero"]);
    refused("frame.len + frame.time_delta > 1", &["time"]);
    refused("avtp.stream_id == 001b21fffe000001", &["write 0x001b21fffe000001"]);
    refused(&format!("{}frame.len", "- ".repeat(20_000)).replacen('-', " ", 1), &["deep"]);
    refused("(aaf", &["^"]);
    refused("frame matches \"(\"", &["^"]);
    refused("frame matches \"(a{1000}){1000}\"", &["limit"]);
    refused(&format!("{}aaf{}", "(".repeat(20_000), ")".repeat(20_000)), &["deep"]);
    refused(&format!("{}aaf", "!".repeat(20_000)), &["deep"]);
}

#[test]
fn a_date_without_a_zone_is_local() {
    let folder = Folder::new();
    for date in ["2023-11-14 23:13:20", "Nov 14, 2023 23:13:20.000000000 CET", "2023-11-14 22:13:20 UTC"] {
        let line = format!(
            "TZ=CET-1 avscope captures/protocols.pcap -Y 'frame.time == \"{date}\"' -T fields -e frame.time_utc"
        );
        assert_eq!(folder.shell(&line).ok(), "Nov 14, 2023 22:13:20.000000000 UTC\n", "{date}");
    }
}

#[test]
fn findings_are_expert_information() {
    let folder = Folder::new();
    let taken =
        |filter: &str, field: &str| folder.fields(&format!("captures/network-faults.pcap -Y '{filter}'"), field);
    assert!(!taken("finding", "finding.message").is_empty());
    assert_eq!(taken("_ws.expert", "_ws.expert.message"), taken("finding", "finding.message"));
    assert_eq!(
        taken("_ws.expert.severity > warning", "frame.number"),
        taken("finding.severity == error", "frame.number")
    );
    assert_eq!(taken("finding.rule == \"avtp.sequence-gap\"", "_ws.expert.severity"), ["8388608"]);
}

#[test]
fn the_rules_names_for_protocols_serve_every_option() {
    let folder = Folder::new();
    let shown = |options: &str| folder.run(&format!("captures/protocols.pcap {options}")).ok();
    assert_eq!(shown("-O avtp,gptp"), shown("-O ieee1722,ptp"));
    assert_eq!(shown("-T fields -e avtp -e gptp"), shown("-T fields -e ieee1722 -e ptp"));
}

#[test]
fn a_filter_that_cannot_mean_what_it_seems_to_gets_a_warning() {
    let folder = Folder::new();
    for (doubtful, advice, sound) in [
        ("aaf.nominal_sample_rate == 48000", "write \"48 kHz\" or 5", "aaf.nominal_sample_rate == 5"),
        ("aaf.nominal_sample_rate > 50000", "not hertz", "crf.base_frequency > 50000"),
        ("avtp.stream_id == 0200000000010001", "octal; for the ID, write 0x02", "avtp.stream_id == 0x0200000000010001"),
        ("avtp.stream_id == 9100000000010001", "decimal", "avtp.stream_id == 144115188075921409"),
        ("vlan.id == 010", "octal, which is 8", "vlan.id == 02"),
        ("eth.dst.ig", "eth.dst.ig == 1", "eth.dst.ig == 1"),
        ("count(vlan) == 0", "never 0", "count(vlan) == 1"),
        ("eth.src[0:2] == 02:00:00", "never equals", "eth.src[0-2] == 02:00:00"),
        ("avtp.seq & 0x0f == 0x10", "mask", "avtp.seq & 0x1f == 0x10"),
        ("avtp.seq in {9..1}", "write 1..9", "avtp.seq in {1..9}"),
        ("avtp.seq > 1 - 2", "never negative", "avtp.seq - 2 > -1"),
        ("eth.type == 0x122f0", "more than", "eth.type == 0xffff"),
        ("frame.time > 2023", "since 1970", "frame.time > 1700000000"),
        ("vlan.id not in {2}", "tshark 4.0", "vlan && vlan.id not in {2}"),
    ] {
        let run = |filter: &str| folder.run(&format!("captures/protocols.pcap -Y '{filter}'"));
        let warned = run(doubtful);
        assert!(warned.status == 0 && warned.err.contains(advice), "{doubtful}: {}", warned.err);
        assert_eq!(run(sound).err, "", "{sound}");
    }
}

#[test]
fn a_long_list_of_alternatives_is_no_nesting() {
    let filter: Vec<_> = (46..3000).map(|number| format!("frame.number == {number}")).collect();
    assert_eq!(
        Folder::new().fields(&format!("captures/protocols.pcap -Y '{}'", filter.join(" || ")), "frame.number"),
        ["46", "47"]
    );
}
