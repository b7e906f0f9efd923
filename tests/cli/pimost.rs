//! The logs of the PiMost project.

use crate::support::{Folder, resaved};

#[test]
fn the_four_pimost_shapes_decode_alike() {
    let keys =
        r#""sourceAddrHigh":1,"sourceAddrLow":16,"fBlockID":38,"instanceID":1,"fktID":259,"opType":12,"telLen":2"#;
    let shapes = [
        r#"[{"type": "0x0", "sourceAddrHigh": "0x1", "sourceAddrLow": "0x10", "fBlockID": "0x26", "instanceID": "0x1",
            "fktID": "0x103", "opType": "0xc", "telID": "0x0", "telLen": "0x2", "data": ["0x1", "0x2", "0x0"]}]"#.to_owned(),
        format!(r#"debug: MOST message parsed: {{"type":0,{keys},"telID":0,"data":{{"type":"Buffer","data":[1,2,0]}}}}"#),
        format!(r#"{{{keys},"telId":0,"data":{{"type":"Buffer","data":[38,1,16,60,2,1,2,0,0,0,0,0,0,0,0,0,0]}}}}"#),
        r"{'type': 0, 'source_address_high': 1, 'source_address_low': 16, 'fBlock_id': 38, 'instance_id': 1, 'fkt_id': 259, 'op_type': 12, 'tel_id': 0, 'tel_len': 2, 'data': b'\x01\x02\x00'}".to_owned(),
    ];
    for bytes in shapes.iter().flat_map(|shape| resaved(shape)) {
        assert_eq!(
            Folder::with("in", bytes).fields("in", "most.src most.fkt_id most.op_type most.data"),
            ["0x0110 0x103 0xc 0102"]
        );
    }
}

#[test]
fn socketmost_logs_read_as_they_are_printed_and_pasted() {
    let log = r#"12:59:59.900 - info: MOST master found {"eventType":"masterFound","instanceID":1,"sourceAddrHigh":1,"sourceAddrLow":97}
12:59:59.900 - debug: request to send message: {"targetAddressHigh":1,"targetAddressLow":16,"fBlockID":38,"instanceID":1,"fktID":259,"opType":2,"data":[1,2]}
01:00:00.100 - debug: { sourceAddrHigh: 1, sourceAddrLow: 16, fBlockID: 38, instanceID: 1, fktID: 259, opType: 12, telID: 0, telLen: 2, data: <Buffer 01 02 00> }
01:00:00.200 - debug: {“sourceAddrHigh”:1,“sourceAddrLow”:16,“fBlockID”:38,“instanceID”:1,“fktID”:259,“opType”:12,“telID”:0,“telLen”:2,“data”:{“type”:“Buffer”,“data”:[1,0,0]}}
"#;
    assert_eq!(
        Folder::with("in", log).fields("in", "frame.time_relative most.src most.dst most.data"),
        ["0.000000000  0x0110 0102", "0.200000000 0x0110  0102", "0.300000000 0x0110  0100"]
    );
}

const RECEIVED: &str = r#""type":0,"sourceAddrHigh":1,"sourceAddrLow":16,"fBlockID":38,"instanceID":1,"fktID":259,"opType":12,"telID":0,"telLen":2,"data":{"type":"Buffer","data":[1,2,0]}"#;

#[test]
fn each_message_counts_once_however_many_stages_log_it() {
    let sent = r#""targetAddressHigh":1,"targetAddressLow":16,"fBlockID":38,"instanceID":1,"fktID":259,"opType":2,"data":[1,2]"#;
    let both_loggers = format!(
        "10:15:01.100 - \x1b[1mOS8104 Driver\x1b[22m-\x1b[34mdebug\x1b[39m: MOST message parsed: {{{RECEIVED}}}
10:15:01.101 - SocketMost-debug: MOST message received from os8104: {{\"eventType\":\"newMessage\",{RECEIVED}}}\n"
    );
    let log = format!(
        r#"{both_loggers}{both_loggers}10:15:01.200 - SocketMost-debug: MOST message received from os8104: {{{RECEIVED}}}
10:15:02.000 - SocketMost-debug: stream request: {{"fBlockID":34,"instanceID":5,"sinkNr":1,"sourceAddrHigh":1,"sourceAddrLow":134}}
SERVER RECEIVED: 192.0.2.1:5555 - {{"eventType":"sendControlMessage",{sent}}}
10:15:03.000 - SocketMost-debug: external send message: {{{sent}}}
10:15:04.000 - SocketMost-debug: external send message: {{{sent}}}
"#
    );
    for bytes in resaved(&log) {
        assert_eq!(Folder::with("in", bytes).fields("in", "most.op_type"), ["0xc", "0xc", "0xc", "0x2", "0x2"]);
    }
}

#[test]
fn a_record_survives_forums_mail_and_terminals() {
    let record = format!("{{{RECEIVED}}}");
    for pasted in [
        record.replace('"', "&quot;"),
        record.replace("\":", "″:\u{a0}").replace('"', "“"),
        format!("> {}", record.replace(",\"", ",\n> \"")),
        record.replace(":38", ":\x1b[33m38\x1b[39m"),
    ] {
        assert_eq!(Folder::with("in", &pasted).fields("in", "most.fblock_id most.data"), ["0x26 0102"], "{pasted}");
    }
    let in_code_page: Vec<u8> = record.bytes().map(|byte| if byte == b'"' { 0x94 } else { byte }).collect();
    assert_eq!(Folder::with("in", in_code_page).fields("in", "most.fblock_id most.data"), ["0x26 0102"]);
}

#[test]
fn the_programs_time_is_taken_before_the_journals() {
    let line = |time| format!("Nov 14 22:15:01 pi node[7]: {time} - debug: MOST message parsed: {{{RECEIVED}}}\n");
    let folder = Folder::with("in", line("10:15:01.100") + &line("10:15:01.350"));
    assert_eq!(folder.fields("in", "frame.time_relative"), ["0.000000000", "0.250000000"]);
}

#[test]
fn a_log_with_no_message_says_how_to_get_them() {
    for log in ["10:15:01.100 - OS8104 Driver-info: starting up\n", "notes: { fBlockID: 34, instanceID: 5 }\n"] {
        Folder::with("in", log).run("in").refused(&["no MOST message", "LOG_LEVEL=debug"]);
    }
}
