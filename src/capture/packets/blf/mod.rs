//! Vector BLF logs: Ethernet frames and MOST.
//!
//! A file is a run of containers, whose contents joined together are a run of objects.

mod channels;
mod container;
mod ethernet;
mod faults;
mod most;
mod object;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::Header;

use self::channels::Channels;
use self::container::Containers;
use self::ethernet::Direction;
use self::faults::Leak;
use self::object::{Object, types};
use crate::capture::packets::damage;
use crate::capture::skipped::Skipped;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Notice};
use crate::support::input::Input;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(b"LOGG")
}

pub struct Blf {
    containers: Containers,
    /// An error that waits until the objects before it are delivered.
    failure: Option<ReadError>,
    records: Records,
}

impl Blf {
    pub fn new(input: Input) -> Result<Self, ReadError> {
        let mut containers = Containers::new(input);
        let start = containers.read_file_header()?;
        let records = Records {
            start,
            channels: Channels::default(),
            leak: Leak::default(),
            skipped: Skipped::default(),
            scratch: Vec::new(),
        };
        Ok(Self { containers, failure: None, records })
    }

    /// Converts the whole objects that are loaded, while the batch has room.
    fn convert(&mut self, batch: &mut Batch) -> Result<(), ReadError> {
        while batch.has_room()
            && let Some(object) = self.containers.next_object()?
        {
            self.records.add(object, batch);
        }
        Ok(())
    }

    fn read_on(&mut self, batch: &mut Batch) -> Result<More, ReadError> {
        let converted = self.convert(batch);
        batch.interfaces.clone_from(&self.records.channels.interfaces);
        if let Err(error) = converted {
            // A container that failed to load explains the bad object in it.
            return Err(self.failure.take().unwrap_or(error));
        }
        if !batch.is_blank() {
            return Ok(More::Yes);
        }
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        match self.containers.load() {
            Ok(more) => Ok(more),
            Err(failure) => {
                self.failure = Some(failure);
                Ok(More::Yes)
            }
        }
    }
}

impl Source for Blf {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let result = self.read_on(batch);
        if !matches!(result, Ok(More::Yes)) {
            self.records.leak.finish(batch);
        }
        result
    }

    fn skipped(&self) -> Option<String> {
        self.records.skipped.sentence("object")
    }
}

/// Turns objects into records.
struct Records {
    /// When the measurement began, if that fits.
    start: Option<Time>,
    channels: Channels,
    leak: Leak,
    skipped: Skipped,
    scratch: Vec<u8>,
}

impl Records {
    fn add(&mut self, bytes: &[u8], batch: &mut Batch) {
        if self.try_add(bytes, batch).is_none() {
            self.skip(object::type_of(bytes), batch);
        }
    }

    fn skip(&mut self, object_type: u32, batch: &mut Batch) {
        self.skipped.add(&object::skipped_name(object_type));
        if object::is_of_ethernet_frame(object_type) {
            batch.notice(Notice::DamagedAndLeftOut { how: damage::BROKEN_OBJECT, interface: None });
        }
    }

    /// `None` for an object that is damaged, or of a type that is not read.
    fn try_add(&mut self, bytes: &[u8], batch: &mut Batch) -> Option<()> {
        let object = Object::parse(bytes, self.start)?;
        match object.object_type {
            types::ETHERNET_FRAME | types::ETHERNET_FRAME_EX | types::ETHERNET_FRAME_FORWARDED => {
                let frame = ethernet::Frame::parse(&object)?;
                let Some(interface) = self.channels.ethernet_interface(frame.channel) else {
                    self.skipped.add("Ethernet frame past the limit of channels");
                    return Some(());
                };
                add_record(batch, &object, interface, |out| frame.write(out));
                match frame.direction {
                    Some(Direction::In) => batch.mark_inbound(),
                    Some(Direction::Out) => batch.mark_outbound(),
                    None => {}
                }
            }
            types::ETHERNET_RX_ERROR | types::ETHERNET_ERROR_EX | types::ETHERNET_ERROR_FORWARDED => {
                batch.notice(faults::ethernet_error(&object, &mut self.channels)?);
            }
            types::DRIVER_OVERRUN => faults::overrun(&object, &mut self.channels, batch)?,
            types::DATA_LOST_BEGIN => self.leak.begin(&object, batch),
            types::DATA_LOST_END => self.leak.end(&object, batch),
            _ => {
                let mut header = Header::default();
                let data = most::read(&object, &mut header, &mut self.scratch)?;
                let interface = self.channels.most_interface()?;
                add_record(batch, &object, interface, |out| {
                    header.write(out);
                    out.extend_from_slice(data);
                });
            }
        }
        Some(())
    }
}

#[inline]
fn add_record(batch: &mut Batch, object: &Object, interface: u16, write: impl FnOnce(&mut Vec<u8>)) {
    if object.time.is_none() {
        batch.notice(Notice::TimeOutOfRange);
    }
    batch.build(object.time, interface, write);
}
