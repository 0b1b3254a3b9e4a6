//! Reading a table that has a token or a tokenized sentence in each row.

use std::borrow::Cow;

use super::cells::{Separator, Splitter};
use crate::corpus::formats::breaks::Breaks;
use crate::corpus::formats::conllu::{declared_names, take_comment};
use crate::corpus::formats::gather::Gatherer;
use crate::corpus::formats::literal::Value;
use crate::corpus::formats::markup::{Structure, unescape};
use crate::corpus::formats::records::Fields;
use crate::corpus::formats::scan::fields;
use crate::corpus::formats::tagged::Tagging;
use crate::corpus::formats::{lists, token};
use crate::corpus::item::{Document, Item, Items};
use crate::corpus::reading::LineReader;
use crate::corpus::thresholds::MIN_PROSE_WORDS;
use crate::corpus::words::{count_words, is_row_id};
use crate::sentence::{Sentence, Skip};

/// How a cell holds a whole sentence.
#[derive(Clone)]
pub(super) enum Written {
    List,
    Line(Tagging),
}

impl Written {
    pub(super) fn decode(&self, cell: &str, out: &mut Items) -> Result<Sentence, String> {
        match self {
            _ if cell.is_empty() => Ok(Sentence::default()),
            Written::List => lists::decode(&Value::parse(cell)?, &lists::TAGS_KEYS, out),
            Written::Line(tagging) => tagging.decode(cell, out),
        }
    }

    /// A cell of tags is written as its sentence is, or as a list beside plain words.
    pub(super) fn decode_tags(&self, cell: &str) -> Result<Sentence, String> {
        let is_list = cell.starts_with("['") || cell.starts_with("[\"");
        if is_list { &Written::List } else { self }.decode(cell, &mut Items::default())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BlankLines {
    EndSentences,
    /// They may be strays, or tokens of white space: the next token tells.
    MayEndSentences,
    MeanNothing,
}

/// A table's columns, counted from 0, and the state of reading it.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) splitter: Splitter,
    pub(super) word: usize,
    /// A token's tag is the first of these that its row gives.
    pub(super) tags: Vec<usize>,
    /// The ids of documents and sentences. A sentence ends where one changes.
    pub(super) keys: Vec<usize>,
    /// The tokens' numbers. A sentence ends where they start again.
    pub(super) number: Option<usize>,
    /// How the word column is written, if it holds whole sentences.
    pub(super) sentences: Option<Written>,
    /// The header row, which files joined with `cat` repeat, and the names in it.
    pub(super) header: String,
    pub(super) names: Vec<String>,
    /// For rows that are records.
    pub(super) fields: Option<Fields>,
    pub(super) kept: Vec<Option<usize>>,
    pub(super) structure: Option<Structure>,
    pub(super) blank_lines: BlankLines,
    pub(super) tokens: Gatherer,
    breaks: Breaks,
    last_keys: Vec<String>,
    last_number: Option<u64>,
    is_after_header: bool,
}

/// Whether the line is the rule under a Markdown table's header, if it stands there.
pub(super) fn is_rule(line: &str) -> bool {
    line.contains("--")
        && line.bytes().all(|byte| b"|-: \t".contains(&byte))
        && line.split('|').all(|it| it.trim() != ":")
}

/// A comment, told from a row whose word is `#` by having no second cell where one is expected.
/// CoNLL-2003 and CoNLL-2012 mark their documents.
pub(super) fn is_comment(line: &str, separator: Separator) -> bool {
    let line = line.trim_ascii_start();
    let is_alone = || matches!(separator, Separator::Byte(byte) if !line.as_bytes().contains(&byte) && line.contains(' '));
    line.starts_with("-DOCSTART-")
        || line.starts_with('#')
            && (line.starts_with("# ") && line.contains(" = ")
                || is_alone()
                || line.starts_with("#begin ")
                || line.starts_with("#end "))
}

/// The id in `##4000001` or `@@4000001`, with which COCA begins a text.
fn text_marker(word: &str) -> Option<&str> {
    let id = word.strip_prefix("##").or_else(|| word.strip_prefix("@@"))?;
    (id.len() > 2 && id.bytes().all(|byte| byte.is_ascii_digit())).then_some(id)
}

impl Table {
    pub(super) fn new(splitter: Splitter, word: usize, tags: Vec<usize>) -> Table {
        Table {
            splitter,
            word,
            tags,
            keys: Vec::new(),
            number: None,
            sentences: None,
            header: String::new(),
            names: Vec::new(),
            fields: None,
            kept: Vec::new(),
            structure: None,
            blank_lines: BlankLines::EndSentences,
            tokens: Gatherer::default(),
            breaks: Breaks::default(),
            last_keys: Vec::new(),
            last_number: None,
            is_after_header: false,
        }
    }

    /// The CoNLL-U Plus table that this line declares, if it has a column of words.
    pub(super) fn declared(line: &str) -> Option<Table> {
        let names = declared_names(line)?;
        let place = |name: &str| names.iter().position(|own| own == name);
        let word = ["form", "word", "token"].into_iter().find_map(place)?;
        let tags = ["xpos", "xpostag", "pos", "upos", "upostag"].into_iter().filter_map(place);
        let table = Table::new(
            Splitter { separator: Separator::Byte(b'\t'), width: names.len() },
            word,
            tags.collect(),
        );
        Some(Table { number: place("id"), header: line.trim_ascii().to_owned(), ..table })
    }

