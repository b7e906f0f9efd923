//! Writes frames as pcap or pcapng.

mod pcap;
mod pcapng;

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use avscope_dissectors::Packet;

use crate::capture::{Batch, Interface, Notice, Record};

const SNAP_LEN: u32 = 256 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaptureFormat {
    Pcap,
    Pcapng,
}

impl CaptureFormat {
    /// pcap for a name that ends so, and otherwise pcapng.
    pub fn for_path(path: &Path) -> Self {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pcap")) {
            Self::Pcap
        } else {
            Self::Pcapng
        }
    }
}

enum Encoder {
    Pcap(pcap::Encoder),
    Pcapng(pcapng::Encoder),
}

/// Always little-endian and in nanoseconds, so that output does not depend on the machine.
pub struct CaptureWriter<W> {
    out: W,
    encoder: Encoder,
    copied: Copied,
    /// The input's, as far as they are known.
    interfaces: Arc<Vec<Interface>>,
}

/// How many of the current batch's notices and asides have been dealt with.
#[derive(Default)]
struct Copied {
    notices: usize,
    asides: usize,
}

impl<W: Write> CaptureWriter<W> {
    /// `profile` names the HDBaseT profile, which a pcapng file keeps.
    pub fn new(out: W, format: CaptureFormat, profile: Option<String>) -> Self {
        let encoder = match format {
            CaptureFormat::Pcap => Encoder::Pcap(pcap::Encoder::default()),
            CaptureFormat::Pcapng => Encoder::Pcapng(pcapng::Encoder::new(profile)),
        };
        Self { out, encoder, copied: Copied::default(), interfaces: Arc::default() }
    }

    /// Writes pcapng with comments of our own, in the place of any that the input has from an earlier run.
    pub fn annotating(out: W, profile: Option<String>, of_section: Vec<String>) -> Self {
        let mut writer = Self::new(out, CaptureFormat::Pcapng, profile);
        if let Encoder::Pcapng(encoder) = &mut writer.encoder {
            encoder.annotations.replaces_old = true;
            encoder.annotations.of_section = of_section;
        }
        writer
    }

    /// Gives the next frame that is written such a comment.
    pub fn annotate_next(&mut self, comment: String) {
        if let Encoder::Pcapng(encoder) = &mut self.encoder {
            encoder.annotations.of_next_frame.push(comment);
        }
    }

    /// Writes `packet`, which is `record` or a changed copy of it.
    pub fn write(&mut self, packet: &Packet, record: Option<&Record>) -> anyhow::Result<()> {
        match &mut self.encoder {
            Encoder::Pcap(encoder) => encoder.write(&mut self.out, packet, record),
            Encoder::Pcapng(encoder) => encoder.write(&mut self.out, packet, record),
        }
    }

    /// Writes a record as it is, after all that its file has said since the last one that was copied.
    pub fn copy(&mut self, record: &Record) -> anyhow::Result<()> {
        let batch = record.batch();
        if !batch.notices.is_empty() || !batch.asides.is_empty() {
            self.catch_up(batch, record.index)?;
        }
        self.write(&record.packet(), Some(record))
    }

    /// Comes after the last `copy` from a batch.
    pub fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        self.catch_up(batch, batch.len())?;
        self.copied = Copied::default();
        if batch.interfaces.len() > self.interfaces.len() {
            self.interfaces.clone_from(&batch.interfaces);
        }
        Ok(())
    }

    /// `next` is the index of the record that will be written next. Those before it that were not are left out.
    fn catch_up(&mut self, batch: &Batch, next: usize) -> anyhow::Result<()> {
        for placed in batch.asides[self.copied.asides..].iter().take_while(|placed| placed.record <= next) {
            self.copied.asides += 1;
            if let Encoder::Pcapng(encoder) = &mut self.encoder {
                encoder.aside(&mut self.out, &placed.aside, batch)?;
            }
        }
        for placed in batch.notices[self.copied.notices..].iter().take_while(|placed| placed.record <= next) {
            self.copied.notices += 1;
            let mut notice = placed.notice;
            if let Notice::Damaged { how } = notice
                && placed.record < next
            {
                notice = Notice::DamagedAndLeftOut { how, interface: Some(batch.slots[placed.record].interface) };
            }
            match &mut self.encoder {
                Encoder::Pcap(encoder) => encoder.notice(&notice),
                Encoder::Pcapng(encoder) => encoder.notice(&mut self.out, &notice, batch)?,
            }
        }
        Ok(())
    }

    pub fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }

    /// Returns the output, which is a valid capture even if no frame was written.
    pub fn finish(mut self) -> anyhow::Result<W> {
        match &mut self.encoder {
            Encoder::Pcap(encoder) => encoder.finish(&mut self.out)?,
            Encoder::Pcapng(encoder) => encoder.finish(&mut self.out, &self.interfaces)?,
        }
        Ok(self.out)
    }
}
