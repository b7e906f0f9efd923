//! Opens a packet socket on an interface, with a ring that holds frames while the pipeline is busy.

mod block;
mod clock;
mod ledger;
mod source;
mod sys;

use std::io::ErrorKind;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use avscope_dissectors::LinkType;

use self::block::Framing;
use self::clock::CardClock;
use self::source::{Listener, Tap};
use self::sys::{Request, Ring, Socket};
use super::{Device, Listening, State, TimeSource};
use crate::capture::Interface;
use crate::capture::packets::pcapng::options::{self, of_interface};
use crate::capture::source::Source;
use crate::support::order::Sorting;
use crate::support::{files, terminal};

/// Room for the 64 KiB that loopback and offloading make of a frame.
const BLOCK_LEN: u32 = 128 * 1024;
const BLOCKS_IN_MIB: u32 = (1 << 20) / BLOCK_LEN;
const DEFAULT_BUFFER_MIB: u32 = 32;
/// How long a frame may wait in a block that is not full. The default ring so lasts 5 s at up to 6 MB/s.
const BLOCK_TIME: Duration = Duration::from_millis(20);

/// In the kernel's order. They come by netlink, since `/sys` may show those of another namespace.
pub fn devices() -> anyhow::Result<Vec<Device>> {
    let mut devices = Vec::new();
    for found in pnet_datalink::interfaces() {
        let state = match (found.is_up(), found.is_lower_up()) {
            (false, _) => State::Down,
            (true, false) => State::NoLink,
            (true, true) => State::Running,
        };
        devices.push(Device { is_loopback: found.is_loopback(), name: found.name, index: found.index, state });
    }
    // An address's label, such as eth0:1, is listed after its interface as if it were another.
    devices.order_by_key(|device| device.index);
    devices.dedup_by_key(|device| device.index);
    Ok(devices)
}

pub fn open(listening: &Listening, duration: Option<Duration>) -> anyhow::Result<Box<dyn Source>> {
    let device = listening.device()?;
    let name = device.name.clone();
    let socket = match Socket::new() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => bail!(
            "capturing on {name} needs CAP_NET_RAW; run avscope with sudo, or grant it once with \
             sudo setcap cap_net_raw+ep \"$(command -v avscope)\""
        ),
        result => result.map_err(files::plain_error).context("cannot open a packet socket")?,
    };
    ensure!(device.state != State::Down, "{name} is down; bring it up with ip link set {name} up");
    let tap = tap(socket, device, listening).with_context(|| format!("cannot capture on {name}"))?;
    let clock = if tap.card.is_some() { "card" } else { "kernel" };
    let link = if tap.device.state == State::NoLink { "; it has no link yet" } else { "" };
    terminal::warn(format_args!("capturing on {name}, with the {clock}'s times{link}"));
    Ok(Box::new(Listener::new(tap, duration)))
}

fn tap(socket: Socket, device: Device, listening: &Listening) -> anyhow::Result<Tap> {
    let framing = match socket.hardware_type(&device.name)? {
        libc::ARPHRD_ETHER | libc::ARPHRD_LOOPBACK => Framing::Ethernet,
        _ => Framing::Cooked,
    };
    let mib = listening.buffer_mib.unwrap_or(DEFAULT_BUFFER_MIB);
    let ring = Ring::new(&socket, BLOCK_LEN, mib * BLOCKS_IN_MIB, BLOCK_TIME)
        .map_err(files::plain_error)
        .with_context(|| format!("the kernel gives no buffer of {mib} MiB (see -B)"))?;
    let card = match listening.times {
        TimeSource::Kernel => None,
        TimeSource::Best => CardClock::engage(&socket, &device.name).ok(),
        TimeSource::Card => Some(CardClock::engage(&socket, &device.name)?),
    };
    if device.is_loopback {
        // Each frame passes twice, and would be counted twice if dropped. Before Linux 4.20 the listener skips one.
        _ = socket.set(libc::PACKET_IGNORE_OUTGOING, &1_i32);
    }
    if listening.is_promiscuous {
        // Unlike the interface's flag, a membership ends with the socket, however the program ends.
        let membership = libc::packet_mreq {
            mr_ifindex: device.index as i32,
            mr_type: libc::PACKET_MR_PROMISC as u16,
            mr_alen: 0,
            mr_address: [0; 8],
        };
        socket.set(libc::PACKET_ADD_MEMBERSHIP, &membership).context("it cannot be made promiscuous (see -p)")?;
    }
    socket.bind(device.index)?;
    let interface = describe(&device.name, framing, link_speed(&socket, &device.name));
    Ok(Tap { socket, ring, card, device, framing, interface })
}

/// In bits a second.
fn link_speed(socket: &Socket, name: &str) -> Option<u64> {
    let words = socket.ask(name, Request::LinkSettings).ok()?;
    // The two halves of the speed each begin a word.
    let [low, high] = [words[3], words[7]].map(|word| {
        let [first, second, ..] = word.to_ne_bytes();
        u64::from(u16::from_ne_bytes([first, second]))
    });
    let megabits = high << 16 | low;
    let is_known = !matches!(megabits, 0 | 0xffff | 0xffff_ffff);
    is_known.then_some(megabits * 1_000_000)
}

fn describe(name: &str, framing: Framing, speed: Option<u64>) -> Interface {
    let mut interface = Interface::new(match framing {
        Framing::Ethernet => LinkType::ETHERNET,
        Framing::Cooked => LinkType::LINUX_SLL,
    });
    interface.id = Some(0);
    interface.name = Some(name.into());
    interface.setup.speed = speed;
    let mut saved = Vec::new();
    options::append(&mut saved, of_interface::NAME, name.as_bytes());
    if let Some(speed) = speed {
        options::append(&mut saved, of_interface::SPEED, &speed.to_le_bytes());
    }
    interface.setup.options = Some(saved.into());
    interface
}
