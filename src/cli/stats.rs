//! `treemill stats`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::tree_files::TreeFiles;
use crate::analysis::{ExtractOptions, Extractor, Measures, Shape, TextTotals};
use crate::error::{Error, Result};
use crate::options::warn_if_unused;
use crate::output::{CsvWriter, StatsColumns, StatsRow};
use crate::parser::{Parse, Status};
use crate::tree::{HeadRules, PARTIAL, Tree, without_traces};

/// The columns of stats.csv that a tree alone gives, beside the measures.
const FROM_TREES: &str = "sentence file line tokens status fragments coverage depth constituents";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Unit {
    /// One row a tree
    Sentence,
    /// One row a file, with totals, means and Lu's ratios
    File,
}

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
    /// What a row describes
    #[arg(long, value_name = "UNIT", value_enum, default_value_t = Unit::Sentence)]
    by: Unit,
    /// Head rules for the dependency distance, in place of the English ones
    #[arg(long, value_name = "PATH")]
    head_rules: Option<PathBuf>,
    /// Taken for symmetry with `parse`: the measures are always given
    #[arg(long, hide = true)]
    measures: bool,
}

/// The status of the parse that gave this tree.
pub(super) fn status_of(tree: &Tree) -> Status {
    match tree.root() {
        None => Status::Empty,
        Some(root) if root.span().is_empty() => Status::Invalid,
        Some(root) if root.label() == PARTIAL => Status::Partial,
        Some(_) => Status::Full,
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    warn_if_unused(args.measures, "--measures", "here, as they are always given");
    let extractor =
        Extractor::new(&ExtractOptions { head_rules: args.head_rules, ..Default::default() })?;
    let mut csv = CsvWriter::new(io::stdout().lock());
    match args.by {
        Unit::Sentence => by_sentence(&args.files, extractor.heads(), &mut csv)?,
        Unit::File => by_file(&args.files, extractor.heads(), &mut csv)?,
    }
    csv.finish().map(drop).map_err(Error::stdout)
}

fn by_sentence(
    files: &TreeFiles,
    heads: &HeadRules,
    csv: &mut CsvWriter<impl Write>,
) -> Result<()> {
    let columns = StatsColumns { measures: true, ..StatsColumns::default() };
    let wanted = |name: &str| FROM_TREES.split(' ').chain(Measures::COLUMNS).any(|it| it == name);
    csv.row(columns.header().into_iter().filter(|name| wanted(name))).map_err(Error::stdout)?;
    files.for_each(|sentence, file, line, tree| {
        let tree = without_traces(tree);
        let (shape, measures) = (Shape::of(&tree), Measures::with_heads(&tree, heads));
        let row = StatsRow {
            place: (sentence, file, line, None),
            shape,
            measures,
            ..StatsRow::default()
        };
        columns.write_row(
            csv,
            &row,
            &Parse { status: status_of(&tree), ..Parse::default() },
            wanted,
        )
    })
}

fn by_file(files: &TreeFiles, heads: &HeadRules, csv: &mut CsvWriter<impl Write>) -> Result<()> {
    let columns = TextTotals::default().named_cells().into_iter().map(|(name, _)| name);
    csv.row(["file"].into_iter().chain(columns)).map_err(Error::stdout)?;
    for file in files.open()? {
        let (name, trees) = file?;
        let mut totals = TextTotals::default();
        for item in trees {
            totals.add(&without_traces(item?.1), heads);
        }
        csv.text(&name);
        csv.cells(&totals.named_cells().into_iter().map(|(_, cell)| cell).collect::<Vec<_>>());
        csv.end_row().map_err(Error::stdout)?;
    }
    Ok(())
}
