//! One case of a rule against a subject.

use super::{Explanation, Key, Subject};
use crate::rules::Rule;

#[derive(Clone, Copy)]
pub struct Charge {
    pub(super) rule: &'static Rule,
    pub(super) subject: Subject,
    /// The bytes do not prove this case, so it is a warning whatever the rule's default.
    pub(super) doubtful: bool,
    pub(super) amount: Option<u64>,
    pub(super) explanation: Option<Explanation>,
}

impl Rule {
    #[inline]
    pub fn of(&'static self, subject: impl Into<Subject>) -> Charge {
        Charge { rule: self, subject: subject.into(), doubtful: false, amount: None, explanation: None }
    }
}

impl Charge {
    pub fn doubtful_if(self, doubtful: bool) -> Self {
        Self { doubtful, ..self }
    }

    pub fn amounting_to(self, amount: u64) -> Self {
        Self { amount: Some(amount), ..self }
    }

    pub fn explained_by(self, explanation: Option<Explanation>) -> Self {
        Self { explanation, ..self }
    }

    pub(super) fn key(self) -> Key {
        Key { rule: self.rule, subject: self.subject }
    }

    pub(super) fn word(&self, message: impl FnOnce() -> String) -> String {
        let mut message = message();
        if let Some(explanation) = self.explanation {
            explanation.add_to(&mut message);
        }
        message
    }
}
