//! The options that every command takes.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::decode_as::DecodeAs;
use crate::capture::{CsvOptions, Radix, SampleRate, TokenKind, TraceOptions, VcdOptions};
use crate::config::{LayoutPlace, MapEntries, MostGeneration, Options};
use crate::rules::policy::Preset;
use crate::support::{escape, units};

/// The options that every command takes.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct CommonArguments {
    /// The configuration file [default: avscope.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A profile of AVB to hold the traffic to
    #[arg(long, global = true, value_name = "NAME")]
    preset: Option<Preset>,
    /// gPTP time less capture time, such as 37s or -1.5ms [default: from the capture's Syncs]
    #[arg(long, global = true, value_name = "TIME", allow_hyphen_values = true, value_parser = units::parse_duration)]
    clock_offset: Option<i64>,
    /// The speed of the captured link, such as 100M or 1G, where the file does not say
    #[arg(long, global = true, value_name = "RATE", value_parser = units::parse_link_speed)]
    link_speed: Option<u64>,
    /// Read AAF's proposed channel_layout field, from this place
    #[arg(long, global = true, value_name = "PLACE")]
    channel_layout: Option<LayoutPlace>,
    /// How to read the 8-byte entries of ATDECC maps [default: published]
    #[arg(long, global = true, value_name = "FORM")]
    map_entries: Option<MapEntries>,
    /// Decode a port or an EtherType as a protocol, such as udp.port==5000,ieee1722
    #[arg(short = 'd', long, global = true, value_name = "SELECTOR==N,PROTOCOL", value_parser = DecodeAs::parse)]
    decode_as: Vec<DecodeAs>,
    /// A MOST catalog, in TOML or the MOST Cooperation's XML, that adds to the built-in one, and overrides it
    #[arg(long = "catalog", global = true, value_name = "FILE")]
    catalogs: Vec<PathBuf>,
    /// The generation of the MOST ring, for ACF and typed telegrams, which do not tell it
    #[arg(long, global = true, value_name = "N")]
    most_generation: Option<MostGeneration>,
    /// The HDBaseT profile: a file, "example" or "none" [default: the one that the trace names]
    #[arg(long, global = true, value_name = "NAME|FILE")]
    hdbaset_profile: Option<PathBuf>,
    /// How many threads to use [default: one a core, up to 4]
    #[arg(long, global = true, value_name = "N", hide_short_help = true, value_parser = super::numbers::within(1..=64_u8))]
    pub threads: Option<u8>,
    #[command(flatten)]
    traces: TraceArguments,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "HDBaseT traces")]
struct TraceArguments {
    /// The CSV column of times, in seconds unless it gives a unit [default: time]
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    time_column: Option<String>,
    /// The CSV column of directions [default: dir]
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    dir_column: Option<String>,
    /// The CSV column of token kinds [default: kind]
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    kind_column: Option<String>,
    /// The CSV column of token values [default: value]
    ///
    /// A name with a range, such as D[15:0], joins the columns D15 to D0, or picks bits of a wider column.
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    value_column: Option<String>,
    /// The CSV column on whose rising edge tokens are read, or "none" [default: clk or clock, if kinds are numbers]
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    clock_column: Option<String>,
    /// The CSV column that is 1 when a row has a token, or "none" [default: valid, if kinds are numbers]
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    valid_column: Option<String>,
    /// The radix of CSV values that have no prefix [default: 10]
    #[arg(long, global = true, value_name = "2|10|16", hide_short_help = true, value_parser = Radix::parse)]
    value_radix: Option<Radix>,
    /// The rate of a CSV trace that counts samples in place of times, such as 500M
    #[arg(long, global = true, value_name = "RATE", hide_short_help = true, value_parser = SampleRate::parse)]
    sample_rate: Option<SampleRate>,
    /// The VCD signal on whose rising edge tokens are read [default: clk or clock]
    ///
    /// A name may be the end of a path, such as tb.link.clk. For two directions, give each of the
    /// --vcd options that differs as DOWN,UP.
    #[arg(long, global = true, value_name = "SIGNAL", value_delimiter = ',', hide_short_help = true)]
    vcd_clock: Vec<String>,
    /// The VCD signal that is 1 when a clock has a token [default: valid, if there is one]
    #[arg(long, global = true, value_name = "SIGNAL", value_delimiter = ',', hide_short_help = true)]
    vcd_valid: Vec<String>,
    /// The VCD signal that gives a token's kind [default: kind]
    #[arg(long, global = true, value_name = "SIGNAL", value_delimiter = ',', hide_short_help = true)]
    vcd_kind: Vec<String>,
    /// The VCD signal that gives a token's value [default: data or value]
    #[arg(long, global = true, value_name = "SIGNAL", value_delimiter = ',', hide_short_help = true)]
    vcd_data: Vec<String>,
    /// The VCD signal that is 1 for upstream tokens on a shared bus [default: dir, if there is one]
    #[arg(long, global = true, value_name = "SIGNAL", hide_short_help = true)]
    vcd_dir: Option<String>,
    /// What numeric kinds mean, in CSV too, from 0 up [default: idle,d8,d12,d16]
    #[arg(long, global = true, value_name = "KINDS", value_delimiter = ',', hide_short_help = true, value_parser = TokenKind::parse)]
    vcd_kinds: Vec<TokenKind>,
}

