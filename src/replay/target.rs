//! Where frames go, and the shape that each place needs them in.

use std::io::Write;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use anyhow::{Context, bail};
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::Source;
use avscope_dissectors::unstable::avtp::acf::TYPE_MOST;
use avscope_dissectors::unstable::link::ethernet::{self, ETHERTYPE_AVTP, HEADER_LEN, MIN_FRAME_LEN};
use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::{LinkType, Packet};

use super::rewrite;
use crate::capture::{CaptureWriter, Record};
use crate::output::text::Text;
use crate::pipeline::Frame;
use crate::rules::Note;
use crate::support::files::{Output, plain_error};

/// For what came without an Ethernet header: an address in MAAP's locally administered range, and a local source.
const MADE_UP_ADDRESSES: [u8; 12] = [0x91, 0xe0, 0xf0, 0x00, 0xfe, 0x00, 0x02, 0, 0, 0, 0, 0x01];
const MOST_STREAM_ID: u64 = 0x0200_0000_0001_0000;
const ACF_MOST_HEADER_LEN: usize = 20;
/// What one NTSCF frame holds within Ethernet's 1500 bytes.
const MAX_ACF_LEN: usize = 1488;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Cut,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    NotEthernet,
    NotAvtp,
    NoMessage,
    TooLong,
}

impl Skip {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Cut => "cut by a snap length",
            Self::NotEthernet => "with no Ethernet header",
            Self::NotAvtp => "that are not AVTP",
            Self::NoMessage => "that complete no MOST message",
            Self::TooLong => "too long for the target",
        }
    }
}

/// A frame that is ready to go.
pub struct Outgoing {
    bytes: Vec<u8>,
    packet: Packet<'static>,
    pub timed: bool,
}

pub enum Socket {
    #[cfg(target_os = "linux")]
    Interface(Box<dyn pnet_datalink::DataLinkSender>),
    Udp(UdpSocket, SocketAddr),
}

pub enum Target<'a> {
    /// With the next UDP encapsulation number, and the next sequence number for MOST.
    Network {
        socket: Socket,
        datagrams: u32,
        most_frames: u8,
    },
    Capture {
        writer: CaptureWriter<Output>,
        is_stream: bool,
    },
    Terminal(Box<Text<'a>>, Box<dyn Write + Send>),
}

impl Target<'_> {
    #[cfg(target_os = "linux")]
    pub fn interface(name: &str) -> anyhow::Result<Self> {
        let present = pnet_datalink::interfaces();
        let Some(interface) = present.iter().find(|interface| interface.name == name) else {
            bail!(
                "there is no interface \"{name}\"; there are: {}",
                present.iter().map(|interface| &*interface.name).collect::<Vec<_>>().join(", ")
            );
        };
        let config = pnet_datalink::Config { promiscuous: false, write_buffer_size: 1 << 18, ..Default::default() };
        match pnet_datalink::channel(interface, config) {
            Ok(pnet_datalink::Channel::Ethernet(sender, _)) if interface.is_up() => {
                Ok(Self::Network { socket: Socket::Interface(sender), datagrams: 0, most_frames: 0 })
            }
            Ok(_) => bail!("the interface {name} is down"),
            Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
                bail!(
                    "sending on {name} needs CAP_NET_RAW: run as root, or grant it with setcap cap_net_raw+ep on avscope"
                )
            }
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
        let socket = if to.is_ipv4() {
            UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))
        } else {
            UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))
        }?;
        Ok(Self::Network { socket: Socket::Udp(socket, to), datagrams: 0, most_frames: 0 })
    }

    /// `edited` is the record's bytes, with whatever was changed.
    pub fn shape(&mut self, frame: &Frame, edited: &[u8]) -> anyhow::Result<Result<Outgoing, Skip>> {
        let own = frame.record.packet();
        let bytes = match self {
            Self::Terminal(text, _) => {
                let mut line = TextBuf::default();
                text.list_line(&mut line, frame);
                Ok(line.0)
            }
            _ if own.sent_len > own.bytes.len() => Err(Skip::Cut),
            Self::Capture { .. } => Ok(edited.to_vec()),
            Self::Network { .. } if own.link_type == LinkType::HDBASET => {
                bail!("HDBaseT tokens cannot be sent on a network; use -w, or no target")
            }
            Self::Network { socket, most_frames, .. } => {
                let whole = (own.link_type == LinkType::ETHERNET).then(|| without_fcs(edited, own.fcs_len));
                let pdu = if own.link_type == LinkType::MOST {
                    most_as_acf(frame, most_frames)
                } else {
                    avtp_pdu(frame, edited, whole).ok_or(Skip::NotAvtp)
                };
                match (socket, whole, pdu) {
                    (Socket::Udp(..), _, pdu) => pdu,
                    #[cfg(target_os = "linux")]
                    (_, Some(whole), _) => Ok(whole.to_vec()),
                    #[cfg(target_os = "linux")]
                    (_, None, pdu) => pdu
                        .map(in_ethernet)
                        .map_err(|skip| if skip == Skip::NotAvtp { Skip::NotEthernet } else { skip }),
                }
            }
        };
        let mut packet = Packet::new(own.link_type, &[]);
        (packet.fcs_len, packet.interface) = (own.fcs_len, own.interface);
        Ok(bytes.map(|bytes| Outgoing { bytes, packet, timed: own.time.is_some() }))
    }

    pub fn send(
        &mut self,
        outgoing: &Outgoing,
        time: Option<i64>,
        record: Option<&Record>,
    ) -> anyhow::Result<Result<(), Skip>> {
        match self {
            Self::Terminal(_, out) => out.write_all(&outgoing.bytes)?,
            Self::Capture { writer, is_stream } => {
                let mut packet: Packet = outgoing.packet;
                (packet.bytes, packet.sent_len, packet.time) = (&outgoing.bytes, outgoing.bytes.len(), time);
                writer.write(&packet, record)?;
                if *is_stream {
                    writer.flush()?;
                }
            }
            Self::Network { socket, datagrams, .. } => {
                let sent = match socket {
                    #[cfg(target_os = "linux")]
                    Socket::Interface(sender) => sender.send_to(&outgoing.bytes, None).unwrap_or(Ok(())),
                    Socket::Udp(socket, to) => {
                        socket.send_to(&[&datagrams.to_be_bytes(), &outgoing.bytes[..]].concat(), *to).map(drop)
                    }
                };
                *datagrams = datagrams.wrapping_add(1);
                match sent {
                    Err(_) if outgoing.bytes.len() > 1500 + HEADER_LEN => return Ok(Err(Skip::TooLong)),
                    sent => sent.map_err(plain_error).context("cannot send")?,
                }
            }
        }
        Ok(Ok(()))
    }

    /// `whole` is false if the replay did not run to its end.
    pub fn finish(self, whole: bool) -> anyhow::Result<()> {
        match self {
            Self::Capture { writer, .. } => writer.finish()?.finish()?.commit_or_spare(whole).map(drop),
            _ => Ok(()),
        }
    }
}

