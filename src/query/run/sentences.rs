//! A run's sentences, each from its row of stats.csv and its lines of trees.mrg and details.jsonl.

use std::io::{BufRead, Cursor, SeekFrom};
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::Run;
use super::lines::Lines;
use crate::error::{Error, Result};
use crate::output::details::{DOCUMENT_LINE, Details, Document};
use crate::output::{Parsed, RunFile, unguard};
use crate::parser::{Effort, Load, Parse, Status, TreeCount};
use crate::query::batch::{BYTES_A_TOKEN, Sentences};
use crate::query::{Batch, Cutter, Reading};
use crate::sentence::Sentence;
use crate::tree::Tree;

/// A batch grows by so many sentences until it is full.
const SENTENCES_AT_ONCE: usize = 32;

type Text = Box<dyn BufRead + Send>;

struct RunCutter {
    run: Arc<Run>,
    stats: Text,
    trees: Option<Text>,
    /// With the file that they come from.
    details: Option<(RunFile, Text)>,
    sentences: u64,
    /// For each field that is asked for, its place among the run's.
    fields: Vec<Option<usize>>,
    /// The file and id of the document that was begun last.
    document: Option<(String, Option<String>)>,
}

pub(in crate::query) fn cutter(
    run: Arc<Run>,
    fields: &[String],
    reading: &Reading,
) -> Result<Box<dyn Cutter>> {
    let open = |file: RunFile| {
        let mut text = run.open_file(file)?;
        if file.has_header() {
            text.skip_until(b'\n').map_err(Error::io(run.path(file)))?;
        }
        Ok::<_, Error>(text)
    };
    let details = match run.has_details() {
        true => Some(RunFile::Details),
        false => Some(RunFile::JsonTrees).filter(|&file| run.path(file).exists()),
    };
    Ok(Box::new(RunCutter {
        stats: open(RunFile::Stats)?,
        trees: (!reading.rows_only).then(|| open(RunFile::Trees)).transpose()?,
        details: details.map(|file| open(file).map(|text| (file, text))).transpose()?,
        sentences: 0,
        fields: fields
            .iter()
            .map(|name| run.header.fields.iter().position(|it| it == name))
            .collect(),
        document: None,
        run,
    }))
}

fn misfit(run: &Run, file: RunFile, sentence: u64) -> Error {
    Error::Failed(format!(
        "{}: its sentence {sentence} does not fit the run's other files, so one of them has been \
         changed; to read the trees alone, give them on standard input",
        run.path(file).display()
    ))
}

impl RunCutter {
    /// Reads on until `part` has `count` sentences, or all that are left.
    fn extend(
        &mut self,
        part: &mut Part,
        count: usize,
        documents: &mut Vec<(usize, Document)>,
    ) -> Result<()> {
        let run = &*self.run;
        let failed = |file| move |cause| Error::io(run.path(file))(cause);
        part.stats.fill(&mut self.stats, count, true).map_err(failed(RunFile::Stats))?;
        let check = |file, lines: &Lines| match (lines.spans.len(), part.stats.spans.len()) {
            (own, rows) if own == rows => Ok(()),
            (own, rows) => Err(misfit(&self.run, file, self.sentences + own.min(rows) as u64 + 1)),
        };
        if let Some(trees) = &mut self.trees {
            part.trees.fill(trees, count, false).map_err(failed(RunFile::Trees))?;
            check(RunFile::Trees, &part.trees)?;
        }
        let Some((file, text)) = &mut self.details else { return Ok(()) };
        while let place = part.details.spans.len()
            && place < count
        {
            part.details.fill(text, place + 1, false).map_err(failed(*file))?;
            let Some(line) = part.details.get(place) else { break };
            if line.starts_with(DOCUMENT_LINE) {
                let sentence = self.sentences + place as u64 + 1;
                let mut document: Document =
                    serde_json::from_slice(line).map_err(|_| misfit(&self.run, *file, sentence))?;
                let value = |place: &Option<usize>| document.fields.get((*place)?)?.clone();
                document.fields = self.fields.iter().map(value).collect();
                documents.push((place, document));
                part.details.spans.pop();
            }
        }
        check(*file, &part.details)
    }

    /// Tells documents by their rows, where no line begins them: in an older run, and at the start
    /// of a shard. Only text has the ids of documents, and not of sentences.
    fn add_untold_documents(
        &mut self,
        part: &mut Part,
        documents: &mut Vec<(usize, Document)>,
    ) -> Result<()> {
        let is_told = self.sentences > 0 || documents.first().is_some_and(|&(place, _)| place == 0);
        let untold = if self.run.has_details() { usize::from(!is_told) } else { usize::MAX };
        let mut found = Vec::new();
        for place in 0..part.len().min(untold) {
            part.load_row(place);
            let Row { file, id, .. } = part.row(place)?;
            let id = id.filter(|_| self.run.is_of_text());
            if self.document.as_ref().is_none_or(|last| (&*last.0, last.1.as_deref()) != (file, id))
            {
                let (file, id) = self.document.insert((file.into(), id.map(String::from))).clone();
                found.push((place, Document { file, id, fields: vec![None; self.fields.len()] }));
            }
        }
        documents.splice(..0, found);
        Ok(())
    }
}

