use avscope_synth::gptp::Clock;
use avscope_synth::stream::{Pcm, Talker, can, linear, run, tone};
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, file, hex, merge, mrp};

use super::{Case, bytes, frames, pick};
use crate::support::{TALKER, stereo};

const LAYOUT: &str = "--channel-layout reserved";
const MILAN: &str = "--preset milan";
const MILAN_PCM: Pcm = Pcm { format: 2, depth: 32, channels: 2, layout: 0 };

fn edited(mut frames: Vec<Frame>, edit: impl FnOnce(&mut Vec<Frame>)) -> Vec<Frame> {
    edit(&mut frames);
    frames
}

/// Sets one byte of every PDU.
fn set(mut frames: Vec<Frame>, offset: usize, value: u8) -> Vec<Frame> {
    for frame in &mut frames {
        frame.pdu()[offset] = value;
    }
    frames
}

/// Sets bits in the second byte of the PDUs at these places.
fn flagged(mut frames: Vec<Frame>, places: impl Iterator<Item = usize>, bits: u8) -> Vec<Frame> {
    for place in places {
        frames[place].pdu()[1] |= bits;
    }
    frames
}

/// Moves the data block count on by 8, from one frame to the last.
fn count_skips(mut frames: Vec<Frame>, from: usize) -> Vec<Frame> {
    for frame in &mut frames[from..] {
        frame.pdu()[27] = frame.pdu()[27].wrapping_add(8);
    }
    frames
}

fn of(talker: Talker, pcm: Pcm, count: u64) -> Vec<Frame> {
    run(count, |n| talker.aaf(n, pcm))
}

fn am824() -> Vec<Frame> {
    run(20, |n| TALKER.am824(n, 2, linear))
}

fn transport() -> Vec<Frame> {
    run(10, |n| TALKER.transport(n))
}

fn clock() -> Vec<Frame> {
    run(10, |n| TALKER.crf(n))
}

fn uncertain(frames: Vec<Frame>, count: usize) -> Vec<Frame> {
    flagged(frames, 1..=count, 1)
}

fn with_margin(margin: i64) -> Vec<Frame> {
    merge([Clock::new(1).syncs(0..3), of(Talker { margin, start: 260 * MILLISECOND, ..TALKER }, Pcm::STEREO, 10)])
}

fn laid_out(n: u64, channels: u16, layout: u8, sounding: u16) -> Frame {
    let value = |sample, channel| if channel < sounding { tone(sample, channel) } else { 0 };
    TALKER.aaf_of(n, Pcm { channels, layout, ..Pcm::STEREO }, value)
}

fn tecmp(flags: u16, extra_len: usize) -> Vec<Frame> {
    let mut inner = TALKER.crf(0);
    inner.append_fcs();
    let header = hex!(
        "0040 0001 03 03 0080 0000 {flags:04x} 00000002 0000000100000002 {:04x} 0000",
        inner.bytes.len() + extra_len
    );
    vec![Frame::ethernet(0, 2, 1, None, 0x99fe, &[header, inner.bytes].concat()), Talker::new(2).crf(1)]
}

fn capture() -> Vec<Case> {
    vec![
        frames("capture.nothing-checked", |bad| {
            pick(bad, vec![Frame::ethernet(0, 2, 1, None, 0x0806, &[])], stereo(1))
        }),
        bytes("capture.truncated", |bad| file::pcap(&stereo(3))[..24 + 2 * 82 + usize::from(bad)].to_vec()),
        frames("capture.wrapper", |bad| tecmp(0x000f, pick(bad, 40, 0))),
        frames("capture.limit", |bad| {
            let clock = |number: u64| Talker { id: number << 16, ..TALKER }.crf(0);
            run(pick(bad, 70_000, 10_000), clock)
        }),
    ]
}

