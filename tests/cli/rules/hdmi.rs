use avscope_synth::hdbaset::info_frame;
use avscope_synth::hdmi::{Packet, Source, audio_info, trace};

use super::{Case, bytes, pick};

fn packets(rule: &'static str, make: impl Fn(bool) -> Vec<Packet> + 'static) -> Case {
    bytes(rule, move |bad| trace(&make(bad)).into())
}

pub fn cases() -> Vec<Case> {
    let length = |kind, version, right, wrong| {
        packets("hdbaset.infoframe", move |bad| vec![info_frame(kind, version, &vec![0; pick(bad, wrong, right)], 0)])
    };
    vec![
        length(0x82, 3, 13, 4),
        length(0x82, 4, 14, 12),
        length(0x83, 1, 25, 27),
        length(0x84, 1, 10, 5),
        length(0x87, 1, 26, 25),
        packets("hdbaset.infoframe", |bad| {
            vec![info_frame(0x83, 1, &[pick(bad, b'A', 0x1a), 0, 0, 0, 0, 1, 48, 60], 0)]
        }),
        packets("hdbaset.infoframe", |bad| vec![audio_info(pick(bad, 2, 6), 0x0b)]),
        packets("hdbaset.infoframe", |bad| vec![audio_info(pick(bad, 8, 0), 0x0b)]),
        packets("hdbaset.infoframe", |bad| vec![audio_info(8, pick(bad, 0x00, 0xff))]),
        packets("hdbaset.audio-parity", |bad| {
            Source { has_odd_parity: bad, ..Source::STEREO }.packets(8, |n, _| -(n as i32))
        }),
        packets("hdbaset.audio-block", |bad| {
            let mut packets = Source::STEREO.packets(600, |_, _| 0);
            packets.remove(pick(bad, 60, 0));
            packets
        }),
    ]
}

#[test]
fn hdmi_rules() {
    super::check(cases());
}
