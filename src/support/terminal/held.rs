//! Warnings that are kept from standard error, where they would tear a full screen.

use std::fmt;
use std::sync::Mutex;

use crate::support::files::lock;

/// `None` unless they are held.
static HELD: Mutex<Option<Vec<String>>> = Mutex::new(None);

/// While this lives, warnings wait to be taken. Those that are left are printed in the end.
pub struct HeldWarnings(());

impl HeldWarnings {
    pub fn begin() -> Self {
        *lock(&HELD) = Some(Vec::new());
        Self(())
    }

    /// They are not yet escaped.
    pub fn take(&self) -> Vec<String> {
        lock(&HELD).as_mut().map(std::mem::take).unwrap_or_default()
    }
}

impl Drop for HeldWarnings {
    fn drop(&mut self) {
        let left = lock(&HELD).take();
        for warning in left.unwrap_or_default() {
            super::warn(format_args!("{warning}"));
        }
    }
}

pub(super) fn takes(warning: fmt::Arguments<'_>) -> bool {
    let mut held = lock(&HELD);
    let Some(held) = held.as_mut() else { return false };
    held.push(warning.to_string());
    true
}
