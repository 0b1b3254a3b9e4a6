//! Tables with a token or a sentence in each row: CSV, TSV, vertical files, CoNLL-2012 and others.

pub(in crate::corpus) mod cells;
mod grid;
pub(in crate::corpus) mod header;
mod infer;
mod spec;

use cells::{Cells, OpenRow, PlainCells, Separator};

use super::breaks::Breaks;
use super::cut::{Cutter, Queue};
use super::gather::{Gatherer, has_line_end, on_one_line};
use super::markup::{Structure, unescape};
use super::{Layout, columns, conllu, sentence_id, token};

pub(crate) use spec::ColumnSpec;

/// A table's columns, counted from 0, and the state of reading it.
#[derive(Clone, Debug)]
pub(in crate::corpus) struct Table {
    separator: Separator,
    width: usize,
    word: usize,
    /// A token's tag is the first of these that its row gives.
    tags: Vec<usize>,
    /// Whether a tag may look like a word, so that a row cannot be told from a title by it.
    has_lower_case_tags: bool,
    /// The ids of documents and sentences. A sentence ends where one changes.
    keys: Vec<usize>,
    /// The tokens' numbers. A sentence ends where they start again.
    number: Option<usize>,
    /// How the word column is written, if it holds whole sentences.
    sentences: Option<Layout>,
    /// The header row, which files joined with `cat` repeat.
    header: String,
    structure: Option<Structure>,
    blank_lines: BlankLines,
    breaks: Breaks,
    open_row: OpenRow,
    last_keys: Vec<String>,
    last_number: Option<u64>,
    out: Gatherer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum BlankLines {
    EndSentences,
    /// They may be strays, or tokens of white space: the next token tells.
    MayEndSentences,
    MeanNothing,
}

/// Whether the line has only separators, or is the rule under a Markdown table's header.
fn is_empty_row(line: &str, separator: Separator, width: usize) -> bool {
    let line = line.trim_ascii();
    match separator {
        Separator::Byte(b'|') => {
            line.bytes().all(|byte| b"|-: ".contains(&byte)) && line.contains("--")
                || line.is_empty()
        }
        Separator::Byte(separator)
            if line.starts_with([char::from(separator), '"'])
                && !line.bytes().any(|byte| byte.is_ascii_alphanumeric()) =>
        {
            let mut cells = line.split(char::from(separator)).map(str::trim_ascii);
            cells.clone().count() <= width && cells.all(|cell| matches!(cell, "" | "\"\""))
        }
        _ => line.is_empty(),
    }
}

/// A comment, told from a row whose word is `#` by having no second cell where one is expected.
fn is_comment(line: &str, separator: Separator) -> bool {
    let is_alone = match separator {
        Separator::Byte(byte) => !line.as_bytes().contains(&byte) && line.contains(' '),
        _ => false,
    };
    columns::is_comment(line)
        || line.starts_with('#')
            && (is_alone || line.starts_with("#begin ") || line.starts_with("#end "))
}

/// How a cell of tags is written: as its sentence is, or as a list beside plain words.
fn layout_of_tags(tags: &str, words: Layout) -> Layout {
    if tags.starts_with("['") || tags.starts_with("[\"") { Layout::Lists } else { words }
}

/// The id in `##4000001` or `@@4000001`, with which COCA begins a text.
fn text_marker(word: &str) -> Option<&str> {
    let id = word.strip_prefix("##").or_else(|| word.strip_prefix("@@"))?;
    (id.len() > 2 && id.bytes().all(|byte| byte.is_ascii_digit())).then_some(id)
}

impl Table {
    fn new(separator: Separator, width: usize, word: usize, tags: Vec<usize>) -> Table {
        Table {
            separator,
            width,
            word,
            tags,
            has_lower_case_tags: false,
            keys: Vec::new(),
            number: None,
            sentences: None,
            header: String::new(),
            structure: None,
            blank_lines: BlankLines::EndSentences,
            breaks: Breaks::default(),
            open_row: OpenRow::default(),
            last_keys: Vec::new(),
            last_number: None,
            out: Gatherer::default(),
        }
    }

