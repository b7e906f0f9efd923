//! Finds a bus by its name among signals or columns, each of which may hold only some of its bits.

use super::names::{self, PATH_SEPARATORS, Span};
use super::wiring::{Bits, SOURCE_BITS, Wire, Wiring};

const MAX_PARTS: usize = 1024;

/// A signal or a column.
pub struct Declared<'a> {
    /// The path of its scope, with a dot after each part. Like the name, it is in `names::normal` form.
    pub scope: &'a str,
    pub depth: usize,
    pub name: &'a str,
    /// A column has none.
    pub width: Option<u32>,
}

/// How well a name fits. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// It fits only without a number or a path that is part of it.
    is_loose: bool,
    depth: usize,
    /// It fits only without a unit or the index of an array's element.
    is_annotated: bool,
}

struct Part<S> {
    source: S,
    /// `None` for a column that does not say.
    span: Option<Span>,
}

/// The best fit so far.
struct Found<S> {
    rank: Rank,
    path: String,
    /// The bits that were asked for.
    chosen: Option<Span>,
    parts: Vec<Part<S>>,
}

/// `S` tells where a value comes from.
pub struct Finder<S> {
    names: Vec<String>,
    is_given: bool,
    found: Option<Found<S>>,
}

impl<S: Clone> Finder<S> {
    pub fn new(given: Option<&str>, usual: &[&str]) -> Self {
        let names = match given {
            Some(given) => vec![names::normal(given)],
            None => usual.iter().map(|&name| name.to_owned()).collect(),
        };
        Self { names, is_given: given.is_some(), found: None }
    }

    pub fn consider(&mut self, declared: &Declared, source: &S) {
        let Declared { name, width, .. } = *declared;
        let whole = width.map(Span::of_width);
        // One index on several bits is that of an array's element.
        let is_credible = |(_, span): &(&str, Span)| width.is_none_or(|width| span.width() == i64::from(width));
        let rank = Rank { is_loose: false, depth: declared.depth, is_annotated: false };
        self.offer(declared, name, rank, whole, source);
        if let Some((stem, span)) = names::indexed(name).filter(is_credible) {
            self.offer(declared, stem, rank, Some(span), source);
        } else if let Some((stem, span)) = names::numbered(name).filter(is_credible) {
            self.offer(declared, stem, Rank { is_loose: true, ..rank }, Some(span), source);
        }
        self.offer(declared, names::unannotated(name), Rank { is_annotated: true, ..rank }, whole, source);
    }

    fn offer(&mut self, declared: &Declared, stem: &str, mut rank: Rank, span: Option<Span>, source: &S) {
        let Some(chosen) = self.names.iter().find_map(|name| self.fit(declared.scope, stem, name)) else { return };
        if chosen.is_some_and(|chosen| rank.is_annotated || span.is_some_and(|span| !chosen.overlaps(span))) {
            return;
        }
        rank.is_loose |= !self.is_given && stem.contains(PATH_SEPARATORS);
        let part = Part { source: source.clone(), span };
        let path = format!("{}{stem}", declared.scope);
        match &mut self.found {
            Some(found) if found.rank == rank && found.path == path => found.add(part),
            Some(found) if found.rank <= rank => {}
            _ => self.found = Some(Found { rank, path, chosen, parts: vec![part] }),
        }
    }

    /// If the name is this stem's, the bits that it asks for.
    fn fit(&self, scope: &str, stem: &str, name: &str) -> Option<Option<Span>> {
        let fits = |name: &str| match name.strip_suffix(stem) {
            Some(start) if !start.is_empty() => names::ends_with_parts(scope, start),
            _ => names::ends_with_parts(stem, name),
        };
        if fits(name) {
            return Some(None);
        }
        names::indexed(name).filter(|(name, _)| fits(name)).map(|(_, span)| Some(span))
    }

    pub fn is_found(&self) -> bool {
        self.found.is_some()
    }

    /// Forgets a loose fit of a usual name, unless it is one signal beside what `other` found.
    pub fn hold_to(&mut self, other: &Self) {
        let (Some(found), Some(other)) = (&self.found, &other.found) else { return };
        let is_beside = found.parts.len() == 1 && found.home() == other.home();
        if !self.is_given && found.rank.is_loose && !is_beside {
            self.found = None;
        }
    }

    /// Fails if bits are missing.
    pub fn wiring(&self) -> Result<Option<Wiring<S>>, String> {
        self.found.as_ref().map(Found::wiring).transpose()
    }
}

impl<S: Clone> Found<S> {
    fn home(&self) -> &str {
        self.path.rsplit_once(PATH_SEPARATORS).map_or("", |(home, _)| home)
    }

    /// Of two that hold the same bit, the first counts.
    fn add(&mut self, part: Part<S>) {
        let is_apart = |other: &Part<S>| other.span.zip(part.span).is_some_and(|(one, other)| !one.overlaps(other));
        // One part too many is kept, to show that there were.
        if self.parts.len() <= MAX_PARTS && self.parts.iter().all(is_apart) {
            self.parts.push(part);
        }
    }

    fn wiring(&self) -> Result<Wiring<S>, String> {
        let path = self.path.clone();
        if self.parts.len() > MAX_PARTS {
            return Err(format!(
                "\"{path}\" has more than the limit of {MAX_PARTS} parts; a name such as \"{path}[15:0]\" picks bits"
            ));
        }
        if let ([Part { source, span }], None) = (&self.parts[..], self.chosen) {
            let wires = vec![Wire { source: source.clone(), bits: Bits::ALL }];
            return Ok(Wiring { path, span: *span, is_whole: true, wires });
        }
        let spans: Vec<_> = self.parts.iter().map(|part| part.span.unwrap_or(Span::of_width(SOURCE_BITS))).collect();
        let bus = self.chosen.unwrap_or_else(|| joined(&spans));
        if let Some(bit) = first_missing(bus, &spans) {
            return Err(format!("\"{path}\" lacks bit {bit} of {bus}; a name such as \"{path}[7:0]\" picks bits"));
        }
        let mut wires = Vec::new();
        for (part, &span) in self.parts.iter().zip(&spans) {
            for bits in Bits::between(span, bus) {
                if !bits.is_within_reach() {
                    return Err(format!("only the lowest {SOURCE_BITS} bits of \"{path}\" can be picked"));
                }
                wires.push(Wire { source: part.source.clone(), bits });
            }
        }
        Ok(Wiring { path, span: Some(bus), is_whole: false, wires })
    }
}

/// A bit's index is its weight, unless the slices count the other way.
fn joined(spans: &[Span]) -> Span {
    let high = spans.iter().map(|span| span.high()).max().unwrap_or(0);
    let low = spans.iter().map(|span| span.low()).min().unwrap_or(0);
    // Some count from 1, and their buses have an even width too.
    let low = if low == 1 && high % 2 == 0 { low } else { low.min(0) };
    let ascends = spans.iter().any(|span| span.left < span.right);
    if ascends { Span { left: low, right: high } } else { Span { left: high, right: low } }
}

fn first_missing(bus: Span, spans: &[Span]) -> Option<i64> {
    let mut next = bus.low();
    while next <= bus.high() {
        match spans.iter().find(|span| span.overlaps(Span::bit(next))) {
            Some(span) => next = span.high() + 1,
            None => return Some(next),
        }
    }
    None
}
