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
    /// Find NP-SBJ whatever other tags it has, and list function tags in a column of their own
    #[arg(long)]
    function_tags: bool,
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
    let extractor = Extractor::new(&options)?.with_function_tags(args.function_tags);
    let mut header = ["sentence", "id", "status"].map(String::from).to_vec();
    header.extend(extractor.columns());
    // `functions` comes last, so that it moves no other column.
    let late_columns = usize::from(args.function_tags);
    let source = ["file", "line"].map(String::from).into_iter().filter(|_| args.source);
    header.splice(header.len() - late_columns..header.len() - late_columns, source);
    let mut has_function_tags = false;
    let mut csv = CsvWriter::new(io::stdout().lock());
    csv.row(header).map_err(Error::stdout)?;
    args.files.for_each(|sentence, file, line, tree| {
        let tree = if args.keep_traces { tree } else { without_traces(tree) };
        let status = super::stats::status_of(&tree);
        if status == Status::Invalid {
            return Ok(());
        }
        has_function_tags =
            has_function_tags || tree.nodes().any(|it| it.function_tags().next().is_some());
        extractor.for_each_row(&tree, None, |_, cells| {
            let (cells, late_cells) = cells.split_at(cells.len() - late_columns);
            csv.integer(sentence)
                .text(tree.id().unwrap_or_default())
                .verbatim(status.name())
                .cells(cells);
            if args.source {
                csv.text(file).integer(line);
            }
            csv.cells(late_cells).end_row()
        })
    })?;
    csv.finish().map(drop).map_err(Error::stdout)?;
    warn_of_function_tags(&extractor, has_function_tags);
    Ok(())
}

fn warn_of_function_tags(extractor: &Extractor, trees_have_some: bool) {
    let named =
        extractor.labels_with_function_tags().next().or(extractor.pattern_with_function_tag());
    match (named, extractor.has_function_tags(), trees_have_some) {
        (Some(named), false, true) => log::warn!(
            "`{named}` names a function tag, but without --function-tags labels match only as they \
             are written: NP-SBJ does not find NP-SBJ-1"
        ),
        (Some(named), false, false) => log::warn!(
            "`{named}` seems to name a function tag, but these trees have none; \
             `parse --function-tags` writes them"
        ),
        (_, true, false) => {
            log::warn!("these trees have no function tags; `parse --function-tags` writes them");
        }
        _ => {}
    }
}
