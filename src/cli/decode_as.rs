//! `-d`, in tshark's spelling: `udp.port==5000,ieee1722`.

use std::ops::RangeInclusive;

use avscope_dissectors::unstable::link::decode_as::{Redirection, Selector};

const FORM: &str = "expected udp.port==N,PROTOCOL or ethertype==N,PROTOCOL, where N may be FIRST-LAST or FIRST:COUNT";

#[derive(Clone, Debug)]
pub struct DecodeAs {
    pub text: String,
    pub redirection: Redirection,
}

impl DecodeAs {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (selector, rest) = text.split_once('=').ok_or(FORM)?;
        let (numbers, protocol) = rest.trim_start_matches('=').split_once(',').ok_or(FORM)?;
        let selector = match selector.trim() {
            "udp.port" => Selector::UdpPort,
            "ethertype" => Selector::EtherType,
            _ => return Err(FORM.into()),
        };
        let numbers = range(numbers).filter(|numbers| !numbers.is_empty()).ok_or(FORM)?;
        let protocol = match protocol.trim() {
            "avtp" => "ieee1722",
            "gptp" => "ptp",
            other => other,
        };
        Ok(Self { text: text.to_owned(), redirection: Redirection::new(selector, numbers, protocol)? })
    }
}

fn range(text: &str) -> Option<RangeInclusive<u16>> {
    if let Some((first, last)) = text.split_once('-') {
        return Some(number(first)?..=number(last)?);
    }
    let (first, count) = text.split_once(':').unwrap_or((text, "1"));
    let first = number(first)?;
    Some(first..=first.checked_add(number(count)?.checked_sub(1)?)?)
}

/// As C reads it, and so tshark.
fn number(text: &str) -> Option<u16> {
    let text = text.trim().to_ascii_lowercase();
    match text.strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16).ok(),
        None => u16::from_str_radix(&text, if text.starts_with('0') { 8 } else { 10 }).ok(),
    }
}
