//! Standard error: the library's log, with progress bars below it.

use std::io::Write;
use std::sync::LazyLock;

use indicatif::MultiProgress;
use log::{Level, LevelFilter, Log, Metadata, Record};

/// A bar that is added here is not broken up by messages.
pub(super) static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

struct Logger;

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("treemill")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let kind = if record.level() == Level::Warn { "warning: " } else { "" };
            // A closed standard error must not stop the work.
            let _ =
                BARS.suspend(|| writeln!(std::io::stderr(), "treemill: {kind}{}", record.args()));
        }
    }

    fn flush(&self) {}
}

/// A program that has a logger of its own keeps it.
pub(super) fn show_log() {
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
}
