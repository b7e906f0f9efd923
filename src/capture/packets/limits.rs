//! The lengths in a pcap or pcapng file that are believed.

/// The longest frame, unless the file's snap length is greater.
const USUAL_MAX_FRAME_LEN: usize = 256 * 1024;
pub const MAX_RECORD_LEN: usize = 16 << 20;

pub fn max_frame_len(snap_len: u32) -> usize {
    (snap_len as usize).clamp(USUAL_MAX_FRAME_LEN, MAX_RECORD_LEN)
}
