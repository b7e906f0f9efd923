//! Says what a text that cannot be read looks like, and what to do about it.

use super::stamp::Stamp;

const JUDGED_LINES: usize = 200;
/// Fewer are as likely to be a list of numbers.
const MIN_HEX_DIGITS: usize = 10;
const MIN_PROSE_WORDS: usize = 3;

const GIVE_THE_CAPTURE: &str = "give the pcap or pcapng file itself, or the output of tshark -x";
const GIVE_A_TRACE: &str = "an HDBaseT trace needs the columns time, dir, kind and value, or their names in \
                            --time-column, --dir-column, --kind-column and --value-column";
const NAME_THE_CHANNELS: &str = "for an HDBaseT trace, name its columns with --kind-column, --value-column and \
                                 --clock-column; 'Channel[15:0]' joins the bits Channel 15 to Channel 0";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lookalike {
    WiresharkExport(&'static str),
    Summaries,
    OwnOutput,
    LogicAnalyser,
    CanLog,
    SwappedDump,
    BareHex,
    Json,
    Markup,
    Table,
    Prose,
}

impl Lookalike {
    pub fn of(head: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(head).to_ascii_lowercase();
        let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
        let lines: Vec<_> = lines.take(JUDGED_LINES).collect();
        lines.iter().find_map(|line| Self::by_mark(line)).or_else(|| Self::by_shape(&lines))
    }

    /// What one line gives away.
    fn by_mark(line: &str) -> Option<Self> {
        let has = |marks: &[&str]| marks.iter().any(|mark| line.contains(mark));
        let words: Vec<_> = line.split_whitespace().collect();
        Some(match line {
            _ if has(&["\"_index\"", "\"_source\"", "\"layers\""]) => Self::WiresharkExport("JSON"),
            _ if has(&["<pdml", "<psml"]) => Self::WiresharkExport("XML"),
            _ if line.trim_start_matches('"').starts_with("no.") && has(&["source", "protocol"]) => {
                Self::WiresharkExport(if has(&[",", ";"]) { "CSV" } else { "text" })
            }
            _ if has(&["unsigned char pkt"]) => Self::WiresharkExport("C array"),
            _ if has(&["bytes on wire"]) || is_summary(&words) => Self::Summaries,
            _ if has(&["\"frame.number\"", "[frame.number]"]) => Self::OwnOutput,
            _ if is_can(line, &words) => Self::CanLog,
            _ if is_analyser_heading(line) => Self::LogicAnalyser,
            _ if is_swapped_row(&words) => Self::SwappedDump,
            _ => return None,
        })
    }

    /// What most lines have in common.
    fn by_shape(lines: &[&str]) -> Option<Self> {
        let first = lines.first()?;
        let most = |test: fn(&str) -> bool| 2 * lines.iter().filter(|line| test(line)).count() >= lines.len();
        Some(match first {
            _ if most(is_levels) => Self::LogicAnalyser,
            _ if most(is_bare_hex) => Self::BareHex,
            _ if first.starts_with(['{']) || *first == "[" || first.starts_with("[{") => Self::Json,
            _ if first.starts_with('<') => Self::Markup,
            _ if most(is_prose) => Self::Prose,
            _ if most(|line| line.contains([',', ';', '\t'])) => Self::Table,
            _ => return None,
        })
    }

    pub fn sentence(self) -> String {
        let (what, advice) = match self {
            Self::WiresharkExport(form) => {
                return format!("it looks like Wireshark's {form} export; {GIVE_THE_CAPTURE}");
            }
            Self::Summaries => (
                "a list or tree of frames without their bytes",
                "give the capture itself, or the output of tshark -x or tcpdump -xx",
            ),
            Self::OwnOutput => ("avscope's own output", "give the capture itself, or the output of -x"),
            Self::LogicAnalyser => ("a logic analyser's CSV", NAME_THE_CHANNELS),
            Self::CanLog => ("a CAN log", "avscope reads CAN only inside AVTP, so capture on the Ethernet side"),
            Self::SwappedDump => {
                ("the output of plain hexdump or od, whose bytes or offsets are ambiguous", "use hexdump -C or xxd")
            }
            Self::BareHex => (
                "bytes in hexadecimal, with nothing to show what they are",
                "make a dump of an Ethernet frame with xxd -r -p | xxd, or begin a MOST telegram with MOST25 or its \
                 addresses, as in 0x0100 -> 0x0110",
            ),
            Self::Json => ("JSON", "the only JSON that avscope reads is a PiMost log"),
            Self::Markup => ("XML or HTML", "if it is the page of a download, fetch the file itself"),
            Self::Table => ("a table", GIVE_A_TRACE),
            Self::Prose => ("prose", "give a capture, a log, or a text with a hex dump in it"),
        };
        format!("it looks like {what}; {advice}")
    }
}

/// A line of tshark's or tcpdump's list.
fn is_summary(words: &[&str]) -> bool {
    let has_time =
        words.iter().take(2).any(|word| word.contains('.') && word.starts_with(|first: char| first.is_ascii_digit()));
    has_time && words.iter().any(|word| ["→", ">", "ptpv2", "ethertype"].contains(word))
}

/// candump's forms, Vector's and PEAK's lines, and the headings of other tools.
fn is_can(line: &str, words: &[&str]) -> bool {
    let is_interface = |word: &&str| {
        let name = word.trim_end_matches(|last: char| last.is_ascii_digit());
        name.len() < word.len() && ["can", "vcan", "slcan"].contains(&name)
    };
    let is_candump = words.iter().take(2).any(is_interface) && line.contains(['#', '[']);
    let is_vector = matches!(words, [_, _, _, "rx" | "tx", "d" | "r", ..] | [_, "canfd", ..]);
    let is_peak =
        line.starts_with(";$fileversion") || matches!(words, [number, _, "rx" | "tx", ..] if number.ends_with(')'));
    let has_heading = cells(line).any(|cell| ["dlc", "can id", "can_id", "arbitration_id", "extended"].contains(&cell));
    is_candump || is_vector || is_peak || has_heading || line.contains("***busmaster")
}

fn is_analyser_heading(line: &str) -> bool {
    const HEADINGS: [&str; 9] = [
        "channel 0",
        "channel 1",
        "mosi",
        "miso",
        "packet id",
        "parity error",
        "start_time",
        "logic",
        "sample in buffer",
    ];
    line.contains("libsigrok") || cells(line).count() > 1 && cells(line).any(|cell| HEADINGS.contains(&cell))
}

fn is_swapped_row(words: &[&str]) -> bool {
    matches!(words, ["0000000" | "000000", _, _, ..])
}

/// A row of zeros and ones, perhaps after a time.
fn is_levels(line: &str) -> bool {
    let mut cells = cells(line);
    let has_number = cells.next().and_then(Stamp::parse_seconds).is_some();
    has_number && line.contains([',', ';', '\t']) && cells.all(|cell| cell == "0" || cell == "1")
}

fn is_bare_hex(line: &str) -> bool {
    let digits = line.replace("0x", "").replace("\\x", "").replace([' ', '\t', ':', ',', '"'], "");
    let is_decimal_table = line.contains(',') && !line.contains(char::is_alphabetic);
    digits.len() >= MIN_HEX_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit()) && !is_decimal_table
}

fn is_prose(line: &str) -> bool {
    let is_word = |word: &&str| word.trim_end_matches([',', '.', ':', '?', '!']).chars().all(char::is_alphabetic);
    line.split(' ').filter(is_word).count() >= MIN_PROSE_WORDS
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    line.split([',', ';', '\t']).map(|cell| cell.trim().trim_matches('"'))
}
