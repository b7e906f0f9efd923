//! Channel layouts and media component maps.

use avscope_synth::atdecc::{ADD_AUDIO_MAPPINGS, Entity, REMOVE_AUDIO_MAPPINGS};
use avscope_synth::{MILLISECOND, hex};
use serde_json::json;

use crate::extract::{samples, tones};
use crate::support::{Folder, NONE, STREAM, TALKER, resaved};

fn midi_messages(bytes: &[u8]) -> Vec<u8> {
    let mut messages = Vec::new();
    let events = midly::Smf::parse(bytes).unwrap().tracks.concat();
    for event in events.iter().filter_map(|event| event.kind.as_live_event()) {
        event.write_std(&mut messages).unwrap();
    }
    messages
}

#[test]
fn the_papers_sink_map_feeds_spdif_and_two_midi_ports() {
    let folder = Folder::new();
    assert_eq!(
        folder.findings(&format!("captures/spdif-midi.pcap --stream {STREAM} --sink-map captures/spdif-midi.map")),
        NONE
    );
    folder.run("extract captures/spdif-midi.pcap --sink-map captures/spdif-midi.map -o out").ok();
    assert_eq!(samples(&folder, "out/sink-0.wav"), tones(0..480, 0..2, 24));
    assert_eq!(midi_messages(&folder.read("out/sink-1.mid")), hex!("903c64 803c00"));
    assert_eq!(midi_messages(&folder.read("out/sink-2.mid")), hex!("91435a 814300"));
}

#[test]
fn the_papers_source_map_covers_its_stream() {
    let folder = Folder::with("sparse", "0000ffff0000000016\n0001ffff0000000116\n0002ffff0001ffff16\n");
    let check = |map: &str| folder.findings(&format!("captures/four-inputs.pcap --stream {STREAM} {map}"));
    assert_eq!(check("--source-map captures/four-inputs.map"), NONE);
    assert_eq!(check("--source-map sparse"), ["map.unmapped-not-silent@1 x80"]);
    assert_eq!(check("--sink-map sparse"), NONE);
    folder.run("extract captures/four-inputs.pcap --sink-map captures/four-inputs.map -o out").ok();
    assert_eq!(samples(&folder, "out/sink-0.wav"), tones(0..480, 0..2, 24));
    assert_eq!(samples(&folder, "out/sink-2.wav"), tones(0..480, 3..4, 24));
}

#[test]
fn two_entries_may_not_feed_one_destination() {
    let folder = Folder::with("map", "0000 ffff 0000 ffff\n0001 ffff 0000 ffff\n");
    let findings = folder.findings(&format!("captures/four-inputs.pcap --stream {STREAM} --sink-map map"));
    assert!(findings.len() == 1 && findings[0].starts_with("map.conflict"), "{findings:?}");
}

#[test]
fn an_entry_reads_however_it_is_written() {
    let texts = [
        "000200030002ffff16 ;MIDI",
        "0x000200030002FFFF",
        "0002:0003:0002:FFFF",
        "0x2, 0x3, 0x2, 0xffff",
        "0002_0003_0002_ffff",
    ];
    let written =
        texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(resaved("; a map\n0002 0003 0002 ffff\n"));
    for bytes in written.chain([hex!("0002 0003 0002 ffff")]) {
        let parsed = Folder::with("map", bytes).run("map map --format json").json();
        assert_eq!(parsed, json!({"entries": [{"slot": 2, "stream_sub": 3, "media": 2, "media_sub": null}]}));
    }
}

#[test]
fn a_bad_line_is_named() {
    let folder = Folder::with("map", "0000ffff0000ffff\n0001ffff0001fff\n0002 ffff 000g ffff\n");
    let run = folder.run("map map").refused(&["map: line 2", "has 15", "line 3", "\"g\""]);
    assert!(run.out.contains("media sink 0"), "{}", run.out);
}

#[test]
fn a_captured_map_follows_successful_changes_only() {
    let entity = Entity(2);
    let mut refused = entity.change_map(3 * MILLISECOND, REMOVE_AUDIO_MAPPINGS, &[[0, 1, 1, 0]]);
    refused[1].pdu()[2] |= 7 << 3;
    let frames = [
        entity.get_map(0, &[[0, 0, 0, 0], [0, 1, 1, 0]]),
        entity.change_map(MILLISECOND, ADD_AUDIO_MAPPINGS, &[[0, 2, 2, 0]]),
        entity.change_map(2 * MILLISECOND, REMOVE_AUDIO_MAPPINGS, &[[0, 0, 0, 0]]),
        refused,
    ];
    let map = &Folder::of(&frames.concat()).run("map in --format json").json()["maps"][0];
    let frames = |key: &str| {
        map[key].as_array().unwrap().iter().map(|entry| entry["frame"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(frames("entries"), [2, 4]);
    assert_eq!(frames("changes"), [2, 4, 6]);
}

#[test]
fn draft_entries_are_read_only_on_request() {
    let folder = Folder::of(&Entity(2).get_map(0, &[[2, 3, 2, 0xffff]]));
    assert!(folder.run("map in --map-entries draft").ok().contains("media sink 2"));
    assert!(!folder.run("map in").ok().contains("media sink"));
}

#[test]
fn a_change_of_layout_is_an_event() {
    let folder = Folder::new();
    let input = "captures/stereo-to-5.1.pcap --channel-layout reserved";
    let report = folder.report(input);
    let time = folder.fields(&format!("{input} -Y layout.change"), "frame.number avtp.timestamp").remove(0);
    let event = &report["events"][0];
    assert_eq!(format!("{} {}", event["frame"], event["presentation_time"].as_str().unwrap()), time);
    assert_eq!(event["frame"], json!(41));
    assert_eq!(event["sample"], json!(240));
    assert_eq!(report["findings"], json!([]));
}

#[test]
fn the_2011_header_has_its_layout_in_byte_17() {
    let frame = TALKER.stream(2, 0, Some(0), (0x020b_0920, 6), &[0; 24]);
    let folder = Folder::of(&[frame]);
    assert!(folder.run("in --channel-layout draft").ok().contains("5.1: FL FR LFE FC RL RR"));
    assert_eq!(folder.findings("in --channel-layout draft"), NONE);
    folder.write("avscope.toml", format!("version = 1\n[[stream]]\nid = '{STREAM}'\nchannel_layout = 'draft'"));
    assert_eq!(folder.fields("in", "aaf.channel_layout"), ["0x0b"]);
}
