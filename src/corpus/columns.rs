//! The columns that the user names: `word=4,tag=5`.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::options::scalars;

/// Each column by its number, from 1, or by its name in the header.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "String")]
pub(crate) struct ColumnSpec {
    pub(super) word: String,
    pub(super) tag: Option<String>,
    pub(super) id: Option<String>,
}

scalars!(ColumnSpec: Text);

impl FromStr for ColumnSpec {
    type Err = String;

    fn from_str(text: &str) -> Result<ColumnSpec, String> {
        let (mut word, mut tag, mut id) = (None, None, None);
        for part in text.split(',') {
            let pair = part.split_once('=').map(|(role, column)| (role.trim(), column.trim()));
            let Some((role, column)) = pair.filter(|(_, column)| !column.is_empty()) else {
                return Err("give it as word=4,tag=5 or as word=Token,tag=POS,id=Sentence".into());
            };
            let place = match role.to_ascii_lowercase().as_str() {
                "word" | "words" | "token" | "tokens" | "form" | "text" => &mut word,
                "tag" | "tags" | "pos" => &mut tag,
                "id" | "sentence" => &mut id,
                _ => return Err(format!("`{role}` is not `word`, `tag` or `id`")),
            };
            if column.parse() == Ok(0) {
                return Err("columns count from 1".into());
            }
            if place.replace(column.to_owned()).is_some() {
                return Err(format!("`{role}` is given twice"));
            }
        }
        let word = word.ok_or("name the column of words too, as in word=1")?;
        if tag.as_ref() == Some(&word) {
            return Err("the words and the tags cannot be one column".into());
        }
        Ok(ColumnSpec { word, tag, id })
    }
}

impl fmt::Display for ColumnSpec {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "word={}", self.word)?;
        self.tag.iter().try_for_each(|tag| write!(formatter, ",tag={tag}"))?;
        self.id.iter().try_for_each(|id| write!(formatter, ",id={id}"))
    }
}

impl From<ColumnSpec> for String {
    fn from(spec: ColumnSpec) -> String {
        spec.to_string()
    }
}
