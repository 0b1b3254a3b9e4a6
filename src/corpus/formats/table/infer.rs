//! Finding a table's columns and its sentences' ends from what its cells hold.

use super::cells::Separator;
use super::grid::Grid;
use super::rows::{BlankLines, Table, Written};
use crate::corpus::formats::markup;
use crate::corpus::item::Items;
use crate::corpus::reading::{LineReader, Sample};
use crate::corpus::thresholds::*;
use crate::corpus::words::{is_surely_tag, is_written_as_tag};
use crate::tagsets::is_known_tag;

/// Forms that a column of English words has, and one of lemmas lacks.
const INFLECTED: [&str; 12] =
    ["is", "are", "was", "were", "has", "had", "been", "does", "did", "said", "The", "It"];

/// The column of words, given that of the tags.
fn word_column(grid: &Grid, tag: usize) -> Option<usize> {
    let has_words = |&column: &usize| {
        let is_constant = grid.rows.len() > 1 && grid.changes(column) < HALF;
        column != tag
            && grid.share(column, |cell| cell.contains(char::is_alphabetic)) > SOME
            && !(is_constant || grid.has_spans(column) || grid.tags(column).is_some())
    };
    let mut columns = grid.columns().filter(has_words);
    let first = columns.next()?;
    let is_inflected = |column| grid.share(column, |cell| INFLECTED.contains(&cell)) > 0.0;
    let is_form_of_first = |&column: &usize| {
        let is_same = |row: &Vec<_>| row.get(column).is_some() && row.get(column) == row.get(first);
        is_inflected(column) && !is_inflected(first) && share(&grid.rows, is_same) > SOME
    };
    let word = columns.find(is_form_of_first).unwrap_or(first);
    // Numbers before the tags are the words, if the tags say so.
    (word < tag || grid.share(tag, |cell| cell == "CD") < HALF && word == tag + 1).then_some(word)
}

/// The table with no header whose rows are tokens, if a column has tags that we know.
pub(super) fn of_tokens(grid: &Grid, sample: &Sample) -> Option<Table> {
    let separator = grid.splitter.separator;
    if separator != Separator::Space && grid.regularity() < MOST
        || grid.rows.len() < 2 && separator != Separator::Byte(b'\t')
    {
        return None;
    }
    let tags: Vec<_> = grid.columns().filter_map(|it| Some((it, grid.tags(it)?))).collect();
    // Words with only their name or chunk labels, which the grammar will not know.
    let is_labelled = grid.splitter.width == 2 && grid.rows.len() >= MIN_LINES && grid.has_spans(1);
    let tags = if tags.is_empty() && is_labelled { vec![(1, false)] } else { tags };
    let word = word_column(grid, tags.first()?.0)?;
    let tag = tags.iter().find(|&&(column, is_fine)| column == word + 1 || is_fine);
    let mut table = Table::new(grid.splitter, word, vec![tag.unwrap_or(&tags[0]).0]);
    table.number = (0..word).rfind(|&column| grid.counts_up(column));
    table.keys =
        (0..word).filter(|&it| grid.changes(it) < HALF && !grid.column(it).is_empty()).collect();
    // A line of words and tags in turn is a sentence, though its first two look like a row.
    let is_spaced = separator == Separator::Space && !sample.text.contains('\t');
    let is_row = table.number.is_some()
        || grid.splitter.width <= MAX_ROW_FIELDS && grid.regularity() >= MOST;
    let alternates = grid.tags(word + 1) == Some(true) && grid.tags(word + 3) == Some(true);
    (grid.sequences(word).is_none() && (!is_spaced || is_row && !alternates)).then_some(table)
}

/// Rows of a word and perhaps a tag, after any number.
pub(super) fn of_columns(grid: &Grid) -> Table {
    let word = usize::from(grid.splitter.width > 1 && grid.counts_up(0));
    let mut table = Table::new(grid.splitter, word, vec![word + 1]);
    table.number = (word > 0).then_some(0);
    table
}

/// Whether the rows have the shape of a word and a tag, though of no set that we know.
pub(super) fn may_be_tokens(grid: &Grid, table: &Table, sample: &Sample) -> bool {
    let has_tabs = grid.splitter.separator == Separator::Byte(b'\t');
    let is_narrow =
        grid.regularity() >= MOST && (has_tabs || grid.splitter.width <= MAX_ROW_FIELDS);
    let has_words = grid.sequences(table.word).is_none()
        && grid.share(table.word, |it| is_written_as_tag(it) && is_surely_tag(it) && it.len() > 1)
            < HALF;
    let may_be_tags = grid.share(table.word + 1, |it| {
        is_written_as_tag(it) || is_surely_tag(it) || it.starts_with(char::is_uppercase) && has_tabs
    }) >= MOST;
    let is_pattern = match grid.splitter.width {
        1 => grid.rows.len() >= MIN_LINES && sample.has_breaks() && grid.regularity() > NEARLY_ALL,
        _ if grid.share(table.word + 1, |it| it.contains(char::is_alphabetic)) < SOME => false,
        _ => {
            may_be_tags && (has_tabs || grid.rows.len() > 1)
                || sample.has_breaks() && grid.regularity() > NEARLY_ALL
        }
    };
    is_narrow && has_words && is_pattern
}

