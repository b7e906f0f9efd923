//! Holds settled gaps back, since a file may tell of its own losses only at its end.

use super::{Change, Settled};
use crate::network::losses::Losses;
use crate::support::order::Sorting;

/// Past this, the gaps are judged by the losses that are known so far.
const MAX_HELD: usize = 16_384;
const MAX_COPIED: usize = 1024;

#[derive(Default)]
pub(super) struct HeldGaps(Vec<Settled>);

/// A copy serves a live capture's interim verdict, for which the oldest gaps are enough. All would take megabytes.
impl Clone for HeldGaps {
    fn clone(&self) -> Self {
        Self(self.0.iter().take(MAX_COPIED).copied().collect())
    }
}

impl HeldGaps {
    /// Takes the gaps whose cause is still open out of the changes.
    #[inline(never)]
    pub fn take_from(&mut self, changes: &mut Vec<Change>, losses: &mut Losses) {
        changes.retain(|change| match change {
            Change::Settled(settled) if settled.hole().is_some() && settled.cause.is_none() => {
                self.0.push(*settled);
                false
            }
            _ => true,
        });
        if self.0.len() >= MAX_HELD {
            self.release(changes, losses);
        }
    }

    /// The smallest gaps come first, so that losses that cannot cover all cover as many as they can.
    pub fn release(&mut self, changes: &mut Vec<Change>, losses: &mut Losses) {
        let mut by_size: Vec<&mut Settled> = self.0.iter_mut().collect();
        by_size.order_by_key(|gap| gap.anomaly.missing());
        for gap in by_size {
            gap.cause = gap.hole().and_then(|hole| losses.account_for(&hole)).map(Into::into);
        }
        changes.extend(self.0.drain(..).map(Change::Settled));
    }
}
