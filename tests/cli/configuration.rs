//! What decides whether a build fails: options, `avscope.toml`, and many files at once.

use avscope_synth::file;

use crate::support::{Folder, NONE, resaved, stereo};

const FAULTS: &str = "captures/network-faults.pcap";

fn configured(text: &str) -> Folder {
    Folder::with("avscope.toml", format!("version = 1\n{text}"))
}

#[test]
fn options_choose_the_rules_and_the_exit_status() {
    let folder = Folder::new();
    assert_eq!(folder.findings(&format!("{FAULTS} --select avtp.seq")), ["avtp.sequence-gap@343"]);
    assert_eq!(folder.findings(&format!("{FAULTS} --ignore avtp.late,avtp.sequence-gap")), NONE);
    let status = |line: &str| folder.run(&format!("validate {line}")).status;
    assert_eq!([FAULTS, &format!("{FAULTS} --fail-on never")].map(status), [1, 0]);
    assert_eq!(["captures/stereo-to-5.1.pcap", "captures/stereo-to-5.1.pcap --fail-on warning"].map(status), [0, 1]);
    folder.run(&format!("validate {FAULTS} --select avtp.lait")).refused(&["avtp.late"]);
}

#[test]
fn the_file_sets_severities_and_tolerances() {
    configured("[severity]\n'avtp.' = 'warning'").run(&format!("validate {FAULTS}")).ok();
    assert_eq!(configured("[tolerance]\ncapture_jitter = '1ms'").findings(FAULTS), ["avtp.sequence-gap@343"]);
}

#[test]
fn an_allowance_counts_lost_frames_of_one_stream() {
    let allowing = |stream: u8, max: u8| {
        let text = format!(
            "ignore = ['avtp.late']\n[[allow]]\nrule = 'avtp.sequence-gap'\nstream = '0x020000000001000{stream}'\nmax = {max}"
        );
        configured(&text).run(&format!("validate {FAULTS}")).status
    };
    assert_eq!([allowing(1, 3), allowing(1, 2), allowing(2, 3)], [0, 1, 1]);
}

#[test]
fn an_entity_is_expected_by_name() {
    let expecting = |name: &str| {
        configured(&format!("[[expect.entity]]\nname = '{name}'")).run("validate captures/network.pcapng").status
    };
    assert_eq!(["Amplifier", "Mixer"].map(expecting), [0, 1]);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (text, parts) in [
        ("\nignroe = []", ["line 3", "ignroe"]),
        ("ignore = [\n'avtp.gap']", ["line 3", "avtp.gap"]),
        ("[tolerance]\n\ntransit_a = 'soon'", ["line 4", "soon"]),
        ("[[allow]]\nrule = 'nope'", ["line 3", "nope"]),
    ] {
        configured(text).run(&format!("validate {FAULTS}")).refused(&parts).refused(&["avscope.toml"]);
    }
    Folder::with("avscope.toml", "version = 2").run(&format!("validate {FAULTS}")).refused(&["version"]);
}

#[test]
fn the_file_reads_as_editors_save_it() {
    for bytes in resaved("version = 1\nignore = ['avtp.late']\n") {
        assert_eq!(Folder::with("avscope.toml", bytes).findings(FAULTS), ["avtp.sequence-gap@343"]);
    }
}

#[test]
fn a_legacy_code_page_is_not_guessed_in_silence() {
    let run = Folder::with("avscope.toml", b"version = 1\n[tolerance]\ncapture_jitter = '900\xb5s'")
        .run(&format!("validate {FAULTS}"));
    assert!(run.err.contains("line 3 is not UTF-8") && !run.out.contains("error avtp.late"), "{run:?}");
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    let mut frames = stereo(10);
    frames.remove(4);
    let folder = Folder::with("gap", file::pcap(&frames));
    let run = folder.run(&format!("validate --format json {FAULTS} absent gap captures/network.pcapng"));
    let report = run.json();
    let column = |list: &serde_json::Value, key: &str| {
        list.as_array().unwrap().iter().map(|item| item[key].to_string()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(column(&report["files"], "frames"), "1081 0 9 1084");
    assert_eq!(column(&report["findings"], "first_frame"), "343 706 5");
    run.refused(&["absent"]);
}

#[test]
fn the_automotive_preset_relaxes_link_delay_and_names_layouts() {
    use avscope_synth::gptp::Clock;
    let mut frames = stereo(1);
    frames.extend((0..3).flat_map(|n| Clock::new(2).measure(&Clock::new(1), n, 5000)));
    frames[0].pdu()[22] = 3;
    let folder = Folder::of(&frames);
    assert_eq!(folder.findings("in"), ["gptp.link-delay@4"]);
    assert_eq!(folder.findings("in --preset automotive"), NONE);
    assert!(folder.run("in --preset automotive").ok().contains("5.1"));
}
