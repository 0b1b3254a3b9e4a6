//! Tables whose first row names their columns.

use super::cells::{Separator, Splitter};
use super::grid::Grid;
use super::infer::of_sentences;
use super::rows::{BlankLines, Table, is_comment, is_rule};
use crate::corpus::reading::Sample;
use crate::corpus::thresholds::*;
use crate::corpus::words::{count_words, has_core_tag, is_row_id};

/// What a column's name says that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Word,
    Tag,
    Document,
    Sentence,
    Id,
    Tagged,
    Other,
}

/// Each role's names, in the order in which they are preferred.
const NAMES: [(Role, &str); 7] = [
    (Role::Word, "form word token words tokens wordform tokentext orth surface tokenized text"),
    (
        Role::Tag,
        "xpos xpostag postag postags ptb penn c5 c7 pos partofspeech tag tags upos upostag cpostag finepos claws wordclass",
    ),
    (Role::Document, "doc docid document documentid textid file filename"),
    (
        Role::Sentence,
        "sentenceid sentid sid sentence sent sentenceno sentencenumber sentencenum sentenceidx sentenceindex",
    ),
    (Role::Id, "id tokenid wordid index idx i no nr number position"),
    (Role::Tagged, "tagged taggedtext taggedsentence postagged"),
    (Role::Other, "lemma ner chunk head dep deprel label"),
];
/// The names under which a cell with spaces in it is a tokenized sentence.
const SEQUENCE_NAMES: &str = "words tokens wordform tokentext orth surface tokenized word token";

/// A name in lower case, with only its letters and digits: `Sentence #` is `sentence`.
pub(super) fn plain(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn role(name: &str) -> Option<Role> {
    let name = plain(name);
    NAMES.iter().find(|(_, names)| names.split(' ').any(|it| it == name)).map(|it| it.0)
}

/// A first row that may be a header, and the rows under it.
pub(super) struct Header<'a> {
    pub(super) line: &'a str,
    pub(super) names: Vec<String>,
    pub(super) grid: Grid<'a>,
}

