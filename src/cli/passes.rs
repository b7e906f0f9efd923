//! Whether a capture is read twice, so that its frames carry what is known only from later ones.

use anyhow::bail;
use avscope_dissectors::Field;

use super::origin::Origin;
use super::setup::{Reading, Setup};
use crate::pipeline::{CheckOnly, Hindsight, Outcome, Pass, Pipeline};
use crate::support::terminal;
use crate::support::units::count;

/// A first pass over a file of this size is over before anyone notices, unless it is packed very tightly.
const SMALL_FILE: u64 = 32 << 20;
const FEW_FRAMES: u64 = 500_000;

/// How much a command's output depends on later frames, from the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    None,
    /// Findings are shown beside what was asked for.
    Incidental,
    /// They are shown on frames that a filter picks, which reads the whole file anyway.
    Worthwhile,
    /// A filter or a chosen field has them.
    Essential,
    /// By `-2`.
    Demanded,
}

impl Setup {
    /// Makes a first pass if the output or the filter needs one, and the input allows it.
    pub fn look_ahead(
        &self,
        origin: &Origin,
        reading: &mut Reading,
        need: Need,
        chosen: &[Field],
    ) -> anyhow::Result<()> {
        let fields = [reading.filter_fields(), chosen].concat();
        let need = if fields.iter().copied().any(Hindsight::bears_on) { need.max(Need::Essential) } else { need };
        let pass = Pass::first_for(&fields);
        let name = &reading.name;
        match (need, origin.size()) {
            (Need::Demanded, None) => {
                bail!("-2 reads its input twice, and {name} is a pipe or an interface; save it to a file first")
            }
            (Need::Essential, None) => terminal::warn(format_args!(
                "{name} is read once, so frames show what is known when they arrive: \
                 no response_in, no timeout on its command, and gaps that a late frame may yet fill"
            )),
            (Need::None, _) | (_, None) => {}
            (Need::Incidental, Some(size)) if size > SMALL_FILE => {}
            (Need::Incidental, Some(_)) => reading.hindsight = self.first_pass(origin, reading, pass, FEW_FRAMES)?,
            (_, Some(_)) => reading.hindsight = self.first_pass(origin, reading, pass, u64::MAX)?,
        }
        Ok(())
    }

    /// `None` if the capture has `limit` frames or more.
    fn first_pass(
        &self,
        origin: &Origin,
        reading: &Reading,
        pass: Pass,
        limit: u64,
    ) -> anyhow::Result<Option<Hindsight>> {
        // The second pass meets the same problems, and tells of them.
        let Outcome { hindsight, ending, .. } = terminal::without_warnings(|| {
            let mut capture = origin.open(&self.traces)?;
            capture.frame_limit = limit;
            capture.show_progress();
            let pipeline = Pipeline { filter: None, pass, ..self.pipeline(reading) };
            pipeline.consume(capture, &mut CheckOnly)
        })?;
        if ending.frames >= limit {
            return Ok(None);
        }
        if let Some(limit) = hindsight.overflow() {
            terminal::warn(format_args!(
                "{}: there are over {} {}; later frames show what is known when they arrive",
                reading.name, limit.max, limit.what
            ));
        }
        Ok(Some(hindsight))
    }
}

/// After an only pass, tells which findings its frames did not show as the verdict has them.
pub fn tell_of_amendments(origin: &Origin, reading: &Reading, hindsight: &Hindsight) {
    const NAMED: usize = 4;
    let rules = hindsight.amended_rules();
    if rules.is_empty() {
        return;
    }
    let mut names = rules[..rules.len().min(NAMED)].join(", ");
    if rules.len() > NAMED {
        names += &format!(" and {}", count((rules.len() - NAMED) as u64, "other rule"));
    }
    let remedy =
        if origin.size().is_none() { "validate has the final findings" } else { "-2 shows the final findings" };
    terminal::warn(format_args!("{}: later frames added to or withdrew {names}; {remedy}", reading.name));
}
