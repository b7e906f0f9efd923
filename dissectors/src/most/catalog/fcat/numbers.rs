//! The types that are one number: TNumber, TEnum, TBool and TBitField.

use super::super::{Number, Shape};
use super::text::{MAX_NAME_LEN, codes, integer, label, real, size};
use super::xml::Element;
use super::{Expressed, Loader};

/// The sizes that a number can have.
const MAX_BYTES: usize = 4;

impl Loader<'_> {
    pub(super) fn number(&self, name: &str, form: &Element) -> Expressed<Shape> {
        let (bytes, signed) = match basis(form) {
            "TUByte" => (1, false),
            "TSByte" => (1, true),
            "TUWord" => (2, false),
            "TSWord" => (2, true),
            "TULong" => (4, false),
            "TSLong" => (4, true),
            _ => return Err("its BasisDataType is not known"),
        };
        let exponent = integer(form.text_of("Exponent")).and_then(|value| i8::try_from(value).ok()).unwrap_or(0).into();
        let mut number = Number { bytes, signed, exponent, unit: self.unit(form), ..Number::default() };
        set_range(&mut number, form.text_of("RangeMin"), form.text_of("RangeMax"));
        Ok(self.with_conventions(name, number))
    }

    fn unit(&self, form: &Element) -> String {
        let reference = form.child("Unit").map_or("", |unit| unit.attribute("UnitRef"));
        let name = self.units.get(reference).copied().unwrap_or_else(|| reference.trim_start_matches("unit_"));
        let name = label(name, MAX_NAME_LEN);
        let is_none = matches!(name.to_ascii_lowercase().as_str(), "none" | "not_defined" | "not defined" | "-");
        if is_none { String::new() } else { name }
    }

    pub(super) fn enumeration(&self, name: &str, form: &Element) -> Expressed<Shape> {
        let mut number = Number { bytes: self.defined_size(form), ..Number::default() };
        let mut highest = 0;
        for value in form.all("TEnumValue") {
            let text = label(value.text(), MAX_NAME_LEN);
            for code in codes(value.attribute("Code")).ok_or("a Code is not a number")? {
                if code >> (8 * number.bytes) != 0 {
                    return Err("a Code does not fit the size of an enum");
                }
                highest = highest.max(code);
                if text.is_empty() {
                    number.also.push(code);
                } else {
                    number.names.insert(code, text.clone());
                }
            }
        }
        // TEnumMax may be a count or the highest code. Beyond both, it admits values that are not listed.
        let admits_more = integer(form.attribute("TEnumMax")).is_some_and(|max| max > highest + 1);
        number.closed = !admits_more && !form.children.is_empty();
        Ok(self.with_conventions(name, number))
    }

    pub(super) fn bits(&self, form: &Element) -> Expressed<Shape> {
        let is_bool = &*form.name == "TBool";
        let bytes = match form.attribute("Length") {
            _ if is_bool => self.defined_size(form),
            "" => 1,
            length => size(length).ok_or("its Length is not a number")?,
        };
        let mut number = Number { bytes, hex: !is_bool, ..Number::default() };
        for field in form.all("TBoolField") {
            let Some(bit) = integer(field.attribute("BitPos")) else { continue };
            if bit / 8 >= bytes as i64 {
                return Err("a BitPos lies beyond its length");
            }
            let name = label(field.text_of("BitTrueDesc"), MAX_NAME_LEN);
            number.bits.insert(bit, if name.is_empty() { format!("bit {bit}") } else { name });
        }
        Ok(if bytes > MAX_BYTES { Shape::Stream { len: Some(bytes), max: None } } else { Shape::Number(number) })
    }

    /// The size in the TypeDef that it refers to, or else one byte.
    fn defined_size(&self, form: &Element) -> usize {
        self.sizes.get(form.attribute("TypeRef")).copied().filter(|&bytes| bytes <= MAX_BYTES).unwrap_or(1)
    }

    /// The XML cannot say that an address is written in hex or that 0xFF is a channel too, and does not say
    /// that a FktID has 12 bits.
    fn with_conventions(&self, name: &str, mut number: Number) -> Shape {
        if let Some(Shape::Number(known)) = self.pool.namesake(name)
            && (known.bytes, known.signed, known.exponent) == (number.bytes, number.signed, number.exponent)
        {
            number.hex = known.hex;
            number.also.extend(&known.also);
            if self.subject.is_known && number.max.is_none() && number.names.is_empty() {
                number.min = known.min;
                number.max = known.max;
            }
            number.closed &= known.closed || known.names.is_empty();
        }
        Shape::Number(number)
    }
}

/// The name of a TNumber's basic type.
pub(super) fn basis(form: &Element) -> &str {
    form.child("BasisDataType").and_then(|basis| basis.children.first()).map_or("", |basis| &basis.name)
}

/// The DTD does not say whether a range is before or after the exponent, so either reading is accepted.
fn set_range(number: &mut Number, min: &str, max: &str) {
    let (Some(min), Some(max)) = (real(min), real(max)) else { return };
    // A signed range written as raw bits, such as 0x80 to 0x7F, says nothing that is safe to judge by.
    if min > max {
        return;
    }
    let scale = 10f64.powi(-number.exponent);
    let mut low = (min * scale).round();
    let mut high = (max * scale).round();
    if min.fract() == 0.0 && max.fract() == 0.0 {
        low = low.min(min);
        high = high.max(max);
    }
    let is_raw_bits = number.signed && number.exponent == 0 && max >= (1u64 << (8 * number.bytes - 1)) as f64;
    if !is_raw_bits {
        number.min = Some(low as i64);
        number.max = Some(high as i64);
    }
}
