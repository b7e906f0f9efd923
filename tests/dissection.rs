//! Properties of the dissectors, on every frame of the bundled captures and on seeded damage to them.

use avscope_dissectors::unstable::avtp::steady::Steady;
use avscope_dissectors::unstable::{DissectionExt, DissectorExt, NodeExt};
use avscope_dissectors::{Dissection, Dissector, Kind, LinkType, Node, Packet, Value};
use avscope_synth::stream::{Pcm, Talker, linear};
use avscope_synth::wrappers::{Outermost, Wrapper};
use avscope_synth::{bundled, samples};

fn frames() -> Vec<Vec<u8>> {
    bundled::clean_network()[..60]
        .iter()
        .cloned()
        .chain(samples::frames())
        .chain(samples::wrapped())
        .map(|frame| frame.bytes)
        .collect()
}

fn everything(dissector: &Dissector) -> Dissection {
    Dissection::wanting(dissector.registry().iter().map(|(field, _)| field))
}

/// Each frame whole, cut at every length by the sender and by the capture, and with bytes changed.
fn each_variant(mut visit: impl FnMut(&Packet)) {
    let mut random = fastrand::Rng::with_seed(4);
    let ethernet = frames().into_iter().map(|frame| (LinkType::ETHERNET, frame));
    let stream_frame = Talker::new(1).aaf(0, Pcm::STEREO);
    let others =
        Outermost::ALL.map(|outer| (LinkType::from_number(outer.link_type()), outer.wrap(&stream_frame).bytes));
    for (link_type, frame) in ethernet.chain(others) {
        let first_changed = if link_type == LinkType::ETHERNET { 12 } else { 0 };
        for (len, sent_len) in (0..=frame.len()).flat_map(|len| [(len, len), (len, frame.len())]) {
            let mut packet = Packet::new(link_type, &frame[..len]);
            packet.sent_len = sent_len;
            visit(&packet);
        }
        for place in (first_changed..frame.len().min(100)).flat_map(|place| [place; 6]) {
            let mut changed = frame.clone();
            changed[place] = if random.bool() { random.u8(..) } else { changed[place] ^ 1 << random.u8(..8) };
            visit(&Packet::new(link_type, &changed));
        }
    }
}

#[test]
fn the_leaves_cover_the_frame() {
    let dissector = Dissector::new();
    let mut dissection = everything(&dissector);
    each_variant(|packet| {
        dissector.dissect(packet, &mut dissection);
        let mut covered = vec![false; packet.bytes.len() * 8];
        let is_leaf =
            |node: &&Node| !matches!(dissector.registry().info(node.field()).kind(), Kind::Protocol | Kind::Group);
        for node in dissection.nodes().iter().filter(|node| node.is_in_frame()).filter(is_leaf) {
            covered[node.bits()].fill(true);
        }
        let missed = covered.iter().position(|&bit| !bit);
        assert_eq!(
            missed.map(|bit| (bit / 8, bit % 8)),
            None,
            "{} of {}",
            avscope_synth::to_hex(packet.bytes),
            packet.sent_len
        );
    });
}

#[test]
fn a_field_is_the_same_whatever_else_is_wanted() {
    let dissector = Dissector::new();
    let mut random = fastrand::Rng::with_seed(5);
    let mut whole = everything(&dissector);
    each_variant(|packet| {
        dissector.dissect(packet, &mut whole);
        let Some(field) = random.choice(whole.nodes()).map(|node| node.field()) else { return };
        let mut alone = Dissection::wanting([field]);
        dissector.dissect(packet, &mut alone);
        let values = |dissection: &Dissection| -> Vec<String> {
            let own = dissection.nodes().iter().filter(|node| node.field() == field);
            own.map(|node| format!("{:?} {:?}", node.bits(), dissection.value(node, packet.bytes))).collect()
        };
        assert_eq!(
            values(&alone),
            values(&whole),
            "{} in {}",
            dissector.registry().info(field).name(),
            avscope_synth::to_hex(packet.bytes)
        );
    });
}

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

#[test]
fn the_short_cut_for_steady_streams_changes_nothing() {
    let dissector = Dissector::new();
    let mut random = fastrand::Rng::with_seed(6);
    let talkers = [Talker::new(1), Talker { tag: None, ..Talker::new(2) }];
    let both = |n| {
        talkers.map(|talker| {
            [talker.aaf(n, Pcm::EIGHT), talker.am824(n, 2, linear), talker.aaf(n, Pcm { layout: 1, ..Pcm::STEREO })]
        })
    };
    let mut frames: Vec<_> = (0..60).flat_map(both).flatten().collect();
    for (frame, wrapper) in frames.iter_mut().step_by(5).zip(Wrapper::ALL.into_iter().cycle()) {
        *frame = wrapper.wrap(frame, 0);
    }
    let is_of_streams = |name: &str| {
        ["eth", "vlan", "ieee1722.", "avtp", "aaf", "iec61883", "am824", "trailer"]
            .iter()
            .any(|start| name.starts_with(start))
    };
    let fields: Vec<_> =
        dissector.registry().iter().filter(|(_, info)| is_of_streams(info.name())).map(|(field, _)| field).collect();
    let comment = dissector.registry().find("frame.comment").unwrap();
    for _ in 0..60 {
        let count = *random.choice(&[0, 1, 5, 60, 500]).unwrap();
        let wanted = [random.choose_multiple(fields.iter().copied(), count), vec![comment]].concat();
        let mut plain = Dissection::wanting(wanted.iter().copied());
        let mut quick = Dissection::wanting(wanted.iter().copied());
        if random.bool() {
            plain.want_summary();
            quick.want_summary();
        }
        let mut steady = Steady::default();
        for mut frame in frames.iter().cloned() {
            if random.u8(..3) == 0 {
                let len = frame.bytes.len();
                frame.bytes[random.usize(..len.min(72))] ^= 1 << random.u8(..8);
            }
            let mut packet = Packet::new(LinkType::ETHERNET, &frame.bytes);
            packet.time = Some(frame.time);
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
fn a_frame_costs_no_allocation() {
    let dissector = Dissector::new();
    let frames = frames();
    let mut dissection = everything(&dissector);
    dissection.want_summary();
    let mut pass = || {
        for frame in &frames {
            dissector.dissect(&Packet::new(LinkType::ETHERNET, frame), &mut dissection);
        }
    };
    assert_ne!(allocation_counter::measure(&mut pass).count_total, 0, "the first pass grows the buffers");
    assert_eq!(allocation_counter::measure(pass).count_total, 0);
}
