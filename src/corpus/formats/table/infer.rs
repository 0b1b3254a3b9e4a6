//! Finding a table's columns and its sentences' ends from what its cells hold.

use super::cells::Separator;
use super::grid::{Grid, separators};
use super::{BlankLines, Table, is_comment, text_marker};
use crate::corpus::formats::cut::Queue;
use crate::corpus::formats::evidence::{is_written_as_tag, share};
use crate::corpus::formats::markup::{self, Structure};
use crate::corpus::formats::{Layout, fields, is_blank};
use crate::corpus::tagsets::{is_english_tag, is_universal};

/// Forms that a column of English words has, and one of lemmas lacks.
const INFLECTED: [&str; 12] =
    ["is", "are", "was", "were", "has", "had", "been", "does", "did", "said", "The", "It"];

/// The column of words, given that of the tags.
fn word_column(grid: &Grid, tag: usize) -> Option<usize> {
    let has_words = |&column: &usize| {
        let is_constant = grid.rows.len() > 1 && grid.changes(column) < 0.4;
        column != tag
            && grid.share(column, |cell| cell.contains(char::is_alphabetic)) > 0.2
            && !(is_constant || grid.has_spans(column) || grid.tags(column).is_some())
    };
    let mut columns = (0..grid.width).filter(has_words);
    let first = columns.next()?;
    let is_inflected = |column| grid.share(column, |cell| INFLECTED.contains(&cell)) > 0.0;
    let is_form_of_first = |&column: &usize| {
        let is_same =
            |row: &Vec<String>| row.get(column).is_some() && row.get(column) == row.get(first);
        is_inflected(column) && !is_inflected(first) && share(&grid.rows, is_same) > 0.3
    };
    let word = columns.find(is_form_of_first).unwrap_or(first);
    // Numbers before the tags are the words, if the tags say so.
    (word < tag || grid.share(tag, |cell| cell == "CD") < 0.5 && word == tag + 1).then_some(word)
}

impl Table {
    fn of_grid(grid: &Grid, word: usize, tag: usize) -> Table {
        let has_lower_case_tags = grid.share(tag, |cell| cell.contains(char::is_lowercase)) > 0.3;
        Table { has_lower_case_tags, ..Table::new(grid.separator, grid.width, word, vec![tag]) }
    }

    /// The table with no header whose rows are tokens, if a column has tags that we know.
    pub(in crate::corpus) fn of_tokens(lines: &[&str]) -> Option<Table> {
        separators(lines).find_map(|separator| {
            let grid = Grid::new(lines, separator, None);
            let is_spaced =
                separator == Separator::Space && !lines.iter().any(|it| it.contains('\t'));
            if separator != Separator::Space && grid.regularity() < 0.8
                || grid.rows.len() < 2 && separator != Separator::Byte(b'\t')
            {
                return None;
            }
            let tags: Vec<_> =
                (0..grid.width).filter_map(|it| Some((it, grid.tags(it)?))).collect();
            // Words with only their name or chunk labels, which the grammar will not know.
            let is_labelled = grid.width == 2 && grid.rows.len() > 3 && grid.has_spans(1);
            let tags = if tags.is_empty() && is_labelled { vec![(1, false)] } else { tags };
            let word = word_column(&grid, tags.first()?.0)?;
            let tag = tags.iter().find(|&&(column, is_fine)| column == word + 1 || is_fine);
            let mut table = Table::of_grid(&grid, word, tag.unwrap_or(&tags[0]).0);
            table.number = (0..word).rfind(|&column| grid.counts_up(column));
            table.keys = (0..word)
                .filter(|&it| grid.changes(it) < 0.4 && !grid.column(it).is_empty())
                .collect();
            // A line of words and tags in turn is a sentence, though its first two look like a row.
            let is_row = table.number.is_some() || grid.width <= 4 && grid.regularity() >= 0.7;
            let alternates = grid.tags(word + 1) == Some(true) && grid.tags(word + 3) == Some(true);
            let has_phrases = grid.sequences(word).is_some();
            (!has_phrases && (!is_spaced || is_row && !alternates)).then_some(table)
        })
    }