    /// Takes a line that is no row, and says whether it was one.
    fn take_other_line(&mut self, number: u64, line: &str, queue: &mut Queue) -> bool {
        // Nearly every row.
        if line.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric)
            && !self.structure.as_ref().is_some_and(|it| it.in_comment)
            && line.trim_ascii_end() != self.header
        {
            return false;
        }
        if self.structure.as_mut().is_some_and(|it| it.take_line(line, &mut self.out, queue)) {
            return true;
        }
        if is_empty_row(line, self.separator, self.width) {
            match self.blank_lines {
                _ if self.structure.as_ref().is_some_and(|it| it.in_sentence) => {}
                BlankLines::EndSentences => {
                    // Markup has its own ends of sentences, with or without blank lines.
                    if self.structure.is_none() {
                        self.breaks.blank(number);
                    }
                    self.end(queue);
                }
                BlankLines::MayEndSentences => self.out.gap(),
                BlankLines::MeanNothing => {}
            }
        } else if let Some(table) = Table::declared(line).filter(|_| self.header.starts_with('#')) {
            self.end(queue);
            *self = table;
        } else if line.trim_ascii() == self.header {
            self.end(queue);
        } else if is_comment(line, self.separator)
            || self.number == Some(0) && line.starts_with('#')
        {
            if let Some(id) = sentence_id(line) {
                self.end(queue);
                self.breaks.end();
                self.out.id = id;
            }
        } else {
            return false;
        }
        true
    }

    fn end(&mut self, queue: &mut Queue) {
        // An id from a comment is that of one sentence.
        if self.out.end(queue) && self.number == Some(0) && self.keys.is_empty() {
            self.out.id.clear();
        }
        self.last_number = None;
    }

    fn row(&mut self, number: u64, row: &str, cells: &[&str], queue: &mut Queue) {
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        if self.last_keys.len() != self.keys.len() {
            self.last_keys.resize(self.keys.len(), String::new());
        }
        let mut is_new = self.sentences.is_some();
        for (&column, last) in self.keys.iter().zip(&mut self.last_keys) {
            // Some tables give a sentence's id only in its first row.
            if cell(column) != last && (!cell(column).is_empty() || self.sentences.is_some()) {
                cell(column).clone_into(last);
                is_new = true;
            }
        }
        if is_new {
            self.end(queue);
            self.breaks.end();
            self.out.id = self.last_keys.join(":");
        }
        let is_too_wide = cells.iter().skip(self.width).any(|cell| !cell.is_empty())
            && matches!(self.separator, Separator::Byte(byte) if byte != b'\t');
        let outcome = match self.sentences {
            Some(layout) => self.sentence(number, layout, (row, cells, is_too_wide), queue),
            None if is_too_wide => Err(self.bad_width(number, cells)),
            None => self.token(number, cells, queue),
        };
        outcome.unwrap_or_else(|fault| self.out.fail(number, fault, queue));
        if self.sentences.is_some() {
            self.end(queue);
        }
    }

    fn bad_width(&self, line: u64, cells: &[&str]) -> String {
        let has_hard_spaces = cells.iter().any(|cell| cell.contains('\u{a0}'));
        let hint = if has_hard_spaces { "; a no-break space does not separate them" } else { "" };
        format!("bad row: line {line} has {} cells, for {} columns{hint}", cells.len(), self.width)
    }

    fn token(&mut self, line: u64, cells: &[&str], queue: &mut Queue) -> Result<(), String> {
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        if let Some(place) = self.number.map(cell) {
            match place.parse::<u64>() {
                Ok(place) if self.last_number.is_some_and(|last| place <= last && place <= 1) => {
                    self.end(queue);
                    self.last_number = Some(place);
                }
                Ok(place) => self.last_number = Some(place),
                // CoNLL-U's ranges and empty nodes. A spreadsheet may write 1 as 1.0.
                Err(_) if conllu::is_row_id(place) && !place.ends_with(".0") => return Ok(()),
                Err(_) => {}
            }
        }
        let word = cell(self.word);
        let is_given = |tag: &&str| !matches!(*tag, "" | "_" | "*") || *tag == "*" && word == "not";
        let tag = self.tags.iter().map(|&column| cell(column)).find(is_given);
        let tag = tag.filter(|&tag| tag != "-" || !word.contains(char::is_alphanumeric));
        let may_be_space = word.is_empty() && self.blank_lines == BlankLines::MayEndSentences;
        if token::shows_space(word) && cells.contains(&"_SP")
            || may_be_space && self.word > 0 && cells.len() <= self.word + 1
        {
            self.out.close_gap();
        } else if let Some(id) = text_marker(word) {
            self.end(queue);
            id.clone_into(&mut self.out.id);
        } else if matches!(word, "<p>" | "<h>") && self.out.ends_at_marks {
            self.end(queue);
        } else if cells.len() <= self.word {
            return Err(self.bad_width(line, cells));
        } else if self.structure.is_some() {
            self.out.push(line, &unescape(word), tag.map(unescape).as_deref(), queue);
        } else {
            self.breaks.row((word, self.last_number), queue);
            self.out.push(line, word, tag, queue);
        }
        Ok(())
    }

