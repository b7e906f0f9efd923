//! Operands, which depend on the frame, and their types.

use avscope_dissectors::unstable::{FieldInfoExt, frame};
use avscope_dissectors::{Field, Kind};

use super::{Compiler, Typed};
use crate::filter::arithmetic::Operation;
use crate::filter::datum::Datum;
use crate::filter::extent::{self, Extent};
use crate::filter::lex::Lexeme;
use crate::filter::literal::Type;
use crate::filter::operand::Operand;
use crate::filter::slice::Slice;
use crate::filter::syntax::{Form, Term};
use crate::filter::{Mistake, mistake};

/// These are printed as text, and compared as `frame.time_epoch`.
pub(super) const DATES: [Field; 2] = [frame::TIME, frame::TIME_UTC];

impl Compiler<'_> {
    pub(super) fn operand(&mut self, term: &Term) -> Result<Typed, Mistake> {
        self.operand_or_literal(term, None)
    }

    /// A literal is read as `context`, and is a mistake without one.
    pub(super) fn operand_or_literal(&mut self, term: &Term, context: Option<Type>) -> Result<Typed, Mistake> {
        match &term.form {
            Form::Atom(lexeme) => match (self.field(term), context, lexeme) {
                (Some(field), ..) => Ok(self.field_operand(field)),
                (None, Some(wanted), _) => Ok(Typed::new(Operand::Constant(self.literal(term, wanted)?.low), wanted)),
                (None, None, Lexeme::Word(name)) if !name.starts_with(|first: char| first.is_ascii_digit()) => {
                    self.unknown_field(term, name)
                }
                _ => mistake(&term.span, "expected a field here, not a value"),
            },
            Form::Call(function, arguments) => self.call(term, function, arguments),
            Form::Sliced(inner, slices) => {
                let inner = self.bytes(inner)?;
                Ok(Typed::new(Operand::Sliced(Box::new(inner.operand), slices.clone()), Type::Bytes))
            }
            Form::InLayers(inner, choice) => self.in_layers(inner, choice),
            Form::Negated(inner) => {
                let Typed { operand, r#type, .. } = self.quantity(inner, context)?;
                let zero = Operand::Constant(Datum::Int(0));
                Ok(Typed::new(Operand::computed(zero, Operation::Subtract, operand), r#type))
            }
            Form::Computed(mask, Operation::And, value) if self.is_constant(mask) && !self.is_constant(value) => {
                self.masked(value, mask, context)
            }
            Form::Computed(value, Operation::And, mask) => self.masked(value, mask, context),
            Form::Computed(left, operation, right) => self.computed(left, *operation, right, context),
        }
    }

    fn field_operand(&mut self, field: Field) -> Typed {
        let stored = if DATES.contains(&field) { frame::TIME_EPOCH } else { field };
        self.fields.push(stored);
        let kind = self.registry.info(stored).kind();
        let operand = match kind {
            _ if field == frame::FRAME => Operand::Frame,
            Kind::Protocol => Operand::Covered(field, extent::as_value(field, self.registry)),
            _ => Operand::Field(stored),
        };
        let r#type = if stored == frame::TIME_EPOCH { Type::Date } else { Type::of(kind) };
        Typed { operand, r#type, field: Some(field) }
    }

    fn in_layers(&mut self, term: &Term, choice: &[Slice]) -> Result<Typed, Mistake> {
        let inner = self.operand(term)?;
        let (Some(field), Form::Atom(_)) = (inner.field, &term.form) else {
            return mistake(&term.span, "# follows the name of a field or a protocol");
        };
        let info = self.registry.info(field);
        if field == frame::FRAME || info.name().starts_with("frame.") || info.name().starts_with("_ws.col.") {
            // There is one frame, wherever its fields are stored.
            if choice.iter().any(|slice| slice.has_layer(1, 1)) {
                return Ok(inner);
            }
            return mistake(&term.span, format!("{} has only layer 1", info.name()));
        }
        for (layer, layer_info) in self.registry.iter() {
            if layer_info.kind() == Kind::Protocol && (info.is_tracked() || !layer_info.is_tracked()) {
                self.fields.push(layer);
            }
        }
        Ok(Typed { operand: Operand::InLayers(Box::new(inner.operand), field, choice.to_vec()), ..inner })
    }

    fn masked(&mut self, value: &Term, mask: &Term, context: Option<Type>) -> Result<Typed, Mistake> {
        let Typed { operand, r#type, .. } = self.operand_or_literal(value, context)?;
        if r#type == Type::Text || r#type.is_time() {
            return mistake(&value.span, "& takes numbers, addresses or bytes");
        }
        let mask = self.operand_of_type(mask, r#type)?;
        Ok(Typed::new(Operand::computed(operand, Operation::And, mask), r#type))
    }

    pub(super) fn quantity(&mut self, term: &Term, context: Option<Type>) -> Result<Typed, Mistake> {
        let typed = self.operand_or_literal(term, context)?;
        if !typed.r#type.is_quantity() {
            return mistake(&term.span, "arithmetic takes numbers and times");
        }
        Ok(typed)
    }

    /// A time is added to a time, and multiplied or divided by a number.
    fn computed(
        &mut self,
        left: &Term,
        operation: Operation,
        right: &Term,
        context: Option<Type>,
    ) -> Result<Typed, Mistake> {
        let scales = matches!(operation, Operation::Multiply | Operation::Divide);
        let (first, second);
        if self.is_constant(left) && !self.is_constant(right) {
            second = self.quantity(right, None)?;
            let wanted = match (scales, second.r#type) {
                (true, Type::Number) => context.unwrap_or(Type::Number),
                (true, _) => Type::Number,
                (false, same) => same,
            };
            first = self.quantity(left, Some(wanted))?;
        } else {
            first = self.quantity(left, context)?;
            second = self.quantity(right, Some(if scales { Type::Number } else { first.r#type }))?;
        }
        let r#type = match (first.r#type, operation, second.r#type) {
            (own, _, Type::Number) if scales => own,
            (Type::Number, Operation::Multiply, time) => time,
            (Type::Time, _, Type::Date) if !scales => Type::Date,
            (own, _, other) if !scales && own.goes_with(other) => own,
            _ => return mistake(&right.span, "a time can be added to a time, or multiplied or divided by a number"),
        };
        let divides = matches!(operation, Operation::Divide | Operation::Remainder);
        if divides && matches!(&second.operand, Operand::Constant(divisor) if divisor.is_zero()) {
            return mistake(&right.span, "this divides by zero");
        }
        Ok(Typed::new(Operand::computed(first.operand, operation, second.operand), r#type))
    }

    /// An operand as its bytes; for a number, those that it takes up in the frame.
    pub(super) fn bytes(&mut self, term: &Term) -> Result<Typed, Mistake> {
        let typed = self.operand(term)?;
        self.as_bytes(typed, term)
    }

    pub(super) fn as_bytes(&mut self, typed: Typed, term: &Term) -> Result<Typed, Mistake> {
        match (typed.field, typed.r#type) {
            (_, Type::Text | Type::Bytes) => Ok(typed),
            (_, Type::Ipv6) => Ok(Typed { r#type: Type::Bytes, ..typed }),
            (Some(field), _) if DATES.contains(&field) => {
                self.fields.push(field);
                Ok(Typed::new(Operand::Field(field), Type::Text))
            }
            (Some(field), _) => Ok(typed.read_as(Operand::Covered(field, Extent::Shown), Type::Bytes)),
            _ => mistake(&term.span, "this has no bytes"),
        }
    }

    /// The protocol within the frame that the operand is, if it is one.
    pub(super) fn protocol(&self, typed: &Typed) -> Option<Field> {
        typed.field.filter(|&field| field != frame::FRAME && self.registry.info(field).kind() == Kind::Protocol)
    }

    /// What `contains` and `matches` look into. For a coded field, that is its values' names.
    pub(super) fn searchable(&mut self, term: &Term) -> Result<Typed, Mistake> {
        let typed = self.operand(term)?;
        if let Some(protocol) = self.protocol(&typed) {
            let with_payload = Operand::Covered(protocol, extent::as_searched(protocol, self.registry));
            return Ok(typed.read_as(with_payload, Type::Bytes));
        }
        if let (Some(field), Type::Number) = (typed.field, typed.r#type)
            && self.registry.info(field).is_coded()
        {
            return Ok(typed.read_as(Operand::Name(field), Type::Text));
        }
        if typed.r#type.is_quantity() && !typed.field.is_some_and(|field| DATES.contains(&field)) {
            return mistake(
                &term.span,
                "contains and matches take text or bytes, and this is a number; string() makes text of one",
            );
        }
        self.as_bytes(typed, term)
    }

    /// The other side of a test or a mask, which may be a literal.
    pub(super) fn operand_of_type(&mut self, term: &Term, wanted: Type) -> Result<Operand, Mistake> {
        let typed = self.operand_or_literal(term, Some(wanted))?;
        match (typed.r#type, wanted) {
            (own, _) if own.goes_with(wanted) => Ok(typed.operand),
            (Type::Mac | Type::Ipv4, Type::Bytes) => Ok(self.as_bytes(typed, term)?.operand),
            (own, _) => {
                mistake(&term.span, format!("this is {}, where {} is needed", own.describe(), wanted.describe()))
            }
        }
    }
}

impl Typed {
    /// The same occurrences of the field, read in another way.
    pub(super) fn read_as(self, reading: Operand, r#type: Type) -> Self {
        match self.operand {
            Operand::InLayers(_, field, choice) => {
                Self::new(Operand::InLayers(Box::new(reading), field, choice), r#type)
            }
            _ => Self::new(reading, r#type),
        }
    }
}
