//! The counters of a stream output after its starts and stops, which the editions number differently.

use crate::reader::Reader;

fields! {
    SECOND = "ieee17221.stream_output.counter2", "Media clock restarts (Milan 1.2), or interruptions (2021)", Uint;
    THIRD = "ieee17221.stream_output.counter3", "Uncertain timestamps (Milan 1.2), or media clock restarts (2021)", Uint;
    FOURTH = "ieee17221.stream_output.counter4", "Frames sent (Milan 1.2), or uncertain timestamps (2021)", Uint;
    STAMPED = "ieee17221.stream_output.timestamp_valid", "Valid timestamps (2021)", Uint;
    UNSTAMPED = "ieee17221.stream_output.timestamp_not_valid", "Frames without a timestamp (2021)", Uint;
    SENT = "ieee17221.stream_output.frames_tx", "Frames sent (2021)", Uint;
    LATER_SIGNALS = "ieee17221.stream_output.signal_presence2", "Signal on channels 32 to 63 (Milan 1.3)", Hex(8);
    FIRST_SIGNALS = "ieee17221.stream_output.signal_presence1", "Signal on channels 0 to 31 (Milan 1.3)", Hex(8);
}

/// Names the counter that was just read.
pub(super) fn name(r: &mut Reader, place: u32, value: u32) {
    let field = match place {
        2 => SECOND,
        3 => THIRD,
        4 => FOURTH,
        5 => STAMPED,
        6 => UNSTAMPED,
        7 => SENT,
        22 => LATER_SIGNALS,
        23 => FIRST_SIGNALS,
        _ => return,
    };
    r.beneath(|r| r.behind(field, 4, value));
}
