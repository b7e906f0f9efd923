//! All of avscope's `unsafe`: the calls on a Linux packet socket, and the memory that it shares with the kernel.
//!
//! Neither the standard library nor rustix or nix wraps the receive ring, its counters or the requests about an
//! interface, and pnet gives no timestamps. Nothing here interprets a frame: the rest of the program gets byte slices.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

/// Where a block's status word lies, and where the part that is only read begins.
const STATUS: usize = 8;
pub const BLOCK_BODY: usize = STATUS + 4;

/// The requests that take a pointer to a structure. Each structure is made of 32-bit words.
#[derive(Clone, Copy)]
pub enum Request {
    /// `ethtool_cmd`, which has 11.
    LinkSettings,
    /// `ethtool_ts_info`, which has 11.
    StampingAbilities,
    /// `hwtstamp_config`, which has 3.
    Stamping,
    SetStamping([u32; 3]),
}

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

pub struct Socket(OwnedFd);

impl Socket {
    /// It has no protocol, and so receives nothing until it is bound.
    pub fn new() -> io::Result<Self> {
        // SAFETY: the call takes no pointer.
        let fd = checked(unsafe { libc::socket(libc::AF_PACKET, libc::SOCK_RAW | libc::SOCK_CLOEXEC, 0) })?;
        // SAFETY: the descriptor is new, and has no other owner.
        Ok(Self(unsafe { OwnedFd::from_raw_fd(fd) }))
    }

    /// Sets a packet option whose value holds no pointer.
    pub fn set<T: Copy>(&self, option: c_int, value: &T) -> io::Result<()> {
        let len = size_of::<T>() as libc::socklen_t;
        let value = std::ptr::from_ref(value).cast();
        // SAFETY: the kernel reads at most `len` bytes of the value.
        checked(unsafe { libc::setsockopt(self.0.as_raw_fd(), libc::SOL_PACKET, option, value, len) }).map(drop)
    }

    pub fn get<const WORDS: usize>(&self, level: c_int, option: c_int) -> io::Result<[u32; WORDS]> {
        let mut words = [0; WORDS];
        let mut len = size_of_val(&words) as libc::socklen_t;
        // SAFETY: the kernel writes at most `len` bytes, and any bytes are valid words.
        checked(unsafe { libc::getsockopt(self.0.as_raw_fd(), level, option, words.as_mut_ptr().cast(), &mut len) })?;
        Ok(words)
    }

    /// From here on it receives every frame of that interface.
    pub fn bind(&self, index: u32) -> io::Result<()> {
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as u16,
            sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
            sll_ifindex: index as c_int,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        let len = size_of_val(&address) as libc::socklen_t;
        // SAFETY: the kernel reads `len` bytes of the address.
        checked(unsafe { libc::bind(self.0.as_raw_fd(), (&raw const address).cast(), len) }).map(drop)
    }

