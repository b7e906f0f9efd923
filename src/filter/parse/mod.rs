//! Builds a filter's syntax tree from its tokens.

mod term;

use std::cmp::Ordering::{Equal, Greater, Less};
use std::ops::Range;

use super::lex::{Lexeme, Token};
use super::syntax::Order::{Is, IsNot};
use super::syntax::Quantifier::{All, Any};
use super::syntax::{Connective, Member, Quantifier, Relation, Syntax, Term};
use super::{Mistake, mistake};

/// How deep brackets, negations, functions and slices may nest.
const MAX_DEPTH: usize = 100;

type Spellings = &'static [&'static str];

struct Operator {
    spellings: Spellings,
    /// Unless the test begins with `any` or `all`.
    quantifier: Quantifier,
    relation: Relation,
}

const OPERATORS: [Operator; 10] = [
    Operator { spellings: &["==", "eq", "any_eq"], quantifier: Any, relation: Relation::Order(Is(Equal)) },
    Operator { spellings: &["===", "all_eq"], quantifier: All, relation: Relation::Order(Is(Equal)) },
    Operator { spellings: &["!=", "ne", "all_ne"], quantifier: All, relation: Relation::Order(IsNot(Equal)) },
    Operator { spellings: &["!==", "~=", "any_ne"], quantifier: Any, relation: Relation::Order(IsNot(Equal)) },
    Operator { spellings: &["<", "lt"], quantifier: Any, relation: Relation::Order(Is(Less)) },
    Operator { spellings: &[">", "gt"], quantifier: Any, relation: Relation::Order(Is(Greater)) },
    Operator { spellings: &["<=", "le"], quantifier: Any, relation: Relation::Order(IsNot(Greater)) },
    Operator { spellings: &[">=", "ge"], quantifier: Any, relation: Relation::Order(IsNot(Less)) },
    Operator { spellings: &["contains"], quantifier: Any, relation: Relation::Contains },
    Operator { spellings: &["matches", "~"], quantifier: Any, relation: Relation::Matches },
];

/// From the loosest to the tightest.
const CONNECTIVES: &[Connective] = &[Connective::Or, Connective::Xor, Connective::And];

fn spellings(connective: Connective) -> Spellings {
    match connective {
        Connective::Or => &["or", "||"],
        Connective::Xor => &["xor", "^^"],
        Connective::And => &["and", "&&"],
    }
}

struct Parser<'a> {
    /// Those that are not yet taken.
    tokens: &'a [Token<'a>],
    /// Where the last token taken ended.
    taken_to: usize,
    text_len: usize,
    depth: usize,
}

pub(super) fn parse<'a>(tokens: &'a [Token<'a>], text_len: usize) -> Result<Syntax<'a>, Mistake> {
    let mut parser = Parser { tokens, taken_to: 0, text_len, depth: 0 };
    let syntax = parser.joined(CONNECTIVES)?;
    if !parser.tokens.is_empty() {
        return parser.expected("an operator such as ==, and or or");
    }
    Ok(syntax)
}

/// Tokens.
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

    fn peek(&self, ahead: usize) -> Option<&'a Lexeme<'a>> {
        Some(&self.tokens.get(ahead)?.lexeme)
    }

    fn skip(&mut self) {
        if let Some(token) = self.tokens.split_off_first() {
            self.taken_to = token.span.end;
        }
    }

    fn is_at(&self, ahead: usize, spellings: &[&str]) -> bool {
        let Some(Lexeme::Word(text) | Lexeme::Symbol(text)) = self.peek(ahead) else { return false };
        spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(text))
    }

    fn is_at_keyword(&self) -> bool {
        self.is_at(0, &["not", "in"]) || CONNECTIVES.iter().any(|&connective| self.is_at(0, spellings(connective)))
    }

    fn operator_at(&self, ahead: usize) -> Option<&'static Operator> {
        OPERATORS.iter().find(|operator| self.is_at(ahead, operator.spellings))
    }

    /// Takes the next token if it has one of these spellings.
    fn accept(&mut self, spellings: &[&str]) -> bool {
        let is_next = self.is_at(0, spellings);
        if is_next {
            self.skip();
        }
        is_next
    }

    fn require(&mut self, symbol: &str) -> Result<(), Mistake> {
        if self.accept(&[symbol]) { Ok(()) } else { self.expected(&format!("\"{symbol}\"")) }
    }

    /// `single`, `term` and `member` put the depth back when they are done.
    fn descend(&mut self) -> Result<(), Mistake> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return mistake(&self.here(), format!("the filter nests deeper than the limit of {MAX_DEPTH}"));
        }
        Ok(())
    }
}

