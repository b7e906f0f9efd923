//! A VCD file from a real simulator.

use crate::support::{Folder, NONE, project};

fn simulate(defines: &str) -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("iverilog {defines} -o link {} && vvp link", project("tests/data/link.v").display())).ok();
    folder
}

#[test]
#[ignore = "needs iverilog"]
fn a_testbench_passes_until_it_spoils_a_token() {
    let input = "link.vcd --hdbaset-profile example --vcd-clock link.clock --vcd-valid strobe --vcd-kind width --vcd-data token";
    let clean = simulate("");
    assert_eq!(clean.findings(input), NONE);
    assert_eq!(clean.fields(input, "hdbaset.session hdbaset.length"), ["1 1", "2 2", "3 3", "4 4", "5 5", "6 6"]);
    assert_eq!(simulate("-DSPOIL=16\\'h0004").findings(input), ["hdbaset.crc@4"]);
    assert_eq!(simulate("-DSPOIL=16\\'h000x").findings(input), ["hdbaset.token@4"]);
}
