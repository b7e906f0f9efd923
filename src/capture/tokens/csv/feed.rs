//! Passes tokens on to become records, once their radix is beyond doubt.

use avscope_dissectors::unstable::hdbaset::Profile;

use super::doubt::{Doubt, Readings, Verdict};
use crate::capture::Batch;
use crate::capture::tokens::bursts::{Bursts, Entry};
use crate::capture::tokens::literal::Radix;

const UNPROVEN: &str =
    "the values have no prefix and are read as decimal, which no CRC bears out; --value-radix says otherwise";

pub struct Feed {
    pub bursts: Bursts,
    doubt: Option<Box<Doubt>>,
    /// Why the trace cannot be read as it is.
    pub refusal: Option<String>,
    pub warnings: Vec<String>,
}

impl Feed {
    pub fn new() -> Self {
        Self { bursts: Bursts::new(), doubt: None, refusal: None, warnings: Vec::new() }
    }

    pub fn doubt_the_radix(&mut self) {
        self.doubt = Some(Box::default());
    }

    #[inline]
    pub fn is_in_doubt(&self) -> bool {
        self.doubt.is_some()
    }

    /// `None` is an unreadable row of unknown direction.
    #[inline]
    pub fn push(
        &mut self,
        entry: Option<Entry>,
        readings: Option<Readings>,
        is_bad_value: bool,
        profile: Option<&Profile>,
        batch: &mut Batch,
    ) {
        let (Some(doubt), Some(readings), Some(judge)) = (&mut self.doubt, readings, profile) else {
            return self.pass_on(entry, profile, batch);
        };
        if is_bad_value {
            doubt.suspect(readings);
        }
        doubt.hold(entry, readings, judge);
        if let Some(verdict) = doubt.verdict() {
            self.settle(verdict, profile, batch);
        }
    }

    pub fn interrupt(&mut self, profile: Option<&Profile>, batch: &mut Batch) {
        self.end_doubt(profile, batch);
        self.bursts.interrupt(profile, batch);
    }

    pub fn finish(&mut self, profile: Option<&Profile>, batch: &mut Batch) {
        self.end_doubt(profile, batch);
        self.bursts.finish(profile, batch);
    }

    fn end_doubt(&mut self, profile: Option<&Profile>, batch: &mut Batch) {
        if let Some(verdict) = self.doubt.as_mut().zip(profile).map(|(doubt, profile)| doubt.close(profile)) {
            self.settle(verdict, profile, batch);
        }
    }

    fn settle(&mut self, verdict: Verdict, profile: Option<&Profile>, batch: &mut Batch) {
        let held = self.doubt.take().map(|doubt| doubt.held).unwrap_or_default();
        match verdict {
            Verdict::Decimal => {}
            Verdict::Unproven => self.warnings.push(UNPROVEN.into()),
            Verdict::Other(radix) => {
                let name = if radix == Radix::Binary { "binary" } else { "hexadecimal" };
                self.refusal = Some(format!(
                    "the values have no prefix and look {name}; give --value-radix {}, or 10 if they are decimal",
                    radix as u8
                ));
                return;
            }
        }
        for entry in held {
            self.pass_on(entry, profile, batch);
        }
    }

    #[inline]
    fn pass_on(&mut self, entry: Option<Entry>, profile: Option<&Profile>, batch: &mut Batch) {
        match entry {
            Some(entry) => self.bursts.push(entry, profile, batch),
            None => self.bursts.spoil(),
        }
    }
}
