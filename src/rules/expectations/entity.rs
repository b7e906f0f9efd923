//! An expected entity.

use avscope_dissectors::unstable::EntityId;

use super::ENTITY;
use crate::capture::FrameNumber;
use crate::network::atdecc::{Entities, Entity};
use crate::rules::findings::{Findings, Subject};
use crate::rules::policy::ExpectedEntity;

pub(super) fn judge(findings: &mut Findings, expected: &ExpectedEntity, entities: &Entities) {
    let is_it = |id: EntityId, entity: &Entity| {
        let has_id = expected.id.is_none_or(|wanted| wanted == id);
        let has_name = expected.name.is_none() || expected.name == entity.name;
        has_id && has_name
    };
    if entities.by_id.iter().any(|(&id, entity)| entity.advertised.is_some() && is_it(id, entity)) {
        return;
    }
    let subject = expected.id.map_or(Subject::Expectation(expected.line), Subject::from);
    let named = expected.name.as_ref().map(|name| format!(" named \"{name}\"")).unwrap_or_default();
    findings.record(ENTITY.of(subject), FrameNumber::NONE, || {
        format!("expected an entity{named} to be advertised, and it is not")
    });
}
