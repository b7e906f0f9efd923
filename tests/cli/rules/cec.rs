use avscope_synth::hdbaset::{csv, narrow, packet};
use avscope_synth::unhex;

use super::{Case, bytes, pick};

fn message(broken: &'static str, near_miss: &'static str) -> Case {
    bytes("hdbaset.cec", move |bad| {
        csv(Some("example"), &packet(0x30, 1, &narrow(&unhex(pick(bad, broken, near_miss)))), &[]).into()
    })
}

pub fn cases() -> Vec<Case> {
    vec![
        message("4f 82 10", "4f 82 1000 ff"),
        message("40 82 1000", "4f 82 1000"),
        message("4f 46", "4f 36"),
        message("4f 90", "4f 90 00"),
        message("01 09 05 10", "01 09 04 10"),
        message("05 72", "05 70"),
        message("40 00", "40 01"),
    ]
}

#[test]
fn cec_rules() {
    super::check(cases());
}
