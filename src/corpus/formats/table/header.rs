//! Tables whose columns are named: in a header row, or in CoNLL-U Plus's `global.columns`.

use super::cells::Separator;
use super::grid::Grid;
use super::{BlankLines, Table};
use crate::corpus::formats::columns;
use crate::corpus::formats::evidence::has_core_tag;

/// A header comes after at most this many lines of title.
const MAX_TITLE_LINES: usize = 8;

const WORD: [&str; 11] = [
    "form",
    "word",
    "token",
    "words",
    "tokens",
    "wordform",
    "tokentext",
    "orth",
    "surface",
    "tokenized",
    "text",
];
const TAG: [&str; 18] = [
    "xpos",
    "xpostag",
    "postag",
    "postags",
    "ptb",
    "penn",
    "c5",
    "c7",
    "pos",
    "partofspeech",
    "tag",
    "tags",
    "upos",
    "upostag",
    "cpostag",
    "finepos",
    "claws",
    "wordclass",
];
const DOCUMENT: [&str; 7] =
    ["doc", "docid", "document", "documentid", "textid", "file", "filename"];
const SENTENCE: [&str; 10] = [
    "sentenceid",
    "sentid",
    "sid",
    "sentence",
    "sent",
    "sentenceno",
    "sentencenumber",
    "sentencenum",
    "sentenceidx",
    "sentenceindex",
];
const ID: [&str; 10] =
    ["id", "tokenid", "wordid", "index", "idx", "i", "no", "nr", "number", "position"];
const OTHER: [&str; 11] = [
    "lemma",
    "tagged",
    "taggedtext",
    "taggedsentence",
    "postagged",
    "ner",
    "chunk",
    "head",
    "dep",
    "deprel",
    "label",
];

/// A name in lower case, with only its letters and digits: `Sentence #` is `sentence`.
pub(super) fn plain(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Which of the lists above has this name.
fn role(name: &str) -> Option<usize> {
    [&WORD[..], &TAG, &DOCUMENT, &SENTENCE, &ID, &OTHER].iter().position(|it| it.contains(&name))
}

/// Whether the line is only the name of a column.
pub(in crate::corpus) fn is_column_name(line: &str) -> bool {
    role(&plain(line)).is_some()
}

/// A header row, and the rows under it.
pub(super) struct Header<'a> {
    /// Its place among the lines.
    pub(super) place: usize,
    pub(super) line: &'a str,
    pub(super) names: Vec<String>,
    pub(super) grid: Grid,
}

impl<'a> Header<'a> {
    /// Whether we know enough of these names to take them for a header.
    pub(super) fn are_known(names: &[String]) -> bool {
        names.iter().filter(|name| role(name).is_some()).count() * 4 >= names.len().min(8)
    }

