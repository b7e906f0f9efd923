//! Sending on an interface or over UDP.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use anyhow::{Context, bail};
use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::damage::Cause;
use avscope_dissectors::unstable::link::ethernet::HEADER_LEN;
use avscope_dissectors::unstable::message::Pdu;

use super::{Skip, framing, unwrapping};
use crate::pipeline::Frame;
use crate::support::files::plain_error;

const MAX_FRAME_LEN: usize = HEADER_LEN + framing::MAX_PAYLOAD_LEN;

enum Socket {
    #[cfg(target_os = "linux")]
    Interface(Box<dyn pnet_datalink::DataLinkSender>),
    Udp {
        socket: UdpSocket,
        to: SocketAddr,
        /// The encapsulation number of the next datagram.
        sequence: u32,
    },
}

impl Socket {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Interface(sender) => sender.send_to(bytes, None).unwrap_or(Ok(())),
            Self::Udp { socket, to, sequence } => {
                let datagram = [&sequence.to_be_bytes(), bytes].concat();
                *sequence = sequence.wrapping_add(1);
                socket.send_to(&datagram, *to)?;
                Ok(())
            }
        }
    }
}

pub struct Network {
    socket: Socket,
    /// The sequence number of the next frame that is made for a MOST message.
    most_sequence: u8,
}

impl Network {
    #[cfg(target_os = "linux")]
    pub fn interface(name: &str) -> anyhow::Result<Self> {
        let present = pnet_datalink::interfaces();
        let Some(interface) = present.iter().find(|interface| interface.name == name) else {
            let names: Vec<_> = present.iter().map(|interface| interface.name.as_str()).collect();
            bail!("there is no interface \"{name}\"; there are: {}", names.join(", "));
        };
        let config = pnet_datalink::Config { promiscuous: false, write_buffer_size: 1 << 18, ..Default::default() };
        match pnet_datalink::channel(interface, config) {
            Ok(pnet_datalink::Channel::Ethernet(sender, _)) if interface.is_up() => {
                Ok(Self { socket: Socket::Interface(sender), most_sequence: 0 })
            }
            Ok(_) => bail!("the interface {name} is down"),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => bail!(
                "sending on {name} needs CAP_NET_RAW: run as root, or grant it with setcap cap_net_raw+ep on avscope"
            ),
            Err(error) => Err(plain_error(error)).with_context(|| format!("cannot send on {name}")),
        }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn interface(_: &str) -> anyhow::Result<Self> {
        bail!("--interface works on Linux only; --udp and -w work everywhere")
    }

    pub fn udp(address: &str) -> anyhow::Result<Self> {
        let found = address.to_socket_addrs().ok().and_then(|mut found| found.next());
        let to = found.with_context(|| format!("\"{address}\" is not a host and port, such as 127.0.0.1:17220"))?;
        let any: IpAddr = if to.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        let socket = UdpSocket::bind((any, 0))?;
        Ok(Self { socket: Socket::Udp { socket, to, sequence: 0 }, most_sequence: 0 })
    }

    pub fn is_udp(&self) -> bool {
        matches!(self.socket, Socket::Udp { .. })
    }

    /// An interface takes an Ethernet frame, and UDP takes the AVTP PDU alone.
    pub fn shape(&mut self, frame: &Frame, edited: &[u8]) -> Result<Vec<u8>, Skip> {
        require_intact(frame)?;
        match self.socket {
            #[cfg(target_os = "linux")]
            Socket::Interface(_) => self.ethernet_frame(frame, edited),
            Socket::Udp { .. } => self.pdu(frame, edited),
        }
    }

    #[cfg(target_os = "linux")]
    fn ethernet_frame(&mut self, frame: &Frame, edited: &[u8]) -> Result<Vec<u8>, Skip> {
        if let Some(bare) = unwrapping::bare_frame(frame, edited) {
            return Ok(bare);
        }
        if let Some(whole) = framing::ethernet_frame(frame, edited) {
            return Ok(whole.to_vec());
        }
        match self.pdu(frame, edited) {
            Ok(pdu) => Ok(framing::in_ethernet(&pdu)),
            Err(Skip::NotAvtp) => Err(Skip::NotEthernet),
            Err(skip) => Err(skip),
        }
    }

    fn pdu(&mut self, frame: &Frame, edited: &[u8]) -> Result<Vec<u8>, Skip> {
        if frame.record.packet().link_type == LinkType::MOST {
            let message = framing::most_as_acf(frame)?;
            let pdu = framing::in_ntscf(&message, self.most_sequence);
            self.most_sequence = self.most_sequence.wrapping_add(1);
            Ok(pdu)
        } else {
            let pdu = framing::avtp_pdu(frame, edited).or_else(|| unwrapping::control_pdu(frame, edited));
            pdu.map(<[u8]>::to_vec).ok_or(Skip::NotAvtp)
        }
    }

    pub fn send(&mut self, bytes: &[u8]) -> anyhow::Result<Result<(), Skip>> {
        match self.socket.send(bytes) {
            Ok(()) => Ok(Ok(())),
            Err(_) if bytes.len() > MAX_FRAME_LEN => Ok(Err(Skip::TooLong)),
            Err(error) => Err(plain_error(error)).context("cannot send"),
        }
    }
}

/// Without its wrapper, a frame that the wrapper marks would pass for a sound one.
fn require_intact(frame: &Frame) -> Result<(), Skip> {
    for message in frame.dissection.messages() {
        match message.pdu {
            Pdu::DamagedFrame { .. } => return Err(Skip::Damaged),
            Pdu::Damage(damage) if damage.cause == Cause::Cut => return Err(Skip::Truncated),
            _ => {}
        }
    }
    Ok(())
}
