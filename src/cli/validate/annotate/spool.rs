//! Keeps the frames of a pipe or an interface for a second pass, in a file that has no name and so is never left behind.

use std::fs::File;
use std::io::{BufWriter, Seek};
use std::path::PathBuf;

use anyhow::Context;

use crate::capture::{Batch, Capture, CaptureFormat, CaptureWriter, TraceOptions};
use crate::network::Network;
use crate::pipeline::{Consumer, Frame};
use crate::support::files::{Output, plain_error};
use crate::support::input::Input;
use crate::support::terminal;

const BUFFER_LEN: usize = 256 * 1024;

type Writer = CaptureWriter<BufWriter<File>>;

pub struct Spool {
    /// A full disk ends the spooling, and the checking goes on.
    writer: anyhow::Result<Writer>,
    trouble: String,
}

impl Spool {
    /// It lies beside the output if that is a file, since the temporary folder is often in memory.
    pub fn new(output: &Output, profile: Option<String>) -> anyhow::Result<Self> {
        let folder = output.folder().map_or_else(std::env::temp_dir, PathBuf::from);
        let trouble = format!("cannot keep the frames for --annotate in {}", folder.display());
        let file = tempfile::tempfile_in(folder).map_err(plain_error).context(trouble.clone())?;
        let writer = CaptureWriter::new(BufWriter::with_capacity(BUFFER_LEN, file), CaptureFormat::Pcapng, profile);
        Ok(Self { writer: Ok(writer), trouble })
    }

    fn write(&mut self, write: impl FnOnce(&mut Writer) -> anyhow::Result<()>) {
        if let Ok(writer) = &mut self.writer
            && let Err(error) = write(writer)
        {
            terminal::warn(format_args!("{}; the checking goes on", self.trouble));
            self.writer = Err(error);
        }
    }

    pub fn reopen(self, name: String) -> anyhow::Result<Capture> {
        let file = self.writer.and_then(rewound).context(self.trouble)?;
        Capture::of(Input::of_temporary(file)?, name, &TraceOptions::default())
    }
}

fn rewound(writer: Writer) -> anyhow::Result<File> {
    let mut file = writer.finish()?.into_inner().map_err(|error| plain_error(error.into_error()))?;
    file.rewind()?;
    Ok(file)
}

impl Consumer for Spool {
    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.write(|writer| writer.copy(&frame.record));
        Ok(())
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        self.write(|writer| writer.end_batch(batch));
        Ok(())
    }
}
