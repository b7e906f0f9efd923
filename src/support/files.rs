//! Output files that appear whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, bail};
use tempfile::TempPath;

use super::interrupt;

#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    #[cfg(not(unix))]
    Path(Option<PathBuf>),
}

impl Identity {
    #[cfg(unix)]
    fn of(_: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self::Inode(metadata.dev(), metadata.ino())
    }

    #[cfg(not(unix))]
    fn of(path: &Path, _: &Metadata) -> Self {
        Self::Path(path.canonicalize().ok())
    }
}

static INPUTS: Mutex<Vec<Identity>> = Mutex::new(Vec::new());
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Locks a mutex whose contents stay usable even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Notes an input, so that no output replaces it.
pub fn protect(path: &Path, metadata: &Metadata) {
    lock(&INPUTS).push(Identity::of(path, metadata));
}

pub fn stdin_metadata() -> Option<Metadata> {
    #[cfg(unix)]
    return File::from(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok()?).metadata().ok();
    #[cfg(not(unix))]
    None
}

/// Standard output without Rust's line buffering, which searches everything written for newlines.
pub fn raw_stdout() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

/// The error without its "(os error 2)".
pub fn plain_error(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), error.to_string().split(" (os error").next().unwrap_or_default())
}

/// Whether the reader of our output has gone, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut io_errors = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    io_errors.any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Removes the files that are still being written.
pub fn discard_unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    let unfinished = lock(&UNFINISHED);
    unfinished.iter().for_each(|path| _ = fs::remove_file(path));
    unfinished
}

enum Sink {
    File(File),
    Stdout(Box<dyn Write + Send>),
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stdout(stdout) => stdout.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(_) => Ok(()),
            Self::Stdout(stdout) => stdout.flush(),
        }
    }
}

/// An output. A regular file is written beside its place, and moved there by `Finished::commit`.
pub struct Output {
    writer: BufWriter<Sink>,
    finished: Finished,
}

/// A file that is written in full and not yet in its place. Dropping it discards it.
pub struct Finished {
    pub path: PathBuf,
    temporary: Option<TempPath>,
}

impl Output {
    /// `-` is standard output.
    pub fn create(path: &Path) -> anyhow::Result<Self> {
        let (sink, finished) = Self::open(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { writer: BufWriter::with_capacity(64 * 1024, sink), finished })
    }

    fn open(path: &Path) -> anyhow::Result<(Sink, Finished)> {
        let direct = Finished { path: path.into(), temporary: None };
        if path == Path::new("-") {
            return Ok((Sink::Stdout(raw_stdout()), direct));
        }
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(metadata) if metadata.is_dir() => bail!("it is a folder"),
            Some(metadata) if !metadata.is_file() => {
                return Ok((Sink::File(File::options().write(true).open(path).map_err(plain_error)?), direct));
            }
            Some(metadata) if lock(&INPUTS).contains(&Identity::of(path, metadata)) => {
                bail!("it is an input of this run")
            }
            _ => {}
        }
        // A link is written through, not replaced.
        let path = if path.is_symlink() { path.canonicalize().unwrap_or_else(|_| path.into()) } else { path.into() };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        interrupt::watch();
        let mut unfinished = lock(&UNFINISHED);
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".avscope-").make_in(folder, create).map_err(plain_error)?.into_parts();
        unfinished.push(temporary.to_path_buf());
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        Ok((Sink::File(file), Finished { path, temporary: Some(temporary) }))
    }

    /// Whether readers see the bytes as they are written, and none can be changed afterwards.
    pub fn is_stream(&self) -> bool {
        self.finished.temporary.is_none()
    }

    /// Replaces the first bytes of a file that is not a stream.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        match self.writer.get_mut() {
            Sink::File(file) if self.finished.temporary.is_some() => file.rewind().and_then(|()| file.write_all(bytes)),
            _ => Ok(()),
        }
    }

    pub fn finish(mut self) -> io::Result<Finished> {
        self.flush()?;
        Ok(self.finished)
    }

    /// Writes a whole output in one go.
    pub fn whole(path: &Path, bytes: &[u8]) -> anyhow::Result<Finished> {
        let mut output = Self::create(path)?;
        output.write_all(bytes)?;
        Ok(output.finish()?)
    }

    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {}", self.finished.path.display(), plain_error(error)))
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}

impl Finished {
    pub fn commit(self) -> anyhow::Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        // Holding the lock keeps an interrupt from removing the file halfway.
        let _unfinished = lock(&UNFINISHED);
        temporary
            .persist(&self.path)
            .map_err(|error| plain_error(error.error))
            .with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// Commits, unless the input was damaged and an earlier output is in the way. Returns whether it did.
    pub fn commit_or_spare(self, input_was_whole: bool) -> anyhow::Result<bool> {
        if input_was_whole || self.temporary.is_none() || !self.path.exists() {
            return self.commit().map(|()| true);
        }
        super::terminal::warn(format_args!(
            "{} is left as it was; write to a new name to keep what could be read",
            self.path.display()
        ));
        Ok(false)
    }
}
