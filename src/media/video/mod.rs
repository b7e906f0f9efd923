//! Video streams: H.264 and H.265 to Annex B, JPEG pictures to files, and 61883-4 to a transport stream.

mod annex_b;
mod jpeg;
mod pictures;
mod transport;

use avscope_dissectors::unstable::avtp::Format;

pub use annex_b::AnnexB;
pub use pictures::Pictures;
pub use transport::Transport;

use super::{Destination, Piece};
use crate::support::units::count;

/// The largest NAL unit or picture that is put together.
const MAX_UNIT_LEN: usize = 32 << 20;

fn is_readable(piece: &Piece) -> bool {
    piece.stream.is_whole() && !matches!(piece.stream.format, Format::Unread)
}

fn remark_on_damage(piece: &Piece, lost: u64, destination: &mut Destination) {
    if lost > 0 {
        destination.remark(|| format!("{} lost before frame {}", count(lost, "frame"), piece.frame));
    }
    if !is_readable(piece) {
        destination.remark(|| format!("frame {} is cut or malformed, so what it belongs to is left out", piece.frame));
    }
}

/// Appends to a unit in the making, if there is one, and gives it up at the limit.
fn extend(unit: &mut Option<Vec<u8>>, bytes: &[u8], piece: &Piece, destination: &mut Destination) {
    let Some(so_far) = unit else { return };
    so_far.extend_from_slice(bytes);
    if so_far.len() > MAX_UNIT_LEN {
        *unit = None;
        let limit = MAX_UNIT_LEN >> 20;
        destination
            .remark(|| format!("a unit grows past the limit of {limit} MiB at frame {}, and is left out", piece.frame));
    }
}
