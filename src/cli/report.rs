//! `treemill report`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::flags::Threads;
use super::overwrite::{Kind, Overwrite};
use crate::error::{Error, Result};
use crate::output::REPORT;
use crate::report::write_report;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The folder of a finished run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    threads: Threads,
}

pub(super) fn run(args: Args) -> Result<()> {
    args.overwrite.check(&args.folder.join(REPORT), Kind::Report, &[])?;
    let path = write_report(&args.folder, args.threads.count())?;
    writeln!(io::stdout(), "{}", path.display()).map_err(Error::stdout)
}
