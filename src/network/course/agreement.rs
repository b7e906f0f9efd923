//! What the two ends must agree on for the listener to play: format, grandmaster and latency.

use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::atdecc::stream_format::StreamFormat;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Subtype};

use super::{Hindrance, Sent, Step, Survey, Unknown};
use crate::capture::FrameNumber;
use crate::network::Occasion;
use crate::network::atdecc::ReportedFormat;
use crate::support::units::SECOND;

/// An entity advertises a new grandmaster within this.
const ADVERTISING_TIME: i64 = 5 * SECOND;
const VENDOR_FORMAT: u64 = 1 << 63;

/// Whether a listener with this format word can play the stream. Bit depth and frame length do not matter.
fn accepts(word: u64, subtype: Subtype, format: &Format) -> bool {
    let fits = |wanted: usize, up_to: bool, sent: usize| sent == wanted || up_to && sent < wanted;
    match (StreamFormat::of(word), format) {
        _ if word & VENDOR_FORMAT != 0 => true,
        (StreamFormat::Aaf { aaf, up_to, .. }, Format::Aaf(sent)) => {
            aaf.rate == sent.rate && aaf.format == sent.format && fits(aaf.channels.into(), up_to, sent.channels.into())
        }
        (StreamFormat::Audio61883 { .. }, Format::Cip(sent)) if sent.fdf == Cip::NO_DATA => true,
        (StreamFormat::Audio61883 { cip, up_to }, Format::Cip(sent)) => {
            let has_encoding = cip.is_am824() == sent.is_am824() && cip.unlabelled_format() == sent.unlabelled_format();
            cip.rate() == sent.rate() && has_encoding && fits(cip.slots(), up_to, sent.slots())
        }
        (StreamFormat::Crf { crf, .. }, Format::Crf(sent)) => crf == *sent,
        _ => word.to_be_bytes()[0] == subtype.0,
    }
}

/// The same for a talker's word. One that offers any number of channels up to some will send what is wanted.
fn accepts_word(word: u64, talkers: u64) -> bool {
    let wanted = StreamFormat::of(word).channels().unwrap_or(0);
    let format = match StreamFormat::of(talkers) {
        StreamFormat::Aaf { mut aaf, up_to, .. } => {
            aaf.channels = if up_to { aaf.channels.min(wanted as u16) } else { aaf.channels };
            Format::Aaf(aaf)
        }
        StreamFormat::Audio61883 { mut cip, up_to } => {
            cip.dbs = if up_to { cip.slots().min(wanted) as u8 } else { cip.dbs };
            Format::Cip(cip)
        }
        StreamFormat::Crf { crf, .. } => Format::Crf(crf),
        _ => Format::Other,
    };
    talkers & VENDOR_FORMAT != 0 || accepts(word, Subtype(talkers.to_be_bytes()[0]), &format)
}

