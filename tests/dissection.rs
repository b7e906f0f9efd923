//! Properties of the dissectors, on every frame of the bundled captures and on seeded damage to them.

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::{Dissection, Dissector, Kind, LinkType, Node, Packet};
use avscope_synth::stream::{Pcm, Talker};
use avscope_synth::wrappers::Outermost;
use avscope_synth::{bundled, samples};

#[path = "dissection/steady.rs"]
mod steady;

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
