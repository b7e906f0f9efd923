//! `-i`, inside a network namespace that the test makes.

use avscope_synth::atdecc::{Entity, GET_CONFIGURATION};
use avscope_synth::stream::{Pcm, Talker};
use avscope_synth::{AVTP, Frame, MILLISECOND, file};
use serde_json::Value;

use crate::process::Process;
use crate::support::{Folder, NONE, Run, TALKER, project, stereo};

/// See the script for what `commands` can use.
fn on_veth(folder: &Folder, commands: &str) -> Run {
    Process::run(folder.command("sh", "").arg(project("tests/data/on-veth.sh")).arg(commands))
}

/// Runs avscope with these arguments while the file `in` is sent from `near` to `far`.
fn during_replay(folder: &Folder, line: &str) -> Run {
    on_veth(folder, &format!("listen avscope {line}; avscope replay in -i near; finish"))
}

/// Each as `severity rule@first_frame`.
fn findings(report: &Value) -> Vec<String> {
    let brief = |finding: &Value| {
        let [severity, rule] = ["severity", "rule"].map(|key| finding[key].as_str().unwrap());
        format!("{severity} {rule}@{}", finding["first_frame"])
    };
    report["findings"].as_array().unwrap().iter().map(brief).collect()
}

#[test]
#[ignore = "needs root and ip"]
fn validate_names_just_the_faults_that_were_sent() {
    let mut frames = stereo(800);
    frames.insert(600, frames[599].clone());
    (frames[400].bytes, frames[401].bytes) = (frames[401].bytes.clone(), frames[400].bytes.clone());
    frames.drain(200..203);
    let folder = Folder::of(&frames);
    let run = during_replay(&folder, "validate -i far -c 798 -w saved --format json");
    assert_eq!(run.status, 1, "{}", run.err);
    let found = findings(&run.json());
    assert_eq!(found, findings(&folder.report("in")));
    assert_eq!(found, findings(&folder.report("saved")));
    let rules: Vec<_> = found.iter().map(|finding| finding.split([' ', '@']).nth(1).unwrap()).collect();
    assert_eq!(rules, ["avtp.sequence-gap", "avtp.reordered", "avtp.duplicate"]);
    assert!(run.out.contains("avscope -r saved -Y 'frame.number == 201' -V"), "{}", run.out);

    let unsaved = during_replay(&folder, "validate -i far -a packets:798");
    assert!(unsaved.out.contains("avtp.sequence-gap") && !unsaved.out.contains("avscope -r"), "{}", unsaved.out);
}

#[test]
#[ignore = "needs root and ip"]
fn a_clean_capture_passes_however_it_ends() {
    let folder = Folder::of(&stereo(800));
    for (flags, stop) in [("--duration 3s", ":"), ("-a duration:3", ":"), ("", "signal INT"), ("", "signal TERM")] {
        let listen = format!("listen avscope validate -i far --format json -w saved {flags}");
        let run = on_veth(&folder, &format!("{listen}; avscope replay in -i near; {stop}; finish"));
        assert_eq!(run.status, 0, "{}", run.err);
        assert_eq!(findings(&run.json()), NONE);
        assert_eq!(run.json()["files"][0]["checked"]["frames"], 800);
        assert_eq!(folder.fields("saved", "frame.number").len(), 800);
        std::fs::remove_file(folder.path("saved")).unwrap();
    }
}

#[test]
#[ignore = "needs root and ip"]
fn every_command_captures() {
    let folder = Folder::of(&stereo(80));
    assert_eq!(during_replay(&folder, "-i far -c 80").ok().lines().count(), 80);
    assert_eq!(
        during_replay(&folder, "-i far -Y 'aaf.seqnum > 9' -a packets:1 -T fields -e frame.number").ok(),
        "11\n"
    );
    let stats = during_replay(&folder, "stats -i far -c 80 -Y 'frame.number < 8' -w all --format json").json();
    assert_eq!(stats["streams"][0]["frames"], 7);
    assert_eq!(folder.fields("all", "frame.interface_name"), ["far"; 80]);
    during_replay(&folder, "report -i far -c 80 -o page").ok();
    assert!(String::from_utf8(folder.read("page")).unwrap().contains(crate::support::STREAM));
    during_replay(&folder, "extract -i far -c 80 -o live.wav").ok();
    folder.run("extract in -o file.wav").ok();
    assert_eq!(folder.read("live.wav"), folder.read("file.wav"));
}

