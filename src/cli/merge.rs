//! `treemill merge`.

use std::path::PathBuf;

use crate::error::Result;
use crate::pipeline;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The folder of each shard, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the whole run
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Replace the run in the output folder
    #[arg(long)]
    force: bool,
    /// Join shards that were parsed by the embedded models of different releases
    #[arg(long)]
    allow_model_change: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    pipeline::merge(&args.shards, &args.output, args.force, args.allow_model_change)
}
