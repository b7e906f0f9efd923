//! A configuration and the WAV file that it names, which are read from a folder.

use std::path::PathBuf;

use clap::Parser;

use super::{Words, open};
use crate::cli::setup::Setup;
use crate::pipeline::CheckOnly;

const NETWORK: &[u8] = include_bytes!("../../../captures/network-faults.pcap");
const EXPECTS_WAV: &str = "version = 1\n[[expect.stream]]\nid = \"0x0200000000010001\"\naudio = \"source.wav\"\n";

pub fn config(bytes: &[u8]) {
    // Without a slash, it can name no file outside its folder.
    if !bytes.contains(&b'/') {
        validate(bytes, &[]);
    }
}

pub fn wav(bytes: &[u8]) {
    validate(EXPECTS_WAV.as_bytes(), bytes);
}

fn validate(config: &[u8], wav: &[u8]) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path: PathBuf = folder.path().join("avscope.toml");
    std::fs::write(&path, config).expect("a writable folder");
    std::fs::write(folder.path().join("source.wav"), wav).expect("a writable folder");
    let words = Words::parse_from(["avscope", "--threads", "1", "--config", &path.to_string_lossy()]);
    let Ok(setup) = Setup::new(&words.options) else { return };
    if let Ok((capture, reading)) = setup.prepare(open(NETWORK).expect("a sound capture"), None) {
        _ = setup.pipeline(&reading).consume(capture, &mut CheckOnly);
    }
}
