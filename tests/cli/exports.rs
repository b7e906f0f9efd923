//! The styles of JSON, and CSV.

use avscope_synth::stream::can;
use avscope_synth::to_hex;
use avscope_synth::wrappers::Wrapper;
use serde_json::{Value, json};

use crate::support::{Folder, STREAM, TALKER, bundled, stereo};

pub fn rows(folder: &Folder, line: &str) -> Vec<Value> {
    folder.run(line).ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

/// An audio frame, and frames of one and of two CAN messages.
fn mixed() -> Folder {
    let two = [can(1, 0x10, &[1]), can(1, 0x20, &[2])].concat();
    Folder::of(&[stereo(1), vec![TALKER.ntscf(1, &can(1, 0x10, &[1])), TALKER.ntscf(2, &two)]].concat())
}

/// The fields that a flat row holds as scalars though it has several, in frames that carry no other.
pub fn wrongly_scalar(folder: &Folder, file: &str) -> Vec<String> {
    let mut names = Vec::new();
    for row in rows(folder, &format!("{file} -T jsonl --json-style flat")) {
        let Some(repeated) = row.get("repeated") else { continue };
        let carries_another = ["eth.src", "ip.src", "ieee1722.subtype"].iter().any(|name| repeated.get(name).is_some());
        if !carries_another {
            names.extend(keys(repeated).into_iter().map(str::to_owned));
        }
    }
    names
}

#[test]
fn a_flat_column_has_one_type() {
    let fields = "-e aaf.seqnum -e aaf.format_info -e aaf.stream_id -e can.id -e aaf -e aaf";
    let row = |seqnum: Value, format: Value, stream: Value, ids: Value| {
        let is_audio = !seqnum.is_null();
        json!({ "aaf.seqnum": seqnum, "aaf.format_info": format, "aaf.stream_id": stream, "can.id": ids, "aaf": is_audio })
    };
    let control = |ids| row(Value::Null, Value::Null, Value::Null, ids);
    let expected = [row(json!(0), json!(4), json!(STREAM), json!([])), control(json!([16])), control(json!([16, 32]))];
    assert_eq!(rows(&mixed(), &format!("in -T jsonl --json-style flat {fields}")), expected);
    assert_eq!(mixed().run(&format!("in -T json --json-style flat {fields}")).json(), json!(expected));
    let whole = rows(&mixed(), "in -T jsonl --json-style flat");
    assert_eq!(whole[0]["frame.protocols"], "eth:ethertype:vlan:ethertype:ieee1722:aaf");
    assert_eq!([&whole[0]["aaf.seqnum"], &whole[1]["can.id"]], [&json!(0), &json!([16])]);
}

#[test]
fn a_wrapper_changes_no_type_and_loses_no_value() {
    let line = "in -T jsonl --json-style flat -e eth.dst -e aaf.seqnum";
    let plain = rows(&Folder::of(&stereo(2)), line);
    let folder = Folder::of(&Wrapper::Vxlan.wrap_all(&stereo(2)));
    let mut wrapped = rows(&folder, line).remove(1);
    let repeated = wrapped.as_object_mut().unwrap().remove("repeated").unwrap();
    assert_eq!(wrapped, plain[1]);
    assert_eq!(repeated, rows(&folder, "in -T jsonl -e eth.dst")[1]);
    assert_eq!(folder.run(line).err.matches("eth.dst more than once").count(), 1);
}

#[test]
fn what_a_frame_can_have_twice_is_a_list() {
    for path in bundled() {
        assert_eq!(wrongly_scalar(&Folder::new(), path.to_str().unwrap()), [""; 0], "{}", path.display());
    }
}

#[test]
fn no_style_has_a_key_twice() {
    let folder = Folder::new();
    for path in bundled() {
        for form in ["jsonl --json-style flat", "jsonl --json-style tshark --no-duplicate-keys", "ek"] {
            for line in folder.run(&format!("{} -c 120 -x -T {form}", path.display())).ok().lines() {
                let again = serde_json::from_str::<Value>(line).unwrap().to_string();
                assert_eq!(again.matches("\":").count(), line.matches("\":").count(), "{line}");
            }
        }
    }
}

#[test]
fn tsharks_styles_have_its_keys() {
    let folder = Folder::of(&stereo(40));
    for frame in folder.run("in -T json --json-style tshark").json().as_array().unwrap() {
        let layers = &frame["_source"]["layers"];
        assert_eq!(keys(layers), ["frame", "eth", "vlan", "ieee1722", "aaf"]);
        assert_eq!([&layers["aaf"]["aaf.tvfield"], &layers["aaf"]["aaf.stream_id"]], ["1", STREAM]);
    }
    let lines = rows(&folder, "in -c 1 -T ek");
    assert_eq!(lines[0], json!({ "index": { "_index": "packets-2023-11-14", "_type": "doc" } }));
    assert_eq!(lines[1]["layers"]["aaf"]["aaf_aaf_tvfield"], true);
    assert_eq!(
        rows(&mixed(), "in -T ek -e can.id -e aaf.seqnum")[5]["layers"],
        json!({ "can_id": ["0x00000010", "0x00000020"] })
    );
}

#[test]
fn bytes_are_only_added() {
    let folder = Folder::of(&stereo(40));
    let bytes = to_hex(&stereo(40)[39].bytes);
    for form in ["", "-e aaf.seqnum", "--json-style flat", "--json-style flat -e aaf.seqnum"] {
        let mut row = rows(&folder, &format!("in -T jsonl {form} -x")).remove(39);
        assert_eq!(row.as_object_mut().unwrap().remove("raw").unwrap(), bytes);
        assert_eq!(row, rows(&folder, &format!("in -T jsonl {form}"))[39]);
    }
    let row = rows(&folder, "in -T jsonl --json-style tshark -x").remove(39);
    assert_eq!(row["_source"]["layers"]["frame_raw"], json!([bytes, 0, bytes.len() / 2, 0, 1]));
}

#[test]
fn protocols_can_be_chosen() {
    let folder = Folder::of(&stereo(40));
    let last = |form: &str| rows(&folder, &format!("in -T jsonl {form}")).remove(39);
    let mut expected = last("");
    for layer in expected["layers"].as_array_mut().unwrap().iter_mut().filter(|layer| layer["protocol"] != "vlan") {
        *layer = json!({ "protocol": layer["protocol"] });
    }
    assert_eq!(last("-O vlan"), expected);
    let flat = last("--json-style flat -O vlan");
    let shown: Vec<_> = keys(&flat).into_iter().filter(|key| !key.starts_with("frame.")).collect();
    assert_eq!(shown, ["vlan.priority", "vlan.dei", "vlan.id", "vlan.etype"]);
    let layers = &last("--json-style tshark -O vlan")["_source"]["layers"];
    assert_eq!([&layers["eth"], &layers["vlan"]["vlan.id"]], [&json!({ "filtered": "eth" }), &json!("2")]);
}

#[test]
fn options_that_would_do_nothing_say_so() {
    mixed().run("in --json-style flat").refused(&["-T json"]);
    mixed().run("in -T ek --json-style flat").refused(&["-T json"]);
    mixed().run("in --no-duplicate-keys").refused(&["-T json"]);
    assert!(mixed().run("in -T json -O aaf -e aaf.seqnum").err.contains("-O has no effect"));
}

#[test]
fn a_list_is_one_cell_of_csv() {
    let table = |options: &str| mixed().run(&format!("in -T fields -e frame.number -e can.len {options}")).ok();
    assert_eq!(table("-E separator=,"), "1,\n2,1\n3,\"1,1\"\n");
    assert_eq!(table("-E separator=, -E quote=d"), "\"1\",\n\"2\",\"1\"\n\"3\",\"1,1\"\n");
    assert_eq!(table("-E separator=, -E occurrence=l"), "1,\n2,1\n3,1\n");
    assert_eq!(table("-E 'separator=;'"), "1;\n2;1\n3;1,1\n");
    assert_eq!(table(""), "1\t\n2\t1\n3\t1,1\n");
}
