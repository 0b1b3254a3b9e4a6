//! A file of trees, which is one document.

use std::io::BufRead;
use std::path::Path;

use super::batch::{BYTES_A_TOKEN, Sentences};
use super::{Batch, Cutter, Reading};
use crate::corpus::{input_name, open_text};
use crate::error::Result;
use crate::output::Parsed;
use crate::output::details::Document;
use crate::parser::{Load, Parse, Status};
use crate::sentence::Sentence;
use crate::tree::{PARTIAL, TreeReader, Unbuilt, without_traces};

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
    has_begun: bool,
}

pub(super) fn cutter(path: &Path, options: &TreebankOptions) -> Result<Box<dyn Cutter>> {
    Ok(Box::new(TreebankCutter {
        reader: options.open(path)?,
        file: input_name(path),
        has_begun: false,
    }))
}

impl Cutter for TreebankCutter {
    fn fill(&mut self, batch: &mut Batch, load: &mut Load) -> Result<bool> {
        if !std::mem::replace(&mut self.has_begun, true) {
            batch.documents.push((0, Document { file: self.file.clone(), ..Document::default() }));
        }
        let (mut trees, mut texts, mut outcome) = (Vec::new(), Vec::new(), Ok(true));
        while matches!(outcome, Ok(true)) && !load.is_full() {
            outcome = self.reader.next_unbuilt(&mut texts).map(|next| {
                let Some((line, tree)) = next else { return false };
                load.add(1 + tree.size() / BYTES_A_TOKEN, 0);
                trees.push(Some((line, tree)));
                true
            });
        }
        let (file, before) = (self.file.clone(), batch.sentences_before);
        batch.sentences = Some(Box::new(Part { file, before, texts, trees }));
        outcome
    }
}

struct Part {
    file: String,
    before: u64,
    texts: Vec<u8>,
    /// Each after its line, until it is read.
    trees: Vec<Option<(u64, Unbuilt)>>,
}

impl Sentences for Part {
    fn len(&self) -> usize {
        self.trees.len()
    }

    fn read(
        &mut self,
        place: usize,
        reading: &Reading,
        visit: &mut dyn FnMut(Parsed),
    ) -> Result<()> {
        // Bytes that are not text might hide a match, so building must report them.
        let may_match = |text| reading.sieve.passes(text) || str::from_utf8(text).is_err();
        let is_wanted = |(_, tree): &(u64, Unbuilt)| tree.text(&self.texts).is_none_or(may_match);
        let Some((line, tree)) = self.trees[place].take().filter(is_wanted) else { return Ok(()) };
        let mut tree = tree.build(&self.texts, &self.file, line)?;
        if !reading.keeps_traces {
            tree = without_traces(tree);
        }
        if !reading.keeps_bracket_names {
            tree.restore_inner_brackets();
        }
        let (status, tokens) =
            tree.root().map_or((Status::Empty, 0), |root| match root.span().len() {
                0 => (Status::Invalid, 0),
                tokens => {
                    (if root.label() == PARTIAL { Status::Partial } else { Status::Full }, tokens)
                }
            });
        let (number, id) = (self.before + place as u64 + 1, tree.id().map(String::from));
        let (sentence, parse) = (Sentence::default(), Parse { status, tree, ..Parse::default() });
        let (file, id) = (self.file.as_str(), id.as_deref());
        visit(Parsed { number, file, line, id, tokens, ..Parsed::new(&sentence, parse) });
        Ok(())
    }
}
