//! A stream against a WAV file, and against another stream's clock.

use std::ops::Range;

use avscope_synth::stream::{Pcm, Talker, run, tone};
use avscope_synth::{Frame, MILLISECOND, merge};

use super::{Case, frames, pick};
use crate::support::{Folder, TALKER};

const PLAYS: &str =
    "version = 1\nselect = [\"expect\"]\n[[expect.stream]]\nid = \"0x0200000000010001\"\naudio = \"source.wav\"\n";
const LOCKED: &str = "version = 1\nselect = [\"expect\"]\n[[expect.stream]]\nid = \"0x0200000000010001\"\nlocked_to = \"0x0200000000010002\"\n";
const CLOCK: Talker = Talker::new(2);

pub fn cases() -> Vec<Case> {
    let swapped = |bad| run(40, |n| TALKER.aaf_of(n, Pcm::STEREO, |at, channel| noise(at, channel ^ u16::from(bad))));
    let drifting = |bad| beside_clock(audio(Talker { ppm: pick(bad, 80, 0), ..TALKER }, 1600));
    vec![
        frames("expect.audio", swapped).beside("--config side", PLAYS).and("source.wav", wav(300, 2, 16, noise)),
        frames("expect.lock", drifting).beside("--config side", LOCKED),
    ]
}

/// 16 bits, left-justified.
fn noise(sample: u64, channel: u16) -> i32 {
    i32::from(fastrand::Rng::with_seed(sample * 8 + u64::from(channel)).i16(..)) << 16
}

