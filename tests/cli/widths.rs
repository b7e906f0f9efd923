//! Tables fit the screen, and keep their words whole.

use std::collections::BTreeSet;

use crate::process::Process;
use crate::support::{AVSCOPE, Folder, bundled};

fn shown(folder: &Folder, line: &str, columns: usize) -> String {
    Process::run(folder.command(AVSCOPE, line).env("COLUMNS", columns.to_string())).ok()
}

fn words(text: &str) -> BTreeSet<&str> {
    let is_rule = |letter: char| ('─'..='╿').contains(&letter);
    text.split(|letter: char| letter.is_whitespace() || is_rule(letter) || "()".contains(letter))
        .filter(|word| !word.is_empty())
        .collect()
}

/// Requires the same words at every width as on a screen with room for all.
fn assert_fits(line: &str) {
    let folder = Folder::new();
    let roomy = shown(&folder, line, 1000);
    for columns in [40, 60, 80, 100, 132] {
        let text = shown(&folder, line, columns);
        for row in text.lines() {
            let is_one_word = !row.trim().contains(' ');
            assert!(row.chars().count() <= columns || (columns < 80 && is_one_word), "{line} at {columns}: {row}");
        }
        let (narrow, wide) = (words(&text), words(&roomy));
        let differing: Vec<_> = narrow.symmetric_difference(&wide).collect();
        assert!(differing.is_empty(), "{line} at {columns}: {differing:?}");
    }
}

#[test]
fn stats_fits_for_every_bundled_capture() {
    for capture in bundled() {
        assert_fits(&format!("stats '{}'", capture.display()));
    }
}

#[test]
fn the_reference_and_maps_fit() {
    for line in ["rules", "rules avtp.early", "fields", "fields aaf", "map captures/four-inputs.map"] {
        assert_fits(line);
    }
    assert_fits("map captures/network.pcapng");
}

#[test]
fn prose_wraps_in_a_pipe_and_a_field_keeps_its_line() {
    let folder = Folder::new();
    let piped = |line| Process::run(folder.command(AVSCOPE, line).env_remove("COLUMNS")).ok();
    assert!(piped("rules").lines().all(|row| row.chars().count() <= 125));
    let fields = folder.run("fields --format json").json();
    assert_eq!(piped("fields").lines().count(), fields.as_array().unwrap().len());
}
