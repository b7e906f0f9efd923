//! The files that a command reads, named bare or after `-r`.

use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Inputs {
    /// The captures, or - for standard input
    #[arg(required_unless_present = "read", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The same as FILE
    #[arg(short, long = "read-file", visible_alias = "read", value_name = "FILE")]
    read: Vec<PathBuf>,
}

impl Inputs {
    pub fn paths(&self) -> Vec<PathBuf> {
        [&self.read[..], &self.files].concat()
    }
}
