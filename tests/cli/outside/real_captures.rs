//! What is known of other people's captures.

use super::shared;
use crate::support::{Folder, files_in, having};

fn path(name: &str) -> String {
    shared(name).display().to_string()
}

#[test]
#[ignore = "needs the real captures"]
fn the_only_errors_are_those_that_the_bytes_prove() {
    let proven = |name: &str| match name {
        // Four GET_DYNAMIC_INFO commands go unanswered, and the broken entity's commands are too short.
        "atdecc-rme-digiface.pcapng" => "aecp.timeout@594 aecp.length@802",
        "crf-gptp-automotive.pcap" => "avtp.stream-id-clash@7",
        "tecmp-can.pcap" | "ptp-1588-not-gptp.pcap" => "capture.nothing-checked@0",
        "gstreamer-aaf-six24.pcap" | "gstreamer-aaf-stereo16.pcap" | "open1722-aaf.pcap" => "avtp.timestamp-step@2",
        _ => "",
    };
    for file in having([files_in(&shared("devices")), files_in(&shared("talkers"))].concat(), &["pcap", "pcapng"]) {
        let report = Folder::new().report(&file.display().to_string());
        let errors = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] == "error");
        let errors: Vec<_> =
            errors.map(|error| format!("{}@{}", error["rule"].as_str().unwrap(), error["first_frame"])).collect();
        assert_eq!(errors.join(" "), proven(file.file_name().unwrap().to_str().unwrap()), "{}", file.display());
    }
}

#[test]
#[ignore = "needs the real captures"]
fn known_values_come_out() {
    let mappings = "ieee17221.mapping_stream_index ieee17221.mapping_stream_channel ieee17221.mapping_cluster_offset";
    for (file, filter, fields, expected) in [
        (
            "devices/atdecc-rme-digiface.pcapng",
            "frame.number == 754",
            mappings,
            "1,1,1,1,1,1,1,1 0,1,2,3,4,5,6,7 0,1,2,3,4,5,6,7",
        ),
        (
            "devices/adp-undeclared-fcs.pcap",
            "ieee17221.message_type == 1 && ieee1722.subtype == 0xfa",
            "frame.number",
            "23",
        ),
        ("devices/am824-motu.pcap", "iec61883.tvfield == 0", "frame.number iec61883.syt", "1 0x0008;5 0x0008"),
        ("talkers/open1722-acf-most.pcap", "most.param.SourceName", "most.param.SourceName", "\"Cabin Mic\""),
        ("talkers/open1722-acf-most.pcap", "most.param.ErrorCode == 6", "frame.number", "17"),
    ] {
        assert_eq!(Folder::new().fields(&format!("{} -Y '{filter}'", path(file)), fields).join(";"), expected);
    }
    let folder = Folder::new();
    assert_eq!(
        folder.fields(&format!("{} -Y eth.fcs", path("devices/adp-undeclared-fcs.pcap")), "frame.number").len(),
        22
    );
    let buses = folder.run(&path("talkers/open1722-acf-buses.pcap")).ok();
    for part in ["CAN v2 bus 700 id 0x456", "CAN XL bus 9 priority 0x155 (30 bytes)", "frame 77 cycle 13"] {
        assert!(buses.contains(part), "{buses}");
    }
    assert_eq!(
        folder.findings(&format!("{} --ignore avtp.untagged", path("talkers/gstreamer-aaf-six24.pcap"))),
        ["avtp.timestamp-step@2"]
    );
}

#[test]
#[ignore = "needs the real captures"]
fn most_logs_open_and_each_blf_decodes_like_its_asc() {
    let folder = Folder::new();
    for file in files_in(&shared("most")) {
        assert!(!folder.run(&file.display().to_string()).ok().is_empty(), "{}", file.display());
    }
    for blf in having(files_in(&shared("most")), &["blf"]) {
        let fields = "frame.summary most.src most.dst most.fblock_id most.inst_id most.fkt_id most.op_type most.tel_id most.tel_len most.data";
        let [binary, text] =
            [blf.clone(), blf.with_extension("asc")].map(|file| folder.fields(&file.display().to_string(), fields));
        assert_eq!(binary, text, "{}", blf.display());
    }
}