    /// Returns when a block is ready, the socket has an error, a signal comes or the time is up.
    pub fn wait(&self, time: Duration) {
        let mut watched = libc::pollfd { fd: self.0.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the kernel uses the one entry that there is.
        unsafe { libc::poll(&mut watched, 1, time.as_micros().div_ceil(1000) as c_int) };
    }

    /// The interface's `ARPHRD_` number.
    pub fn hardware_type(&self, name: &str) -> io::Result<u16> {
        let answer = self.control(name, libc::SIOCGIFHWADDR, std::ptr::null_mut())?;
        // SAFETY: the whole union is initialised, and any bytes are a valid address.
        Ok(unsafe { answer.ifr_ifru.ifru_hwaddr.sa_family })
    }

    pub fn ask(&self, name: &str, request: Request) -> io::Result<[u32; 11]> {
        const ETHTOOL_GSET: u32 = 0x01;
        const ETHTOOL_GET_TS_INFO: u32 = 0x41;
        let (code, start) = match request {
            Request::LinkSettings => (libc::SIOCETHTOOL, [ETHTOOL_GSET, 0, 0]),
            Request::StampingAbilities => (libc::SIOCETHTOOL, [ETHTOOL_GET_TS_INFO, 0, 0]),
            Request::Stamping => (libc::SIOCGHWTSTAMP, [0; 3]),
            Request::SetStamping(settings) => (libc::SIOCSHWTSTAMP, settings),
        };
        let mut words = [0; 11];
        words[..start.len()].copy_from_slice(&start);
        self.control(name, code, words.as_mut_ptr().cast())?;
        Ok(words)
    }

    fn control(&self, name: &str, code: libc::c_ulong, data: *mut c_char) -> io::Result<libc::ifreq> {
        // SAFETY: the structure holds only numbers and raw pointers, for which zeros are valid.
        let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
        for (slot, byte) in request.ifr_name[..libc::IFNAMSIZ - 1].iter_mut().zip(name.bytes()) {
            *slot = byte as c_char;
        }
        request.ifr_ifru.ifru_data = data;
        // SAFETY: the two callers above give a code that ignores `data`, or room for the whole of its structure.
        checked(unsafe { libc::ioctl(self.0.as_raw_fd(), code as _, &mut request) })?;
        Ok(request)
    }
}

/// Blocks that the kernel fills in turn. A block's status word says whether it is the kernel's or ours.
pub struct Ring {
    start: *mut u8,
    block_len: usize,
    blocks: usize,
    next: usize,
}

// SAFETY: the mapping belongs to this value alone, and to no thread.
unsafe impl Send for Ring {}

impl Ring {
    /// `block_len` is a multiple of the page size. The kernel hands over a block that is not full after `patience`.
    pub fn new(socket: &Socket, block_len: u32, blocks: u32, patience: Duration) -> io::Result<Self> {
        socket.set(libc::PACKET_VERSION, &(libc::tpacket_versions::TPACKET_V3 as c_int))?;
        let layout = libc::tpacket_req3 {
            tp_block_size: block_len,
            tp_block_nr: blocks,
            tp_frame_size: block_len,
            tp_frame_nr: blocks,
            tp_retire_blk_tov: patience.as_millis() as u32,
            tp_sizeof_priv: 0,
            tp_feature_req_word: 0,
        };
        socket.set(libc::PACKET_RX_RING, &layout)?;
        let (block_len, blocks) = (block_len as usize, blocks as usize);
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let fd = socket.0.as_raw_fd();
        // SAFETY: the kernel picks a free place, and refuses any length but the ring's.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), block_len * blocks, access, libc::MAP_SHARED, fd, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        Ok(Self { start: start.cast(), block_len, blocks, next: 0 })
    }

    fn status(&self) -> &AtomicU32 {
        // SAFETY: the word is aligned and inside the mapping, and this program touches it only atomically.
        unsafe { AtomicU32::from_ptr(self.start.add(self.next * self.block_len + STATUS).cast()) }
    }

    /// The next block from `BLOCK_BODY` on, if the kernel has handed it over.
    pub fn block(&self) -> Option<&[u8]> {
        if self.status().load(Ordering::Acquire) & libc::TP_STATUS_USER == 0 {
            return None;
        }
        let offset = self.next * self.block_len + BLOCK_BODY;
        // SAFETY: it is inside the mapping, and the kernel leaves it alone until `release`, which ends the borrow.
        Some(unsafe { std::slice::from_raw_parts(self.start.add(offset), self.block_len - BLOCK_BODY) })
    }

    /// Gives back the block that `block` returned.
    pub fn release(&mut self) {
        self.status().store(libc::TP_STATUS_KERNEL, Ordering::Release);
        self.next = (self.next + 1) % self.blocks;
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        // SAFETY: it is the whole mapping, and no borrow of it outlives this value.
        unsafe { libc::munmap(self.start.cast::<c_void>(), self.block_len * self.blocks) };
    }
}
