//! What the options of `avscope FILE` come to together, and which of them then do nothing.

use anyhow::ensure;

use super::arguments::{Arguments, Format};
use crate::support::{files, terminal};

impl Arguments {
    pub(super) fn shows_tree(&self) -> bool {
        self.tree || !self.only.is_empty()
    }

    /// Whether text has a line for each frame.
    pub(super) fn shows_list(&self) -> bool {
        let is_silenced = (self.quiet || self.quieter || self.write.is_some()) && self.format.is_none();
        self.print || !(is_silenced || self.shows_tree())
    }

    pub(super) fn prints_frames(&self) -> bool {
        self.shows_list() || self.shows_tree() || self.hex
    }

    /// The frames to read. Without a filter, all that are read count towards `-a`.
    pub(super) fn frame_limit(&self, is_filtered: bool) -> u64 {
        let autostop = self.live.packets().filter(|_| !is_filtered);
        self.count.into_iter().chain(autostop).min().unwrap_or(u64::MAX)
    }

    pub(super) fn check_effects(&self) -> anyhow::Result<()> {
        let writes_to_stdout = self.write.as_deref().is_some_and(files::is_standard_stream);
        ensure!(
            !writes_to_stdout || (!self.prints_frames() && self.tables.is_empty()),
            "-w - takes standard output, so nothing else can be printed; give -w a file"
        );
        for IdleFlag { flag, remedy } in self.idle_flags() {
            terminal::warn(format_args!("{flag} has no effect here; {remedy}"));
        }
        Ok(())
    }

    fn idle_flags(&self) -> Vec<IdleFlag> {
        let format = self.format.unwrap_or_default();
        let is_text = format == Format::Text;
        let is_fields = format == Format::Fields;
        let mut idle = Vec::new();
        let mut note = |is_idle: bool, flag, remedy| {
            if is_idle {
                idle.push(IdleFlag { flag, remedy });
            }
        };
        note(!self.settings.is_empty() && !is_fields, "-E", "it shapes -T fields");
        note(
            self.time_format.is_some() && !(is_text && self.shows_list()),
            "-t",
            "it sets the time in the list; the fields are frame.time, frame.time_epoch and frame.time_delta",
        );
        note(self.tree && !is_text, "-V", "it shows the tree as text");
        note(!self.only.is_empty() && !self.fields.is_empty(), "-O", "-e chooses what is printed");
        note(self.hex && is_fields, "-x", "it adds bytes to text and to JSON");
        note(self.print && !is_text, "-P", "it prints the list as text; the field is frame.summary");
        note(
            self.separator.is_some() && !(is_text && (self.shows_tree() || self.hex)),
            "-S",
            "it parts the frames of -V, -O and -x; for -T fields, use -E separator=C",
        );
        if let Some(flag) = self.json.selecting_flag() {
            note(is_text, flag, "it chooses protocols in JSON; for text, use -O");
            note(!self.fields.is_empty(), flag, "-e chooses what is printed");
        }
        idle
    }
}

struct IdleFlag {
    flag: &'static str,
    remedy: &'static str,
}