    fn sentence(
        &mut self,
        line: u64,
        layout: Layout,
        (row, cells, is_too_wide): (&str, &[&str], bool),
        queue: &mut Queue,
    ) -> Result<(), String> {
        let decode = |layout: Layout, text: &str| {
            let decoded = layout.decode(text, line);
            decoded.fault.map_or(Ok(decoded.sentence), Err)
        };
        let sentence = match (self.separator, cells.get(self.word)) {
            // Tagged text shows where it begins and ends, even if its commas were not quoted.
            (Separator::Byte(byte), _) if is_too_wide => {
                let byte = char::from(byte);
                let rest = row.splitn(self.word + 1, byte).last().unwrap_or_default();
                let text = rest.rsplitn(self.width - self.word, byte).last().unwrap_or_default();
                let sentence = decode(layout, text).ok();
                let is_tagged = sentence.filter(|it| it.tag_count() == it.len() && !it.is_empty());
                is_tagged.ok_or_else(|| self.bad_width(line, cells))?
            }
            (_, Some(text)) => decode(layout, text)?,
            (_, None) => return Err(self.bad_width(line, cells)),
        };
        let tags = self.tags.first().and_then(|&column| cells.get(column));
        let tags = tags.copied().unwrap_or_default();
        let tags = decode(layout_of_tags(tags, layout), tags)?;
        token::check_counts(sentence.len(), tags.len())?;
        self.out.begin(line);
        // A list's strings may have them as escapes.
        let has_line_ends = has_line_end(sentence.joined()) || has_line_end(tags.joined());
        for (position, (word, tag)) in sentence.tokens().enumerate() {
            let tag = if tags.is_empty() { tag } else { Some(tags.word(position)) };
            match has_line_ends {
                true => {
                    self.out.push(line, &on_one_line(word), tag.map(on_one_line).as_deref(), queue)
                }
                false => self.out.push(line, word, tag, queue),
            }
        }
        Ok(())
    }
}

impl Cutter for Table {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue) {
        let joined;
        let is_joined = !self.open_row.text.is_empty();
        let (number, row) = if is_joined {
            let Some(row) = self.open_row.add(number, line) else { return };
            joined = row;
            (self.open_row.first_line, joined.as_str())
        } else if self.take_other_line(number, line, queue) {
            return;
        } else {
            (number, line)
        };
        let most =
            self.tags.iter().fold(self.width.max(self.word + 2), |most, at| most.max(at + 1));
        let mut cells = PlainCells::new();
        if !is_joined && self.separator.split_plain(row, (self.width, most), &mut cells) {
            return self.row(number, row, &cells, queue);
        }
        match self.separator.split_to(row, self.width) {
            Some(cells) => {
                let cells: Cells = cells.iter().map(|cell| on_one_line(cell)).collect();
                self.row(number, row, &cells.iter().map(|it| &**it).collect::<PlainCells>(), queue);
            }
            // A vertical file has no quoting, and its rows may lack columns.
            None if self.structure.is_some() => {
                self.row(number, row, &on_one_line(row).split('\t').collect::<PlainCells>(), queue);
            }
            None => _ = self.open_row.add(number, row),
        }
    }

    fn finish(&mut self, queue: &mut Queue) {
        if !self.open_row.text.is_empty() {
            let line = self.open_row.first_line;
            let cause = format!("bad row: the quote on line {line} is never closed");
            self.out.fail(line, cause, queue);
        }
        self.out.end(queue);
    }

    fn held(&self) -> (u64, usize) {
        match self.open_row.text.len() {
            0 => self.out.held(),
            bytes => (self.open_row.first_line, bytes),
        }
    }
}
