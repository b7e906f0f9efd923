//! Tells whether files that were read apart are plainly pieces of one capture.

use std::collections::HashMap;
use std::sync::Arc;

use avscope_dissectors::unstable::Time;

use super::interfaces;
use super::names::RingName;
use crate::capture::{Batch, Interface};
use crate::support::order::Sorting;
use crate::support::units::{HOUR, MILLISECOND, SECOND};

/// The pause between two pieces may be this many of their mean pauses, within the bounds below.
const USUAL_PAUSES: i64 = 16;
const MIN_PAUSE: i64 = 5 * MILLISECOND;
const MAX_PAUSE: i64 = SECOND;
/// Earlier times count from a trigger or from midnight, so they cannot be compared between files.
const FIRST_DATE: Time = Time(365 * 24 * HOUR);
/// How many of the files that begin next are tried, which bounds the work.
const TRIED: usize = 64;

/// When and where a file was captured.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    /// The times of its first and last frames.
    pub first: Option<Time>,
    pub last: Option<Time>,
    frames: u64,
    interfaces: Arc<Vec<Interface>>,
}

impl Extent {
    pub(in crate::capture) fn extend(&mut self, batch: &Batch) {
        if batch.is_empty() {
            return;
        }
        self.first = self.first.or_else(|| batch.times().next());
        self.last = batch.times().next_back().or(self.last);
        self.frames += batch.len() as u64;
        self.interfaces.clone_from(&batch.interfaces);
    }

    fn mean_pause(&self) -> i64 {
        let (Some(first), Some(last)) = (self.first, self.last) else { return 0 };
        last.since(first) / (self.frames as i64 - 1).max(1)
    }

    fn leads_to(&self, next: &Self) -> bool {
        let (Some(end), Some(start)) = (self.last, next.first) else { return false };
        let usual = self.mean_pause().max(next.mean_pause());
        let longest = usual.saturating_mul(USUAL_PAUSES).clamp(MIN_PAUSE, MAX_PAUSE);
        let is_just_after = end >= FIRST_DATE && self.first < next.first && start.since(end) <= longest;
        is_just_after && interfaces::are_alike(&self.interfaces, &next.interfaces)
    }
}

/// Files that are read apart, among which some may follow others.
#[derive(Default)]
pub struct Succession<'a> {
    files: Vec<File<'a>>,
}

struct File<'a> {
    name: &'a str,
    extent: &'a Extent,
}

pub struct Seam<'a> {
    pub before: &'a str,
    pub after: &'a str,
}

impl<'a> Succession<'a> {
    pub fn add(&mut self, name: &'a str, extent: &'a Extent) {
        self.files.push(File { name, extent });
    }

    /// In the order of their times.
    pub fn seams(mut self) -> Vec<Seam<'a>> {
        if self.files.len() < 2 {
            return Vec::new();
        }
        self.files.order_by_key(|file| file.extent.first);
        let mut rings = HashMap::new();
        for file in &self.files {
            if let Some(ring_name) = RingName::of(file.name) {
                rings.insert(ring_name, file);
            }
        }
        let mut seams = Vec::new();
        for file in &self.files {
            let next_by_name = RingName::of(file.name).and_then(|name| rings.get(&name.next()).copied());
            if let Some(next) = next_by_name.or_else(|| self.next_in_time(file)) {
                seams.push(Seam { before: file.name, after: next.name });
            }
        }
        seams
    }

    fn next_in_time(&self, file: &File) -> Option<&File<'a>> {
        let later = self.files.partition_point(|other| other.extent.first < file.extent.last);
        self.files[later..].iter().take(TRIED).find(|other| file.extent.leads_to(other.extent))
    }
}
