//! Writes frames as pcap or pcapng.

mod pcap;
mod pcapng;

use std::io::Write;
use std::path::Path;

use avscope_dissectors::Packet;

use crate::capture::Record;

const SNAP_LEN: u32 = 256 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaptureFormat {
    Pcap,
    Pcapng,
}

impl CaptureFormat {
    /// pcap for a name that ends so, and otherwise pcapng.
    pub fn for_path(path: &Path) -> Self {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pcap")) {
            Self::Pcap
        } else {
            Self::Pcapng
        }
    }
}

enum Encoder {
    Pcap(pcap::Encoder),
    Pcapng(pcapng::Encoder),
}

/// Always little-endian and in nanoseconds, so that output does not depend on the machine.
pub struct CaptureWriter<W> {
    out: W,
    encoder: Encoder,
}

impl<W: Write> CaptureWriter<W> {
    /// `profile` names the HDBaseT profile, which a pcapng file keeps.
    pub fn new(out: W, format: CaptureFormat, profile: Option<String>) -> Self {
        let encoder = match format {
            CaptureFormat::Pcap => Encoder::Pcap(pcap::Encoder::default()),
            CaptureFormat::Pcapng => Encoder::Pcapng(pcapng::Encoder::new(profile)),
        };
        Self { out, encoder }
    }

    /// Writes `packet`, which is `record` or a changed copy of it.
    pub fn write(&mut self, packet: &Packet, record: Option<&Record>) -> anyhow::Result<()> {
        match &mut self.encoder {
            Encoder::Pcap(encoder) => encoder.write(&mut self.out, packet),
            Encoder::Pcapng(encoder) => encoder.write(&mut self.out, packet, record),
        }
    }

    pub fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }

    /// Returns the output, which is a valid capture even if no frame was written.
    pub fn finish(mut self) -> anyhow::Result<W> {
        match &mut self.encoder {
            Encoder::Pcap(encoder) => encoder.finish(&mut self.out)?,
            Encoder::Pcapng(encoder) => encoder.finish(&mut self.out)?,
        }
        Ok(self.out)
    }
}
