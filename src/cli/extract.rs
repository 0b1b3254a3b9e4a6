//! `treemill extract`.

use std::io;

use super::flags::Flags;
use super::tree_files::TreeFiles;
use crate::analysis::{ExtractOptions, Extractor};
use crate::error::{Error, Result};
use crate::output::CsvWriter;
use crate::parser::Status;
use crate::tree::without_traces;

const LABEL_HELP: &str = "List the nodes with these labels, as in NP,VP; `*` lists every phrase";

#[derive(Debug, clap::Args)]
#[command(mut_arg("extract", |arg| arg.long("label").alias("extract").help(LABEL_HELP)))]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
    #[command(flatten)]
    options: Flags<ExtractOptions>,
    /// Leave traces in the trees, where they count as words
    #[arg(long)]
    keep_traces: bool,
    /// Add the columns `file` and `line`
    #[arg(long)]
    source: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    let options = args.options.0;
    if !options.is_active() {
        return Err(Error::Usage("say what to list, with --label or --pattern".into()));
    }
    if options.min_confidence.is_some() {
        let cause =
            "bracketed trees hold no confidences; give --min-confidence to `treemill parse`";
        return Err(Error::Usage(cause.into()));
    }
    let extractor = Extractor::new(&options)?;
    let mut header = ["sentence", "id", "status"].map(String::from).to_vec();
    header.extend(extractor.columns());
    header.extend(["file", "line"].map(String::from).into_iter().filter(|_| args.source));
    let mut csv = CsvWriter::new(io::stdout().lock());
    csv.row(header).map_err(Error::stdout)?;
    args.files.for_each(|sentence, file, line, tree| {
        let tree = if args.keep_traces { tree } else { without_traces(tree) };
        let status = super::stats::status_of(&tree);
        if status == Status::Invalid {
            return Ok(());
        }
        extractor.for_each_row(&tree, |cells| {
            csv.integer(sentence).verbatim("").verbatim(status.name()).cells(cells);
            if args.source {
                csv.text(file).integer(line);
            }
            csv.end_row()
        })
    })?;
    csv.finish().map(drop).map_err(Error::stdout)
}
