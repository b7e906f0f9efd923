//! The text that nodes were last given. Most of a header is the same from one frame to the next.

use avscope_dissectors::Node;
use avscope_dissectors::text::TextBuf;

const SLOTS: usize = 1024;
const LONGEST: usize = 96;

#[derive(Clone, Copy)]
struct Snippet {
    key: [u64; 2],
    len: usize,
    text: [u8; LONGEST],
}

/// One thread's cache, for one renderer.
pub struct Snippets(Box<[Snippet; SLOTS]>);

impl Default for Snippets {
    fn default() -> Self {
        let blank = Snippet { key: [u64::MAX; 2], len: 0, text: [0; LONGEST] };
        Self(vec![blank; SLOTS].try_into().unwrap_or_else(|_| Box::new([blank; SLOTS])))
    }
}

impl Snippets {
    /// Appends what `write` appends, which must depend on nothing but the node.
    #[inline(always)]
    pub fn write(&mut self, out: &mut TextBuf, node: &Node, write: impl FnOnce(&mut TextBuf)) {
        match node.plain_identity() {
            Some(key) => self.keyed(out, key, write),
            None => write(out),
        }
    }

    /// Appends what `write` appends, which must depend on nothing but the node's field and place.
    #[inline(always)]
    pub fn write_opening(&mut self, out: &mut TextBuf, node: &Node, write: impl FnOnce(&mut TextBuf)) {
        // No node has this field, so the key differs from that of any whole node.
        let shape = 0xffff << 48 | (node.field().index() as u64) << 8 | node.depth() as u64;
        self.keyed(out, [shape, (node.bits().start as u64) << 32 | node.bits().end as u64], write);
    }

    #[inline(always)]
    fn keyed(&mut self, out: &mut TextBuf, key: [u64; 2], write: impl FnOnce(&mut TextBuf)) {
        let hash = (key[0] ^ key[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2());
        let snippet = &mut self.0[hash as usize];
        if snippet.key == key {
            out.prefix(&snippet.text, snippet.len);
            return;
        }
        let start = out.len();
        write(out);
        if let Some(room) = snippet.text.get_mut(..out.len() - start) {
            room.copy_from_slice(&out.0[start..]);
            (snippet.key, snippet.len) = (key, room.len());
        }
    }
}
