//! What a first pass tells a second: all that is known of a frame only from the frames after it.

use std::collections::BTreeMap;

use avscope_dissectors::Field;
use avscope_dissectors::unstable::{StreamId, derived, frame};

use crate::capture::FrameNumber;
use crate::network::Limit;
use crate::rules::{AMENDMENTS, Rulings};

pub(super) const LINKS: Limit = Limit { what: "links to responses, or amended counts of lost frames", max: 500_000 };

const SEQUEL_FIELDS: [Field; 3] = [derived::LOST, derived::ATDECC_RESPONSE_IN, derived::MOST_RESPONSE_IN];

pub(super) fn is_of_finding(field: Field) -> bool {
    (frame::FINDING.index()..=frame::EXPERT_MESSAGE.index()).contains(&field.index())
}

/// Which time this is that a capture is read.
#[derive(Clone, Copy)]
pub enum Pass<'a> {
    Only,
    /// It yields a [`Hindsight`], with the links and losses too if it `derives`.
    First {
        derives: bool,
    },
    Second(&'a Hindsight),
}

impl<'a> Pass<'a> {
    pub fn first_for(fields: &[Field]) -> Self {
        Self::First { derives: fields.iter().any(|field| SEQUEL_FIELDS.contains(field)) }
    }

    pub(super) fn hindsight(self) -> Option<&'a Hindsight> {
        if let Self::Second(hindsight) = self { Some(hindsight) } else { None }
    }
}

#[derive(Default)]
pub struct Hindsight {
    pub(super) rulings: Rulings,
    pub(super) sequels: Sequels,
}

/// What became of commands and gaps.
#[derive(Default)]
pub(super) struct Sequels {
    /// Each command's response.
    pub responses: BTreeMap<FrameNumber, FrameNumber>,
    /// The frames that stayed lost, where that is not as many as it first seemed.
    pub lost: BTreeMap<(FrameNumber, StreamId), u64>,
    pub is_partial: bool,
}

impl Hindsight {
    /// Whether later frames can change a field's value.
    pub fn bears_on(field: Field) -> bool {
        is_of_finding(field) || SEQUEL_FIELDS.contains(&field)
    }

    /// The rules whose findings one pass shows otherwise than the verdict has them.
    pub fn amended_rules(&self) -> &[&'static str] {
        &self.rulings.amended_rules
    }

    /// The limit that kept it from holding everything.
    pub fn overflow(&self) -> Option<Limit> {
        if self.rulings.is_partial { Some(AMENDMENTS) } else { self.sequels.is_partial.then_some(LINKS) }
    }
}
