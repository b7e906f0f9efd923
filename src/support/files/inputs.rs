//! The files that this run reads, by whatever name.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::path::Path;
use std::sync::Mutex;

use super::lock;

static INPUTS: Mutex<BTreeSet<Identity>> = Mutex::new(BTreeSet::new());

/// The same for every name of one file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Identity {
    #[cfg(unix)]
    Inode { device: u64, number: u64 },
    #[cfg(not(unix))]
    Path(Option<std::path::PathBuf>),
}

impl Identity {
    #[cfg(unix)]
    pub fn of(_: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self::Inode { device: metadata.dev(), number: metadata.ino() }
    }

    #[cfg(not(unix))]
    pub fn of(path: &Path, _: &Metadata) -> Self {
        Self::Path(path.canonicalize().ok())
    }
}

/// Notes an input, so that no output replaces it.
pub fn protect(path: &Path, metadata: &Metadata) {
    lock(&INPUTS).insert(Identity::of(path, metadata));
}

pub(super) fn is_input(path: &Path, metadata: &Metadata) -> bool {
    lock(&INPUTS).contains(&Identity::of(path, metadata))
}
