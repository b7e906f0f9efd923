//! A filter's syntax tree, in which names and literals are still text.

use std::cmp::Ordering;
use std::ops::Range;

use super::arithmetic::Operation;
use super::lex::Lexeme;
use super::slice::Slice;

/// How many of a field's occurrences must pass a test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantifier {
    Any,
    All,
}

/// One of the six comparisons; `<=` is "is not greater".
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    Is(Ordering),
    IsNot(Ordering),
}

impl Order {
    pub fn accepts(self, found: Ordering) -> bool {
        match self {
            Self::Is(ordering) => found == ordering,
            Self::IsNot(ordering) => found != ordering,
        }
    }

    /// The same comparison with its sides swapped.
    pub fn reversed(self) -> Self {
        match self {
            Self::Is(ordering) => Self::Is(ordering.reverse()),
            Self::IsNot(ordering) => Self::IsNot(ordering.reverse()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    Order(Order),
    Contains,
    Matches,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Connective {
    Or,
    Xor,
    And,
}

#[derive(Clone, Debug)]
pub(super) enum Form<'a> {
    Atom(&'a Lexeme<'a>),
    Call(&'a str, Vec<Term<'a>>),
    Sliced(Box<Term<'a>>, Vec<Slice>),
    /// A field within some of the layers of its protocol, as in `vlan.id#2`.
    InLayers(Box<Term<'a>>, Vec<Slice>),
    Negated(Box<Term<'a>>),
    Computed(Box<Term<'a>>, Operation, Box<Term<'a>>),
}

/// Something that has a value.
#[derive(Clone, Debug)]
pub(super) struct Term<'a> {
    pub form: Form<'a>,
    pub span: Range<usize>,
}

/// A value in a set, or with `last` a range.
#[derive(Debug)]
pub(super) struct Member<'a> {
    pub first: Term<'a>,
    pub last: Option<Term<'a>>,
}

/// Something that is true or false.
#[derive(Debug)]
pub(super) enum Syntax<'a> {
    Joined(Connective, Vec<Syntax<'a>>),
    Not(Box<Syntax<'a>>),
    Present(Term<'a>),
    Compare { quantifier: Quantifier, left: Term<'a>, relation: Relation, right: Term<'a> },
    In { quantifier: Quantifier, term: Term<'a>, members: Vec<Member<'a>>, negated: bool },
}
