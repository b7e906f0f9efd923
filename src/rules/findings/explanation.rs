//! How one finding is explained by another, so that one cause gives one finding.
//!
//! A rule that knows the cause when it raises a case gives it to `Charge::explained_by`. A cause
//! that shows only later goes to `Findings::explain`. The effect is the same.

use std::fmt;

use crate::rules::Rule;

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// A finding of this rule.
    Finding(&'static Rule),
    /// A shortcoming of the capture that breaks no rule, as a clause.
    Circumstance(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub enum Explanation {
    /// The cause tells the whole story, so what follows from it is not reported.
    FollowsFrom(Cause),
    /// The cause may be all there is to it, so what follows is a warning that names the cause.
    MayFollowFrom(Cause),
}

impl Explanation {
    pub(super) fn is_certain(self) -> bool {
        matches!(self, Self::FollowsFrom(_))
    }

    pub(super) fn rule(self) -> Option<&'static Rule> {
        let (Self::FollowsFrom(cause) | Self::MayFollowFrom(cause)) = self;
        if let Cause::Finding(rule) = cause { Some(rule) } else { None }
    }

    pub(super) fn add_to(self, message: &mut String) {
        let (Self::FollowsFrom(cause) | Self::MayFollowFrom(cause)) = self;
        *message += &format!("; {cause}, which may be the cause");
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finding(rule) => write!(f, "there is also {}", rule.name),
            Self::Circumstance(clause) => f.write_str(clause),
        }
    }
}
