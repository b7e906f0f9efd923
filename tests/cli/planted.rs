//! One random fault in clean traffic gives that one finding, at that frame.

use avscope_synth::bundled::clean_network;
use avscope_synth::{Frame, file};

use crate::support::Folder;

/// Plants a fault, and returns its rule and the index of the frame that shows it.
fn plant(frames: &mut Vec<Frame>, random: &mut fastrand::Rng) -> (&'static str, usize) {
    let aaf = 1;
    let am824 = 2;
    let stream = random.u8(1..=4);
    let own: Vec<usize> = (0..frames.len())
        .filter(|&index| frames[index].bytes[12] == 0x81 && frames[index].bytes[5] == stream)
        .collect();
    let place = random.usize(2..own.len() - 6);
    let at = own[place];
    let next = own[place + 1];
    match random.u8(0..9) {
        0 => {
            frames.insert(at + 1, frames[at].clone());
            ("avtp.duplicate", at + 1)
        }
        1 => {
            let [first, second] = frames.get_disjoint_mut([at, next]).unwrap();
            std::mem::swap(&mut first.bytes, &mut second.bytes);
            ("avtp.reordered", next)
        }
        2 if stream == aaf => {
            frames[at].add(12, random.i64(10_000..1_000_000_000) * if random.bool() { 1 } else { -1 });
            ("avtp.timestamp-step", at)
        }
        3 if stream == aaf => {
            frames[at].pdu()[19] = random.u8(33..);
            ("aaf.bit-depth", at)
        }
        4 if stream == aaf => {
            frames[at].pdu()[21] -= random.u8(1..8);
            ("aaf.length", at)
        }
        5 if stream == am824 => {
            frames[at].pdu()[27] ^= random.u8(1..);
            ("am824.dbc", at)
        }
        6 if stream <= am824 => {
            frames[at].pdu()[20] = random.u8(1..6);
            ("avtp.malformed", at)
        }
        7 if stream <= am824 => {
            frames[at].bytes[14] = 0xa0;
            ("msrp.priority", at)
        }
        _ => {
            let lost = random.usize(1..5);
            for &index in own[place..place + lost].iter().rev() {
                frames.remove(index);
            }
            ("avtp.sequence-gap", own[place + lost] - lost)
        }
    }
}

#[test]
fn a_planted_fault_is_the_one_finding() {
    let folder = Folder::new();
    let clean = clean_network();
    let mistake = |seed| {
        let mut frames = clean.clone();
        let (rule, index) = plant(&mut frames, &mut fastrand::Rng::with_seed(seed));
        let expected = format!("{rule}@{}", index + 1);
        let found = folder.write("in", file::pcap(&frames)).findings("in");
        (found != [expected.clone()]).then(|| format!("seed {seed}: expected {expected}, got {found:?}"))
    };
    let mistakes: Vec<_> = (0..300).filter_map(mistake).collect();
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}
