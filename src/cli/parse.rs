//! `treemill parse`.

use std::path::PathBuf;
use std::time::Duration;

use super::extract::ExtractFlags;
use super::flags::{GrammarFlags, Threads, up_to};
use crate::corpus::InputFormat;
use crate::error::Result;
use crate::parser::{Algorithm, Effort, MOST_K_BEST, ParserOptions};
use crate::pipeline::{self, EarlierRun, Job, Settings, Shard, TreeFormat};

/// The flags that decide which tree a sentence gets.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Parser")]
struct ParserFlags {
    /// A model from `train`, or a text grammar [default: the embedded English model]
    #[arg(short, long, value_name = "PATH")]
    grammar: Option<PathBuf>,
    #[command(flatten)]
    flags: GrammarFlags,
    /// The chart algorithm
    #[arg(long, value_enum, default_value_t)]
    algorithm: Algorithm,
    /// Speed against accuracy, for guided models [default: balanced]
    #[arg(long, value_enum)]
    effort: Option<Effort>,
    /// Take the given tags as hints, which the parser may correct
    #[arg(long)]
    retag: bool,
    /// Longer sentences are parsed in pieces
    #[arg(long, value_name = "N", default_value_t = ParserOptions::default().max_length)]
    max_length: usize,
}

impl ParserFlags {
    fn options(self) -> ParserOptions {
        ParserOptions {
            algorithm: self.algorithm,
            effort: self.effort,
            retag: self.retag,
            max_length: self.max_length,
            ..self.flags.options(self.grammar)
        }
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Files, folders or `-`; none means standard input. gzip and zstd are recognised
    input: Vec<PathBuf>,
    /// Write the run's files in this folder; without it, trees go to standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    /// Show only warnings and errors
    #[arg(short, long)]
    quiet: bool,

    /// How the corpus is laid out
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t, help_heading = "Input")]
    input_format: InputFormat,
    /// The corpus's encoding, where it cannot be told from the file
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<String>,
    /// Give a blank input line a blank tree line and an `empty` row
    #[arg(long, help_heading = "Input")]
    keep_empty: bool,
    /// Stop at the first invalid sentence
    #[arg(long, help_heading = "Input")]
    strict: bool,

    #[command(flatten)]
    parser: ParserFlags,

    /// How trees are written; in a folder, jsonl adds trees.jsonl
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t, help_heading = "Results")]
    tree_format: TreeFormat,
    /// Add measures of syntactic complexity to stats.csv
    #[arg(long, help_heading = "Results")]
    measures: bool,
    /// Add each sentence's number of trees to stats.csv
    #[arg(long, help_heading = "Results")]
    count_parses: bool,
    /// Add the log of each sentence's probability to stats.csv
    #[arg(long, help_heading = "Results")]
    inside: bool,
    /// Write each sentence's K best trees to kbest.jsonl
    #[arg(long, value_name = "K", value_parser = up_to(MOST_K_BEST), help_heading = "Results")]
    k_best: Option<usize>,

    /// Write the constituents with these labels, as in NP,VP, to constituents.csv
    #[arg(long, value_name = "LABELS", value_delimiter = ',', help_heading = "Constituents")]
    extract: Vec<String>,
    #[command(flatten, next_help_heading = "Constituents")]
    matches: ExtractFlags,

    /// Continue the run in the output folder, or start it if there is none
    #[arg(long, conflicts_with = "force", help_heading = "Long runs")]
    resume: bool,
    /// Replace the run in the output folder
    #[arg(long, help_heading = "Long runs")]
    force: bool,
    /// Parse only the I-th of N contiguous parts, counted from 0; `merge` joins them
    #[arg(long, value_name = "I/N", help_heading = "Long runs")]
    shard: Option<Shard>,
    /// The most work that a crash can cost
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds, help_heading = "Long runs")]
    checkpoint_every: Duration,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    number.ok_or("give a number of seconds, 0 or more")
}

impl Args {
    pub(super) fn job(self) -> Result<Job> {
        let parser = ParserOptions {
            count_parses: self.count_parses,
            inside: self.inside,
            k_best: self.k_best.unwrap_or(0),
            ..self.parser.options()
        };
        Ok(Job {
            inputs: self.input,
            output: self.output,
            settings: Settings {
                parser,
                input_format: self.input_format,
                encoding: self.encoding,
                keep_empty: self.keep_empty,
                tree_format: self.tree_format,
                extract: self.matches.options(self.extract)?,
                measures: self.measures,
                shard: self.shard,
            },
            threads: self.threads.count(),
            strict: self.strict,
            earlier_run: match (self.resume, self.force) {
                (true, _) => EarlierRun::Resume,
                (_, true) => EarlierRun::Replace,
                _ => EarlierRun::Refuse,
            },
            checkpoint_interval: self.checkpoint_every,
            quiet: self.quiet,
            job_file: None,
        })
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    pipeline::run(&args.job()?)
}
