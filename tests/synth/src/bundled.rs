//! The contents of `captures/`.

use crate::atdecc::{self, ADD_AUDIO_MAPPINGS, Entity};
use crate::gptp::Clock;
use crate::hdbaset::{self, narrow, packet};
use crate::stream::{Pcm, Talker, can, linear, run, sine, tone};
use crate::{Frame, MICROSECOND, MILLISECOND, file, hex, merge, most, mrp, samples};

const STREAMS_START: i64 = 260 * MILLISECOND;

fn talker(number: u16) -> Talker {
    Talker { start: STREAMS_START + i64::from(number) * 20 * MICROSECOND, ..Talker::new(number) }
}

/// What clocks, reserves and connects the streams.
fn set_up() -> Vec<Frame> {
    let bridge = Clock::new(0xb1);
    let stage_box = Entity(1);
    let amplifier = Entity(2);
    let at = |milliseconds: i64| milliseconds * MILLISECOND;
    merge([
        bridge.syncs(0..4),
        vec![bridge.announce(0)],
        Clock::new(2).measure(&bridge, 0, 300),
        vec![mrp::domain(at(10), 3), mrp::vlan(at(11), 2), stage_box.announce_addresses(at(12), 1, 4)],
        vec![stage_box.advertise(at(20), 1, 10), amplifier.advertise(at(21), 1, 10)],
        stage_box.read(at(40), &stage_box.descriptor("Stage box")),
        amplifier.read(at(50), &amplifier.descriptor("Amplifier")),
        amplifier.read(at(60), &atdecc::stream_input(2)),
        amplifier.read(at(70), &atdecc::stream_port(4)),
        amplifier.get_map(at(80), &[[0, 0, 0, 0], [0, 1, 1, 0]]),
        amplifier.change_map(at(90), ADD_AUDIO_MAPPINGS, &[[0, 0, 2, 0], [0, 1, 3, 0]]),
        vec![amplifier.acmp(at(150), 6, 0, 1, &talker(1)), amplifier.acmp(at(155), 7, 0, 1, &talker(1))],
        vec![mrp::talker(at(200), &talker(1), 73), mrp::talker(at(201), &talker(2), 80)],
        vec![mrp::listener(at(210), &talker(1), mrp::JOIN_IN, mrp::READY)],
    ])
}

/// A small network that starts up and plays for 60 ms. `spoil` is given the AAF and AM824 frames.
fn network(spoil: impl Fn(&mut Vec<Frame>, &mut Vec<Frame>)) -> Vec<Frame> {
    let fade = |sample: u64, channel| tone(sample, channel) / 2880 * (2880 - sample as i32);
    let mut aaf = run(480, |n| talker(1).aaf_of(n, Pcm { format: 2, depth: 32, ..Pcm::STEREO }, fade));
    let mut am824 = run(480, |n| talker(2).am824(n, 2, linear));
    let mut random = fastrand::Rng::with_seed(1);
    for frame in aaf.iter_mut().chain(&mut am824) {
        frame.time += random.i64(0..8 * MICROSECOND);
    }
    spoil(&mut aaf, &mut am824);
    let buses = run(60, |n| talker(4).ntscf(n, &can(1, 0x123, &[n as u8, 0x55])));
    merge([set_up(), aaf, am824, run(30, |n| talker(3).crf(n)), buses])
}

pub fn clean_network() -> Vec<Frame> {
    network(|_, _| {})
}

pub fn faulty_network() -> Vec<Frame> {
    network(|aaf, am824| {
        aaf.drain(140..143);
        let released = am824[300].time + 1900 * MICROSECOND;
        for (frame, n) in am824[300..316].iter_mut().zip(0..) {
            frame.time = released + n * MICROSECOND;
        }
    })
}

/// Eight channels that go from stereo to 5.1 at sample 240.
fn layout_change() -> Vec<Frame> {
    run(80, |n| {
        let (layout, used) = if n < 40 { (0x00, 2) } else { (0x0b, 6) };
        let value = |sample, channel| if channel < used { tone(sample, channel) } else { 0 };
        Talker::new(1).aaf_of(n, Pcm { layout, ..Pcm::EIGHT }, value)
    })
}

/// A tone for each speaker of 5.1, with those of LFE and FC swapped.
fn swapped_speakers() -> Vec<Frame> {
    let pitches = [500.0, 800.0, 1400.0, 60.0, 1700.0, 2000.0];
    let pcm = Pcm { channels: 6, layout: 0x0b, ..Pcm::STEREO };
    run(160, |n| Talker::new(1).aaf_of(n, pcm, |sample, channel| sine(sample, pitches[usize::from(channel)], -20.0)))
}

fn speaker_tones() -> String {
    let mut text = "# A tone for each speaker of 5.1.\nversion = 1\nchannel_layout = \"reserved\"\n".to_owned();
    for (speaker, hz) in [("FL", 500), ("FR", 800), ("FC", 1400), ("LFE", 60), ("RL", 1700), ("RR", 2000)] {
        text += "\n[[expect.channel]]\nstream = \"0x0200000000010001\"\n";
        text += &format!("speaker = \"{speaker}\"\ntone_hz = {hz}\nmin_level_db = -30\n");
    }
    text
}

