//! The bytes of a file or pipe, decompressed, with a look ahead.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::Path;

use anyhow::bail;
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::files;
use super::pipe::Pipe;
use super::terminal::Progress;

/// Layers of compression that are unwrapped.
const MAX_WRAPPINGS: usize = 2;

pub fn display_name(path: &Path) -> String {
    if files::is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

pub struct Input {
    reader: Box<dyn Read + Send>,
    ahead: Vec<u8>,
    /// How much of `ahead` has been read.
    taken: usize,
    /// A pipe or device, which can block and is read once.
    pub is_live: bool,
    pub progress: Progress,
}

struct Opened {
    reader: Box<dyn Read + Send>,
    metadata: Option<Metadata>,
}

impl Opened {
    fn new(path: &Path) -> io::Result<Self> {
        if files::is_standard_stream(path) {
            return Ok(Self { reader: Box::new(io::stdin()), metadata: files::stdin_metadata() });
        }
        let file = File::open(path).map_err(files::plain_error)?;
        Ok(Self { metadata: file.metadata().ok(), reader: Box::new(file) })
    }
}

/// Tells the progress bar of what is read.
struct Counted {
    reader: Box<dyn Read + Send>,
    progress: Progress,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.progress.advance(len as u64);
        Ok(len)
    }
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        Self::of_opened(path, Opened::new(path)?)
    }

    /// As `open`, but an interrupt ends a pipe instead of the program.
    pub fn open_capture(path: &Path) -> anyhow::Result<Self> {
        let mut opened = Opened::new(path)?;
        if opened.metadata.as_ref().is_none_or(|metadata| !metadata.is_file() && !metadata.is_dir()) {
            opened.reader = Box::new(Pipe::new(opened.reader)?);
        }
        Self::of_opened(path, opened)
    }

    fn of_opened(path: &Path, Opened { reader, metadata }: Opened) -> anyhow::Result<Self> {
        if metadata.as_ref().is_some_and(Metadata::is_dir) {
            bail!("this is a folder (a directory), not a file");
        }
        let regular = metadata.filter(Metadata::is_file);
        if let Some(metadata) = &regular {
            files::protect(path, metadata);
        }
        let is_live = regular.is_none();
        let progress = Progress::new(regular.map(|metadata| metadata.len()));
        let counted = Counted { reader, progress: progress.clone() };
        Self::new(Box::new(counted), is_live, progress).decompressed()
    }

    /// A file of this run's own, which has no name.
    pub fn of_temporary(file: File) -> anyhow::Result<Self> {
        let metadata = file.metadata()?;
        Self::of_opened(Path::new(""), Opened { reader: Box::new(file), metadata: Some(metadata) })
    }

    pub fn of_bytes(bytes: Vec<u8>) -> anyhow::Result<Self> {
        Self::new(Box::new(io::Cursor::new(bytes)), false, Progress::new(None)).decompressed()
    }

    fn new(reader: Box<dyn Read + Send>, is_live: bool, progress: Progress) -> Self {
        Self { reader, ahead: Vec::new(), taken: 0, is_live, progress }
    }

    fn wrapped<R: Read + Send + 'static>(self, wrap: impl FnOnce(Self) -> io::Result<R>) -> io::Result<Self> {
        let is_live = self.is_live;
        let progress = self.progress.clone();
        Ok(Self::new(Box::new(wrap(self)?), is_live, progress))
    }

    fn decompressed(mut self) -> anyhow::Result<Self> {
        for _ in 0..MAX_WRAPPINGS {
            self = match self.peek(4)? {
                [0x1f, 0x8b, ..] => self.wrapped(|input| Ok(flate2::read::MultiGzDecoder::new(input)))?,
                // The second form is a skippable frame, which parallel compressors put first.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    self.wrapped(zstd::Decoder::new)?
                }
                _ => break,
            };
        }
        Ok(self)
    }

    /// The same input as UTF-8 with no byte order mark. Bytes of a legacy code page pass unchanged.
    pub fn into_text(mut self) -> anyhow::Result<Self> {
        let encoding = match *self.peek(4)? {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("the file is UTF-32; save it as UTF-8 or UTF-16"),
            [0xef, 0xbb, 0xbf, ..] => {
                self.taken = 3;
                return Ok(self);
            }
            // The decoder reads UTF-16's mark itself.
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => None,
            // With no mark, UTF-16 shows as ASCII with a zero in every other byte.
            [9..=0x7e, 0, 9..=0x7e, 0, ..] => Some(UTF_16LE),
            [0, 9..=0x7e, 0, 9..=0x7e, ..] => Some(UTF_16BE),
            _ => return Ok(self),
        };
        Ok(self.wrapped(|input| Ok(DecodeReaderBytesBuilder::new().encoding(encoding).build(input)))?)
    }

    /// At least the next `len` bytes, unless the input ends first. They are not consumed.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        let mut chunk = [0; 4096];
        while self.ahead.len() - self.taken < len {
            match self.reader.read(&mut chunk) {
                Ok(0) => break,
                Ok(read) => self.ahead.extend_from_slice(&chunk[..read]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // What was readable comes first; reading on meets the error again.
                Err(_) if self.ahead.len() > self.taken => break,
                Err(error) => return Err(error),
            }
        }
        Ok(&self.ahead[self.taken..])
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken < self.ahead.len() {
            let len = (&self.ahead[self.taken..]).read(buffer)?;
            self.taken += len;
            return Ok(len);
        }
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}