    /// The table whose rows are sentences, if a column has them with their tags or is `named` so.
    pub(super) fn of_sentences(grid: &Grid, named: Option<usize>) -> Option<Table> {
        let columns = || 0..grid.width;
        let with_tags = |word: usize| {
            let layout = grid.sequences(word)?;
            Some((word, layout, Some(columns().find(|&it| grid.tags_words(it, word, layout))?)))
        };
        let lists = || columns().filter(|&it| grid.sequences(it) == Some(Layout::Lists));
        let (word, layout, tags) = columns()
            .find_map(|word| Some((word, grid.tagged_sentences(word)?, None)))
            .or_else(|| named.into_iter().chain(columns()).find_map(with_tags))
            .or_else(|| named.and_then(|word| Some((word, grid.sequences(word)?, None))))
            .or_else(|| {
                lists().find(|_| grid.width == 2).map(|word| (word, Layout::Lists, None))
            })?;
        let mut table = Table::new(grid.separator, grid.width, word, tags.into_iter().collect());
        let is_id =
            |&column: &usize| grid.sequences(column).is_none() && grid.changes(column) == 1.0;
        table.keys = (0..word).find(is_id).into_iter().collect();
        (table.sentences, table.blank_lines) = (Some(layout), BlankLines::MeanNothing);
        Some(table)
    }

    /// The table with no header in which one column has sentences and their tags, and no other has.
    pub(in crate::corpus) fn of_tagged_rows(lines: &[&str]) -> Option<Table> {
        let is_quoted = |line: &&str| {
            let cells = Separator::Byte(b',').split(line).unwrap_or_default();
            line.starts_with('"')
                && matches!(&cells[..], [cell] if cell.len() < line.trim_ascii().len())
        };
        let needs_quotes = |line: &&str| line.contains([',', '"']);
        // A table of one column differs from plain lines only in its quotes.
        let is_one_column = lines.iter().any(is_quoted)
            && lines.iter().all(|line| is_quoted(line) || !needs_quotes(line));
        let one_column = is_one_column.then_some(Separator::Byte(b','));
        let mut bytes =
            separators(lines).filter(|it| matches!(it, Separator::Byte(b'\t' | b',' | b';')));
        let find = |separator| {
            let grid = Grid::new(lines, separator, None);
            let min_rows = if separator == Separator::Byte(b'\t') || is_one_column { 1 } else { 2 };
            if grid.regularity() < 0.9
                || grid.rows.len() < min_rows
                || grid.width < 2 && !is_one_column
            {
                return None;
            }
            let table = Table::of_sentences(&grid, None)?;
            let is_tagged = |cell: &str| {
                let tag = cell.rsplit_once(['/', '_']).map(|(_, tag)| tag);
                tag.is_some_and(|tag| tag.is_empty() || is_english_tag(tag) || is_universal(tag))
            };
            let mut others = (0..grid.width).filter(|&column| column != table.word);
            // The comma may be that of a number, as in `1,000/CD`.
            let is_number = |cell: &str| cell.bytes().take(3).all(|byte| byte.is_ascii_digit());
            if separator == Separator::Byte(b',') && grid.share(table.word, is_number) > 0.9 {
                return None;
            }
            let is_alone = others.all(|column| grid.share(column, is_tagged) < 0.5);
            (is_alone
                && (grid.width == 1
                    || (0..grid.width).any(|it| it != table.word && !grid.column(it).is_empty())))
            .then_some(table)
        };
        one_column.and_then(find).or_else(|| bytes.find_map(find))
    }

    /// Rows of a word and perhaps a tag, in these columns.
    pub(in crate::corpus) fn of_columns(lines: &[&str], word: usize, tag: usize) -> Table {
        let grid = Grid::new(lines, Separator::Byte(b'\t'), None);
        let is_regular = grid.width > 1 && grid.regularity() > 0.8;
        let has_gaps = (0..=tag).any(|column| grid.column(column).is_empty());
        let separator = if is_regular && !has_gaps { grid.separator } else { Separator::Space };
        let grid =
            if separator == grid.separator { grid } else { Grid::new(lines, separator, None) };
        let mut table = Table::of_grid(&grid, word, tag);
        table.number = (word > 0).then_some(0);
        table
    }

    /// CoNLL-2012: document, part, word number, word, tag, and more.
    pub(in crate::corpus) fn conll_2012() -> Table {
        Table { keys: vec![0], number: Some(2), ..Table::new(Separator::Space, 5, 3, vec![4]) }
    }

    /// A vertical file: a token a line, among lines of markup.
    pub(in crate::corpus) fn vertical(lines: &[&str], is_named: bool) -> Option<Table> {
        let (marks, rows): (Vec<&str>, Vec<&str>) =
            lines.iter().partition(|line| markup::elements(line).is_some());
        let has_tabs = share(&rows, |row| row.trim_ascii().contains('\t')) >= 0.7;
        let is_marked = lines.first().is_some_and(|first| marks.contains(first)) || marks.len() > 1;
        if !is_marked && !is_named {
            return None;
        }
        let is_word = |row: &&str| fields(row).count() == 1 && !row.contains(['<', '_', '/']);
        let has_one_word = share(&rows, is_word) >= 0.9;
        let table = Table::of_tokens(&rows);
        let has_structure = marks
            .iter()
            .flat_map(|line| markup::elements(line))
            .flatten()
            .any(|it| it.is_structure());
        let is_vertical = has_structure && has_one_word || table.is_some() || has_tabs;
        (is_vertical || is_named).then(|| {
            let table = table.unwrap_or_else(|| Table::of_columns(&rows, 0, 1));
            Table { structure: Some(Structure::default()), keys: Vec::new(), ..table }
        })
    }

