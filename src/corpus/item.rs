//! What the reader gives.

/// A record, or a file that has no records.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Document {
    /// An index into the reader's files.
    pub(crate) file: usize,
    pub(crate) line: u64,
    pub(crate) id: Option<String>,
    /// One for each name in `--keep-fields`.
    pub(crate) fields: Vec<Option<String>>,
}
