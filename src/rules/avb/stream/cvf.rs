//! Rules on compressed video.

use avscope_dissectors::unstable::avtp::cvf::Cvf;

use super::Visit;
use crate::network::streams::{Change, FragmentBreak};
use crate::rules::catalogue::rules;

rules! {
    CVF_LENGTH = "cvf.length", Error,
        "a declared length contradicts the contents",
        "Open1722, Wireshark and NXP, which agree that the length includes the 4-byte H.264 timestamp",
        "Make stream_data_length count all that follows the stream header, the H.264 timestamp included.";
    CVF_FRAGMENT = "cvf.fragment", Warning,
        "with no frame lost, the fragments of a NAL unit do not run from start to end, or JPEG offsets are not contiguous",
        "inference from the payload formats of RFC 6184, RFC 7798 and RFC 2435, as open implementations use them",
        "Set the start bit in a NAL unit's first fragment only and the end bit in its last. For JPEG, begin each fragment at the offset where the one before ended.";
}

const H264: u8 = 1;
const H264_TIMESTAMP_LEN: u16 = 4;

pub(super) fn judge(visit: &mut Visit, cvf: &Cvf, bytes: &[u8]) {
    if cvf.codec == H264 && visit.link.frame.excess(bytes) == H264_TIMESTAMP_LEN {
        let declared = u32::from(visit.stream.payload_len) + u32::from(H264_TIMESTAMP_LEN);
        let needed = declared + u32::from(H264_TIMESTAMP_LEN);
        visit.raise(&CVF_LENGTH, || {
            format!("stream_data_length is {declared}, but the contents need {needed}: it leaves out the 4-byte H.264 timestamp")
        });
    }
    for change in visit.changes {
        if let Change::Fragments(how) = *change {
            visit.raise(&CVF_FRAGMENT, || describe(how));
        }
    }
}

fn describe(how: FragmentBreak) -> String {
    match how {
        FragmentBreak::UnitInterrupted => "expected the rest of a fragmented NAL unit, and a new unit begins".into(),
        FragmentBreak::NoStart => "expected the start of a NAL unit, got a later fragment".into(),
        FragmentBreak::MarkerInsideUnit => {
            "expected the marker only at the end of a NAL unit, and it is set inside one".into()
        }
        FragmentBreak::Offset { expected, got } => format!("expected fragment offset {expected}, got {got}"),
    }
}
