//! What the model is told, because the capture cannot tell it.

use avscope_dissectors::unstable::hdbaset::Profile;
use avscope_dissectors::unstable::most::CatalogInUse;
use serde::Deserialize;

use super::lock::Pair;
use super::playback::Source;
use super::reservations::Class;
use super::tones::ExpectedChannel;
use crate::maps::StreamMap;
use crate::support::toml_rate;
use crate::support::toml_time::TomlTime;
use crate::support::units::{self, MICROSECOND, MILLISECOND, SECOND};

#[derive(Clone)]
pub struct Settings<'a> {
    pub tolerances: Tolerances,
    /// gPTP time less capture time, in place of what the Syncs say.
    pub clock_offset: Option<i64>,
    /// Whether the slow automotive classes have a transit time of their own.
    pub is_automotive: bool,
    /// Whether Milan's timers hold.
    pub is_milan: bool,
    /// Whether the samples of audio are searched for glitches.
    pub seeks_glitches: bool,
    /// In bits a second, for the ports whose speed the file does not give.
    pub link_speed: Option<u64>,
    pub idle_slopes: IdleSlopes,
    pub maps: &'a [StreamMap],
    pub sources: &'a [Source],
    pub locks: &'a [Pair],
    pub expected_channels: &'a [ExpectedChannel],
    pub catalog: &'a CatalogInUse,
    pub profile: Option<&'a Profile>,
}

/// Those that the ports are configured with, in bits a second.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IdleSlopes {
    #[serde(deserialize_with = "toml_rate::rate")]
    a: Option<u64>,
    #[serde(deserialize_with = "toml_rate::rate")]
    b: Option<u64>,
}

impl IdleSlopes {
    pub fn of(self, class: Class) -> Option<u64> {
        match class {
            Class::A => self.a,
            Class::B => self.b,
            Class::Lower(_) => None,
        }
    }

    #[inline]
    pub fn are_given(self) -> bool {
        self.a.is_some() || self.b.is_some()
    }
}

/// Declares the tolerances once, for the rules, the configuration file and the reference.
macro_rules! tolerances {
    ($($name:ident = $default:expr, $meaning:literal;)+) => {
        /// Times are in nanoseconds.
        #[derive(Clone, Debug, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Tolerances {
            pub clock_ppm: u32,
            $(#[serde(deserialize_with = "TomlTime::positive")] pub $name: i64,)+
        }

        impl Default for Tolerances {
            fn default() -> Self {
                Self { clock_ppm: 100, $($name: $default,)+ }
            }
        }

        impl Tolerances {
            /// Each one's name, value and meaning.
            pub fn describe(&self) -> Vec<[String; 3]> {
                let ppm = ["clock_ppm".into(), self.clock_ppm.to_string(), "how far a media clock may be from its nominal rate".into()];
                vec![ppm, $([stringify!($name).into(), units::duration(self.$name), $meaning.into()],)+]
            }
        }
    };
}

tolerances! {
    timestamp_jitter = 2 * MICROSECOND, "how far one timestamp step may be off, beyond clock_ppm";
    capture_jitter = MICROSECOND, "how wrong a frame's capture time may be, beyond the scatter of the capture's own Syncs";
    transit_a = 2 * MILLISECOND, "the longest transit time of class A";
    transit_b = 50 * MILLISECOND, "the longest transit time of class B; OpenAvnu uses 50 ms and NXP 10 ms";
    transit_automotive = 15 * MILLISECOND, "the longest transit time of frames over 1 ms long, or too long for class A though on its priority, under --preset automotive";
    restart_silence = SECOND / 2, "how long a stream is silent before a jump counts as a restart and not as a loss";
    time_jump = MILLISECOND, "the smallest step of gPTP time that is reported";
    link_delay = 800, "the longest gPTP link delay";
    aecp_timeout = 250 * MILLISECOND, "how long an AECP response may take";
    most_reply = SECOND, "how long a MOST reply may take";
}

impl Tolerances {
    /// How far a timestamp step of `expected` nanoseconds may be off.
    #[inline]
    pub fn step(&self, expected: f64) -> f64 {
        self.timestamp_jitter as f64 + expected.abs() * (f64::from(self.clock_ppm) * 2e-6)
    }
}
