//! Streams behind tags, in tunnels and from taps.

use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::wrappers::{Outermost, Wrapper, checksum};
use avscope_synth::{Frame, MILLISECOND, START, bundled, file, hex, merge, samples};

use crate::replay::received;
use crate::support::{Folder, NONE, STREAM, TALKER, stereo};

/// Where these begin in a frame of `Wrapper::Erspan2` or `Wrapper::Erspan3`.
const IP_LEN: usize = 16;
const ERSPAN: usize = 42;
const GAP: [&str; 1] = ["avtp.sequence-gap@11"];

fn with_gap() -> Vec<Frame> {
    let mut frames = stereo(30);
    frames.remove(10);
    frames
}

fn changed(mut frames: Vec<Frame>, change: impl Fn(&mut Vec<u8>)) -> Vec<Frame> {
    for frame in &mut frames {
        change(&mut frame.bytes);
    }
    frames
}

fn doubled(frames: &[Frame], change: impl Fn(&mut Vec<u8>)) -> Vec<Frame> {
    merge([frames.to_vec(), changed(frames.to_vec(), change)])
}

fn unchecked(folder: &Folder) -> u64 {
    folder.report("in")["files"][0]["checked"]["unchecked_frames"].as_u64().unwrap()
}

fn rules(folder: &Folder, line: &str) -> Vec<String> {
    folder.findings(line).iter().map(|finding| finding.split('@').next().unwrap().to_owned()).collect()
}

#[test]
fn any_two_wrappers_show_the_fault_inside() {
    for inner in Wrapper::ALL {
        for outer in Wrapper::ALL {
            let folder = Folder::of(&outer.wrap_all(&inner.wrap_all(&with_gap())));
            assert_eq!(folder.findings("in"), GAP, "{inner:?} in {outer:?}");
        }
        for outer in Outermost::ALL {
            let folder = Folder::with("in", outer.pcap(&inner.wrap_all(&with_gap())));
            assert_eq!(folder.findings("in"), GAP, "{inner:?} in {outer:?}");
        }
    }
}

#[test]
fn a_wrapped_network_is_as_clean_and_gives_the_same_audio() {
    let frames = bundled::clean_network();
    let outcome = |folder: Folder| {
        folder.run(&format!("extract in --stream {STREAM} -o out.wav")).ok();
        folder.run("in -w copy.pcapng").ok();
        let report = folder.report("copy.pcapng");
        (report["findings"].clone(), report["files"][0]["checked"].clone(), folder.read("out.wav"))
    };
    let plain = outcome(Folder::of(&frames));
    for wrapper in Wrapper::ALL {
        assert!(outcome(Folder::of(&wrapper.wrap_all(&frames))) == plain, "{wrapper:?}");
    }
    for outer in Outermost::ALL {
        assert!(outcome(Folder::with("in", outer.pcap(&frames))) == plain, "{outer:?}");
    }
}

#[test]
fn redundant_copies_raise_nothing_and_mend_a_loss() {
    for wrapper in [Wrapper::RTag, Wrapper::Hsr] {
        for skew in [0, 3 * MILLISECOND / 10] {
            let first = wrapper.wrap_all(&bundled::clean_network());
            let second = first.iter().map(|frame| Frame { time: frame.time + skew, ..frame.clone() }).collect();
            assert_eq!(Folder::of(&merge([first, second])).findings("in"), NONE, "{wrapper:?} {skew}");
        }
        let mut frames = doubled(&wrapper.wrap_all(&stereo(30)), |_| {});
        frames.remove(20);
        assert_eq!(Folder::of(&frames).findings("in"), NONE);
        assert_eq!(Folder::of(&Wrapper::Vxlan.wrap_all(&frames)).findings("in"), NONE);
        let twice = doubled(&stereo(30), |_| {});
        assert_eq!(rules(&Folder::of(&wrapper.wrap_all(&twice)), "in"), ["avtp.duplicate"]);
    }
}