impl<'a> Header<'a> {
    pub(super) fn of(sample: &Sample<'a>, separator: Separator) -> Option<Header<'a>> {
        let line =
            *sample.lines.first().filter(|it| !has_core_tag(it) && !is_comment(it, separator))?;
        let rest = sample.text.split_once(line)?.1.trim_start_matches('\n');
        let rest =
            rest.split_once('\n').filter(|(first, _)| is_rule(first)).map_or(rest, |it| it.1);
        let mut names = Vec::from_iter(
            Splitter { separator, width: 0 }.split(line).iter().map(|it| it.trim().to_owned()),
        );
        // R and pandas give no name to a first column of row numbers.
        let wider = Grid::new(rest, separator, None);
        if wider.splitter.width == names.len() + 1
            && wider.counts_up(0)
            && role(&names[0]) != Some(Role::Id)
        {
            names.insert(0, String::new());
        }
        let grid = if wider.splitter.width == names.len() {
            wider
        } else {
            Grid::new(rest, separator, Some(names.len()))
        };
        let least = if separator == Separator::Space {
            names.len()..=names.len()
        } else {
            names.len().min(2)..=MAX_COLUMNS
        };
        let fits =
            grid.rows.is_empty() || share(&grid.rows, |row| least.contains(&row.len())) >= HALF;
        fits.then_some(Header { line, names, grid })
    }

    /// How many of the names we know.
    pub(super) fn known(&self) -> usize {
        self.names.iter().filter(|name| role(name).is_some()).count()
    }

    /// Whether the row is unlike those under it, as a header is whatever its names.
    pub(super) fn stands_out(&self) -> bool {
        let is_value = |(column, name): (usize, &String)| {
            let has_digits = |cell: &str| cell.contains(|it: char| it.is_ascii_digit());
            is_row_id(name) && self.grid.has_numbers(column)
                || has_digits(name)
                    && self.grid.share(column, |it| it.len() == name.len() && has_digits(it)) > HALF
                || !name.is_empty() && self.grid.column(column).contains(&&**name)
                || name.ends_with(['.', '!']) && count_words(name) > 1
        };
        let is_unlike = |(column, name): (usize, &String)| {
            self.grid.has_numbers(column) && !name.is_empty()
                || count_words(name) < MIN_PROSE_WORDS
                    && self.grid.sequences(column).is_some()
                    && !name.contains('/')
                || self.grid.tags(column).is_some()
                    && name.contains(char::is_lowercase)
                    && self.grid.share(column, |it| it.contains(char::is_lowercase)) == 0.0
        };
        !self.names.iter().enumerate().any(is_value) && self.names.iter().enumerate().any(is_unlike)
    }

    /// The columns that have one of these names, in the names' order.
    fn named(&self, names: &'static str) -> impl Iterator<Item = usize> {
        names.split(' ').filter_map(|name| self.names.iter().position(|own| plain(own) == name))
    }

    fn with_role(&self, role: Role) -> impl Iterator<Item = usize> {
        self.named(NAMES[role as usize].1)
    }

    /// `table`, with the ids and numbers that the names show.
    pub(super) fn complete(&self, mut table: Table) -> Table {
        (table.header, table.names) = (self.line.trim_ascii().to_owned(), self.names.clone());
        let (grid, word) = (&self.grid, table.word);
        let is_other = |column: &usize| *column != word;
        if table.sentences.is_some() {
            let ids = self
                .named("id")
                .chain(self.with_role(Role::Sentence))
                .chain(self.with_role(Role::Document));
            let mut ids =
                ids.chain(self.with_role(Role::Id)).chain(table.keys.clone()).filter(is_other);
            table.keys = ids.find(|&id| grid.sequences(id).is_none()).into_iter().collect();
            return table;
        }
        let has_runs = |column: &usize| grid.changes(*column) < MOST && !grid.counts_up(*column);
        let sentence =
            self.with_role(Role::Sentence).filter(is_other).find(|&it| grid.changes(it) < 1.0);
        let document = self.with_role(Role::Document).chain(self.named("id")).find(has_runs);
        table.keys = document.into_iter().chain(sentence).collect();
        table.number = self.with_role(Role::Id).find(|&column| grid.counts_up(column));
        if sentence.is_some() {
            (table.blank_lines, table.number) = (BlankLines::MeanNothing, None);
        }
        table
    }

    /// The table of tokens or tokenized sentences that the names show.
    pub(super) fn table(&self, sample: &Sample) -> Option<Table> {
        let (grid, separator) = (&self.grid, self.grid.splitter.separator);
        let is_spaced = separator == Separator::Space || self.line.contains(" ,");
        let named = self.named(SEQUENCE_NAMES).next().filter(|_| !is_spaced);
        if let Some(table) =
            (separator != Separator::Space).then(|| of_sentences(grid, named, sample)).flatten()
        {
            return Some(self.complete(table));
        }
        let word = self.with_role(Role::Word).find(|&column| grid.sequences(column).is_none());
        let word =
            word.or_else(|| self.with_role(Role::Tagged).next().filter(|_| grid.rows.is_empty()))?;
        let known = |wants_fine: bool| {
            let columns =
                self.with_role(Role::Tag).chain(grid.columns()).filter(move |&it| it != word);
            columns.filter(move |&column| grid.tags(column) == Some(wants_fine)).take(1)
        };
        let mut tags: Vec<usize> = known(true).chain(known(false)).collect();
        // A column named `text` with no tags beside it holds documents, however short.
        let has_words =
            plain(&self.names[word]) != "text" || self.with_role(Role::Tag).next().is_some();
        let has_other_role =
            self.names.iter().filter_map(|name| role(name)).any(|it| it != Role::Word);
        if tags.is_empty() && (!has_other_role || is_spaced || !has_words) {
            return None;
        }
        // A model of another language may know tags that we do not.
        let own =
            self.with_role(Role::Tag).find(|&it| !grid.has_spans(it) && !grid.has_numbers(it));
        tags.extend(own.filter(|&own| tags.is_empty() && own != word));
        Some(self.complete(Table::new(grid.splitter, word, tags)))
    }
}