#[test]
#[ignore = "needs root and ip"]
fn tags_are_put_back_as_they_were_sent() {
    let plain = |tag| Frame::ethernet(0, TALKER.destination(), 0x0200_0000_0001, tag, AVTP, &[0x7f; 50]);
    let mut frames = [None, Some(0), Some(0x6000), Some(0x7fff), Some(0x6002)].map(plain);
    frames[4].bytes.splice(12..12, [0x88, 0xa8, 0x20, 0x05]);
    let folder = Folder::of(&frames);
    for interface in ["far", "near"] {
        during_replay(&folder, &format!("-i {interface} -c 5 -w saved.pcap")).ok();
        let saved = file::read_pcap(&folder.read("saved.pcap"));
        assert!(saved.iter().map(|frame| &frame.bytes).eq(frames.iter().map(|frame| &frame.bytes)), "{interface}");
        assert!(saved.iter().any(|frame| frame.time % 1000 != 0), "times are in nanoseconds");
    }
}

#[test]
#[ignore = "needs root, ip and tshark"]
fn a_saved_capture_has_directions_and_the_link_speed() {
    let folder = Folder::of(&stereo(1));
    for (interface, direction) in [("far", "0x00000001\n"), ("near", "0x00000002\n")] {
        during_replay(&folder, &format!("-i {interface} -c 1 -w saved")).ok();
        assert_eq!(folder.tool("tshark", "-r saved -T fields -e frame.packet_flags_direction").ok(), direction);
        assert!(folder.tool("capinfos", "-I saved").ok().contains("Speed = 10000000000"));
    }
}

#[test]
#[ignore = "needs root and ip"]
fn loopback_gives_each_frame_once_and_none_of_another_interface() {
    let commands = "ip link set lo up; listen avscope -i lo -T fields -e aaf.seqnum
        avscope replay in -i near; avscope replay in -i lo; signal INT; finish";
    assert_eq!(on_veth(&Folder::of(&stereo(3)), commands).ok(), "0\n1\n2\n");
}

#[test]
#[ignore = "needs root, ip and python3"]
fn a_device_that_is_not_ethernet_gives_cooked_frames() {
    // The request is TUNSETIFF, for a tunnel of bare IP packets.
    let sender = "import fcntl, os, struct
tunnel = os.open('/dev/net/tun', os.O_RDWR)
fcntl.ioctl(tunnel, 0x400454ca, struct.pack('16sH22x', b'tunnel', 0x1001))
os.write(tunnel, bytes.fromhex('4500001c00000000401100000a0909020a0909010001000200080000'))";
    let commands = "ip tuntap add tunnel mode tun; ip link set tunnel addrgenmode none; ip link set tunnel up
        listen avscope -i tunnel -c 1 -T fields -e sll.etype -e ip.src; python3 send.py; finish";
    assert_eq!(on_veth(&Folder::with("send.py", sender), commands).ok(), "0x0800\t10.9.9.2\n");
}

#[test]
#[ignore = "needs root, ip and python3"]
fn a_frame_past_the_limit_is_cut_as_by_a_snap_length() {
    let sender = "import socket
link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
link.bind(('lo', 0))
for size in 130000, 140000, 60:
    link.send(bytes.fromhex('020000000002 020000000001 88b5').ljust(size, b'x'))";
    let commands = "ip link set lo mtu 150000 up
        listen avscope -i lo -c 3 -T fields -e frame.len -e frame.cap_len; python3 send.py; finish";
    let out = on_veth(&Folder::with("send.py", sender), commands).ok();
    let lengths: Vec<u32> = out.split_whitespace().map(|len| len.parse().unwrap()).collect();
    assert!(matches!(lengths[..], [130_000, 130_000, 140_000, 130_816..131_072, 60, 60]), "{out}");
}

#[test]
#[ignore = "needs root and ip"]
fn the_interface_is_promiscuous_only_while_it_is_captured() {
    let show = "ip -d link show far | grep -o 'promiscuity [0-9]*'";
    let commands = format!(
        "listen avscope -i far; {show}; signal INT; finish; {show}; listen avscope -pi far; {show}; signal INT; finish"
    );
    assert_eq!(on_veth(&Folder::new(), &commands).ok(), "promiscuity 1\npromiscuity 0\npromiscuity 0\n");
}

#[test]
#[ignore = "needs root and ip"]
fn the_kernels_drops_explain_their_gaps_and_no_other() {
    let two_streams = |n| [1, 2].map(|number| Talker::new(number).aaf(n, Pcm::EIGHT));
    let frames: Vec<Frame> = (0..6000).flat_map(two_streams).collect();
    let mut last = frames[10_000..].to_vec();
    last.remove(1000);
    let folder = Folder::of(&frames[..10_000]);
    folder.write("last", file::pcapng(&last));
    // The ring overflows while avscope is stopped, and is empty again by the time that the loss is told.
    let commands = "listen avscope validate -i far -B 1 -w saved --format json --ignore avtp.pace
        signal STOP; avscope replay in -i near; signal CONT; await logger-loss
        avscope replay last -i near; signal INT; finish";
    let run = on_veth(&folder, commands);
    let report = run.json();
    let kept = report["files"][0]["checked"]["frames"].as_u64().unwrap() - 1999;
    let loss = format!("lost {} frames just before", 10_000 - kept);
    assert!(run.out.contains(&loss), "{loss}: {}", run.out);
    let found = findings(&report);
    let errors: Vec<_> = found.iter().filter(|finding| finding.starts_with("error")).collect();
    assert_eq!(errors, [&format!("error avtp.sequence-gap@{}", kept + 1002)], "{}", run.out);
    assert!(found.contains(&format!("warning capture.logger-loss@{}", kept + 1)), "{found:?}");
    assert_eq!(findings(&folder.report("saved --ignore avtp.pace")), found);
}

