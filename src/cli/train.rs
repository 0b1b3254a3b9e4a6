//! `treemill train`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use strum::VariantArray;

use super::flags::{Flags, Threads};
use super::overwrite::refuse_to_overwrite;
use super::stderr::BARS;
use crate::corpus::list_files;
use crate::error::{Error, Result};
use crate::guide::Effort;
use crate::model::Model;
use crate::pretrained::Transformer;
use crate::simd::Simd;
use crate::train::markov::{self, MarkovOptions};
use crate::train::neural::{self, GuidedOptions, Hints, Observer, WorkFolder};
use crate::train::save::{draft_for, save};
use crate::train::treebank::{TrainingTree, read_treebanks};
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
    /// Train only these efforts [default: fast,balanced,best; with --encoder, max]
    #[arg(long, value_enum, value_delimiter = ',')]
    effort: Vec<Effort>,
    /// Train the effort `max` over this pretrained encoder: a name on the Hugging Face Hub, or a folder
    #[arg(long, value_name = "NAME|DIR")]
    encoder: Option<String>,
    /// The encoder's layers to read, from 1; none above the highest is run [default: 3,6,8 of 12]
    #[arg(long, value_name = "N,...", value_delimiter = ',', requires = "encoder")]
    encoder_layers: Vec<usize>,
    /// Go on from the last checkpoint of the same command
    #[arg(long)]
    resume: bool,
    /// Keep checkpoints and encoded words here [default: MODEL.work, removed at the end]
    #[arg(long, value_name = "DIR")]
    work_dir: Option<PathBuf>,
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
        self.0.reset();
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

/// Refuses flags that contradict the kind of model, and warns of those that it has no use for.
fn check_flags(args: &Args) -> Result<()> {
    let flags = &args.guide;
    let refuse = |cause: &str| Err(Error::Usage(cause.into()));
    let needs_guide = [
        ("--weight", !flags.weight.is_empty()),
        ("--effort", !flags.effort.is_empty()),
        ("--encoder", flags.encoder.is_some()),
        ("--tag-noise", flags.tag_noise.is_some()),
        ("--universal-tags", flags.universal_tags.is_some()),
    ];
    let unused = [
        ("--dev", !flags.dev.is_empty()),
        ("--epochs", flags.epochs.is_some()),
        ("--seed", flags.seed.is_some()),
        ("--resume", flags.resume),
        ("--work-dir", flags.work_dir.is_some()),
        ("--threads", args.threads.is_given()),
    ];
    if args.kind == Kind::Markov {
        if let Some((flag, _)) = needs_guide.iter().find(|(_, is_given)| *is_given) {
            return refuse(&format!("{flag} is for --kind guided"));
        }
        for (flag, _) in unused.iter().filter(|(_, is_given)| *is_given) {
            log::warn!("{flag} has no effect with --kind markov");
        }
        return Ok(());
    }
    match (flags.efforts().contains(&Effort::Max), flags.encoder.is_some()) {
        _ if args.markov.0 != MarkovOptions::default() => {
            refuse("the flags of a Markov grammar need --kind markov")
        }
        (true, false) => {
            refuse("--effort max needs --encoder, such as FacebookAI/xlm-roberta-base")
        }
        (false, true) => refuse("--encoder is for the effort max; add that to --effort"),
        _ => Ok(()),
    }
}

impl GuideFlags {
    fn efforts(&self) -> Vec<Effort> {
        let is_wanted = |effort: &Effort| match self.effort.is_empty() {
            true => (*effort == Effort::Max) == self.encoder.is_some(),
            false => self.effort.contains(effort),
        };
        Effort::VARIANTS.iter().copied().filter(is_wanted).collect()
    }

    fn options(&self) -> Result<GuidedOptions> {
        let layers = Some(&self.encoder_layers[..]).filter(|layers| !layers.is_empty());
        let open = |name: &str| Transformer::for_training(name, layers, Simd::select()?);
        Ok(GuidedOptions {
            efforts: self.efforts(),
            epochs: self.epochs.map(NonZeroUsize::get),
            tag_noise: self.tag_noise.unwrap_or(0.2),
            seed: self.seed.unwrap_or(1),
            hints: self.universal_tags.as_deref().map(Hints::read).transpose()?.unwrap_or_default(),
            encoder: self.encoder.as_deref().map(open).transpose()?,
            resume: self.resume,
        })
    }
}

/// Beside the model, unless that is a device or a pipe.
fn default_work_dir(output: &Path) -> PathBuf {
    if output.metadata().is_ok_and(|existing| !existing.is_file()) {
        return std::env::temp_dir().join(format!("treemill-{}.work", std::process::id()));
    }
    let mut name = output.as_os_str().to_owned();
    name.push(".work");
    name.into()
}

fn write_model(
    args: &Args,
    model: &Model,
    trees: &[TrainingTree],
    progress: &Progress,
) -> Result<()> {
    progress.0.finish_and_clear();
    let (bytes, path) = (model.to_bytes()?, &args.output);
    save(path, &bytes).map_err(Error::io(path))?;
    progress.say(&format!(
        "wrote {}: {} bytes, from {} trees",
        path.display(),
        bytes.len(),
        trees.len()
    ));
    Ok(())
}

pub(super) fn run(args: Args) -> Result<()> {
    check_flags(&args)?;
    check_output(&args)?;
    let (flags, encoding) = (&args.guide, args.encoding.as_deref());
    let relabeling = Relabeling::new(&args.relabel)?;
    let trees = read_treebanks(&args.treebanks, encoding, &relabeling, &flags.weight)?;
    let progress = Progress(BARS.add(ProgressBar::no_length()));
    if args.kind == Kind::Markov {
        let model = markov::train(trees.iter().map(|one| &one.tree), &args.markov.0)?;
        return write_model(&args, &Model::Markov(model), &trees, &progress);
    }
    let (dev, options) =
        (read_treebanks(&flags.dev, encoding, &relabeling, &[])?, flags.options()?);
    let folder = WorkFolder::open(
        &flags.work_dir.clone().unwrap_or_else(|| default_work_dir(&args.output)),
    )?;
    let model = args
        .threads
        .pool()?
        .install(|| neural::train(&trees, &dev, &options, &folder, &progress))?;
    write_model(&args, &Model::Guided(model), &trees, &progress)?;
    if flags.work_dir.is_none() {
        folder.remove();
    }
    Ok(())
}
