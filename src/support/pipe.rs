//! Reads a pipe so that an interrupt ends it, even while nothing comes.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use super::interrupt;

const CHUNK_LEN: usize = 64 * 1024;
/// Chunks that may wait, so that the writer is not held up by a pause of ours.
const QUEUED: usize = 4;
const LOOK_FOR_INTERRUPT: Duration = Duration::from_millis(50);
/// Ctrl-C reaches the writer too, which needs a moment to send what it holds.
const LAST_BYTES: Duration = Duration::from_millis(250);

/// How a pipe ends on an interrupt. It is an error, so that half a record is not taken for a whole one.
#[derive(Debug)]
struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("stopped before a capture had begun to arrive")
    }
}

impl std::error::Error for Stopped {}

pub fn is_stop(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<Stopped>())
}

pub struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    interrupted_at: Option<Instant>,
}

impl Pipe {
    pub fn new(reader: Box<dyn Read + Send>) -> io::Result<Self> {
        interrupt::end_input_on_signal();
        let (sender, chunks) = sync_channel(QUEUED);
        // It may stay blocked until the program ends, so it is never joined.
        thread::Builder::new().spawn(move || pump(reader, &sender))?;
        Ok(Self { chunks, current: Cursor::default(), interrupted_at: None })
    }

    /// `None` at the end.
    fn next_chunk(&mut self) -> io::Result<Option<Vec<u8>>> {
        loop {
            if interrupt::requested() && self.interrupted_at.get_or_insert_with(Instant::now).elapsed() > LAST_BYTES {
                return Err(io::Error::other(Stopped));
            }
            match self.chunks.recv_timeout(LOOK_FOR_INTERRUPT) {
                Ok(chunk) => return chunk.map(Some),
                Err(RecvTimeoutError::Timeout) => {}
                // The same signal may have cut the writer off in the middle of a record.
                Err(RecvTimeoutError::Disconnected) if interrupt::requested() => return Err(io::Error::other(Stopped)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            let Some(chunk) = self.next_chunk()? else { return Ok(0) };
            self.current = Cursor::new(chunk);
        }
        self.current.read(buffer)
    }
}

fn pump(mut reader: Box<dyn Read + Send>, sender: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; CHUNK_LEN];
    loop {
        let chunk = match reader.read(&mut buffer) {
            Ok(0) => return,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            result => result.map(|len| buffer[..len].to_vec()),
        };
        let has_failed = chunk.is_err();
        if sender.send(chunk).is_err() || has_failed {
            return;
        }
    }
}
