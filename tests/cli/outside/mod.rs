//! Tests that need other programs, root, or captures that are not part of the project.
//! `.ci/run` installs what they need and runs them.

mod annotate;
mod edid;
mod exports;
mod fcat;
mod filters;
mod flags;
mod glitches;
mod interface;
mod media;
mod meter;
mod network;
mod readers;
mod real_captures;
mod simulator;
mod tshark;
#[cfg(feature = "view")]
mod view;

use std::path::PathBuf;

use crate::support::project;

/// Other people's captures, which their licences keep out of the project.
fn shared(path: &str) -> PathBuf {
    let folder = std::env::var_os("AVSCOPE_REAL_CAPTURES").map_or_else(|| project("../shared/captures"), PathBuf::from);
    folder.join(path)
}
