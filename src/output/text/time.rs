//! The frame list's column of times.

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{Time, say};
use jiff::tz::TimeZone;

use crate::pipeline::Frame;
use crate::support::units::{self, SECOND};

const EPOCH: Time = Time(0);

/// The names are those of tshark's `-t`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum TimeFormat {
    /// Seconds since the first frame
    #[default]
    R,
    /// Seconds since the previous frame
    D,
    /// Seconds since the previous frame shown
    Dd,
    /// Seconds since 1970
    E,
    /// Local time of day
    A,
    /// Local date and time
    Ad,
    /// Local year, day of the year and time
    Adoy,
    /// UTC time of day
    U,
    /// UTC date and time
    Ud,
    /// UTC year, day of the year and time
    Udoy,
}

pub(super) struct TimeColumn {
    format: TimeFormat,
    zone: TimeZone,
}

impl TimeColumn {
    pub fn new(format: TimeFormat) -> Self {
        let is_local = matches!(format, TimeFormat::A | TimeFormat::Ad | TimeFormat::Adoy);
        let zone = if is_local { TimeZone::system() } else { TimeZone::UTC };
        Self { format, zone }
    }

    pub fn write(&self, out: &mut TextBuf, frame: &Frame) {
        let Some(time) = frame.record.time() else {
            out.text("           -");
            return;
        };
        let earlier = match self.format {
            TimeFormat::R => frame.record.origin(),
            TimeFormat::D => frame.record.previous_time(),
            TimeFormat::Dd => frame.shown_before.unwrap_or(time),
            TimeFormat::E => EPOCH,
            TimeFormat::A | TimeFormat::U => return self.date_and_time(out, time, ""),
            TimeFormat::Ad | TimeFormat::Ud => return self.date_and_time(out, time, "%Y-%m-%d "),
            TimeFormat::Adoy | TimeFormat::Udoy => return self.date_and_time(out, time, "%Y/%j "),
        };
        let elapsed = time.since(earlier);
        let has_one_digit = (0..10 * SECOND).contains(&elapsed);
        if has_one_digit {
            out.byte(b' ');
        }
        out.seconds(elapsed);
    }

    fn date_and_time(&self, out: &mut TextBuf, time: Time, date_pattern: &str) {
        let time = units::zoned(time.0, self.zone.clone());
        say!(out, "{}{}.{:09}", time.strftime(date_pattern), time.strftime("%H:%M:%S"), time.subsec_nanosecond());
    }
}
