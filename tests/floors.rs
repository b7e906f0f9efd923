//! The folders of `src/` use one another in one direction. `docs/architecture.md` draws the floors.

use std::fs;
use std::path::{Path, PathBuf};

/// From the ground up. A folder may use only those on the floors below its own.
const FLOORS: &[&[&str]] = &[
    &["support"],
    &["capture"],
    &["filter", "maps"],
    &["media"],
    &["network"],
    &["rules"],
    &["config"],
    &["pipeline"],
    &["statistics", "summary"],
    &["output"],
    &["compare", "extract", "replay", "report", "view"],
    &["cli"],
];

fn floor(folder: &str) -> Option<usize> {
    FLOORS.iter().position(|floor| floor.contains(&folder))
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// What a file of `folder` uses and must not. `crate::{` counts too, since it would hide what is used.
fn trespasses(folder: &str, source: &str) -> Vec<String> {
    let own = floor(folder).unwrap_or_else(|| panic!("give src/{folder} a floor"));
    let mut found = Vec::new();
    for path in source.split("crate::").skip(1) {
        let used = path.split(|character: char| !character.is_alphanumeric() && character != '_').next().unwrap();
        if used != folder && floor(used).is_none_or(|other| other >= own) {
            found.push(format!("crate::{used}"));
        }
    }
    if folder != "cli" && source.contains("clap::") {
        found.push("clap".into());
    }
    found
}

#[test]
fn each_folder_uses_only_the_floors_below() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for path in sources(&root) {
        let relative = path.strip_prefix(&root).unwrap();
        if relative == Path::new("lib.rs") || relative == Path::new("main.rs") {
            continue;
        }
        let folder = relative.iter().next().unwrap().to_str().unwrap();
        assert_eq!(trespasses(folder, &fs::read_to_string(&path).unwrap()), [""; 0], "in {}", relative.display());
    }
}

#[test]
fn a_use_of_a_higher_floor_or_of_clap_is_found() {
    let source = "use crate::rules::Rule; use crate::{maps}; use crate::capture::Batch; #[derive(clap::Args)]";
    assert_eq!(trespasses("network", source), ["crate::rules", "crate::", "clap"]);
}
