//! `treemill extract`.

use std::sync::Arc;

use serde::Deserialize;

use super::flags::Flags;
use super::tree_files::{TreeFiles, print};
use crate::analysis::{ExtractOptions, Sieve, names_penn_function_tag};
use crate::error::{Error, Result};
use crate::output::{Renderer, Rows, RunFile, TableOptions};
use crate::query::{Reading, Step, Terms};

const LABEL_HELP: &str = "List the nodes with these labels, as in NP,VP; `*` lists every phrase";

#[derive(Debug, clap::Args)]
#[command(mut_arg("extract", |arg| arg.long("label").help(LABEL_HELP)))]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
    #[command(flatten)]
    options: Flags<ExtractOptions>,
    #[command(flatten)]
    tables: Flags<TableOptions>,
    /// Rank the matches as terms, with their counts, in place of a row for each
    #[arg(long, conflicts_with = "source")]
    frequencies: bool,
    /// Keep determiners and pronouns in the terms
    #[arg(long, requires = "frequencies")]
    keep_determiners: bool,
    /// In a treebank, let the NP of a pattern find NP-SBJ, and give function tags their own column
    #[arg(long)]
    function_tags: bool,
    /// Leave traces in a treebank's trees, where they count as words
    #[arg(long)]
    keep_traces: bool,
    /// Add the columns `file` and `line`, and for a run `document`
    #[arg(long)]
    source: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    let (trees, mut options, mut tables) = (args.files.open()?, args.options.0, args.tables.0);
    if let Some(run) = trees.runs().next()
        && options == ExtractOptions::default()
        && tables.files(&options).is_empty()
    {
        options = ExtractOptions::deserialize(&run.settings).unwrap_or_default();
        options.head_rules = None;
        tables.context = tables.context.or(run.settings["context"].as_u64().map(|it| it as usize));
    }
    let file = match tables.files(&options)[..] {
        [] => {
            return Err(Error::Usage(
                "say what to list, with --label, --pattern, --chunks, --clauses or --arguments"
                    .into(),
            ));
        }
        [(flag, file)] if args.frequencies && file != RunFile::Constituents => {
            return Err(Error::Usage(format!(
                "--frequencies ranks a label or pattern, not {flag}"
            )));
        }
        [(_, file)] => file,
        _ => {
            return Err(Error::Usage(
                "standard output takes one table; ask for one at a time".into(),
            ));
        }
    };
    let mut renderer = trees.renderer(&options)?;
    if options.min_confidence.is_some() && !renderer.has_confidence {
        let cause = "these trees hold no confidences; --min-confidence needs a guided model's run";
        return Err(Error::Usage(cause.into()));
    }
    let wants_tags = args.function_tags || options.texts().any(names_penn_function_tag);
    if wants_tags && renderer.has_confidence && !renderer.function_tags {
        let cause = "this run's trees have no function tags; `parse --function-tags` writes them";
        return Err(Error::Usage(cause.into()));
    }
    renderer.function_tags |= args.function_tags;
    (renderer.files, renderer.options, renderer.shows_source) = (vec![file], tables, args.source);
    let reading = |renderer: &Renderer| Reading {
        sieve: if file == RunFile::Constituents { renderer.extractor.sieve() } else { Sieve::OPEN },
        function_tags: args.function_tags,
        keeps_traces: args.keep_traces,
        ..Reading::default()
    };
    if args.frequencies {
        return Terms { renderer, keeps_determiners: args.keep_determiners }
            .rank(&trees, reading, print);
    }
    print(&mut renderer.header(file))?;
    let (reading, renderer) = (reading(&renderer), Arc::new(renderer));
    // A run keeps the functions that clauses need, but bare trees do not.
    let wants_tags = wants_tags || matches!(file, RunFile::Clauses | RunFile::Arguments);
    let mut lacks_tags = wants_tags && !renderer.is_run;
    let work = move |(out, has_tags): &mut (Rows, bool), step: Step| {
        let Step::Sentence(item) = step else { return Ok(()) };
        *has_tags = *has_tags
            || wants_tags && item.parse.tree.nodes().any(|it| it.function_tags().next().is_some());
        renderer.write(file, &item, out)
    };
    trees.ask(reading, work, |(mut out, has_tags)| {
        lacks_tags &= !has_tags;
        print(&mut out)
    })?;
    if lacks_tags {
        log::warn!("these trees have no function tags; `parse --function-tags` writes them");
    }
    Ok(())
}
