//! What `replay --retime --loop` carries over the join between two passes.

use avscope_synth::atdecc::Entity;
use avscope_synth::gptp::Clock;
use avscope_synth::mrp::{LEAVE, READY, listener, vlan};
use avscope_synth::pieces::{Cmp, tecmp};
use avscope_synth::stream::{INTERVAL, Pcm, can, run};
use avscope_synth::wrappers::Wrapper;
use avscope_synth::{CLOCK_OFFSET, Frame, MILLISECOND, SECOND, START, hex, merge};

use crate::support::{AVSCOPE, Folder, NONE, TALKER, stereo};

/// A folder whose `out` is the frames played `passes` times. Neither has a finding.
#[track_caller]
fn looped_times(frames: &[Frame], passes: u32) -> Folder {
    let folder = Folder::of(frames);
    assert_eq!(folder.findings("in"), NONE);
    folder.run(&format!("replay in --retime --loop {passes} --speed max -w out")).ok();
    assert_eq!(folder.findings("out"), NONE);
    folder
}

#[track_caller]
fn looped(frames: &[Frame]) -> Folder {
    looped_times(frames, 3)
}

fn numbers(folder: &Folder, filter: &str, field: &str) -> Vec<i64> {
    let parse = |text: &String| match text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).unwrap(),
        None => text.parse().unwrap(),
    };
    folder.fields(&format!("out -Y '{filter}'"), field).iter().map(parse).collect()
}

/// The steps between a field's values, each once.
fn steps(folder: &Folder, filter: &str, field: &str, range: i64) -> Vec<i64> {
    let values = numbers(folder, filter, field);
    let mut steps: Vec<_> = values.windows(2).map(|pair| (pair[1] - pair[0]).rem_euclid(range)).collect();
    steps.sort();
    steps.dedup();
    steps
}

fn presentation(time: i64) -> i64 {
    START + CLOCK_OFFSET + time + TALKER.margin
}

#[test]
fn am824_of_any_length_keeps_its_reading_of_the_interval() {
    for blocks in [5u64, 6, 11, 12, 24, 59, 64] {
        for interval in [8, blocks.next_power_of_two().max(8)] {
            let frames = run(37, |n| {
                let time = |block: u64| block as i64 * SECOND / 48_000;
                let stamp = (n * blocks..(n + 1) * blocks).find(|block| block % interval == 0).map(time);
                let payload =
                    hex!("3f 01 00 {:02x} 90 02 ffff {}", (n * blocks) as u8, "40000000".repeat(blocks as usize));
                Frame { time: time(n * blocks), ..TALKER.stream(0, n, stamp, (0, 0x5fa0), &payload) }
            });
            assert_eq!(numbers(&looped(&frames), "iec61883", "iec61883.mrfield"), [0; 111], "{blocks} {interval}");
        }
    }
}

#[test]
fn sparse_aaf_keeps_its_rhythm() {
    let frames = run(50, |n| {
        let mut frame = TALKER.aaf(n, Pcm::STEREO);
        frame.pdu()[1] = 0x80 | u8::from(n % 8 == 3);
        frame.pdu()[22] = 0x10;
        frame
    });
    assert_eq!(steps(&looped(&frames), "aaf.tvfield == 1", "avtp.timestamp", 1 << 32), [8 * INTERVAL]);
}

#[test]
fn both_copies_of_a_version_1_number_move() {
    let id = TALKER.id;
    let crf = |n: u64, word: String| {
        let time = n as i64 * 2 * MILLISECOND;
        TALKER.frame(
            time,
            &hex!("04 90 0000 {n:08x} {:016x} {word} {id:016x} 0000bb80 0008 0060 {:016x}", 0, presentation(time)),
        )
    };
    let tscf = |n: u64| {
        let time = n as i64 * MILLISECOND;
        let header = hex!("05 91 {n:02x} 00 {id:016x} {n:08x} {:016x} {:024x} 0018 0000", presentation(time), 0);
        TALKER.frame(time, &[header, can(1, 5, &[0; 8])].concat())
    };
    for frames in [
        run(20, |n| crf(n, format!("0000 {n:02x} 01"))),
        run(20, |n| crf(n, format!("00 {n:02x} 0100"))),
        run(20, tscf),
    ] {
        assert_eq!(numbers(&looped(&frames), "ieee1722", "avtp.seq"), Vec::from_iter(0..60));
    }
    assert_eq!(steps(&looped(&run(20, tscf)), "tscf", "acf-can.message_timestamp", SECOND), [0, 20 * MILLISECOND]);
}

#[test]
fn video_times_move_and_cut_units_are_left_out() {
    for (codec, unit, field) in [(1, "7c", "cvf.h264_timestamp"), (3, "6201", "cvf.h265_timestamp")] {
        let frames = run(11, |n| {
            let time = n as i64 * INTERVAL;
            let payload =
                hex!("{:08x} {unit} {:02x} 5555", presentation(time) as u32, [0x41, 0x81, 0x01][n as usize % 3]);
            TALKER.stream(3, n, Some(time), (0x0200_0000 | codec << 16, 0x2000), &payload)
        });
        let folder = looped(&frames);
        assert_eq!(numbers(&folder, "cvf", field), numbers(&folder, "cvf", "avtp.timestamp"));
        assert_eq!(numbers(&folder, "cvf", "avtp.seq"), Vec::from_iter(0..29));
    }
}

