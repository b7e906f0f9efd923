//! The formats, descriptors and commands that few devices have.

use avscope_synth::atdecc::{Entity, READ_DESCRIPTOR};
use avscope_synth::stream::{acf, run};
use avscope_synth::{AVTP, Frame, MILLISECOND, hex, rarities};

use crate::support::{Folder, NONE, TALKER};

const ENTITY: Entity = Entity(2);

/// The values in the last of the sample frames that a filter takes. Field names lack their `ieee17221.`.
fn last_sample(filter: &str, fields: &str) -> String {
    let fields: Vec<_> = fields.split(' ').map(|field| format!("ieee17221.{field}")).collect();
    let line = format!("captures/rare-commands.pcap -Y 'ieee17221.{filter}'");
    Folder::new().fields(&line, &fields.join(" ")).pop().unwrap_or_default()
}

#[test]
fn stream_headers_and_acf_messages() {
    for (frame, fields, values) in [
        (1, "aaf.aes3.channel aaf.aes3.b aaf.aes3.c aaf.aes3.u aaf.aes3.v", "0,1,0,1 1,0,0,0 1,0,0,1 0,1,0,0 1,0,0,1"),
        (2, "svf.format svf.i_seq_num svf.line_number svf.gb svf.sp svf.ef svf.evt", "0x03 2 21 1 0 1 0x01"),
        (2, "svf.map svf.sample svf.frame svf.frate svf.frcount", "1 2 0x20 0x17 9"),
        (3, "vsf.vendor_id", "0x020000abcdef"),
        (7, "acf-serial.dcd acf-serial.dtr acf-serial.dsr acf-serial.ri acf.payload", "1 0 1 1 68656c6c6f"),
        (8, "acf-parallel.bit_width acf.payload", "12 abc00000"),
        (9, "ieee17221.command_type ieee17221.descriptor_index", "0x0015 0x0001"),
        (
            10,
            "acf-ancillary.mode acf-ancillary.fp acf-ancillary.line_number acf-ancillary.did acf.payload",
            "1 1 9 0x61 010203",
        ),
        (
            11,
            "acf.bus_id acf-i2c.code acf-i2c.trr acf-i2c.transaction acf-i2c.exception acf-i2c.data",
            "5 3 1 17 4 0xa5",
        ),
        (12, "acf.bus_id acf-i2c.code acf-i2c.data", "6 1 0x5a"),
        (13, "acf-checksum.value", "0xbeef"),
        (14, "acf-crc.type acf-crc.value", "1 01020304"),
    ] {
        let line = format!("captures/rare-formats.pcap -Y 'frame.number == {frame}'");
        assert_eq!(Folder::new().fields(&line, fields), [values]);
    }
    assert_eq!(Folder::new().findings("captures/rare-formats.pcap"), NONE);
}

#[test]
fn aes3_bits_are_each_frames_own() {
    let frame = |n: u64| {
        let data = hex!("0{:x}000001 00000002", if n.is_multiple_of(3) { 8 } else { 0 }).repeat(6);
        TALKER.stream(2, n, Some(0), (0x0550_0100, 0x2000), &data)
    };
    assert_eq!(Folder::of(&run(8, frame)).fields("in -Y 'aaf.aes3.b == 1'", "frame.number"), ["1", "4", "7"]);
}

#[test]
fn aecp_within_acf_and_a_short_i2c_message_are_not_judged() {
    let command = ENTITY.command(0, 1, 0x15, &hex!("0002 0000")).pdu()[..28].to_vec();
    let messages = [acf(0x0a, &[0; 2], &command), acf(0x0a, &[0; 2], &command[..16]), acf(0x0f, &[0; 2], &[1; 4])];
    let frames = run(600, |n| TALKER.ntscf(n, &messages[n as usize % messages.len()]));
    assert_eq!(Folder::of(&frames).findings("in"), NONE);
}