/// The table whose rows are sentences, if a column has them with their tags or is `named` so.
pub(super) fn of_sentences(grid: &Grid, named: Option<usize>, sample: &Sample) -> Option<Table> {
    let with_tags = |word: usize| {
        let written = grid.sequences(word)?;
        let tags = grid.columns().find(|&it| grid.tags_words(it, word, &written))?;
        Some((word, written, Some(tags)))
    };
    let is_list = |&column: &usize| {
        grid.splitter.width == 2 && matches!(grid.sequences(column), Some(Written::List))
    };
    let (word, written, tags) = (grid.columns())
        .find_map(|word| Some((word, grid.tagged_sentences(word, sample.grammar)?, None)))
        .or_else(|| named.into_iter().chain(grid.columns()).find_map(with_tags))
        .or_else(|| named.and_then(|word| Some((word, grid.sequences(word)?, None))))
        .or_else(|| grid.columns().find(is_list).map(|word| (word, Written::List, None)))?;
    Some(with_sentences(grid, Table::new(grid.splitter, word, Vec::from_iter(tags)), written))
}

pub(super) fn with_sentences(grid: &Grid, mut table: Table, written: Written) -> Table {
    let is_id = |&column: &usize| {
        grid.sequences(column).is_none() && (grid.changes(column) == 1.0 || grid.rows.len() == 1)
    };
    table.keys = (0..table.word).find(is_id).into_iter().collect();
    (table.sentences, table.blank_lines) = (Some(written), BlankLines::MeanNothing);
    table
}

/// Whether the cells beside a table's sentences are no part of those.
pub(super) fn stands_apart(grid: &Grid, table: &Table) -> bool {
    let is_tagged = |cell: &str| {
        cell.rsplit_once(['/', '_']).is_some_and(|(_, tag)| tag.is_empty() || is_known_tag(tag))
    };
    let others = || grid.columns().filter(|&column| column != table.word);
    // The comma may be that of a number, as in `1,000/CD`.
    let is_number = |cell: &str| cell.bytes().take(3).all(|byte| byte.is_ascii_digit());
    !(grid.splitter.separator == Separator::Byte(b',')
        && grid.share(table.word, is_number) > NEARLY_ALL)
        && others().all(|column| grid.share(column, is_tagged) < HALF)
        && others().any(|column| !grid.column(column).is_empty())
}

/// Decides from `sample` what ends a sentence, where no id or markup says.
pub(super) fn find_ends(mut table: Table, sample: &Sample) -> Table {
    let text = sample.text;
    let has_elements = table.structure.is_some()
        && text.lines().flat_map(markup::elements).flatten().any(|it| it.is_sentence());
    if table.blank_lines == BlankLines::MeanNothing || has_elements {
        return table;
    }
    if text.contains("_SP") {
        table.blank_lines = BlankLines::MayEndSentences;
    }
    let mut by_marks = table.clone();
    (by_marks.blank_lines, by_marks.tokens.ends_at_marks) = (BlankLines::MayEndSentences, true);
    let [blocks, sentences] = [table.clone(), by_marks.clone()].map(|mut reader| {
        let mut out = Items::default();
        text.lines().for_each(|line| reader.line(1, line, &mut out));
        reader.finish(&mut out);
        out.queue.iter().filter(|(_, item)| item.has_sentences()).count()
    });
    // TreeTagger marks each sentence's end, and blank lines are at most between paragraphs.
    let mut cells = text.split(['\t', ' ', ',', ';', '"', '\n']);
    let has_sent = cells.any(|it| it == "SENT" || it == "sent" && !text.contains("NN"));
    let is_marked = has_sent && (blocks == 1 || sentences as f64 * MOST > blocks as f64);
    let has_paragraphs = table.structure.is_some() && !sample.has_breaks();
    // A sentence may have final marks inside it, so blank lines count unless they are rare.
    let least = match (sample.has_breaks(), text.ends_with("\n\n") && !text.ends_with("\n\n\n")) {
        (true, _) => MANY_SENTENCES.max(PARAGRAPH_SENTENCES * blocks),
        (false, true) => 2 * MIN_LINES,
        (false, false) => 2 * blocks.max(1),
    };
    if is_marked || has_paragraphs || sentences >= least { by_marks } else { table }
}
