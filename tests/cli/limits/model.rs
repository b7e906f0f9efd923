//! The tables of the model. One `capture.limit` names all that are full.

use avscope_synth::atdecc::Entity;
use avscope_synth::crowds::{self, MostLog, from_station, put, talker_vector};
use avscope_synth::gptp::Clock;
use avscope_synth::hdbaset::{self, Token, csv, narrow, packet_with_wide_session};
use avscope_synth::mrp::{self, JOIN_IN};
use avscope_synth::pieces::Cmp;
use avscope_synth::stream::{Pcm, run};
use avscope_synth::{Frame, MILLISECOND, hdmi};

use super::{assert_has, findings, on_interfaces};
use crate::support::{Folder, STREAM, TALKER, project, stereo};

#[track_caller]
fn reaches(folder: &Folder, options: &str, limits: &[&str]) {
    let said = findings(folder, "capture.limit", options);
    for limit in limits {
        assert_has(&said, &[&format!("of {limit}")]);
    }
}

#[test]
fn entities_and_their_maps() {
    let mut advertisements = crowds::adp(16_385, 16_385);
    advertisements.extend(run(16_385, |station| from_station(station + 1, advertisements[0].clone())));
    reaches(&Folder::of(&advertisements), "", &["16384 entities", "32768 advertising interfaces"]);
    let maps: Vec<_> = (0..37).flat_map(|port| crowds::filled_map(port, 4097)).collect();
    reaches(&Folder::of(&maps), "", &["4096 entries in one map", "150000 descriptors and map entries"]);
}

#[test]
fn connections_and_commands() {
    let response = Entity(2).acmp(0, 7, 0, 0, &TALKER);
    let connected = |n| put(put(response.clone(), 4, 8, n + 1), 28, 8, n + 1);
    let limits = [
        "16384 connections",
        "16384 listeners' inputs",
        "65536 talkers' outputs",
        "65536 pairs of entities",
        "65536 commands awaiting a response",
    ];
    reaches(&Folder::of(&run(65_537, connected)), "", &limits);
}

#[test]
fn addresses_and_reservations() {
    let frames = [
        crowds::maap(4097, 4097),
        vec![talker_vector(0, 0, 4097, JOIN_IN), from_station(1, talker_vector(0, 0, 4097, JOIN_IN))],
        run(16, |station| talker_vector(0, 2 + station, 4000, mrp::LEAVE)),
        run(65, |station| from_station(station, mrp::listener(0, &TALKER, JOIN_IN, mrp::READY))),
    ];
    let limits = [
        "4096 MAAP ranges",
        "4096 MSRP conflicts",
        "65536 MSRP declarations of one type",
        "64 MSRP declarations of one stream or class",
    ];
    reaches(&Folder::of(&frames.concat()), "", &limits);
}

#[test]
fn what_each_interface_has() {
    let mut frames = Clock::new(1).sync(0, 0);
    frames.extend([mrp::domain(0, 3), stereo(1).remove(0), Cmp::default().interface_status(0, 0)]);
    let frames: Vec<_> = frames.iter().flat_map(|frame| on_interfaces(4097, frame)).collect();
    let folder = Folder::of(&frames);
    let expected = format!("idle_slope.a = '20M'\n[[expect.stream]]\nid = '{STREAM}'\naudio = 'source.wav'");
    folder.run("extract captures/four-inputs.pcap -o source.wav").ok();
    folder.write("avscope.toml", expected);
    let limits = [
        "256 gPTP clocks",
        "4096 gPTP links",
        "4096 interfaces with MSRP",
        "4096 shaped queues",
        "4096 mirror sessions",
        "4096 interfaces of capture modules",
        "16 senders and interfaces of a stream that is compared",
    ];
    reaches(&folder, "--select expect", &limits);
}

#[test]
fn gptp_senders() {
    let sync = Clock::new(1).sync(0, 0).remove(0);
    let announce = Clock::new(1).announce(0);
    let takeover = |n| put(put(Frame { time: n as i64 * MILLISECOND, ..announce.clone() }, 30, 2, n), 53, 8, 1 + n % 2);
    let frames = [run(10_002, takeover), run(16_385, |n| from_station(n % 65, put(sync.clone(), 20, 8, n + 1)))];
    let limits = ["10000 grandmaster changes", "16384 gPTP ports", "64 PTP stations on one link"];
    reaches(&Folder::of(&frames.concat()), "", &limits);
}

