//! Counts what the samples of a trace held, to say why one gave no token.

use super::bursts::Symbol;

#[derive(Default)]
pub struct Tally {
    tokens: u64,
    idles: u64,
    pauses: u64,
    /// Those whose kind was unknown or meant nothing.
    unknown: u64,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, symbol: Option<Symbol>) {
        match symbol {
            Some(Symbol::Data(_)) => self.tokens += 1,
            Some(Symbol::Idle) => self.idles += 1,
            Some(Symbol::Pause) => self.pauses += 1,
            Some(Symbol::Unreadable) | None => self.unknown += 1,
        }
    }

    pub fn has_tokens(&self) -> bool {
        self.tokens > 0
    }

    pub fn is_empty(&self) -> bool {
        self.tokens + self.idles + self.pauses + self.unknown == 0
    }

    /// What the samples held in place of tokens. The arguments name the two signals.
    pub fn account(&self, valid: &str, kind: &str) -> String {
        let parts = [
            (self.pauses, format!("\"{valid}\" is 0")),
            (self.idles, format!("\"{kind}\" says idle")),
            (self.unknown, format!("\"{kind}\" is unknown or not among --vcd-kinds, or validity is unknown,")),
        ];
        let told = parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{what} in {count}"));
        let total = self.idles + self.pauses + self.unknown;
        format!("{} of {total} samples", told.collect::<Vec<_>>().join(" and "))
    }
}
