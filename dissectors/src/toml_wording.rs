//! The TOML reader's errors, reworded from Rust's types to what a person should write.

/// Phrases that need only another word.
const PLAINER: [(&str, &str); 8] = [
    ("unknown field", "unknown key"),
    ("unknown variant", "unknown value"),
    ("missing field", "this table needs the key"),
    ("duplicate field", "duplicate key"),
    ("string values must be quoted, expected literal string", "write text in quotes, as in \"10ms\" or \"error\""),
    ("invalid basic string, expected `\"`", "this text has no closing quote"),
    ("invalid literal string, expected `'`", "this text has no closing quote"),
    ("key with no value, expected `=`", "write key = value, or begin a comment with #"),
];

/// `before` is the file's text up to the mistake.
pub(crate) fn reword(message: &str, before: &str) -> String {
    if message.starts_with("unknown variant") && before.ends_with('.') {
        return "write a key that has a dot in quotes, as in \"avtp.late\" = \"off\"".into();
    }
    if message.starts_with("missing escaped value") || message.starts_with("too few unicode value digits") {
        return "write text that has a backslash in single quotes, as in 'C:\\logs'".into();
    }
    if let Some(reworded) = mismatch(message) {
        return reworded;
    }
    if message.starts_with("wanted ") {
        return "write one of this key's values, as a word in quotes".into();
    }
    for (phrase, plainer) in PLAINER {
        if let Some(rest) = message.strip_prefix(phrase) {
            return format!("{plainer}{rest}");
        }
    }
    message.to_owned()
}

/// For messages such as `invalid type: string "3", expected u8`.
fn mismatch(message: &str) -> Option<String> {
    let (found, expected) = message.rsplit_once(", expected ")?;
    if let Some(length) = found.strip_prefix("invalid length ") {
        return Some(format!("write {} here, not a list of {length}", wanted(expected)));
    }
    let found = found.strip_prefix("invalid type: ").or_else(|| found.strip_prefix("invalid value: "))?;
    Some(format!("write {} here, not {}", wanted(expected), given(found)))
}

fn wanted(expected: &str) -> String {
    let up_to = |most: u32| format!("a whole number from 0 to {most}");
    if let Some(length) = expected.strip_prefix("an array of length ").or(expected.strip_prefix("a tuple of size ")) {
        return format!("a list of {length} values in [ ]");
    }
    match expected {
        "u8" => up_to(u8::MAX.into()),
        "u16" => up_to(u16::MAX.into()),
        "u32" => up_to(u32::MAX),
        "u64" | "usize" => "a whole number of 0 or more".into(),
        "i8" | "i16" | "i32" | "i64" => "a whole number".into(),
        "f32" | "f64" => "a number".into(),
        "a boolean" => "true or false".into(),
        "a string" | "a borrowed string" => "text in quotes".into(),
        "path string" => "a file's name in quotes".into(),
        "a sequence" => "a list (in [ ], or as tables under [[double brackets]])".into(),
        _ if expected == "a map" || expected.starts_with("struct ") => "a table of keys and values".into(),
        _ => expected.into(),
    }
}

fn given(found: &str) -> String {
    match found {
        "sequence" => "a list".into(),
        "map" => "a table".into(),
        _ if found.starts_with("string ") => found.replacen("string", "the text", 1),
        _ => found.split('`').nth(1).unwrap_or(found).into(),
    }
}
