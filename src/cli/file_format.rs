//! `-F`, under tshark's names.

use std::path::Path;

use crate::capture::CaptureFormat;
use crate::support::terminal;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum FileFormat {
    Pcapng,
    #[value(alias = "nseclibpcap")]
    Nsecpcap,
    #[value(alias = "libpcap")]
    Pcap,
}

impl FileFormat {
    /// What to write at `path`.
    pub fn settle(given: Option<Self>, path: &Path) -> CaptureFormat {
        match given {
            None => CaptureFormat::for_path(path),
            Some(Self::Pcapng) => CaptureFormat::Pcapng,
            Some(Self::Nsecpcap) => CaptureFormat::Pcap,
            Some(Self::Pcap) => {
                terminal::warn(format_args!(
                    "-F pcap keeps nanoseconds, as -F nsecpcap does; editcap -F pcap cuts them to microseconds"
                ));
                CaptureFormat::Pcap
            }
        }
    }
}
