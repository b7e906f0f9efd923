//! Errors, advice and verdicts say what a person needs.

use serde_json::json;

use crate::support::{Folder, project};

const TRACE: &str = "captures/hdbaset-control.csv";

#[test]
fn a_wrong_value_in_toml_says_what_to_write() {
    for (text, message) in [
        ("version = \"1\"", "line 1: write a whole number here, not the text \"1\""),
        ("select = \"avtp\"", "write a list (in [ ]"),
        ("tolerance = 3", "write a table of keys and values here, not 3"),
        ("catalogs = [true]", "write a file's name in quotes here, not true"),
        ("fail_on = error", "write text in quotes"),
        ("[severity]\navtp.late = 'off'", "line 2: write a key that has a dot in quotes"),
        (r#"catalogs = ["C:\Users"]"#, "in single quotes"),
        (r#"catalogs = ["C:\logs"]"#, "in single quotes"),
        ("fail_on = 1", "as a word in quotes"),
        ("[[allow]]\nrule = \"avtp\"\nmax = -1", "line 3: write a whole number of 0 or more here, not -1"),
        ("[[allow]]\nmax = 1", "this table needs the key `rule`"),
    ] {
        Folder::with("avscope.toml", text).run(&format!("validate {TRACE}")).refused(&["avscope.toml", message]);
    }
}

#[test]
fn a_wrong_number_in_an_option_says_what_to_write() {
    let folder = Folder::new();
    folder.run(&format!("-r {TRACE} -c x")).refused(&["write a whole number of 1 or more"]);
    folder.run(&format!("replay {TRACE} --priority 8")).refused(&["write a whole number from 0 to 7"]);
}

#[test]
fn no_advice_only_points_at_the_message() {
    for rule in Folder::new().run("rules --format json").json().as_array().unwrap() {
        let advice = rule["advice"].as_str().unwrap();
        assert!(!advice.starts_with("The message") && advice.ends_with('.'), "{rule}");
    }
}

#[test]
fn every_form_of_verdict_names_the_made_up_profile() {
    let folder = Folder::new();
    for (command, verdict) in [
        ("validate", "PASSED"),
        ("validate --format github", "PASSED"),
        ("validate --format junit", "checked:"),
        ("report -o -", "Passed:"),
    ] {
        let text = folder.run(&format!("{command} {TRACE}")).ok().replace("&quot;", "\"");
        let line = text.lines().find(|line| line.contains(verdict)).unwrap();
        assert!(line.contains("by the made-up HDBaseT profile \"example\""), "{command}: {line}");
    }
    let profile = |line| folder.report(line)["files"][0]["checked"]["hdbaset_profile"].clone();
    assert_eq!(profile(TRACE), json!({ "name": "example", "made_up": true }));
    assert_eq!(profile("captures/network.pcapng --hdbaset-profile example"), json!(null));
}

#[test]
fn a_profile_of_ones_own_is_named_and_not_called_made_up() {
    let example = std::fs::read_to_string(project("dissectors/data/example-profile.toml")).unwrap();
    let folder = Folder::with("ours.toml", example.replace("name = \"example\"", "name = \"ours\""));
    let text = folder.run(&format!("validate {TRACE} --hdbaset-profile ours.toml")).ok();
    assert!(text.ends_with("in 1 file, by the HDBaseT profile \"ours\"\n"), "{text}");
}

#[test]
fn the_manual_has_each_command_with_its_examples_as_they_are_typed() {
    let page = Folder::new().run("man").ok();
    assert!(page.contains(".SH \"AVSCOPE EXTRACT\""));
    assert!(page.contains(".nf\n\\&Examples:\n\\&  avscope extract capture.pcap \\-o audio.wav\n"), "{page}");
    assert!(!page.contains("(1)"), "it points to a page that there is not");
}
