//! skipped.csv: each kind of thing that was left out of each document or file.

use super::Rows;
use super::table::Table;
use crate::sentence::Skipped;

/// Its rows belong to no sentence, so the pipeline writes them.
pub(super) const TABLE: Table = Table {
    name: "skipped.csv",
    header: Some(|_, out| out.texts(["file", "line", "id", "kind", "words", "example"]).end_row()),
    rows: |_, _, _| Ok(()),
};

pub(crate) fn skipped_row(
    file: &str,
    line: u64,
    id: Option<&str>,
    skipped: &Skipped,
    out: &mut Rows,
) {
    out.text(file).integer(line).text(id.unwrap_or_default()).verbatim(skipped.kind.into());
    out.integer(skipped.words).text(&skipped.example).end_row();
}
