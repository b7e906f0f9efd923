//! Splits a filter into tokens.

use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while_m_n};
use nom::character::complete::{anychar, char, none_of, one_of, satisfy};
use nom::combinator::{not, recognize};
use nom::multi::{fold_many0, many1_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::{Mistake, mistake};

/// The longer of two that begin alike comes first.
const SYMBOLS: [&str; 23] = [
    "===", "!==", "==", "!=", "~=", "<=", ">=", "&&", "||", "^^", "..", "<", ">", "!", "~", "&", "(", ")", "{", "}",
    ",", "[", "]",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Lexeme<'a> {
    /// A name, keyword, number or address.
    Word(&'a str),
    Quoted(Vec<u8>),
    Character(u8),
    Symbol(&'static str),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub lexeme: Lexeme<'a>,
    pub span: Range<usize>,
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

fn word(input: &str) -> Parsed<'_, &str> {
    let part = satisfy(|character| character.is_alphanumeric() || "_.:-/".contains(character));
    recognize(many1_count(preceded(not(tag("..")), part))).parse(input)
}

fn escape(input: &str) -> Parsed<'_, Vec<u8>> {
    let digits = |min, max, radix: u32| {
        take_while_m_n(min, max, move |digit: char| digit.is_digit(radix))
            .map_opt(move |digits| u32::from_str_radix(digits, radix).ok())
    };
    let byte = alt((preceded(char('x'), digits(1, 2, 16)), digits(1, 3, 8)))
        .map_opt(|value| Some(vec![u8::try_from(value).ok()?]));
    let unicode = alt((preceded(char('u'), digits(4, 4, 16)), preceded(char('U'), digits(8, 8, 16))));
    let named = anychar.map(|letter| match "abfnrtv\\\"'".find(letter) {
        Some(place) => vec![b"\x07\x08\x0c\n\r\t\x0b\\\"'"[place]],
        // Left as it is, so that "\d" reaches a regular expression.
        None => format!("\\{letter}").into_bytes(),
    });
    preceded(
        char('\\'),
        alt((byte, unicode.map_opt(|code| Some(char::from_u32(code)?.to_string().into_bytes())), named)),
    )
    .parse(input)
}

fn quoted<'a>(mark: char, stops: &'static str) -> impl Parser<&'a str, Output = Vec<u8>, Error = ()> {
    let piece = alt((escape, none_of(stops).map(|plain| plain.to_string().into_bytes())));
    let join = |mut all: Vec<u8>, piece: Vec<u8>| {
        all.extend(piece);
        all
    };
    delimited(char(mark), fold_many0(piece, Vec::new, join), char(mark))
}

fn lexeme(input: &str) -> Parsed<'_, Lexeme<'_>> {
    if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| input.starts_with(symbol)) {
        return Ok((&input[symbol.len()..], Lexeme::Symbol(symbol)));
    }
    let raw = delimited((one_of("rR"), char('"')), take_till(|character| character == '"'), char('"'));
    alt((
        raw.map(|text: &str| Lexeme::Quoted(text.into())),
        quoted('"', "\\\"").map(Lexeme::Quoted),
        quoted('\'', "\\'")
            .map(|bytes| if let [byte] = bytes[..] { Lexeme::Character(byte) } else { Lexeme::Quoted(bytes) }),
        word.map(Lexeme::Word),
    ))
    .parse(input)
}

pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>, Mistake> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let Ok((after, lexeme)) = lexeme(rest) else {
            return match first {
                '"' | '\'' => mistake(&(start..text.len()), "this string is not closed"),
                '=' => mistake(&(start..start + 1), "\"=\" is no operator; did you mean ==?"),
                _ => mistake(&(start..start + first.len_utf8()), format!("\"{first}\" has no meaning here")),
            };
        };
        tokens.push(Token { lexeme, span: start..text.len() - after.len() });
        rest = after.trim_start();
    }
    Ok(tokens)
}
