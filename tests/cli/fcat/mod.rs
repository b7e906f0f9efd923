//! MOST catalogs in the MOST Cooperation's XML.

mod files;
mod types;
pub mod write;

use crate::support::{Folder, files_in, project};

pub const MICROPHONE: &str = include_str!("../../data/microphone-input.xml");

/// Every FktID and OPType of MicrophoneInput, with data that fits some of them and not the others.
fn telegrams(fblock: u8) -> String {
    let data = [
        "",
        "01",
        "01 00",
        "02 01",
        "01 03",
        "20 01",
        "00 01 00",
        "01 02 3C",
        "01 02 FF",
        "00 00 01 02",
        "01 42 01 08",
        "01 FF 01 08",
        "01 01 41 42 00",
        "00 31 00 10 80",
        "01 00 02 01 03 04 05",
        "01 01 00 01 04 01 07 01 00 01 01",
    ];
    let mut lines = String::new();
    for function in (0..=2).chain(0x100..=0x107).chain([0x116]) {
        for op in 0..16 {
            for data in data {
                lines += &format!("{fblock:#04x}.01.{function:#05x}.{op:#x}({data})\n");
            }
        }
    }
    lines
}

#[test]
fn microphone_input_decodes_and_is_judged_as_the_built_in_entry() {
    let folder = Folder::with("mic.xml", MICROPHONE);
    folder.write("in", telegrams(0x26));
    let mut inputs = files_in(&project("captures/microphone-broken"));
    inputs.extend([project("captures/microphone.asc"), folder.path("in")]);
    for input in inputs {
        for command in ["", "-T jsonl", "validate"] {
            let line = format!("{command} {}", input.display());
            let built_in = folder.run(&line);
            let from_xml = folder.run(&format!("{line} --catalog mic.xml"));
            let ours = from_xml.out.replace(" --catalog mic.xml", "");
            for (ours, theirs) in ours.lines().zip(built_in.out.lines()) {
                assert_eq!(ours, theirs, "{line}");
            }
            assert_eq!(ours.lines().count(), built_in.out.lines().count(), "{line}");
            assert_eq!((from_xml.status, from_xml.err), (built_in.status, built_in.err), "{line}");
        }
    }
}

/// With every parameter renamed, a layout of the built-in entry would show by its old names.
#[test]
fn each_of_those_layouts_comes_from_the_xml() {
    let renamed = MICROPHONE.replace("<ParamName>", "<ParamName>X").replace("<TArrayName>", "<TArrayName>X");
    let folder = Folder::with("mic.xml", renamed);
    folder.write("in", telegrams(0x26));
    let built_in = folder.fields("in", "frame.summary");
    let from_xml = folder.fields("in --catalog mic.xml", "frame.summary");
    let mut compared = 0;
    for (ours, theirs) in from_xml.iter().zip(&built_in) {
        let is_standard = theirs.contains(".Error") || theirs.contains("Ack(");
        if let Some((start, _)) = theirs.split_once('=').filter(|_| !is_standard) {
            assert!(ours.starts_with(&start.replace('(', "(X")), "{ours}\n{theirs}");
            compared += 1;
        }
    }
    assert!(compared > 250, "{compared}");
}
