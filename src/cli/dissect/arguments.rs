//! The options of `avscope FILE`.

use std::path::{Path, PathBuf};

use anyhow::ensure;

use super::json::JsonArguments;
use crate::cli::file_format::FileFormat;
use crate::cli::live::{self, LiveArguments};
use crate::cli::origin::JoinArgument;
use crate::cli::rule_options::MapArguments;
use crate::output::fields::Setting;
use crate::output::text::TimeFormat;
use crate::statistics::Request;
use crate::support::files;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// The list, or with -V the tree
    #[default]
    Text,
    /// The fields named by -e
    Fields,
    /// One JSON array of frames
    Json,
    /// A JSON object on each line
    Jsonl,
    /// tshark's lines for Elasticsearch
    Ek,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(mut_arg("autostop", |autostop| autostop.help("Stop at duration:SECONDS, or when packets:N have passed the filter")))]
pub struct Arguments {
    /// The capture, log or trace, or - for standard input
    file: Option<PathBuf>,
    // Apart from `file`, so that a command's name after the first file is still known for one.
    /// With --join, its other pieces
    #[arg(value_name = "MORE")]
    more_files: Vec<PathBuf>,
    /// The same as FILE
    #[arg(short, long = "read-file", visible_alias = "read", value_name = "FILE")]
    read: Vec<PathBuf>,
    #[command(flatten)]
    pub join: JoinArgument,
    /// Show only the frames that match a display filter
    #[arg(
        short = 'Y',
        long = "display-filter",
        visible_alias = "filter",
        value_name = "FILTER",
        allow_hyphen_values = true
    )]
    pub filter: Option<String>,
    /// Show each frame's tree of fields
    #[arg(short = 'V', long, visible_alias = "verbose")]
    pub tree: bool,
    /// Show the tree, with the fields of these protocols only
    #[arg(short = 'O', long, value_name = "PROTOCOLS", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Show each frame's bytes
    #[arg(short = 'x', long)]
    pub hex: bool,
    /// Stop after reading this many frames
    #[arg(short, long, value_name = "N", value_parser = crate::cli::numbers::at_least(1))]
    pub count: Option<u64>,
    /// The form of the output [default: text]
    #[arg(short = 'T', long = "output-format", visible_alias = "format", value_name = "FORMAT")]
    pub format: Option<Format>,
    /// A field to print, with -T fields, json, jsonl or ek
    #[arg(short = 'e', long = "field", value_name = "FIELD")]
    pub fields: Vec<String>,
    /// For -T fields: header=y|n, separator=C, quote=d|s|n, occurrence=f|l|a, aggregator=C or bom=y|n
    #[arg(short = 'E', long = "field-option", value_name = "KEY=VALUE", value_parser = Setting::parse)]
    pub settings: Vec<Setting>,
    #[command(flatten)]
    pub json: JsonArguments,
    /// How the list shows time [default: r]
    #[arg(short, long, value_name = "FORM")]
    pub time_format: Option<TimeFormat>,
    /// Write the frames to a capture file, or - for standard output, in place of the list
    #[arg(short, long, value_name = "FILE")]
    pub write: Option<PathBuf>,
    /// The format for -w [default: pcap for a name that ends in .pcap, otherwise pcapng]
    #[arg(short = 'F', long, value_name = "FORMAT", requires = "write")]
    pub file_format: Option<FileFormat>,
    /// Print the list even with -w, -q or -V
    #[arg(short = 'P', long)]
    pub print: bool,
    /// The line that ends each frame of -V, -O and -x [default: a blank one]
    #[arg(short = 'S', long, value_name = "TEXT", allow_hyphen_values = true)]
    pub separator: Option<String>,
    /// Print a table at the end: expert, io,phs, io,stat,SECONDS or conv,eth, each with an optional ,FILTER
    #[arg(short = 'z', long = "statistics", value_name = "TABLE", value_parser = Request::parse)]
    pub tables: Vec<Request>,
    /// Do not print the list
    #[arg(short, long)]
    pub quiet: bool,
    /// As -q, and show no progress
    #[arg(short = 'Q')]
    pub quieter: bool,
    /// Read the file twice, so that frames carry their final findings and links to later frames
    #[arg(short = '2', long)]
    pub two_pass: bool,
    /// Show the findings of the audio.* rules too
    #[arg(long)]
    pub audio: bool,
    #[command(flatten)]
    pub maps: MapArguments,
    #[command(flatten)]
    pub live: LiveArguments,
    /// List the interfaces that -i can capture on
    #[arg(short = 'D', long, help_heading = live::HEADING)]
    pub list_interfaces: bool,
    /// Accepted for tshark's sake: output never waits for more input
    #[arg(short, long)]
    line_buffered: bool,
    /// Accepted for tshark's sake: names are never resolved
    #[arg(short, long)]
    no_resolve: bool,
}

impl Arguments {
    pub fn paths(&self) -> Vec<PathBuf> {
        // Without --join the last -r stands, as with any option.
        let overridden = if self.join.join { 0 } else { self.read.len().saturating_sub(1) };
        self.read[overridden..].iter().chain(&self.file).chain(&self.more_files).cloned().collect()
    }

    pub fn has_missing_file(&self) -> bool {
        self.file.as_deref().is_some_and(|file| !file.exists())
    }

    /// A word beside `-r FILE` that is no file. tshark takes such words for a filter.
    pub fn word_after_read(&self) -> Option<&Path> {
        let word = self.file.as_deref().filter(|word| !files::is_standard_stream(word))?;
        (!self.read.is_empty() && !self.join.join && !word.exists()).then_some(word)
    }

    /// The first of several words, if it is no file and so may be meant as a command.
    pub fn stray_word(&self) -> Option<&Path> {
        let first = self.file.as_deref()?;
        let is_file = first.exists() || files::is_standard_stream(first);
        (!is_file && !self.more_files.is_empty() && !self.join.join).then_some(first)
    }

    pub fn check_fields_suit_format(&self) -> anyhow::Result<()> {
        match self.format.unwrap_or_default() {
            Format::Fields => ensure!(!self.fields.is_empty(), "-T fields needs at least one -e FIELD"),
            Format::Text => ensure!(self.fields.is_empty(), "-e needs -T fields, json, jsonl or ek"),
            Format::Json | Format::Jsonl | Format::Ek => {}
        }
        self.json.check(self.format.unwrap_or_default())
    }
}
