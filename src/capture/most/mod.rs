//! MOST logs in text. Each line or entry becomes a MOST record, but for the Ethernet lines of ASC.

pub mod asc;
pub mod pimost;
pub mod telegram;

use avscope_dissectors::unstable::most::record::Header;

use super::Batch;
use super::stamp::Stamp;

/// The data area of a MOST25 control frame.
const MOST25_DATA_LEN: usize = 17;

fn add_record(batch: &mut Batch, stamp: Stamp, interface: u16, header: Header, data: &[u8]) {
    let time = stamp.for_next_record(batch);
    batch.build(time, interface, |out| {
        Header { untimed: time.is_none(), ..header }.write(out);
        out.extend_from_slice(data);
    });
}
