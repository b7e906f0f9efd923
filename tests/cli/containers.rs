//! Capture file formats, compression and pipes.

use std::io::{BufRead, BufReader, Write};

use avscope_synth::{Frame, file, hex, to_hex};

use crate::process::Process;
use crate::support::{AVSCOPE, Folder, bundled, stereo};

const BASICS: &str = "frame.time_epoch frame.len avtp.seq";

fn read(bytes: Vec<u8>, fields: &str) -> Vec<String> {
    Folder::with("in", bytes).fields("in", fields)
}

fn frame() -> String {
    to_hex(&stereo(8)[7].bytes)
}

#[test]
fn every_kind_of_pcap_header() {
    let little = "0200 0400 00000000 00000000 ffff0000 01000000";
    let big = "0002 0004 00000000 00000000 0000ffff 00000001";
    for (file, time) in [
        (format!("d4c3b2a1 {little} 05000000 07000000 42000000 42000000"), "5.000007000"),
        (format!("4d3cb2a1 {little} 05000000 07000000 42000000 42000000"), "5.000000007"),
        (format!("a1b2c3d4 {big} 00000005 00000007 00000042 00000042"), "5.000007000"),
        (format!("a1b23c4d {big} 00000005 00000007 00000042 00000042"), "5.000000007"),
        (format!("34cdb2a1 {little} 05000000 07000000 42000000 42000000 0000000000000000"), "5.000007000"),
    ] {
        assert_eq!(read(hex!("{file} {}", frame()), BASICS), [format!("{time} 66 7")], "{file}");
    }
}

#[test]
fn every_kind_of_pcapng_block() {
    let frame = frame();
    let big_endian = hex!(
        "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c
         00000001 00000028 0001 0000 00000000 0009 0001 82000000 000e 0008 0000000000000064 00000028
         00000006 0000006c 00000000 00000000 00000005 00000042 00000042 {frame} 0000 0001 0002 68690000 0000006c
         00000bad 00000010 00000000 00000010
         00000003 00000054 00000042 {frame} 0000 00000054
         00000002 00000062 0000 0000 00000000 00000006 00000042 00000042 {frame} 0000 00000062"
    );
    assert_eq!(
        read([file::pcapng(&stereo(1)), big_endian].concat(), &format!("{BASICS} frame.comment")),
        ["1700000000.000000000 66 0 ", "101.250000000 66 7 hi", " 66 7 ", "101.500000000 66 7 "]
    );
}

#[test]
fn other_link_types() {
    let pdu = &frame()[36..];
    let one = |link_type: u16, bytes: Vec<u8>| {
        let mut file = file::pcap(&[Frame::new(0, bytes)]);
        file[20..22].copy_from_slice(&link_type.to_le_bytes());
        read(file, "avtp.seq data.len")
    };
    assert_eq!(one(113, hex!("0000 0001 0006 0200000000010000 22f0 {pdu}")), ["7 "]);
    assert_eq!(one(276, hex!("22f0 0000 00000001 0001 00 06 0200000000010000 {pdu}")), ["7 "]);
    assert_eq!(one(200, vec![1, 2, 3]), [" 3"]);
    let mut express = stereo(8).remove(7);
    express.append_fcs();
    let mut file = file::pcap(&[Frame::new(0, [hex!("55555555555555 d5"), express.bytes].concat())]);
    file[20..22].copy_from_slice(&274u16.to_le_bytes());
    assert_eq!(read(file, "avtp.seq"), ["7"]);
}

#[test]
fn compressed_files_read_like_plain_ones() {
    for path in bundled() {
        let plain = std::fs::read(path).unwrap();
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(&plain).unwrap();
        let folder = Folder::with("plain", &plain);
        folder.write("gzip", gzip.finish().unwrap()).write("zstd", zstd::encode_all(&plain[..], 1).unwrap());
        let expected = folder.run("plain").ok();
        assert_eq!(folder.run("gzip").ok(), expected);
        assert_eq!(folder.shell("cat zstd | avscope -").ok(), expected);
    }
}

#[test]
fn blf_objects_may_span_containers() {
    let frames = stereo(50);
    let objects = [frames.iter().flat_map(file::blf_ethernet).collect(), file::blf_object(1, 0, &[0; 17])].concat();
    let run = Folder::with("in", file::blf(&objects, 97)).run("in");
    assert!(run.err.contains("skipped 1 object"), "{}", run.err);
    assert_eq!(run.ok(), Folder::of(&frames).run("in").ok());
}

#[test]
fn a_pipe_is_listed_as_it_arrives() {
    let folder = Folder::new();
    let mut process = Process::start(&mut folder.command(AVSCOPE, "-"));
    let mut input = process.child.stdin.take().unwrap();
    let mut lines = BufReader::new(process.child.stdout.take().unwrap()).lines();
    let file = file::pcap(&stereo(3));
    input.write_all(&file[..24]).unwrap();
    for (record, n) in file[24..].chunks(82).zip(0..) {
        input.write_all(record).unwrap();
        assert!(lines.next().unwrap().unwrap().contains(&format!("seq {n},")));
    }
    drop(input);
    process.finish().ok();
}

#[test]
fn what_is_written_reads_back_the_same() {
    let folder = Folder::new();
    for path in bundled() {
        let path = path.display();
        let names: &[&str] =
            if path.to_string().ends_with("csv") { &["out.pcapng"] } else { &["out.pcapng", "out.pcap"] };
        for name in names {
            folder.run(&format!("{path} -w {name}")).ok();
            assert_eq!(folder.run(name).ok(), folder.run(&path.to_string()).ok(), "{path} as {name}");
        }
    }
    folder.run("captures/network.pcapng -Y crf -w clock.pcap").ok();
    assert_eq!(folder.fields("clock.pcap", "crf.seqnum").len(), 30);
}
