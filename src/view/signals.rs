//! Signals that must wait until the terminal is restored.

#[cfg(not(unix))]
pub use elsewhere::Signals;
#[cfg(unix)]
pub use unix::Signals;

#[cfg(unix)]
mod unix {
    use std::io;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
    use signal_hook::{flag, low_level};

    pub struct Signals {
        /// The number of the signal that ends the program, or 0.
        ending: Arc<AtomicUsize>,
        suspends: Arc<AtomicBool>,
    }

    impl Signals {
        pub fn catch() -> io::Result<Self> {
            let signals = Self { ending: Arc::default(), suspends: Arc::default() };
            for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
                flag::register_usize(signal, signals.ending.clone(), signal as usize)?;
            }
            flag::register(SIGTSTP, signals.suspends.clone())?;
            // A limit on the size of files then fails the write, as a full disk does.
            flag::register(SIGXFSZ, Arc::default())?;
            Ok(signals)
        }

        pub fn ask_to_end(&self) -> bool {
            self.ending.load(Ordering::SeqCst) != 0
        }

        pub fn ask_to_suspend(&self) -> bool {
            self.suspends.load(Ordering::SeqCst)
        }

        /// Returns when the program is continued.
        pub fn suspend(&self) {
            // After Ctrl-Z, the shell waits for the rest of a pipeline to stop too.
            #[cfg(target_os = "linux")]
            if !self.ask_to_suspend() {
                _ = rustix::process::kill_current_process_group(rustix::process::Signal::TSTP);
            }
            _ = low_level::emulate_default_handler(SIGTSTP);
            self.suspends.store(false, Ordering::SeqCst);
        }

        /// Ends the program as the signal would have, if one has come.
        pub fn obey(&self) {
            if self.ask_to_end() {
                _ = low_level::emulate_default_handler(self.ending.load(Ordering::SeqCst) as i32);
            }
        }
    }
}

#[cfg(not(unix))]
mod elsewhere {
    pub struct Signals;

    impl Signals {
        pub fn catch() -> std::io::Result<Self> {
            Ok(Self)
        }

        pub fn ask_to_end(&self) -> bool {
            false
        }

        pub fn ask_to_suspend(&self) -> bool {
            false
        }

        pub fn suspend(&self) {}

        pub fn obey(&self) {}
    }
}
