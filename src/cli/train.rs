//! `treemill train`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::{Flags, Threads};
use super::overwrite::refuse_to_overwrite;
use crate::corpus::list_files;
use crate::error::{Error, Result};
use crate::guide::Effort;
use crate::model::Model;
use crate::train::markov::{self, MarkovOptions};
use crate::train::neural::{self, GuidedOptions, Hints, Observer};
use crate::train::save::{draft_for, save};
use crate::train::treebank::Treebank;
use crate::tree::Relabeling;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Kind {
    /// A grammar with a span scorer that steers the search: more accurate, and faster to parse with
    Guided,
    /// A plain PCFG, learnt in seconds and searched exactly
    Markov,
}

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Files or folders of bracketed trees; `-` is standard input
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// The kind of model
    #[arg(long, value_enum, default_value_t = Kind::Guided)]
    kind: Kind,
    /// Rename labels, as in NX=NML; with nothing after `=`, a node is removed and its children take its place
    #[arg(long, value_name = "OLD=NEW,...")]
    relabel: Vec<String>,
    /// The treebanks' encoding, where it cannot be told from the files
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    guide: GuideFlags,
    #[command(flatten, next_help_heading = "Markov grammar")]
    markov: Flags<MarkovOptions>,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Guide")]
struct GuideFlags {
    /// Trees that choose the best epoch and calibrate confidence [default: a held-out slice]
    #[arg(long, value_name = "TREES")]
    dev: Vec<PathBuf>,
    /// Train only this effort [default: all three]
    #[arg(long, value_enum)]
    effort: Option<Effort>,
    /// Passes over the trees [default: from 12 to 30, more for a smaller treebank]
    #[arg(long, value_name = "N")]
    epochs: Option<NonZeroUsize>,
    /// The same seed gives the same model, on any number of threads [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Count one treebank's trees this many times, as in medical.mrg=0.5
    #[arg(long, value_name = "TREEBANK=WEIGHT", value_parser = weighted_path)]
    weight: Vec<(PathBuf, f32)>,
    /// Lines of a tag and its Universal tags, so that the model reads those as hints
    #[arg(long, value_name = "FILE")]
    universal_tags: Option<PathBuf>,
    /// The share of sentences shown with missing, coarse or wrong tags: more helps such input, and costs accuracy on right tags [default: 0.2]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    tag_noise: Option<f32>,
}

fn weighted_path(text: &str) -> Result<(PathBuf, f32), String> {
    let weighted =
        text.rsplit_once('=').and_then(|(path, weight)| Some((path.into(), weight.parse().ok()?)));
    weighted
        .filter(|(_, weight)| (0.001..=100.0).contains(weight))
        .ok_or_else(|| "expected a treebank, `=` and a weight from 0.001 to 100".into())
}

fn share(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1")
}

/// A bar on a terminal; in a log file, the lines alone.
struct Progress(ProgressBar);

impl Observer for Progress {
    fn begin(&self, tokens: u64) {
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left") {
            self.0.set_style(style);
        }
        self.0.set_length(tokens);
    }

    fn advance(&self, tokens: u64) {
        self.0.inc(tokens);
    }

    fn say(&self, line: &str) {
        // Training goes on even if nobody reads its log.
        let _ = self.0.suspend(|| writeln!(std::io::stderr(), "{line}"));
    }
}

/// Finds a fault in the output path now, not after the training.
fn check_output(args: &Args) -> Result<()> {
    let inputs =
        [&args.treebanks[..], &args.guide.dev, args.guide.universal_tags.as_slice()].concat();
    refuse_to_overwrite(&args.output, &list_files(&inputs)?)?;
    if args.output.is_dir() {
        return Err(Error::Usage(format!(
            "-o {} is a folder; name the model file",
            args.output.display()
        )));
    }
    draft_for(&args.output).map(drop).map_err(Error::io(&args.output))
}

pub(super) fn run(args: Args) -> Result<()> {
    let flags = &args.guide;
    match args.kind {
        Kind::Guided if args.markov.0 != MarkovOptions::default() => {
            return Err(Error::Usage("the flags of a Markov grammar need --kind markov".into()));
        }
        Kind::Markov
            if !flags.weight.is_empty()
                || flags.effort.is_some()
                || flags.tag_noise.is_some()
                || flags.universal_tags.is_some() =>
        {
            return Err(Error::Usage(
                "--weight, --effort, --tag-noise and --universal-tags are for --kind guided".into(),
            ));
        }
        _ => {}
    }
    let unused = [
        ("--dev", !flags.dev.is_empty()),
        ("--epochs", flags.epochs.is_some()),
        ("--seed", flags.seed.is_some()),
        ("--threads", args.threads.is_given()),
    ];
    for (flag, _) in unused.iter().filter(|(_, is_given)| *is_given && args.kind == Kind::Markov) {
        log::warn!("{flag} has no effect with --kind markov");
    }
    check_output(&args)?;
    let (relabeling, encoding) = (Relabeling::new(&args.relabel)?, args.encoding.as_deref());
    let treebank = Treebank::read(&args.treebanks, encoding, &relabeling, &flags.weight)?;
    let progress = Progress(ProgressBar::no_length());
    let model = match args.kind {
        Kind::Markov => Model::Markov(markov::train(&treebank.trees, &args.markov.0)?),
        Kind::Guided => {
            let dev = Treebank::read(&flags.dev, encoding, &relabeling, &[])?;
            let options = GuidedOptions {
                efforts: flags
                    .effort
                    .map_or(vec![Effort::Fast, Effort::Balanced, Effort::Best], |effort| {
                        vec![effort]
                    }),
                epochs: flags.epochs.map(NonZeroUsize::get),
                tag_noise: flags.tag_noise.unwrap_or(0.2),
                seed: flags.seed.unwrap_or(1),
                hints: flags
                    .universal_tags
                    .as_deref()
                    .map(Hints::read)
                    .transpose()?
                    .unwrap_or_default(),
            };
            let threads = args.threads.pool()?;
            Model::Guided(
                threads.install(|| neural::train(&treebank, &dev.trees, &options, &progress))?,
            )
        }
    };
    progress.0.finish_and_clear();
    let bytes = model.to_bytes()?;
    save(&args.output, &bytes).map_err(Error::io(&args.output))?;
    progress.say(&format!(
        "wrote {}: {} bytes, from {} trees",
        args.output.display(),
        bytes.len(),
        treebank.trees.len()
    ));
    Ok(())
}