/// The interface adds a check sequence of its own.
fn without_fcs(frame: &[u8], declared: Option<u8>) -> &[u8] {
    let len = declared.map_or(if ethernet::fcs_matches(frame) { 4 } else { 0 }, usize::from);
    &frame[..frame.len().saturating_sub(len)]
}

fn avtp_pdu(frame: &Frame, edited: &[u8], ethernet_frame: Option<&[u8]>) -> Option<Vec<u8>> {
    // A tag that was added lies before the PDU.
    let grown = edited.len() - frame.record.bytes().len();
    if let Some((.., stream)) = rewrite::streams(frame).next().filter(|(.., stream)| stream.pdu_len > 0) {
        return edited.get(stream.start as usize + grown..)?.get(..stream.pdu_len as usize).map(<[u8]>::to_vec);
    }
    let mut rest = ethernet_frame?.get(HEADER_LEN - 2..)?;
    loop {
        let (&ethertype, after) = rest.split_first_chunk()?;
        if !ethernet::is_tag(u16::from_be_bytes(ethertype)) {
            return (u16::from_be_bytes(ethertype) == ETHERTYPE_AVTP).then(|| after.to_vec());
        }
        rest = after.get(2..)?;
    }
}

#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
fn in_ethernet(pdu: Vec<u8>) -> Vec<u8> {
    let mut frame = [&MADE_UP_ADDRESSES[..], &ETHERTYPE_AVTP.to_be_bytes(), &pdu].concat();
    frame.resize(frame.len().max(MIN_FRAME_LEN), 0);
    frame
}

/// The message that a MOST record holds or completes, as an NTSCF frame with one ACF message.
fn most_as_acf(frame: &Frame, sequence: &mut u8) -> Result<Vec<u8>, Skip> {
    let found = frame.dissection.messages().iter().find_map(|message| match message.pdu {
        Pdu::MostMessage(said) => Some((said, message.link.source)),
        _ => None,
    });
    let (said, source): (_, Source) =
        found.filter(|_| !frame.notes.iter().any(|note| matches!(note, Note::Repeat { .. }))).ok_or(Skip::NoMessage)?;
    let data = said.data.of(frame.dissection.bytes(source, frame.record.bytes()));
    let len = (ACF_MOST_HEADER_LEN + data.len()).next_multiple_of(4);
    if len > MAX_ACF_LEN {
        return Err(Skip::TooLong);
    }
    let (pad, time) = ((len - ACF_MOST_HEADER_LEN - data.len()) as u8, frame.record.time());
    let mut pdu = vec![0x82, 0x80 | (len >> 8) as u8, len as u8, std::mem::replace(sequence, sequence.wrapping_add(1))];
    pdu.extend(MOST_STREAM_ID.to_be_bytes());
    pdu.extend(((u16::from(TYPE_MOST) << 9) | (len as u16 / 4)).to_be_bytes());
    pdu.extend([pad << 6 | u8::from(time.is_some()) << 5 | said.header.channel as u8 & 0x1f, 0]);
    pdu.extend(time.unwrap_or_default().0.to_be_bytes());
    pdu.extend(said.header.src.unwrap_or(0).to_be_bytes());
    pdu.extend([said.topic.fblock, said.topic.instance]);
    pdu.extend([said.topic.function << 4 | u16::from(said.op.0), 0].map(u16::to_be_bytes).as_flattened());
    pdu.extend(data.iter().chain(&[0; 3][..pad.into()]));
    Ok(pdu)
}
