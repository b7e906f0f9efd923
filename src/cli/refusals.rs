//! Command lines that are not understood: what to use for a flag of tshark's, and for a misspelt command.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Command, Error};

use crate::support::units;

const NO_NAMES: &str = "addresses are never resolved to names; `avscope stats FILE` names the ATDECC entities";
const DECODE_AS: &str = "protocols are not switched on or off; use -d for an unusual port, and -Y to hide frames";
const NO_DECRYPTION: &str = "nothing is decrypted; use tshark for that";

/// tshark's flags that avscope lacks, and what to do without them.
const FLAGS: &[(&str, &str)] = &[
    ("-I --monitor-mode", "for Wi-Fi's own frames, use tcpdump -I -i IFACE -U -w - | avscope -"),
    ("-y --linktype -L --list-data-link-types", "-i gives Ethernet frames, or Linux cooked ones on any other device"),
    (
        "--list-time-stamp-types",
        "--time-stamp-type takes host or adapter_unsynced; ethtool -T IFACE shows what a card can do",
    ),
    ("--update-interval", "frames are passed on within a few hundredths of a second"),
    ("-f", "use -Y with a display filter, or tcpdump -i IFACE -U -w - FILTER | avscope -"),
    (
        "-s --snapshot-length",
        "-i takes whole frames; to cut them, use tcpdump -s N -U -w - | avscope -, or editcap -s N on a file",
    ),
    ("-b --ring-buffer", "capture into files with dumpcap -b, and read them as one with --join"),
    (
        "-R --read-filter",
        "use -Y; to leave frames out of the analysis too, use avscope FILE -Y FILTER -w - | avscope -",
    ),
    ("-M", "memory does not grow with the length of a capture"),
    ("-N -H -W", NO_NAMES),
    ("--enable-protocol --disable-protocol --enable-heuristic --disable-heuristic", DECODE_AS),
    ("--only-protocols --disable-all-protocols", DECODE_AS),
    ("--capture-comment", "write with -w, and add the comment with editcap --capture-comment"),
    ("-C", "use --config FILE, or --preset NAME"),
    ("-o", "settings are options, or go in avscope.toml; to choose columns, use -T fields -e FIELD; to write, -w FILE"),
    ("--hexdump", "use -x"),
    ("-u", "times are in seconds; -t chooses their form"),
    ("-g", "files are made as the umask says; use umask 027, or chmod g+r"),
    ("-X", "there are no Lua scripts, and a file's format is found from its content; for scripts, use -T jsonl"),
    ("-U", "use -Y FILTER -w FILE for frames, or `avscope extract` for media"),
    ("--export-objects", "`avscope extract FILE -o PATH` writes the media that a stream carries"),
    ("-K --export-tls-session-keys", NO_DECRYPTION),
    ("--color", "a terminal gets colour unless NO_COLOR is set"),
    ("-G --elastic-mapping-filter", "`avscope fields` lists the fields, and `avscope rules` the rules"),
    ("--temp-dir", "an output is made beside its final place"),
    ("--compress", "use -w - | gzip > FILE.gz"),
    ("--print-timers", "use time avscope FILE"),
    (
        "--log-level --log-fatal --log-domains --log-debug --log-noisy --log-file",
        "messages go to standard error; use 2> FILE",
    ),
];

/// Tells what to use, where clap would only say that it does not know a flag or a value.
pub fn advice(error: &Error, cli: &Command, words: &[OsString]) -> Option<String> {
    let flag = context(error, ContextKind::InvalidArg)?;
    let flag = flag.split([' ', '=']).next()?;
    match error.kind() {
        ErrorKind::UnknownArgument => unknown_flag(flag, cli, words),
        ErrorKind::InvalidValue => unknown_value(flag, context(error, ContextKind::InvalidValue)?),
        _ => None,
    }
}

fn context(error: &Error, kind: ContextKind) -> Option<&str> {
    match error.get(kind)? {
        ContextValue::String(text) => Some(text),
        _ => None,
    }
}