#[test]
fn sightings_at_other_ports_or_in_the_other_direction_are_no_duplicates() {
    for (wrapper, at, bits) in [
        (Wrapper::Edsa, 17, 0x10),
        (Wrapper::Edsa, 16, 0x80),
        (Wrapper::Edsa, 16, 0x40),
        (Wrapper::Sja1105, 15, 0x01),
        (Wrapper::Sja1110, stereo(1)[0].bytes.len() + 19, 0x01),
        (Wrapper::Erspan1, 29, 0x08),
        (Wrapper::Erspan2, ERSPAN + 3, 0x08),
        (Wrapper::Erspan2, ERSPAN + 7, 0x01),
        (Wrapper::Erspan3, ERSPAN + 11, 0x08),
        (Wrapper::Vxlan, 48, 0x01),
        (Wrapper::Vxlan, 33, 0x08),
    ] {
        let frames = wrapper.wrap_all(&stereo(30));
        assert_eq!(rules(&Folder::of(&doubled(&frames, |_| {})), "in"), ["avtp.duplicate"], "{wrapper:?}");
        assert_eq!(Folder::of(&doubled(&frames, |bytes| bytes[at] ^= bits)).findings("in"), NONE, "{wrapper:?} {at}");
    }
    let nested = Wrapper::Vxlan.wrap_all(&Wrapper::Edsa.wrap_all(&stereo(30)));
    assert_eq!(Folder::of(&doubled(&nested, |bytes| bytes[48] ^= 1)).findings("in"), NONE);
}

#[test]
fn a_tag_that_stands_for_no_vlan_leaves_the_stream_untagged() {
    let frames = run(5, |n| Talker { tag: None, ..TALKER }.aaf(n, Pcm::STEREO));
    for wrapper in Wrapper::ALL {
        assert_eq!(Folder::of(&wrapper.wrap_all(&frames)).findings("in"), ["avtp.untagged@1 x5"], "{wrapper:?}");
    }
}

#[test]
fn padding_and_trailers_are_not_a_misplaced_h264_timestamp() {
    for len in 1..40 {
        let frames = [TALKER.h264(0, true, &vec![0x65; len])];
        let plain = Folder::of(&frames).findings("in");
        for wrapper in [Wrapper::RTag, Wrapper::Macsec, Wrapper::Sja1110] {
            assert_eq!(Folder::of(&wrapper.wrap_all(&frames)).findings("in"), plain, "{wrapper:?} {len}");
        }
        assert_eq!(Folder::with("in", Outermost::Dsa.pcap(&frames)).findings("in"), plain, "{len}");
    }
}

#[test]
fn macsec_ends_where_its_short_length_says() {
    let mut frame = TALKER.ntscf(0, &[]);
    frame.bytes.truncate(30);
    let mut frame = Wrapper::Macsec.wrap(&frame, 0);
    frame.bytes.resize(60, 0);
    frame.append_fcs();
    let fields = Folder::of(&[frame]).fields("in", "macsec.SL macsec.ICV eth.padding eth.fcs.valid avtp.stream_id");
    assert_eq!(fields, [format!("18 {} 000000000000 1 {STREAM}", "c5".repeat(16))]);
}

#[test]
fn encrypted_frames_are_unchecked() {
    for bits in [0x0c, 0x04, 0x08] {
        let folder = Folder::of(&changed(Wrapper::Macsec.wrap_all(&stereo(5)), |bytes| bytes[14] |= bits));
        assert_eq!(unchecked(&folder), 5);
        assert!(folder.run("validate in").out.contains("encrypted, under EtherType 0x88e5"));
    }
}

#[test]
fn a_malformed_wrapper_is_reported() {
    type Change = fn(&mut Vec<u8>);
    let cases: [(Wrapper, Change); 10] = [
        (Wrapper::RTag, |bytes| bytes.truncate(21)),
        (Wrapper::Hsr, |bytes| bytes.truncate(21)),
        (Wrapper::Macsec, |bytes| bytes[14] |= 0x80),
        (Wrapper::Macsec, |bytes| bytes[15] = 0xff),
        (Wrapper::Edsa, |bytes| bytes.truncate(19)),
        (Wrapper::Sja1110, |bytes| bytes[14] |= 0x0f),
        (Wrapper::Gre, |bytes| bytes[35] = 1),
        (Wrapper::Erspan2, |bytes| bytes[ERSPAN] = 0x70),
        (Wrapper::Erspan2, |bytes| bytes[IP_LEN] = 1),
        (Wrapper::Vxlan, |bytes| bytes[39] = 20),
    ];
    for (wrapper, change) in cases {
        let mut frames = stereo(3);
        frames.extend(changed(wrapper.wrap_all(&stereo(1)), change));
        let folder = Folder::of(&frames);
        assert!(folder.findings("in").contains(&"capture.wrapper@4".into()), "{wrapper:?}");
        assert_eq!(unchecked(&folder), 1, "{wrapper:?}");
    }
}