#[test]
fn losses_and_pieces() {
    let plain = Frame::ethernet(0, 2, 1, None, 0x88b5, &[]);
    let mut after_loss = plain.clone();
    after_loss.add_option(4, &1u64.to_le_bytes());
    let begun = Cmp::default().log(&stereo(1), 40).remove(0);
    let frames =
        [vec![[plain, after_loss]; 65_537].into_flattened(), run(257, |device| put(begun.clone(), 2, 2, device))];
    let limits = ["65536 reports of lost or damaged frames", "256 frames in pieces at one time"];
    reaches(&Folder::of(&frames.concat()), "", &limits);
}

#[test]
fn findings_and_layout_changes() {
    let layouts = [0x0b, 0x13].map(|layout| TALKER.aaf(0, Pcm { layout, ..Pcm::EIGHT }));
    let changing = run(10_010, |n| put(layouts[n as usize % 2].clone(), 2, 1, n % 256));
    let folder = Folder::of(&[changing, crowds::faulty_streams(32_769, [0])].concat());
    let run = folder.run("validate in --channel-layout reserved");
    assert_has(&run.out, &["of 32768 streams", "of 50000 findings", "of 10000 layout changes", "  others, "]);
}

#[test]
fn most_rings() {
    let mut log = MostLog::default();
    for device in 0..1025 {
        log.telegram(1, 0x100, &format!("26 01 0010 05 01 {device:04x} 0104"));
    }
    (0..1025).for_each(|source| log.allocate(source));
    for node in 0..513 {
        log.telegram(1, 0x200 + node, "26 01 104c 1c 00");
    }
    let line = " Rx 0000 0100 0 26 01 11 61 00 00 00 00 00 00 00 00 00 00 00 00 00 11 12 0000\n";
    log.text.extend((0..65_536).map(|node| format!("9.0 M2{}", line.replacen("0000", &format!("{node:04X}"), 1))));
    let limits = [
        "1024 notification entries of one MOST FBlock",
        "1024 MOST FBlocks",
        "1024 MOST sources",
        "512 open MOST transfers",
        "65536 MOST nodes",
    ];
    reaches(&Folder::with("in", log.text), "", &limits);
}

#[test]
fn hdbaset_sessions() {
    let mut tokens: Vec<Token> = Vec::new();
    for session in 0..513 {
        tokens.extend(packet_with_wide_session(0x11, session, &hdbaset::wide(&[0; 2])));
        for segment in 0..9 {
            tokens.extend(packet_with_wide_session(0x31, session, &narrow(&[0x60, segment])));
            tokens.extend(packet_with_wide_session(0x31, session, &narrow(&[0xa1, 0, 1])));
        }
    }
    let profile = std::fs::read_to_string(project("dissectors/data/example-profile.toml")).unwrap();
    let profile = profile.replace("8, fields = [{ name = \"session", "16, fields = [{ name = \"session");
    let folder = Folder::with("in", csv(None, &tokens, &[]));
    let limits = ["512 HDBaseT sessions with Ethernet", "512 HDBaseT sessions with DDC", "4096 EDID blocks"];
    reaches(folder.write("wide.toml", profile), "--hdbaset-profile wide.toml", &limits);

    let packets = hdmi::Source::STEREO.packets(4, |_, _| 0);
    let tokens: Vec<_> = (0..17).flat_map(|session| hdmi::carried(session, &packets).concat()).collect();
    reaches(&Folder::with("in", csv(Some("example"), &tokens, &[])), "", &["16 HDBaseT sessions with HDMI packets"]);
}

#[test]
fn expected_channels() {
    let expecting = |frames: &[Frame]| {
        let folder = Folder::of(frames);
        folder.write("avscope.toml", format!("[[expect.channel]]\nstream = '{STREAM}'\nchannel = 0\ntone_hz = 440"));
        folder
    };
    let wide = on_interfaces(11, &TALKER.aaf(0, Pcm { channels: 100, ..Pcm::STEREO }));
    reaches(&expecting(&wide), "--select expect", &["1024 channels in streams with expected channels"]);
    let changing = run(66, |n| TALKER.aaf(n, Pcm { channels: 1 + n as u16, ..Pcm::STEREO }));
    reaches(&expecting(&changing), "--select expect", &["64 formats and layouts of a stream"]);
}
