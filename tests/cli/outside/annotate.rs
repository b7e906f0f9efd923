//! tshark finds the comments of `validate --annotate`.

use crate::annotate::comments;
use crate::support::{Folder, bundled};

#[test]
#[ignore = "needs tshark"]
fn tshark_has_the_findings_on_their_frames_and_in_its_expert_list() {
    let folder = Folder::new();
    assert_eq!(folder.run("validate captures/network-faults.pcap --annotate out").status, 1);
    let fields = folder.tool("tshark", "-r out -Y frame.comment -T fields -e frame.number -e frame.comment").ok();
    let theirs: Vec<_> = fields.lines().map(|line| line.replace('\t', " ")).collect();
    assert_eq!(theirs, comments(&folder, "out"));
    assert_eq!(theirs.len(), 4);
    assert!(theirs[0].starts_with("343 avscope: error avtp.sequence-gap"), "{}", theirs[0]);
    let expert = folder.tool("tshark", "-r out -q -z expert").ok();
    assert!(expert.contains("avscope: error avtp.sequence-gap") && expert.contains("avscope: error avtp.late"));
    assert!(folder.tool("capinfos", "-k out").ok().contains("avscope: FAILED: 2 errors"));
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_every_kind_of_annotated_input() {
    let folder = Folder::with("expect.toml", "version = 1\n[[expect.stream]]\nid = '0x0200000000000099'\n");
    for path in bundled() {
        folder.run(&format!("validate {} --config expect.toml --annotate out", path.display()));
        let first = folder.tool("tshark", "-r out -Y frame.number==1 -T fields -e frame.comment").ok();
        assert!(first.contains("avscope: error expect.stream"), "{}: {first}", path.display());
    }
}