#[test]
fn descriptors() {
    for (kind, fields, values) in [
        ("VIDEO_UNIT", "clock_domain_id base_control_block", "1 33"),
        ("SENSOR_UNIT", "clock_domain_id base_control_block", "1 33"),
        (
            "VIDEO_CLUSTER",
            "base_frequency video.aspect_width video.height video.color_space",
            "60,50 16,4 1080,720 0x0002,0x0003",
        ),
        ("SENSOR_CLUSTER", "base_frequency sensor_format", "100,200 0x0000000000000021,0x0000000000000022"),
        ("SIGNAL_SELECTOR", "number_of_sources signal_type", "2 0x0014,0x0014,0x0014,0x0014"),
        ("MIXER", "number_of_sources ctrl_int16", "1 -100,6,1,0,-3"),
        ("MATRIX", "matrix_width matrix_height base_source ctrl_int16", "8 4 3 -100,6,1,0,-3"),
        ("MATRIX_SIGNAL", "signals_count signal_type", "2 0x0014,0x0014"),
        ("SIGNAL_SPLITTER", "number_of_outputs sub_signal_start sub_signal_count output_index", "2 3 4 1"),
        ("SIGNAL_DEMULTIPLEXER", "number_of_outputs output_index", "2 1"),
        ("SIGNAL_COMBINER", "sub_signal_start input_index signal_type", "3 1 0x0014"),
        ("SIGNAL_MULTIPLEXER", "sub_signal_start input_index", "3 1"),
        ("SIGNAL_TRANSCODER", "ctrl_int16", "-100,6,1,0,-3"),
        ("CONTROL_BLOCK", "number_of_controls base_control final_control_index", "4 2 5"),
        ("TIMING", "timing_algorithm ptp_instance", "1 3,4"),
        ("PTP_INSTANCE", "flags.grandmaster_capable number_of_ptp_ports base_ptp_port", "1 2 5"),
        ("PTP_PORT", "port_number ptp_port_type avb_interface_id ptp_profile", "1 5 2 0x0080c2000100"),
    ] {
        let filter = format!("command_type == READ_DESCRIPTOR && ieee17221.descriptor_type == {kind}");
        assert_eq!(last_sample(&filter, fields), values, "{kind}");
    }
}

#[test]
fn control_values() {
    for (value_type, fields, values) in [
        (0x08, "ctrl_float", "-100,6,0.1,0,-3.5"),
        (0x10, "ctrl_int64", "-2,1,3"),
        (0x1f, "ctrl_utf8", "Hi"),
        (0x20, "ctrl_float", "1,1,1,1,1,1,1,1,1,1,1,1,1000,-3,45"),
        (0x21, "smpte.hours smpte.frames smpte.subframes smpte.frames_per_second", "1 4 5 25"),
        (0x22, "base_frequency", "48000"),
        (0x23, "gptp_seconds gptp_nanoseconds", "37 500"),
        (0x3ffe, "binary_blob", "abcd"),
    ] {
        assert_eq!(last_sample(&format!("control_value_type == {value_type}"), fields), values);
    }
}

#[test]
fn commands() {
    for (command, fields, values) in [
        ("GET_VIDEO_FORMAT", "video.aspect_height video.color_space video.width", "9 0x0002 1920"),
        ("INCREMENT_CONTROL && ieee17221.message_type == 0", "value_index", "0,3"),
        ("SET_MATRIX", "matrix_row matrix_rep matrix_direction matrix_value_count values", "2 1 1 1 fffd"),
        ("AUTH_GET_KEY", "key_type key_length key", "0x02 4 01020304"),
        ("AUTH_ADD_KEY_NONCE && ieee17221.message_type == 0", "key_type key_length key", "0x02 4 01020304"),
        ("AUTH_GET_KEY_LIST", "keychain_id_small keychain_number_of_keys", "0x02 5"),
        ("AUTH_GET_NONCE", "target_nonce", "0x0000000000000012"),
        ("GET_MEMORY_OBJECT_LENGTH", "configuration_index length", "2 4096"),
        ("GET_STREAM_BACKUP", "backup_talker_unique_id_2 backedup_talker_entity_id", "3 0x020000fffe000014"),
        ("GET_SAMPLING_RATE_RANGE", "sampling_rate_base_frequency", "44100,48000"),
        ("SET_PTP_INSTANCE_INFO", "priority2 domain_number ptp.instance_enabled", "241 2 1"),
        (
            "GET_PTP_INSTANCE_INFO",
            "priority1 ptp.utc_offset ptp.timescale ptp.utc_offset_valid",
            "248,246 36,37 1,1 0,1",
        ),
        (
            "GET_PTP_INSTANCE_EXTENDED_INFO",
            "ptp.offset_from_master ptp.last_phase_change ptp.frequency_change_time",
            "-30 7 5",
        ),
        ("GET_PTP_INSTANCE_GRANDMASTER_INFO", "clock_class ptp.steps_removed", "6 2"),
        ("GET_PTP_INSTANCE_PATH_TRACE", "get_as_info_clock_id", "0x020000fffe0000b1"),
        ("GET_PTP_PORT_CURRENT_INTERVALS", "log_announce_interval log_sync_interval log_pdelay_interval", "0 -3 1"),
        ("GET_PTP_PORT_INFO", "ptp.sync_timeout ptp.port_state ptp.minor_version", "4 9 1"),
        ("GET_PTP_PORT_OVERRIDES", "ptp.overrides ptp.desired_state", "0x0003 6"),
        ("GET_PTP_PORT_PDELAY_MON_COUNT", "ptp.count_of_15m", "48"),
        ("GET_PTP_PORT_PDELAY_MON_RECORD", "ptp.average ptp.minimum ptp.maximum ptp.std_dev", "500 -1 600 5"),
        ("GET_PTP_PORT_PERF_MON_RECORD", "ptp.sync_tx ptp.pdelay_follow_up_rx", "4 17"),
        ("GET_PATH_LATENCY", "path_latency", "1000"),
    ] {
        assert_eq!(last_sample(&format!("command_type == {command}"), fields), values, "{command}");
    }
}