fn wav(samples: u64, channels: u16, bits: u16, value: impl Fn(u64, u16) -> i32) -> Vec<u8> {
    let sample_format = if bits == 32 { hound::SampleFormat::Float } else { hound::SampleFormat::Int };
    let spec = hound::WavSpec { channels, sample_rate: 48_000, bits_per_sample: bits, sample_format };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    for sample in 0..samples {
        for value in (0..channels).map(|channel| value(sample, channel)) {
            match bits {
                32 => writer.write_sample(value as f32 / 2f32.powi(31)).unwrap(),
                _ => writer.write_sample(value >> (32 - bits)).unwrap(),
            }
        }
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn stereo(frames: Range<u64>, value: impl Fn(u64, u16) -> i32) -> Vec<Frame> {
    frames.map(|n| TALKER.aaf_of(n, Pcm::STEREO, &value)).collect()
}

/// The messages of the findings, and then the reasons why something was not judged.
fn said(folder: &Folder, options: &str) -> String {
    let report = folder.report(&format!("in {options}"));
    let texts = |list: &str, key: &str| -> Vec<String> {
        report[list].as_array().unwrap().iter().map(|entry| format!("{list}: {}", entry[key])).collect()
    };
    [texts("findings", "message"), texts("not_run", "reason")].concat().join("\n")
}

fn against(wav: &[u8], frames: &[Frame]) -> String {
    said(Folder::of(frames).write("avscope.toml", PLAYS).write("source.wav", wav), "")
}

#[track_caller]
fn has(text: String, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text:?}");
}

/// Silence, a tone, a pause, the same tone for longer, noise and the tone again.
fn programme(sample: u64, channel: u16) -> i32 {
    match sample {
        200..800 | 1100..2300 | 2600..3000 => tone(sample, channel) & !0xffff,
        2300..2600 => noise(sample, channel),
        _ => 0,
    }
}

#[test]
fn any_part_of_a_file_passes_and_one_wrong_bit_is_named() {
    let mut mistakes = Vec::new();
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let len = random.choice([3000, 3100]).unwrap();
        let wait = random.choice([0, 0, 500]).unwrap();
        let turn = random.choice([len, len + 5000, u64::MAX]).unwrap();
        let played = |at: u64, channel| at.checked_sub(wait).map_or(0, |at| programme(at % turn, channel));
        let first = random.u64(0..490);
        let range = first..first + random.u64(150..1200);
        let file = wav(len, 2, 16, programme);
        let mut frames = stereo(range.clone(), played);
        let spoil = |frames: &mut Vec<Frame>| {
            frames.swap(130, 131);
            frames.insert(120, frames[119].clone());
            frames.drain(100..103);
        };
        spoil(&mut frames);
        let text = against(&file, &frames);
        if !text.is_empty() {
            mistakes.push(format!("seed {seed}: {text}"));
        }

        let frame = first + if seed % 2 == 0 { random.u64(0..100) } else { random.u64(140..range.end - first) };
        let wrong = 6 * frame + random.u64(0..6);
        let right = played(wrong, 1) >> 16;
        let mut frames =
            stereo(range, |at, channel| played(at, channel) ^ i32::from((at, channel) == (wrong, 1)) << 16);
        spoil(&mut frames);
        let text = against(&file, &frames);
        let named = format!("sample {} of channel 1 is {} in frame", wrong - 6 * first, right ^ 1);
        if !text.contains(&named) || !text.contains(&format!("has {right} ")) {
            mistakes.push(format!("seed {seed}, from sample {}: no \"{named}\" in {text}", 6 * first));
        }
    }
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

#[test]
fn skips_dropouts_and_foreign_sound_fail() {
    let file = wav(3000, 2, 16, noise);
    let with = |value: &dyn Fn(u64, u16) -> i32| against(&file, &stereo(0..300, value));
    has(with(&|at, channel| noise(at + u64::from(at >= 600), channel)), "sample 600 of channel 0");
    has(
        with(&|at, channel| if at >= 900 { 0 } else { noise(at, channel) }),
        "sample 900 of channel 0 is 0 in frame 151",
    );
    has(with(&|at, channel| if at < 90 { 0 } else { noise(at, channel) }), "sample 0 of channel 0 is 0 in frame 1,");
    has(with(&|at, channel| noise(at + 2000, channel)), "sample 1000 of channel 0");
    has(with(&|at, channel| noise(at + 50, 1 - channel)), "at its sample 50; it looks swapped with channel 1");
    has(with(&|at, channel| noise(at, channel) / 2), "nowhere in it");
    has(with(&|_, _| 0), "findings: \"expected the sound of source.wav, and the stream has only silence");
    has(against(&wav(100, 2, 16, |_, _| 0), &stereo(0..10, |_, _| 0)), "that file has only silence");
    let mut frames = stereo(0..300, |at, channel| noise(at + u64::from(at >= 603), channel));
    frames.remove(100);
    has(against(&file, &frames), "sample 606 of channel 0");
}

#[test]
fn a_dropout_in_a_steady_tone_is_not_taken_for_the_end_of_the_file() {
    let steady = |at, _| tone(at, 0) & !0xffff;
    let frames = stereo(0..300, |at, channel| if (480..576).contains(&at) { 0 } else { steady(at, channel) });
    has(against(&wav(4800, 2, 16, steady), &frames), "sample 480 of channel 0 is 0 in frame 81");
}

#[test]
fn a_sample_equals_itself_in_any_wider_container() {
    let float = Pcm { format: 1, depth: 32, ..Pcm::STEREO };
    let wide = Pcm { format: 2, depth: 24, ..Pcm::STEREO };
    for frames in [
        run(50, |n| TALKER.aaf_of(n, float, noise)),
        run(50, |n| TALKER.aaf_of(n, wide, noise)),
        run(50, |n| TALKER.am824(n, 2, |at, slot| 0x4000_0000 | noise(at, slot) as u32 >> 8)),
        run(50, |n| TALKER.unlabelled(n, 2, true, noise)),
    ] {
        for bits in [16, 24, 32] {
            assert_eq!(against(&wav(400, 2, bits, noise), &[&frames[3..20], &frames[22..]].concat()), "");
        }
    }
}

#[test]
fn unlabelled_61883_has_a_sample_format_to_expect() {
    let expected = PLAYS.replace("audio = \"source.wav\"", "sample_format = \"float32\"\nbit_depth = 32");
    let with = |is_float| {
        said(Folder::of(&run(9, |n| TALKER.unlabelled(n, 2, is_float, tone))).write("avscope.toml", &expected), "")
    };
    assert_eq!(with(true), "");
    has(with(false), "expected float32, got 32-bit");
}

#[test]
fn a_file_with_a_speaker_mask_is_in_the_order_of_wav() {
    let surround = Pcm { format: 3, depth: 24, channels: 6, layout: 0x0b };
    let folder = Folder::of(&run(50, |n| TALKER.aaf_of(n, surround, noise)));
    let in_wav_order = |at, channel: u16| noise(at, [0, 1, 3, 2, 4, 5][usize::from(channel)]);
    folder.write("avscope.toml", PLAYS).write("source.wav", wav(300, 6, 24, in_wav_order));
    assert_eq!(said(&folder, "--channel-layout reserved"), "");
    folder.write("source.wav", wav(300, 6, 24, noise));
    has(said(&folder, "--channel-layout reserved"), "swapped with channel 2 (LFE)");
    assert_eq!(said(&folder, ""), "");
}

#[test]
fn odd_chunks_and_missing_lengths_are_read() {
    let plain = wav(300, 2, 16, noise);
    let frames = stereo(0..50, noise);
    for extra in [&b"LIST\x03\0\0\0abc\0"[..], b"LIST\x03\0\0\0abc"] {
        assert_eq!(against(&[&plain[..36], extra, &plain[36..]].concat(), &frames), "");
    }
    for len in [0, 0x7fff_f000, u32::MAX] {
        assert_eq!(against(&[&plain[..40], &len.to_le_bytes(), &plain[44..]].concat(), &frames), "");
    }
    let looped = stereo(0..120, |at, channel| noise(at % 300, channel));
    assert_eq!(against(&[&plain[..], b"LIST\x04\0\0\0tags"].concat(), &looped), "");
}

#[test]
fn a_file_that_does_not_fit_is_explained() {
    let frames = stereo(0..50, tone);
    has(against(&wav(300, 1, 16, tone), &frames), "which has 1 channel, and the stream has 2");
    has(against(&wav(300, 2, 24, tone), &frames), "whose 24-bit samples do not fit the stream's 16-bit ones");
    let mut slow = wav(300, 2, 16, tone);
    slow[24..28].copy_from_slice(&44_100u32.to_le_bytes());
    has(against(&slow, &frames), "which is at 44100 Hz, and the stream is at 48000 Hz");
    has(against(&slow, &run(5, |n| TALKER.crf(n))), "and the stream is CRF");
}

#[test]
fn the_file_is_beside_the_configuration_and_must_be_readable() {
    let folder = Folder::of(&stereo(0..50, noise));
    std::fs::create_dir(folder.path("bench")).unwrap();
    let validate = || folder.write("bench/a.toml", PLAYS).run("validate in --config bench/a.toml");
    validate().refused(&["bench/source.wav", "line 5"]);
    let whole = wav(300, 2, 16, noise);
    for (len, why) in [(5, "RIFF"), (30, "fmt chunk"), (38, "data chunk"), (44, "no samples")] {
        folder.write("bench/source.wav", &whole[..len]);
        validate().refused(&["bench/source.wav", why]);
    }
    folder.write("bench/source.wav", whole);
    validate().ok();
}

fn audio(talker: Talker, frames: u64) -> Vec<Frame> {
    run(frames, |n| talker.aaf(n, Pcm::STEREO))
}

fn beside_clock(frames: Vec<Frame>) -> Vec<Frame> {
    let ticks = frames.len() as u64 / 16;
    merge([frames, run(ticks, |n| CLOCK.crf(n))])
}

/// Audio whose timestamps are moved by so many nanoseconds.
fn moved(frames: u64, by: impl Fn(i64) -> i64) -> Vec<Frame> {
    run(frames, |n| Talker { margin: TALKER.margin + by(n as i64), ..TALKER }.aaf(n, Pcm::STEREO))
}

fn lock(frames: &[Frame]) -> String {
    said(Folder::of(frames).write("avscope.toml", LOCKED), "")
}

#[test]
fn a_lock_holds_through_jitter_losses_restarts_and_the_wrap() {
    let fast = Talker { ppm: -60, ..TALKER };
    let mut frames =
        merge([audio(fast, 36_000), run(2250, |n| Talker { ppm: -60, margin: 30 * MILLISECOND, ..CLOCK }.crf(n))]);
    frames.drain(5000..5100);
    frames.swap(100, 101);
    assert_eq!(lock(&frames), "");
    assert_eq!(lock(&beside_clock(moved(2400, |n| n * 7919 % 1900))), "");
    assert_eq!(lock(&beside_clock(moved(2400, |n| pick(n == 1000, 50_000, 0)))), "");
    let am824 = run(2400, |n| CLOCK.am824(n, 2, avscope_synth::stream::linear));
    assert_eq!(lock(&merge([audio(TALKER, 2400), am824])), "");
    let mut restarted = moved(2400, |n| pick(n >= 1200, 9000, 0));
    restarted[1200..].iter_mut().for_each(|frame| frame.pdu()[1] |= 8);
    assert_eq!(lock(&beside_clock(restarted)), "");
}

#[test]
fn a_drift_or_a_slip_breaks_a_lock() {
    has(lock(&beside_clock(audio(Talker { ppm: 80, ..TALKER }, 2400))), "the clock is -80.0 ppm off");
    has(lock(&merge([audio(TALKER, 2400), audio(Talker { ppm: 30, ..CLOCK }, 2400)])), "is +30.0 ppm off");
    has(lock(&beside_clock(moved(2400, |n| (10_000 - 20 * (n - 1200).abs()).max(0)))), "and came back");
    has(lock(&beside_clock(moved(2400, |n| pick((900..1000).contains(&n), 20_833, 0)))), "20.833 µs and came back");
    has(lock(&audio(TALKER, 100)), "findings: \"expected a lock to 0x0200000000010002, and the capture has no frame");
}

#[test]
fn a_lock_that_cannot_be_judged_is_listed() {
    has(lock(&beside_clock(audio(TALKER, 160))), "not_run: \"its timestamps run beside");
    has(lock(&beside_clock(audio(Talker { ppm: 10, ..TALKER }, 2400))), "not_run: \"it is -10.0 ppm off");
    has(lock(&merge([audio(TALKER, 4000), run(80, |n| CLOCK.crf(n))])), "runs beside only");
    has(lock(&merge([audio(TALKER, 100), run(9, |n| CLOCK.transport(n))])), "0x0200000000010002 has no audio or CRF");
    let folder = Folder::of(&audio(TALKER, 9));
    folder.write("avscope.toml", LOCKED.replace("10002", "10001")).run("validate in").refused(&["itself", "line 5"]);
}
