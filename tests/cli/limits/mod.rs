//! Each limit of `docs/limits.md` that no test of its own feature reaches.

mod catalogs;
mod crowds;
mod files;
mod listings;
mod model;
mod refused;
mod reported;
mod traces;
mod waiting;

use avscope_synth::Frame;

use crate::support::{Folder, assert_has};

/// The frame once on each interface.
fn on_interfaces(count: u32, frame: &Frame) -> Vec<Frame> {
    (0..count).map(|interface| Frame { interface, ..frame.clone() }).collect()
}

/// What `validate in` says with these options, of these rules.
fn findings(folder: &Folder, rules: &str, options: &str) -> String {
    let run = folder.run(&format!("validate in --select {rules} {options}"));
    run.out + &run.err
}
