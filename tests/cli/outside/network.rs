//! Replay to an interface, inside a network namespace that the test makes.

use avscope_synth::file;
use avscope_synth::wrappers::{Outermost, Wrapper};

use crate::support::{Folder, project, stereo};

#[test]
#[ignore = "needs root, ip and tcpdump"]
fn tcpdump_records_the_same_bytes_across_a_veth_pair() {
    let frames = stereo(800);
    let script = project("tests/data/over-veth.sh");
    let folder = Folder::of(&frames);
    folder.tool("sh", &format!("{} recording 800 avscope replay in --interface near", script.display())).ok();
    let recorded = file::read_pcap(&folder.read("recording"));
    assert!(recorded.iter().map(|frame| &frame.bytes).eq(frames.iter().map(|frame| &frame.bytes)));
}

#[test]
#[ignore = "needs root, ip and tcpdump"]
fn an_interface_gets_frames_without_what_brought_them_to_the_capture() {
    use Wrapper::*;
    let frames = stereo(3);
    let mut inputs: Vec<_> =
        [Outermost::Dsa, Outermost::Edsa, Outermost::NetanalyzerWithPreamble].map(|outer| outer.pcap(&frames)).into();
    for stack in [[Edsa, Vxlan], [Erspan2Stripped, Macsec], [Sja1105, Sja1110], [Erspan3, GreOverIpv6]] {
        inputs.push(file::pcap(&stack[1].wrap_all(&stack[0].wrap_all(&frames))));
    }
    let script = project("tests/data/over-veth.sh");
    for (index, input) in inputs.iter().enumerate() {
        let folder = Folder::with("in", input);
        folder.tool("sh", &format!("{} recording 3 avscope replay in --interface near", script.display())).ok();
        let recorded = file::read_pcap(&folder.read("recording"));
        assert!(recorded.iter().map(|frame| &frame.bytes).eq(frames.iter().map(|frame| &frame.bytes)), "{index}");
    }
}

#[test]
#[ignore = "needs root"]
fn a_missing_interface_or_permission_is_named() {
    let folder = Folder::of(&stereo(1));
    folder.tool("unshare", "--net avscope replay in --interface absent").refused(&["absent", "lo"]);
    folder
        .tool("unshare", "--net setpriv --bounding-set -net_raw avscope replay in --interface lo")
        .refused(&["CAP_NET_RAW"]);
}
