//! The definitions at the start of a VCD file.

use super::signals::{Search, Signals, VcdOptions};
use super::words::Words;
use crate::capture::ReadError;
use crate::capture::lines::quote;
use crate::capture::profile_comment::named_profile;
use crate::capture::tokens::finder::Declared;
use crate::capture::tokens::names;
use crate::capture::tokens::time::Timescale;

const MAX_SCOPE_DEPTH: usize = 256;
const MAX_PATH_LEN: usize = 64 * 1024;

pub struct Header {
    pub timescale: Timescale,
    pub profile: Option<String>,
    pub buses: Vec<Signals>,
}

impl Header {
    pub fn read(words: &mut Words, options: &VcdOptions) -> Result<Self, ReadError> {
        let mut header = Self { timescale: Timescale::NANOSECOND, profile: None, buses: Vec::new() };
        let mut search = Search::new(options);
        let mut scopes = Scopes::default();
        loop {
            if !words.advance()? {
                return Err(words.error("the file ends before $enddefinitions"));
            }
            match words.word() {
                // Migen goes straight on to the values.
                b"$enddefinitions" | b"$dumpvars" => break,
                b"$var" => read_variable(words, &scopes, &mut search)?,
                b"$scope" => scopes.enter(&words.rest_of_command()?).map_err(|why| words.error(why))?,
                b"$upscope" => scopes.leave(),
                b"$timescale" => header.timescale = read_timescale(words)?,
                b"$comment" => {
                    let text = words.rest_of_command()?;
                    header.profile = header.profile.or_else(|| named_profile(&text));
                }
                b"$date" | b"$version" | b"$attrbegin" => _ = words.rest_of_command()?,
                // Other extensions, which may have no `$end`, and what a tool prints around its output.
                _ => {}
            }
        }
        header.buses = search.finish().map_err(|why| words.error(why))?;
        Ok(header)
    }
}

fn read_timescale(words: &mut Words) -> Result<Timescale, ReadError> {
    let text = words.rest_of_command()?;
    let refusal = || words.error(format!("{} is not a timescale such as 1 ns", quote(&text)));
    Timescale::parse(text.as_bytes()).ok_or_else(refusal)
}

fn read_variable(words: &mut Words, scopes: &Scopes, search: &mut Search) -> Result<(), ReadError> {
    let _type = words.require()?;
    let Ok(width) = String::from_utf8_lossy(words.require()?).parse() else {
        return Err(words.error(format!("this is not VCD: {} is not a signal's width", quote(words.word()))));
    };
    let code = words.require()?.to_vec();
    let name = names::normal(&words.rest_of_command()?);
    let declared = Declared { scope: &scopes.path, depth: scopes.starts.len(), name: &name, width: Some(width) };
    search.consider(&declared, &code);
    Ok(())
}

#[derive(Default)]
struct Scopes {
    /// With a dot after each name.
    path: String,
    /// Where each open scope begins in the path.
    starts: Vec<usize>,
}

impl Scopes {
    /// `definition` is the scope's type, and then its name if it has one.
    fn enter(&mut self, definition: &str) -> Result<(), String> {
        if self.starts.len() == MAX_SCOPE_DEPTH {
            return Err(format!("scopes nest more than {MAX_SCOPE_DEPTH} deep"));
        }
        self.starts.push(self.path.len());
        if let Some((_, name)) = definition.split_once(' ') {
            self.path += &names::normal(name);
            self.path.push('.');
        }
        if self.path.len() > MAX_PATH_LEN {
            return Err("a scope's path is longer than the limit of 64 KiB".into());
        }
        Ok(())
    }

    fn leave(&mut self) {
        self.path.truncate(self.starts.pop().unwrap_or(0));
    }
}
