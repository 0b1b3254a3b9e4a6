//! Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::error::{Error, Result};

/// A signal ends the process at once with status 130, until there is a checkpoint to save first.
pub(super) struct Signals {
    exit_at_once: Arc<AtomicBool>,
    received: Arc<AtomicBool>,
}

impl Signals {
    pub(super) fn install() -> Result<Signals> {
        let signals =
            Signals { exit_at_once: Arc::new(AtomicBool::new(true)), received: Arc::default() };
        let failed = |error| Error::Failed(format!("cannot catch signals: {error}"));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_shutdown(signal, 130, signals.exit_at_once.clone())
                .map_err(failed)?;
            flag::register(signal, signals.received.clone()).map_err(failed)?;
        }
        Ok(signals)
    }

    /// From now on a signal only makes [`Signals::check`] fail.
    pub(super) fn defer(&self) {
        self.exit_at_once.store(false, Ordering::SeqCst);
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.received.load(Ordering::SeqCst) { Err(Error::Interrupted) } else { Ok(()) }
    }
}
