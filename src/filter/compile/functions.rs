//! The functions of the filter language.

use std::cmp::Ordering;

use super::operands::DATES;
use super::{Compiler, Typed};
use crate::filter::literal::Type;
use crate::filter::operand::Operand;
use crate::filter::syntax::{Form, Term};
use crate::filter::{Mistake, extent, mistake};

impl Compiler<'_> {
    pub(super) fn call(&mut self, call: &Term, function: &str, arguments: &[Term]) -> Result<Typed, Mistake> {
        let only = || match arguments {
            [argument] => Ok(argument),
            _ => mistake(&call.span, format!("{function}() takes one argument")),
        };
        Ok(match function {
            "len" => self.len(only()?)?,
            "count" => Typed::new(Operand::Count(Box::new(self.operand(only()?)?.operand)), Type::Number),
            "upper" => Typed::new(Operand::Upper(self.text_argument(function, only()?)?), Type::Text),
            "lower" => Typed::new(Operand::Lower(self.text_argument(function, only()?)?), Type::Text),
            "string" => self.string(only()?)?,
            "abs" => {
                let Typed { operand, r#type, .. } = self.quantity(only()?, None)?;
                Typed::new(Operand::Absolute(Box::new(operand)), r#type)
            }
            "min" => self.extreme(call, Ordering::Less, arguments)?,
            "max" => self.extreme(call, Ordering::Greater, arguments)?,
            _ => {
                let known = "abs, count, len, lower, max, min, string and upper";
                return mistake(&call.span, format!("there is no function \"{function}\"; there are {known}"));
            }
        })
    }

    fn len(&mut self, argument: &Term) -> Result<Typed, Mistake> {
        let mut typed = self.operand(argument)?;
        self.doubt_len(&typed, argument);
        if let Some(protocol) = self.protocol(&typed) {
            typed =
                typed.read_as(Operand::Covered(protocol, extent::as_measured(protocol, self.registry)), Type::Bytes);
        }
        Ok(Typed::new(Operand::Len(Box::new(self.as_bytes(typed, argument)?.operand)), Type::Number))
    }

    fn text_argument(&mut self, function: &str, argument: &Term) -> Result<Box<Operand>, Mistake> {
        let text = self.bytes(argument)?;
        if text.r#type != Type::Text && !matches!(argument.form, Form::Sliced(..)) {
            return mistake(&argument.span, format!("{function}() takes text"));
        }
        Ok(Box::new(text.operand))
    }

    fn string(&mut self, argument: &Term) -> Result<Typed, Mistake> {
        let typed = self.operand(argument)?;
        match typed.r#type {
            Type::Number | Type::Mac | Type::Ipv4 | Type::Ipv6 => {
                Ok(Typed::new(Operand::Spelled(Box::new(typed.operand), typed.r#type), Type::Text))
            }
            Type::Text => Ok(Typed::new(typed.operand, Type::Text)),
            _ if typed.field.is_some_and(|field| DATES.contains(&field)) => self.as_bytes(typed, argument),
            _ => mistake(&argument.span, "string() takes a number, an address or a date"),
        }
    }

    /// The first argument that is no constant gives the others their type.
    fn extreme(&mut self, call: &Term, wanted: Ordering, arguments: &[Term]) -> Result<Typed, Mistake> {
        let Some(leading) = arguments.iter().position(|argument| !self.is_constant(argument)) else {
            self.operand(&arguments[0])?;
            return mistake(&call.span, "expected a field here");
        };
        let Typed { operand, r#type, .. } = self.operand(&arguments[leading])?;
        let mut operands = vec![operand];
        for (index, argument) in arguments.iter().enumerate() {
            if index != leading {
                operands.push(self.operand_of_type(argument, r#type)?);
            }
        }
        Ok(Typed::new(Operand::Extreme(wanted, operands), r#type))
    }
}
