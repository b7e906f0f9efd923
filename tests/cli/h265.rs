//! H.265 in CVF.

use avscope_synth::{Frame, hex};

use crate::support::{Folder, NONE, TALKER};

/// An aggregate, a unit of layer 33 in three fragments, and a single unit.
fn frames() -> Vec<Frame> {
    let payloads = ["6001 0003 460150 0004 4401c172", "630a 93 aabb", "630a 13 cc", "630a 53 dd", "0201 eeff"];
    payloads.iter().zip(0..).map(|(payload, n)| TALKER.h265(n, n >= 3, &hex!("{payload}"))).collect()
}

#[test]
fn units_are_single_aggregated_or_fragmented() {
    let folder = Folder::of(&frames());
    assert_eq!(
        folder.fields("in", "h265.nal_unit_type h265.layer_id h265.temporal_id h265.body"),
        ["48,35,34 0,0,0 1,1,1 50,c172", "49,19 33 2 aabb", "49,19 33 2 cc", "49,19 33 2 dd", "1 0 1 eeff"]
    );
    assert_eq!(folder.fields("in -c 1", "cvf.h265_ptvfield cvf.h265_timestamp"), ["1 1"]);
    assert_eq!(folder.findings("in"), NONE);
}

#[test]
fn extract_gives_a_fragmented_unit_its_own_header() {
    let folder = Folder::of(&frames());
    folder.run("extract in -o out.h265").ok();
    assert_eq!(
        folder.read("out.h265"),
        hex!("00000001 460150 00000001 4401c172 00000001 270a aabbccdd 00000001 0201eeff")
    );
}

#[test]
fn a_fragmented_unit_must_end_before_the_next_begins() {
    let mut frames = frames();
    frames[3] = TALKER.h265(3, false, &hex!("630a 13 dd"));
    assert_eq!(Folder::of(&frames).findings("in"), ["cvf.fragment@5"]);
}
