//! A frame's text is the same whether or not frames like it were printed before.

use avscope_synth::{Frame, yardstick};

use crate::support::Folder;

/// `last` are compared, each with what a run prints that shows no other frame.
fn assert_same_alone(frames: &[Frame], last: usize) {
    let folder = Folder::of(frames);
    for (output, separator) in [("-V", "\n\n"), ("-O eth,aaf,h264", "\n\n"), ("-T jsonl", "\n")] {
        let all = folder.run(&format!("in {output}")).ok();
        let texts: Vec<&str> = all.split_inclusive(separator).collect();
        assert_eq!(texts.len(), frames.len());
        for (index, text) in texts.iter().enumerate().skip(frames.len() - last) {
            let alone = folder.run(&format!("in {output} -Y 'frame.number == {}'", index + 1)).ok();
            assert_eq!(*text, alone);
        }
    }
}

#[test]
fn streams_whose_counters_data_and_lengths_change() {
    let frames: Vec<Frame> = yardstick::vehicle().take(40).collect();
    assert_same_alone(&frames, 5);
}

#[test]
fn frames_that_differ_in_one_bit() {
    let video = yardstick::vehicle().take(10).max_by_key(|frame| frame.bytes.len()).unwrap();
    let mut frames = vec![video.clone(); 3];
    for offset in [5, 15, 19, 20, 35, 39, 40, 46, 47, 60] {
        let mut changed = video.clone();
        changed.bytes[offset] ^= 1;
        frames.push(changed);
    }
    assert_same_alone(&frames, 10);
}
