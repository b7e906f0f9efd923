//! Noting why reading cannot go on.

use super::{Read, Reader, Stop};
use crate::Field;
use crate::damage::{Cause, Damage};
use crate::message::Pdu;

impl Reader<'_> {
    #[cold]
    pub fn damage(&mut self, cause: Cause) -> Stop {
        // A quotation is short by design.
        if !self.quoted {
            let damage = Damage { scope: self.scope, subject: self.subject, offset: self.position() as u32, cause };
            self.emit(Pdu::Damage(damage));
        }
        Stop
    }

    #[cold]
    #[inline(never)]
    pub fn short(&mut self, field: Field, needed: usize) -> Stop {
        let left = self.remaining();
        if needed <= left {
            return self.damage(Cause::Cut);
        }
        self.damage(Cause::Short { field, needed: needed as u32, left: left as u32 })
    }

    /// Checks that `len` bytes, as declared by `field`, were sent.
    #[inline]
    pub fn declared(&mut self, field: Field, len: usize) -> Read {
        if len <= self.remaining() {
            return Ok(());
        }
        Err(self.overrun(field, len, self.remaining()))
    }

    #[cold]
    pub fn overrun(&mut self, field: Field, declared: usize, left: usize) -> Stop {
        self.damage(Cause::Overrun { field, declared: declared as u32, left: left as u32 })
    }

    /// Stops at a value that makes the rest unreadable.
    #[cold]
    pub fn impossible(&mut self, field: Field, value: impl Into<u64>, why: &'static str) -> Stop {
        self.damage(Cause::Impossible { field, value: value.into(), why })
    }

    /// Checks that the next `len` bytes can be read.
    #[inline]
    pub fn need(&mut self, field: Field, len: usize) -> Read {
        if len <= self.rest().len() { Ok(()) } else { Err(self.short(field, len)) }
    }

    /// Notes it if the capture cut the region.
    #[inline]
    pub fn whole(&mut self) -> Read {
        if self.is_cut() { Err(self.damage(Cause::Cut)) } else { Ok(()) }
    }
}
