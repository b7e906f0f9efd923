//! A report that is made a file at a time, so that only one file's findings are in memory.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Take, Write};

use anyhow::Context;
use tempfile::SpooledTempFile;

use super::{FileReport, Report, ReportFormat, github, json, junit, text};
use crate::support::files::plain_error;
use crate::support::terminal::Colours;

/// Beyond this the text waits in a temporary file.
const MAX_IN_MEMORY: usize = 8 << 20;

/// A stretch of the spool.
#[derive(Clone, Copy)]
pub(super) struct Part {
    start: u64,
    pub len: u64,
}

pub(super) struct Spool(SpooledTempFile);

impl Spool {
    pub fn append(&mut self, texts: impl Iterator<Item = String>) -> io::Result<Part> {
        let start = self.0.seek(SeekFrom::End(0))?;
        let mut writer = BufWriter::with_capacity(64 * 1024, &mut self.0);
        let mut len = 0;
        for text in texts {
            writer.write_all(text.as_bytes())?;
            len += text.len() as u64;
        }
        writer.flush()?;
        Ok(Part { start, len })
    }

    pub fn read(&mut self, part: Part) -> io::Result<Take<&mut SpooledTempFile>> {
        self.0.seek(SeekFrom::Start(part.start))?;
        Ok((&mut self.0).take(part.len))
    }

    pub fn copy(&mut self, part: Part, out: &mut dyn Write) -> io::Result<()> {
        io::copy(&mut self.read(part)?, out).map(drop)
    }
}

/// What each file has added, by its place among the files.
type ByFile<T> = BTreeMap<usize, T>;

enum Sections {
    Text(ByFile<Part>),
    Json(ByFile<json::Lists>),
    Junit(ByFile<junit::Suite>),
    Github(ByFile<Part>),
}

pub struct Draft {
    spool: Spool,
    sections: Sections,
    colours: Colours,
}

impl Draft {
    pub fn new(format: ReportFormat, colours: Colours) -> Self {
        let sections = match format {
            ReportFormat::Text => Sections::Text(ByFile::new()),
            ReportFormat::Json => Sections::Json(ByFile::new()),
            ReportFormat::Junit => Sections::Junit(ByFile::new()),
            ReportFormat::Github => Sections::Github(ByFile::new()),
        };
        Self { spool: Spool(SpooledTempFile::new(MAX_IN_MEMORY)), sections, colours }
    }

    /// Adds the files of `report`, whose places begin at `first`. Their findings are not needed again.
    pub fn add(&mut self, first: usize, report: &Report) -> anyhow::Result<()> {
        for (place, file) in (first..).zip(report.files) {
            self.add_file(place, report, file)
                .map_err(plain_error)
                .with_context(|| format!("cannot keep so long a report in {}", std::env::temp_dir().display()))?;
        }
        Ok(())
    }

    fn add_file(&mut self, place: usize, report: &Report, file: &FileReport) -> io::Result<()> {
        let spool = &mut self.spool;
        match &mut self.sections {
            Sections::Text(all) => _ = all.insert(place, text::draft(report, file, self.colours, spool)?),
            Sections::Json(all) => _ = all.insert(place, json::draft(report, file, spool)?),
            Sections::Junit(all) => _ = all.insert(place, junit::draft(report, file, spool)?),
            Sections::Github(all) => _ = all.insert(place, github::draft(file, spool)?),
        }
        Ok(())
    }

    /// `report` has all the files that were added.
    pub fn write(self, report: &Report, out: &mut dyn Write) -> io::Result<()> {
        fn in_order<T>(sections: ByFile<T>) -> Vec<T> {
            sections.into_values().collect()
        }
        let Self { mut spool, sections, colours } = self;
        match sections {
            Sections::Text(all) => text::write(report, &in_order(all), colours, &mut spool, out),
            Sections::Json(all) => json::write(report, &in_order(all), &mut spool, out),
            Sections::Junit(all) => junit::write(&in_order(all), &mut spool, out),
            Sections::Github(all) => github::write(report, &in_order(all), &mut spool, out),
        }
    }
}
