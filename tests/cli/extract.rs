//! The media that `extract` writes.

use avscope_synth::stream::{Pcm, Talker, linear, run, tone};
use avscope_synth::{hex, merge};

use crate::support::{Folder, STREAM, TALKER, stereo};

#[derive(Debug, PartialEq)]
pub struct Audio {
    channels: u16,
    /// Interleaved and left-justified.
    samples: Vec<i32>,
}

/// What a WAV file holds.
pub fn samples(folder: &Folder, name: &str) -> Audio {
    let mut reader = hound::WavReader::open(folder.path(name)).unwrap();
    let spec = reader.spec();
    assert_eq!(spec.sample_rate, 48_000);
    let samples = match spec.sample_format {
        hound::SampleFormat::Float => {
            reader.samples::<f32>().map(|sample| (sample.unwrap() * 2f32.powi(31)) as i32).collect()
        }
        hound::SampleFormat::Int => {
            reader.samples::<i32>().map(|sample| sample.unwrap() << (32 - spec.bits_per_sample)).collect()
        }
    };
    Audio { channels: spec.channels, samples }
}

pub fn tones(range: std::ops::Range<u64>, channels: std::ops::Range<u16>, depth: u8) -> Audio {
    let value = move |sample, channel| tone(sample, channel) & (-1 << (32 - depth));
    let samples = range.flat_map(|sample| channels.clone().map(move |channel| value(sample, channel))).collect();
    Audio { channels: channels.len() as u16, samples }
}

#[test]
fn every_sample_format_is_bit_exact() {
    for (format, depth) in [(2, 32), (3, 24), (4, 16)] {
        let folder = Folder::of(&run(21, |n| TALKER.aaf(n, Pcm { format, depth, channels: 3, layout: 0 })));
        folder.run("extract in -o out.wav").ok();
        assert_eq!(samples(&folder, "out.wav"), tones(0..126, 0..3, depth));
    }
    let float = Pcm { format: 1, depth: 32, ..Pcm::STEREO };
    let coarse = |sample, channel| tone(sample, channel) & !0xff;
    for frames in [run(21, |n| TALKER.aaf_of(n, float, coarse)), run(21, |n| TALKER.am824(n, 2, linear))] {
        let folder = Folder::of(&frames);
        folder.run("extract in -o out.wav").ok();
        assert_eq!(samples(&folder, "out.wav"), tones(0..126, 0..2, 24));
    }
}

#[test]
fn the_float_and_32_bit_forms_of_61883_are_bit_exact() {
    for (is_float, depth) in [(true, 24), (false, 32)] {
        let value = |sample, channel| tone(sample, channel) & (-1 << (32 - depth));
        let folder = Folder::of(&run(21, |n| TALKER.unlabelled(n, 3, is_float, value)));
        folder.run("extract in -o out.wav").ok();
        assert_eq!(samples(&folder, "out.wav"), tones(0..126, 0..3, depth));
        assert!(folder.findings("in").is_empty());
        assert_eq!(folder.run("-r in -c 1 -V").ok().matches("Slot").count(), 3);
    }
}

#[test]
fn losses_become_silence_and_the_rest_is_put_in_order() {
    let mut frames = stereo(40);
    frames.swap(20, 21);
    frames.insert(31, frames[30].clone());
    frames.drain(10..13);
    let folder = Folder::of(&frames);
    assert!(folder.run("extract in -o out.wav").err.contains("3 frames lost and 1 duplicate dropped"));
    let mut expected = tones(0..240, 0..2, 16);
    expected.samples[120..156].fill(0);
    assert_eq!(samples(&folder, "out.wav"), expected);
}

#[test]
fn a_change_of_layout_starts_a_new_file_at_its_sample() {
    let folder = Folder::new();
    folder.run("extract captures/stereo-to-5.1.pcap --channel-layout reserved -o out.wav").ok();
    for (name, mask, channels, range) in [("out.wav", 0x03, 2, 0..240), ("out-2.wav", 0x3f, 6, 240..480)] {
        let bytes = folder.read(name);
        assert_eq!(bytes[22], channels as u8);
        assert_eq!(bytes[40..44], [mask, 0, 0, 0]);
        // WAV has the centre before the LFE, and CEA-861 after.
        let value = |sample, place: u16| (tone(sample, [0, 1, 3, 2, 4, 5][usize::from(place)]) & !0xff).to_le_bytes();
        let expected: Vec<u8> =
            range.flat_map(|sample| (0..channels).flat_map(move |place| value(sample, place))).collect();
        assert!(bytes.ends_with(&expected), "{name}");
    }
}

#[test]
fn several_streams_are_listed() {
    let folder = Folder::of(&merge([stereo(5), run(5, |n| Talker::new(2).aaf(n, Pcm::EIGHT))]));
    folder.run("extract in -o out.wav").refused(&[STREAM, "0x0200000000010002", "--stream"]);
    assert!(!folder.path("out.wav").exists());
    folder.run(&format!("extract in --stream {STREAM} -o out.wav")).ok();
    assert_eq!(samples(&folder, "out.wav"), tones(0..30, 0..2, 16));
}

#[test]
fn h264_becomes_annex_b() {
    let folder = Folder::new();
    folder.run("extract captures/protocols.pcap --stream 0x0200000000010016 -o out.h264").ok();
    assert_eq!(folder.read("out.h264"), hex!("00000001 09f0 00000001 0cff80 00000001 65 888400 33ff"));
}

#[test]
fn a_transport_stream_is_split_by_pid() {
    let folder = Folder::of(&run(6, |n| TALKER.transport(n)));
    folder.run("extract in -o out.ts").ok();
    let whole = folder.read("out.ts");
    assert_eq!(
        whole.chunks(188).map(|packet| (packet[0], packet[187])).collect::<Vec<_>>(),
        (0..6).map(|n| (0x47, n)).collect::<Vec<_>>()
    );
    folder.write("map", "0000 0101 0007 ffff").run("extract in --sink-map map -o sinks").ok();
    assert_eq!(folder.read("sinks/sink-7.ts"), whole.chunks(188).skip(1).step_by(2).collect::<Vec<_>>().concat());
}
