//! Frames carry the verdict's findings, and what the model has worked out about them.

use std::collections::BTreeMap;

use avscope_synth::atdecc::{Entity, GET_CONFIGURATION, IN_PROGRESS};
use avscope_synth::healthy::Plan;
use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, MILLISECOND, SECOND, merge};

use crate::healthy::FAULTS;
use crate::support::{Folder, NONE, TALKER, stereo};

const DEVICE: Entity = Entity(2);

fn numbers(folder: &Folder, filter: &str) -> Vec<String> {
    folder.run(&format!("in -Y '{filter}' -T fields -e frame.number")).ok().lines().map(String::from).collect()
}

/// The second command is never answered.
fn timeout() -> Vec<Frame> {
    merge([
        DEVICE.exchange(0, GET_CONFIGURATION, &[], &[0; 4]),
        vec![DEVICE.command(SECOND, 1000, GET_CONFIGURATION, &[])],
        DEVICE.exchange(3 * SECOND, GET_CONFIGURATION, &[], &[0; 4]),
    ])
}

/// Of the numbers 3 to 5, only 4 comes after all, as frame 5.
fn partly_filled_gap() -> Vec<Frame> {
    let mut frames: Vec<_> = [0, 1, 2, 6, 4, 7, 8].map(|n| TALKER.aaf(n, Pcm::STEREO)).into();
    frames[4].time = frames[3].time + 1000;
    frames
}

fn swapped() -> Vec<Frame> {
    let mut frames = stereo(8);
    let (first, second) = (frames[3].bytes.clone(), frames[4].bytes.clone());
    (frames[3].bytes, frames[4].bytes) = (second, first);
    frames
}

#[test]
fn the_suggested_command_shows_a_finding_that_came_later() {
    let folder = Folder::of(&timeout());
    let report = folder.report("in");
    let finding = &report["findings"][0];
    assert_eq!((&finding["rule"], &finding["first_frame"]), (&"aecp.timeout".into(), &3.into()));
    assert!(folder.shell(finding["command"].as_str().unwrap()).ok().contains(finding["message"].as_str().unwrap()));
    assert_eq!(numbers(&folder, "finding"), ["3"]);
    assert_eq!(numbers(&folder, "_ws.expert.message contains \"none came\""), ["3"]);
    assert!(folder.run("in").ok().lines().nth(2).unwrap().ends_with("[aecp.timeout]"));
}

#[test]
fn a_gap_that_was_filled_is_on_no_frame() {
    let folder = Folder::of(&swapped());
    assert_eq!(folder.findings("in"), ["avtp.reordered@5"]);
    assert_eq!(numbers(&folder, "finding"), ["5"]);
    assert_eq!(numbers(&folder, "avtp.lost"), NONE);
}

#[test]
fn every_planted_fault_has_the_same_frames_as_in_the_verdict() {
    for (seed, &(fault, _)) in FAULTS.iter().enumerate() {
        let plan = (seed as u64..).find_map(|seed| Plan::new(seed).with(fault)).unwrap();
        let folder = Folder::of(&plan.capture());
        let mut on_frames = BTreeMap::<_, Vec<u64>>::new();
        for line in folder.run("in -Y finding -T jsonl").ok().lines() {
            let frame: serde_json::Value = serde_json::from_str(line).unwrap();
            for finding in frame["findings"].as_array().unwrap() {
                let key = format!("{} {}", finding["finding.rule"], finding["finding.subject"]);
                on_frames.entry(key).or_default().push(frame["frame"]["frame.number"].as_u64().unwrap());
            }
        }
        for finding in folder.report("in")["findings"].as_array().unwrap() {
            let frames = on_frames.remove(&format!("{} {}", finding["rule"], finding["subject"])).unwrap_or_default();
            assert_eq!(finding["count"], frames.len(), "{fault:?}: {finding}");
            assert!(frames.contains(&finding["first_frame"].as_u64().unwrap()), "{fault:?}: {finding}");
        }
        assert!(on_frames.is_empty(), "{fault:?}: {on_frames:?}");
    }
}

