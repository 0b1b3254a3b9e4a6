//! The coarse tags, such as the Universal ones, that may stand in for a treebank's own.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::open_text;

/// For each of a treebank's tags, its coarse tags, the usual one first.
#[derive(Debug, Default)]
pub(crate) struct Hints(BTreeMap<String, Vec<String>>);

impl Hints {
    /// Reads lines of `TAG COARSE...`. A line that starts with `##` is a comment, as `#` is a tag.
    pub(crate) fn read(path: &Path) -> Result<Hints> {
        Hints::parse(path, open_text(path, None)?)
    }

    /// Those that the embedded model was trained with.
    pub(crate) fn english() -> Result<Hints> {
        Hints::parse(
            Path::new("english.tags"),
            &include_bytes!("../../../grammars/english.tags")[..],
        )
    }

    fn parse(path: &Path, text: impl BufRead) -> Result<Hints> {
        let mut hints = Hints::default();
        for (line, number) in text.lines().zip(1..) {
            let line = line.map_err(Error::io(path))?;
            let mut fields = line.split_whitespace().map(str::to_owned);
            let Some(tag) = fields.next().filter(|first| !first.starts_with("##")) else {
                continue;
            };
            let coarse: Vec<String> = fields.collect();
            if coarse.is_empty() {
                return Err(Error::input(
                    &path.display().to_string(),
                    number,
                    format!("the tag `{tag}` has no Universal tag after it"),
                ));
            }
            hints.0.entry(tag).or_default().extend(coarse);
        }
        Ok(hints)
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.0.values().flatten().map(String::as_str).collect()
    }

    pub(super) fn of(&self, tag: &str) -> &[String] {
        self.0.get(tag).map_or(&[], Vec::as_slice)
    }
}
