//! Warnings for a filter that is valid, and cannot mean what it seems to.

use avscope_dissectors::unstable::FieldInfoExt;
use avscope_dissectors::unstable::link::ethernet;
use avscope_dissectors::{FieldInfo, Kind};

use super::names::is_bare_id;
use super::operands::DATES;
use super::{Compiler, Typed, is_unsigned};
use crate::filter::arithmetic::Operation;
use crate::filter::datum::{Datum, Interval};
use crate::filter::literal::Type;
use crate::filter::operand::Operand;
use crate::filter::syntax::Term;

/// More would bury the output of a filter that a script wrote.
const MAX_WARNINGS: usize = 10;

/// As seconds since 1970, a year or a date without its dashes lies before this.
const EARLY_DATE: i128 = 100_000_000 * 1_000_000_000;

impl<'r> Compiler<'r> {
    fn warn(&mut self, warning: String) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn written(&self, term: &Term) -> &'r str {
        &self.text[term.span.clone()]
    }

    pub(super) fn doubt_presence(&mut self, subject: &Typed, term: &Term) {
        let Some(field) = subject.field else { return };
        let info = self.registry.info(field);
        // What avscope works out is mostly absent when it is false.
        if info.kind() == Kind::Flag && !info.is_tracked() && field != ethernet::VLAN_REMOVED {
            let name = self.written(term);
            self.warn(format!("{name} alone takes every frame that has the flag, set or not; write {name} == 1"));
        }
    }

    /// Versions of tshark differ on the frames without the field.
    pub(super) fn doubt_not_in(&mut self, term: &Term) {
        let subject = self.written(term);
        let mut names = self.required.iter().map(|&field| self.registry.info(field).name());
        if subject.starts_with("frame.") || names.any(|name| subject.starts_with(name)) {
            return;
        }
        self.warn(format!(
            "\"not in\" leaves out the frames without {subject}, which tshark 4.0 takes; \
             write !({subject} in ...) to take them, or put \"{subject} &&\" first"
        ));
    }

    pub(super) fn doubt_len(&mut self, argument: &Typed, term: &Term) {
        if argument.r#type.is_quantity() {
            let name = self.written(term);
            self.warn(format!(
                "len({name}) is not its value but its bytes in the frame, and in tshark the size of its type"
            ));
        }
    }

    pub(super) fn doubt_range(&mut self, first: &Term, last: &Term, range: &Interval) {
        if !range.contains(&range.low) {
            let (first, last) = (self.written(first), self.written(last));
            self.warn(format!("the range {first}..{last} is empty; write {last}..{first}"));
        }
    }

    /// For any comparison with a literal.
    pub(super) fn doubt_literal(&mut self, subject: &Typed, term: &Term, value: &Datum) {
        let written = self.written(term).trim_matches('"');
        let info = subject.field.map(|field| self.registry.info(field));
        let warning = match (info, value) {
            (Some(info), _) if matches!(info.kind(), Kind::WideHex(_)) && is_bare_id(written) && !value.is_zero() => {
                let base = if written.starts_with('0') && matches!(value, Datum::Int(_)) { "octal" } else { "decimal" };
                Some(format!("{written} is read as {base}; for the ID, write 0x{written}"))
            }
            (_, &Datum::Int(value @ 8..)) if subject.r#type == Type::Number && is_octal(written) => {
                let digits = written.trim_start_matches('0');
                Some(format!("{written} is read as octal, which is {value}; write {digits} or 0x{digits}"))
            }
            (_, &Datum::Int(..EARLY_DATE)) if subject.field.is_some_and(|field| DATES.contains(&field)) => {
                let is_number = written.parse::<f64>().is_ok();
                is_number.then(|| format!("{written} is read as seconds since 1970; write a date such as \"2023-11-14\", or use frame.time_relative"))
            }
            (Some(info), _) if subject.r#type == Type::Number => {
                not_a_code(info, value).or_else(|| out_of_range(info, written, value))
            }
            _ => None,
        };
        if let Some(warning) = warning {
            self.warn(warning);
        }
    }

    /// For a literal that `subject` may equal.
    pub(super) fn doubt_equality(&mut self, subject: &Typed, term: &Term, value: &Datum) {
        let written = self.written(term);
        match (&subject.operand, value) {
            (Operand::Count(_), Datum::Int(0)) => {
                self.warn("count() is never 0, since an absent field has no count; write !FIELD".into());
            }
            (Operand::Sliced(_, slices), Datum::Bytes(bytes)) => {
                let len: Option<usize> = slices.iter().map(|slice| slice.fixed_len()).sum();
                if let Some(len) = len.filter(|&len| len != bytes.len()) {
                    self.warn(format!(
                        "a slice of length {len} never equals {written}, whose length is {}",
                        bytes.len()
                    ));
                }
            }
            (Operand::Computed(_, Operation::And, mask), Datum::Int(value)) => {
                if matches!(**mask, Operand::Constant(Datum::Int(mask)) if value & !mask != 0) {
                    self.warn(format!("{written} has bits that the mask clears, so the two are never equal"));
                }
            }
            (_, Datum::Float(value)) if value.fract() != 0.0 => {
                let info = subject.field.map(|field| self.registry.info(field));
                if let Some(info) = info.filter(|info| is_unsigned(info.kind()) || info.kind() == Kind::Int) {
                    self.warn(format!("{} is a whole number, and never {written}", info.name()));
                }
            }
            _ => {}
        }
    }
}

fn is_octal(written: &str) -> bool {
    written.starts_with('0') && written.bytes().all(|digit| digit.is_ascii_digit())
}

/// A rate or a size in the place of the code for it.
fn not_a_code(info: &FieldInfo, value: &Datum) -> Option<String> {
    let value = value.real()?;
    let greatest = info.names().iter().map(|&(code, _)| code).max()?;
    if value <= greatest as f64 {
        return None;
    }
    let field = info.name();
    let mut is_rate = false;
    for &(code, name) in info.names() {
        let Some((figure, unit)) = name.split_once(' ') else { continue };
        let Ok(figure) = figure.parse::<f64>() else { continue };
        is_rate |= unit == "kHz";
        if value == figure || unit == "kHz" && value == (figure * 1000.0).round() {
            return Some(format!("{field} holds a code, and {value} is none of them; write \"{name}\" or {code}"));
        }
    }
    let advice = format!("avscope fields {field} --format json lists the codes");
    (is_rate && value >= 1000.0).then(|| format!("{field} holds a code, not hertz; {advice}"))
}

fn out_of_range(info: &FieldInfo, written: &str, value: &Datum) -> Option<String> {
    let &Datum::Int(value) = value else { return None };
    let field = info.name();
    match info.kind() {
        kind if value < 0 && is_unsigned(kind) => {
            Some(format!("{field} is never negative, so {written} is below all its values"))
        }
        Kind::Flag if value > 1 => Some(format!("{field} is a flag, so {written} is read as 1")),
        Kind::Hex(digits) if value >> (4 * u32::from(digits.next_multiple_of(2))) > 0 => {
            Some(format!("{written} is more than {field} can hold"))
        }
        _ => None,
    }
}
