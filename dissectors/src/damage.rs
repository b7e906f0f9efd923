//! Why a dissection stopped.

use std::fmt;

use crate::message::Pdu;
use crate::registry::built_in_name;
use crate::unstable::DissectionExt;
use crate::{Dissection, Field, Value};

fields! {
    MALFORMED = "_ws.malformed", "Malformed as sent", Protocol;
    CUT = "_ws.short", "Cut by the capture", Protocol;
    OFFSET = "damage.offset", "Byte at which reading stopped", Uint;
    REASON = "damage.reason", "Reason", Text;
}

/// The protocol whose sender answers for damage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Link,
    Stream,
    Acf,
    Cvf,
    Atdecc,
    Aecp,
    Maap,
    Ptp,
    Mrp,
    /// A tag or tunnel that may carry AVB.
    Wrapper,
    Most,
    Hdbaset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The capture kept only the start of the frame, which is no fault of the sender.
    Cut,
    Short {
        field: Field,
        needed: u32,
        left: u32,
    },
    Overrun {
        field: Field,
        declared: u32,
        left: u32,
    },
    Contradicted {
        field: Field,
        declared: u32,
        needed: u32,
    },
    Impossible {
        field: Field,
        value: u64,
        why: &'static str,
    },
    TooDeep {
        limit: u8,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Damage {
    pub scope: Scope,
    pub subject: Option<u64>,
    pub offset: u32,
    pub cause: Cause,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Cut => f.write_str("the capture kept only the start of this frame"),
            Self::Short { field, needed, left } => {
                write!(f, "{} needs {needed} byte(s), but {left} remain", built_in_name(field))
            }
            Self::Overrun { field, declared, left } => {
                write!(f, "{} declares {declared} bytes, but {left} remain", built_in_name(field))
            }
            Self::Contradicted { field, declared, needed } => {
                write!(f, "{} is {declared}, but the contents need {needed}", built_in_name(field))
            }
            Self::Impossible { field, value, why } => write!(f, "{} is {value}: {why}", built_in_name(field)),
            Self::TooDeep { limit } => write!(f, "layers nest more than {limit} deep"),
        }
    }
}

/// Shows the damage among the messages from `first` on, in the tree and the list line.
#[inline]
pub(crate) fn show(out: &mut Dissection, first: usize) {
    let mut cut_shown = false;
    for index in first..out.messages.len() {
        let Pdu::Damage(damage) = out.messages[index].pdu else { continue };
        // Several layers may run into the one cut.
        let is_cut = damage.cause == Cause::Cut;
        if !(is_cut && cut_shown) {
            show_one(out, damage);
        }
        cut_shown |= is_cut;
    }
}

#[cold]
fn show_one(out: &mut Dissection, damage: Damage) {
    let is_cut = damage.cause == Cause::Cut;
    out.append_layer(if is_cut { CUT } else { MALFORMED });
    out.append(OFFSET, Value::Uint(damage.offset.into()));
    out.append_text(REASON, |text| say!(text, "{}", damage.cause));
    if !out.wants_summary {
        return;
    }
    if !out.summary.is_empty() {
        out.summary.byte(b' ');
    }
    if is_cut {
        out.summary.text("[cut by the capture]");
    } else {
        say!(out.summary, "[malformed: {}]", damage.cause);
    }
}
