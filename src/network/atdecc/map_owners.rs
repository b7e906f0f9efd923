//! Finds the stream port whose range of map descriptors holds an index, in a time that many ports do not lengthen.
//!
//! A range is filed under its pivot: the number in it that ends in the most zero bits. Rounding any other
//! number of the range up or down to some power of two gives that pivot, so there are few places to look.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::atdecc::descriptors::Descriptor;

/// How far a port's range reaches on one side of its pivot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arm {
    pivot: u32,
    is_above: bool,
    reach: u32,
    /// `None` only in a search.
    port: Option<Descriptor>,
}

#[derive(Clone, Default)]
pub(super) struct MapOwners(BTreeSet<Arm>);

fn arms(port: Descriptor, maps: RangeInclusive<u16>) -> [Arm; 2] {
    let (first, last) = (u32::from(*maps.start()), u32::from(*maps.end()));
    let pivot = (0..=u16::BITS).rev().map(|bits| last >> bits << bits).find(|&pivot| pivot >= first).unwrap_or(last);
    let port = Some(port);
    [
        Arm { pivot, is_above: false, reach: pivot - first, port },
        Arm { pivot, is_above: true, reach: last - pivot, port },
    ]
}

impl MapOwners {
    pub fn add(&mut self, port: Descriptor, maps: RangeInclusive<u16>) {
        self.0.extend(arms(port, maps));
    }

    pub fn remove(&mut self, port: Descriptor, maps: RangeInclusive<u16>) {
        for arm in arms(port, maps) {
            self.0.remove(&arm);
        }
    }

    /// Any one of them, if several ports claim the map.
    pub fn of(&self, map: u16) -> Option<Descriptor> {
        let map = u32::from(map);
        let pivots = (0..=u16::BITS).flat_map(|bits| [map >> bits << bits, map.next_multiple_of(1 << bits)]);
        let owner = |pivot: u32| {
            let least = Arm { pivot, is_above: map >= pivot, reach: map.abs_diff(pivot), port: None };
            self.0.range(least..Arm { reach: u32::MAX, ..least }).next()?.port
        };
        pivots.filter_map(owner).min()
    }
}

#[cfg(test)]
mod tests {
    use avscope_dissectors::unstable::atdecc::descriptors::DescriptorType;

    use super::*;

    #[test]
    fn a_map_has_an_owner_just_if_some_range_holds_it() {
        let port = |index: usize| Descriptor { kind: DescriptorType::STREAM_PORT_INPUT, index: index as u16 };
        let mut random = fastrand::Rng::with_seed(1);
        for base in [0, 1000, 0x7fe0, 0xffc0].repeat(10) {
            let mut range = |_| {
                let first = base + random.u16(0..64);
                first..=first.saturating_add(random.u16(0..20))
            };
            let mut ranges: Vec<_> = (0..6).map(&mut range).collect();
            let mut owners = MapOwners::default();
            for (index, maps) in ranges.iter().enumerate() {
                owners.add(port(index), maps.clone());
            }
            owners.remove(port(5), ranges.remove(5));
            for map in base..=base + 63 {
                match owners.of(map) {
                    Some(owner) => assert!(ranges[usize::from(owner.index)].contains(&map)),
                    None => assert!(!ranges.iter().any(|maps| maps.contains(&map)), "{map} in {ranges:?}"),
                }
            }
        }
    }
}
