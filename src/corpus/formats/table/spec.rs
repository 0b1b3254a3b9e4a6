//! The columns that the user names: `word=4,tag=5`.

use std::cmp::Reverse;
use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use super::cells::Separator;
use super::grid::{Grid, separators};
use super::header::{Header, is_column_name, plain};
use super::{BlankLines, Table};
use crate::corpus::formats::markup::{self, Structure};
use crate::options::scalars;

/// Each column by its number, from 1, or by its name in the header.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "String")]
pub(crate) struct ColumnSpec {
    word: String,
    tag: Option<String>,
    id: Option<String>,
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

impl ColumnSpec {
    fn all(&self) -> impl Iterator<Item = &String> + Clone {
        [&self.word].into_iter().chain(&self.tag).chain(&self.id)
    }

    /// The table in `lines`, and how many of them are a title before its header.
    pub(in crate::corpus) fn table(&self, lines: &[&str]) -> Result<(usize, Table), String> {
        let names: Vec<_> = self.all().filter(|it| it.parse::<usize>().is_err()).collect();
        let declared = lines.iter().take(20).find_map(|line| Table::declared_names(line));
        let has_names = |own: &[String]| names.iter().all(|name| own.contains(&plain(name)));
        let header = match declared {
            Some(_) => None,
            None if names.is_empty() => {
                let has_two =
                    |own: &[String]| own.iter().filter(|it| is_column_name(it)).count() > 1;
                Header::candidates(lines, has_two)
                    .find(|it| it.names.iter().any(|name| *name != it.names[0]))
            }
            None => Header::candidates(lines, &has_names).next(),
        };
        let own_names = declared.as_ref().or(header.as_ref().map(|header| &header.names));
        let place = |column: &String| match column.parse::<usize>() {
            Ok(number) => Ok(number - 1),
            Err(_) => own_names
                .and_then(|own| own.iter().position(|name| *name == plain(column)))
                .ok_or_else(|| format!("no header row has a column `{column}`; see --columns")),
        };
        let word = place(&self.word)?;
        let tag = self.tag.as_ref().map(place).transpose()?;
        let id = self.id.as_ref().map(place).transpose()?;
        let last = word.max(tag.unwrap_or(0)).max(id.unwrap_or(0));
        let found;
        let grid = match &header {
            Some(header) => &header.grid,
            None => {
                let rows: Vec<&str> = lines.iter().copied().filter(|it| is_row(it)).collect();
                let grids = separators(&rows).map(|it| Grid::new(&rows, it, None));
                let grids =
                    grids.filter(|it| it.regularity() > 0.6 || it.separator == Separator::Space);
                // The first that is wide enough, or else the widest.
                let widest = grids.min_by_key(|grid| Reverse(grid.width.min(last.max(1) + 1)));
                found = widest.ok_or("no rows")?;
                &found
            }
        };
        if grid.width <= last && !grid.rows.is_empty() {
            let (column, width) = (last + 1, grid.width);
            return Err(format!("--columns names column {column}, but the rows have {width}"));
        }
        let mut table =
            Table::new(grid.separator, grid.width.max(last + 1), word, Vec::from_iter(tag));
        let tagged = grid.tagged_sentences(word).filter(|_| tag.is_none());
        table.sentences = tagged.or_else(|| grid.sequences(word));
        table.number = (0..word).rfind(|&it| Some(it) != id && grid.counts_up(it));
        if lines.iter().any(|line| markup::elements(line).is_some()) {
            table.structure = Some(Structure::default());
        }
        if let Some(header) = &header {
            table = header.table(word, table);
        }
        if let Some(line) = lines.iter().take(20).find(|it| Table::declared_names(it).is_some()) {
            // It stands for the header, and must not set the columns again.
            table.header = format!(" {line}");
        }
        if let Some(id) = id {
            table.keys = vec![id];
        }
        if table.sentences.is_some() {
            table.blank_lines = BlankLines::MeanNothing;
        }
        Ok((header.map_or(0, |header| header.place), table))
    }
}

fn is_row(line: &str) -> bool {
    !line.starts_with("# ") && markup::elements(line).is_none()
}
