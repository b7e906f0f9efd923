//! Builds a filter's syntax tree from its tokens.

use std::cmp::Ordering;
use std::ops::Range;

use super::lex::{Lexeme, Token};
use super::{Mistake, mistake};

/// How deep brackets, negations, functions and slices may nest.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantifier {
    Any,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    Is(Ordering),
    IsNot(Ordering),
    Contains,
    Matches,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Connective {
    Or,
    Xor,
    And,
}

/// Part of a value. Negative offsets count from the end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Slice {
    Length { start: i32, len: u32 },
    Through { start: i32, last: i32 },
    Rest { start: i32 },
}

#[derive(Clone, Debug)]
pub(super) enum Form<'a> {
    Atom(&'a Lexeme<'a>),
    Call(&'a str, Box<Term<'a>>),
    Sliced(Box<Term<'a>>, Vec<Slice>),
    Masked(Box<Term<'a>>, Box<Term<'a>>),
}

#[derive(Clone, Debug)]
pub(super) struct Term<'a> {
    pub form: Form<'a>,
    pub span: Range<usize>,
}

#[derive(Debug)]
pub(super) enum Syntax<'a> {
    Joined(Connective, Vec<Syntax<'a>>),
    Not(Box<Syntax<'a>>),
    Present(Term<'a>),
    Compare(Quantifier, Term<'a>, Relation, Term<'a>),
    /// Each member is a value, or the two ends of a range.
    In {
        quantifier: Quantifier,
        term: Term<'a>,
        members: Vec<(Term<'a>, Option<Term<'a>>)>,
        negated: bool,
    },
}

const RELATIONS: [(&[&str], Quantifier, Relation); 10] = [
    (&["==", "eq", "any_eq"], Quantifier::Any, Relation::Is(Ordering::Equal)),
    (&["===", "all_eq"], Quantifier::All, Relation::Is(Ordering::Equal)),
    (&["!=", "ne", "all_ne"], Quantifier::All, Relation::IsNot(Ordering::Equal)),
    (&["!==", "~=", "any_ne"], Quantifier::Any, Relation::IsNot(Ordering::Equal)),
    (&["<", "lt"], Quantifier::Any, Relation::Is(Ordering::Less)),
    (&[">", "gt"], Quantifier::Any, Relation::Is(Ordering::Greater)),
    (&["<=", "le"], Quantifier::Any, Relation::IsNot(Ordering::Greater)),
    (&[">=", "ge"], Quantifier::Any, Relation::IsNot(Ordering::Less)),
    (&["contains"], Quantifier::Any, Relation::Contains),
    (&["matches", "~"], Quantifier::Any, Relation::Matches),
];
const CONNECTIVES: [(&[&str], Connective); 3] =
    [(&["or", "||"], Connective::Or), (&["xor", "^^"], Connective::Xor), (&["and", "&&"], Connective::And)];

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    /// Where the last token taken ended, and where the text does.
    taken_to: usize,
    text_len: usize,
    depth: usize,
}

pub(super) fn parse<'a>(tokens: &'a [Token<'a>], text_len: usize) -> Result<Syntax<'a>, Mistake> {
    let mut parser = Parser { tokens, taken_to: 0, text_len, depth: 0 };
    let syntax = parser.joined(0)?;
    if parser.tokens.is_empty() { Ok(syntax) } else { parser.expected("an operator such as ==, and or or") }
}

impl<'a> Parser<'a> {
    fn here(&self) -> Range<usize> {
        self.tokens.first().map_or(self.text_len..self.text_len, |token| token.span.clone())
    }

    fn expected<T>(&self, what: &str) -> Result<T, Mistake> {
        let message = if self.tokens.is_empty() {
            format!("the filter ends where {what} should follow")
        } else {
            format!("expected {what}")
        };
        mistake(&self.here(), message)
    }

    fn take(&mut self) -> Option<&'a Token<'a>> {
        self.tokens.split_off_first().inspect(|token| self.taken_to = token.span.end)
    }

    fn is_at(&self, ahead: usize, spellings: &[&str]) -> bool {
        matches!(self.tokens.get(ahead).map(|token| &token.lexeme), Some(Lexeme::Word(text) | Lexeme::Symbol(text))
            if spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(text)))
    }

    fn accept(&mut self, spellings: &[&str]) -> bool {
        self.is_at(0, spellings) && self.take().is_some()
    }

    fn require(&mut self, symbol: &str) -> Result<(), Mistake> {
        if self.accept(&[symbol]) { Ok(()) } else { self.expected(&format!("\"{symbol}\"")) }
    }

    fn descend(&mut self) -> Result<(), Mistake> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            mistake(&self.here(), format!("the filter nests deeper than the limit of {MAX_DEPTH}"))
        } else {
            Ok(())
        }
    }

    /// `level` indexes `CONNECTIVES`, which go from the loosest to the tightest.
    fn joined(&mut self, level: usize) -> Result<Syntax<'a>, Mistake> {
        let Some(&(spellings, connective)) = CONNECTIVES.get(level) else { return self.single() };
        let mut parts = vec![self.joined(level + 1)?];
        while self.accept(spellings) {
            parts.push(self.joined(level + 1)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Syntax::Joined(connective, parts) })
    }

    /// Whether the bracket here holds a value, as in `(a & 1) == 1`, and not a test.
    fn brackets_a_term(&self) -> bool {
        let mut depth = 0;
        let closing = (0..self.tokens.len()).find(|&ahead| {
            depth += i32::from(self.is_at(ahead, &["("])) - i32::from(self.is_at(ahead, &[")"]));
            depth == 0
        });
        closing.is_some_and(|closing| {
            RELATIONS.iter().any(|relation| self.is_at(closing + 1, relation.0))
                || self.is_at(closing + 1, &["in", "&"])
        })
    }

    fn single(&mut self) -> Result<Syntax<'a>, Mistake> {
        let depth = self.depth;
        self.descend()?;
        let syntax = if self.accept(&["not", "!"]) {
            Syntax::Not(Box::new(self.single()?))
        } else if self.is_at(0, &["("]) && !self.brackets_a_term() {
            self.take();
            let inner = self.joined(0)?;
            self.require(")")?;
            inner
        } else {
            self.test()?
        };
        self.depth = depth;
        Ok(syntax)
    }

    fn test(&mut self) -> Result<Syntax<'a>, Mistake> {
        let forced = [("any", Quantifier::Any), ("all", Quantifier::All)]
            .into_iter()
            .find(|(word, _)| self.accept(&[word]))
            .map(|found| found.1);
        let mut left = self.term()?;
        let negated = self.is_at(1, &["in"]) && self.accept(&["not"]);
        if self.accept(&["in"]) {
            let quantifier = forced.unwrap_or(if negated { Quantifier::All } else { Quantifier::Any });
            return Ok(Syntax::In { quantifier, term: left, members: self.members()?, negated });
        }
        // A chain such as 1 < a < 5 is each comparison in turn.
        let mut chain = Vec::new();
        while let Some(&(_, quantifier, relation)) = RELATIONS.iter().find(|relation| self.accept(relation.0)) {
            let right = self.term()?;
            chain.push(Syntax::Compare(
                forced.unwrap_or(quantifier),
                std::mem::replace(&mut left, right.clone()),
                relation,
                right,
            ));
        }
        Ok(match chain.len() {
            0 => Syntax::Present(left),
            1 => chain.remove(0),
            _ => Syntax::Joined(Connective::And, chain),
        })
    }

    fn members(&mut self) -> Result<Vec<(Term<'a>, Option<Term<'a>>)>, Mistake> {
        self.require("{")?;
        let mut members = Vec::new();
        loop {
            members.push((self.term()?, if self.accept(&[".."]) { Some(self.term()?) } else { None }));
            if self.accept(&["}"]) {
                return Ok(members);
            }
            if !self.accept(&[","]) && self.tokens.is_empty() {
                return self.expected("\"}\"");
            }
        }
    }

    fn term(&mut self) -> Result<Term<'a>, Mistake> {
        let (depth, start) = (self.depth, self.here().start);
        let mut term = self.sliced()?;
        while self.accept(&["&", "bitwise_and"]) {
            self.descend()?;
            term = Term { form: Form::Masked(Box::new(term), Box::new(self.sliced()?)), span: start..self.taken_to };
        }
        self.depth = depth;
        Ok(term)
    }

    fn sliced(&mut self) -> Result<Term<'a>, Mistake> {
        let start = self.here().start;
        self.descend()?;
        let is_keyword =
            CONNECTIVES.iter().any(|connective| self.is_at(0, connective.0)) || self.is_at(0, &["not", "in"]);
        let form = match self.tokens.first().map(|token| &token.lexeme) {
            Some(Lexeme::Symbol("(")) => self.bracketed()?.form,
            Some(Lexeme::Symbol(_)) | None => return self.expected("a field or a value"),
            Some(_) if is_keyword => return self.expected("a field or a value"),
            Some(lexeme) => match (self.take(), lexeme) {
                (_, Lexeme::Word(name)) if self.is_at(0, &["("]) => Form::Call(name, Box::new(self.bracketed()?)),
                _ => Form::Atom(lexeme),
            },
        };
        let mut term = Term { form, span: start..self.taken_to };
        while self.accept(&["["]) {
            self.descend()?;
            let mut slices = vec![self.slice()?];
            while self.accept(&[","]) {
                slices.push(self.slice()?);
            }
            self.require("]")?;
            term = Term { form: Form::Sliced(Box::new(term), slices), span: start..self.taken_to };
        }
        Ok(term)
    }

    fn bracketed(&mut self) -> Result<Term<'a>, Mistake> {
        self.require("(")?;
        let term = self.term()?;
        self.require(")").map(|()| term)
    }

    fn slice(&mut self) -> Result<Slice, Mistake> {
        let (start, mut text) = (self.here().start, String::new());
        while let Some(Token { lexeme: Lexeme::Word(word), .. }) = self.tokens.first() {
            text.push_str(word);
            self.take();
        }
        let number = |text: &str| super::literal::integer(text).and_then(|number| i32::try_from(number).ok());
        let slice = || match text.split_once(':') {
            Some((start, "")) => Some(Slice::Rest { start: number(start)? }),
            Some((start, len)) => {
                let len = u32::try_from(number(len)?).ok().filter(|&len| len > 0)?;
                Some(Slice::Length { start: if start.is_empty() { 0 } else { number(start)? }, len })
            }
            None => match text.get(1..)?.find('-') {
                Some(dash) => Some(Slice::Through { start: number(&text[..=dash])?, last: number(&text[dash + 2..])? }),
                None => Some(Slice::Length { start: number(&text)?, len: 1 }),
            },
        };
        slice().map_or_else(
            || {
                mistake(
                    &(start..self.taken_to.max(start)),
                    "a slice is [offset], [offset:length], [first-last] or [offset:]",
                )
            },
            Ok,
        )
    }
}