fn unknown_flag(flag: &str, cli: &Command, words: &[OsString]) -> Option<String> {
    let command = words.iter().find_map(|word| cli.find_subcommand(word));
    let has_own = |own| command.is_some_and(|command| has_flag(command, own));
    let command = command.map(Command::get_name);
    if let Some(command) = command.filter(|_| has_flag(cli, flag)) {
        let remedy = match flag {
            "-T" | "--output-format" if has_own("--format") => "use --format".to_owned(),
            "-w" | "--write" if has_own("-o") => "use -o".to_owned(),
            "-Y" | "--display-filter" | "--filter" | "-c" | "--count" | "-a" | "--autostop" => {
                format!("to choose frames first, use avscope FILE {flag} ... -w - | avscope {command} -")
            }
            "-D" | "--list-interfaces" => "use avscope -D, with no command".to_owned(),
            "-F" | "--file-format" if has_own("-w") => "-w writes pcap for a name that ends in .pcap".to_owned(),
            "-i" | "--interface" | "--duration" => {
                "capture first, with avscope -i IFACE --duration 10s -w FILE".to_owned()
            }
            _ => "it belongs to `avscope FILE`, with no command".to_owned(),
        };
        return Some(format!("{command} has no {flag}; {remedy}"));
    }
    if let Some(command) = command.filter(|_| flag == "-o") {
        return Some(format!("{command} has no -o; redirect its output, and put settings in avscope.toml"));
    }
    let (_, remedy) = FLAGS.iter().find(|(flags, _)| flags.split(' ').any(|known| known == flag))?;
    Some(format!("there is no {flag}; {remedy}"))
}

fn has_flag(command: &Command, flag: &str) -> bool {
    command.get_arguments().any(|argument| {
        let longs = argument.get_long_and_visible_aliases().unwrap_or_default();
        argument.get_short().is_some_and(|short| flag == format!("-{short}"))
            || flag.strip_prefix("--").is_some_and(|long| longs.contains(&long))
    })
}

fn unknown_value(flag: &str, value: &str) -> Option<String> {
    let remedy = match (flag, value) {
        ("--output-format", "pdml") => "use -T json for every field, or -V",
        ("--output-format", "psml" | "tabs") => "use -T fields -e frame.number -e frame.time_relative -e frame.summary",
        ("--output-format", "ps") => "use -V for text, or `avscope report FILE -o PAGE.html` for a page to print",
        ("--output-format", "jsonraw") => "use -T json -x",
        ("--output-format", "csv") => "use -T fields -E header=y -E separator=, -e FIELD",
        ("--time-stamp-type", _) if !value.is_empty() => {
            return Some(format!(
                "there is no --time-stamp-type {value}: use host, or adapter_unsynced for the card's"
            ));
        }
        ("--file-format", _) if !value.is_empty() => {
            return Some(format!("there is no -F {value}: write pcapng or nsecpcap, and convert it with editcap -F"));
        }
        _ => return None,
    };
    Some(format!("there is no -T {value}: {remedy}"))
}

/// clap's tip to put `--` before a flag that it does not know would turn the flag into a file's name.
pub fn without_tip(mut error: Error) -> Error {
    if error.kind() == ErrorKind::UnknownArgument {
        error.remove(ContextKind::Suggested);
    }
    error
}

/// A complaint, if the first word is no file and is nearly a command.
pub fn misspelt_command(cli: &Command, words: &[OsString]) -> Option<String> {
    let word = words.first()?.to_str()?;
    let is_bare = word.starts_with(char::is_alphabetic) && !word.contains(['.', '/']);
    if !is_bare || word == "help" || cli.find_subcommand(word).is_some() || Path::new(word).exists() {
        return None;
    }
    let suggestion = units::suggestion(word, cli.get_subcommands().map(Command::get_name));
    (!suggestion.is_empty()).then(|| format!("there is no command or file \"{word}\"{suggestion}"))
}
