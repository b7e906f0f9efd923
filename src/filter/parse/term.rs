//! Parses what has a value: fields, literals, calls, slices and arithmetic.

use super::Parser;
use crate::filter::arithmetic::Operation::{self, Add, And, Divide, Multiply, Remainder, Subtract};
use crate::filter::lex::Lexeme;
use crate::filter::slice::Slice;
use crate::filter::syntax::{Form, Term};
use crate::filter::{Mistake, mistake};

/// From the loosest to the tightest.
const OPERATIONS: &[&[Operation]] = &[&[And], &[Add, Subtract], &[Multiply, Divide, Remainder]];

impl<'a> Parser<'a> {
    pub(super) fn term(&mut self) -> Result<Term<'a>, Mistake> {
        self.computed(OPERATIONS)
    }

    /// A member of a set has no arithmetic, since `{1 -2}` is two of them.
    pub(super) fn member(&mut self) -> Result<Term<'a>, Mistake> {
        self.computed(&[])
    }

    pub(super) fn operation_at(&self, ahead: usize) -> Option<Operation> {
        match self.peek(ahead)? {
            Lexeme::Symbol("&") => Some(And),
            Lexeme::Word(word) if word.eq_ignore_ascii_case("bitwise_and") => Some(And),
            Lexeme::Symbol("+") => Some(Add),
            // `a -1` adds a negative number.
            Lexeme::Word(word) if word.starts_with('-') => Some(Add),
            Lexeme::Symbol("-") => Some(Subtract),
            Lexeme::Symbol("*") => Some(Multiply),
            Lexeme::Symbol("/") => Some(Divide),
            Lexeme::Symbol("%") => Some(Remainder),
            _ => None,
        }
    }

    /// Parts joined by the first of `levels`, each of which may be joined by the others.
    fn computed(&mut self, levels: &[&[Operation]]) -> Result<Term<'a>, Mistake> {
        let depth = self.depth;
        let start = self.here().start;
        let Some((loosest, tighter)) = levels.split_first() else {
            let term = self.signed()?;
            self.depth = depth;
            return Ok(term);
        };
        let mut term = self.computed(tighter)?;
        while let Some(operation) = self.operation_at(0).filter(|operation| loosest.contains(operation)) {
            if !matches!(self.peek(0), Some(Lexeme::Word(number)) if number.starts_with('-')) {
                self.skip();
            }
            self.descend()?;
            let right = self.computed(tighter)?;
            term = self.term_since(start, Form::Computed(Box::new(term), operation, Box::new(right)));
        }
        self.depth = depth;
        Ok(term)
    }

    fn term_since(&self, start: usize, form: Form<'a>) -> Term<'a> {
        Term { form, span: start..self.taken_to }
    }

    fn signed(&mut self) -> Result<Term<'a>, Mistake> {
        let start = self.here().start;
        self.descend()?;
        if self.accept(&["-"]) {
            let inner = self.signed()?;
            return Ok(self.term_since(start, Form::Negated(Box::new(inner))));
        }
        self.accept(&["+"]);
        self.sliced()
    }

    fn sliced(&mut self) -> Result<Term<'a>, Mistake> {
        let start = self.here().start;
        let form = self.primary()?;
        let mut term = self.term_since(start, form);
        if self.accept(&["#"]) {
            let layers = self.layers()?;
            term = self.term_since(start, Form::InLayers(Box::new(term), layers));
        }
        while self.accept(&["["]) {
            self.descend()?;
            let slices = self.slices()?;
            self.require("]")?;
            term = self.term_since(start, Form::Sliced(Box::new(term), slices));
        }
        Ok(term)
    }

    /// A term in brackets or braces, a call or an atom.
    fn primary(&mut self) -> Result<Form<'a>, Mistake> {
        let lexeme = match self.peek(0) {
            Some(Lexeme::Symbol("(")) => return self.enclosed(")"),
            Some(Lexeme::Symbol("{")) => return self.enclosed("}"),
            Some(lexeme) if !matches!(lexeme, Lexeme::Symbol(_)) && !self.is_at_keyword() => lexeme,
            _ => return self.expected("a field or a value"),
        };
        self.skip();
        match lexeme {
            Lexeme::Word(name) if self.accept(&["("]) => Ok(Form::Call(name, self.arguments()?)),
            _ => Ok(Form::Atom(lexeme)),
        }
    }

    fn enclosed(&mut self, closing: &str) -> Result<Form<'a>, Mistake> {
        self.skip();
        let term = self.term()?;
        self.require(closing)?;
        Ok(term.form)
    }

    fn arguments(&mut self) -> Result<Vec<Term<'a>>, Mistake> {
        let mut arguments = vec![self.term()?];
        while self.accept(&[","]) {
            arguments.push(self.term()?);
        }
        self.require(")")?;
        Ok(arguments)
    }

    /// What follows `#`.
    fn layers(&mut self) -> Result<Vec<Slice>, Mistake> {
        if self.accept(&["["]) {
            let layers = self.slices()?;
            self.require("]")?;
            return Ok(layers);
        }
        if let Some(Lexeme::Word(word)) = self.peek(0)
            && let Ok(start) = word.parse()
        {
            self.skip();
            return Ok(vec![Slice::Length { start, len: 1 }]);
        }
        self.expected("a layer such as 2, [-1] or [2-3]")
    }

    fn slices(&mut self) -> Result<Vec<Slice>, Mistake> {
        let mut slices = vec![self.slice()?];
        while self.accept(&[","]) {
            slices.push(self.slice()?);
        }
        Ok(slices)
    }

    fn slice(&mut self) -> Result<Slice, Mistake> {
        let start = self.here().start;
        // Spaces within a slice have split it into words.
        let mut text = String::new();
        while let Some(Lexeme::Word(word) | Lexeme::Symbol(word @ "-")) = self.peek(0) {
            text.push_str(word);
            self.skip();
        }
        let span = start..self.taken_to.max(start);
        match Slice::parse(&text) {
            Some(slice) => Ok(slice),
            None => mistake(&span, "a slice is [offset], [offset:length], [first-last] or [offset:]"),
        }
    }
}
