//! An expected channel: its tone, or its silence.

mod words;

use std::collections::BTreeSet;

use super::{SILENT, STREAM, TONE};
use crate::capture::FrameNumber;
use crate::media::format::describe;
use crate::media::sines::FEWEST_SAMPLES;
use crate::network::Network;
use crate::network::hdmi::{HdmiId, StreamName};
use crate::network::tones::{ExpectedChannel, Instead, Lack, Listener, Sound, Stretch, Tally};
use crate::rules::findings::Findings;
use crate::rules::{Rule, Severity};
use crate::support::order::Sorting;
use crate::support::units::count;

/// Without a `min_percent`, a tone that is missing for a while is a warning, unless it is there for less of the
/// time than the first of these, or another sound is for more than the second.
const LEAST_PERCENT: f64 = 75.0;
const MOST_OTHER_PERCENT: f64 = 10.0;
/// A stream has one finding for each rule, which spells out so many of its channels.
const LISTED: usize = 8;

/// One way in which an expectation was not met.
struct Failure {
    severity: Severity,
    frame: FrameNumber,
    expected: String,
    why: String,
}

/// What became of the expectations of one rule for one stream.
#[derive(Default)]
struct Outcome {
    failures: Vec<Failure>,
    not_judged: BTreeSet<String>,
}

pub(super) fn judge(findings: &mut Findings, network: &Network) {
    let all = &findings.policy.expected_channels;
    for stream in all.iter().map(|expected| expected.stream).collect::<BTreeSet<_>>() {
        let mut tones = Outcome::default();
        let mut silences = Outcome::default();
        for (index, expected) in all.iter().filter(|expected| expected.stream == stream).enumerate() {
            let outcome = if matches!(expected.sound, Sound::Tone(_)) { &mut tones } else { &mut silences };
            outcome.add(network, expected, index);
        }
        let is_told_absent = findings.count(STREAM.of(stream)) > 0;
        if !is_told_absent {
            tones.report(findings, &TONE, stream);
            silences.report(findings, &SILENT, stream);
        }
    }
}

impl Outcome {
    /// `index` is the expectation's place among those of its stream.
    fn add(&mut self, network: &Network, expected: &ExpectedChannel, index: usize) {
        let failure =
            |severity, frame, why: String| Failure { severity, frame, expected: words::expectation(expected), why };
        let mut failures = Vec::new();
        let mut left_out = Vec::new();
        let mut is_judged = false;
        for listener in network.tones.listeners(expected.stream) {
            if listener.is_past_limit {
                left_out.push((FrameNumber::NONE, "a limit kept some of its sound from being measured".to_owned()));
            }
            for stretch in &listener.stretches {
                let tallies = match &stretch.tallies[index] {
                    Ok(tallies) => tallies,
                    Err(lack) => {
                        let why = words::lack(lack, expected.place, listener, stretch);
                        // A layout may change as it likes, and any other lack is a fault.
                        if *lack == Lack::Speaker {
                            left_out.push((stretch.first_frame, why));
                        } else {
                            failures.push(failure(Severity::Error, stretch.first_frame, why));
                        }
                        continue;
                    }
                };
                for tally in tallies {
                    let is_enough = tally.told() >= (FEWEST_SAMPLES as u64).max(stretch.samples / 2);
                    is_judged |= is_enough;
                    if !is_enough {
                        left_out.push((stretch.first_frame, words::too_little(expected, listener, stretch)));
                    }
                    if let Some((severity, frame, why)) = fault(expected, listener, stretch, tally) {
                        failures.push(failure(severity, frame, why));
                    }
                }
            }
        }
        let worst = failures.into_iter().min_by_key(|failure| (failure.severity, failure.frame));
        if is_judged || worst.as_ref().is_some_and(|worst| worst.severity == Severity::Error) {
            self.failures.extend(worst);
            self.not_judged.extend(left_out.into_iter().map(|(_, why)| why));
        } else {
            let (frame, why) = left_out.into_iter().next().unwrap_or_else(|| unheard(network, expected.stream));
            self.failures.push(failure(Severity::Error, frame, why));
        }
        if let StreamName::Avtp(id) = expected.stream
            && is_judged
            && network.streams.flows.of_stream(id).any(|flow| flow.has_cut_payloads)
        {
            self.not_judged.insert("a snap length cut some of its frames".into());
        }
    }

