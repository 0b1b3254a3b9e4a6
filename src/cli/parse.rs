//! `treemill parse`.

use std::path::PathBuf;
use std::time::Duration;

use super::flags::{Flags, Threads};
use super::{dry_run, progress};
use crate::analysis::names_penn_function_tag;
use crate::error::Result;
use crate::options::warn_if_unused;
use crate::pipeline::{EarlierRun, Job, Settings};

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
    #[command(flatten)]
    settings: Flags<Settings>,
    /// Stop at the first invalid sentence
    #[arg(long, help_heading = "Input")]
    strict: bool,
    /// Show how the input will be read and what the run will cost, and write nothing
    #[arg(long, help_heading = "Long runs")]
    dry_run: bool,
    /// Continue the run in the output folder, or start it if there is none
    #[arg(long, conflicts_with = "force", help_heading = "Long runs")]
    resume: bool,
    /// With --resume: go on, though the embedded model is not the one that began the run
    #[arg(long, help_heading = "Long runs")]
    allow_model_change: bool,
    /// Replace the run in the output folder
    #[arg(long, help_heading = "Long runs")]
    force: bool,
    /// The most work that a crash can cost [default: 2]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Long runs")]
    checkpoint_every: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    number.ok_or("give a number of seconds, 0 or more")
}

impl Args {
    pub(super) fn job(self, job_file: Option<PathBuf>) -> Job {
        let given =
            [(self.force, "--force"), (self.checkpoint_every.is_some(), "--checkpoint-every")];
        for (is_given, flag) in given {
            warn_if_unused(is_given && self.output.is_none(), flag, "without -o DIR");
        }
        warn_if_unused(
            self.allow_model_change && !self.resume,
            "--allow-model-change",
            "without --resume",
        );
        let mut settings = self.settings.0;
        // The English model has function tags, so a question that names one gets them.
        settings.parser.function_tags |= settings.parser.grammar.is_none()
            && settings.extract.texts().any(names_penn_function_tag);
        Job {
            inputs: self.input,
            output: self.output,
            settings,
            threads: self.threads.count(),
            strict: self.strict,
            earlier_run: match (self.resume, self.force) {
                (true, _) => EarlierRun::Resume,
                (_, true) => EarlierRun::Replace,
                _ => EarlierRun::Refuse,
            },
            allows_model_change: self.allow_model_change,
            checkpoint_interval: self.checkpoint_every.unwrap_or(Duration::from_secs(2)),
            dry_run: self.dry_run,
            quiet: self.quiet,
            job_file,
        }
    }
}

pub(super) fn run(job: &Job) -> Result<()> {
    if job.dry_run { dry_run::run(job) } else { progress::run(job) }
}
