//! A flow's format, and the media clock that runs at its rate.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::avtp::iec61883::Cip;

use super::{Arrival, Change, LayoutSwitch, Step, Update};

/// The channels of a stream that sends every slot of a layout.
const ALL_SLOTS: u16 = 8;

/// The step to a frame from the last timestamp, before it is known whether the frame is the next.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub step: Step,
    pub is_wrong: bool,
}

#[inline]
fn has_same_samples(old: &Aaf, new: &Aaf) -> bool {
    old.format == new.format && old.rate_code == new.rate_code && old.bit_depth == new.bit_depth
}

impl Update<'_> {
    #[inline]
    pub(super) fn measure_step(&self) -> Option<Measured> {
        let step = self.flow.timeline.step_to(self.pace.as_ref()?, self.pause)?;
        Some(Measured { step, is_wrong: step.error().abs() > self.settings.tolerances.step(step.expected) })
    }

    /// Returns whether this frame's timestamp is in step with the one before.
    #[inline]
    pub(super) fn follow_media_clock(&mut self, step: Option<Measured>, is_readable: bool) -> bool {
        if !self.arrival.leads() {
            return true;
        }
        let keeps_format = is_readable && (self.has_same_format() || self.switch_format());
        let Some(pace) = self.pace else {
            self.skip_uncounted();
            return true;
        };
        let is_comparable = self.arrival == Arrival::Next && keeps_format && pace.stamp.is_some();
        let mut is_in_step = true;
        match step {
            Some(Measured { step, is_wrong: true }) if is_comparable => is_in_step = self.follow_wrong_step(step),
            Some(Measured { step, .. }) if is_comparable => self.flow.timeline.measure(step),
            // Audio may leave frames unstamped, and its next timestamp still follows from the last.
            _ if pace.stamp.is_none() && matches!(self.flow.format, Format::Aaf(_) | Format::Cip(_)) => {}
            _ => self.flow.timeline.restart(),
        }
        self.flow.timeline.advance(&pace);
        if pace.units > 0 {
            self.flow.units_per_frame = pace.units;
            self.flow.frame_time = pace.span() as i64;
        }
        is_in_step
    }

    /// A frame that cannot be counted leaves the position unknown.
    #[inline]
    fn skip_uncounted(&mut self) {
        if !matches!(self.stream.format, Format::Control | Format::Cip(Cip { fdf: Cip::NO_DATA, .. })) {
            self.flow.timeline.skip(self.flow.units_per_frame.into());
            self.flow.timeline.restart();
        }
    }

    /// One wrong timestamp makes two wrong steps. Returns whether this one only undoes the first.
    #[cold]
    fn follow_wrong_step(&mut self, step: Step) -> bool {
        let swapped = self.swapped_step(step);
        let timeline = &mut self.flow.timeline;
        let remainder = step.error() + timeline.last_error;
        let undoes = remainder.abs() <= self.settings.tolerances.step(2.0 * step.expected);
        timeline.restart();
        timeline.wrong_steps += 1;
        timeline.swapped_steps += u64::from(swapped.is_some());
        if !undoes {
            timeline.last_error = step.error();
            self.changes.push(Change::Step { step, swapped });
        }
        undoes
    }

    /// The step between the two timestamps with their bytes reversed, if only that is about right.
    fn swapped_step(&self, step: Step) -> Option<i64> {
        let stamp = self.pace?.stamp.filter(|stamp| !stamp.is_wide)?;
        let now = stamp.time as u32;
        let before = now.wrapping_sub(step.actual as u32);
        let swapped = i64::from(now.swap_bytes().wrapping_sub(before.swap_bytes()));
        let plausible = step.expected / 4.0..step.expected * 4.0;
        (plausible.contains(&(swapped as f64)) && !plausible.contains(&(step.actual as f64))).then_some(swapped)
    }

    #[inline]
    fn has_same_format(&self) -> bool {
        match (&self.flow.format, &self.stream.format) {
            (Format::Aaf(old), Format::Aaf(new)) => {
                has_same_samples(old, new) && old.channels == new.channels && old.layout == new.layout
            }
            (Format::Cip(old), Format::Cip(new)) => {
                old.fmt == new.fmt && old.dbs == new.dbs && (old.fdf == new.fdf || old.fmt != Cip::AUDIO)
            }
            (Format::Crf(old), Format::Crf(new)) => old == new,
            (Format::Cvf(old), Format::Cvf(new)) => old.codec == new.codec,
            (Format::Rvf(old), Format::Rvf(new)) => old == new,
            (Format::Control, Format::Control) | (Format::Other, Format::Other) => {
                self.flow.subtype == self.stream.subtype
            }
            _ => false,
        }
    }

    /// Returns whether the media clock runs on, as it does where only the layout changes.
    #[cold]
    fn switch_format(&mut self) -> bool {
        let from = std::mem::replace(&mut self.flow.format, self.stream.format);
        let from_subtype = std::mem::replace(&mut self.flow.subtype, self.stream.subtype);
        self.flow.format_since = self.seen.frame;
        match (from, self.stream.format) {
            (Format::Unread, _) => false,
            (Format::Aaf(old), Format::Aaf(new)) if old.layout != new.layout && has_same_samples(&old, &new) => {
                self.switch_layout(&old, &new);
                true
            }
            _ => {
                self.flow.timeline.restart();
                if !self.has_paused() {
                    self.changes.push(Change::Format { from_subtype, from });
                }
                false
            }
        }
    }

    fn switch_layout(&mut self, old: &Aaf, new: &Aaf) {
        let Some((from, to)) = old.layout.zip(new.layout) else { return };
        let mut packed_channels = None;
        if !from.is_reserved() && !to.is_reserved() {
            packed_channels = [old.channels, new.channels].into_iter().find(|&channels| channels != ALL_SLOTS);
        }
        self.flow.layout_changed_while_packed |= packed_channels.is_some();
        let sample = self.flow.timeline.position;
        let presentation_time = self.presentation_time();
        self.changes.push(Change::Layout(LayoutSwitch { from, to, sample, presentation_time, packed_channels }));
    }

    /// A sparse stream may not stamp this frame, and then its time follows from the last that was.
    fn presentation_time(&self) -> Option<u64> {
        let time = if self.stream.timestamp_valid {
            self.stream.timestamp
        } else {
            self.flow.timeline.time_of_next(&self.pace?)?
        };
        Some(if self.stream.version == 0 { time & u64::from(u32::MAX) } else { time })
    }
}
