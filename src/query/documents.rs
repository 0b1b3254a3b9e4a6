//! Totals by document, and documents.csv.

use std::fs::File;
use std::io::Write;
use std::ops::AddAssign;
use std::path::Path;
use std::sync::Arc;

use super::{Reading, Run, Step, Trees};
use crate::analysis::{ExtractOptions, Extractor, TextTotals};
use crate::error::{Error, Result};
use crate::output::details::Document;
use crate::output::{Compression, DOCUMENTS, Rows};
use crate::tree::Tree;

const COLUMNS: &str = "document file id first_sentence sentences tokens partial invalid";

/// What some sentences come to: those of a document, or of several.
#[derive(Clone, Default)]
pub(crate) struct Group {
    /// The first document, and its number.
    pub(crate) document: Document,
    pub(crate) number: u64,
    pub(crate) documents: u64,
    first_sentence: Option<u64>,
    pub(crate) totals: TextTotals,
    /// The matches of each of the [`Counter`]'s names.
    pub(crate) counts: Vec<u64>,
}

impl AddAssign<&Group> for Group {
    fn add_assign(&mut self, other: &Group) {
        self.documents += other.documents;
        self.first_sentence = self.first_sentence.or(other.first_sentence);
        self.totals += &other.totals;
        self.counts.iter_mut().zip(&other.counts).for_each(|(sum, more)| *sum += more);
    }
}

/// Counts the matches of named patterns. Those with one name are added up.
pub(crate) struct Counter {
    pub(crate) extractor: Extractor,
    pub(crate) names: Vec<String>,
}

impl Counter {
    pub(crate) fn new(trees: &Trees, options: &ExtractOptions) -> Result<Counter> {
        let mut names = Vec::new();
        for (name, _) in &options.named_patterns {
            names.extend((!names.contains(name)).then(|| name.clone()));
        }
        Ok(Counter { extractor: trees.renderer(options)?.extractor, names })
    }

    /// An error says why the counts are too low.
    pub(crate) fn add(&self, tree: &Tree, counts: &mut [u64]) -> Result<(), String> {
        let (found, outcome) = self.extractor.search(tree);
        for (name, count) in self.names.iter().zip(counts) {
            *count += found.iter().filter(|it| it.pattern == Some(name)).count() as u64;
        }
        outcome
    }
}

impl Trees {
    /// Gives each document's totals, in order. They have measures unless only rows are read.
    pub(crate) fn for_each_document(
        &self,
        reading: Reading,
        counter: Arc<Counter>,
        mut visit: impl FnMut(Group) -> Result<()>,
    ) -> Result<()> {
        let has_trees = !reading.rows_only;
        // A batch's first group has no document if it goes on from the batch before.
        let work = move |groups: &mut Vec<Group>, step: Step| {
            let blank = || Group { counts: vec![0; counter.names.len()], ..Group::default() };
            let item = match step {
                Step::Sentence(item) => item,
                Step::Document(number, document) => {
                    groups.push(Group { document, number, documents: 1, ..blank() });
                    return Ok(());
                }
            };
            groups.extend(groups.is_empty().then(blank));
            let (last, parse) = (groups.len() - 1, &item.parse);
            let group = &mut groups[last];
            group.first_sentence.get_or_insert(item.number);
            group.totals.count(parse.status, item.tokens);
            if !has_trees || item.tokens == 0 {
                return Ok(());
            }
            group.totals.measure(parse.status, &parse.tree, counter.extractor.heads());
            counter.add(&parse.tree, &mut group.counts)
        };
        let mut open: Option<Group> = None;
        self.ask(Reading { documents: true, ..reading }, work, |groups| {
            for group in groups {
                match &mut open {
                    Some(open) if group.documents == 0 => *open += &group,
                    _ => open.replace(group).map_or(Ok(()), &mut visit)?,
                }
            }
            Ok(())
        })?;
        open.map_or(Ok(()), visit)
    }
}

impl Group {
    /// The header of documents.csv, up to its measures.
    pub(crate) fn document_header<'r>(fields: &[String], out: &'r mut Rows) -> &'r mut Rows {
        out.texts(COLUMNS.split(' ')).texts(fields.iter().map(|name| Group::field_column(name)))
    }

    /// A field's column has its name, unless another column has.
    pub(crate) fn field_column(name: &str) -> String {
        let measures = TextTotals::default().measures().into_iter().map(|(name, _)| name);
        let is_taken = COLUMNS.split(' ').chain(measures).chain(["documents"]).any(|it| it == name);
        if is_taken { format!("field_{name}") } else { name.into() }
    }

    pub(crate) fn document_cells<'r>(&self, fields: usize, out: &'r mut Rows) -> &'r mut Rows {
        let (document, TextTotals { full, partial, invalid, tokens, .. }) =
            (&self.document, &self.totals);
        out.integer(self.number)
            .text(&document.file)
            .text(document.id.as_deref().unwrap_or_default());
        out.verbatim(&self.first_sentence.map(|it| it.to_string()).unwrap_or_default());
        out.integer(full + partial + invalid).integer(*tokens).integer(*partial).integer(*invalid);
        out.texts((0..fields).map(|place| document.field(place)))
    }
}

/// Writes documents.csv into the folder of a run whose last checkpoint is saved.
pub(crate) fn write_documents(folder: &Path, threads: usize) -> Result<()> {
    let run = Run::open(folder)?;
    let (compression, has_measures) = (run.compression(), run.settings["measures"] == true);
    let trees = Trees::of_run(run, threads);
    let path = folder.join(Compression::stored_name(compression, DOCUMENTS));
    let mut file = File::create(&path).map_err(Error::io(&path))?;
    let mut flush = |out: &mut Rows| {
        let packed = compression.map(|it| it.pack(out.text.as_bytes())).transpose()?;
        file.write_all(packed.as_deref().unwrap_or(out.text.as_bytes())).map(|()| out.text.clear())
    };
    let measures = |totals: &TextTotals| if has_measures { totals.measures() } else { Vec::new() };
    let (fields, mut out) = (trees.fields(), Rows::default());
    let names = measures(&TextTotals::default()).into_iter().map(|(name, _)| name);
    Group::document_header(&fields, &mut out).texts(names).end_row();
    let counter = Arc::new(Counter::new(&trees, &ExtractOptions::default())?);
    trees.for_each_document(
        Reading { rows_only: !has_measures, ..Reading::default() },
        counter,
        |group| {
            let cells = measures(&group.totals).into_iter().map(|(_, cell)| cell);
            group.document_cells(fields.len(), &mut out).cells(cells).end_row();
            if out.is_long() { flush(&mut out).map_err(Error::io(&path)) } else { Ok(()) }
        },
    )?;
    flush(&mut out).and_then(|()| file.sync_data()).map_err(Error::io(&path))
}