impl Cutter for RunCutter {
    fn fill(&mut self, batch: &mut Batch, load: &mut Load) -> Result<bool> {
        let (stats, trees, details, reader, record) = Default::default();
        let (run, before) = (self.run.clone(), self.sentences);
        let mut part = Part { run, before, stats, trees, details, reader, record };
        let (mut has_more, mut weighed) = (true, 0);
        while has_more && !load.is_full() {
            let count = part.len() + SENTENCES_AT_ONCE;
            self.extend(&mut part, count, &mut batch.documents)?;
            has_more = part.len() == count;
            let bytes = part.stats.bytes.len().max(part.trees.bytes.len());
            load.add((bytes - std::mem::replace(&mut weighed, bytes)) / BYTES_A_TOKEN, 0);
        }
        self.add_untold_documents(&mut part, &mut batch.documents)?;
        self.sentences += part.len() as u64;
        batch.sentences = Some(Box::new(part));
        Ok(has_more)
    }
}

/// The lines of some sentences.
struct Part {
    run: Arc<Run>,
    /// How many of the run's sentences come before.
    before: u64,
    /// Its bytes pass to the `reader` when a row is first needed.
    stats: Lines,
    trees: Lines,
    details: Lines,
    reader: Option<csv::Reader<Cursor<Vec<u8>>>>,
    record: csv::StringRecord,
}

/// The first columns of stats.csv.
struct Row<'a> {
    number: u64,
    file: &'a str,
    line: u64,
    id: Option<&'a str>,
    tokens: usize,
    status: Status,
}

/// The columns that only some callers need.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Figures {
    reason: Option<String>,
    log_prob: Option<f64>,
    confidence: Option<f32>,
    chart_items: u64,
    micros: u64,
    parses: Option<String>,
    log_inside: Option<f64>,
    effort: Option<Effort>,
}

impl<'a> Row<'a> {
    fn of(record: &'a csv::StringRecord) -> Option<Row<'a>> {
        let mut cells = record.iter().map(unguard);
        Some(Row {
            number: cells.next()?.parse().ok()?,
            file: cells.next()?,
            line: cells.next()?.parse().ok()?,
            id: Some(cells.next()?).filter(|id| !id.is_empty()),
            tokens: cells.next()?.parse().ok()?,
            status: cells.next().and_then(|name| {
                let all = [Status::Full, Status::Partial, Status::Empty, Status::Invalid];
                all.into_iter().find(|status| status.name() == name)
            })?,
        })
    }
}

impl Part {
    fn misfit(&self, file: RunFile, place: usize) -> Error {
        misfit(&self.run, file, self.before + place as u64 + 1)
    }

    /// The row that was loaded last, which is at `place`.
    fn row(&self, place: usize) -> Result<Row<'_>> {
        Row::of(&self.record).ok_or_else(|| self.misfit(RunFile::Stats, place))
    }

    fn load_row(&mut self, place: usize) {
        // A small buffer, since most rows may be passed over.
        let reader = self.reader.get_or_insert_with(|| {
            let mut builder = csv::ReaderBuilder::new();
            builder.has_headers(false).buffer_capacity(256);
            builder.from_reader(Cursor::new(std::mem::take(&mut self.stats.bytes)))
        });
        let start = SeekFrom::Start(self.stats.spans[place].start as u64);
        let read = reader
            .seek_raw(start, csv::Position::new())
            .and_then(|()| reader.read_record(&mut self.record));
        if !read.is_ok_and(|has_row| has_row) {
            self.record.clear();
        }
    }

    /// The parser's tree, and its sentence if that came as text.
    fn tree(&self, place: usize, brackets: &[u8], reading: &Reading) -> Result<(Tree, Sentence)> {
        let tree = str::from_utf8(brackets).ok().and_then(Tree::from_line);
        let mut tree = tree.ok_or_else(|| self.misfit(RunFile::Trees, place))?;
        tree.set_function_tags(self.run.has_function_tags().then_some(true));
        tree.set_chunking(self.run.header.chunking);
        let Some(line) = self.details.get(place) else {
            if !reading.keeps_bracket_names {
                tree.restore_inner_brackets();
            }
            return Ok((tree, Sentence::default()));
        };
        let details =
            str::from_utf8(line).ok().and_then(|it| serde_json::from_str::<Details>(it).ok());
        let sentence = details.and_then(|details| details.restore(&mut tree));
        Ok((tree, sentence.ok_or_else(|| self.misfit(RunFile::Details, place))?))
    }
}

impl Sentences for Part {
    fn len(&self) -> usize {
        self.stats.spans.len()
    }

    fn read(
        &mut self,
        place: usize,
        reading: &Reading,
        visit: &mut dyn FnMut(Parsed),
    ) -> Result<()> {
        let (tree, sentence) = match self.trees.get(place) {
            Some(brackets) if !reading.sieve.passes(brackets) => return Ok(()),
            Some(brackets) => self.tree(place, brackets, reading)?,
            None => Default::default(),
        };
        self.load_row(place);
        let Row { number, file, line, id, tokens, status } = self.row(place)?;
        if !reading.rows_only && tree.root().map_or(0, |root| root.span().len()) != tokens {
            return Err(self.misfit(RunFile::Trees, place));
        }
        let (mut parse, mut time) = (Parse { status, tree, ..Parse::default() }, Duration::ZERO);
        if reading.figures {
            let figures = self.record.deserialize::<Figures>(Some(&self.run.columns));
            let it = figures.map_err(|_| self.misfit(RunFile::Stats, place))?;
            parse.reason = it.reason.map(|reason| unguard(&reason).into());
            parse.parses = it.parses.map(|digits| TreeCount(digits.parse().ok()));
            (parse.log_prob, parse.log_inside) = (it.log_prob, it.log_inside);
            (parse.confidence, parse.effort) = (it.confidence, it.effort);
            (parse.chart_items, time) = (it.chart_items, Duration::from_micros(it.micros));
        }
        visit(Parsed { number, file, line, id, tokens, time, ..Parsed::new(&sentence, parse) });
        Ok(())
    }
}