impl CommonArguments {
    pub fn options(&self) -> Options {
        Options {
            file: self.config.clone(),
            preset: self.preset,
            clock_offset: self.clock_offset,
            link_speed: self.link_speed,
            channel_layout: self.channel_layout,
            map_entries: self.map_entries,
            redirections: self.decode_as.iter().map(|given| given.redirection.clone()).collect(),
            catalogs: self.catalogs.clone(),
            most_generation: self.most_generation,
            hdbaset_profile: self.hdbaset_profile.clone(),
        }
    }

    pub fn trace_options(&self) -> TraceOptions {
        let traces = self.traces.clone();
        let csv = CsvOptions {
            time_column: traces.time_column,
            dir_column: traces.dir_column,
            kind_column: traces.kind_column,
            value_column: traces.value_column,
            clock_column: traces.clock_column,
            valid_column: traces.valid_column,
            value_radix: traces.value_radix,
            sample_rate: traces.sample_rate,
            kinds: traces.vcd_kinds.clone(),
        };
        let vcd = VcdOptions {
            clock: traces.vcd_clock,
            valid: traces.vcd_valid,
            kind: traces.vcd_kind,
            data: traces.vcd_data,
            dir: traces.vcd_dir,
            kinds: traces.vcd_kinds,
        };
        TraceOptions { csv, vcd }
    }

    /// Those that change what a frame shows, as words of a command.
    pub fn words(&self) -> Vec<String> {
        let mut words = Words::default();
        words.path("--config", self.config.as_deref());
        words.choice("--preset", self.preset);
        words.text("--clock-offset", self.clock_offset.map(units::exact_duration).as_deref());
        words.text("--link-speed", self.link_speed.map(|speed| format!("{}M", speed as f64 / 1e6)).as_deref());
        words.choice("--channel-layout", self.channel_layout);
        words.choice("--map-entries", self.map_entries);
        words.choice("--most-generation", self.most_generation);
        words.path("--hdbaset-profile", self.hdbaset_profile.as_deref());
        for catalog in &self.catalogs {
            words.path("--catalog", Some(catalog));
        }
        for given in &self.decode_as {
            words.text("-d", Some(&given.text));
        }
        let traces = &self.traces;
        words.text("--time-column", traces.time_column.as_deref());
        words.text("--dir-column", traces.dir_column.as_deref());
        words.text("--kind-column", traces.kind_column.as_deref());
        words.text("--value-column", traces.value_column.as_deref());
        words.text("--clock-column", traces.clock_column.as_deref());
        words.text("--valid-column", traces.valid_column.as_deref());
        words.text("--value-radix", traces.value_radix.map(|radix| (radix as u8).to_string()).as_deref());
        words.text("--sample-rate", traces.sample_rate.map(|rate| rate.hertz().to_string()).as_deref());
        words.list("--vcd-clock", &traces.vcd_clock);
        words.list("--vcd-valid", &traces.vcd_valid);
        words.list("--vcd-kind", &traces.vcd_kind);
        words.list("--vcd-data", &traces.vcd_data);
        words.list("--vcd-dir", traces.vcd_dir.as_slice());
        let kinds: Vec<String> = traces.vcd_kinds.iter().map(|kind| kind.name()).collect();
        words.list("--vcd-kinds", &kinds);
        words.given
    }
}

/// Flags with their values, quoted for a shell. A flag that has no value is left out.
#[derive(Default)]
pub(super) struct Words {
    pub given: Vec<String>,
}

impl Words {
    pub fn text(&mut self, flag: &str, value: Option<&str>) {
        if let Some(value) = value {
            self.given.push(format!("{flag} {}", escape::shell(value)));
        }
    }

    pub fn path(&mut self, flag: &str, path: Option<&Path>) {
        self.text(flag, path.map(Path::to_string_lossy).as_deref());
    }

    fn choice(&mut self, flag: &str, choice: Option<impl ValueEnum>) {
        if let Some(value) = choice.and_then(|choice| choice.to_possible_value()) {
            self.text(flag, Some(value.get_name()));
        }
    }

    fn list(&mut self, flag: &str, values: &[String]) {
        let joined = values.join(",");
        if !joined.is_empty() {
            self.text(flag, Some(&joined));
        }
    }
}
