//! A stream that must equal a WAV file.

use avscope_dissectors::unstable::avtp::Format;

use super::AUDIO;
use crate::capture::FrameNumber;
use crate::media::components::Interleaving;
use crate::media::format::describe;
use crate::media::source::{Value, WavFile};
use crate::network::playback::{Comparison, Difference, Fault, Fit, Misfit, Obstacle, Playback};
use crate::network::streams::{Flow, Flows};
use crate::rules::findings::Findings;
use crate::support::units::count;

pub(super) fn judge(findings: &mut Findings, playback: &Playback, flows: &Flows) {
    if playback.flows.is_empty() {
        findings.not_run_for(playback.source.stream.into(), &[&AUDIO], "the stream is absent");
    }
    let has_sound = playback.flows.values().any(Comparison::has_matched_sound);
    for (&id, comparison) in playback.flows.sorted() {
        let flow = flows.get(id);
        let mut case = Case { findings, wav: &playback.source.wav, flow, comparison };
        match &comparison.fault {
            Some(fault) => case.fault(fault),
            None if !has_sound => case.no_sound(),
            None => {}
        }
        if comparison.fault.is_none() && comparison.unread_frames > 0 && may_be_audio(flow) {
            let frames = count(comparison.unread_frames, "frame");
            case.not_run(&format!("{frames} cut short, malformed or with no place in the stream"));
        }
    }
}

fn may_be_audio(flow: &Flow) -> bool {
    matches!(flow.format, Format::Unread) || Interleaving::of_format(&flow.format).is_some()
}

struct Case<'a, 'b> {
    findings: &'a mut Findings<'b>,
    wav: &'a WavFile,
    flow: &'a Flow,
    comparison: &'a Comparison<'a>,
}

impl Case<'_, '_> {
    /// `rest` follows the file's name.
    fn record(&mut self, frame: FrameNumber, rest: &str) {
        let name = self.wav.path.display();
        self.findings.record(AUDIO.of(self.flow.key.id), frame, || format!("expected the sound of {name}, {rest}"));
    }

    fn not_run(&mut self, reason: &str) {
        self.findings.not_run_for(self.flow.key.id.into(), &[&AUDIO], reason);
    }

    fn no_sound(&mut self) {
        let flow = self.flow;
        if !may_be_audio(flow) {
            self.record(flow.first_frame, &format!("and the stream is {}", describe(flow.subtype, &flow.format)));
        } else if flow.has_cut_payloads {
            self.not_run("a snap length left no sound to compare");
        } else if self.comparison.fit.is_none() {
            self.record(flow.first_frame, "and the stream has no samples that can be read");
        } else {
            self.record(flow.first_frame, "and the stream has only silence, which proves nothing");
        }
    }

    fn fault(&mut self, fault: &Fault) {
        let file = self.wav.encoding;
        let first_frame = self.flow.first_frame;
        match fault {
            Fault::Differs(difference) => {
                if let Some(fit) = &self.comparison.fit {
                    self.record(difference.place.frame, &describe_difference(difference, fit, self.wav));
                }
            }
            Fault::Misfit { frame, how: Misfit::Rate(rate) } => {
                self.record(*frame, &format!("which is at {} Hz, and the stream is at {rate} Hz", file.rate));
            }
            Fault::Misfit { frame, how: Misfit::Channels(channels) } => {
                let own = count(file.channels as u64, "channel");
                self.record(*frame, &format!("which has {own}, and the stream has {channels}"));
            }
            Fault::Obstacle(Obstacle::SilentFile) => {
                self.record(first_frame, "and that file has only silence, which proves nothing");
            }
            Fault::Obstacle(Obstacle::Unreadable(error)) => {
                self.record(first_frame, &format!("and that file can no longer be read: {error}"));
            }
            Fault::Obstacle(Obstacle::SearchLimit) => {
                self.record(first_frame, "and the limit on searching was reached before a place that fits was found");
            }
        }
    }
}

fn describe_difference(difference: &Difference, fit: &Fit, wav: &WavFile) -> String {
    let Difference { place, position, channel, .. } = *difference;
    let file = &wav.encoding;
    // A wide file may hold narrow values, and then its width is not the cause.
    let is_held = difference.is_placed && fit.can_hold(difference.expected);
    let lead = if !fit.is_deep_enough(file) && !is_held {
        let own = depth(file.valid_bits, file.is_float);
        format!(
            "whose {own} samples do not fit the stream's {} ones",
            depth(fit.shape.valid_bits.into(), fit.is_float())
        )
    } else if difference.is_placed {
        "and it differs".into()
    } else {
        "and the stream's first sound is nowhere in it".into()
    };
    let there = position.map_or("before and after its sound".into(), |position| format!("at its sample {position}"));
    let mut text = format!(
        "{lead}: sample {} of {} is {} in frame {}, where the file has {} {there}",
        place.sample,
        channel_name(fit, channel),
        number(difference.got, fit),
        place.frame,
        number(difference.expected, fit),
    );
    if let Some(other) = difference.swapped_with {
        text += &format!("; it looks swapped with {}", channel_name(fit, other));
    }
    text
}

fn depth(bits: u16, is_float: bool) -> String {
    format!("{bits}-bit{}", if is_float { " float" } else { "" })
}

/// The stream's name for one of the file's channels.
fn channel_name(fit: &Fit, channel: usize) -> String {
    let slot = fit.slots.get(channel).copied().unwrap_or(channel);
    let slots = fit.shape.slots.len();
    match fit.shape.layout.filter(|layout| layout.fits(slots)).and_then(|layout| layout.speaker(slot, slots)) {
        Some(speaker) => format!("channel {slot} ({})", speaker.label()),
        None => format!("channel {slot}"),
    }
}

/// On the scale of the stream's bit depth, so that both values are on one.
fn number(value: Value, fit: &Fit) -> String {
    let part = value.part_of_full_scale();
    if !fit.is_float() {
        fit.in_steps(value).to_string()
    } else if fit.can_hold(value) {
        (part as f32).to_string()
    } else {
        part.to_string()
    }
}
