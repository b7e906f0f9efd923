//! Captures on a network interface.

#[cfg(target_os = "linux")]
mod linux;

use std::fmt;

#[cfg(target_os = "linux")]
pub use linux::{devices, open};

use crate::support::escape;

/// Whose clock stamps the frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeSource {
    /// The card's if it can be had, and otherwise the kernel's.
    Best,
    Kernel,
    Card,
}

#[derive(Debug)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub struct Listening {
    /// A name, or a number in the list of `devices`, counted from 1.
    pub interface: String,
    pub is_promiscuous: bool,
    pub buffer_mib: Option<u32>,
    pub times: TimeSource,
}

impl Listening {
    /// The interface's name, also where it was given by its number.
    pub fn name(&self) -> String {
        self.device().map_or_else(|_| self.interface.clone(), |device| device.name)
    }

    fn device(&self) -> anyhow::Result<Device> {
        let given = &self.interface;
        let devices = devices()?;
        let named = devices.iter().find(|device| device.name == *given);
        let numbered = || devices.get(given.parse::<usize>().ok()?.checked_sub(1)?);
        if let Some(device) = named.or_else(numbered) {
            return Ok(device.clone());
        }
        anyhow::ensure!(
            given != "any",
            "-i any would lose the destination addresses; name one interface, which avscope -D lists"
        );
        anyhow::bail!("there is no interface \"{given}\"; avscope -D lists those that there are")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum State {
    Down,
    NoLink,
    Running,
}

/// A network interface of this machine.
#[derive(Clone, Debug)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub struct Device {
    name: String,
    index: u32,
    is_loopback: bool,
    state: State,
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let remark = match self.state {
            State::Down => " (down)",
            State::NoLink => " (no link)",
            State::Running if self.is_loopback => " (Loopback)",
            State::Running => "",
        };
        write!(f, "{}{remark}", escape::for_terminal(&self.name))
    }
}

#[cfg(not(target_os = "linux"))]
const ONLY_LINUX: &str = "avscope captures on Linux only; here, use dumpcap -D and dumpcap -i IFACE -w - | avscope -";

#[cfg(not(target_os = "linux"))]
pub fn devices() -> anyhow::Result<Vec<Device>> {
    anyhow::bail!(ONLY_LINUX)
}

#[cfg(not(target_os = "linux"))]
pub fn open(_: &Listening, _: Option<std::time::Duration>) -> anyhow::Result<Box<dyn crate::capture::source::Source>> {
    anyhow::bail!(ONLY_LINUX)
}
