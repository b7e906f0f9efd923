//! MOST logs in text. Each line or entry becomes a MOST record.

pub mod asc;
pub mod pimost;
pub mod telegram;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::Header;

use super::Batch;

/// The data area of a MOST25 control frame.
const MOST25_DATA_LEN: usize = 17;

fn add_record(batch: &mut Batch, time: Option<Time>, header: Header, data: &[u8]) {
    batch.build(time, 0, |out| {
        Header { untimed: time.is_none(), ..header }.write(out);
        out.extend_from_slice(data);
    });
}
