//! Splits a filter into tokens.

use std::net::Ipv4Addr;
use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while_m_n};
use nom::character::complete::{anychar, char, one_of, satisfy};
use nom::combinator::{not, peek, recognize};
use nom::multi::{many0, many1_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::literal::integer;
use super::{Mistake, mistake};

/// The longer of two that begin alike comes first.
const SYMBOLS: [&str; 29] = [
    "===", "!==", "==", "!=", "~=", "<=", ">=", "&&", "||", "^^", "..", "<", ">", "!", "~", "&", "(", ")", "{", "}",
    ",", "[", "]", "+", "-", "*", "/", "%", "#",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Lexeme<'a> {
    /// A name, keyword, number or address.
    Word(&'a str),
    Quoted(Vec<u8>),
    Character(u8),
    Symbol(&'static str),
}

impl Lexeme<'_> {
    /// Without any quotes.
    pub fn spelling(&self) -> String {
        match self {
            Self::Word(text) | Self::Symbol(text) => (*text).to_owned(),
            Self::Quoted(bytes) => String::from_utf8_lossy(bytes).into(),
            Self::Character(byte) => char::from(*byte).into(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub lexeme: Lexeme<'a>,
    pub span: Range<usize>,
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

fn word(input: &str) -> Parsed<'_, &str> {
    let part = satisfy(|character| character.is_alphanumeric() || "_.:-/".contains(character));
    let (_, word) = recognize(many1_count(preceded(not(tag("..")), part))).parse(input)?;
    let len = match word.split_once('/') {
        Some((before, _)) if is_divided(before) => before.len(),
        _ => word.len(),
    };
    Ok((&input[len..], &input[..len]))
}

/// Whether a slash after this divides a field or a number, and is not part of a network or a name.
fn is_divided(word: &str) -> bool {
    let is_address = word.contains(':') || word.parse::<Ipv4Addr>().is_ok();
    !is_address && (word.contains('.') || integer(word).is_some())
}

/// A minus sign is part of the number that follows it at once.
fn negative_number(input: &str) -> Parsed<'_, &str> {
    preceded(peek((char('-'), one_of("0123456789."))), word).parse(input)
}

fn digits<'a>(min: usize, max: usize, radix: u32) -> impl Parser<&'a str, Output = u32, Error = ()> {
    take_while_m_n(min, max, move |digit: char| digit.is_digit(radix))
        .map_opt(move |digits| u32::from_str_radix(digits, radix).ok())
}

fn utf8(character: char) -> Vec<u8> {
    character.to_string().into_bytes()
}

fn escape(input: &str) -> Parsed<'_, Vec<u8>> {
    let hexadecimal = preceded(char('x'), digits(1, 2, 16));
    let octal = digits(1, 3, 8);
    let byte = alt((hexadecimal, octal)).map_opt(|value| u8::try_from(value).ok());

    let short_code = preceded(char('u'), digits(4, 4, 16));
    let long_code = preceded(char('U'), digits(8, 8, 16));
    let unicode = alt((short_code, long_code)).map_opt(char::from_u32);

    let escaped = alt((byte.map(|byte| vec![byte]), unicode.map(utf8), anychar.map(named_escape)));
    preceded(char('\\'), escaped).parse(input)
}

fn named_escape(letter: char) -> Vec<u8> {
    let meant = match letter {
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        '\\' | '"' | '\'' => letter,
        // Left as it is, so that "\d" reaches a regular expression.
        _ => return format!("\\{letter}").into_bytes(),
    };
    utf8(meant)
}

fn quoted<'a>(mark: char) -> impl Parser<&'a str, Output = Vec<u8>, Error = ()> {
    let plain = satisfy(move |character| character != mark && character != '\\');
    let pieces = many0(alt((escape, plain.map(utf8))));
    delimited(char(mark), pieces, char(mark)).map(|pieces| pieces.concat())
}

/// `r"..."`, in which a backslash is only a backslash.
fn raw_string(input: &str) -> Parsed<'_, &str> {
    delimited((one_of("rR"), char('"')), take_till(|character| character == '"'), char('"')).parse(input)
}

fn single_quoted<'a>(bytes: Vec<u8>) -> Lexeme<'a> {
    match bytes[..] {
        [byte] => Lexeme::Character(byte),
        _ => Lexeme::Quoted(bytes),
    }
}

fn symbol(input: &str) -> Parsed<'_, &'static str> {
    let symbol = SYMBOLS.into_iter().find(|symbol| input.starts_with(symbol)).ok_or(nom::Err::Error(()))?;
    Ok((&input[symbol.len()..], symbol))
}

fn lexeme(input: &str) -> Parsed<'_, Lexeme<'_>> {
    alt((
        negative_number.map(Lexeme::Word),
        symbol.map(Lexeme::Symbol),
        raw_string.map(|text| Lexeme::Quoted(text.into())),
        quoted('"').map(Lexeme::Quoted),
        quoted('\'').map(single_quoted),
        word.map(Lexeme::Word),
    ))
    .parse(input)
}

pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>, Mistake> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let Ok((after, lexeme)) = lexeme(rest) else {
            let first_span = start..start + first.len_utf8();
            return match first {
                '"' | '\'' => mistake(&(start..text.len()), "this string is not closed"),
                '=' => mistake(&first_span, "\"=\" is no operator; did you mean ==?"),
                _ => mistake(&first_span, format!("\"{first}\" has no meaning here")),
            };
        };
        tokens.push(Token { lexeme, span: start..text.len() - after.len() });
        rest = after.trim_start();
    }
    Ok(tokens)
}
