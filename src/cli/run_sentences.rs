//! The ids and words of a run's sentences, from the files beside its trees.mrg.

use std::io::{self, BufRead};
use std::path::Path;

use serde::Deserialize;

use crate::analysis::Original;
use crate::corpus::open_text;
use crate::output::{RunFile, SUMMARY};

type Text = Box<dyn BufRead + Send>;

#[derive(Deserialize)]
struct StatsRow {
    id: String,
    tokens: usize,
}

#[derive(Deserialize)]
struct JsonTree {
    tokens: Vec<String>,
}

/// Each file of a run has one line or row for each line of trees.mrg.
#[derive(Default)]
pub(super) struct RunSentences {
    file: String,
    lines_read: u64,
    stats: Option<csv::DeserializeRecordsIntoIter<Text, StatsRow>>,
    json_trees: Option<io::Lines<Text>>,
}

impl RunSentences {
    /// What the run knows of the tree on `line` of `file`, which has `tokens` words. That is nothing
    /// if the file is no run's, or has been edited. Lines must be asked for in order.
    pub(super) fn original(&mut self, file: &str, line: u64, tokens: usize) -> Original {
        if file != self.file || line <= self.lines_read {
            *self = RunSentences::beside(file);
        }
        let skipped = (line - std::mem::replace(&mut self.lines_read, line) - 1) as usize;
        let row = self.stats.as_mut().and_then(|rows| rows.nth(skipped)?.ok());
        let json = self.json_trees.as_mut().and_then(|lines| lines.nth(skipped)?.ok());
        let Some(StatsRow { id, .. }) = row.filter(|row| row.tokens == tokens) else {
            return Original::default();
        };
        // A leading `'` only guards the cell against spreadsheets.
        let id = id.strip_prefix('\'').unwrap_or(&id);
        let json = json.and_then(|line| serde_json::from_str::<JsonTree>(&line).ok());
        Original { id: (!id.is_empty()).then(|| id.to_owned()), words: json.map(|it| it.tokens) }
    }

    fn beside(file: &str) -> RunSentences {
        let is_run = |folder: &&Path| {
            folder.join(SUMMARY).is_file() && RunFile::Trees.find(folder) == Path::new(file)
        };
        let folder = Path::new(file).parent().filter(is_run);
        let open = |wanted: RunFile| open_text(&wanted.find(folder?), None).ok();
        RunSentences {
            file: file.to_owned(),
            lines_read: 0,
            stats: open(RunFile::Stats)
                .map(|text| csv::Reader::from_reader(text).into_deserialize()),
            json_trees: open(RunFile::JsonTrees).map(BufRead::lines),
        }
    }
}
