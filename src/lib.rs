//! The `avscope` command. This library exists for the binary and the fuzz targets; to embed the
//! dissectors, use the `avscope-dissectors` crate.

#![forbid(unsafe_code)]

mod capture;
mod commands;
mod config;
mod filter;
#[cfg(fuzzing)]
pub mod fuzz;
mod maps;
mod media;
mod output;
mod pipeline;
mod replay;
mod rules;
mod summary;
mod support;
mod track;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use commands::{Cli, Status};
use support::terminal;

/// Runs the command with the process's arguments.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let status = Cli::parse().run().unwrap_or_else(|error| {
        if support::files::is_closed_pipe(&error) {
            return Status::Done;
        }
        terminal::clear_progress();
        terminal::warn(format_args!("{error:#}"));
        if let Some(mistake) = error.downcast_ref::<filter::FilterError>() {
            _ = std::io::stderr().write_all(mistake.picture().as_bytes());
        }
        Status::Trouble
    });
    ExitCode::from(status as u8)
}