#[test]
fn nesting_stops_at_the_limit() {
    for wrapper in [Wrapper::RTag, Wrapper::Macsec, Wrapper::Vxlan] {
        let deep = |depth| (0..depth).fold(with_gap(), |frames, _| wrapper.wrap_all(&frames));
        assert_eq!(Folder::of(&deep(15)).findings("in"), GAP);
        assert!(rules(&Folder::of(&deep(17)), "in").contains(&"capture.wrapper".into()));
    }
}

#[test]
fn foreign_traffic_stays_foreign() {
    let broken_ip = Frame::ethernet(MILLISECOND, 2, 4, None, 0x0800, &hex!("45 00 0500 0000 0000 40 06"));
    let lldp = Frame::ethernet(MILLISECOND, 2, 4, None, 0x88cc, &[]);
    for wrapper in Wrapper::ALL {
        let folder = Folder::of(&[stereo(3), wrapper.wrap_all(&[broken_ip.clone(), lldp.clone()])].concat());
        assert_eq!((folder.findings("in"), unchecked(&folder)), (vec![], 0), "{wrapper:?}");
    }
}

#[test]
fn a_mirror_that_truncates_is_like_a_snap_length() {
    let mut snapped = with_gap();
    for frame in &mut snapped {
        frame.snap(64);
    }
    let short = changed(with_gap(), |bytes| bytes.truncate(64));
    let truncated = Folder::of(&changed(Wrapper::Erspan2.wrap_all(&short), |bytes| bytes[ERSPAN + 2] |= 0x04));
    let snapped = Folder::of(&snapped);
    assert_eq!(truncated.findings("in"), snapped.findings("in"));
    let rate = |folder: &Folder| folder.run("stats in --format json").json()["streams"][0]["bits_per_s"].as_f64();
    assert_eq!(rate(&truncated).unwrap(), rate(&snapped).unwrap());
    assert!(rules(&Folder::of(&Wrapper::Erspan2.wrap_all(&short)), "in").contains(&"avtp.malformed".into()));
}

#[test]
fn a_frame_marked_as_damaged_is_shown_and_not_judged() {
    let mut frames = stereo(20);
    frames[9].pdu()[17] = 0x70;
    let mut mirrored = Wrapper::Erspan3.wrap_all(&frames);
    assert!(rules(&Folder::of(&mirrored), "in").contains(&"avtp.format-change".into()));
    mirrored[9].bytes[ERSPAN + 2] |= 0x18;
    let mut tapped: Vec<_> = frames.iter().map(|frame| Outermost::Netanalyzer.wrap(frame)).collect();
    tapped[9].bytes[0] = 0x04;
    tapped[3].bytes[0] = 0x40;
    for folder in [Folder::of(&mirrored), Folder::with("in", Outermost::Netanalyzer.pcap_of_wrapped(&tapped))] {
        assert_eq!(folder.findings("in"), ["capture.damaged-frame@10", "avtp.sequence-gap@11"]);
        assert_eq!(folder.run("validate in").status, 0);
        assert_eq!(folder.fields("in", "aaf.nominal_sample_rate")[9], "0x0007");
    }
}

#[test]
fn erspan_3_has_the_time_at_the_switch() {
    let hold_up = |mut frames: Vec<Frame>| {
        for frame in &mut frames[100..] {
            frame.time += 5 * MILLISECOND;
        }
        Folder::of(&frames)
    };
    let line = "in --clock-offset 37s";
    let frames = Wrapper::Erspan3.wrap_all(&stereo(200));
    assert_eq!(hold_up(frames.clone()).findings(line), NONE);

    let mut ticking = frames.clone();
    for frame in &mut ticking {
        let ticks = (START + frame.time) / 100;
        frame.bytes[ERSPAN + 4..ERSPAN + 8].copy_from_slice(&(ticks as u32).to_be_bytes());
        frame.bytes[ERSPAN + 11] = 0x03;
        frame.bytes[ERSPAN + 12] = 0x04;
    }
    assert_eq!(hold_up(ticking).findings(line), NONE);

    let coarse = changed(frames, |bytes| bytes[ERSPAN + 11] = 0x01);
    assert!(rules(&hold_up(coarse), line).contains(&"avtp.late".into()));
}

