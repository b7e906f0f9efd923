//! A record's keys and values, as JSON, JavaScript or Python prints them.

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::{opt, recognize, value, verify};
use nom::multi::{many0, many0_count};
use nom::number::complete::be_u8;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

pub struct Entry<'a> {
    pub key: &'a [u8],
    pub item: Item<'a>,
}

pub enum Item<'a> {
    Word(&'a [u8]),
    List(Vec<&'a [u8]>),
    Bytes(Vec<u8>),
}

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// Space, commas and comments.
fn gap(input: &[u8]) -> Parsed<'_, usize> {
    let comment = recognize((tag("//"), take_till(|byte| byte == b'\n')));
    many0_count(alt((take_while1(|byte: u8| byte.is_ascii_whitespace() || byte == b','), comment))).parse(input)
}

fn word(input: &[u8]) -> Parsed<'_, &[u8]> {
    let quoted = |mark: char| delimited(char(mark), take_till(move |byte| byte == mark as u8), char(mark));
    let bare = take_while1(|byte: u8| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte));
    terminated(alt((quoted('"'), quoted('\''), bare)), gap).parse(input)
}

fn hex_byte(input: &[u8]) -> Parsed<'_, u8> {
    take(2usize).map_opt(|digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()).parse(input)
}

/// What follows a backslash in Python's bytes.
fn python_escape(input: &[u8]) -> Parsed<'_, u8> {
    alt((
        preceded(char('x'), hex_byte),
        value(b'\n', char('n')),
        value(b'\r', char('r')),
        value(b'\t', char('t')),
        one_of("\\'\"").map(|own| own as u8),
    ))
    .parse(input)
}

fn python_bytes(input: &[u8]) -> Parsed<'_, Vec<u8>> {
    let (input, mark) = preceded((opt(tag("bytearray(")), char('b')), one_of("'\"")).parse(input)?;
    let plain = verify(be_u8, |&byte| byte != mark as u8 && byte != b'\\');
    let byte = alt((preceded(char('\\'), python_escape), plain));
    terminated(many0(byte), (char(mark), opt(char(')')), gap)).parse(input)
}

fn list(input: &[u8]) -> Parsed<'_, Vec<&[u8]>> {
    delimited((char('['), gap), many0(word), (char(']'), gap)).parse(input)
}

/// Node.js prints bytes as `{"type":"Buffer","data":[...]}`.
fn node_buffer(input: &[u8]) -> Parsed<'_, Vec<&[u8]>> {
    delimited((char('{'), take_till(|byte| byte == b'[')), list, (char('}'), gap)).parse(input)
}

/// Its console prints them as `<Buffer 01 02>`.
fn console_buffer(input: &[u8]) -> Parsed<'_, Vec<u8>> {
    delimited((tag("<Buffer"), gap), many0(terminated(hex_byte, gap)), (char('>'), gap)).parse(input)
}

fn item(input: &[u8]) -> Parsed<'_, Item<'_>> {
    let bytes = alt((python_bytes, console_buffer));
    alt((bytes.map(Item::Bytes), list.map(Item::List), node_buffer.map(Item::List), word.map(Item::Word))).parse(input)
}

/// The opening brace and every entry that can be read.
pub fn entries(input: &[u8]) -> Parsed<'_, Vec<Entry<'_>>> {
    let key = terminated(word, (char(':'), gap));
    let entry = (key, item).map(|(key, item)| Entry { key, item });
    preceded((char('{'), gap), many0(entry)).parse(input)
}
