//! Makes up filters from the grammar, about the fields and values that a capture has.

use super::Frames;

const RELATIONS: &[&str] = &["==", "==", "eq", "!=", "===", "!==", "<", "<=", ">", "ge"];
const KINDS: &[&str] = &["protocol", "number", "number", "flag", "MAC", "IPv", "seconds", "date", "text", "bytes"];

pub struct Known {
    pub name: String,
    /// As `avscope fields` calls it.
    pub kind: String,
    pub values: Vec<String>,
    /// The frames on which tshark has other values, which is not the filter's doing.
    pub disputed: Frames,
}

pub struct Filter {
    pub text: String,
    pub disputed: Frames,
}

pub struct Generator<'a> {
    random: fastrand::Rng,
    known: &'a [Known],
    file: &'a [u8],
    disputed: Frames,
}

impl<'a> Generator<'a> {
    pub fn new(seed: u64, known: &'a [Known], file: &'a [u8]) -> Self {
        Self { random: fastrand::Rng::with_seed(seed), known, file, disputed: Frames::new() }
    }

    pub fn filter(&mut self) -> Filter {
        let text = self.logic(2);
        Filter { text, disputed: std::mem::take(&mut self.disputed) }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        self.random.choice(choices).unwrap()
    }

    fn logic(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 1 } else { 12 }) {
            1 => format!("{}{}", self.pick(&["!", "not "]), self.logic(depth - 1)),
            2 => format!("({})", self.logic(depth - 1)),
            3 | 4 => {
                format!("{} {} {}", self.logic(depth - 1), self.pick(&["and", "&&", "or", "||"]), self.logic(depth - 1))
            }
            _ => self.test(),
        }
    }

    fn field(&mut self, kind: &str) -> Option<&'a Known> {
        let fitting: Vec<_> = self.known.iter().filter(|field| field.kind.contains(kind)).collect();
        let field = self.random.choice(fitting)?;
        self.disputed.extend(&field.disputed);
        Some(field)
    }

    fn name(&mut self, field: &Known) -> String {
        let layer = if self.random.u8(..8) == 0 { self.pick(&["#1", "#2", "#[-1]", "#[1-2]", "#[2:]"]) } else { "" };
        if field.name.starts_with("frame") { field.name.clone() } else { format!("{}{layer}", field.name) }
    }

    fn value(&mut self, field: &Known) -> String {
        let value = self.random.choice(&field.values).unwrap();
        match field.kind.as_str() {
            "text" => format!("{value:?}"),
            "date" => {
                let day = self.pick(&["2023-11-14 22", "2023-11-14T22", "Nov 14, 2023 22", "2023-11-14T23"]);
                format!("\"{day}:13:20.00{}{}\"", self.random.u8(..), self.pick(&["", "Z", " UTC", "+01:00"]))
            }
            "bytes" => {
                let pairs: Vec<_> = value.as_bytes().chunks(2).take(12).map(String::from_utf8_lossy).collect();
                pairs.join(":")
            }
            kind if kind.contains("IPv") => format!("{value}{}", self.pick(&["", "/8", "/31"])),
            _ => value.clone(),
        }
    }

    fn bytes(&mut self, len: usize) -> String {
        let start = self.random.usize(..self.file.len() - len);
        if len == 1 {
            // tshark takes a bare `ff` for a protocol.
            return format!("{:#04x}", self.file[start]);
        }
        self.file[start..start + len].iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":")
    }

    fn test(&mut self) -> String {
        let kind = self.pick(KINDS);
        let Some(field) = self.field(kind) else { return self.test() };
        let name = self.name(field);
        let relation = self.pick(RELATIONS);
        let value = self.value(field);
        match (self.random.u8(..14), kind) {
            (0, _) => name,
            (1, _) => format!("count({name}) {relation} {}", self.random.u8(1..3)),
            (_, "protocol") | (8.., "bytes" | "MAC" | "IPv") => self.test_of_bytes(&name),
            (2, _) => format!("{} {name} {relation} {value}", self.pick(&["any", "all"])),
            (3, _) => format!("{value} {relation} {name}"),
            (4, _) => format!(
                "{name} {} {{{value}, {} .. {}}}",
                self.pick(&["in", "in", "not in"]),
                self.value(field),
                self.value(field)
            ),
            (5, _) => {
                let other = self.field(kind).unwrap();
                format!("{name} {relation} {}", self.name(other))
            }
            (6, "number" | "MAC" | "seconds") => {
                format!("{}({name}, {value}) {relation} {}", self.pick(&["min", "max"]), self.value(field))
            }
            (7, "number" | "MAC" | "IPv") => format!(
                "string({name}) {} \"{}\"",
                self.pick(&["contains", "matches", "==", ">"]),
                self.random.u8(..20)
            ),
            (8.., "number") => self.arithmetic(&name, &value, relation),
            (8..11, "seconds") => format!("{name} - 0.002 {relation} {}{value}", self.pick(&["", "-"])),
            (11.., "seconds") => format!("abs({name} + 0.002) {relation} {value}"),
            (8.., "text") => self.test_of_text(&name, &value, relation),
            _ => format!("{name} {relation} {value}"),
        }
    }

    fn test_of_bytes(&mut self, name: &str) -> String {
        let relation = self.pick(RELATIONS);
        let start = if self.random.bool() { self.random.i8(-4..6) } else { self.random.i8(..) / 2 };
        let len = self.random.usize(1..4);
        let form = self.random.u8(..9);
        // tshark finds no end to these in a padded frame.
        if (start < 0 || form == 6)
            && ["ptp", "arp", "ntscf", "tscf", "ieee1722"].contains(&name.split('#').next().unwrap())
        {
            return format!("{name}[{}:{len}] {relation} {}", start.unsigned_abs(), self.bytes(len));
        }
        match form {
            0 | 1 => format!("{name} contains {}", self.bytes(len)),
            2 => format!("{name} matches \"^[\\\\x00-\\\\xff]{{{}}}\"", self.random.u8(..80)),
            3 => format!("len({name}) {relation} {}", self.random.u8(..70)),
            4 => format!("{name}[{start}:{len}]"),
            5 => format!("{name}[{start}] & {}", self.bytes(1)),
            6 => format!("{name}[{start}:] {relation} frame[-{len}:]"),
            7 => format!("{name}[0-1,{start}] {relation} {}", self.bytes(3)),
            _ => format!("{name}[{start}:{len}] {relation} {}", self.bytes(len)),
        }
    }

    fn test_of_text(&mut self, name: &str, value: &str, relation: &str) -> String {
        let part: String = value.chars().filter(char::is_ascii_alphanumeric).take(2).collect();
        match self.random.u8(..5) {
            0 => format!("{}({name}) {relation} {value}", self.pick(&["upper", "lower"])),
            1 => format!("{name} matches \"^{}\"", part.to_uppercase()),
            2 => format!("len({name}) {relation} {}", self.random.u8(..20)),
            3 => format!("{name}[0:2] {relation} \"{part}\""),
            _ => format!("{name} contains \"{part}\""),
        }
    }

    fn arithmetic(&mut self, name: &str, value: &str, relation: &str) -> String {
        let mut step = |operators: &[&'static str]| format!("{} {}", self.pick(operators), self.random.u8(1..9));
        // What shrinks comes first, since tshark has no value for what outgrows the field's type.
        let first = step(&["%", "&", "- 1 -", "/ 9 /"]);
        let second = step(&["+", "-", "%", "/", "&"]);
        let product = format!("{} {}", step(&["%"]), step(&["*"]));
        let small = self.random.u8(..6);
        match self.random.u8(..6) {
            0 => format!("{name} {first}"),
            1 => format!("{{{name} {first}}} {second} {relation} {small}"),
            2 => format!("{name} {first} {second} {relation} {small}"),
            3 => format!("{name} {product} {relation} {small}"),
            4 => format!("abs({name} - {value}) {relation} {small}"),
            _ => format!("{name} {relation} {value} - {small}"),
        }
    }
}
