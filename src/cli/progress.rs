//! A run's progress on standard error, and its last line.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};

use super::stderr::BARS;
use crate::error::Result;
use crate::output::Totals;
use crate::pipeline::{self, Job};

const BAR_STEPS: u64 = 1000;
const REDRAW: Duration = Duration::from_millis(200);
/// A log gets its first line after this long, and the gaps double up to the next.
const FIRST_LOG_LINE: Duration = Duration::from_secs(5);
const LONGEST_LOG_GAP: Duration = Duration::from_secs(120);

struct Progress {
    /// Without one, progress is a line now and then.
    bar: Option<ProgressBar>,
    began: Instant,
    next_showing: Duration,
    /// The sentences and the share of the input that were done before a resume.
    resumed_at: (u64, f64),
}

/// Runs the job, and shows its progress unless it is quiet.
pub(super) fn run(job: &Job) -> Result<()> {
    let mut progress = None;
    let outcome = pipeline::run(job, &mut |totals, fraction| {
        if !job.quiet {
            progress
                .get_or_insert_with(|| Progress::new(job, totals, fraction))
                .show(totals, fraction);
        }
    });
    let Some(progress) = progress else { return outcome.map(drop) };
    progress.bar.iter().for_each(ProgressBar::finish_and_clear);
    outcome.map(|totals| progress.summarize(&totals))
}

impl Progress {
    fn new(job: &Job, totals: &Totals, fraction: Option<f64>) -> Progress {
        // Trees that scroll by are their own progress display.
        let (bar, next_showing) = if job.output.is_none() && io::stdout().is_terminal() {
            (None, Duration::MAX)
        } else if io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|t| t != "dumb") {
            let template = if fraction.is_some() { "{bar:16} {wide_msg}" } else { "{wide_msg}" };
            let style = ProgressStyle::with_template(template);
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            (Some(BARS.add(ProgressBar::new(BAR_STEPS).with_style(style))), REDRAW)
        } else {
            (None, FIRST_LOG_LINE)
        };
        let resumed_at = (totals.sentences, fraction.unwrap_or(0.0));
        Progress { bar, began: Instant::now(), next_showing, resumed_at }
    }

    fn rate(&self, totals: &Totals) -> HumanCount {
        let done = totals.sentences.saturating_sub(self.resumed_at.0);
        HumanCount((done as f64 / self.began.elapsed().as_secs_f64().max(1e-6)).round() as u64)
    }

    fn show(&mut self, totals: &Totals, fraction: Option<f64>) {
        let elapsed = self.began.elapsed();
        if elapsed < self.next_showing {
            return;
        }
        let (sentences, rate) = (HumanCount(totals.sentences), self.rate(totals));
        let partial = 100.0 * totals.partial as f64 / totals.sentences.max(1) as f64;
        let mut status = format!("{sentences} sentences, {rate}/s, {partial:.1}% partial");
        if let Some(fraction) = fraction {
            let left = elapsed.as_secs_f64() * (1.0 - fraction) / (fraction - self.resumed_at.1);
            status = format!("{:.0}%: {status}", (100.0 * fraction).floor());
            if let Ok(left) = Duration::try_from_secs_f64(left) {
                status += &format!(", {} left", HumanDuration(left));
            }
        }
        if let Some(bar) = &self.bar {
            bar.set_position((fraction.unwrap_or(0.0) * BAR_STEPS as f64) as u64);
            bar.set_message(status);
            self.next_showing = elapsed + REDRAW;
        } else {
            log::info!("{status}");
            self.next_showing = elapsed + elapsed.min(LONGEST_LOG_GAP);
        }
    }

    fn summarize(&self, totals: &Totals) {
        let mut counts =
            format!("{} full, {} partial", HumanCount(totals.full), HumanCount(totals.partial));
        for (count, status) in [(totals.empty, "empty"), (totals.invalid, "invalid")] {
            if count > 0 {
                counts += &format!(", {} {status}", HumanCount(count));
            }
        }
        let (sentences, rate) = (HumanCount(totals.sentences), self.rate(totals));
        let plural = if totals.sentences == 1 { "" } else { "s" };
        let seconds = self.began.elapsed().as_secs_f64();
        log::info!("{sentences} sentence{plural} ({counts}) in {seconds:.2} s, {rate}/s");
        let kinds = totals.skipped.iter().filter(|(_, words)| **words > 0);
        let kinds =
            Vec::from_iter(kinds.map(|(kind, words)| format!("{} ({kind})", HumanCount(*words))));
        if !kinds.is_empty() {
            log::info!("words not parsed: {}", kinds.join(", "));
        }
    }
}
