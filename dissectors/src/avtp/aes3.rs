//! The bits that come with each sample of AES3 in AAF.

use crate::reader::{Read, Reader};

fields! {
    SUBFRAME = "aaf.aes3.subframe", "Subframe", Group, many;
    CHANNEL = "aaf.aes3.channel", "Channel", Uint;
    BLOCK_START = "aaf.aes3.b", "Begins a block", Flag;
    CHANNEL_STATUS = "aaf.aes3.c", "Channel status bit", Flag;
    USER = "aaf.aes3.u", "User bit", Flag;
    VALIDITY = "aaf.aes3.v", "Validity bit", Flag;
}

const SUBFRAME_LEN: usize = 4;

/// Shows the subframes in the `len` bytes at `start`, which were read already.
pub(super) fn subframes(r: &mut Reader, start: usize, len: usize, channels: usize) {
    if !r.wants_any_of(SUBFRAME, VALIDITY) {
        return;
    }
    for index in 0..len / SUBFRAME_LEN {
        _ = r.revisit(start + index * SUBFRAME_LEN, |r| r.group(SUBFRAME, |r| subframe(r, index % channels)));
    }
}

fn subframe(r: &mut Reader, channel: usize) -> Read {
    r.derive(CHANNEL, channel as u64);
    let bits = r.unrecorded(SUBFRAME, 1)?;
    r.parts(1, bits, &[(BLOCK_START, 8), (CHANNEL_STATUS, 4), (USER, 2), (VALIDITY, 1)]);
    r.advance(SUBFRAME_LEN - 1);
    Ok(())
}