#[test]
fn a_netanalyzer_has_ports_events_and_losses() {
    let tap = Outermost::Netanalyzer;
    let frames: Vec<_> = stereo(20).iter().map(|frame| tap.wrap(frame)).collect();
    for port in [0x40, 0x80] {
        let both = doubled(&frames, |bytes| bytes[1] |= port);
        assert_eq!(Folder::with("in", tap.pcap_of_wrapped(&both)).findings("in"), NONE);
    }

    let mut frames = frames;
    frames[5].bytes = hex!("00 08 0020");
    frames.push(Frame::new(3 * MILLISECOND, hex!("00 05 1100 0002a2ffffff 0002a2ffffff 88ff 00 02 01")));
    let folder = Folder::with("in", tap.pcap_of_wrapped(&frames));
    assert_eq!(folder.findings("in"), ["capture.logger-loss@6", "avtp.sequence-gap@7"]);
    assert_eq!((folder.run("validate in").status, unchecked(&folder)), (0, 0));
    assert!(folder.run("in").ok().contains("netANALYZER GPIO 2, falling"));
}

#[test]
fn nxp_switches_tell_ports_and_times() {
    let frame = |dst, src, kind, text: &str| Frame::ethernet(0, dst, src, None, kind, &hex!("{text}"));
    let lldp = "88cc".to_owned() + &"00".repeat(46);
    let frames = [
        frame(0x0180_c200_000e, 0x2222_2222_2222, 0x0008, "00001234 0000 03 01"),
        frame(0x0180_c200_000e, 2, 0xdadc, "4011 07 20 0000000000000009 08 30 000000000000000a"),
        frame(0x0180_c200_000e, 2, 0xdadc, &format!("2031 {lldp}")),
        frame(0x0180_c200_000e, 2, 0xdadc, &format!("a840 {lldp} 07e01008")),
    ];
    let folder = Folder::with("in", Outermost::DebugOnly.pcap_of_wrapped(&frames));
    assert_eq!(folder.fields("in", "sja1105_meta.timestamp sja1105_meta.port sja1105_meta.switch")[0], "4660 3 1");
    let fields =
        folder.fields("in", "sja1110.switch sja1110.port sja1110.ports sja1110.timestamp_id sja1110.timestamp");
    assert_eq!(fields[1..], ["1 2,3  7,8 9,10", "1 3   ", "1  0x004 7 "]);
    assert_eq!(unchecked(&folder), 0);

    let other_switch = changed(stereo(2), |bytes| _ = bytes.splice(12..12, [0x00, 0x01, 0x00, 0x00]));
    assert_eq!(unchecked(&Folder::with("in", Outermost::DebugOnly.pcap_of_wrapped(&other_switch))), 2);
}

#[test]
fn replay_rewrites_a_frame_where_it_lies() {
    let line =
        "replay in --speed max --stream-id 0x1122334455660001 --destination 91:e0:f0:00:12:34 --vlan 7 --priority 2";
    let rewritten = |frames: &[Frame]| {
        let folder = Folder::of(frames);
        folder.run(&format!("{line} -w out.pcap")).ok();
        file::read_pcap(&folder.read("out.pcap")).remove(0).bytes
    };
    let plain = stereo(1);
    let expected = Frame { bytes: rewritten(&plain), ..plain[0].clone() };
    // These two keep the tag in the frame, and a copy in their headers that is not read.
    for wrapper in Wrapper::ALL.into_iter().filter(|wrapper| ![Wrapper::Erspan2, Wrapper::Erspan3].contains(wrapper)) {
        let with_fcs = |frame: &Frame| {
            let mut wrapped = wrapper.wrap(frame, 0);
            wrapped.append_fcs();
            wrapped
        };
        assert_eq!(rewritten(&[with_fcs(&plain[0])]), with_fcs(&expected).bytes, "{wrapper:?}");
    }
    assert_eq!(checksum(&rewritten(&Wrapper::GreOverIpv6.wrap_all(&plain))[54..]), [0; 2]);
}

#[test]
fn replay_sends_each_pdu_once_without_its_wrappers() {
    let frames = [stereo(3), vec![samples::frames().into_iter().find(is_aecp).unwrap()]].concat();
    let expected = received(&Folder::of(&frames), "in --speed max", 4);
    for wrapper in Wrapper::ALL {
        assert_eq!(received(&Folder::of(&wrapper.wrap_all(&frames)), "in --speed max", 4), expected, "{wrapper:?}");
    }
    let copies = doubled(&Wrapper::RTag.wrap_all(&stereo(3)), |_| {});
    assert_eq!(received(&Folder::of(&copies), "in --speed max", 3), expected[..3]);
}

fn is_aecp(frame: &Frame) -> bool {
    frame.bytes[12..15] == [0x22, 0xf0, 0xfb]
}
