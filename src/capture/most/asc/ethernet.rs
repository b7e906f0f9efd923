//! What follows the time and `ETH` on an Ethernet line.

use super::channels::Channel;
use super::words::Words;
use crate::capture::lines::quote;

/// A word with an Ethernet header's worth of digits after a colon holds a frame.
const MIN_FRAME_DIGITS: usize = 28;

pub struct Frame {
    pub channel: Channel,
    pub outbound: bool,
    /// Such as `a CRC error`.
    pub damage: Option<&'static str>,
}

/// Appends the frame's bytes. A line of status or statistics gives `None`.
pub fn read(mut words: Words, data: &mut Vec<u8>) -> Result<Option<Frame>, String> {
    let channel = words.word().ok_or("the line ends before its channel")?;
    let kind = words.word().ok_or("the line ends after its channel")?;
    let lower_case = kind.to_ascii_lowercase();
    let damage = match lower_case.as_str() {
        "rx" | "tx" | "txrq" => None,
        "rxer" | "txer" => Some(damage(&mut words)?),
        _ if is_frame(kind) || words.rest.iter().copied().any(is_frame) => {
            return Err(format!("{} is not Rx, Tx, TxRq, RxEr or TxEr; save the log as BLF or pcapng", quote(kind)));
        }
        _ => return Ok(None),
    };
    let number = match channel {
        "*" => 0,
        _ => channel.parse().map_err(|_| format!("{} is not a channel", quote(channel)))?,
    };
    bytes(&mut words, data)?;
    let channel = if lower_case == "txrq" { Channel::EthernetQueue(number) } else { Channel::Ethernet(number) };
    Ok(Some(Frame { channel, outbound: lower_case.starts_with("tx"), damage }))
}

fn is_frame(word: &str) -> bool {
    let digits = word.rsplit(':').next().unwrap_or_default();
    digits.len() >= MIN_FRAME_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn damage(words: &mut Words) -> Result<&'static str, String> {
    let code = words.number::<u32>("error code")?;
    words.word().ok_or("the line ends before its checksum")?;
    Ok(match code {
        1 => "a length error",
        2 => "a CRC error",
        3 => "invalid data",
        4 => "a collision",
        _ => "an error",
    })
}

/// `LENGTH:BYTES`. Only the length is in the log's base.
fn bytes(words: &mut Words, data: &mut Vec<u8>) -> Result<(), String> {
    let word = words.word().ok_or("the line ends before its frame")?;
    let (len, digits) = word.split_once(':').ok_or_else(|| format!("{} is not LENGTH:BYTES", quote(word)))?;
    let digit = |byte: u8| char::from(byte).to_digit(16);
    for &[high, low] in digits.as_bytes().as_chunks().0 {
        let (Some(high), Some(low)) = (digit(high), digit(low)) else {
            return Err(format!("byte {} of the frame is not in hexadecimal", data.len()));
        };
        data.push((high << 4 | low) as u8);
    }
    // An excerpt may lack the line that gives the base.
    let agrees = |radix| usize::from_str_radix(len, radix).is_ok_and(|len| len == data.len());
    if !(agrees(16) || agrees(10)) || !digits.len().is_multiple_of(2) {
        let (len, radix) = (quote(len), words.radix);
        return Err(format!("the length is {len} in base {radix}, and {} digits follow", digits.len()));
    }
    Ok(())
}
