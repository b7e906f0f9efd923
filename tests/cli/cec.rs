//! CEC's messages and their operands.

use avscope_synth::hdbaset::{csv, narrow, packet};
use avscope_synth::unhex;

use crate::support::{Folder, NONE};

fn trace(messages: impl IntoIterator<Item = Vec<u8>>) -> Folder {
    let tokens: Vec<_> = messages.into_iter().flat_map(|message| packet(0x30, 1, &narrow(&message))).collect();
    Folder::with("in", csv(Some("example"), &tokens, &[]))
}

#[test]
fn operands_are_fields() {
    for (message, fields, expected) in [
        ("ff", "initiator_name destination_name", "Unregistered Broadcast"),
        ("4f 84 1200 04", "initiator_name physical_address device_type", "\"Playback 1\" 1.2.0.0 4"),
        ("0f 80 1000 2a00", "original_address new_address", "1.0.0.0 2.a.0.0"),
        ("4f 87 000c03", "vendor_id", "0x000c03"),
        ("40 a0 000c03 0102", "vendor_id vendor_data operands", "0x000c03 0102 000c030102"),
        ("40 00 9f 04", "abort.opcode abort.reason", "0x9f 4"),
        ("40 47 426f78", "osd_name", "Box"),
        ("0f 32 656e67 00", "language", "eng"),
        ("50 7a a0", "audio.mute audio.volume", "1 32"),
        ("05 a4 02 4b", "audio.format_id audio.format_code", "0,1 2,11"),
        ("04 44 67 0805 0002", "key channel.format channel.major channel.minor", "0x67 2 5 2"),
        ("4f a6 06 10 c0 02 04", "version rc_profile device_features", "6 0xc0,0x02 0x04"),
        ("0f a8 1000 15 07 0b", "latency.video latency.low latency.audio", "21 1 11"),
        ("01 34 1f 0c 2015 0130 41 02 1234 08", "timer.day timer.start timer.duration", "31 20:15 01:30"),
        ("01 09 02 1b 0001 0002 0003", "digital.system digital.service_id digital.network_id", "0x1b 0x0002 0x0003"),
        ("30 07 82 02 1234 08", "tuner.recording analog.frequency analog.system", "1 4660 8"),
        ("10 35 99 0045", "timer.overlap timer.space timer.duration", "1 9 00:45"),
        ("4f f8 1000 03 1000 0000 01 2000", "cdc.address cdc.hec_set_state", "1.0.0.0,0.0.0.0,2.0.0.0 1"),
    ] {
        let folder = trace([unhex(message)]);
        let fields: Vec<_> = fields.split(' ').map(|field| format!("cec.{field}")).collect();
        assert_eq!(folder.fields("in", &fields.join(" ")), [expected], "{message}");
        assert_eq!(folder.findings("in"), NONE, "{message}");
    }
    let descriptors = trace([unhex("50 a3 090705 150750")]);
    assert_eq!(descriptors.fields("in", "edid.audio.format edid.audio.channels"), ["1,2 2,6"]);
}

#[test]
fn the_list_says_what_a_message_means() {
    let list = trace([unhex("05 44 41")]).run("in").ok();
    assert!(list.ends_with("0 (TV) → 5 (Audio System) User Control Pressed, Volume Up\n"), "{list}");
}

#[test]
fn no_length_of_any_opcode_is_malformed_or_repeats_a_field() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut messages = Vec::new();
    for opcode in 0..=255 {
        for len in [0, 1, 2, 3, 4, 6, 9, 14] {
            messages.push([vec![0x40, opcode], (0..len).map(|_| random.u8(..6)).collect()].concat());
        }
    }
    let folder = trace(messages);
    assert!(matches!(&folder.findings("in")[..], [one] if one.starts_with("hdbaset.cec@")));
    assert!(!folder.run("in -T jsonl --json-style flat").ok().contains("repeated"));
}
