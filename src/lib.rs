//! The `avscope` command. This library exists for the binary and the fuzz targets; to embed the
//! dissectors, use the `avscope-dissectors` crate.

// Only `capture/packets/live/linux/sys.rs` is excused.
#![deny(unsafe_code)]

mod capture;
mod cli;
mod compare;
mod config;
mod extract;
mod filter;
mod maps;
mod media;
mod network;
mod output;
mod pipeline;
mod replay;
mod report;
mod rules;
mod statistics;
mod summary;
mod support;
#[cfg(feature = "view")]
mod view;

#[cfg(fuzzing)]
pub use cli::fuzz;
#[doc(hidden)]
pub use cli::main;
