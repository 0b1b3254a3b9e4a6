//! `treemill download`, and the progress bar of any command's download.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use super::stderr::BARS;
use crate::error::{Error, Result};
use crate::model::{self, GuidedModel, Model};
use crate::parser::read_grammar_file;
use crate::pretrained::{DownloadProgress, EncoderSpec, Transformer};
use crate::simd::Simd;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// An encoder to train with, as NAME or NAME@REVISION on the Hugging Face hub [default: the model's encoder]
    #[arg(conflicts_with_all = ["grammar", "encoder"])]
    name: Option<String>,
    /// The model whose encoder is wanted [default: the English one]
    #[arg(short, long, value_name = "FILE")]
    grammar: Option<PathBuf>,
    /// Take the model's encoder from this folder, not from the hub
    #[arg(long, value_name = "DIR")]
    encoder: Option<PathBuf>,
}

fn encoder_of(path: Option<&Path>) -> Result<EncoderSpec> {
    let name = path.map_or("the embedded model".into(), |path| path.display().to_string());
    let bytes = path.map(read_grammar_file).transpose()?;
    let bytes = bytes.as_deref().unwrap_or(model::ENGLISH_MAX);
    match model::is_model(bytes).then(|| Model::from_bytes(&name, bytes)).transpose()? {
        Some(Model::Guided(GuidedModel { encoder: Some(spec), .. })) => Ok(spec),
        _ => Err(Error::Usage(format!("`{name}` uses no pretrained encoder"))),
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    let simd = Simd::select()?;
    let transformer = match &args.name {
        Some(name) => Transformer::for_training(name, None, simd)?,
        None => {
            Transformer::open(&encoder_of(args.grammar.as_deref())?, args.encoder.as_deref(), simd)?
        }
    };
    writeln!(io::stdout(), "{}", transformer.path().display()).map_err(Error::stdout)
}

/// Draws a download's progress, if standard error is a terminal.
pub fn show_download(progress: DownloadProgress) -> Result<()> {
    static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
    let mut bar = BAR.lock().unwrap_or_else(PoisonError::into_inner);
    match progress {
        DownloadProgress::Received(done, total) => {
            let new = || {
                let template = "{bar:16} {decimal_bytes} of {decimal_total_bytes}, {eta} left";
                let style = ProgressStyle::with_template(template);
                let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
                BARS.add(ProgressBar::new(total).with_style(style))
            };
            bar.get_or_insert_with(new).set_position(done);
        }
        DownloadProgress::Waiting => {}
        DownloadProgress::Ended => bar.take().iter().for_each(ProgressBar::finish_and_clear),
    }
    Ok(())
}
