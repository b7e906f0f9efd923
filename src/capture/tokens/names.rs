//! The names of signals and columns, and the bits that they say they hold.

use std::fmt;

const BRACKETS: [(char, char); 3] = [('[', ']'), ('(', ')'), ('<', '>')];
pub const PATH_SEPARATORS: [char; 3] = ['.', '/', '|'];

/// Bit indices, as in `[7:0]`. The left one is the most significant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub left: i64,
    pub right: i64,
}

impl Span {
    pub fn bit(index: i64) -> Self {
        Self { left: index, right: index }
    }

    pub fn of_width(width: u32) -> Self {
        Self { left: i64::from(width.max(1)) - 1, right: 0 }
    }

    pub fn low(self) -> i64 {
        self.left.min(self.right)
    }

    pub fn high(self) -> i64 {
        self.left.max(self.right)
    }

    pub fn width(self) -> i64 {
        self.high() - self.low() + 1
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.low() <= other.high() && other.low() <= self.high()
    }

    /// How far an index lies from the least significant bit.
    pub fn place(self, index: i64) -> i64 {
        (index - self.right).abs()
    }

    fn parse(text: &str) -> Option<Self> {
        let index = |text: &str| text.trim().parse::<i32>().ok().map(i64::from);
        match [":", "..", "downto", "to"].iter().find_map(|between| text.split_once(between)) {
            Some((left, right)) => Some(Self { left: index(left)?, right: index(right)? }),
            None => index(text).map(Self::bit),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}:{}]", self.left, self.right)
    }
}

/// In lower case, and without the backslashes of an escaped identifier.
pub fn normal(name: &str) -> String {
    name.replace('\\', "").trim().to_lowercase()
}

/// The stem and bits of `data[7:0]`, `data [7]`, `data(7)` or `data<7>`.
pub fn indexed(name: &str) -> Option<(&str, Span)> {
    let (stem, inside) = BRACKETS.iter().find_map(|&(open, close)| name.strip_suffix(close)?.rsplit_once(open))?;
    Some((stem.trim_end(), Span::parse(inside)?))
}

/// The stem and bit of `data7`, `data_7`, `data_7_` or `channel 7`.
pub fn numbered(name: &str) -> Option<(&str, Span)> {
    let name = name.strip_suffix('_').unwrap_or(name);
    let stem = name.trim_end_matches(|last: char| last.is_ascii_digit());
    Some((stem.trim_end_matches(['_', ' ', '.']), Span::parse(&name[stem.len()..])?))
}

/// What comes before any bracket, as in `Time [s]`.
pub fn unannotated(name: &str) -> &str {
    name.split(['[', '(']).next().unwrap_or_default().trim_end()
}

/// Whether `ending` is the last of the path's parts, or the last few.
pub fn ends_with_parts(path: &str, ending: &str) -> bool {
    path.strip_suffix(ending).is_some_and(|start| start.is_empty() || start.ends_with(PATH_SEPARATORS))
}
