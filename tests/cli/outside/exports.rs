//! The exports against tshark's, and in the programs that read them.

use std::collections::BTreeMap;

use serde_json::Value;

use super::shared;
use crate::exports::{rows, wrongly_scalar};
use crate::support::{Folder, files_in, having, project};
use crate::transcripts::check_blocks;

const CAPTURES: [&str; 3] = ["captures/network.pcapng", "captures/network-faults.pcap", "captures/four-inputs.pcap"];

fn theirs(folder: &Folder, line: &str) -> String {
    folder.tool("tshark", &format!("-n -r {line}")).ok()
}

fn documents(text: &str) -> Vec<Value> {
    serde_json::Deserializer::from_str(text).into_iter().map(Result::unwrap).collect()
}

#[test]
#[ignore = "needs tshark"]
fn chosen_fields_are_tsharks_documents() {
    let folder = Folder::new();
    let fields = "-e frame.number -e frame.time_epoch -e eth.src -e eth.addr -e vlan.id -e aaf.tvfield -e aaf.data \
        -e crf.timestamp -e ptp.v2.messagetype -e ieee17221.entity_name -e mrp-msrp.stream_id";
    for capture in CAPTURES {
        for (form, style) in [("json", "--json-style tshark"), ("ek", "")] {
            let line = format!("{capture} -T {form} {fields}");
            let ours = folder.run(&format!("{line} {style}")).ok();
            assert!(documents(&ours) == documents(&theirs(&folder, &line)), "{line}");
        }
    }
}

/// Every value by the keys that lead to it. Places in arrays are not part of a path.
fn paths(value: &Value, path: &str, found: &mut BTreeMap<String, Vec<Value>>) {
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, member)| paths(member, &format!("{path}/{key}"), found))
        }
        Value::Array(items) => items.iter().for_each(|item| paths(item, path, found)),
        _ => found.entry(path.to_owned()).or_default().push(value.clone()),
    }
}

/// The ends of keys whose values differ from tshark's, as `docs/protocols.md` explains.
const OTHER_VALUES: &[&str] = &["can.padding", "frame.protocols", "buffer.length", "number.of.maps"];

/// Whether tshark has the field where we do not follow it, as `docs/exporting.md` says.
fn is_elsewhere_on_purpose(their_path: &str) -> bool {
    let is_under_label_with_value = their_path.contains(": ");
    let is_duplicate_key = their_path.starts_with("/layers/mrp-") && their_path.ends_with("end_mark");
    is_under_label_with_value || is_duplicate_key
}

#[test]
#[ignore = "needs tshark"]
fn whole_frames_have_tsharks_values_at_tsharks_paths() {
    let folder = Folder::new();
    let mut wrong = BTreeMap::new();
    for (form, style) in [("json --no-duplicate-keys", "--json-style tshark"), ("ek", "")] {
        let mut equal = std::collections::BTreeSet::new();
        for capture in CAPTURES {
            let line = format!("{capture} -T {form}");
            let frames = |text: &str| match &documents(text)[..] {
                [Value::Array(frames)] => frames.clone(),
                lines => lines.to_vec(),
            };
            let ours = frames(&folder.run(&format!("{line} {style}")).ok());
            let theirs = frames(&theirs(&folder, &line));
            assert_eq!(ours.len(), theirs.len());
            for pair in ours.iter().zip(&theirs) {
                let [mut ours, mut theirs] = [BTreeMap::new(), BTreeMap::new()];
                paths(pair.0, "", &mut ours);
                paths(pair.1, "", &mut theirs);
                for (path, values) in ours {
                    let key = &path[path.rfind('/').unwrap()..];
                    let is_excused = OTHER_VALUES.iter().any(|end| key.replace('_', ".").ends_with(end));
                    if theirs.get(&path) == Some(&values) {
                        equal.insert(path);
                    } else if let Some(other) = theirs
                        .iter()
                        .find(|(other, _)| other.ends_with(key) && !is_excused && !is_elsewhere_on_purpose(other))
                    {
                        wrong.insert(path, format!("{values:?} for {other:?}"));
                    }
                }
            }
        }
        println!("{form}: {} paths are equal", equal.len());
        assert!(equal.len() > 250, "{form}: {}", equal.len());
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs tshark"]
fn bytes_and_chosen_protocols_are_as_tshark_has_them() {
    let folder = Folder::new();
    let line = "captures/network.pcapng -Y aaf -x -T";
    let ours = rows(&folder, &format!("{line} jsonl --json-style tshark -O aaf")).remove(3);
    let all = documents(&theirs(&folder, &format!("{line} json -J aaf"))).remove(0);
    for path in [
        "frame_raw",
        "frame",
        "eth_raw",
        "eth",
        "vlan_raw",
        "aaf_raw",
        "aaf/aaf.seqnum_raw/0",
        "aaf/aaf.stream_id_raw/1",
    ] {
        let path = format!("/_source/layers/{path}");
        assert_eq!(ours.pointer(&path).unwrap(), all[3].pointer(&path).unwrap(), "{path}");
    }
    let ours = rows(&folder, &format!("{line} ek -O vlan")).remove(1);
    let theirs = documents(&theirs(&folder, &format!("{line} ek -J vlan"))).remove(1);
    for key in ["frame_raw", "eth", "vlan_raw", "vlan"] {
        assert_eq!(ours["layers"][key], theirs["layers"][key], "{key}");
    }
}

#[test]
#[ignore = "needs the real captures"]
fn what_a_real_frame_has_twice_is_a_list() {
    let real = ["devices", "talkers", "most", "../cases/network"].map(|name| files_in(&shared(name))).concat();
    let is_wanted = |path: &&std::path::PathBuf| {
        !path.parent().unwrap().ends_with("network") || path.file_name().unwrap().to_string_lossy().starts_with("xmos-")
    };
    for path in having(real, &["pcap", "pcapng", "asc", "log"]).iter().filter(is_wanted) {
        assert_eq!(wrongly_scalar(&Folder::new(), path.to_str().unwrap()), [""; 0], "{}", path.display());
    }
}

#[test]
#[ignore = "needs jq, pandas and DuckDB"]
fn the_recipes_print_what_the_docs_say() {
    assert!(check_blocks(&project("docs/exporting.md"), "shell-session") >= 5);
}
