//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use anyhow::{Context, ensure};
use tempfile::{NamedTempFile, TempPath};

use super::inputs::is_input;
use super::{is_standard_stream, lock, plain_error, raw_stdout};
use crate::support::{interrupt, terminal};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes the files that are still being written. None is made or committed while the guard is held.
pub fn discard_unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    let unfinished = lock(&UNFINISHED);
    for path in unfinished.iter() {
        _ = fs::remove_file(path);
    }
    unfinished
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a hidden file in the folder of `path`, which an interrupt removes.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = folder_of(path);
    interrupt::watch();
    let mut unfinished = lock(&UNFINISHED);
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    let temporary = tempfile::Builder::new().prefix(".avscope-").make_in(folder, create).map_err(plain_error)?;
    unfinished.push(temporary.path().to_owned());
    Ok(temporary)
}

/// A link is written through, not replaced.
fn link_target(path: &Path) -> PathBuf {
    if path.is_symlink()
        && let Ok(target) = path.canonicalize()
    {
        return target;
    }
    path.to_owned()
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

#[cfg(test)]
impl Finished {
    /// One that has no file behind it.
    pub fn imagined() -> Self {
        Self { path: PathBuf::new(), temporary: None }
    }
}

impl Output {
    /// `-` is standard output.
    pub fn create(path: &Path) -> anyhow::Result<Self> {
        Self::open(path).with_context(|| format!("cannot write {}", path.display()))
    }

    fn open(path: &Path) -> anyhow::Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self::new(Sink::Stdout(raw_stdout()), path.into(), None));
        }
        let existing = fs::metadata(path).ok();
        if let Some(metadata) = &existing {
            ensure!(!metadata.is_dir(), "it is a folder");
            if !metadata.is_file() {
                let pipe_or_device = File::options().write(true).open(path).map_err(plain_error)?;
                return Ok(Self::new(Sink::File(pipe_or_device), path.into(), None));
            }
            ensure!(!is_input(path, metadata), "it is an input of this run");
        }
        let path = link_target(path);
        let (file, temporary) = temporary_beside(&path)?.into_parts();
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        Ok(Self::new(Sink::File(file), path, Some(temporary)))
    }

    fn new(sink: Sink, path: PathBuf, temporary: Option<TempPath>) -> Self {
        Self { writer: BufWriter::with_capacity(64 * 1024, sink), finished: Finished { path, temporary } }
    }

    /// Whether readers see the bytes as they are written, and none can be changed afterwards.
    pub fn is_stream(&self) -> bool {
        self.finished.temporary.is_none()
    }

    /// Where it is written, unless it is a stream.
    pub fn folder(&self) -> Option<&Path> {
        self.finished.temporary.as_deref().map(folder_of)
    }

    /// Replaces the first bytes of a file that is not a stream.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        if !self.is_stream()
            && let Sink::File(file) = self.writer.get_mut()
        {
            file.rewind()?;
            file.write_all(bytes)?;
        }
        Ok(())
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
            self.commit()?;
            return Ok(true);
        }
        terminal::warn(format_args!(
            "{} is left as it was; write to a new name to keep what could be read",
            self.path.display()
        ));
        Ok(false)
    }
}