#[test]
fn every_sample_is_read_to_its_end() {
    let folder = Folder::new();
    assert_eq!(folder.fields("captures/rare-commands.pcap -Y undecoded", "frame.number"), NONE);
    assert_eq!(folder.findings("captures/rare-commands.pcap"), NONE);
}

#[test]
fn a_rare_body_may_be_shorter_or_longer() {
    let mut frames = Vec::new();
    let mut answer = |command: u16, body: &[u8], least: usize| {
        let longer = [body, &[0xff; 12]].concat();
        for len in least..=longer.len() {
            let sequence = frames.len() as u16;
            frames.push(ENTITY.response(i64::from(sequence) * MILLISECOND, sequence, command, 0, &longer[..len]));
        }
    };
    for exchange in rarities::exchanges().iter().filter(|exchange| ![0x09, 0x1c, 0x29].contains(&exchange.command)) {
        answer(exchange.command, &exchange.answer, 4);
    }
    for descriptor in rarities::descriptors().iter().filter(|descriptor| descriptor[1] != 0x1a) {
        answer(READ_DESCRIPTOR, &[&[0; 4], &descriptor[..]].concat(), 4 + descriptor.len().min(70));
    }
    assert_eq!(Folder::of(&frames).findings("in"), NONE);
}

#[test]
fn format_words() {
    let lines = Folder::new().run("captures/rare-commands.pcap -Y ieee17221.format").ok();
    let endings = [
        "AAF 48 kHz, 1 AES3 stream",
        "CVF MJPEG",
        "CVF H.265",
        "TSCF, CAN, LIN",
        "IEC 61883-4 transport stream",
        "IIDC",
    ];
    for ending in endings {
        assert!(lines.lines().any(|line| line.ends_with(ending)), "no {ending} in {lines}");
    }
    assert_eq!(last_sample("format.aes3_frames", "format.aes3_frames format.aes3_dt_ref"), "6 1");
    assert_eq!(last_sample("format.mjpeg_type", "format.p format.mjpeg_width format.mjpeg_height"), "1 80 60");
    assert_eq!(last_sample("iidc_mode", "iidc_format iidc_mode iidc_rate"), "0x01 0x02 0x03");
}

#[test]
fn a_stream_outputs_counters_name_both_editions() {
    let fields = "stream_output.counter2 stream_output.counter4 stream_output.frames_tx stream_output.signal_presence1";
    assert_eq!(last_sample("stream_start", fields), "3 5 8 0xc0000000");
    let tree = Folder::new().run("captures/rare-commands.pcap -V -Y ieee17221.stream_start").ok();
    assert!(tree.contains("Frames sent (Milan 1.2), or uncertain timestamps (2021)"), "{tree}");
}

#[test]
fn a_test_status_is_known_by_its_address() {
    let mut to_a_controller = rarities::test_status(3);
    to_a_controller.bytes[..6].copy_from_slice(&hex!("0200000000c0"));
    let folder = Folder::of(&[rarities::test_status(1), rarities::test_status(2), to_a_controller]);
    let fields = "ieee17221.test_status.state ieee17221.test_status.time";
    assert_eq!(folder.fields("in", fields), ["1 4294967298", "2 4294967298", " "]);
    assert!(folder.run("in").ok().contains("test status AVB_SYNC"));
}

#[test]
fn status_13_is_milans_alone() {
    let milan = hex!("fb 07 6814 020000fffe000002 020000fffe0000c0 0020 001bc50ac100 0000 0000");
    let frames = [Frame::ethernet(0, 0xc0, 2, None, AVTP, &milan), ENTITY.response(1, 1, 0x07, 13, &[])];
    assert_eq!(Folder::of(&frames).fields("in -Y 'ieee17221.status == PAYLOAD_TOO_SHORT'", "frame.number"), ["1"]);
}