    /// Each of the first lines that may be a header, as `accepts` judges its names.
    pub(super) fn candidates(
        lines: &'a [&'a str],
        accepts: impl Fn(&[String]) -> bool + Copy + 'a,
    ) -> impl Iterator<Item = Header<'a>> + 'a {
        let first = lines.iter().take(MAX_TITLE_LINES).take_while(|line| !has_core_tag(line));
        first.enumerate().filter(|(_, line)| !columns::is_comment(line)).flat_map(
            move |(place, &line)| {
                let bytes =
                    [b'\t', b',', b';', b'|'].into_iter().filter(|it| line.as_bytes().contains(it));
                bytes.map(Separator::Byte).chain([Separator::Space]).filter_map(move |separator| {
                    let mut names: Vec<_> =
                        separator.split(line)?.iter().map(|it| plain(it)).collect();
                    if names.len() < 2 || !accepts(&names) {
                        return None;
                    }
                    let rows = &lines[place + 1..];
                    // R and pandas give no name to a first column of row numbers.
                    let wider = Grid::new(rows, separator, None);
                    if wider.width == names.len() + 1
                        && wider.counts_up(0)
                        && role(&names[0]) != Some(4)
                    {
                        names.insert(0, String::new());
                    }
                    let grid = Grid::new(rows, separator, Some(names.len()));
                    let is_wide = |row: &&Vec<String>| match separator {
                        Separator::Space => row.len() == names.len(),
                        _ => row.len() >= names.len().min(2),
                    };
                    let fits = grid.rows.iter().filter(is_wide).count() * 10 >= grid.rows.len() * 7;
                    fits.then_some(Header { place, line, names, grid })
                })
            },
        )
    }

    /// The columns that have one of these names, in the names' order.
    fn named(&self, names: &'static [&str]) -> impl Iterator<Item = usize> {
        names.iter().filter_map(|name| self.names.iter().position(|own| own == name))
    }

    /// The table whose words or sentences are in the column `word`.
    pub(super) fn table(&self, word: usize, mut table: Table) -> Table {
        table.header = self.line.trim_ascii().to_owned();
        let grid = &self.grid;
        let is_other = |column: &usize| *column != word;
        if table.sentences.is_some() {
            let ids = self.named(&["id"]).chain(self.named(&SENTENCE)).chain(self.named(&DOCUMENT));
            let mut ids = ids.chain(self.named(&ID)).chain(table.keys.clone()).filter(is_other);
            table.keys = ids.find(|&id| grid.sequences(id).is_none()).into_iter().collect();
            return table;
        }
        let has_runs = |column: &usize| grid.changes(*column) < 0.7 && !grid.counts_up(*column);
        let sentence = self.named(&SENTENCE).filter(is_other).find(|&it| grid.changes(it) < 1.0);
        let document = self.named(&DOCUMENT).chain(self.named(&["id"])).find(has_runs);
        table.keys = document.into_iter().chain(sentence).collect();
        table.number = self.named(&ID).find(|&column| grid.counts_up(column));
        if sentence.is_some() {
            (table.blank_lines, table.number) = (BlankLines::MeanNothing, None);
        }
        table
    }

    fn known_table(&self) -> Option<Table> {
        let grid = &self.grid;
        let mut roles: Vec<_> = self.names.iter().filter_map(|name| role(name)).collect();
        roles.sort_unstable();
        roles.dedup();
        let is_spaced = grid.separator == Separator::Space || self.line.contains(" ,");
        if grid.separator != Separator::Space {
            let named = self.named(&WORD[3..10]).chain(self.named(&WORD[1..3])).next();
            if let Some(table) = Table::of_sentences(grid, named.filter(|_| !is_spaced)) {
                return Some(self.table(table.word, table));
            }
        }
        let word = self.named(&WORD).find(|&column| grid.sequences(column).is_none());
        let word =
            word.or_else(|| self.named(&OTHER[1..5]).next().filter(|_| grid.rows.is_empty()))?;
        let known = |wants_fine: bool| {
            let columns = self.named(&TAG).chain(0..grid.width).filter(move |&it| it != word);
            columns.filter(move |&column| grid.tags(column) == Some(wants_fine)).take(1)
        };
        let mut tags: Vec<usize> = known(true).chain(known(false)).collect();
        // A column named `text` with no tags beside it holds documents, however short.
        let has_words = self.names[word] != "text" || self.named(&TAG).next().is_some();
        if tags.is_empty() && (roles.len() < 2 || is_spaced || !has_words) {
            return None;
        }
        // A model of another language may know tags that we do not.
        let own = self.named(&TAG).find(|&it| !grid.has_spans(it) && !grid.has_numbers(it));
        if let Some(own) = own.filter(|&own| tags.is_empty() && own != word) {
            tags.push(own);
        }
        Some(self.table(word, Table::new(grid.separator, grid.width, word, tags)))
    }
}

impl Table {
    /// The table under a header with names that we know, and the header's place among the lines.
    pub(in crate::corpus) fn with_header(lines: &[&str]) -> Option<(usize, Table)> {
        Header::candidates(lines, Header::are_known)
            .find_map(|header| Some((header.place, header.known_table()?)))
    }

    /// The names in a line of `# global.columns = ID FORM ...`.
    pub(in crate::corpus) fn declared_names(line: &str) -> Option<Vec<String>> {
        let (key, names) = line.trim_ascii_start().strip_prefix('#')?.split_once('=')?;
        let names = names
            .split(|it: char| it.is_whitespace() || it == ',')
            .filter(|name| !name.is_empty())
            .map(plain);
        key.trim().eq_ignore_ascii_case("global.columns").then(|| names.collect())
    }

    /// The CoNLL-U Plus table that this line declares, if it has a column of words.
    pub(in crate::corpus) fn declared(line: &str) -> Option<Table> {
        let names = Table::declared_names(line)?;
        let place = |name: &str| names.iter().position(|own| own == name);
        let word = ["form", "word", "token"].into_iter().find_map(place)?;
        let tags = ["xpos", "xpostag", "pos", "upos", "upostag"].into_iter().filter_map(place);
        let mut table = Table::new(Separator::Byte(b'\t'), names.len(), word, tags.collect());
        (table.number, table.header) = (place("id"), line.trim_ascii().to_owned());
        Some(table)
    }
}
