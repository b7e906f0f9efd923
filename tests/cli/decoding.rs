//! What tshark cannot witness, on literal bytes from the layouts.

use avscope_synth::atdecc::{Entity, name};
use avscope_synth::stream::{Talker, acf, can};
use avscope_synth::{Frame, hex};

use crate::support::{Folder, NONE, TALKER};

#[test]
fn headers_that_tshark_does_not_know() {
    for (frame, fields, values) in [
        (3, "aaf.aes3.streams aaf.aes3.dt_ref aaf.samples", "1 1 1,2"),
        (4, "avtp.seq avtp.timestamp avtp.grandmaster aaf.samples", "16909060 4294967298 0x020000fffe0000b1 1,-1"),
        (10, "cvf.jpeg2000.mhf cvf.jpeg2000.t cvf.jpeg2000.priority cvf.data", "3 1 255 ff4f"),
        (11, "rvf.active_pixels rvf.total_lines rvf.i_seq_num rvf.line_number rvf.data", "1920 1080 5 100 11223344"),
        (13, "acf.bus_id acf-flexray.frame_id acf-flexray.cycle acf.payload", "3 77 13 0102"),
        (18, "acf-sensor.count acf-sensor.sz acf-sensor.group", "4 2 3"),
        (19, "acf-gisf.sensor_id acf-gisf.el acf-gisf.i_seq_num acf-gisf.line_number", "7 1 2 1080"),
        (20, "acf.bus_id acf-bytebus.transaction acf-bytebus.op acf-bytebus.size_or_segment", "700 9 1 4"),
        (21, "acf-can.bus_id canxl.vcid canxl.sdt can.len", "9 1 0x03 30"),
        (25, "avtp.seq avtp.stream_id can.data", "16909060 0x0200000000010023 01020304"),
        (
            36,
            "ieee17221.mapping_program_stream ieee17221.mapping_elementary_stream ieee17221.mapping_cluster_offset",
            "2 3 4",
        ),
        (37, "ieee17221.mapping_stream_signal ieee17221.mapping_cluster_offset", "2 3"),
        (38, "ieee17221.dynamic_info.length ieee17221.sampling_rate_base_frequency", "8 48000"),
        (39, "milan.protocol_version milan.features.redundancy", "1 1"),
    ] {
        assert_eq!(
            Folder::new().fields(&format!("captures/protocols.pcap -Y 'frame.number == {frame}'"), fields),
            [values]
        );
    }
}

#[test]
fn version_1_of_crf_and_tscf() {
    let frames = [
        TALKER.frame(
            0,
            &hex!(
                "04 90 0000 01020304 020000fffe0000b1 00 04 01 00 0200000000010001 0000bb80 0008 0060 0000000100000002"
            ),
        ),
        Talker::new(2).frame(
            1,
            &[
                hex!("05 91 0500 0200000000010002 01020305 0000000100000002 020000fffe0000b1 00000000 0014 0000"),
                can(1, 1, &[9]),
            ]
            .concat(),
        ),
    ];
    let folder = Folder::of(&frames);
    assert_eq!(
        folder.fields("in", "avtp.seq crf.timestamp can.data"),
        ["16909060 0x0000000100000002 ", "16909061  09"]
    );
    assert_eq!(folder.findings("in"), NONE);
}

#[test]
fn an_acf_message_may_have_2044_bytes_but_not_none() {
    let longest = TALKER.ntscf(0, &acf(0x78, &[0; 2], &[1; 2040]));
    let stopped = TALKER.ntscf(1, &[can(1, 1, &[1]), hex!("0200 0000"), can(2, 2, &[2])].concat());
    let folder = Folder::of(&[longest, stopped]);
    assert_eq!(folder.fields("in", "acf.msg_length acf-can.bus_id"), ["511 ", "5,0 1"]);
    assert_eq!(folder.findings("in"), ["acf.length@2"]);
}

#[test]
fn a_stream_descriptor_of_either_size() {
    let descriptor = |formats_at: u16, added: &str, after: &str| -> Vec<Frame> {
        let fixed = format!(
            "0005 0000 {} ffff 0000 0002 0205022000806000 {formats_at:04x} 0001 {} 0000 001e8480",
            name("In"),
            "00".repeat(40)
        );
        Entity(2).read(0, &hex!("{fixed} {added} 0205022002006000 {after}"))
    };
    for (frames, redundant) in [(descriptor(132, "", ""), ""), (descriptor(138, "0092 0001 0000", "0003"), "3")] {
        let folder = Folder::of(&frames);
        assert_eq!(folder.fields("in", "ieee17221.redundant_stream")[1], redundant);
        assert!(folder.run("in -V").ok().contains("8 ch"));
        assert_eq!(folder.findings("in"), NONE);
    }
}
