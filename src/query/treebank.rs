//! A file of trees, which is one document.

use std::io::BufRead;
use std::ops::Range;
use std::path::Path;

use super::batch::{BATCH_ROOM, BYTES_A_TOKEN, Sentences};
use super::{Batch, Cutter, Reading};
use crate::error::Result;
use crate::input::{input_name, open_text};
use crate::output::Parsed;
use crate::output::details::Document;
use crate::parser::{Load, Parse, Status};
use crate::sentence::Sentence;
use crate::simd::Simd;
use crate::tree::{PARTIAL, PlainLines, Tree, TreeReader, without_traces};

/// About what a node takes in brackets.
const BYTES_A_NODE: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct TreebankOptions {
    pub(crate) encoding: Option<String>,
    pub(crate) keep_empty: bool,
    pub(crate) cut_lemmas: bool,
}

type Reader = TreeReader<Box<dyn BufRead + Send>>;

impl TreebankOptions {
    pub(crate) fn open(&self, path: &Path) -> Result<Reader> {
        let reader = TreeReader::new(open_text(path, self.encoding.as_deref())?, input_name(path));
        Ok(reader.keep_blank_lines(self.keep_empty).cut_lemmas(self.cut_lemmas))
    }
}

struct TreebankCutter {
    reader: Reader,
    file: String,
    simd: Simd,
    has_begun: bool,
}

pub(super) fn cutter(path: &Path, options: &TreebankOptions) -> Result<Box<dyn Cutter>> {
    Ok(Box::new(TreebankCutter {
        reader: options.open(path)?,
        file: input_name(path),
        simd: Simd::select()?,
        has_begun: false,
    }))
}

impl Cutter for TreebankCutter {
    fn fill(&mut self, batch: &mut Batch, load: &mut Load) -> Result<bool> {
        if !std::mem::replace(&mut self.has_begun, true) {
            batch.documents.push((0, Document { file: self.file.clone(), ..Document::default() }));
        }
        let (file, before) = (self.file.clone(), batch.sentences_before);
        let mut part =
            Part { file, before, text: Vec::with_capacity(BATCH_ROOM), pieces: Vec::new() };
        let mut outcome = Ok(true);
        while matches!(outcome, Ok(true)) && !load.is_full() {
            outcome = self.extend(&mut part, load);
        }
        batch.sentences = Some(Box::new(part));
        outcome
    }
}

impl TreebankCutter {
    /// Adds a piece, and says whether there was one.
    fn extend(&mut self, part: &mut Part, load: &mut Load) -> Result<bool> {
        let start = part.text.len();
        if let Some(lines) = self.reader.plain_lines(&mut part.text, self.simd)? {
            load.add((part.text.len() - start) / BYTES_A_TOKEN, 0);
            part.pieces.push(Piece::Lines(lines, start..part.text.len()));
        } else if let Some((line, tree)) = self.reader.next().transpose()? {
            load.add(1 + tree.nodes().len() * BYTES_A_NODE / BYTES_A_TOKEN, 0);
            part.pieces.push(Piece::Tree(line, tree));
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

struct Part {
    file: String,
    before: u64,
    text: Vec<u8>,
    pieces: Vec<Piece>,
}

enum Piece {
    /// With their place in the part's text.
    Lines(PlainLines, Range<usize>),
    /// One that the reader had to build, after its line.
    Tree(u64, Tree),
}

impl Piece {
    fn len(&self) -> usize {
        if let Piece::Lines(lines, _) = self { lines.count } else { 1 }
    }
}

impl Sentences for Part {
    fn len(&self) -> usize {
        self.pieces.iter().map(Piece::len).sum()
    }

    fn read(
        self: Box<Self>,
        reading: &Reading,
        visit: &mut dyn FnMut(usize, Parsed),
    ) -> Result<()> {
        let (Part { file, before, text, pieces }, sentence) = (*self, Sentence::default());
        let mut give = |place: usize, line: u64, tree: Tree| {
            let (parse, tokens) = as_parse(tree, reading);
            let (number, id) = (before + place as u64 + 1, parse.tree.id().map(String::from));
            let (file, id) = (file.as_str(), id.as_deref());
            visit(
                place,
                Parsed { number, file, line, id, tokens, ..Parsed::new(&sentence, parse) },
            );
        };
        let mut first = 0;
        for piece in pieces {
            let length = piece.len();
            match piece {
                Piece::Tree(line, tree) => give(first, line, tree),
                Piece::Lines(lines, range) => {
                    for (at, brackets) in reading.sieve.lines(&text[range]) {
                        let line = lines.first_line + at as u64;
                        give(first + at, line, lines.build(brackets, &file, line)?);
                    }
                }
            }
            first += length;
        }
        Ok(())
    }
}

/// The parse that would have had this tree, and its number of tokens.
fn as_parse(mut tree: Tree, reading: &Reading) -> (Parse, usize) {
    if !reading.keeps_traces {
        tree = without_traces(tree);
    }
    if !reading.keeps_bracket_names {
        tree.restore_inner_brackets();
    }
    let tokens = tree.root().map_or(0, |root| root.span().len());
    let status = match tree.root() {
        None => Status::Empty,
        Some(_) if tokens == 0 => Status::Invalid,
        Some(root) if root.label() == PARTIAL => Status::Partial,
        Some(_) => Status::Full,
    };
    (Parse { status, tree, ..Parse::default() }, tokens)
}