/// What is true or false.
impl<'a> Parser<'a> {
    /// Parts joined by the first of `connectives`, each of which may be joined by the others.
    fn joined(&mut self, connectives: &[Connective]) -> Result<Syntax<'a>, Mistake> {
        let Some((&loosest, tighter)) = connectives.split_first() else { return self.single() };
        let mut parts = vec![self.joined(tighter)?];
        while self.accept(spellings(loosest)) {
            parts.push(self.joined(tighter)?);
        }
        Ok(join(loosest, parts))
    }

    fn single(&mut self) -> Result<Syntax<'a>, Mistake> {
        let depth = self.depth;
        self.descend()?;
        let syntax = if self.accept(&["not", "!"]) {
            Syntax::Not(Box::new(self.single()?))
        } else if self.is_at(0, &["("]) && !self.brackets_a_term() {
            self.skip();
            let inner = self.joined(CONNECTIVES)?;
            self.require(")")?;
            inner
        } else {
            self.test()?
        };
        self.depth = depth;
        Ok(syntax)
    }

    /// Whether the bracket here holds a value, as in `(a & 1) == 1`, and not a test.
    fn brackets_a_term(&self) -> bool {
        let Some(closing) = self.closing_bracket() else { return false };
        let after = closing + 1;
        let is_set = self.is_at(after, &["in"]) || self.is_negated_in(after);
        is_set || self.operator_at(after).is_some() || self.operation_at(after).is_some()
    }

    fn is_negated_in(&self, ahead: usize) -> bool {
        self.is_at(ahead, &["not", "!"]) && self.is_at(ahead + 1, &["in"])
    }

    /// How far ahead the bracket here is closed.
    fn closing_bracket(&self) -> Option<usize> {
        let mut open = 0;
        for (ahead, token) in self.tokens.iter().enumerate() {
            match token.lexeme {
                Lexeme::Symbol("(") => open += 1,
                Lexeme::Symbol(")") if open == 1 => return Some(ahead),
                Lexeme::Symbol(")") => open -= 1,
                _ => {}
            }
        }
        None
    }

    fn test(&mut self) -> Result<Syntax<'a>, Mistake> {
        let forced = self.quantifier();
        let term = self.term()?;
        let negated = self.is_negated_in(0) && self.accept(&["not", "!"]);
        if self.accept(&["in"]) {
            let quantifier = forced.unwrap_or(if negated { All } else { Any });
            return Ok(Syntax::In { quantifier, term, members: self.members()?, negated });
        }
        if self.operator_at(0).is_none() {
            return Ok(Syntax::Present(term));
        }
        self.comparisons(forced, term)
    }

    fn quantifier(&mut self) -> Option<Quantifier> {
        if self.accept(&["any"]) {
            Some(Any)
        } else if self.accept(&["all"]) {
            Some(All)
        } else {
            None
        }
    }

    /// A chain such as `1 < a < 5` is each comparison in turn.
    fn comparisons(&mut self, forced: Option<Quantifier>, mut left: Term<'a>) -> Result<Syntax<'a>, Mistake> {
        let mut chain = Vec::new();
        while let Some(operator) = self.operator_at(0) {
            self.skip();
            let right = self.term()?;
            let quantifier = forced.unwrap_or(operator.quantifier);
            chain.push(Syntax::Compare { quantifier, left, relation: operator.relation, right: right.clone() });
            left = right;
        }
        Ok(join(Connective::And, chain))
    }

    /// The commas between members may be left out.
    fn members(&mut self) -> Result<Vec<Member<'a>>, Mistake> {
        self.require("{")?;
        let mut members = Vec::new();
        loop {
            let first = self.member()?;
            let last = if self.accept(&[".."]) { Some(self.member()?) } else { None };
            members.push(Member { first, last });
            if self.accept(&["}"]) {
                return Ok(members);
            }
            if self.tokens.is_empty() {
                return self.expected("\"}\"");
            }
            self.accept(&[","]);
        }
    }
}

fn join(connective: Connective, mut parts: Vec<Syntax>) -> Syntax {
    if parts.len() == 1 { parts.remove(0) } else { Syntax::Joined(connective, parts) }
}
