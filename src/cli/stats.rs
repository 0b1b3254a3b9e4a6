//! `treemill stats`.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::Arc;

use super::tree_files::{TreeFiles, print};
use crate::analysis::{Cell, ExtractOptions, Measures, TextTotals, ratio};
use crate::error::{Error, Result};
use crate::options::Scalar;
use crate::output::{Rows, StatsColumns};
use crate::query::{Counter, Group, Reading, Step, Trees};

/// The columns of stats.csv that a tree alone gives, beside the measures.
const FROM_TREES: &str = "sentence file line tokens status fragments coverage depth constituents";
/// Those that a run adds.
const FROM_RUNS: [&str; 3] = ["id", "start_char", "end_char"];

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
    /// What a row describes: a sentence, a document, a file, or each value of the kept fields
    /// that are named, as in year,party
    #[arg(long, value_name = "UNIT", value_delimiter = ',', default_value = "sentence")]
    by: Vec<String>,
    /// Add a column that counts the matches of this Tregex pattern
    #[arg(long, value_name = "NAME=PATTERN", value_parser = |text: &str| <(String, String)>::parse(OsStr::new(text)))]
    count: Vec<(String, String)>,
    /// After each count, add NAME_rate: the matches in this many words
    #[arg(long, value_name = "WORDS", requires = "count", value_parser = clap::value_parser!(u64).range(1..))]
    per: Option<u64>,
    /// In a treebank, let the NP of a pattern find NP-SBJ
    #[arg(long, requires = "count")]
    function_tags: bool,
    /// Head rules for the dependency distance, in place of the English ones
    #[arg(long, value_name = "PATH")]
    head_rules: Option<PathBuf>,
}

/// The columns of `--count` and `--per`.
#[derive(Clone)]
struct Counts {
    counter: Arc<Counter>,
    per: Option<u64>,
}

impl Counts {
    /// Ends the header, and prints it.
    fn print_header(&self, out: &mut Rows) -> Result<()> {
        for name in &self.counter.names {
            for column in
                [Some(name.clone()), self.per.map(|_| format!("{name}_rate"))].into_iter().flatten()
            {
                if out.text.split(',').any(|taken| taken == column) {
                    return Err(Error::Usage(format!("--count: `{column}` is a column already")));
                }
                out.text(&column);
            }
        }
        out.end_row();
        print(out)
    }

    fn end_row(&self, counts: &[u64], words: u64, out: &mut Rows) {
        for &count in counts {
            let rate = |per| Cell::Decimal(ratio(count, words).map(|it| it * per as f64));
            out.integer(count).cells(self.per.map(rate));
        }
        out.end_row();
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    let trees = args.files.open()?;
    let options = ExtractOptions {
        named_patterns: args.count,
        head_rules: args.head_rules,
        ..Default::default()
    };
    let counts = Counts { counter: Arc::new(Counter::new(&trees, &options)?), per: args.per };
    let reading = Reading { function_tags: args.function_tags, ..Reading::default() };
    match Vec::from_iter(args.by.iter().map(|name| name.trim()))[..] {
        ["sentence"] => by_sentence(&trees, reading, counts),
        ["document"] => by_document(&trees, reading, &counts),
        ref names => by_values(&trees, reading, &counts, names),
    }
}

fn by_sentence(trees: &Trees, reading: Reading, counts: Counts) -> Result<()> {
    let renderer = trees.renderer(&ExtractOptions::default())?;
    let (columns, is_run) = (StatsColumns { measures: true, ..renderer.stats }, renderer.is_run);
    let header = columns.header();
    let from_trees =
        |name: &&str| FROM_TREES.split(' ').chain(Measures::COLUMNS).any(|it| it == *name);
    let parts: [Vec<bool>; 2] = [
        header.iter().map(from_trees).collect(),
        header.iter().map(|name| is_run && FROM_RUNS.contains(name)).collect(),
    ];
    let mut out = Rows::default();
    for wanted in &parts {
        out.texts(header.iter().zip(wanted).filter(|it| *it.1).map(|it| it.0));
    }
    counts.print_header(&mut out)?;
    let work = move |out: &mut Rows, step: Step| {
        let Step::Sentence(item) = step else { return Ok(()) };
        let (row, counter) =
            (columns.row(&item, counts.counter.extractor.heads()), &counts.counter);
        for wanted in &parts {
            columns.write_cells(out, &row, &item.parse, |place| wanted[place]);
        }
        let mut found = vec![0; counter.names.len()];
        let outcome =
            if item.tokens > 0 { counter.add(&item.parse.tree, &mut found) } else { Ok(()) };
        counts.end_row(&found, row.measures.words(), out);
        outcome
    };
    trees.ask(reading, work, |mut out| print(&mut out))
}

fn by_document(trees: &Trees, reading: Reading, counts: &Counts) -> Result<()> {
    let (fields, mut out) = (trees.fields(), Rows::default());
    let measures = TextTotals::default().measures().into_iter().map(|(name, _)| name);
    counts.print_header(Group::document_header(&fields, &mut out).texts(measures))?;
    let outcome = trees.for_each_document(reading, counts.counter.clone(), |group| {
        let measures = group.totals.measures().into_iter().map(|(_, cell)| cell);
        group.document_cells(fields.len(), &mut out).cells(measures);
        counts.end_row(&group.counts, group.totals.words, &mut out);
        if out.is_long() { print(&mut out) } else { Ok(()) }
    });
    print(&mut out).and(outcome)
}

/// A row for each combination of a file, an id or kept fields. Files keep their order; other
/// values are sorted, whole numbers by their size.
fn by_values(trees: &Trees, reading: Reading, counts: &Counts, names: &[&str]) -> Result<()> {
    let fields = trees.fields();
    let known = Vec::from_iter(fields.iter().map(String::as_str).chain(["file", "id"]));
    let place_of = |name: &&str| {
        known.iter().position(|known| known == name).ok_or_else(|| {
            Error::Usage(format!(
                "--by: `{name}` is not one of `sentence`, `document`, `{}`; `parse --keep-fields` keeps a field",
                known.join("`, `")
            ))
        })
    };
    let places = names.iter().map(place_of).collect::<Result<Vec<_>>>()?;
    let (is_by_file, mut out) = (places == [fields.len()], Rows::default());
    let cells = |totals: &TextTotals| totals.sizes().into_iter().chain(totals.measures());
    out.texts(names.iter().map(|name| match *name {
        "file" | "id" => name.to_string(),
        field => Group::field_column(field),
    }));
    out.texts((!is_by_file).then_some("documents"))
        .texts(cells(&TextTotals::default()).map(|it| it.0));
    counts.print_header(&mut out)?;
    let mut groups = BTreeMap::<Vec<(Option<i64>, String)>, Group>::new();
    trees.for_each_document(reading, counts.counter.clone(), |group| {
        let value = |&place: &usize| match place.checked_sub(fields.len()) {
            None => group.document.field(place),
            Some(0) => &group.document.file,
            Some(_) => group.document.id.as_deref().unwrap_or_default(),
        };
        let key = places.iter().map(value).map(|it| (it.parse().ok(), it.to_owned())).collect();
        groups.entry(key).and_modify(|earlier| *earlier += &group).or_insert(group);
        Ok(())
    })?;
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(_, group)| is_by_file.then_some(group.number));
    for (key, Group { documents, totals, counts: found, .. }) in groups {
        out.texts(key.iter().map(|(_, value)| value))
            .cells((!is_by_file).then_some(Cell::Integer(documents)));
        counts.end_row(&found, totals.words, out.cells(cells(&totals).map(|it| it.1)));
    }
    print(&mut out)
}
