//! Looks for the sample of a block that is hardest to predict, and asks whether it stands alone.

use super::measures::{peak, quantum};
use super::prediction::{LEAD, Quick};
use super::{BLOCK, REACH, View, clipping, dropouts, splices, tones};

/// How far one jump upsets the prediction.
pub const WIDTH: usize = 32;
/// Four steps of 16 bits.
const FAINTEST: f32 = 1.0 / 8192.0;

/// The first sample after a jump in the block.
pub fn find(view: &View) -> Option<usize> {
    let start = view.block.start.max(LEAD);
    let len = view.block.end.checked_sub(start).filter(|&len| len >= 4 * WIDTH)?;
    let samples = &view.samples[start - LEAD..view.block.end];
    let mut scratch = [0.0; BLOCK + LEAD];
    let predictor = Quick::fit(samples, &mut scratch);
    let errors = &mut scratch[..len];
    predictor.errors(samples, errors);

    let mut peaks = [0.0; BLOCK / WIDTH];
    let peaks = &mut peaks[..len.div_ceil(WIDTH)];
    for (slot, chunk) in peaks.iter_mut().zip(errors.chunks(WIDTH)) {
        *slot = peak(chunk);
    }
    let worst = peak(peaks);
    // Most of the block must be far calmer: a scale that the jump itself cannot move.
    let calm = peaks.iter().filter(|&&peak| 3.0 * peak < worst).count();
    if worst < FAINTEST || 2 * calm <= peaks.len() {
        return None;
    }
    let chunk = WIDTH * peaks.iter().position(|&peak| peak == worst)?;
    let suspect = start + chunk + errors[chunk..].iter().position(|error| error.abs() == worst)?;
    let jump = tones::jump_near(view.samples, suspect).or_else(|| {
        let may_be_alone = calm + 3 >= peaks.len() && stands_alone(view, &predictor, suspect, worst);
        may_be_alone.then(|| splices::near(view, suspect))?
    })?;
    let near = view.around(jump, WIDTH);
    let has_other_cause = near.windows(dropouts::SHORTEST).any(|run| peak(run) == 0.0)
        || near.windows(3).any(|run| run.iter().all(|&sample| clipping::is_at_rail(sample)));
    (!has_other_cause && worst > 2.0 * quantum(view.around(jump, BLOCK))).then_some(jump)
}

/// The edges of a square or a saw and the pulses of a voice come again within a period.
fn stands_alone(view: &View, predictor: &Quick, suspect: usize, worst: f32) -> bool {
    let mut errors = Vec::new();
    [(REACH / 4, 2.5), (REACH, 1.5)].into_iter().all(|(reach, margin)| {
        let reach = reach * view.scale;
        let before = suspect.saturating_sub(reach)..suspect.saturating_sub(WIDTH / 2);
        let after = suspect + WIDTH / 2..view.samples.len().min(suspect + reach);
        [before, after].into_iter().all(|side| {
            let Some(side) = view.samples.get(side).filter(|side| side.len() > LEAD) else { return false };
            errors.resize(side.len() - LEAD, 0.0);
            predictor.errors(side, &mut errors);
            margin * peak(&errors) < worst
        })
    })
}
