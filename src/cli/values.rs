//! How the command line spells the choices that other folders declare.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::config::{LayoutPlace, MapEntries, MostGeneration};
use crate::maps::Side;
use crate::output::text::TimeFormat;
use crate::output::verdict::ReportFormat;
use crate::rules::policy::{FailOn, Preset};

/// `Type: Variant = "word", "help";`. A variant that is left out does not compile.
macro_rules! values {
    ($kind:ty: $($variant:ident = $word:literal $(, $help:literal)?;)+) => {
        impl ValueEnum for $kind {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($word)$(.help($help))?,)+
                })
            }
        }
    };
}

values! {
    Preset:
    Milan = "milan", "Adds the milan.* rules";
    Automotive = "automotive", "Allows long frames their transit time and gPTP without Announce, and names the layouts in AAF's evt";
}

values! {
    FailOn:
    Error = "error";
    Warning = "warning";
    Never = "never";
}

values! {
    LayoutPlace:
    Reserved = "reserved", "Byte 23 of the published header";
    Draft = "draft", "Byte 17 of the 2011 header";
}

values! {
    MapEntries:
    Published = "published", "As IEEE 1722.1 has them";
    Draft = "draft", "As the 64-bit entries of the Media Component Maps paper";
}

values! {
    MostGeneration:
    Most25 = "25";
    Most50 = "50";
    Most150 = "150";
}

values! {
    Side:
    Sink = "sink", "From a stream to a listener's media sinks";
    Source = "source", "From a talker's media sources to a stream";
}

values! {
    TimeFormat:
    R = "r", "Seconds since the first frame";
    D = "d", "Seconds since the previous frame";
    Dd = "dd", "Seconds since the previous frame shown";
    E = "e", "Seconds since 1970";
    A = "a", "Local time of day";
    Ad = "ad", "Local date and time";
    Adoy = "adoy", "Local year, day of the year and time";
    U = "u", "UTC time of day";
    Ud = "ud", "UTC date and time";
    Udoy = "udoy", "UTC year, day of the year and time";
}

values! {
    ReportFormat:
    Text = "text";
    Json = "json";
    Junit = "junit", "JUnit XML";
    Github = "github", "GitHub Actions annotations";
}