    /// Decides from `sample` what ends a sentence, where no id or markup says.
    pub(in crate::corpus) fn find_ends(mut self, sample: &str) -> Table {
        let has_sentence_elements = self.structure.is_some()
            && sample.lines().flat_map(markup::elements).flatten().any(|it| it.is_sentence());
        if self.blank_lines == BlankLines::MeanNothing || has_sentence_elements {
            return self;
        }
        if sample.contains("_SP") {
            self.blank_lines = BlankLines::MayEndSentences;
        }
        let mut by_marks = Table { blank_lines: BlankLines::MayEndSentences, ..self.clone() };
        by_marks.out.ends_at_marks = true;
        let [blocks, sentences] =
            [&self, &by_marks].map(|it| Queue::of(Box::new(it.clone()), sample).places.len());
        // TreeTagger marks each sentence's end, and blank lines are at most between paragraphs.
        let has_sent = sample
            .split(['\t', ' ', ',', ';', '"', '\n'])
            .any(|it| it == "SENT" || it == "sent" && !sample.contains("NN"));
        let is_marked = has_sent && (blocks == 1 || sentences * 4 > blocks * 5);
        let has_breaks = sample.trim_ascii().lines().any(is_blank);
        let has_paragraphs = self.structure.is_some() && !has_breaks;
        // A sentence may have final marks inside it, so blank lines count unless they are rare.
        let ends_in_one_blank = sample.ends_with('\n') && !sample.ends_with("\n\n");
        let min_sentences = match (has_breaks, ends_in_one_blank) {
            (true, _) => 20.max(5 * blocks),
            (false, true) => 8,
            (false, false) => 2 * blocks.max(1),
        };
        if is_marked || has_paragraphs || sentences >= min_sentences { by_marks } else { self }
    }

    /// Whether `line`, which comes before the first row that has a common tag, is a row too.
    pub(in crate::corpus) fn accepts(&self, line: &str, is_before_blank: bool) -> bool {
        if is_comment(line, Separator::Space)
            || line.starts_with("# ") && self.number == Some(0) && self.width > 4
            || self.header.starts_with('#') && line.starts_with('#')
        {
            return true;
        }
        let cells = self.separator.split_to(line, self.width).unwrap_or_default();
        let cell = |column: usize| cells.get(column).map_or("", |cell| &**cell);
        if let Some(layout) = self.sentences {
            let sentence = layout.decode(cell(self.word), 1).sentence;
            return sentence.tag_count() > 0 || !self.tags.is_empty() && sentence.len() > 1;
        }
        let is_tag = |tag: &str| is_written_as_tag(tag) || is_english_tag(tag) || is_universal(tag);
        let word = cell(self.word);
        let is_one_word = !word.is_empty() && !word.contains(' ') && !word.starts_with("sep=");
        // A spreadsheet pads a title with empty cells.
        let is_padded = cells.len() > 2
            && cells[1..].iter().all(|cell| cell.is_empty())
            && text_marker(word).is_none();
        match self.tags.first().map_or("", |&column| cell(column)) {
            "" => is_one_word && self.word == 0 && !is_before_blank && !is_padded,
            tag if cells.len() == self.width => is_tag(tag) || self.has_lower_case_tags,
            tag => {
                tag.contains(char::is_uppercase) && is_written_as_tag(tag) && is_english_tag(tag)
            }
        }
    }

    pub(in crate::corpus) fn has_header(&self) -> bool {
        !self.header.is_empty()
    }

    pub(in crate::corpus) fn has_sentence_rows(&self) -> bool {
        self.sentences.is_some()
    }

    /// The columns that are read, as `--columns` would name them.
    pub(in crate::corpus) fn columns(&self) -> String {
        let tag = self.tags.first().map(|tag| format!(",tag={}", tag + 1));
        format!("word={}{}", self.word + 1, tag.unwrap_or_default())
    }

    pub(in crate::corpus) fn has_tags_first(&self) -> bool {
        self.header.is_empty() && self.tags == [0]
    }
}
