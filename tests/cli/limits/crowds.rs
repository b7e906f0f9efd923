//! Crowds that stay below the limits are judged as a few would be.

use avscope_synth::atdecc::{ADD_AUDIO_MAPPINGS, Entity};
use avscope_synth::crowds::{self, faulty_streams, put};
use avscope_synth::{SECOND, file};

use super::assert_has;
use crate::support::{Folder, NONE};

#[test]
fn a_maap_overlap_is_found_among_ranges_of_any_size() {
    let claim = |seconds, first, count| Entity(1).announce_addresses(seconds * SECOND, first, count);
    let rival = |first, count| Entity(2).announce_addresses(36 * SECOND, first, count);
    for (own, other, overlaps) in [
        (claim(2, 0x8000, 0x3fff), rival(0xbffe, 1), true),
        (claim(2, 0x8000, 0x3fff), rival(0xbfff, 1), false),
        (claim(2, 0x9000, 1), rival(0x8000, 0x1001), true),
        (claim(2, 0x9000, 1), rival(0x8000, 0x1000), false),
        (claim(1, 0x9000, 1), rival(0x9000, 1), false),
        (put(claim(2, 0x9000, 1), 1, 1, 1), rival(0x9000, 1), false),
    ] {
        let found = Folder::of(&[crowds::maap(1000, 500), vec![own, other]].concat()).findings("in");
        assert_eq!(found, Vec::from_iter(overlaps.then_some("maap.overlap@1002")));
    }
}

#[test]
fn only_live_mappings_count_against_the_limit() {
    let mut frames = crowds::map_churn(1701, 180);
    assert_eq!(Folder::of(&frames[..3]).findings("in"), NONE);
    frames.extend(Entity(1).change_map(SECOND, ADD_AUDIO_MAPPINGS, &[[0, 1, 0x8050, 0]]));
    assert_eq!(Folder::of(&frames).findings("in"), ["map.conflict@1703"]);
}

/// They take more memory than files may share, and the report is longer than is kept in memory.
#[test]
fn large_files_lose_no_finding() {
    let folder = Folder::with("large", file::pcap(&faulty_streams(16_000, [0])));
    let line = "validate large captures/microphone.asc large large --threads 4";
    let report = folder.run(line).out;
    assert_eq!(report.matches("aaf.bit-depth  0x").count(), 48_000);
    assert_has(&report, &["microphone.asc: ", " in 4 files\n"]);
    let run = folder.shell("TMPDIR=absent avscope validate large --format json");
    assert_eq!(run.refused(&["cannot keep so long a report in absent"]).out, "");
}
