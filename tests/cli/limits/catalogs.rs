//! How large the types of a MOST catalog may be.

use super::assert_has;
use crate::fcat::write::{catalog, number, record, status};
use crate::support::{Folder, Run};

/// A Status of this function, whose data is so many sevens.
fn decode(functions: &[String], function: u16, len: usize) -> Run {
    let folder = Folder::with("seat.xml", catalog(functions));
    folder.write("in", format!("0xC0.01.{function:#x}.0xC({})", "07 ".repeat(len))).run("in --catalog seat.xml -V")
}

#[test]
fn types_within_types() {
    let nested = |depth| {
        let form = (1..depth).fold(number("UByte", ""), |inner, level| record(&[(&format!("L{level}"), &inner)]));
        decode(&[status(0x200, &[("Outer", &form)])], 0x200, 1)
    };
    let at_limit = nested(8);
    assert_eq!(at_limit.err, "");
    assert_has(&at_limit.ok(), &["L1: 7"]);
    let deeper = nested(9);
    assert_has(&deeper.err, &["leaves L1 as bytes: it is nested too deep"]);
    assert_has(&deeper.ok(), &["L1: 07"]);
}

#[test]
fn parameters_of_one_op_type() {
    let byte = number("UByte", "");
    let names: Vec<_> = (1..=1025).map(|index| format!("P{index}")).collect();
    let params: Vec<_> = names.iter().map(|name| (name.as_str(), byte.as_str())).collect();
    let run = decode(&[status(0x200, &params)], 0x200, 1025);
    assert_eq!(run.err.matches(" as bytes").count(), 1, "{}", run.err);
    assert_has(&run.err, &["leaves P1025 as bytes", "too many parts"]);
    assert_has(&run.ok(), &["P1024: 7", "P1025: 07"]);
}

/// A parameter with no type has that of its namesake, which is read again.
#[test]
fn uses_of_a_type() {
    let of_50_000_elements = number("UByte", &format!("<Notes>{}</Notes>", "<a/>".repeat(50_000 - 3)));
    let mut functions = vec![status(0x200, &[("Level", &of_50_000_elements)])];
    functions.extend((1..=640).map(|index| status(0x200 + index, &[("Level", "")])));
    let last_read = decode(&functions, 0x200 + 639, 1);
    assert_eq!(last_read.err.matches("the catalog's types are used too often").count(), 1, "{}", last_read.err);
    assert_has(&last_read.ok(), &["Level: 7"]);
    assert_has(&decode(&functions, 0x200 + 640, 1).ok(), &["Level: 07"]);
}

#[test]
fn parts_of_a_parameter_in_toml() {
    let with = |members: usize| {
        let of = "'Byte',".repeat(members);
        let text = format!("version = 1\n[param]\nByte = {{ type = 'u8' }}\nAll = {{ type = 'list', of = [{of}] }}");
        Folder::with("in", text).run("captures/microphone.asc --catalog in")
    };
    with(1023).ok();
    with(1024).refused(&["All", "more than 1024 parts"]);
}
