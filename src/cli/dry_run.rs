//! What `parse --dry-run` prints.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{DecimalBytes, HumanCount, HumanDuration};

use crate::corpus::Decoded;
use crate::error::{Error, Result};
use crate::pipeline::{Estimate, Job, Preview, dry_run};

const MAX_CHARACTERS_SHOWN: usize = 140;

pub(super) fn run(job: &Job) -> Result<()> {
    let (previews, estimate) = dry_run(job)?;
    let out = &mut io::stdout().lock();
    write_previews(&previews, out).map_err(Error::stdout)?;
    write_estimate(job, &estimate?, out).map_err(Error::stdout)
}

fn write_previews(previews: &[Preview], out: &mut impl Write) -> io::Result<()> {
    let mut first = Vec::from_iter(
        previews.iter().flat_map(|all| all.shown.iter().map(|it| (it, &all.description))),
    );
    first.sort_by_key(|((place, ..), _)| *place);
    for ((_, name, sentences), description) in first {
        writeln!(out, "{name}: {description}")?;
        for (line, decoded) in sentences {
            writeln!(out, "  line {line}: {}", shown(decoded))?;
        }
    }
    for Preview { description, files, shown } in
        previews.iter().filter(|it| it.files > it.shown.len())
    {
        let [more, files] = [files - shown.len(), *files].map(|count| HumanCount(count as u64));
        writeln!(out, "{more} more, or {files} files in all: {description}")?;
    }
    Ok(())
}

/// The tokens with a bar between them, since a word may hold a space or a slash.
fn shown(Decoded { sentence, fault, .. }: &Decoded) -> String {
    let token = |(word, tag): (&str, Option<&str>)| {
        tag.map_or(word.into(), |tag| format!("{word} ({tag})"))
    };
    let text = match fault {
        Some(fault) => format!("invalid: {fault}"),
        None => sentence.tokens().map(token).collect::<Vec<_>>().join(" | "),
    };
    let mut characters = text.chars().map(|it| if it.is_control() { '\u{fffd}' } else { it });
    let start: String = characters.by_ref().take(MAX_CHARACTERS_SHOWN).collect();
    start + characters.next().map_or("", |_| "…")
}

fn write_estimate(job: &Job, estimate: &Estimate, out: &mut impl Write) -> io::Result<()> {
    let Estimate { totals, time, files, scale } = estimate;
    let (sentences, partial, invalid) =
        (HumanCount(totals.sentences), totals.partial, totals.invalid);
    writeln!(
        out,
        "\nParsed a sample of {sentences} sentences: {partial} partial, {invalid} invalid."
    )?;
    let (heading, scale) = match *scale {
        Some(scale) => ("Estimates for the whole run", scale),
        None => (
            "The size of a pipe is unknown. Estimates for a million tokens",
            1e6 / totals.tokens.max(1) as f64,
        ),
    };
    let scaled = |count: u64| (count as f64 * scale).round() as u64;
    let (sentences, tokens) =
        (HumanCount(scaled(totals.sentences)), HumanCount(scaled(totals.tokens)));
    writeln!(out, "{heading}:\n  input: {sentences} sentences, {tokens} tokens")?;
    let threads = job.threads.min(std::thread::available_parallelism().map_or(1, usize::from));
    let time = Duration::try_from_secs_f64(time.as_secs_f64() * scale / threads as f64);
    let time = HumanDuration(time.unwrap_or(Duration::MAX).max(Duration::from_secs(1)));
    writeln!(out, "  time: {time} on {threads} core{}", if threads == 1 { "" } else { "s" })?;
    let total = files.iter().map(|&(_, bytes)| bytes as u64).sum();
    writeln!(out, "  disk: {}", DecimalBytes(scaled(total)))?;
    files.iter().try_for_each(|(name, bytes)| {
        writeln!(out, "    {name}: {}", DecimalBytes(scaled(*bytes as u64)))
    })
}