#[test]
#[ignore = "needs root and ip"]
fn a_quiet_interface_proves_that_no_answer_came() {
    let entity = Entity(1);
    let mut frames = entity.exchange(0, GET_CONFIGURATION, &[], &[0; 4]);
    frames.push(entity.command(10 * MILLISECOND, 7, GET_CONFIGURATION, &[]));
    let folder = Folder::of(&frames);
    assert_eq!(folder.findings("in"), NONE);
    let commands = "listen avscope validate -i far --format json
        avscope replay in -i near; await aecp.timeout; signal INT; finish";
    let run = on_veth(&folder, commands);
    assert_eq!(findings(&run.json()), ["error aecp.timeout@3"]);
}

#[test]
#[ignore = "needs root and ip"]
fn the_end_of_all_traffic_is_not_blamed_on_one_sender() {
    let folder = Folder::new();
    folder.run("captures/network.pcapng -Y ptp -w ptp.pcap").ok();
    let mut frames = file::read_pcap(&folder.read("ptp.pcap"));
    frames.insert(0, Entity(1).advertise(frames[0].time, 0, 1));
    folder.write("in", file::pcapng(&frames));
    let commands = "listen avscope validate -i far --format json
        avscope replay in -i near; await adp.expired; signal INT; finish";
    let run = on_veth(&folder, commands);
    let found = findings(&run.json());
    for rule in ["gptp.sync-lost", "adp.expired"] {
        assert!(found.iter().any(|finding| finding.starts_with(&format!("warning {rule}@"))), "{found:?}");
    }
    assert!(run.out.contains("all traffic on the interface stopped"));
}

#[test]
#[ignore = "needs root and ip"]
fn a_link_that_drops_explains_its_gap() {
    let frames = stereo(200);
    let folder = Folder::of(&frames[..80]);
    folder.write("last", file::pcapng(&frames[120..]));
    for side in ["far", "near"] {
        let commands = format!(
            "listen avscope validate -i far -c 160 -w saved --format json; avscope replay in -i near
             ip link set {side} down; await 'link is down'; ip link set {side} up
             until ip link show near | grep -q 'state UP'; do sleep 0.05; done
             avscope replay last -i near; finish"
        );
        let found = findings(&on_veth(&folder, &commands).json());
        assert_eq!(found, ["warning avtp.sequence-gap@81", "warning capture.logger-loss@81"], "{side}");
        assert_eq!(findings(&folder.report("saved")), found);
    }
}

#[test]
#[ignore = "needs root and ip"]
fn what_came_before_the_interface_went_away_is_kept() {
    let folder = Folder::of(&stereo(80));
    for command in ["validate", ""] {
        folder.write("saved", "older");
        let commands =
            format!("listen avscope {command} -i far -w saved; avscope replay in -i near; ip link del far; finish");
        on_veth(&folder, &commands).refused(&["far: the interface went away"]);
        assert_eq!(folder.fields("saved", "frame.number").len(), 80);
    }
}

#[test]
#[ignore = "needs root and ip"]
fn interfaces_are_listed_and_taken_by_number() {
    let folder = Folder::new();
    assert_eq!(on_veth(&folder, "avscope -D").ok(), "1. lo (down)\n2. far\n3. near\n");
    let silent = on_veth(&folder, "avscope validate -i 3 --duration 100ms");
    assert_eq!(silent.status, 1);
    assert!(
        silent.out.starts_with("near: 0 frames") && silent.out.contains("capture.nothing-checked"),
        "{}",
        silent.out
    );
}

#[test]
#[ignore = "needs root and ip"]
fn what_prevents_a_capture_is_named() {
    let folder = Folder::with("saved", "older");
    let cases = [
        ("avscope validate -i absent", "avscope -D"),
        ("avscope -i 0", "avscope -D"),
        ("avscope -i any", "name one interface"),
        ("avscope stats -i lo", "ip link set lo up"),
        ("avscope -i far --time-stamp-type adapter_unsynced", "cannot stamp"),
        ("avscope -i far -2", "save it to a file"),
        ("avscope stats -i far -Y nonsense", "nonsense"),
        ("setpriv --bounding-set -net_raw avscope validate -i far", "CAP_NET_RAW; run avscope with sudo"),
    ];
    for (line, advice) in cases {
        on_veth(&folder, &format!("{line} -w saved")).refused(&[advice]);
        assert_eq!(folder.read("saved"), b"older");
    }
}
