//! A run's sentences, each from its row of stats.csv and its lines of trees.mrg and details.jsonl.

use std::cell::RefCell;
use std::io::{BufRead, Cursor, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use memchr::memmem::Finder;
use memchr::{memchr, memchr_iter};
use serde::Deserialize;

use super::Run;
use super::lines::{Lines, row_of, take_lines, take_rows};
use crate::error::{Error, Result};
use crate::output::details::{DOCUMENT_LINE, Details, Document};
use crate::output::{Parsed, RunFile, unguard};
use crate::parser::{Effort, Load, Pace, Parse, Status, TreeCount};
use crate::query::batch::{BATCH_ROOM, BYTES_A_TOKEN, Sentences};
use crate::query::{Batch, Cutter, Reading};
use crate::sentence::Sentence;
use crate::tree::Tree;

type Text = Box<dyn BufRead + Send>;

struct RunCutter {
    run: Arc<Run>,
    stats: Text,
    trees: Option<Text>,
    /// With the file that they come from.
    details: Option<(RunFile, Text)>,
    sentences: u64,
    /// If documents are needed: for each field that is asked for, its place among the run's.
    fields: Option<Vec<Option<usize>>>,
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
    let place_of = |name| run.header.fields.iter().position(|it| it == name);
    Ok(Box::new(RunCutter {
        stats: open(RunFile::Stats)?,
        trees: (!reading.rows_only).then(|| open(RunFile::Trees)).transpose()?,
        details: details.map(|file| open(file).map(|text| (file, text))).transpose()?,
        sentences: 0,
        fields: reading.documents.then(|| fields.iter().map(place_of).collect()),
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
    /// Reads the details of `count` sentences, or of all that are left, and gives their number. A
    /// document's line is blanked out, and so becomes white space before the next.
    fn take_details(
        &mut self,
        text: &mut Vec<u8>,
        count: usize,
        batch: &mut Batch,
    ) -> Result<usize> {
        let (Some((file, input)), mut sentences) = (&mut self.details, 0) else { return Ok(0) };
        let document_lines = Finder::new(DOCUMENT_LINE);
        while sentences < count {
            let mut at = text.len();
            let lines = take_lines(input, text, count - sentences, usize::MAX);
            if lines.map_err(Error::io(self.run.path(*file)))? == 0 {
                break;
            }
            while let Some(start) = document_lines.find(&text[at..]).map(|found| at + found) {
                sentences += memchr_iter(b'\n', &text[at..start]).count();
                at = memchr(b'\n', &text[start..]).map_or(text.len(), |end| start + end + 1);
                let mut document = Document::default();
                if let Some(fields) = &self.fields {
                    let number = self.sentences + sentences as u64 + 1;
                    document = serde_json::from_slice(&text[start..at])
                        .map_err(|_| misfit(&self.run, *file, number))?;
                    let value = |place: &Option<usize>| document.fields.get((*place)?)?.clone();
                    document.fields = fields.iter().map(value).collect();
                }
                batch.documents.push((sentences, document));
                text[start..at].fill(b' ');
            }
            sentences += memchr_iter(b'\n', &text[at..]).count();
        }
        Ok(sentences)
    }

    /// Tells documents by their rows, where no line begins them: in an older run, and at the start
    /// of a shard. Only text has the ids of documents, and not of sentences.
    fn add_untold_documents(&mut self, part: &Part, batch: &mut Batch) -> Result<()> {
        let is_told = self.sentences > 0 || batch.documents.first().is_some_and(|it| it.0 == 0);
        let untold = if self.run.has_details() { usize::from(!is_told) } else { usize::MAX };
        let (mut rows, mut record) =
            (Lines::new(&part.text[part.stats.clone()]), Default::default());
        let mut found = Vec::new();
        for place in 0..part.count.min(untold) {
            let Row { file, id, .. } = part.row(place, &mut rows, &mut record)?;
            let id = id.filter(|_| self.run.is_of_text());
            if self.document.as_ref().is_none_or(|last| (&*last.0, last.1.as_deref()) != (file, id))
            {
                let (file, id) = self.document.insert((file.into(), id.map(String::from))).clone();
                let fields = vec![None; self.fields.as_ref().map_or(0, Vec::len)];
                found.push((place, Document { file, id, fields }));
            }
        }
        batch.documents.splice(..0, found);
        Ok(())
    }
}

impl Cutter for RunCutter {
    fn fill(&mut self, batch: &mut Batch, load: &mut Load) -> Result<bool> {
        let (run, before) = (self.run.clone(), self.sentences);
        let failed = |file| {
            let run = &run;
            move |cause| Error::io(run.path(file))(cause)
        };
        let (mut text, room) =
            (Vec::with_capacity(BATCH_ROOM), Pace::MAX_BATCH_TOKENS * BYTES_A_TOKEN);
        let trees = self.trees.as_mut().map(|trees| take_lines(trees, &mut text, usize::MAX, room));
        let trees = trees.transpose().map_err(failed(RunFile::Trees))?;
        // Once one file has ended, the others must have no line more.
        let (start, wanted) = (text.len(), trees.map_or(usize::MAX, |trees| trees.max(1)));
        let room = if trees.is_some() { usize::MAX } else { room };
        let count =
            take_rows(&mut self.stats, &mut text, wanted, room).map_err(failed(RunFile::Stats))?;
        let stats = start..text.len();
        let details = self.take_details(&mut text, count.max(1), batch)?;
        let counts = trees.map(|trees| (RunFile::Trees, trees)).into_iter();
        let mut counts = counts.chain(self.details.as_ref().map(|(file, _)| (*file, details)));
        if let Some((file, own)) = counts.find(|&(_, own)| own != count) {
            return Err(misfit(&run, file, before + own.min(count) as u64 + 1));
        }
        load.add(text.len() / BYTES_A_TOKEN, 0);
        let part = Part { run, before, count, text, stats };
        self.add_untold_documents(&part, batch)?;
        self.sentences += count as u64;
        batch.sentences = Some(Box::new(part));
        Ok(count > 0)
    }
}

/// The lines of some sentences.
struct Part {
    run: Arc<Run>,
    /// How many of the run's sentences come before.
    before: u64,
    count: usize,
    /// Their trees, then their rows, then their details.
    text: Vec<u8>,
    stats: Range<usize>,
}

/// The first columns of stats.csv.
struct Row<'a> {
    number: u64,
    file: &'a str,
    line: u64,
    id: Option<&'a str>,
    tokens: usize,
    status: Status,
    all: &'a csv::StringRecord,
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
            all: record,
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

    fn row<'r>(
        &self,
        place: usize,
        rows: &mut Lines,
        record: &'r mut csv::StringRecord,
    ) -> Result<Row<'r>> {
        thread_local! {
            // Making one takes as long as reading hundreds of rows.
            static READER: RefCell<csv::Reader<Cursor<Vec<u8>>>> =
                RefCell::new(csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(Cursor::default()));
        }
        let has_row = READER.with_borrow_mut(|reader| {
            let row = reader.get_mut().get_mut();
            row.clear();
            row.extend(row_of(rows.get(place).unwrap_or_default()));
            reader.seek_raw(SeekFrom::Start(0), csv::Position::new())?;
            reader.read_record(record)
        });
        let row = Row::of(record).filter(|_| matches!(has_row, Ok(true)));
        row.ok_or_else(|| self.misfit(RunFile::Stats, place))
    }

    /// The parser's tree, and its sentence if that came as text.
    fn tree(
        &self,
        place: usize,
        brackets: &[u8],
        details: Option<&[u8]>,
        reading: &Reading,
    ) -> Result<(Tree, Sentence)> {
        let tree = str::from_utf8(brackets).ok().and_then(Tree::from_line);
        let mut tree = tree.ok_or_else(|| self.misfit(RunFile::Trees, place))?;
        tree.set_function_tags(self.run.has_function_tags().then_some(true));
        tree.set_chunking(self.run.header.chunking);
        let Some(line) = details else {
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
        self.count
    }

    fn read(
        self: Box<Self>,
        reading: &Reading,
        visit: &mut dyn FnMut(usize, Parsed),
    ) -> Result<()> {
        let (mut rows, mut record) =
            (Lines::new(&self.text[self.stats.clone()]), Default::default());
        let mut details = Lines::new(&self.text[self.stats.end..]);
        let mut read = |place: usize, brackets: Option<&[u8]>| {
            let (tree, sentence) = match brackets {
                Some(brackets) => self.tree(place, brackets, details.get(place), reading)?,
                None => Default::default(),
            };
            let Row { number, file, line, id, tokens, status, all } =
                self.row(place, &mut rows, &mut record)?;
            if !reading.rows_only && tree.root().map_or(0, |root| root.span().len()) != tokens {
                return Err(self.misfit(RunFile::Trees, place));
            }
            let (mut parse, mut time) =
                (Parse { status, tree, ..Parse::default() }, Duration::ZERO);
            if reading.figures {
                let figures = all.deserialize::<Figures>(Some(&self.run.columns));
                let it = figures.map_err(|_| self.misfit(RunFile::Stats, place))?;
                parse.reason = it.reason.map(|reason| unguard(&reason).into());
                parse.parses = it.parses.map(|digits| TreeCount(digits.parse().ok()));
                (parse.log_prob, parse.log_inside) = (it.log_prob, it.log_inside);
                (parse.confidence, parse.effort) = (it.confidence, it.effort);
                (parse.chart_items, time) = (it.chart_items, Duration::from_micros(it.micros));
            }
            visit(
                place,
                Parsed { number, file, line, id, tokens, time, ..Parsed::new(&sentence, parse) },
            );
            Ok(())
        };
        if reading.rows_only {
            return (0..self.count).try_for_each(|place| read(place, None));
        }
        let mut trees = reading.sieve.lines(&self.text[..self.stats.start]);
        trees.try_for_each(|(place, brackets)| read(place, Some(brackets)))
    }
}
