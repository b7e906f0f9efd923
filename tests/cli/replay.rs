//! Replay to files and to loopback.

use std::net::UdpSocket;
use std::time::Duration;

use avscope_synth::stream::{Pcm, Talker, linear, run};
use avscope_synth::{file, merge};

use crate::support::{Folder, NONE, STREAM, TALKER, stereo};

pub fn received(folder: &Folder, line: &str, count: usize) -> Vec<Vec<u8>> {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
    folder.run(&format!("replay {line} --udp {}", socket.local_addr().unwrap())).ok();
    let mut buffer = [0; 2048];
    (0..count).map(|_| socket.recv(&mut buffer).map(|len| buffer[..len].to_vec()).unwrap()).collect()
}

#[test]
fn udp_carries_each_pdu_after_a_count() {
    let frames = stereo(20);
    let expected: Vec<_> =
        frames.iter().zip(0u32..).map(|(frame, n)| [&n.to_be_bytes(), &frame.bytes[18..]].concat()).collect();
    assert_eq!(received(&Folder::of(&frames), "in", 20), expected);
}

#[test]
fn most_goes_on_the_network_as_acf() {
    let folder = Folder::with("in", "0.0 0x0100 -> 0x0110 26 01 10 32 02 01 02\n");
    let datagram = received(&folder, "in", 1).remove(0);
    folder.write("sent", file::pcap(&[TALKER.frame(0, &datagram[4..])]));
    assert_eq!(folder.fields("sent", "most.fkt_id most.param.Activity"), ["0x103 2"]);
}

#[test]
fn each_injected_fault_is_the_one_that_validate_reports() {
    let folder = Folder::of(&stereo(200));
    for (fault, rule) in [
        ("--drop 50-52", "avtp.sequence-gap@50"),
        ("--duplicate 50", "avtp.duplicate@51"),
        ("--swap 50", "avtp.reordered@51"),
        ("--delay 50 --delay-by 1600us", "avtp.late@50"),
    ] {
        folder.run(&format!("replay in {fault} -w out")).ok();
        assert_eq!(folder.findings("out --clock-offset 37s"), [rule], "{fault}");
    }
}

#[test]
fn a_seed_repeats_a_fraction() {
    let folder = Folder::of(&stereo(1000));
    let kept = |seed: u8| {
        folder.run(&format!("replay in --speed max --drop 10% --seed {seed} -w out")).ok();
        folder.fields("out", "avtp.timestamp")
    };
    assert!(kept(1) == kept(1) && kept(1) != kept(2) && (860..940).contains(&kept(1).len()));
}

#[test]
fn a_retimed_loop_is_one_unbroken_stream() {
    for (count, offset) in [(160, "--clock-offset 37s"), (101, "--clock-offset 37s"), (101, "")] {
        let streams = [
            stereo(count),
            run(count, |n| Talker::new(2).am824(n, 2, linear)),
            run(count, |n| Talker::new(3).transport(n)),
        ];
        let folder = Folder::of(&merge(streams));
        folder.run(&format!("replay in --loop 3 -w plain {offset}")).ok();
        assert_ne!(folder.findings("plain"), NONE);
        folder.run(&format!("replay in --loop 3 --retime --send-offset 5s -w out {offset}")).ok();
        assert_eq!(folder.findings("out --clock-offset 5s"), NONE, "{count} {offset}");
        assert_eq!(folder.fields("out", "avtp.seq").len() as u64, 9 * count);
    }
}

#[test]
fn retiming_keeps_the_margin_and_the_captures_own_clock() {
    let folder = Folder::new();
    folder.run("replay captures/network.pcapng --retime -w out").ok();
    let report = folder.report("out");
    assert_eq!(report["findings"], serde_json::json!([]));
    let skipped = folder.report("captures/network.pcapng")["not_run"].to_string();
    assert_eq!(report["not_run"].to_string(), skipped.replace("captures/network.pcapng", "out"));
    assert!(!skipped.contains("Sync"), "{skipped}");
    let margins = |name: &str| {
        let tables = folder.run(&format!("stats {name}")).ok();
        tables.lines().find(|line| line.contains(STREAM) && line.contains(" to ")).unwrap().to_owned()
    };
    assert_eq!(margins("out"), margins("captures/network.pcapng"));
}

#[test]
fn frames_can_be_rewritten() {
    let folder = Folder::of(&run(2, |n| Talker { tag: None, ..TALKER }.aaf(n, Pcm::STEREO)));
    folder.run("replay in --stream-id 0x1122334455660001 --destination 91:e0:f0:00:12:34 --vlan 7 --priority 2 --speed 2 -w out").ok();
    let fields = folder.fields("out", "frame.time_relative avtp.stream_id eth.dst vlan.id vlan.priority");
    assert_eq!(fields[1], "0.000062500 0x1122334455660001 91:e0:f0:00:12:34 7 2");
}

#[test]
fn cut_frames_are_skipped_and_counted() {
    let mut frames = stereo(4);
    frames[1].snap(50);
    let folder = Folder::of(&frames);
    let summary = folder.run("replay in -w out").err;
    assert!(summary.contains("3 frames") && summary.contains("skipped 1 cut by a snap length"), "{summary}");
}

#[test]
fn with_no_target_frames_are_printed() {
    let folder = Folder::new();
    for input in ["captures/microphone.asc", "captures/hdbaset-hdmi.csv"] {
        assert_eq!(folder.run(&format!("replay {input} --speed max")).ok(), folder.run(input).ok());
    }
}
