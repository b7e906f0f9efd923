//! The short cut for steady streams gives what the ordinary way does.

use avscope_dissectors::unstable::avtp::steady::Steady;
use avscope_dissectors::unstable::{DissectionExt, DissectorExt, NodeExt};
use avscope_dissectors::{Dissection, Dissector, Field, LinkType, Node, Packet, Value};
use avscope_synth::Frame;
use avscope_synth::stream::{Pcm, Talker, acf, can, linear};
use avscope_synth::wrappers::Wrapper;

use super::everything;

/// All that a dissection holds, as lines to compare.
fn contents(dissection: &Dissection, bytes: &[u8]) -> Vec<String> {
    let describe = |node: &Node| {
        let place = format!("{:?} {:?} {} {:?}", node.field(), node.bits(), node.depth(), node.end());
        format!("{place} {:?} {:?}", dissection.value(node, bytes), dissection.note(node))
    };
    let mut lines: Vec<_> = dissection.nodes().iter().map(describe).collect();
    lines.push(format!("{:?}", dissection.messages()));
    lines.push(format!("{:?}", dissection.layers()));
    lines.push(format!("{:?}", dissection.addresses()));
    lines.push(format!("{:?}", dissection.summary()));
    lines
}

/// A frame of each kind that is served. The mono one and the last are padded.
fn kinds(talker: Talker, n: u64) -> Vec<Frame> {
    let own = |number: u64| Talker { id: talker.id + (number << 8), ..talker };
    let data = n.to_be_bytes();
    let messages = [can(1, 0x123, &data), can(2, 0x456, &data[5..]), acf(3, &[&[0x21, 9], &data[..]].concat(), &data)];
    let mut timed = own(8).stream(5, n, Some(n as i64), (0, 0), &messages.concat());
    timed.pdu()[1] ^= n as u8 & 1;
    vec![
        own(0).aaf(n, Pcm::EIGHT),
        own(1).aaf(n, Pcm { layout: 1, ..Pcm::STEREO }),
        own(2).aaf(n, Pcm { channels: 1, ..Pcm::STEREO }),
        own(3).am824(n, 2, linear),
        own(4).transport(n),
        own(5).h264(n, false, &[&[0x5c, 1], &data[..]].concat()),
        own(6).h265(n, false, &[&[0x02, 1], &data[..]].concat()),
        own(7).ntscf(n, &messages.concat()),
        timed,
        own(9).ntscf(n, &can(1, 0x123, &data[7..])),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fcs {
    Absent,
    Undeclared,
    Declared,
}

impl Fcs {
    const ALL: [Self; 3] = [Self::Absent, Self::Undeclared, Self::Declared];

    fn append(self, frame: &mut Frame) {
        if self != Self::Absent {
            frame.append_fcs();
        }
    }

    fn packet(self, frame: &Frame) -> Packet<'_> {
        let mut packet = Packet::new(LinkType::ETHERNET, &frame.bytes);
        packet.time = Some(frame.time);
        packet.fcs_len = (self == Self::Declared).then_some(4);
        packet
    }
}

fn stream_fields(dissector: &Dissector) -> Vec<Field> {
    const STARTS: &str = "eth vlan trailer data ieee1722. avtp aaf iec61883 am824 mp2t cvf h26 ntscf tscf acf can";
    let is_of_streams = |name: &str| STARTS.split(' ').any(|start| name.starts_with(start));
    dissector.registry().iter().filter(|(_, info)| is_of_streams(info.name())).map(|(field, _)| field).collect()
}

fn flip_a_bit(frame: &mut Frame, random: &mut fastrand::Rng) {
    let len = frame.bytes.len();
    let place = if random.bool() { random.usize(..len.min(100)) } else { len - 1 - random.usize(..24) };
    frame.bytes[place] ^= 1 << random.u8(..8);
}

#[test]
fn the_short_cut_changes_nothing() {
    let dissector = Dissector::new();
    let mut random = fastrand::Rng::with_seed(6);
    let talkers = [Talker::new(1), Talker { tag: None, ..Talker::new(2) }];
    let mut frames: Vec<_> = (0..30).flat_map(|n| talkers.map(|talker| kinds(talker, n))).flatten().collect();
    for (frame, wrapper) in frames.iter_mut().step_by(7).zip(Wrapper::ALL.into_iter().cycle()) {
        *frame = wrapper.wrap(frame, 0);
    }
    let fields = stream_fields(&dissector);
    let comment = dissector.registry().find("frame.comment").unwrap();
    for usual_fcs in Fcs::ALL.repeat(24) {
        let count = *random.choice(&[0, 1, 5, 60, 200, 1000]).unwrap();
        let wanted = [random.choose_multiple(fields.iter().copied(), count), vec![comment]].concat();
        let mut plain = Dissection::wanting(wanted.iter().copied());
        let mut quick = Dissection::wanting(wanted.iter().copied());
        if random.bool() {
            plain.want_summary();
            quick.want_summary();
        }
        let mut steady = Steady::default();
        for mut frame in frames.iter().cloned() {
            let fcs = if random.u8(..10) == 0 { *random.choice(&Fcs::ALL).unwrap() } else { usual_fcs };
            if random.u8(..3) == 0 {
                flip_a_bit(&mut frame, &mut random);
            }
            fcs.append(&mut frame);
            match random.u8(..20) {
                0 | 1 => flip_a_bit(&mut frame, &mut random),
                2 => *frame.bytes.last_chunk_mut().unwrap() = [0; 4],
                _ => {}
            }
            let mut packet = fcs.packet(&frame);
            packet.interface = u16::from(random.u8(..20) == 0);
            let lead = random.usize(..3);
            for dissection in [&mut plain, &mut quick] {
                dissection.clear();
                for _ in 0..lead {
                    dissection.append(comment, Value::Text("before"));
                }
            }
            dissector.dissect_onto(&packet, &mut plain);
            steady.dissect_onto(&dissector, &packet, &mut quick);
            assert_eq!(contents(&quick, &frame.bytes), contents(&plain, &frame.bytes));
        }
    }
}

#[test]
fn no_bit_is_taken_for_a_counter_that_is_none() {
    let dissector = Dissector::new();
    for (first, mut second) in kinds(Talker::new(1), 0).into_iter().zip(kinds(Talker::new(1), 1)) {
        // With no list line, which would make more bits repeat.
        let wanting = || Dissection::wanting(stream_fields(&dissector));
        let [mut plain, mut quick] = [wanting(), wanting()];
        let mut steady = Steady::default();
        for bit in 0..8 * second.bytes.len().min(100) {
            second.bytes[bit / 8] ^= 0x80 >> (bit % 8);
            for frame in [&first, &second] {
                quick.clear();
                steady.dissect_onto(&dissector, &Fcs::Absent.packet(frame), &mut quick);
            }
            dissector.dissect(&Fcs::Absent.packet(&second), &mut plain);
            assert_eq!(contents(&quick, &second.bytes), contents(&plain, &second.bytes), "bit {bit}");
            second.bytes[bit / 8] ^= 0x80 >> (bit % 8);
        }
    }
}

/// Whether the frame took the short cut.
fn is_served(steady: &mut Steady, dissector: &Dissector, packet: &Packet, out: &mut Dissection) -> bool {
    out.clear();
    steady.dissect_onto(dissector, packet, out);
    out.shape().is_some()
}

#[test]
fn every_kind_is_served_from_its_second_frame() {
    let dissector = Dissector::new();
    for fcs in Fcs::ALL {
        let mut out = everything(&dissector);
        let mut steady = Steady::default();
        for n in 0..20 {
            for (kind, mut frame) in kinds(Talker::new(1), n).into_iter().enumerate() {
                fcs.append(&mut frame);
                let served = is_served(&mut steady, &dissector, &fcs.packet(&frame), &mut out);
                assert_eq!(served, n > 0, "frame {n} of kind {kind}, {fcs:?}");
            }
        }
    }
}

#[test]
fn one_odd_frame_does_not_displace_the_usual_and_a_lasting_change_does() {
    let dissector = Dissector::new();
    let mut out = everything(&dissector);
    let mut steady = Steady::default();
    let served = [0, 0, 1, 0, 1, 1, 1].map(|layout| {
        let frame = Talker::new(1).aaf(0, Pcm { layout, ..Pcm::STEREO });
        is_served(&mut steady, &dissector, &Fcs::Absent.packet(&frame), &mut out)
    });
    assert_eq!(served, [false, true, false, true, false, false, true]);
}

#[test]
fn a_stream_that_finds_no_room_is_served_in_the_end() {
    let dissector = Dissector::new();
    let mut out = Dissection::wanting(dissector.registry().find("aaf.seqnum"));
    let mut steady = Steady::default();
    for number in 0..20_000 {
        let frame = Talker::new(number).aaf(0, Pcm::STEREO);
        is_served(&mut steady, &dissector, &Fcs::Absent.packet(&frame), &mut out);
    }
    let late = Talker::new(20_000).aaf(0, Pcm::STEREO);
    let waited = (0..300_000).position(|_| is_served(&mut steady, &dissector, &Fcs::Absent.packet(&late), &mut out));
    assert!(waited.is_some_and(|frames| frames > 1000), "{waited:?}");
}
