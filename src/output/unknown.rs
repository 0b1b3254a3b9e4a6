//! unknown.csv: each word and tag that the grammar lacks.

use std::io;

use super::{CsvWriter, Parsed};

pub(super) const COLUMNS: [&str; 4] = ["sentence", "position", "kind", "text"];
pub(super) const KINDS: [&str; 2] = ["word", "tag"];

pub(super) fn write_rows(csv: &mut CsvWriter<Vec<u8>>, item: &Parsed) -> io::Result<()> {
    let (parse, sentence) = (&item.parse, item.sentence);
    let words = parse.unknown_words.iter().map(|&at| (at, KINDS[0], sentence.word(at)));
    let tags = parse.unknown_tags.iter().filter_map(|&at| Some((at, KINDS[1], sentence.tag(at)?)));
    words.chain(tags).try_for_each(|(position, kind, text)| {
        csv.integer(item.number).integer(position).verbatim(kind).text(text).end_row()
    })
}
