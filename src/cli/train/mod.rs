//! `treemill train`.

mod guide_flags;

use std::io::Write;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use guide_flags::GuideFlags;

use super::flags::{Flags, Threads};
use super::overwrite::{self, Overwrite};
use super::stderr::BARS;
use crate::error::{Error, Result};
use crate::guide::Effort;
use crate::input::list_files;
use crate::model::Model;
use crate::options::warn_if_unused;
use crate::persist::replace;
use crate::train::guided::{self, EMBEDDED, Observer, WorkFolder};
use crate::train::markov::{self, MarkovOptions};
use crate::train::treebank::Reading;
use crate::tree::Relabeling;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Kind {
    /// A grammar with a span scorer that steers the search: more accurate, and faster to parse with
    Guided,
    /// A plain PCFG, learnt in seconds and searched exactly
    Markov,
}

#[derive(Debug, clap::Args)]
#[command(mut_arg("force", |arg| arg.help("Replace a file that is not a model, or the checkpoint of another training")))]
pub(super) struct Args {
    /// Files or folders of bracketed trees; `-` is standard input
    #[arg(required_unless_present = "teacher", value_name = "TREEBANK")]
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
    /// Read each leaf as word-lemma, as in IcePaHC, and keep only the word
    #[arg(long)]
    cut_lemmas: bool,
    /// The treebanks' encoding, where it cannot be told from the files
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    guide: GuideFlags,
    #[command(flatten, next_help_heading = "Markov grammar")]
    markov: Flags<MarkovOptions>,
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
    let GuideFlags { dev, text, universal_tags, teacher, from, .. } = &args.guide;
    let models = teacher.iter().chain(from).filter(|&model| model != Path::new(EMBEDDED));
    let mut inputs = [&args.treebanks[..], dev, text, universal_tags.as_slice()].concat();
    inputs.extend(models.cloned());
    args.overwrite.check(&args.output, overwrite::Kind::Model, &list_files(&inputs)?)
}

/// Refuses flags that contradict the kind of model, and warns of those that it has no use for.
fn check_flags(args: &Args) -> Result<()> {
    let flags = &args.guide;
    let refuse = |cause: &str| Err(Error::Usage(cause.into()));
    let needs_guide = [
        ("--weight", !flags.weight.is_empty()),
        ("--effort", !flags.effort.is_empty()),
        ("--encoder", flags.encoder.is_some()),
        ("--teacher", flags.teacher.is_some()),
        ("--from", flags.from.is_some()),
        ("--tag-noise", flags.tag_noise.is_some()),
        ("--retype", flags.retype.is_some()),
        ("--factor", flags.factor),
        ("--universal-tags", flags.universal_tags.is_some()),
    ];
    let unused = [
        ("--epochs", flags.epochs.is_some()),
        ("--seed", flags.seed.is_some()),
        ("--work-dir", flags.work_dir.is_some()),
        ("--threads", args.threads.is_given()),
    ];
    if flags.reading.0.is_given() && flags.text.is_empty() {
        return refuse("the flags that say how to read a corpus are for --text");
    }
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
        (true, _) if flags.teacher.is_some() => {
            refuse("--teacher trains the efforts fast, balanced and best, not max")
        }
        (true, false) if flags.from.is_none() => {
            refuse("--effort max needs --encoder, such as FacebookAI/xlm-roberta-base")
        }
        (false, true) => refuse("--encoder is for the effort max; add that to --effort"),
        _ => Ok(()),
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

fn write_model(args: &Args, model: &Model, trees: usize, progress: &Progress) -> Result<()> {
    progress.0.finish_and_clear();
    let (bytes, path) = (model.to_bytes()?, &args.output);
    replace(path, &bytes).map_err(Error::io(path))?;
    let text = if args.guide.teacher.is_some() { " and the labelled text" } else { "" };
    let (path, size) = (path.display(), bytes.len());
    progress.say(&format!("wrote {path}: {size} bytes, from {trees} trees{text}"));
    Ok(())
}

pub(super) fn run(args: Args) -> Result<()> {
    check_flags(&args)?;
    check_output(&args)?;
    let (flags, encoding) = (&args.guide, args.encoding.as_deref());
    let reading = Reading {
        encoding,
        relabeling: &Relabeling::new(&args.relabel)?,
        cuts_lemmas: args.cut_lemmas,
        weights: &flags.weight,
        dev_files: &if flags.dev.is_empty() { Vec::new() } else { list_files(&flags.dev)? },
    };
    let progress = Progress(BARS.add(ProgressBar::no_length()));
    if args.kind == Kind::Markov {
        let mut counter = markov::Counter::new(&args.markov.0)?;
        let (mut trees, mut holds_dev) = (0, false);
        reading.for_each_tree(&args.treebanks, |one| {
            holds_dev |= one.is_dev;
            if one.is_for_training() {
                counter.add(&one.tree);
                trees += 1;
            }
        })?;
        let why = "with --kind markov, but to leave a treebank's own files out";
        warn_if_unused(!flags.dev.is_empty() && !holds_dev, "--dev", why);
        return write_model(&args, &Model::Markov(counter.finish()?), trees, &progress);
    }
    let trees = reading.trees(&args.treebanks)?;
    let (dev, from) = (Reading { weights: &[], ..reading }.trees(&flags.dev)?, flags.read_from()?);
    let options = flags.options(&from, encoding)?;
    let path = flags.work_dir.clone().unwrap_or_else(|| default_work_dir(&args.output));
    let folder = WorkFolder::open(&path, args.overwrite.force)?;
    let model = args
        .threads
        .pool()?
        .install(|| guided::train(&trees, &dev, &options, &folder, &progress))?;
    let used = trees.iter().filter(|one| one.is_for_training()).count();
    write_model(&args, &Model::Guided(model), used, &progress)?;
    folder.clean(flags.work_dir.is_some());
    Ok(())
}
