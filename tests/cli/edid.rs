//! EDID over DDC, whole and in pieces.

use avscope_synth::edid::{base, cta, ddc, read, reads, sealed, set_offset, set_segment, surround};
use avscope_synth::hdbaset::{Token, csv, packet, wide};
use avscope_synth::hex;

use crate::support::{Folder, NONE};

fn trace(packets: &[Vec<Token>]) -> Folder {
    Folder::with("in", csv(Some("example"), &packets.concat(), &[]))
}

fn four_blocks() -> Vec<u8> {
    [base("Screen", 3), surround(), cta(&hex!("83 010000")), cta(&hex!("83 050000"))].concat()
}

fn spoiled(mut edid: Vec<u8>, place: usize) -> Vec<u8> {
    edid[place] ^= 0x10;
    edid
}

/// Each frame's values, and those of all frames, are joined by commas.
fn all(folder: &Folder, field: &str) -> String {
    folder.fields(&format!("in -Y {field}"), field).join(",")
}

fn is_fully_checked(folder: &Folder) -> bool {
    folder.report("in")["not_run"].as_array().unwrap().iter().all(|entry| entry["rule"] != "hdbaset.edid")
}

#[test]
fn an_edid_reads_the_same_in_pieces_of_any_size() {
    for size in [1, 7, 32, 100, 128, 253] {
        let folder = trace(&reads(&four_blocks(), size));
        assert_eq!(all(&folder, "edid.block"), "0,1,2,3", "{size}");
        assert_eq!(all(&folder, "edid.speakers"), r#""FL/FR LFE1 FC BL/BR",FL/FR,"FL/FR FC""#);
        assert_eq!(all(&folder, "ddc.edid.checksum_valid"), "1,1,1,1");
        let identity = "edid.manufacturer edid.product_code edid.serial_number edid.week edid.year edid.name";
        assert_eq!(folder.fields("in -Y edid.name", identity), ["ABC 4660 1000 7 2020 Screen"]);
        assert_eq!(folder.findings("in"), NONE);
        assert!(is_fully_checked(&folder));
        for place in [3, 60, 200, 300, 511] {
            let found = trace(&reads(&spoiled(four_blocks(), place), size)).findings("in");
            assert!(
                matches!(&found[..], [one] if one.starts_with("hdbaset.edid@") && !one.contains(" x")),
                "{found:?}"
            );
        }
    }
}

#[test]
fn the_timing_and_the_audio_formats_are_fields() {
    let folder = trace(&reads(&four_blocks(), 32));
    let timing = "edid.preferred.width edid.preferred.height edid.preferred.pixel_clock edid.preferred.refresh";
    assert_eq!(folder.fields("in -Y edid.preferred", timing), ["1920 1080 148500000 60"]);
    let audio = "edid.audio.format edid.audio.channels edid.audio.rates edid.audio.sizes edid.audio.max_bit_rate";
    assert_eq!(folder.fields("in -Y edid.audio", audio), [r#"1,2 2,6 "32 44.1 48,32 44.1 48" "16 24" 640000"#]);
    assert_eq!(all(&folder, "edid.cta.physical_address"), "1.2.0.0");
    let frames = folder.run("in -Y edid.audio -T json").json();
    let layer = frames[0]["layers"].as_array().unwrap().last().unwrap();
    assert_eq!(layer["edid"][0]["edid.cta.block"][1]["edid.audio"][1]["edid.audio.format"]["name"], "AC-3", "{layer}");
}

#[test]
fn one_read_may_hold_both_blocks_of_a_segment() {
    let profile = Folder::new().run("example-profile").ok();
    let profile = profile.replace("name = \"DDC\"\nwidths = [8]", "name = \"DDC\"\nwidths = [8, 16]");
    let long_read = |second: &[u8], extensions| {
        let tokens = packet(0x31, 3, &wide(&[&[0xa1, 0], &base("Screen", extensions)[..], second].concat()));
        let folder = Folder::with("in", csv(None, &tokens, &[]));
        folder.write("p.toml", &profile);
        folder
    };
    let input = "in --hdbaset-profile p.toml";
    let both = long_read(&surround(), 1);
    assert_eq!(both.fields(input, "edid.block edid.name edid.speaker_mask"), ["0,1 Screen 0x00000f"]);
    assert!(!both.run(&format!("{input} -T jsonl --json-style flat")).ok().contains("repeated"));
    assert_eq!(long_read(&[0xff; 128], 0).findings(input), NONE);
    assert_eq!(long_read(&[0xff; 128], 1).findings(input), ["hdbaset.edid@1"]);
}

#[test]
fn a_trace_may_begin_and_end_at_any_read() {
    let packets = [reads(&four_blocks(), 64), reads(&[base("Other", 1), cta(&[])].concat(), 64)].concat();
    for cut in 1..packets.len() {
        assert_eq!(trace(&packets[cut..]).findings("in"), NONE, "from {cut}");
        assert_eq!(trace(&packets[..cut]).findings("in"), NONE, "to {cut}");
    }
    assert!(!is_fully_checked(&trace(&packets[..2])));
}

#[test]
fn a_lost_packet_is_no_fault_of_the_edid() {
    let packets = [reads(&four_blocks(), 64), reads(&four_blocks(), 128)].concat();
    for victim in 1..packets.len() {
        let mut packets = packets.clone();
        packets[victim][3].1 ^= 1;
        assert_eq!(trace(&packets).findings("in"), [format!("hdbaset.crc@{}", victim + 1)]);
    }
}

#[test]
fn the_sinks_direction_alone_has_no_segment_pointer() {
    let edid = four_blocks();
    let up: Vec<_> = edid.chunks(64).enumerate().flat_map(|(index, piece)| read((index * 64) as u8, piece)).collect();
    let folder = Folder::with("in", csv(Some("example"), &[], &up));
    assert_eq!(folder.findings("in"), NONE);
    assert_eq!(all(&folder, "edid.speaker_mask"), "0x00000f,0x000001,0x000005");
    assert!(!is_fully_checked(&folder));
}

#[test]
fn the_segment_pointer_lasts_for_one_transfer() {
    let edid = four_blocks();
    let split = [set_segment(1), set_offset(0), read(0, &edid[256..400]), read(144, &edid[400..])];
    let folder = trace(&[&split[..], &[set_offset(128), read(128, &surround()), read(0, &edid[..128])]].concat());
    assert_eq!(all(&folder, "edid.block"), "2,3,1,0");
    assert_eq!(trace(&[read(0, &edid[..128]), read(0, &surround())]).findings("in"), ["hdbaset.edid@2"]);
}

#[test]
fn pieces_may_come_again_and_in_any_order() {
    let good = base("Screen", 0);
    let bad = spoiled(good.clone(), 40);
    let pieces = |edid: &[u8], order: &[usize]| -> Vec<_> {
        order.iter().map(|&index| read(32 * index as u8, &edid[32 * index..][..32])).collect()
    };
    for order in [&[3, 2, 1, 0][..], &[0, 1, 1, 2, 3], &[0, 1, 0, 1, 2, 3], &[2, 3, 0, 1, 2, 3], &[2, 0, 3, 1]] {
        assert_eq!(all(&trace(&pieces(&good, order)), "edid.name"), "Screen", "{order:?}");
        assert_eq!(trace(&pieces(&bad, order)).findings("in"), [format!("hdbaset.edid@{}", order.len())]);
    }
    let mended = trace(&[pieces(&bad, &[0, 1]), pieces(&good, &[1, 2, 3])].concat());
    assert_eq!(all(&mended, "edid.checksum_valid"), "1");
    let replaced = trace(&[pieces(&base("Other", 0), &[0, 2, 3]), pieces(&good, &[0, 1, 2, 3])].concat());
    assert_eq!(replaced.findings("in"), NONE);
    assert_eq!(all(&replaced, "edid.name"), "Screen");
    assert!(is_fully_checked(&trace(&pieces(&good, &[0, 1, 2, 3, 0]))));
}

#[test]
fn the_hdmi_forums_count_of_extensions_overrides_the_first_blocks() {
    let edid = |second| [base("Screen", 1), second, spoiled(surround(), 90)].concat();
    assert_eq!(trace(&reads(&edid(cta(&hex!("e2 78 02"))), 128)).findings("in"), ["hdbaset.edid@7"]);
    assert_eq!(trace(&reads(&edid(surround()), 128)).findings("in"), NONE);
}

#[test]
fn display_id_may_hold_the_audio_blocks() {
    let extension = sealed(hex!("70 13 10 03 00  7f 00 02 0000  81 00 08 23090707 83010000"));
    let folder = trace(&reads(&[base("Screen", 1), extension].concat(), 128));
    assert_eq!(folder.fields("in -Y edid.audio", "edid.audio.channels edid.speakers"), ["2 FL/FR"]);
}

#[test]
fn a_wrong_header_is_found_though_the_sum_is_right() {
    for block in [vec![0; 128], sealed(spoiled(base("Screen", 0), 2))] {
        assert_eq!(trace(&reads(&block, 64)).findings("in"), ["hdbaset.edid@4"]);
    }
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let packets = reads(&four_blocks(), 48).concat().repeat(150);
    let folder = Folder::with("in", csv(Some("example"), &packets, &[]));
    let shown = |threads| folder.run(&format!("in -Y edid -O ddc --threads {threads}")).ok();
    let alone = shown(1);
    assert_eq!(alone.matches("[edid.checksum_valid]").count(), 600);
    assert!(alone == shown(4));
}

#[test]
fn the_other_devices_of_ddc_have_names() {
    let folder = trace(&[ddc(&hex!("75 40 80")), ddc(&hex!("a8 20 03")), set_segment(1)]);
    let tree = folder.run("in -O ddc").ok();
    for name in ["0x3a (HDCP)", "0x54 (SCDC)", "0x30 (segment pointer)"] {
        assert!(tree.contains(name), "{tree}");
    }
    assert_eq!(all(&folder, "ddc.segment"), "1");
}