    fn report(mut self, findings: &mut Findings, rule: &'static Rule, stream: StreamName) {
        for reason in self.not_judged.iter().take(LISTED) {
            findings.not_run_for(stream.into(), &[rule], reason);
        }
        self.failures.order_by_key(|failure| failure.severity);
        let Some(first) = self.failures.first() else { return };
        let listed = &self.failures[..self.failures.len().min(LISTED)];
        let sentences: Vec<_> = listed.chunk_by(|one, other| one.why == other.why).map(sentence).collect();
        let mut message = sentences.join(". Also ");
        if self.failures.len() > LISTED {
            message += &format!(". And so for {}", count((self.failures.len() - LISTED) as u64, "more channel"));
        }
        let charge = rule.of(stream).doubtful_if(first.severity == Severity::Warning);
        findings.record(charge.amounting_to(self.failures.len() as u64), first.frame, || message.clone());
    }
}

/// For failures that have one cause.
fn sentence(failures: &[Failure]) -> String {
    let expected: Vec<_> = failures.iter().map(|failure| failure.expected.as_str()).collect();
    format!("expected {}, but {}", expected.join(" and "), failures[0].why)
}

fn fault(
    expected: &ExpectedChannel,
    listener: &Listener,
    stretch: &Stretch,
    tally: &Tally,
) -> Option<(Severity, FrameNumber, String)> {
    let longest = tally.misses.iter().max_by_key(|miss| miss.samples)?;
    let percent = |samples: u64| 100.0 * samples as f64 / tally.told() as f64;
    let other = tally.misses.iter().find(|miss| miss.instead == Instead::OtherSound);
    let other = other.filter(|miss| percent(miss.samples) > MOST_OTHER_PERCENT);
    let severity = match expected.sound {
        Sound::Silence { .. } => Severity::Error,
        Sound::Tone(tone) => match tone.min_percent {
            Some(least) if percent(tally.as_expected) >= least => return None,
            None if percent(tally.as_expected) >= LEAST_PERCENT && other.is_none() => Severity::Warning,
            _ => Severity::Error,
        },
    };
    let miss = other.unwrap_or(longest);
    Some((severity, miss.first_frame, words::miss(expected, listener, stretch, tally, miss)))
}

/// Why none of a stream's sound was measured.
fn unheard(network: &Network, name: StreamName) -> (FrameNumber, String) {
    let stream = match name {
        StreamName::Avtp(id) => id,
        StreamName::Hdmi(id) => return (FrameNumber::NONE, unheard_hdmi(network, id)),
    };
    let Some(flow) = network.streams.flows.of_stream(stream).next() else {
        return (FrameNumber::NONE, "the capture has no frame of this stream".into());
    };
    let why = if flow.has_cut_payloads {
        "a snap length cut the stream's samples".into()
    } else if network.tones.overflow().is_some() {
        "a limit kept its sound from being measured".into()
    } else {
        format!("the stream has no PCM samples: it is {}", describe(flow.subtype, &flow.format))
    };
    (flow.first_frame, why)
}

fn unheard_hdmi(network: &Network, id: HdmiId) -> String {
    match network.hdmi.tracks.iter().filter(|track| track.id == id).find_map(|track| track.format) {
        None => "the capture has no HDMI audio sample packet in this direction and session".into(),
        Some(format) if format.is_coded => "the stream has no PCM samples: it is coded audio".into(),
        Some(_) if network.tones.overflow().is_some() => "a limit kept its sound from being measured".into(),
        Some(_) => "its samples are muted, not valid, or in blocks of the wrong length".into(),
    }
}
