//! `treemill report`.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::report::write_report;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The folder of a finished run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn run(args: Args) -> Result<()> {
    let path = write_report(&args.folder)?;
    writeln!(io::stdout(), "{}", path.display()).map_err(Error::stdout)
}
