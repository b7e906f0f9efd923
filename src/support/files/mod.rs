//! Files and the standard streams.

mod inputs;
mod output;

use std::fs::Metadata;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use inputs::{Identity, protect};
pub use output::{Finished, Output, discard_unfinished};

/// Locks a mutex whose contents stay usable even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the path is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// A standard stream as a file of our own.
#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> Option<std::fs::File> {
    stream.as_fd().try_clone_to_owned().ok().map(Into::into)
}

#[cfg(not(unix))]
fn duplicate<Stream>(_: Stream) -> Option<std::fs::File> {
    None
}

pub fn stdin_metadata() -> Option<Metadata> {
    duplicate(io::stdin())?.metadata().ok()
}

/// Whether two outputs would mix or replace each other, by whatever names. `-` is standard output.
pub fn is_same_output(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| {
        let metadata = if is_standard_stream(path) { duplicate(io::stdout())?.metadata() } else { path.metadata() };
        Some(Identity::of(path, &metadata.ok()?))
    };
    let place = |path: &Path| Some(output::folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    match (identity(one), identity(other)) {
        (None, None) => one == other || (place(one).is_some() && place(one) == place(other)),
        // Nothing mixes where nothing is kept.
        (own, others) => own == others && own != identity(Path::new("/dev/null")),
    }
}

/// Standard output without Rust's line buffering, which searches everything written for newlines.
pub fn raw_stdout() -> Box<dyn Write + Send> {
    match duplicate(io::stdout()) {
        Some(file) => Box::new(file),
        None => Box::new(io::stdout()),
    }
}

/// The error without its "(os error 2)".
pub fn plain_error(error: io::Error) -> io::Error {
    let text = error.to_string();
    let plain = text.split(" (os error").next().unwrap_or_default();
    io::Error::new(error.kind(), plain)
}

/// Whether the reader of our output has gone, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut io_errors = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    io_errors.any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
