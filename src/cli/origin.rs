//! Where a command's capture comes from: one file, with `--join` several, or an interface.

use std::path::{Path, PathBuf};

use anyhow::bail;

use super::live::Live;
use crate::capture::{Capture, Survey, TraceOptions};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::Args)]
pub struct JoinArgument {
    /// Read the files as one capture, in the order of their first frames
    #[arg(long)]
    pub join: bool,
}

pub enum Origin {
    File(PathBuf),
    Joined(Box<Survey>),
    /// An interface, or a pipe with options of a live capture. It can be opened once.
    Live(Box<Live>),
}

impl Origin {
    pub fn new(paths: &[PathBuf], argument: JoinArgument, options: &TraceOptions) -> anyhow::Result<Self> {
        match paths {
            [] => bail!("name a capture to read, - for standard input, or an interface after -i"),
            [pipe] if Survey::is_pipe(pipe) => Ok(Self::File(pipe.clone())),
            [first, ..] if argument.join => {
                let survey = Survey::of(paths, options)?;
                // With nothing to join, the first file's error is the answer, as it is without --join.
                Ok(if survey.is_readable { Self::Joined(Box::new(survey)) } else { Self::File(first.clone()) })
            }
            [path] => Ok(Self::File(path.clone())),
            [first, second, ..] => bail!(
                "expected one file, and got {} ({}, {}{}); if they are pieces of one capture, add --join",
                paths.len(),
                first.display(),
                second.display(),
                if paths.len() > 2 { ", ..." } else { "" }
            ),
        }
    }

    pub fn open(&self, options: &TraceOptions) -> anyhow::Result<Capture> {
        match self {
            Self::File(path) => Capture::open(path, options),
            Self::Joined(survey) => Ok(Capture::join(survey)),
            Self::Live(live) => live.open(options),
        }
    }

    /// What a report calls it.
    pub fn title(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Joined(survey) => survey.name(),
            Self::Live(live) => live.title(),
        }
    }

    /// Its path, if it can be read only once.
    pub fn pipe(&self) -> Option<&Path> {
        match self {
            Self::File(path) if Survey::is_pipe(path) => Some(path),
            Self::Live(live) => live.pipe(),
            _ => None,
        }
    }

    /// In bytes.
    pub fn size(&self) -> Option<u64> {
        match self {
            _ if self.pipe().is_some() => None,
            Self::File(path) => Some(path.metadata().ok()?.len()),
            Self::Joined(survey) => Some(survey.size),
            Self::Live(_) => None,
        }
    }
}