    /// Takes a line that is no row, and says whether it was one.
    fn take_other_line(&mut self, number: u64, line: &str, out: &mut Items) -> bool {
        let is_header = !self.header.is_empty() && line.trim_ascii() == self.header;
        let is_after_header = std::mem::replace(&mut self.is_after_header, is_header);
        // Nearly every row.
        if line.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric)
            && !self.structure.as_ref().is_some_and(|it| it.in_comment)
            && !is_header
        {
            return false;
        }
        if self
            .structure
            .as_mut()
            .is_some_and(|it| it.take_line(number, line, &mut self.tokens, out))
        {
            return true;
        }
        if self.splitter.is_empty(line) {
            match self.blank_lines {
                _ if self.structure.as_ref().is_some_and(|it| it.in_sentence) => {}
                BlankLines::EndSentences => {
                    // Markup has its own ends of sentences, with or without blank lines.
                    if self.structure.is_none() {
                        self.breaks.blank(number);
                    }
                    self.end(out);
                }
                BlankLines::MayEndSentences => self.tokens.gap(),
                BlankLines::MeanNothing => {}
            }
        } else if is_header || is_after_header && is_rule(line) {
            out.annotation(line);
            self.end(out);
        } else if let Some(table) = Table::declared(line).filter(|_| self.header.starts_with('#')) {
            out.annotation(line);
            self.end(out);
            *self = table;
        } else if is_comment(line, self.splitter.separator)
            || self.number == Some(0) && line.starts_with('#')
            || self.splitter.separator == Separator::Space
                && line.starts_with("# ")
                && fields(line).count() > self.splitter.width
        {
            if let Some(id) = take_comment(number, line, out) {
                self.end(out);
                self.breaks.end();
                self.tokens.id = id;
            }
        } else {
            return false;
        }
        true
    }

    fn end(&mut self, out: &mut Items) {
        // An id from a comment is that of one sentence.
        if self.tokens.end(out) && self.number == Some(0) && self.keys.is_empty() {
            self.tokens.id.clear();
        }
        self.last_number = None;
    }

    fn bad_width(&self, line: u64, cells: &[Cow<str>]) -> String {
        let has_hard_spaces = cells.iter().any(|cell| cell.contains('\u{a0}'));
        let hint = if has_hard_spaces { "; a no-break space does not separate them" } else { "" };
        format!(
            "bad row: line {line} has {} cells, for {} columns{hint}",
            cells.len(),
            self.splitter.width
        )
    }

    fn is_too_wide(&self, cells: &[Cow<str>]) -> bool {
        cells.iter().skip(self.splitter.width).any(|cell| !cell.is_empty())
            && matches!(self.splitter.separator, Separator::Byte(byte) if byte != b'\t')
    }

    /// Ends the sentence if the row has other ids or kept fields than the last.
    fn follow_keys(&mut self, cells: &[Cow<str>], out: &mut Items) {
        let cell = |column: usize| cells.get(column).map_or("", |cell| cell);
        self.last_keys.resize(self.keys.len(), String::new());
        let mut is_new = false;
        for (&column, last) in self.keys.iter().zip(&mut self.last_keys) {
            // Some tables give a sentence's id only in its first row.
            if cell(column) != last && !cell(column).is_empty() {
                cell(column).clone_into(last);
                is_new = true;
            }
        }
        if is_new {
            self.end(out);
            self.breaks.end();
            self.tokens.id = self.last_keys.join(":");
        }
        if self.kept.iter().flatten().any(|&column| !cell(column).is_empty()) {
            self.tokens
                .set_fields(self.kept.iter().map(|it| it.map(|at| cell(at).into())).collect(), out);
        }
    }

