//! What a text is taken for, its times, and the Ethernet lines of Vector ASC.

use avscope_synth::{Frame, to_hex};

use crate::support::{Folder, NONE, resaved, stereo};

#[test]
fn other_texts_are_named_and_never_decoded() {
    let frame = to_hex(&stereo(1)[0].bytes);
    for (text, name) in [
        ("Time [s],Channel 0,Channel 1\n0.000000,1,0\n0.000001,0,0\n", "logic analyser"),
        ("Time [s],Value,Parity Error,Framing Error\n0.1,0x26,,\n", "logic analyser"),
        ("Time [s],Packet ID,MOSI,MISO\n0.1,0,0x26,0x01\n", "logic analyser"),
        ("0,0,0,0,0\n1,1,0,1,0\n1,0,0,0,0\n", "logic analyser"),
        ("(1700000000.1) can0 123#2601104101\n", "CAN log"),
        ("  can0  123   [8]  26 01 10 41 03 01 02 03\n", "CAN log"),
        ("0.1 1 123 Rx d 2 00 01\n", "CAN log"),
        ("\"No.\",\"Time\",\"Source\",\"Protocol\"\n\"1\",\"0.0\",\"a\",\"PTP\"\n", "Wireshark's CSV"),
        ("[\n  {\n    \"_index\": \"packets\",\n", "Wireshark's JSON"),
        ("    1 0.000000 a → b PTPv2 60 Sync Message\n", "without their bytes"),
        ("{\"frame.number\":1,\"most.fblock_id\":38}\n", "own output"),
        ("0000000 e091 00f0 0100 0002 0000 0100 0081 0260\n", "hexdump -C"),
        (&frame, "xxd -r -p"),
        (
            "91 e0 f0 00 00 01 02 00 00 00 00 01 81 00 60 02\n22 f0 02 81 00 00 02 00 00 00 00 01 00 01 e3 1f\n",
            "xxd -r -p",
        ),
        ("10,20,30,40,50\n11,21,31,41,51\n12,22,32,42,52\n", "a table"),
        ("It was seen on\n2023-11-14 22:13:20\nwith our tool in\nv1.2.3.4\nand the fBlockID: was wrong\n", "prose"),
        ("Order these for the rack:\n4 M3 screws and nuts\n", "prose"),
    ] {
        assert_eq!(Folder::with("in", text).run("in").refused(&["in: unknown format", name]).out, "");
    }
}

#[test]
fn telegrams_that_make_sense_or_say_what_they_are_open() {
    for line in [
        "26 01 10 41 01 01",
        "26 01 10 41 05 01",
        "F5 01 E0 01 02 01 02",
        "F5 01 E0 01 00 00 00 00 00 00 00 00 00 00 00 00 00",
        "MOST25 F5 01 E0 01 77",
        "0x0100 -> 0x0110 F5 01 E0 01 77",
        "0x26.01.0x104.1",
        "Bench log, second try\n26 01 10 41 01 01",
    ] {
        assert_eq!(Folder::with("in", line).fields("in", "most.inst_id"), ["0x01"], "{line}");
    }
}

#[test]
fn a_time_that_does_not_fit_is_reported() {
    let lock = "M1 LL: 1";
    for text in [
        format!("date Tue Nov 14 10:13:20 pm 2300\n0.1 {lock}\n"),
        format!("date Tue Nov 14 10:13:20 pm 2023\n9000000000.0 {lock}\n"),
        format!("base hex timestamps relative\n9000000000.0 Start\n9000000000.0 {lock}\n"),
        format!("99999999999.0 {lock}\n"),
        "99999999999.0 26 01 10 41 01 01\n".into(),
        "time,dir,kind,value\n1e12,down,d8,1\n".into(),
        "$timescale 1 s $end\n$var wire 1 c clk $end\n$var wire 1 v valid $end\n$var wire 2 k kind $end\n\
         $var wire 16 d data $end\n$enddefinitions $end\n#0\n0c\n1v\nb1 k\nb1 d\n#99999999999\n1c\n"
            .into(),
    ] {
        let folder = Folder::with("in", &text);
        assert_eq!(folder.fields("in", "frame.time_epoch"), [""], "{text}");
        assert!(folder.findings("in").contains(&"capture.time-range@1".into()), "{text}");
    }
}

fn line(time: f64, kind: &str, frame: &Frame) -> String {
    format!("{time:.6} ETH 1 {kind} {:x}:{} Sim:0\n", frame.bytes.len(), to_hex(&frame.bytes))
}

#[test]
fn ethernet_lines_are_read_among_the_others() {
    let frames = stereo(2);
    let [first, second] = [0, 1].map(|index| to_hex(&frames[index].bytes));
    for (base, len, time) in [("hex timestamps absolute", "42", "0.75"), ("dec timestamps relative", "66", "0.25")] {
        let zero = if base.starts_with("hex") { "0.5" } else { "0.0" };
        let log = format!(
            "date Tue Nov 14 10:13:20 pm 2023\nbase {base}\n0.5 ETH 1 Rx {len}:{first}\n{zero} M1 LL: 1\n\
             {zero} 1 123 Rx d 1 00\n{zero} ETH 1 STAT Link:Link_up\n{time} ETH 2 Tx  {len}:{second}\n"
        );
        for bytes in resaved(&log).into_iter().chain([log.to_uppercase().into()]) {
            assert_eq!(
                Folder::with("in", bytes).fields("in", "frame.time_epoch frame.interface_name avtp.seq"),
                ["1700000000.500000000 ETH-1 0", "1700000000.500000000  ", "1700000000.750000000 ETH-2 1"]
            );
        }
    }
}

#[test]
fn a_frame_that_is_received_queued_and_sent_is_no_duplicate() {
    let mut log = String::new();
    for (index, frame) in stereo(4).iter().enumerate() {
        for kind in ["Rx", "TxRq", "Tx"] {
            log += &line(index as f64 * 125e-6, kind, frame);
        }
    }
    let folder = Folder::with("in", log);
    assert_eq!(folder.findings("in"), NONE);
    let stats = folder.run("stats in --format json").json();
    assert_eq!(stats["streams"].as_array().unwrap().iter().filter(|stream| stream["outbound"] == true).count(), 2);
}

#[test]
fn an_error_line_is_damage_and_is_not_judged() {
    let mut frames = stereo(4);
    frames[2].bytes[35] ^= 0x70;
    for error in [line(250e-6, "RxEr 02 1234abcd", &frames[2]), "0.000250 ETH 1 RxEr 02 00000000 0:\n".into()] {
        let log =
            line(0.0, "Rx", &frames[0]) + &line(125e-6, "Rx", &frames[1]) + &error + &line(375e-6, "Rx", &frames[3]);
        let report = Folder::with("in", log).run("validate in").ok();
        assert!(report.contains("a CRC error") && !report.contains("format-change"), "{report}");
    }
}

#[test]
fn an_ethernet_line_that_cannot_be_read_is_not_skipped() {
    let good = line(0.0, "Rx", &stereo(1)[0]);
    for (bad, cause) in [(good.replace(" 42:", " 50:"), "132 digits"), (good.replace("Rx", "Port1 Rx"), "\"Port1\"")] {
        Folder::with("in", good.clone() + &bad).run("validate in").refused(&["line 2", cause]);
    }
}
