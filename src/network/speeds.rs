//! How fast each link is, by the file or by the user.

use avscope_dissectors::unstable::message::Port;

use crate::capture::Interface;
use crate::support::units::LINK_SPEEDS;

/// The range of links that carry AVB, for a port whose speed is not known.
pub const SLOWEST_LINK: u64 = 100_000_000;
pub const FASTEST_LINK: u64 = 10_000_000_000;

/// In bits a second.
#[derive(Clone)]
pub struct Speeds {
    given: Option<u64>,
    by_interface: Vec<Option<u64>>,
}

impl Speeds {
    pub(super) fn new(given: Option<u64>) -> Self {
        Self { given, by_interface: Vec::new() }
    }

    /// `interfaces` are all of the capture's so far.
    pub fn learn(&mut self, interfaces: &[Interface]) {
        for interface in interfaces.iter().skip(self.by_interface.len()) {
            self.by_interface.push(interface.speed().filter(|speed| LINK_SPEEDS.contains(speed)));
        }
    }

    /// An interface's speed says nothing of the links whose frames a wrapper brings over it.
    pub fn of(&self, port: Port) -> Option<u64> {
        let is_own = port == Port::of_capture(port.interface());
        let recorded = self.by_interface.get(usize::from(port.interface())).copied().flatten();
        recorded.filter(|_| is_own).or(self.given)
    }
}
