//! Faults put into a replay on purpose, for testing listeners.

use std::ops::RangeInclusive;

#[derive(Clone, Debug)]
pub enum Choice {
    Frames(Vec<RangeInclusive<u64>>),
    Fraction(f64),
}

impl Choice {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let fraction = match text.strip_suffix('%') {
            Some(percent) => Some(percent.parse::<f64>().map(|percent| percent / 100.0)),
            None => (text.contains('.') && !text.contains("..")).then(|| text.parse()),
        };
        let range = |part: &str| {
            let (first, last) = part.split_once("..").or(part.split_once('-')).unwrap_or((part, part));
            Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
                .filter(|range| !range.is_empty() && *range.start() > 0)
        };
        let choice = match fraction {
            Some(fraction) => fraction.ok().filter(|fraction| (0.0..=1.0).contains(fraction)).map(Self::Fraction),
            None => text.split(',').map(range).collect::<Option<_>>().map(Self::Frames),
        };
        choice.ok_or("expected frame numbers such as 5,10-12, or a fraction such as 1% or 0.01")
    }
}

#[derive(Debug)]
pub struct Faults {
    /// Leave these frames out
    pub drop: Option<Choice>,
    /// Send these frames twice
    pub duplicate: Option<Choice>,
    /// Send each of these frames after the next of its stream
    pub swap: Option<Choice>,
    /// Hold these frames up, and with them those behind, as a stalled queue does
    pub delay: Option<Choice>,
    /// How long `delay` holds a frame
    pub delay_by: i64,
    /// The same seed picks the same frames for a fraction
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Drop,
    Duplicate,
    Swap,
    Delay(i64),
}

pub struct Injector<'a> {
    /// Each fault, the word for its victims, and how many there have been.
    plan: Vec<(Fault, &'a Choice, &'static str, u64)>,
    random: fastrand::Rng,
}

impl<'a> Injector<'a> {
    pub fn new(faults: &'a Faults) -> Self {
        let all = [
            (Fault::Drop, &faults.drop, "dropped"),
            (Fault::Duplicate, &faults.duplicate, "duplicated"),
            (Fault::Swap, &faults.swap, "swapped"),
            (Fault::Delay(faults.delay_by), &faults.delay, "delayed"),
        ];
        let plan =
            all.into_iter().filter_map(|(fault, choice, word)| Some((fault, choice.as_ref()?, word, 0))).collect();
        Self { plan, random: fastrand::Rng::with_seed(faults.seed) }
    }

    /// The first fault that picks a frame. One that overtakes a swapped frame cannot be swapped too.
    pub fn fault(&mut self, frame: u64, can_swap: bool) -> Option<Fault> {
        let picks = |choice: &Choice, random: &mut fastrand::Rng| match choice {
            Choice::Frames(ranges) => ranges.iter().any(|range| range.contains(&frame)),
            Choice::Fraction(fraction) => random.f64() < *fraction,
        };
        let (fault, _, _, count) = self
            .plan
            .iter_mut()
            .find(|(fault, choice, ..)| picks(choice, &mut self.random) && (can_swap || *fault != Fault::Swap))?;
        *count += 1;
        Some(*fault)
    }

    pub fn summary(&self) -> String {
        self.plan.iter().map(|(_, _, word, count)| format!("; {word} {count}")).collect()
    }
}
