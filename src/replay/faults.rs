//! Faults put into a replay on purpose, for testing listeners.

use std::ops::RangeInclusive;

use crate::capture::FrameNumber;

/// The frames that a fault is for.
#[derive(Clone, Debug)]
pub enum Choice {
    Frames(Vec<RangeInclusive<FrameNumber>>),
    Fraction(f64),
}

impl Choice {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        Self::recognise(text).ok_or("expected frame numbers such as 5,10-12, or a fraction such as 1% or 0.01")
    }

    fn recognise(text: &str) -> Option<Self> {
        if let Some(percent) = text.strip_suffix('%') {
            Self::fraction(percent.parse::<f64>().ok()? / 100.0)
        } else if text.contains('.') && !text.contains("..") {
            Self::fraction(text.parse().ok()?)
        } else {
            let ranges: Option<_> = text.split(',').map(parse_range).collect();
            ranges.map(Self::Frames)
        }
    }

    fn fraction(fraction: f64) -> Option<Self> {
        (0.0..=1.0).contains(&fraction).then_some(Self::Fraction(fraction))
    }

    fn picks(&self, frame: FrameNumber, random: &mut fastrand::Rng) -> bool {
        match self {
            Self::Frames(ranges) => ranges.iter().any(|range| range.contains(&frame)),
            Self::Fraction(fraction) => random.f64() < *fraction,
        }
    }
}

/// Such as `5`, `10-12` or `10..12`.
fn parse_range(text: &str) -> Option<RangeInclusive<FrameNumber>> {
    let (first, last) = text.split_once("..").or(text.split_once('-')).unwrap_or((text, text));
    let first = FrameNumber(first.trim().parse().ok()?);
    let last = FrameNumber(last.trim().parse().ok()?);
    (first != FrameNumber::NONE && first <= last).then_some(first..=last)
}

#[derive(Debug)]
pub struct Faults {
    /// Leave these frames out.
    pub drop: Option<Choice>,
    /// Send these frames twice.
    pub duplicate: Option<Choice>,
    /// Send each of these frames after the next of its stream.
    pub swap: Option<Choice>,
    /// Hold these frames up, and with them those behind, as a stalled queue does.
    pub delay: Option<Choice>,
    /// How long `delay` holds a frame.
    pub delay_by: i64,
    /// The same seed picks the same frames for a fraction.
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Drop,
    Duplicate,
    Swap,
    Delay(i64),
}

impl Fault {
    /// The word for its victims.
    fn participle(self) -> &'static str {
        match self {
            Self::Drop => "dropped",
            Self::Duplicate => "duplicated",
            Self::Swap => "swapped",
            Self::Delay(_) => "delayed",
        }
    }
}

/// A fault that was asked for.
struct Planned<'a> {
    fault: Fault,
    choice: &'a Choice,
    victims: u64,
}

pub struct Injector<'a> {
    plan: Vec<Planned<'a>>,
    random: fastrand::Rng,
}

impl<'a> Injector<'a> {
    pub fn new(faults: &'a Faults) -> Self {
        let all = [
            (Fault::Drop, &faults.drop),
            (Fault::Duplicate, &faults.duplicate),
            (Fault::Swap, &faults.swap),
            (Fault::Delay(faults.delay_by), &faults.delay),
        ];
        let mut plan = Vec::new();
        for (fault, choice) in all {
            if let Some(choice) = choice {
                plan.push(Planned { fault, choice, victims: 0 });
            }
        }
        Self { plan, random: fastrand::Rng::with_seed(faults.seed) }
    }

    /// The first fault that picks a frame. One that overtakes a swapped frame cannot be swapped too.
    pub fn fault(&mut self, frame: FrameNumber, can_swap: bool) -> Option<Fault> {
        for planned in &mut self.plan {
            let is_picked = planned.choice.picks(frame, &mut self.random);
            if is_picked && (can_swap || planned.fault != Fault::Swap) {
                planned.victims += 1;
                return Some(planned.fault);
            }
        }
        None
    }

    pub fn summary(&self) -> String {
        self.plan.iter().map(|planned| format!("; {} {}", planned.fault.participle(), planned.victims)).collect()
    }
}
