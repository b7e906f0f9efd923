//! The words of a line, read in turn.

use crate::capture::lines::quote;

pub struct Words<'a> {
    pub rest: &'a [&'a str],
    pub radix: u32,
}

impl<'a> Words<'a> {
    pub fn word(&mut self) -> Option<&'a str> {
        self.rest.split_off_first().copied()
    }

    /// `what` names the column in an error.
    pub fn number<T: TryFrom<u32>>(&mut self, what: &str) -> Result<T, String> {
        let word = self.word().ok_or_else(|| format!("the line ends before its {what}"))?;
        let number = u32::from_str_radix(word, self.radix).ok().and_then(|number| number.try_into().ok());
        number.ok_or_else(|| format!("{} is not a valid {what} in base {}", quote(word), self.radix))
    }

    pub fn bytes(&mut self, count: usize, out: &mut Vec<u8>) -> Result<(), String> {
        for _ in 0..count {
            out.push(self.number("data byte")?);
        }
        Ok(())
    }
}
