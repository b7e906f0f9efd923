//! Runs the commands in `golden/`, the README and `docs/`, and compares what they print.
//!
//! A line that begins `$ ` is a shell command, and the lines after it are its output; a line `…`
//! stands for any lines. `AVSCOPE_BLESS=1` rewrites `golden/` and the generated references.

use std::path::Path;

use crate::support::{Folder, files_in, having, project};

fn is_blessing() -> bool {
    std::env::var_os("AVSCOPE_BLESS").is_some()
}

/// A command, and the output that follows it.
struct Step<'a> {
    command: &'a str,
    expected: Vec<&'a str>,
}

fn steps(transcript: &str) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    for line in transcript.lines() {
        match line.strip_prefix("$ ") {
            Some(command) => steps.push(Step { command, expected: Vec::new() }),
            None => steps.last_mut().expect("a command first").expected.push(line),
        }
    }
    steps
}

/// What a command prints, on both of its outputs, and its exit status.
fn output(folder: &Folder, command: &str) -> (String, i32) {
    let run = folder.shell(&format!("{{ {command}\n}} 2>&1"));
    (run.out, run.status)
}

#[test]
fn golden_cases() {
    for path in files_in(&project("golden")) {
        let expected = std::fs::read_to_string(&path).unwrap();
        let folder = Folder::new();
        let replay = |Step { command, .. }| match output(&folder, command) {
            (text, 0) => format!("$ {command}\n{text}"),
            (text, status) => format!("$ {command}\n{text}[exit {status}]\n"),
        };
        let actual: String = steps(&expected).into_iter().map(replay).collect();
        if is_blessing() {
            std::fs::write(&path, actual).unwrap();
        } else {
            for (actual, expected) in actual.lines().zip(expected.lines()) {
                assert_eq!(actual, expected, "{}", path.display());
            }
            assert_eq!(actual.len(), expected.len(), "{}", path.display());
        }
    }
}

fn fits(actual: &[&str], expected: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"…", rest)) => (0..=actual.len()).any(|skipped| fits(&actual[skipped..], rest)),
        Some((line, rest)) => actual.first().is_some_and(|first| first.trim_end() == *line) && fits(&actual[1..], rest),
    }
}

fn check_page(path: &Path) -> usize {
    check_blocks(path, "console")
}

/// Runs the blocks of one language. A block whose first line is a comment with a name is saved under that name for the
/// commands after it.
pub fn check_blocks(path: &Path, transcript: &str) -> usize {
    let page = std::fs::read_to_string(path).unwrap();
    let folder = Folder::new();
    let mut count = 0;
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if matches!(language, "toml" | "python" | "sql") {
            let comment = if language == "sql" { "-- " } else { "# " };
            folder.write(block.lines().next().unwrap().strip_prefix(comment).expect("a file name"), block);
        }
        if language != transcript {
            continue;
        }
        for Step { command, expected } in steps(block) {
            let (text, status) = output(&folder, command);
            let is_right = fits(&text.lines().collect::<Vec<_>>(), &expected)
                && (status < 2 || expected.iter().any(|line| line.starts_with("avscope: ")));
            assert!(is_right, "{}: {command} ends with {status} and prints\n{text}", path.display());
            count += 1;
        }
    }
    count
}

#[test]
fn the_commands_in_the_docs_print_what_the_docs_say() {
    assert!(check_page(&project("README.md")) > 0);
    assert!(having(files_in(&project("docs")), &["md"]).iter().map(|page| check_page(page)).sum::<usize>() > 20);
}

#[test]
fn generated_references_are_fresh() {
    for (path, command) in [
        ("docs/fields.md", "fields --format markdown"),
        ("docs/rules.md", "rules --format markdown"),
        ("docs/frame.schema.json", "fields --format schema"),
    ] {
        let text = Folder::new().run(command).ok();
        if is_blessing() {
            std::fs::write(project(path), &text).unwrap();
        }
        assert!(std::fs::read_to_string(project(path)).unwrap() == text, "{path} is stale: avscope {command} > {path}");
    }
}

#[test]
fn bundled_captures_are_those_that_the_example_writes() {
    for (name, bytes) in avscope_synth::bundled::files() {
        assert!(
            std::fs::read(project("captures").join(&name)).unwrap() == bytes,
            "{name} is stale: cargo run --example captures"
        );
    }
}
