//! The command line: one file a command, flags in and library calls out.

mod convert;
mod convert_corpus;
mod download;
mod dry_run;
mod eval;
mod explain;
mod extract;
mod flags;
mod grammar;
mod job_file;
mod manual;
mod merge;
mod overwrite;
mod parse;
mod progress;
mod report;
mod run;
mod stats;
mod stderr;
mod train;
mod tree_files;

use std::ffi::OsString;
use std::io::Write;

use clap::Parser;

use crate::error::{Error, Result};
pub use download::show_download;

#[cfg(any(test, feature = "internals"))]
pub(crate) use run::read_job;

/// Parse plain text, or tokenized and tagged corpora, into constituency trees
#[derive(Debug, Parser)]
#[command(name = "treemill", bin_name = "treemill", version)]
enum Command {
    /// Parse a corpus into trees, statistics and constituents
    Parse(Box<parse::Args>),
    /// Do what `parse` does, with the flags in a job file
    Run(Box<run::Args>),
    /// Learn a model from a treebank
    Train(Box<train::Args>),
    /// Score trees against gold trees
    Eval(Box<eval::Args>),
    /// List constituents of existing trees, as CSV
    Extract(Box<extract::Args>),
    /// Give the statistics of existing trees, as CSV
    Stats(Box<stats::Args>),
    /// Clean a treebank, or turn it into parser input or dependencies
    Convert(Box<convert::Args>),
    /// Show one sentence's chart, search steps and trees
    Explain(Box<explain::Args>),
    /// Check, transform, export or re-estimate a grammar
    Grammar(Box<grammar::Args>),
    /// Join the shards of one run
    Merge(Box<merge::Args>),
    /// Write report.html for a run
    Report(Box<report::Args>),
    /// Get a pretrained encoder ahead of time, for use offline or on a cluster
    Download(Box<download::Args>),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Command::Parse(args) => parse::run(&args.job(None)),
            Command::Run(args) => run::run(*args),
            Command::Train(args) => train::run(*args),
            Command::Eval(args) => eval::run(*args),
            Command::Extract(args) => extract::run(*args),
            Command::Stats(args) => stats::run(*args),
            Command::Convert(args) => convert::run(*args),
            Command::Explain(args) => explain::run(*args),
            Command::Grammar(args) => grammar::run(*args),
            Command::Merge(args) => merge::run(*args),
            Command::Report(args) => report::run(*args),
            Command::Download(args) => download::run(*args),
            Command::Completions { shell } => manual::completions(shell),
            Command::Man => manual::man_page(),
        }
    }
}

/// Runs the `treemill` program on these arguments, the program's name first, and gives its exit
/// status: 0 done, 1 failed, 2 wrong usage, 130 interrupted.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Command::try_parse_from(arguments) {
        Ok(command) => command,
        Err(usage) => {
            // There is nowhere left to report a failure to print.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    // Caught, a limit on file size fails the write as a full disk does, and does not kill us.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    stderr::show_log();
    crate::pretrained::watch_downloads(show_download);
    match command.run() {
        Ok(()) => 0,
        Err(error) if error.is_closed_pipe() => 0,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "treemill: {error}");
            match error {
                Error::Usage(_) | Error::Pattern { .. } => 2,
                Error::Interrupted => 130,
                _ => 1,
            }
        }
    }
}