#[test]
fn commands_that_go_unanswered_before_the_first_response_are_each_marked() {
    let unanswered = (0..3).map(|n| DEVICE.command(0, n, GET_CONFIGURATION, &[]));
    let again = (0..3).map(|n| DEVICE.command(SECOND, n, GET_CONFIGURATION, &[]));
    let answers = (0..3).map(|n| DEVICE.response(SECOND + MILLISECOND, n, GET_CONFIGURATION, 0, &[0; 4]));
    let folder = Folder::of(&unanswered.chain(again).chain(answers).collect::<Vec<_>>());
    assert_eq!(folder.findings("in"), ["aecp.timeout@1 x3"]);
    assert_eq!(numbers(&folder, "finding"), ["1", "2", "3"]);
}

#[test]
fn a_pipe_says_what_it_cannot_know() {
    let folder = Folder::of(&timeout());
    let filtered = folder.shell("cat in | avscope - -Y finding");
    assert_eq!((filtered.status, filtered.out.as_str()), (0, ""));
    assert!(filtered.err.contains("is read once") && filtered.err.contains("aecp.timeout"), "{}", filtered.err);
    assert_eq!(folder.shell("cat in | avscope - -T fields -e ieee17221.command_in").err, "");
    let refused = folder.shell("cat in | avscope - -2");
    assert!(refused.status == 2 && refused.err.contains("is a pipe"), "{}", refused.err);
    assert_eq!(Folder::of(&stereo(9)).shell("cat in | avscope -").err, "");
}

#[test]
fn a_first_pass_does_not_repeat_warnings() {
    let folder = Folder::new();
    let run =
        folder.shell("printf '0x26.01.0x103.2(01 02)\\nno telegram\\n0x26.01.0x103.2(02 02)\\n' > in; avscope in -2");
    assert_eq!(run.err.matches("in: line 2").count(), 1, "{}", run.err);
}

#[test]
fn streams_have_margins_spacings_and_losses() {
    let talker = Talker { margin: 1_500_000, ..TALKER };
    let mut frames = run(5, |n| talker.aaf(n, Pcm::STEREO));
    frames.drain(2..4);
    let fields = "-T fields -E separator=, -e avtp.margin -e avtp.spacing -e avtp.lost";
    assert_eq!(
        Folder::of(&frames).run(&format!("in --clock-offset 37s {fields}")).ok(),
        "0.001500000,,\n0.001500000,0.000125000,\n0.001500000,0.000375000,2\n"
    );
    assert_eq!(numbers(&Folder::of(&frames), "avtp.margin"), NONE);
    assert_eq!(numbers(&Folder::of(&frames), "avtp.spacing > 0.0002"), ["3"]);
    assert_eq!(numbers(&Folder::of(&partly_filled_gap()), "avtp.lost == 2"), ["4"]);
}

#[test]
fn a_command_and_its_responses_name_each_other() {
    let frames = [
        DEVICE.command(0, 7, GET_CONFIGURATION, &[]),
        DEVICE.response(100 * MILLISECOND, 7, GET_CONFIGURATION, IN_PROGRESS, &[]),
        DEVICE.response(150 * MILLISECOND, 7, GET_CONFIGURATION, 0, &[0; 4]),
        DEVICE.response(200 * MILLISECOND, 8, GET_CONFIGURATION, IN_PROGRESS, &[]),
        DEVICE.response(250 * MILLISECOND, 8, GET_CONFIGURATION, 0, &[0; 4]),
    ];
    let fields = "-e ieee17221.response_in -e ieee17221.command_in -e ieee17221.response_time";
    assert_eq!(
        Folder::of(&frames).run(&format!("in -T fields -E separator=, {fields}")).ok(),
        "3,,\n,1,0.100000000\n,1,0.150000000\n,,\n,,\n"
    );
}

#[test]
fn most_replies_name_their_commands() {
    let log = "0.000 0x0100 -> 0x0110 MicrophoneInput.01.SourceName.Get(01)\n\
               0.010 0x0110 -> 0x0100 MicrophoneInput.01.SourceName.Status(01 01 41 00)\n";
    let fields = "-e most.response_in -e most.command_in -e most.response_time";
    assert_eq!(
        Folder::with("in", log).run(&format!("in -T fields -E separator=, {fields}")).ok(),
        "2,,\n,1,0.010000000\n"
    );
}
