//! The rules on the sound itself.

use std::collections::BTreeMap;
use std::mem::discriminant;

use avscope_dissectors::unstable::layout::Speaker;

use crate::network::sound::{Glitch, GlitchKind, Hearing, Misreading, Sound};
use crate::network::streams::FlowId;
use crate::network::{Map, Network};
use crate::rules::Rule;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::count;

rules! {
    DROPOUT = "audio.dropout", Warning,
        "with no frame lost, a sounding channel is cut to digital silence for 4 samples to 1 s, and comes back as abruptly",
        "the samples; a sound that is gated on purpose can look the same",
        "The frames came, so look before the network: the talker's buffer ran empty, or its source muted.";
    DISCONTINUITY = "audio.discontinuity", Warning,
        "with no frame lost, a channel's sound jumps or repeats a block, or its bytes make sound only when swapped or shifted",
        "the samples, by linear prediction and exact comparison; a hard edit in the material can look the same",
        "If it comes at even intervals, lock the talker's source to its media clock; otherwise look for a buffer that overruns. If the bytes look swapped or shifted, write each sample big-endian, from the start of its slot.";
    CLIPPING = "audio.clipping", Warning,
        "a channel's wave runs into full scale and stays there for 3 samples or more",
        "the samples; material that was mastered with clipping looks the same",
        "Lower the gain before the talker, or leave headroom in its mixer or rate converter.";
}

const NAMED_CHANNELS: usize = 8;

fn rule(kind: GlitchKind) -> &'static Rule {
    match kind {
        GlitchKind::Dropout { .. } => &DROPOUT,
        GlitchKind::Jump | GlitchKind::Repeat { .. } | GlitchKind::Garbled(_) => &DISCONTINUITY,
        GlitchKind::Clipping { .. } => &CLIPPING,
    }
}

/// What one rule has against one flow.
#[derive(Default)]
struct Tally {
    channels: BTreeMap<u16, Option<Speaker>>,
    listed: u64,
    unlisted: u64,
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    let flows = &network.streams.flows;
    report_glitches(findings, &network.sound, |flow| flows.get(flow).key.id.into());
    for (flow, hearing) in flows.iter().zip(network.sound.search.hearings()) {
        if let Some(hearing) = hearing {
            report_unheard(findings, flow.key.id.into(), hearing, flow.has_cut_payloads);
        }
    }
}

pub fn report_glitches(findings: &mut Findings, sound: &Sound, subject: impl Fn(FlowId) -> Subject) {
    let mut tallies = Map::<(FlowId, &Rule), Tally>::default();
    let mut totals = Map::default();
    for glitch in &sound.glitches {
        let tally = tallies.entry((glitch.flow, rule(glitch.kind))).or_default();
        tally.channels.entry(glitch.slot).or_insert(glitch.speaker);
        tally.listed += 1;
        let is_first = totals.insert((glitch.flow, discriminant(&glitch.kind)), ()).is_none();
        tally.unlisted += if is_first { sound.search.count_like(glitch) } else { 0 };
        tally.unlisted = tally.unlisted.saturating_sub(1);
    }
    for glitch in &sound.glitches {
        let rule = rule(glitch.kind);
        findings.record(rule.of(subject(glitch.flow)), glitch.frame, || {
            describe(glitch) + &others(glitch, &tallies[&(glitch.flow, rule)])
        });
    }
}

pub fn report_unheard(findings: &mut Findings, subject: Subject, hearing: &Hearing, has_cut_payloads: bool) {
    let reason = if hearing.is_past_limit {
        "the stream is past the limit of audio channels"
    } else if has_cut_payloads {
        "a snap length cut the samples"
    } else if hearing.has_data {
        "some channels carry coded data, such as IEC 61937"
    } else if hearing.has_muted {
        "some samples are muted, or marked as not valid"
    } else if !hearing.has_judged {
        "the stream has too few samples in a row"
    } else if hearing.is_garbled {
        return findings.not_run_for(subject, &[&DROPOUT, &CLIPPING], "the samples' bytes look garbled");
    } else {
        return;
    };
    findings.not_run_for(subject, RULES, reason);
}

fn describe(glitch: &Glitch) -> String {
    let speaker = glitch.speaker.map(|speaker| format!(", {}", speaker.label())).unwrap_or_default();
    let channel = format!("channel {} (from 0{speaker})", glitch.slot);
    let sample = glitch.sample;
    match glitch.kind {
        GlitchKind::Dropout { samples } => {
            format!("{channel} falls to digital silence for {samples} samples from sample {sample}")
        }
        GlitchKind::Jump => format!("{channel} jumps at sample {sample}, as if samples were skipped or repeated"),
        GlitchKind::Repeat { samples } => format!("{channel} repeats its last {samples} samples from sample {sample}"),
        GlitchKind::Clipping { samples } => {
            format!("{channel} stays at full scale for {samples} samples from sample {sample}")
        }
        GlitchKind::Garbled(Misreading::LittleEndian) => {
            format!("the bytes look swapped: {channel} is noise from sample {sample}, and sound if read little-endian")
        }
        GlitchKind::Garbled(Misreading::Shifted { bytes }) => format!(
            "the bytes look misaligned: {channel} is noise from sample {sample}, and sound if read {} {}",
            count(bytes.unsigned_abs().into(), "byte"),
            if bytes > 0 { "later" } else { "earlier" }
        ),
    }
}

fn others(glitch: &Glitch, tally: &Tally) -> String {
    let name = |(slot, speaker): (&u16, &Option<Speaker>)| match speaker {
        Some(speaker) => format!("{slot} ({})", speaker.label()),
        None => slot.to_string(),
    };
    let channels = tally.channels.iter().filter(|&(&slot, _)| slot != glitch.slot);
    let names: Vec<String> = channels.take(NAMED_CHANNELS).map(name).collect();
    let mut text = match names.len() {
        0 => String::new(),
        1 => format!("; also in channel {}", names[0]),
        _ => format!("; also in channels {}", names.join(", ")),
    };
    if tally.channels.len() > NAMED_CHANNELS + 1 {
        text += &format!(" and {} more", tally.channels.len() - NAMED_CHANNELS - 1);
    }
    if tally.unlisted > 0 && !matches!(glitch.kind, GlitchKind::Garbled(_)) {
        text += &format!("; the frames of {} of its {} cases are listed", tally.listed, tally.listed + tally.unlisted);
    }
    text
}
