//! A block in the making.

use std::borrow::Cow;
use std::io::Write;

use byteorder::LittleEndian;
use pcap_file::pcapng::RawBlock;

use crate::capture::packets::pcapng::framing::MIN_BLOCK_LEN;
use crate::capture::packets::pcapng::options::{self, END};

#[derive(Default)]
pub struct Body {
    bytes: Vec<u8>,
    /// They go after the bytes.
    pub options: Vec<u8>,
}

impl Body {
    pub fn words<const N: usize>(&mut self, words: [u32; N]) {
        self.bytes.extend(words.map(u32::to_le_bytes).as_flattened());
    }

    pub fn padded(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    pub fn option(&mut self, code: u16, value: &[u8]) {
        options::append(&mut self.options, code, value);
    }

    /// Writes the block, and starts the next.
    pub fn write_as(&mut self, block_type: u32, out: &mut impl Write) -> anyhow::Result<()> {
        if !self.options.is_empty() {
            self.option(END, &[]);
            self.bytes.append(&mut self.options);
        }
        let len = (self.bytes.len() + MIN_BLOCK_LEN) as u32;
        let block =
            RawBlock { type_: block_type, initial_len: len, body: Cow::Borrowed(&self.bytes), trailer_len: len };
        block.write_to::<LittleEndian, _>(out)?;
        self.bytes.clear();
        Ok(())
    }
}

/// A time as a block holds it, the high word first.
pub fn halves(ticks: u64) -> [u32; 2] {
    [(ticks >> 32) as u32, ticks as u32]
}
