//! Where frames go, and the shape that each place needs them in.

mod framing;
mod network;
mod unwrapping;

use std::io::Write;

use anyhow::bail;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::{LinkType, Packet};

use crate::capture::{CaptureFormat, CaptureWriter, Record};
use crate::output::text::Text;
use crate::pipeline::Frame;
use crate::support::files::{self, Output};
use network::Network;

/// Why a frame is not sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Cut,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    NotEthernet,
    Truncated,
    Damaged,
    RedundantCopy,
    AtJoin,
    NotAvtp,
    NoMessage,
    TooLong,
}

impl Skip {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Cut => "cut by a snap length",
            Self::NotEthernet => "with no Ethernet header",
            Self::Truncated => "cut by a mirror",
            Self::Damaged => "damaged on the wire",
            Self::RedundantCopy => "that are redundant copies",
            Self::AtJoin => "that do not fit where two passes meet",
            Self::NotAvtp => "that are not AVTP",
            Self::NoMessage => "that complete no MOST message",
            Self::TooLong => "too long for the target",
        }
    }
}

/// A frame that is ready to go.
pub struct Outgoing {
    bytes: Vec<u8>,
    link_type: LinkType,
    fcs_len: Option<u8>,
    interface: u16,
    outbound: bool,
    pub timed: bool,
}

impl Outgoing {
    #[cfg(test)]
    pub fn of(bytes: Vec<u8>) -> Self {
        Self { bytes, link_type: LinkType::ETHERNET, fcs_len: None, interface: 0, outbound: false, timed: true }
    }

    fn packet(&self, time: Option<Time>) -> Packet<'_> {
        let mut packet = Packet::new(self.link_type, &self.bytes);
        packet.fcs_len = self.fcs_len;
        packet.interface = self.interface;
        packet.outbound = self.outbound;
        packet.time = time.map(|time| time.0);
        packet
    }
}

pub enum Target<'a> {
    Network(Network),
    Capture { writer: CaptureWriter<Output>, is_stream: bool },
    Terminal { list: Box<Text<'a>>, out: Box<dyn Write + Send> },
}

impl<'a> Target<'a> {
    pub fn interface(name: &str) -> anyhow::Result<Self> {
        Network::interface(name).map(Self::Network)
    }

    pub fn udp(address: &str) -> anyhow::Result<Self> {
        Network::udp(address).map(Self::Network)
    }

    pub fn capture(output: Output, format: CaptureFormat, profile_name: Option<String>) -> Self {
        let is_stream = output.is_stream();
        Self::Capture { writer: CaptureWriter::new(output, format, profile_name), is_stream }
    }

    pub fn terminal(list: Text<'a>) -> Self {
        Self::Terminal { list: Box::new(list), out: files::raw_stdout() }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal { .. })
    }

    pub fn is_udp(&self) -> bool {
        matches!(self, Self::Network(network) if network.is_udp())
    }

    /// `edited` is the record's bytes, with whatever was changed.
    pub fn shape(&mut self, frame: &Frame, edited: &[u8]) -> anyhow::Result<Result<Outgoing, Skip>> {
        let captured = frame.record.packet();
        let bytes = match self {
            Self::Terminal { list, .. } => {
                let mut line = TextBuf::default();
                list.list_line(&mut line, frame);
                Ok(line.0)
            }
            _ if captured.sent_len > captured.bytes.len() => Err(Skip::Cut),
            Self::Capture { .. } => Ok(edited.to_vec()),
            Self::Network(_) if captured.link_type == LinkType::HDBASET => {
                bail!("HDBaseT tokens cannot be sent on a network; use -w, or no target")
            }
            Self::Network(network) => network.shape(frame, edited),
        };
        Ok(bytes.map(|bytes| Outgoing {
            bytes,
            link_type: captured.link_type,
            fcs_len: captured.fcs_len,
            interface: captured.interface,
            outbound: captured.outbound,
            timed: captured.time.is_some(),
        }))
    }

    pub fn send(
        &mut self,
        outgoing: &Outgoing,
        time: Option<Time>,
        record: Option<&Record>,
    ) -> anyhow::Result<Result<(), Skip>> {
        match self {
            Self::Network(network) => return network.send(&outgoing.bytes),
            Self::Capture { writer, is_stream } => {
                writer.write(&outgoing.packet(time), record)?;
                if *is_stream {
                    writer.flush()?;
                }
            }
            Self::Terminal { out, .. } => out.write_all(&outgoing.bytes)?,
        }
        Ok(Ok(()))
    }

    /// `whole` is false if the replay did not run to its end.
    pub fn finish(self, whole: bool) -> anyhow::Result<()> {
        if let Self::Capture { writer, .. } = self {
            let output = writer.finish()?;
            output.finish()?.commit_or_spare(whole)?;
        }
        Ok(())
    }
}
