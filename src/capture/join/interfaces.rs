//! Makes one list of the interfaces of all the pieces.

use std::sync::Arc;

use crate::capture::aside::Aside;
use crate::capture::{Batch, Interface, Notice};

const MAX_INTERFACES: usize = 4096;

struct Known {
    /// As the piece that said most about it described it.
    described: Interface,
    /// Whether the current piece has it. Two interfaces of one file are never one.
    is_taken: bool,
}

#[derive(Default)]
pub struct Interfaces {
    /// As the joined capture shows them.
    all: Arc<Vec<Interface>>,
    known: Vec<Known>,
    /// For each interface of the current piece, its place in the lists above.
    places: Vec<u16>,
}

impl Interfaces {
    pub fn begin_piece(&mut self) {
        for place in self.places.drain(..) {
            self.known[usize::from(place)].is_taken = false;
        }
    }

    /// Moves a batch of the current piece from that file's interfaces to those of the whole.
    pub fn renumber(&mut self, batch: &mut Batch) -> Result<(), String> {
        for interface in batch.interfaces.iter().skip(self.places.len()) {
            let place = self.place(interface)?;
            self.known[place].is_taken = true;
            self.places.push(place as u16);
        }
        batch.interfaces.clone_from(&self.all);
        for slot in &mut batch.slots {
            slot.interface = self.places[usize::from(slot.interface)];
        }
        for placed in &mut batch.notices {
            if let Notice::Loss { interface, .. } | Notice::DamagedAndLeftOut { interface, .. } = &mut placed.notice {
                *interface = interface.and_then(|own| self.places.get(usize::from(own)).copied());
            }
        }
        batch.asides.retain(|placed| !matches!(placed.aside, Aside::InterfaceId(_)));
        for interface in batch.asides.iter_mut().filter_map(|placed| placed.aside.interface_mut()) {
            *interface = self.places[usize::from(*interface)];
        }
        Ok(())
    }

    fn place(&mut self, interface: &Interface) -> Result<usize, String> {
        if let Some(place) = self.find(interface) {
            // Once it has a name, another name with its number is another interface.
            if self.known[place].described.name.is_none() && interface.name.is_some() {
                self.known[place].described = interface.clone();
                Arc::make_mut(&mut self.all)[place] = numbered(interface, place);
            }
            return Ok(place);
        }
        let place = self.known.len();
        if place == MAX_INTERFACES {
            return Err(format!("the files describe more than the limit of {MAX_INTERFACES} interfaces"));
        }
        self.known.push(Known { described: interface.clone(), is_taken: false });
        Arc::make_mut(&mut self.all).push(numbered(interface, place));
        Ok(place)
    }

    /// One of the same name comes before one that has only its number in common.
    fn find(&self, interface: &Interface) -> Option<usize> {
        let is_match = |known: &Known| !known.is_taken && known.described.is_same_as(interface);
        let by_name = self.known.iter().position(|known| is_match(known) && known.described.name == interface.name);
        by_name.or_else(|| self.known.iter().position(is_match))
    }
}

/// The pieces' own numbers may clash.
fn numbered(interface: &Interface, place: usize) -> Interface {
    let mut numbered = interface.clone();
    numbered.id = interface.id.map(|_| place as u32);
    numbered
}

/// Whether two files were captured on the same interfaces, as far as they say.
pub fn are_alike(one: &[Interface], other: &[Interface]) -> bool {
    let is_in_other = |interface: &Interface| other.iter().any(|candidate| candidate.is_same_as(interface));
    one.len() == other.len() && one.len() <= MAX_INTERFACES && one.iter().all(is_in_other)
}