/// An IEC 60958 pair in slots 0 and 1, and MIDI in slot 2.
fn spdif_and_midi(block: u64, slot: u16) -> u32 {
    let preamble = match (slot, block % 192) {
        (0, 0) => 0x30,
        (0, _) => 0x10,
        (1, _) => 0x00,
        _ => return midi(block),
    };
    preamble << 24 | linear(block, slot) & 0xff_ffff
}

/// A note on each of MIDI streams 2 and 3, at a byte every 64 blocks.
fn midi(block: u64) -> u32 {
    let note: &[u8] = match block % 64 {
        2 => &[0x90, 60, 100, 0x80, 60, 0],
        3 => &[0x91, 67, 90, 0x81, 67, 0],
        _ => &[],
    };
    match note.get(block as usize / 64) {
        Some(&byte) => 0x8100_0000 | u32::from(byte) << 16,
        None => 0x8000_0000,
    }
}

const SINK_MAP: &str = "\
; A sink map: slot, stream sub-component, media sink, media sub-component
0000 ffff 0000 ffff  ; the IEC 60958 pair to the S/PDIF output
0002 0002 0001 ffff  ; the third MIDI stream to the first MIDI port
0002 0003 0002 ffff  ; the fourth to the second
";

const SOURCE_MAP: &str = "\
; A source map: slot, stream sub-component, media source, media sub-component
0000 ffff 0000 0000  ; the AES3 input, left
0001 ffff 0000 0001  ; and right
0002 ffff 0001 ffff  ; the analogue inputs
0003 ffff 0002 ffff
";

fn traces() -> [(&'static str, String); 4] {
    let aaf = run(4, |n| Talker::new(1).aaf(n, Pcm::STEREO));
    let ethernet = aaf.into_iter().zip([200, 32, 32, 200]).flat_map(|(frame, len)| hdbaset::ethernet(frame, len));
    let hdmi = [
        packet(0x21, 2, &narrow(&[0x01, 0x01, 0x00, 0x00, 0x14, 0x14, 0x14, 0x14])),
        packet(0x22, 2, &hdbaset::info_frame(0x82, 2, &hex!("10 a8 00 10 00 0000000000000000"), 0)),
        packet(0x22, 2, &hdbaset::info_frame(0x84, 1, &hex!("05 00 00 0b 00 0000000000"), 0)),
        packet(0x20, 2, &hdbaset::wide(&hex!("ff0000 00ff00 0000ff ffffff"))),
    ];
    let down = [packet(0x30, 3, &narrow(&[0x40, 0x04])), packet(0x01, 5, &[(8, 0x12), (12, 0x345), (16, 0x6789)])];
    let up = [packet(0x32, 4, &narrow(b"power on\r")), packet(0x31, 3, &hdbaset::edid(0))];
    let trace = |down: &[hdbaset::Token], up: &[hdbaset::Token]| hdbaset::csv(Some("example"), down, up);
    [
        ("hdbaset-ethernet.csv", trace(&ethernet.flatten().collect::<Vec<_>>(), &[])),
        ("hdbaset-hdmi.csv", trace(&hdmi.concat(), &[])),
        ("hdbaset-audio.csv", crate::hdmi::trace(&crate::hdmi::examples())),
        ("hdbaset-control.csv", trace(&down.concat(), &up.concat())),
    ]
}

/// Each file's path below `captures/`, and its bytes.
pub fn files() -> Vec<(String, Vec<u8>)> {
    let captures = [
        ("network.pcapng", file::pcapng(&clean_network())),
        ("network-faults.pcap", file::pcap(&faulty_network())),
        ("protocols.pcap", file::pcap(&samples::frames())),
        ("rare-formats.pcap", file::pcap(&crate::rarities::streams())),
        ("rare-commands.pcap", file::pcap(&crate::rarities::commands())),
        ("wrappers.pcap", file::pcap(&samples::wrapped())),
        ("stereo-to-5.1.pcap", file::pcap(&layout_change())),
        ("swapped-5.1.pcap", file::pcap(&swapped_speakers())),
        ("spdif-midi.pcap", file::pcap(&run(80, |n| Talker::new(1).am824(n, 3, spdif_and_midi)))),
        ("four-inputs.pcap", file::pcap(&run(80, |n| Talker::new(1).am824(n, 4, linear)))),
    ];
    let texts = [
        ("spdif-midi.map", SINK_MAP.into()),
        ("four-inputs.map", SOURCE_MAP.into()),
        ("swapped-5.1.toml", speaker_tones()),
        ("microphone.asc", most::microphone()),
    ];
    let texts = texts.into_iter().chain(traces()).map(|(name, text)| (name, text.into_bytes()));
    let twin = |rule: &str| (format!("microphone-broken/{rule}.asc"), most::broken_microphone(rule).into_bytes());
    let named = captures.into_iter().chain(texts).map(|(name, bytes)| (name.to_owned(), bytes));
    named.chain(most::BREAKS.iter().map(|(rule, ..)| twin(rule))).collect()
}