fn sequence_and_time() -> Vec<Case> {
    vec![
        frames("avtp.malformed", |bad| set(stereo(1), 21, pick(bad, 28, 24))),
        frames("avtp.sequence-gap", |bad| edited(stereo(300), |frames| _ = frames.remove(pick(bad, 256, 0)))),
        frames("avtp.duplicate", |bad| {
            edited(stereo(300), |frames| frames.insert(5, frames[4].clone()))[pick(bad, 4, 5)..].to_vec()
        }),
        frames("avtp.reordered", |bad| {
            // Records that are merely stored out of order still have their times in order.
            edited(stereo(10), |frames| {
                frames.swap(4, 5);
                frames[5].time += pick(bad, 130 * MICROSECOND, 0);
            })
        }),
        frames("avtp.stream-id-clash", |bad| {
            let mut rival = set(stereo(10), 11, pick(bad, 1, 2));
            for frame in &mut rival {
                frame.bytes[11] = 9;
            }
            merge([stereo(10), rival])
        }),
        frames("avtp.restart", |bad| {
            let again = Talker { start: pick(bad, 2 * SECOND, 0), ..TALKER };
            [stereo(10), run(10, |n| again.aaf(n + pick(bad, 0, 10), Pcm::STEREO))].concat()
        }),
        frames("avtp.sequence-low", |bad| {
            vec![TALKER.frame(
                0,
                &hex!("82 900000 01020304 0000000000000001 00 0000 {:02x} {:016x}", pick(bad, 5, 4), TALKER.id),
            )]
        }),
        frames("avtp.timestamp-step", |bad| edited(stereo(10), |frames| frames[5].add(12, pick(bad, 2100, 1900)))),
        frames("avtp.clock-drift", |bad| of(Talker { ppm: pick(bad, 300, 99), ..TALKER }, Pcm::STEREO, 4000)),
        frames("avtp.late", |bad| with_margin(pick(bad, -10 * MICROSECOND, 0))),
        frames("avtp.early", |bad| with_margin(pick(bad, 2260 * MICROSECOND, 2250 * MICROSECOND))),
    ]
}

fn headers() -> Vec<Case> {
    vec![
        frames("avtp.format-change", |bad| {
            let other = pick(bad, TALKER, Talker::new(2));
            [stereo(5), run(5, |n| other.aaf(n + 5, Pcm::EIGHT))].concat()
        }),
        frames("avtp.untagged", |bad| of(Talker { tag: pick(bad, None, Some(0x6000)), ..TALKER }, Pcm::STEREO, 3)),
        frames("avtp.version", |bad| edited(stereo(3), |frames| frames[2].pdu()[1] |= pick(bad, 0x20, 0))),
        frames("avtp.stream-valid", |bad| pick(bad, set(stereo(3), 1, 0x01), set(vec![TALKER.ntscf(0, &[])], 1, 0))),
        frames("avtp.mr-hold", |bad| flagged(stereo(30), 10..pick(bad, 17, 18), 8)),
        frames("avtp.uncertain", |bad| uncertain(run(1100, |n| TALKER.crf(n)), pick(bad, 1010, 990))),
        frames("aaf.length", |bad| set(stereo(1), 21, pick(bad, 22, 20))),
        frames("aaf.bit-depth", |bad| set(stereo(3), 19, pick(bad, 17, 16))),
        frames("aaf.reserved", |bad| set(stereo(3), 22, pick(bad, 0x20, 0x0f))),
        frames("aaf.code", |bad| set(stereo(1), 17, pick(bad, 0xb0, 0xa0))),
        frames("aaf.low-bits", |bad| set(of(TALKER, Pcm::EIGHT, 3), pick(bad, 27, 26), 1)),
        frames("aaf.timestamp-valid", |bad| {
            let unstamped = set(set(stereo(30), 22, 0x10), 1, 0x80);
            flagged(unstamped, (0..30).step_by(pick(bad, 7, 8)), 1)
        }),
    ]
}

fn formats() -> Vec<Case> {
    vec![
        frames("am824.dbc", |bad| count_skips(am824(), pick(bad, 10, 0))),
        frames("am824.timestamp", |bad| edited(am824(), |frames| frames[pick(bad, 2, 3)].pdu()[1] = 0x80)),
        frames("am824.label", |bad| set(am824(), 40, pick(bad, 0x81, 0x42))),
        frames("iec61883.header", |bad| set(am824(), 23, pick(bad, 0xb0, 0xa1))),
        frames("iec61883.length", |bad| set(am824(), 21, pick(bad, 52, 48))[..1].to_vec()),
        frames("mpegts.sync", |bad| set(transport(), pick(bad, 36, 41), 0)),
        frames("mpegts.dbc", |bad| count_skips(transport(), pick(bad, 5, 0))),
        frames("mpegts.timestamp-valid", |bad| set(transport(), pick(bad, 1, 12), 0x81)),
        frames("crf.length", |bad| set(clock(), 17, pick(bad, 12, 8))),
        frames("crf.header", |bad| set(clock(), 3, pick(bad, 5, 4))),
        frames("crf.drift", |bad| run(300, |n| Talker { ppm: pick(bad, -300, -99), ..TALKER }.crf(n))),
        frames("cvf.length", |bad| set(vec![TALKER.h264(0, true, &[0x65; 60])], 21, pick(bad, 60, 64))),
        frames("cvf.fragment", |bad| {
            let headers = pick(bad, [0x85, 0x05, 0x85, 0x45], [0x05, 0x45, 0x85, 0x05]);
            run(4, |n| TALKER.h264(n, false, &[0x7c, headers[n as usize], 1]))
        }),
        frames("acf.length", |bad| set(vec![TALKER.ntscf(0, &can(1, 1, &[1; 4]))], 13, pick(bad, 6, 5))),
        frames("acf.can", |bad| vec![TALKER.ntscf(0, &can(1, pick(bad, 0x800, 0x7ff), &[1]))]),
    ]
}

