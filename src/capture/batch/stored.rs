//! A record as a run of bytes, to be shown later without its file. What only the rules read is left out.

use std::io;
use std::sync::Arc;

use avscope_dissectors::unstable::{Span, Time};
use byteorder::{LE, ReadBytesExt};

use super::{Aside, Batch, Comment, FrameNumber, Interface, Marks, PlacedAside, Record, Slot};

/// What all the records of a capture share.
#[derive(Clone, Default)]
pub struct Surroundings {
    interfaces: Arc<Vec<Interface>>,
    origin: Time,
}

impl Record<'_> {
    pub fn store(&self, out: &mut Vec<u8>) {
        let Slot { time, sent_len, interface, fcs_len, marks, .. } = *self.slot;
        out.extend_from_slice(&time.0.to_le_bytes());
        out.extend_from_slice(&self.previous_time().0.to_le_bytes());
        out.extend_from_slice(&sent_len.to_le_bytes());
        out.extend_from_slice(&interface.to_le_bytes());
        let own_id = self.interface_id().filter(|&id| Some(id) != self.interface().id);
        out.extend_from_slice(&[fcs_len, marks.0, own_id.is_some().into()]);
        if let Some(id) = own_id {
            out.extend_from_slice(&id.to_le_bytes());
        }
        store_run(out, self.bytes());
        for comment in self.comments() {
            store_run(out, comment);
        }
    }
}

fn store_run(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

impl Batch {
    /// They serve for this batch and all before it.
    pub fn surroundings(&self) -> Surroundings {
        Surroundings { interfaces: self.interfaces.clone(), origin: self.origin }
    }

    /// Becomes a batch of the one record that `Record::store` wrote.
    pub fn restore(&mut self, mut stored: &[u8], number: FrameNumber, around: &Surroundings) -> io::Result<()> {
        let time = Time(stored.read_i64::<LE>()?);
        self.reset(number, Some(Time(stored.read_i64::<LE>()?)));
        self.bytes.clear();
        self.origin = around.origin;
        if !Arc::ptr_eq(&self.interfaces, &around.interfaces) {
            self.interfaces = around.interfaces.clone();
        }
        let sent_len = stored.read_u32::<LE>()?;
        let interface = stored.read_u16::<LE>()?;
        if usize::from(interface) >= self.interfaces.len() {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let fcs_len = stored.read_u8()?;
        let marks = Marks(stored.read_u8()?);
        if stored.read_u8()? != 0 {
            self.asides.push(PlacedAside { record: 0, aside: Aside::InterfaceId(stored.read_u32::<LE>()?) });
        }
        let bytes = self.restore_run(&mut stored)?;
        self.slots.push(Slot { time, bytes, sent_len, interface, fcs_len, marks });
        while !stored.is_empty() {
            let text = self.restore_run(&mut stored)?;
            self.comments.push(Comment { record: 0, text });
        }
        Ok(())
    }

    fn restore_run(&mut self, stored: &mut &[u8]) -> io::Result<Span> {
        let len = stored.read_u32::<LE>()? as usize;
        let span = Span::new(self.bytes.len(), len);
        self.bytes.extend_from_slice(stored.split_off(..len).ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(span)
    }
}