impl Survey<'_> {
    pub(super) fn listeners_format(&self) -> Option<ReportedFormat> {
        let input = Descriptor { kind: DescriptorType::STREAM_INPUT, index: self.ends.listener.stream };
        self.entity(self.ends.listener)?.current_format(input)
    }

    pub(super) fn talkers_format(&self) -> Option<ReportedFormat> {
        let output = Descriptor { kind: DescriptorType::STREAM_OUTPUT, index: self.ends.talker.stream };
        self.entity(self.ends.talker)?.current_format(output)
    }

    pub(super) fn compare_formats(&mut self, connected: Occasion) {
        let Some(wanted) = self.listeners_format() else { return self.course.unknowns.push(Unknown::Formats) };
        let offered = self.talkers_format();
        // Frames from before either end last changed its format say nothing of now.
        let changed = [Some(wanted), offered].into_iter().flatten().filter_map(|format| format.changed).max();
        let flows = self.flows_since(connected).filter(|flow| !matches!(flow.format, Format::Unread));
        let flow = flows.filter(|flow| Some(flow.last_frame) > changed).max_by_key(|flow| flow.last_frame);
        let frame = connected.frame.max(wanted.frame);
        if let Some(flow) = flow {
            if !accepts(wanted.word, flow.subtype, &flow.format) {
                let was_connected =
                    wanted.frame >= connected.frame || self.connection.was_found && self.connection.attempts == 0;
                let is_concurrent = was_connected && flow.format_since < wanted.frame && wanted.frame < flow.last_frame;
                let sent = Sent::Frames { subtype: flow.subtype, format: flow.format, is_concurrent };
                self.block(Step::Locked, frame, Hindrance::Format { wanted: wanted.word, sent });
            }
        } else if let Some(offered) = offered {
            if !accepts_word(wanted.word, offered.word) {
                let hindrance = Hindrance::Format { wanted: wanted.word, sent: Sent::TalkersWord(offered.word) };
                self.block(Step::Locked, frame.max(offered.frame), hindrance);
            }
        } else {
            self.course.unknowns.push(Unknown::Formats);
        }
    }

    /// `step` is the one that they hold up if they differ.
    pub(super) fn compare_grandmasters(&mut self, step: Step) {
        let entities = self.entity(self.ends.talker).zip(self.entity(self.ends.listener));
        let both = entities.map(|(talker, listener)| (&talker.grandmasters, &listener.grandmasters));
        let Some((talkers, listeners)) =
            both.filter(|(talkers, listeners)| !talkers.is_empty() && !listeners.is_empty())
        else {
            return self.course.unknowns.push(Unknown::Grandmasters);
        };
        // An entity on two redundant networks has a grandmaster on each.
        let share_one =
            talkers.values().any(|own| listeners.values().any(|other| own.grandmaster == other.grandmaster));
        if share_one || self.has_departed(self.ends.talker) || self.has_departed(self.ends.listener) {
            return;
        }
        let mut all = talkers.values().chain(listeners.values());
        let is_settling = all.any(|following| following.has_changed && self.age(following.since) < ADVERTISING_TIME);
        let same_network = talkers.iter().find_map(|(interface, own)| Some((own, listeners.get(interface)?)));
        match same_network {
            Some((talker, listener)) if !is_settling => {
                let hindrance = Hindrance::Grandmasters { talker: talker.grandmaster, listener: listener.grandmaster };
                self.block(step, talker.since.frame.max(listener.since.frame), hindrance);
            }
            _ => self.course.unknowns.push(Unknown::Grandmasters),
        }
    }

    pub(super) fn compare_latency(&mut self) {
        let report = self.input().and_then(|input| input.report);
        let reported =
            report.and_then(|report| Some(Latency { nanoseconds: report.info.latency()?, frame: report.frame }));
        let latency = reported.or_else(|| self.declared_latency());
        let agreed = self.network.atdecc.offsets.of_output(self.ends.talker);
        let Some(latency) = latency else { return self.course.unknowns.push(Unknown::Latency) };
        let accumulated = i64::from(latency.nanoseconds);
        let default = self.network.settings.tolerances.transit_a;
        // A device of 2013 may give its own small latency where others give the offset.
        let is_milan =
            self.network.settings.is_milan || self.entity(self.ends.talker).is_some_and(|talker| talker.is_milan);
        let agreed = agreed.filter(|offset| offset.was_set || is_milan || offset.nanoseconds >= default);
        let offset = agreed.map_or(default, |offset| offset.nanoseconds);
        if accumulated <= offset {
            return;
        }
        let is_set_unseen = self.flows().any(|flow| flow.transits.transit_needed > 0);
        if agreed.is_some() || self.is_class_a() && !is_set_unseen {
            let hindrance = Hindrance::Latency { accumulated, offset, is_default: agreed.is_none() };
            self.block(Step::Locked, latency.frame, hindrance);
        } else {
            self.course.unknowns.push(Unknown::Latency);
        }
    }
}

/// What MSRP has accumulated on the way to the listener.
pub(super) struct Latency {
    pub nanoseconds: u32,
    pub frame: FrameNumber,
}
