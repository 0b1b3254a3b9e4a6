//! unknown.csv: each word and tag that the grammar lacks.

use super::table::Table;
use super::{Parsed, Renderer, Rows};

pub(super) const TABLE: Table =
    Table { name: "unknown.csv", header: Some(|_, out| out.texts(COLUMNS).end_row()), rows };

pub(super) const COLUMNS: [&str; 4] = ["sentence", "position", "kind", "text"];
pub(super) const KINDS: [&str; 2] = ["word", "tag"];

fn rows(_: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let (parse, sentence) = (&item.parse, item.sentence);
    let words = parse.unknown_words.iter().map(|&at| (at, KINDS[0], sentence.word(at)));
    let tags = parse.unknown_tags.iter().filter_map(|&at| Some((at, KINDS[1], sentence.tag(at)?)));
    for (position, kind, text) in words.chain(tags) {
        out.integer(item.number).integer(position).verbatim(kind).text(text).end_row();
    }
    Ok(())
}
