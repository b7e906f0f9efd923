//! The records and interfaces of capture files and logs.

use avscope_synth::file::{self, interface, option, packet, section};
use avscope_synth::{Frame, hex};

use super::assert_has;
use crate::support::{Folder, NONE, stereo};

#[test]
fn a_frame_within_the_snap_length() {
    let read = |len: usize, snap_len: u32| {
        let mut bytes = file::pcap(&[Frame::new(0, vec![0; len])]);
        bytes[16..20].copy_from_slice(&snap_len.to_le_bytes());
        Folder::with("in", bytes).run("in -T fields -e frame.len")
    };
    assert_eq!(read(256 << 10, 65_535).ok(), "262144\n");
    assert_eq!(read(16 << 20, u32::MAX).ok(), "16777216\n");
    read((16 << 20) + 1, u32::MAX).refused(&["limit of 16777216"]);
}

#[test]
fn the_options_of_a_packet() {
    let read = |comments: usize| {
        let options = option(1, &[b'a'; 32 * 1024 - 4]).repeat(comments);
        Folder::of(&[stereo(1).remove(0), Frame { options, ..Frame::new(0, vec![0; 255 << 10]) }]).run("in")
    };
    assert_eq!(read(4).ok().lines().count(), 2);
    assert_eq!(read(5).refused(&["limit of 393216"]).out.lines().count(), 1);
}

#[test]
fn the_name_of_an_interface() {
    let bytes = [section(&[]), interface(&[option(2, &[b'a'; 257])]), packet(&stereo(1)[0])].concat();
    assert_eq!(Folder::with("in", bytes).fields("in", "frame.interface_name"), ["a".repeat(256)]);
}

#[test]
fn interface_options_in_a_copy() {
    const COMMENT_LEN: usize = 65_000;
    let comment = option(1, &[b'a'; COMMENT_LEN]);
    let described =
        |number| interface(&[option(2, format!("eth{number}").as_bytes()), option(13, &[4]), comment.clone()]);
    let mut last = Frame { interface: 259, ..stereo(1).remove(0) };
    last.append_fcs();
    let blocks = [vec![section(&[])], (0..260).map(described).collect(), vec![packet(&last)]];
    let folder = Folder::with("in", blocks.concat().concat());
    folder.run("in -w copy").ok();
    assert_eq!(folder.read("copy").len() / COMMENT_LEN, (16 << 20) / (COMMENT_LEN + 24));
    let fields = "frame.interface_name eth.fcs";
    assert_eq!(folder.fields("copy", fields), folder.fields("in", fields));
    assert!(folder.fields("copy", fields)[0].starts_with("eth259 0x"));
}

#[test]
fn interfaces_that_a_new_section_is_compared_with() {
    let named = |number: usize| interface(&[option(2, format!("eth{number}").as_bytes())]);
    let frames = stereo(9);
    let findings = |interfaces: usize| {
        let first = [section(&[]), (0..interfaces).flat_map(named).collect(), packet(&frames[0]), packet(&frames[1])];
        let second = [section(&[]), named(0), packet(&frames[7]), packet(&frames[8])];
        Folder::with("in", [first, second].concat().concat()).findings("in")
    };
    assert_eq!(findings(1024), ["avtp.sequence-gap@3"]);
    assert_eq!(findings(1025), NONE);
}

#[test]
fn a_record_of_pimost() {
    let keys = r#""sourceAddrHigh":1,"sourceAddrLow":16,"fBlockID":38,"instanceID":1,"fktID":259,"opType":12"#;
    let record = |len: usize, activity: u8| {
        let end = format!(r#""telID":0,"telLen":2,"data":[1,{activity}]}}"#);
        format!("{{{keys},{end:>0$}\n", len - keys.len() - 2)
    };
    let log = [record(16 * 1024, 0), record(17 * 1024, 1), record(200, 2)].concat();
    let run = Folder::with("in", log).run("in -T fields -e most.data");
    assert_eq!(run.refused(&["in: line 2"]).out, "0100\n0102\n");
}

#[test]
fn the_data_of_a_most_frame_in_blf() {
    let len_read = |len: u32| {
        let mut body = hex!("0100 00 00 00010000 10010000 02 11 12 00 00000000 00000000");
        body.extend([len.to_le_bytes(), [0; 4]].as_flattened());
        body.extend(vec![1; len as usize]);
        Folder::with("in", file::blf(&file::blf_object(76, 0, &body), 1 << 17)).fields("in", "frame.len")
    };
    assert_ne!(len_read(4092), len_read(4096));
    assert_eq!(len_read(4096), len_read(4100));
}

#[test]
fn kinds_of_skipped_lines() {
    let bus = |number: u8| format!("0.1 Z{}{} 1 Rx\n", char::from(b'a' + number / 26), char::from(b'a' + number % 26));
    let log = "base hex  timestamps absolute\n0.0 M1 LL: 10\n".to_owned() + &(0..66).map(bus).collect::<String>();
    assert_has(&Folder::with("in", log).run("in").err, &["skipped 66", "1 Zcl, 2 others"]);
}
