//! report.html: one page that says how a run went.
//!
//! The run is read, in bounded memory, into a [`Digest`] and a [`Spread`]. The template `page.html`
//! lays them out; it escapes all text, has no script, and loads nothing.

mod digest;
mod discretion;
mod examples;
mod spread;

use std::path::{Path, PathBuf};

use indicatif::HumanCount;
use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::json;

use crate::error::{Error, Result};
use crate::output::{REPORT, RUN_FORMAT_VERSION, SUMMARY};
use crate::query::{Run, Trees};
use digest::Digest;
use spread::Spread;

const MAX_INPUTS_NAMED: usize = 10;

/// Writes the report into a finished run's folder, and gives its path.
pub(crate) fn write_report(folder: &Path, threads: usize) -> Result<PathBuf> {
    let mut summary = read_summary(folder)?;
    let digest = Digest::read(folder)?;
    if summary["sentences"] != digest.all.sentences {
        return Err(Error::Failed(format!(
            "{}: stats.csv has {} rows, but {SUMMARY} counts {} sentences",
            folder.display(),
            digest.all.sentences,
            summary["sentences"]
        )));
    }
    let whole_path = folder.canonicalize().map_err(Error::io(folder))?;
    let name = whole_path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut templates = Environment::new();
    templates.add_filter("grouped", |number: f64| {
        HumanCount(number.round_ties_even() as u64).to_string()
    });
    let spread = Spread::of(&Trees::of_run(Run::open(folder)?, threads))?;
    let files = summary["inputs"].as_array_mut().map_or(0, |inputs| {
        let files = inputs.len();
        inputs.truncate(MAX_INPUTS_NAMED);
        files
    });
    let mut values =
        json!({"name": name, "summary": summary, "run": digest, "spread": spread, "files": files});
    discretion::make_discreet(&mut values);
    let page = templates.render_named_str(REPORT, include_str!("page.html"), Serde(&values));
    let page = page.map_err(|error| {
        Error::Failed(format!("{}: {SUMMARY} is not as expected: {error}", folder.display()))
    })?;
    let path = folder.join(REPORT);
    std::fs::write(&path, page).map_err(Error::io(&path))?;
    Ok(path)
}

fn read_summary(folder: &Path) -> Result<serde_json::Value> {
    std::fs::read_dir(folder).map_err(Error::io(folder))?;
    let path = folder.join(SUMMARY);
    let fault =
        |cause: String| Error::Input { file: path.display().to_string(), line: None, cause };
    if !path.exists() {
        let cause = "missing, so this is not a finished run; `parse --resume` finishes one";
        return Err(fault(cause.into()));
    }
    let file = std::fs::File::open(&path).map_err(Error::io(&path))?;
    let summary: serde_json::Value = serde_json::from_reader(std::io::BufReader::new(file))
        .map_err(|error| fault(error.to_string()))?;
    match &summary["format_version"] {
        version if *version == RUN_FORMAT_VERSION => Ok(summary),
        version => Err(fault(format!(
            "format version {version}, but this treemill reads version {RUN_FORMAT_VERSION}"
        ))),
    }
}