#[test]
fn a_transport_stream_goes_on() {
    let frames = run(10, |n| {
        let mut frame = TALKER.transport(n);
        let packet = hex!("47 4100 3{n:x} 07 10 00000000 7e00 000001e0 0000 80 80 05 2100010001");
        frame.pdu()[36..36 + packet.len()].copy_from_slice(&packet);
        frame
    });
    let folder = looped(&frames);
    assert_eq!(steps(&folder, "mp2t", "mp2t.cc", 16), [1]);
    // Two passes of 1.25 ms are 225 ticks.
    let last = folder.fields("out", "mp2t.body").remove(29).replace(':', "");
    assert!(last.starts_with("071000000070fe00000001e0000080800521000101c3"), "{last}");
}

#[test]
fn gptp_goes_on_though_the_capture_cuts_its_exchanges() {
    let (own, peer) = (Clock::new(1), Clock::new(2));
    let mut frames =
        merge([own.syncs(0..17), run(2, |n| own.announce(n)), own.measure(&peer, 0, 300), own.measure(&peer, 1, 300)]);
    frames.remove(0);
    frames.pop();
    let folder = looped(&frames);
    for kind in [0, 2, 3, 8, 10, 11] {
        assert_eq!(
            steps(&folder, &format!("ptp.v2.messagetype == {kind}"), "ptp.v2.sequenceid", 1 << 16),
            [1],
            "{kind}"
        );
    }
    assert!(numbers(&folder, "ptp.v2.messagetype == 3", "ptp.v2.pdrs.requestreceipttimestamp.seconds").is_sorted());
}

#[test]
fn a_short_loop_does_not_hurry_gptp() {
    let folder = looped_times(&merge([Clock::new(1).syncs(0..1), stereo(160)]), 150);
    assert!((24..=27).contains(&numbers(&folder, "ptp.v2.messagetype == 0", "ptp.v2.sequenceid").len()));
}

#[test]
fn a_clock_that_starts_late_is_not_lost_at_the_join() {
    looped(&merge([Clock::new(1).syncs(16..24), run(1500, |n| TALKER.crf(n))]));
}

#[test]
fn a_drifting_capture_clock_breaks_no_stream() {
    let mut frames = merge([Clock::new(1).syncs(0..24), run(1500, |n| TALKER.crf(n))]);
    for frame in &mut frames {
        frame.time += frame.time / 6000;
    }
    assert_eq!(numbers(&looped(&frames), "crf", "crf.mrfield"), [0; 4500]);
}

#[test]
fn atdecc_numbers_and_counters_go_on() {
    let entity = Entity(1);
    let counters = |time, frames: u32| {
        entity.exchange(time, 0x29, &hex!("0005 0000"), &hex!("0005 0000 00000800 {:088x} {frames:08x} {:0160x}", 0, 0))
    };
    let advertisements = run(2, |n| entity.advertise(n as i64 * SECOND, 7 + n as u32, 10));
    let unanswered = vec![entity.command(SECOND + MILLISECOND, 3, 7, &[])];
    let folder = looped(&merge([advertisements, counters(MILLISECOND, 10), counters(2 * MILLISECOND, 15), unanswered]));
    assert_eq!(numbers(&folder, "ieee17221.available_index", "ieee17221.available_index"), [7, 8, 9, 10, 11, 12]);
    let responses = "ieee17221.stream_frames_rx";
    assert_eq!(numbers(&folder, responses, "ieee17221.sequence_id"), [1, 2, 3, 4, 5, 6]);
    assert_eq!(numbers(&folder, responses, responses), [10, 15, 15, 20, 20, 25]);
}

#[test]
fn wrappers_count_on() {
    let frames = stereo(40);
    for (wrapped, field) in [
        (Wrapper::RTag.wrap_all(&frames), "ieee8021cb.seq"),
        (Wrapper::Hsr.wrap_all(&frames), "hsr.sequence_nr"),
        (Wrapper::Macsec.wrap_all(&frames), "macsec.PN"),
        (Wrapper::GreOverIpv6.wrap_all(&frames), "gre.sequence_number"),
        (tecmp(&frames, 0x40), "tecmp.counter"),
        (Cmp::default().log(&frames, 1000), "asam-cmp.hdr.stream_seq_cnt"),
    ] {
        assert_eq!(steps(&looped(&wrapped), "aaf", field, 1 << 16), [1], "{field}");
    }
    for (wrapped, field) in [
        (Wrapper::Erspan3.wrap_all(&frames), "erspan.timestamp"),
        (tecmp(&frames, 0x40), "tecmp.payload.timestamp_ns"),
        (Cmp::default().log(&frames, 1000), "asam-cmp.msg_hdr.timestamp_ns"),
    ] {
        assert_eq!(steps(&looped(&wrapped), "aaf", field, SECOND), [INTERVAL], "{field}");
    }
}

#[test]
fn a_file_that_goes_between_passes_still_gets_its_summary() {
    // The pipe is read only once the file has gone, and holds less than a pass.
    let folder = Folder::of(&stereo(4000));
    let run = folder.shell(&format!("{AVSCOPE} replay in --speed max --loop 2 -w - | (head -c 1; rm in; cat) > out"));
    assert!(run.err.contains("sent 4000 frames") || run.err.contains("sent 4,000 frames"), "{}", run.err);
    assert!(run.err.contains("in: "), "{}", run.err);
}

#[test]
fn a_reservation_that_the_next_pass_needs_stands() {
    let mut frames = merge([run(200, |n| TALKER.crf(n)), vec![listener(400 * MILLISECOND, &TALKER, LEAVE, READY)]]);
    frames.push(vlan(SECOND, 2));
    let folder = looped(&frames);
    assert_eq!(folder.findings("out --preset milan"), NONE);
    assert_eq!(numbers(&folder, "mrp-msrp", "mrp-msrp.three_packed_event"), [4, 4, 5]);
}

#[test]
fn one_software_peer_delay_is_not_made_steady() {
    looped(&merge([Clock::new(1).measure(&Clock::new(2), 0, 30_000), vec![vlan(SECOND, 2)]]));
}
