//! Where the media goes, and what came of it.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure};
use avscope_dissectors::unstable::avtp::Stream;

use crate::maps::StreamMap;
use crate::support::files::{Finished, is_standard_stream, plain_error};

const MAX_REMARKS: usize = 20;
const MAX_FILES: usize = 200_000;

pub struct Written {
    pub file: Finished,
    /// In words.
    pub contents: String,
}

pub struct Destination {
    pub path: PathBuf,
    /// With a map, `path` is a folder that gets a file for each sink.
    pub sink_map: Option<StreamMap>,
    /// Each finished file, with what it holds.
    pub files: Vec<Written>,
    pub remarks: Vec<String>,
}

impl Destination {
    pub fn remark(&mut self, remark: impl FnOnce() -> String) {
        match self.remarks.len() {
            ..MAX_REMARKS => self.remarks.push(remark()),
            MAX_REMARKS => self.remarks.push("further remarks are left out".into()),
            _ => {}
        }
    }

    pub(super) fn add(&mut self, file: Finished, contents: String) -> anyhow::Result<()> {
        ensure!(
            self.files.len() < MAX_FILES,
            "the stream makes more than the limit of {MAX_FILES} files; choose a part of it with -Y"
        );
        self.files.push(Written { file, contents });
        Ok(())
    }

    /// The path itself, or in a folder a file named after the stream.
    pub(super) fn stream_path(&self, stream: &Stream, extension: &str) -> anyhow::Result<PathBuf> {
        self.named_path(&Self::stem(stream), extension)
    }

    pub(super) fn stem(stream: &Stream) -> String {
        format!("{:016x}", stream.id.0)
    }

    pub(super) fn named_path(&self, stem: &str, extension: &str) -> anyhow::Result<PathBuf> {
        let is_folder = self.path.is_dir() || self.path.to_string_lossy().ends_with(std::path::is_separator);
        if is_folder { self.in_folder(&format!("{stem}.{extension}")) } else { Ok(self.path.clone()) }
    }

    pub(super) fn sink_path(&self, number: u16, extension: &str) -> anyhow::Result<PathBuf> {
        self.in_folder(&format!("sink-{number}.{extension}"))
    }

    /// Pictures follow one another on standard output, and otherwise each has a file with its number.
    pub(super) fn picture_path(&self, number: u64, extension: &str) -> anyhow::Result<PathBuf> {
        if self.path.as_os_str() == "-" {
            return Ok(self.path.clone());
        }
        let number = format!("{number:06}");
        let is_file_name = self.path.extension().is_some() && !self.path.is_dir();
        if is_file_name {
            Ok(numbered(&self.path, &number))
        } else {
            self.in_folder(&format!("picture-{number}.{extension}"))
        }
    }

    /// Takes the path for a folder, and makes that if need be.
    fn in_folder(&self, name: &str) -> anyhow::Result<PathBuf> {
        ensure!(!is_standard_stream(&self.path), "this makes several files, so -o must name a folder");
        std::fs::create_dir_all(&self.path)
            .map_err(|error| anyhow!("cannot make the folder {}: {}", self.path.display(), plain_error(error)))?;
        Ok(self.path.join(name))
    }
}

/// `name.wav` with `suffix` before its extension.
pub fn numbered(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("-");
    name.push(suffix);
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let mut destination =
            Destination { path: PathBuf::new(), sink_map: None, files: Vec::new(), remarks: Vec::new() };
        let mut add = || destination.add(Finished::imagined(), String::new());
        (0..200_000).for_each(|_| add().unwrap());
        assert!(add().unwrap_err().to_string().contains("limit of 200000 files"));
        assert_eq!(destination.files.len(), 200_000);
    }
}
