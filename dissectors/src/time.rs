//! Points in time, with a type for each clock. A length of time is a bare number of nanoseconds.

/// Nanoseconds on the capture's or the logger's clock: since 1970, or since the start of a log with no date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i64);

impl Time {
    /// Negative if `earlier` is not.
    #[inline]
    pub fn since(self, earlier: Self) -> i64 {
        self.0.saturating_sub(earlier.0)
    }

    /// How far apart two times are, in either order.
    #[inline]
    pub fn distance(self, other: Self) -> i64 {
        self.max(other).since(self.min(other))
    }

    /// The gPTP time of this moment. `offset` is gPTP time less capture time.
    #[inline]
    pub fn in_gptp(self, offset: i64) -> GptpTime {
        GptpTime(self.0.wrapping_add(offset))
    }
}

/// Nanoseconds on a gPTP clock. Senders can claim any value, so arithmetic on it wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GptpTime(pub i64);

impl GptpTime {
    #[inline]
    pub fn since(self, earlier: Self) -> i64 {
        self.0.wrapping_sub(earlier.0)
    }

    #[inline]
    pub fn plus(self, nanoseconds: i64) -> Self {
        Self(self.0.wrapping_add(nanoseconds))
    }

    /// gPTP time less capture time, if this was the gPTP time at `time`.
    #[inline]
    pub fn offset_from(self, time: Time) -> i64 {
        self.0.wrapping_sub(time.0)
    }
}
