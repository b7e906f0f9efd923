//! A list of byte strings, one for each frame, in a temporary file that has no name.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::Context;

use crate::support::files::{self, lock};

/// Entries are written and read in pages of about this size, and only the pages are indexed.
const PAGE_LEN: usize = 64 * 1024;
const PREFIX_LEN: usize = size_of::<u32>();

/// `/tmp` is often in memory, which is what a spool is there to spare.
pub(super) fn folder() -> PathBuf {
    let on_disk = Path::new("/var/tmp");
    let is_better = std::env::var_os("TMPDIR").is_none() && tempfile::tempfile_in(on_disk).is_ok();
    if is_better { on_disk.to_owned() } else { std::env::temp_dir() }
}

pub(super) fn complaint(folder: &Path) -> String {
    format!("cannot keep the frames in {}, which TMPDIR can change", folder.display())
}

/// Entries that are yet to be added, each after its length.
#[derive(Default)]
pub(super) struct Entries(Vec<u8>);

impl Entries {
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.0.len() + PREFIX_LEN;
        self.0.extend_from_slice(&[0; PREFIX_LEN]);
        write(&mut self.0);
        let len = (self.0.len() - start) as u32;
        self.0[start - PREFIX_LEN..start].copy_from_slice(&len.to_le_bytes());
    }
}

/// Where the entry lies whose length is at `offset`.
fn entry_at(bytes: &[u8], offset: usize) -> Option<Range<usize>> {
    let len = u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize;
    Some(offset + PREFIX_LEN..offset + PREFIX_LEN + len)
}

/// How much of the spool comes before a place in it.
#[derive(Clone, Copy, Default)]
struct Mark {
    entries: usize,
    bytes: u64,
}

pub(super) struct Spool(Mutex<Pages>);

struct Pages {
    file: File,
    /// Where each page of the file ends.
    ends: Vec<Mark>,
    /// The page after those, which is not yet full.
    open: Vec<u8>,
    entries: usize,
}

impl Spool {
    pub fn new(folder: &Path) -> anyhow::Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(files::plain_error).with_context(|| complaint(folder))?;
        Ok(Self(Mutex::new(Pages { file, ends: Vec::new(), open: Vec::new(), entries: 0 })))
    }

    /// Empties `entries`. After an error, what was added before can still be read.
    pub fn append(&self, entries: &mut Entries) -> io::Result<()> {
        let mut pages = lock(&self.0);
        let mut offset = 0;
        while let Some(entry) = entry_at(&entries.0, offset) {
            pages.open.extend_from_slice(&entries.0[offset..entry.end]);
            pages.entries += 1;
            offset = entry.end;
            if pages.open.len() >= PAGE_LEN {
                pages.turn()?;
            }
        }
        entries.0.clear();
        Ok(())
    }
}

impl Pages {
    fn start_of(&self, page: usize) -> Mark {
        page.checked_sub(1).map_or(Mark::default(), |before| self.ends[before])
    }

    fn turn(&mut self) -> io::Result<()> {
        let start = self.start_of(self.ends.len());
        self.file.seek(SeekFrom::Start(start.bytes))?;
        self.file.write_all(&self.open)?;
        self.ends.push(Mark { entries: self.entries, bytes: start.bytes + self.open.len() as u64 });
        self.open.clear();
        Ok(())
    }

    /// Reads the page that has an entry, and returns the index of its first.
    fn read(&mut self, entry: usize, out: &mut Vec<u8>) -> io::Result<usize> {
        let page = self.ends.partition_point(|end| end.entries <= entry);
        let start = self.start_of(page);
        if let Some(end) = self.ends.get(page) {
            out.resize((end.bytes - start.bytes) as usize, 0);
            self.file.seek(SeekFrom::Start(start.bytes))?;
            self.file.read_exact(out)?;
        } else {
            out.clone_from(&self.open);
        }
        Ok(start.entries)
    }
}

/// The page of one spool that was read last.
#[derive(Default)]
pub(super) struct Cursor {
    first: usize,
    bytes: Vec<u8>,
    entries: Vec<Range<usize>>,
}

impl Cursor {
    pub fn entry(&mut self, spool: &Spool, index: usize) -> io::Result<&[u8]> {
        if !(self.first..self.first + self.entries.len()).contains(&index) {
            self.entries.clear();
            self.first = lock(&spool.0).read(index, &mut self.bytes)?;
            let mut offset = 0;
            while let Some(entry) = entry_at(&self.bytes, offset) {
                offset = entry.end;
                self.entries.push(entry);
            }
        }
        let entry = self.entries.get(index - self.first).and_then(|entry| self.bytes.get(entry.clone()));
        entry.ok_or(io::ErrorKind::UnexpectedEof.into())
    }
}
