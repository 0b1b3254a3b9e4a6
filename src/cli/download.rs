//! `treemill download`, and the progress bar of any command's download.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use super::stderr::BARS;
use crate::error::{Error, Result};
use crate::pretrained::{DownloadProgress, Transformer};
use crate::simd::Simd;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// An encoder to train with, by its name on the Hugging Face hub
    name: String,
}

pub(super) fn run(args: Args) -> Result<()> {
    // Caught, a limit on file size fails the write as a full disk does.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let transformer = Transformer::for_training(&args.name, None, Simd::select()?)?;
    writeln!(io::stdout(), "{}", transformer.path().display()).map_err(Error::stdout)
}

/// Draws a download's progress, if standard error is a terminal.
pub fn show_download(progress: DownloadProgress) -> Result<()> {
    static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
    let mut bar = BAR.lock().unwrap_or_else(PoisonError::into_inner);
    match progress {
        DownloadProgress::Received(done, total) => {
            let new = || {
                let template = "{bar:16} {decimal_bytes} of {decimal_total_bytes}, {eta} left";
                let style = ProgressStyle::with_template(template);
                let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
                BARS.add(ProgressBar::new(total).with_style(style))
            };
            bar.get_or_insert_with(new).set_position(done);
        }
        DownloadProgress::Ended => bar.take().iter().for_each(ProgressBar::finish_and_clear),
    }
    Ok(())
}