    fn token(&mut self, line: u64, cells: &[Cow<str>], out: &mut Items) -> Result<(), String> {
        let cell = |column: usize| cells.get(column).map_or("", |cell| cell);
        let (word, mut is_word) = (cell(self.word), true);
        if let Some(place) = self.number.map(cell) {
            match place.parse::<u64>() {
                Ok(place) if self.last_number.is_some_and(|last| place <= last && place <= 1) => {
                    self.end(out);
                    self.last_number = Some(place);
                }
                Ok(place) => self.last_number = Some(place),
                // CoNLL-U's ranges and empty nodes. A spreadsheet may write 1 as 1.0.
                Err(_) => is_word = !is_row_id(place) || place.ends_with(".0"),
            }
        }
        // Brown tags "not" with a star.
        let is_given = |tag: &&str| {
            !matches!(*tag, "" | "_") && (*tag != "*" || word.eq_ignore_ascii_case("not"))
        };
        let tag = self.tags.iter().map(|&column| cell(column)).find(is_given);
        let tag = tag.filter(|&tag| tag != "-" || !word.contains(char::is_alphanumeric));
        let may_be_space = word.is_empty() && self.blank_lines == BlankLines::MayEndSentences;
        let is_untagged = || tag.is_none_or(|tag| matches!(tag, "fo" | "null"));
        if !is_word {
            out.annotation(word);
        } else if token::shows_space(word) && cells.iter().any(|it| it == "_SP")
            || may_be_space && self.word > 0 && cells.len() <= self.word + 1
        {
            out.annotation(word);
            self.tokens.close_gap();
        } else if let Some(id) =
            text_marker(word).filter(|_| is_untagged() && !self.tags.is_empty())
        {
            self.end(out);
            id.clone_into(&mut self.tokens.id);
        } else if matches!(word, "<p>" | "<h>") && self.tokens.ends_at_marks && is_untagged() {
            out.annotation(word);
            self.end(out);
        } else if cells.len() <= self.word || self.is_too_wide(cells) {
            return Err(self.bad_width(line, cells));
        } else if self.structure.is_some() {
            self.tokens.push(line, &unescape(word), tag.map(unescape).as_deref(), out);
        } else {
            self.breaks.row((word, self.last_number), out);
            self.tokens.push(line, word, tag, out);
        }
        // A row of a token has nothing so long, unless the table is not what it seems.
        for (column, other) in cells.iter().enumerate().filter(|(column, _)| *column != self.word) {
            let is_prose = other.len() > 4 * MIN_PROSE_WORDS
                && !self.keys.contains(&column)
                && count_words(other) >= MIN_PROSE_WORDS;
            if is_prose { out.skip(line, Skip::UnreadColumn, other) } else { out.annotation(other) }
        }
        Ok(())
    }

    fn sentence(
        &self,
        line: u64,
        written: &Written,
        row: &str,
        cells: &[Cow<str>],
        out: &mut Items,
    ) -> Result<Sentence, String> {
        let sentence = match (self.splitter.separator, cells.get(self.word)) {
            // Tagged text shows where it begins and ends, even if its commas were not quoted.
            (Separator::Byte(byte), _) if self.is_too_wide(cells) => {
                let rest = row.splitn(self.word + 1, char::from(byte)).last().unwrap_or_default();
                let text = rest.rsplitn(self.splitter.width - self.word, char::from(byte)).last();
                let sentence = written.decode(text.unwrap_or_default(), out).ok();
                let is_tagged = sentence.filter(|it| it.tag_count() == it.len() && !it.is_empty());
                is_tagged.ok_or_else(|| self.bad_width(line, cells))?
            }
            (_, Some(text)) => written.decode(text, out)?,
            (_, None) => return Err(self.bad_width(line, cells)),
        };
        let tags = written
            .decode_tags(self.tags.first().and_then(|&at| cells.get(at)).map_or("", |it| it))?;
        token::check_counts(sentence.len(), tags.len())?;
        let words = sentence.tokens().zip(tags.tokens()).map(|((word, _), (tag, _))| (word, tag));
        Ok(if tags.is_empty() { sentence.clone() } else { Sentence::tagged(words) })
    }

    fn record(&self, line: u64, written: &Written, row: &str, cells: &[Cow<str>], out: &mut Items) {
        let cell =
            |column: usize| cells.get(column).filter(|it| !it.is_empty()).map(|it| it.to_string());
        let id = self.keys.first().and_then(|&column| cell(column));
        let document = Document {
            id: id.clone(),
            fields: self.kept.iter().map(|it| it.and_then(cell)).collect(),
        };
        let sentence = match self.sentence(line, written, row, cells, out) {
            Ok(sentence) => sentence,
            Err(reason) => return out.fail(line, reason, row, document),
        };
        out.push(line, Item::Document(document));
        for (column, other) in cells.iter().enumerate().filter(|(column, _)| *column != self.word) {
            match self
                .fields
                .as_ref()
                .filter(|_| !self.is_too_wide(cells) && !other.starts_with('['))
            {
                Some(fields) => fields.leave(
                    line,
                    self.names.get(column).map_or("", |it| it),
                    other,
                    Some(&sentence),
                    out,
                ),
                None => out.annotation(other),
            }
        }
        out.push(line, Item::Sentence(sentence, id));
    }
}

impl LineReader for Table {
    fn line(&mut self, number: u64, row: &str, out: &mut Items) {
        if self.take_other_line(number, row, out) {
            return;
        }
        let cells = self.splitter.split_tokens(row);
        if let Some(written) = &self.sentences {
            return self.record(number, written, row, &cells, out);
        }
        if !self.keys.is_empty() || !self.kept.is_empty() {
            self.follow_keys(&cells, out);
        }
        if let Err(fault) = self.token(number, &cells, out) {
            self.tokens.fail(number, fault, row, out);
        }
    }

    /// A vertical file has no quoting.
    fn extent(&self, text: &str, end: usize, is_all: bool) -> Option<usize> {
        if self.structure.is_some() { Some(end) } else { self.splitter.extent(text, end, is_all) }
    }

    fn finish(&mut self, out: &mut Items) {
        self.tokens.end(out);
        self.structure.iter_mut().for_each(|structure| structure.finish(out));
    }
}
