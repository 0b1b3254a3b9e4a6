//! `treemill extract`, and the flags for choosing constituents, which `parse` shares.

use std::io;
use std::path::PathBuf;

use super::tree_files::TreeFiles;
use crate::analysis::{ExtractOptions, Extractor, Select};
use crate::error::{Error, Result};
use crate::output::CsvWriter;
use crate::parser::Status;
use crate::tree::without_traces;

#[derive(Clone, Debug, Default, clap::Args)]
pub(super) struct ExtractFlags {
    /// List the nodes that this Tregex pattern matches; its named nodes become columns
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pattern: Vec<String>,
    /// Like --pattern, with a name for the `pattern` column
    #[arg(long, value_name = "NAME=PATTERN")]
    named_pattern: Vec<String>,
    /// Which to keep of matches that lie inside one another
    #[arg(long, value_name = "WHICH", value_enum, default_value_t)]
    select: Select,
    /// Keep only the matches of at least this many tokens
    #[arg(long, value_name = "N")]
    min_words: Option<usize>,
    /// Keep only the matches of at most this many tokens
    #[arg(long, value_name = "N")]
    max_words: Option<usize>,
    /// Keep only the matches that a guided model gives this probability, from 0 to 1, or more
    #[arg(long, value_name = "P")]
    min_confidence: Option<f32>,
    /// Head rules to use in place of the English ones
    #[arg(long, value_name = "PATH")]
    head_rules: Option<PathBuf>,
}

impl ExtractFlags {
    pub(super) fn options(self, labels: Vec<String>) -> Result<ExtractOptions> {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_- .".contains(c))
        };
        let named_patterns = self.named_pattern.iter().map(|both| match both.split_once('=') {
            Some((name, pattern)) if is_name(name.trim()) => {
                Ok((name.trim().into(), pattern.into()))
            }
            _ => Err(Error::Usage(format!("--named-pattern: `{both}` does not start with NAME="))),
        });
        let options = ExtractOptions {
            labels: labels.iter().map(|label| label.trim().to_owned()).collect(),
            patterns: self.pattern,
            named_patterns: named_patterns.collect::<Result<_>>()?,
            select: self.select,
            min_words: self.min_words,
            max_words: self.max_words,
            min_confidence: self.min_confidence,
            head_rules: self.head_rules,
        };
        let narrows = options.select != Select::All
            || options.min_words.or(options.max_words).is_some()
            || options.min_confidence.is_some();
        if narrows && !options.is_active() {
            let cause = "--select, --min-words, --max-words and --min-confidence need labels or a \
                         --pattern to choose among";
            return Err(Error::Usage(cause.into()));
        }
        Ok(options)
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
    /// List the nodes with these labels, as in NP,VP; `*` lists every phrase
    #[arg(long, alias = "extract", value_name = "LABELS", value_delimiter = ',')]
    label: Vec<String>,
    #[command(flatten)]
    flags: ExtractFlags,
    /// Leave traces in the trees, where they count as words
    #[arg(long)]
    keep_traces: bool,
    /// Add the columns `file` and `line`
    #[arg(long)]
    source: bool,
}

pub(super) fn run(args: Args) -> Result<()> {
    let options = args.flags.options(args.label)?;
    if !options.is_active() {
        return Err(Error::Usage("say what to list, with --label or --pattern".into()));
    }
    if options.min_confidence.is_some() {
        let cause =
            "bracketed trees hold no confidences; give --min-confidence to `treemill parse`";
        return Err(Error::Usage(cause.into()));
    }
    let extractor = Extractor::new(&options)?;
    let mut header = ["sentence", "id", "status"].map(String::from).to_vec();
    header.extend(extractor.columns());
    header.extend(["file", "line"].map(String::from).into_iter().filter(|_| args.source));
    let mut csv = CsvWriter::new(io::stdout().lock());
    csv.row(header).map_err(Error::stdout)?;
    args.files.for_each(|sentence, file, line, tree| {
        let tree = if args.keep_traces { tree } else { without_traces(tree) };
        let status = super::stats::status_of(&tree);
        if status == Status::Invalid {
            return Ok(());
        }
        extractor.for_each_row(&tree, |cells| {
            csv.integer(sentence).verbatim("").verbatim(status.name()).cells(cells);
            if args.source {
                csv.text(file).integer(line);
            }
            csv.end_row()
        })
    })?;
    csv.finish().map(drop).map_err(Error::stdout)
}