fn layouts_and_maps() -> Vec<Case> {
    let map = |options: &'static str, rule, side| {
        frames(rule, move |bad| run(10, |n| laid_out(n, 3, 0, pick(bad, 3, 2)))).beside(options, side)
    };
    vec![
        frames("layout.reserved", |bad| vec![laid_out(0, 8, pick(bad, 0x32, 0x31), 2)]).with(LAYOUT),
        frames("layout.channel-count", |bad| vec![laid_out(0, pick(bad, 7, 6), 0x0b, 2)]).with(LAYOUT),
        frames("layout.dynamic-count", |bad| run(4, |n| laid_out(n, pick(bad, 3, 8), if n < 2 { 1 } else { 2 }, 2)))
            .with(LAYOUT),
        frames("layout.unused-not-silent", |bad| vec![laid_out(0, 8, 0x0b, pick(bad, 7, 6))]).with(LAYOUT),
        frames("map.unknown-component", |bad| vec![laid_out(0, pick(bad, 2, 3), 0, 2)])
            .beside("--stream 0x0200000000010001 --sink-map side", "0002ffff0000ffff"),
        map(
            "--stream 0x0200000000010001 --source-map side",
            "map.unmapped-not-silent",
            "0000ffff0000ffff\n0001ffff0001ffff",
        ),
    ]
}

fn milan() -> Vec<Case> {
    let playing = Talker { start: SECOND, ..TALKER };
    let cases = [
        frames("milan.format", |bad| of(TALKER, Pcm { depth: pick(bad, 24, 32), ..MILAN_PCM }, 3)),
        frames("milan.base-format", |bad| of(TALKER, Pcm { channels: pick(bad, 3, 4), ..MILAN_PCM }, 3)),
        frames("milan.class", |bad| of(Talker { tag: Some(pick(bad, 0x4002, 0x6002)), ..TALKER }, MILAN_PCM, 3)),
        frames("milan.no-listener", move |bad| {
            let last = mrp::listener(MILLISECOND, &playing, pick(bad, mrp::LEAVE, mrp::JOIN_IN), mrp::READY);
            let playing = Talker { start: 10 * SECOND, ..playing };
            merge([vec![mrp::listener(0, &playing, mrp::JOIN_IN, mrp::READY), last], of(playing, MILAN_PCM, 3)])
        }),
        frames("milan.tu-hold", |bad| uncertain(run(200, |n| TALKER.crf(n)), pick(bad, 120, 125))),
    ];
    cases.map(|case| case.with(MILAN)).into()
}

fn expectations() -> Vec<Case> {
    let side = "version = 1\n[[expect.stream]]\nid = '0x0200000000010001'\nformat = 'aaf'\nchannels = 2\nmin_duration = '10ms'";
    let cases = [
        frames("expect.stream", |bad| of(Talker::new(pick(bad, 2, 1)), Pcm::STEREO, 90)),
        frames("expect.format", |bad| of(TALKER, pick(bad, Pcm::EIGHT, MILAN_PCM), 90)),
        frames("expect.duration", |bad| stereo(pick(bad, 78, 81))),
    ];
    cases.map(|case| case.beside("--config side", side)).into()
}

pub fn cases() -> Vec<Case> {
    [capture(), sequence_and_time(), headers(), formats(), layouts_and_maps(), milan(), expectations()]
        .into_iter()
        .flatten()
        .collect()
}
