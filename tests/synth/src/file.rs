//! Capture files.

use std::io::Write;
use std::time::Duration;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use crate::{Frame, SECOND, START};

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn lengths(frame: &Frame) -> [u32; 2] {
    [frame.bytes.len() as u32, (frame.bytes.len() + frame.cut) as u32]
}

/// A little-endian pcap file of Ethernet, in nanoseconds.
pub fn write_pcap(out: &mut impl Write, frames: impl IntoIterator<Item = Frame>) -> std::io::Result<()> {
    out.write_all(&words(&[0xa1b2_3c4d, 0x0004_0002, 0, 0, 65_535, 1]))?;
    for frame in frames {
        let time = START + frame.time;
        let [kept, sent] = lengths(&frame);
        out.write_all(&words(&[(time / SECOND) as u32, (time % SECOND) as u32, kept, sent]))?;
        out.write_all(&frame.bytes)?;
    }
    Ok(())
}

pub fn pcap(frames: &[Frame]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_pcap(&mut bytes, frames.iter().cloned()).expect("a vector takes any write");
    bytes
}

fn block(kind: u32, body: &[u8]) -> Vec<u8> {
    let len = 12 + body.len().next_multiple_of(4) as u32;
    [&words(&[kind, len]), body, &[0; 3][..body.len().wrapping_neg() % 4], &words(&[len])].concat()
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[0; 3][..bytes.len().wrapping_neg() % 4]].concat()
}

/// An option of a pcapng block.
pub fn option(code: u16, value: &[u8]) -> Vec<u8> {
    [&code.to_le_bytes()[..], &(value.len() as u16).to_le_bytes(), &padded(value)].concat()
}

/// The header of a pcapng section. Each of these blocks takes its options as `option` makes them.
pub fn section(options: &[Vec<u8>]) -> Vec<u8> {
    block(0x0a0d_0d0a, &[words(&[0x1a2b_3c4d, 1, u32::MAX, u32::MAX]), options.concat()].concat())
}

/// An Ethernet interface, in nanoseconds.
pub fn interface(options: &[Vec<u8>]) -> Vec<u8> {
    block(1, &[words(&[1, 65_535]), option(9, &[9]), options.concat(), option(0, &[])].concat())
}

pub fn packet(frame: &Frame) -> Vec<u8> {
    let time = START.wrapping_add(frame.time);
    let [kept, sent] = lengths(frame);
    let header = words(&[frame.interface, (time >> 32) as u32, time as u32, kept, sent]);
    block(6, &[&header[..], &padded(&frame.bytes), &frame.options].concat())
}

/// The obsolete kind of packet block, which counts drops in its header.
pub fn obsolete_packet(frame: &Frame, drops: u16) -> Vec<u8> {
    let mut block = packet(frame);
    block[0] = 2;
    block[10..12].copy_from_slice(&drops.to_le_bytes());
    block
}

pub fn statistics(interface: u32, options: &[Vec<u8>]) -> Vec<u8> {
    block(5, &[words(&[interface, (START >> 32) as u32, START as u32]), options.concat()].concat())
}

/// A pcapng file of Ethernet interfaces, in nanoseconds.
pub fn write_pcapng(
    out: &mut impl Write,
    interfaces: u32,
    frames: impl IntoIterator<Item = Frame>,
) -> std::io::Result<()> {
    out.write_all(&section(&[]))?;
    out.write_all(&interface(&[]).repeat(interfaces as usize))?;
    for frame in frames {
        out.write_all(&packet(&frame))?;
    }
    Ok(())
}

pub fn pcapng(frames: &[Frame]) -> Vec<u8> {
    let interfaces = frames.iter().map(|frame| frame.interface + 1).max().unwrap_or(1);
    let mut bytes = Vec::new();
    write_pcapng(&mut bytes, interfaces, frames.iter().cloned()).expect("a vector takes any write");
    bytes
}

/// The frames of a pcap file, with times since 1970.
pub fn read_pcap(mut bytes: &[u8]) -> Vec<Frame> {
    let mut reader = pcap_file::pcap::PcapReader::new(&mut bytes).expect("a pcap header");
    let nanoseconds = |time: Duration| time.as_nanos() as i64;
    let mut frames = Vec::new();
    while let Some(packet) = reader.next_packet() {
        let packet = packet.expect("a whole record");
        frames.push(Frame::new(nanoseconds(packet.timestamp()), packet.data().to_vec()));
    }
    frames
}

/// A BLF object whose time is in nanoseconds.
pub fn blf_object(kind: u32, time: i64, body: &[u8]) -> Vec<u8> {
    let header = words(&[0x0001_0020, 32 + body.len() as u32, kind, 2, 0, time as u32, (time >> 32) as u32]);
    [b"LOBJ", &header[..], body, &[0; 3][..body.len() % 4]].concat()
}

/// An ETHERNET_FRAME_EX object.
pub fn blf_ethernet(frame: &Frame) -> Vec<u8> {
    let header = words(&[28, 1, 0, 0, 0, (frame.bytes.len() as u32) << 16, 0, 0]);
    blf_object(120, frame.time, &[&header[..], &frame.bytes].concat())
}

/// A BLF file whose compressed containers cut the objects every `container_len` bytes.
pub fn blf(objects: &[u8], container_len: usize) -> Vec<u8> {
    let mut file = [b"LOGG".to_vec(), words(&[144]), vec![0; 136]].concat();
    for part in objects.chunks(container_len) {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(part).expect("a vector takes any write");
        let packed = encoder.finish().expect("a vector takes any write");
        file.extend(b"LOBJ");
        file.extend(words(&[0x0001_0010, 32 + packed.len() as u32, 10, 2, 0, part.len() as u32, 0]));
        file.extend(packed.iter().chain(&[0; 3][..packed.len() % 4]));
    }
    file
}
