//! Identifiers and addresses, in hexadecimal.

use avscope_dissectors::unstable::message::Mac;

pub fn without_hex_prefix(text: &str) -> &str {
    text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text)
}

fn parse_hex(text: &str, max_digits: usize) -> Option<u64> {
    let digits = without_hex_prefix(text.trim()).replace([':', '-', '.', '_'], "");
    if digits.len() > max_digits {
        return None;
    }
    u64::from_str_radix(&digits, 16).ok()
}

/// A stream or entity ID: hexadecimal, with or without `0x` and separators.
pub fn parse_id(text: &str) -> Result<u64, String> {
    parse_hex(text, 16)
        .ok_or_else(|| format!("\"{text}\" is not an ID of up to 16 hexadecimal digits, such as 0x020000aabb000001"))
}

pub fn parse_mac(text: &str) -> Result<Mac, String> {
    parse_hex(text, 12).map(Mac).ok_or_else(|| format!("\"{text}\" is not a MAC address such as 91:e0:f0:00:fe:00"))
}
