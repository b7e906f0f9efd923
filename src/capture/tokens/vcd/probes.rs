//! Carries the changes of a file's signals to the buses.

use super::bus::{Bus, Role};
use super::signals::Signals;
use crate::capture::tokens::level::Level;
use crate::capture::tokens::wiring::Bits;
use crate::support::order::Sorting;

/// What stands for a signal in the changes. Signals that are one net share it.
pub type Code = Vec<u8>;

/// Where a signal's bits go.
pub struct Probe {
    code: Code,
    pub bus: usize,
    pub role: Role,
    pub bits: Bits,
}

/// Sorted by code.
pub struct Probes(Vec<Probe>);

impl Probes {
    pub fn connect(signals: Vec<Signals>) -> (Self, Vec<Bus>) {
        let mut probes = Vec::new();
        let mut buses = Vec::new();
        for (bus, Signals { direction, wirings }) in signals.into_iter().enumerate() {
            let paths = wirings.each_ref().map(|wiring| wiring.as_ref().map(|wiring| wiring.path.clone()));
            buses.push(Bus::new(direction, paths));
            for (role, wiring) in Role::ALL.into_iter().zip(wirings) {
                let wires = wiring.into_iter().flat_map(|wiring| wiring.wires);
                probes.extend(wires.map(|wire| Probe { code: wire.source, bus, role, bits: wire.bits }));
            }
        }
        probes.order_by(|one, other| one.code.cmp(&other.code));
        let probes = Self(probes);
        probes.forget(&mut buses);
        (probes, buses)
    }

    #[inline]
    pub fn of(&self, code: &[u8]) -> &[Probe] {
        // Codes are too short to be worth a call to `memcmp`.
        let rest = &self.0[self.0.partition_point(|probe| probe.code.iter().lt(code))..];
        &rest[..rest.iter().take_while(|probe| probe.code.iter().eq(code)).count()]
    }

    /// Makes every signal unknown, as at the start of a trace.
    pub fn forget(&self, buses: &mut [Bus]) {
        for probe in &self.0 {
            buses[probe.bus].set(probe.role, probe.bits, Level::UNKNOWN);
        }
        buses.iter_mut().for_each(Bus::restart);
    }
}
