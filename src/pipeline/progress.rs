//! What the user sees on standard error: progress, early warnings, and a last line.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};

use super::worker::{Done, MOST_FAULTS_SHOWN};
use crate::corpus::warn;
use crate::output::Totals;

const BAR_STEPS: u64 = 1000;
const REDRAW: Duration = Duration::from_millis(200);
/// A log gets its first line after this long, and the gaps double up to the next.
const FIRST_LOG_LINE: Duration = Duration::from_secs(5);
const LONGEST_LOG_GAP: Duration = Duration::from_secs(120);
const MOST_WARNINGS_SHOWN: usize = 10;
/// How many tokens are enough to judge whether the grammar fits the corpus.
const TOKENS_TO_JUDGE: u64 = 300;

enum Display {
    Nothing,
    Bar(ProgressBar),
    Log,
}

pub(super) struct Progress {
    display: Display,
    quiet: bool,
    began: Instant,
    next_showing: Duration,
    /// Sentences and share of the input that an earlier start had done.
    resumed_at: (u64, f64),
    fraction: Option<f64>,
    warnings: usize,
    faults: usize,
    /// What to say if most tags, or most words, turn out unknown; `None` once that is judged.
    advice: Option<Advice>,
}

/// The flags that help when the grammar and the corpus do not fit.
pub(super) struct Advice {
    pub(super) on_tags: &'static str,
    pub(super) on_words: &'static str,
}

pub(super) fn say(message: &str) {
    // A closed standard error must not stop the work.
    let _ = writeln!(io::stderr(), "treemill: {message}");
}

fn percent(part: u64, whole: u64) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

impl Progress {
    pub(super) fn new(
        quiet: bool,
        to_standard_output: bool,
        resumed_at: (u64, Option<f64>),
        advice: Advice,
    ) -> Progress {
        let (done, fraction) = resumed_at;
        // Trees that scroll by are their own progress display.
        let (display, next_showing) = if quiet || to_standard_output && io::stdout().is_terminal() {
            (Display::Nothing, Duration::MAX)
        } else if io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|t| t != "dumb") {
            let template = if fraction.is_some() { "{bar:16} {wide_msg}" } else { "{wide_msg}" };
            let style = ProgressStyle::with_template(template);
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            (Display::Bar(ProgressBar::new(BAR_STEPS).with_style(style)), REDRAW)
        } else {
            (Display::Log, FIRST_LOG_LINE)
        };
        Progress {
            display,
            quiet,
            began: Instant::now(),
            next_showing,
            resumed_at: (done, fraction.unwrap_or(0.0)),
            fraction,
            warnings: 0,
            faults: 0,
            advice: Some(advice),
        }
    }

    fn warn(&self, message: &str) {
        match &self.display {
            Display::Bar(bar) => bar.suspend(|| warn(message)),
            _ => warn(message),
        }
    }

    pub(super) fn note(&mut self, done: &Done) {
        self.fraction = done.ticket.fraction;
        for warning in &done.ticket.warnings {
            self.warnings += 1;
            match self.warnings.saturating_sub(MOST_WARNINGS_SHOWN) {
                0 => self.warn(warning),
                1 => self.warn("further warnings about the input files are not shown"),
                _ => {}
            }
        }
        for fault in done.faults.iter().take(MOST_FAULTS_SHOWN - self.faults) {
            self.faults += 1;
            self.warn(&format!("{fault}; the sentence is marked invalid"));
        }
    }

    fn judge_fit(&mut self, totals: &Totals) {
        let Some(advice) = self.advice.take() else { return };
        let tags = percent(totals.unknown_tags, totals.tagged_tokens);
        let words = percent(totals.unknown_words, totals.tokens);
        if tags > 50.0 {
            self.warn(&format!(
                "{tags:.0}% of the tags are unknown to the grammar; {}",
                advice.on_tags
            ));
        } else if words > 70.0 && totals.tokens >= 20 {
            self.warn(&format!(
                "{words:.0}% of the words are unknown to the grammar; {}",
                advice.on_words
            ));
        }
    }

    fn rate(&self, totals: &Totals) -> HumanCount {
        let done = totals.sentences.saturating_sub(self.resumed_at.0);
        HumanCount((done as f64 / self.began.elapsed().as_secs_f64().max(1e-6)).round() as u64)
    }

    fn status(&self, totals: &Totals, elapsed: Duration) -> String {
        let mut status = format!(
            "{} sentences, {}/s, {:.1}% partial",
            HumanCount(totals.sentences),
            self.rate(totals),
            percent(totals.partial, totals.sentences),
        );
        if let Some(fraction) = self.fraction {
            let left = elapsed.as_secs_f64() * (1.0 - fraction) / (fraction - self.resumed_at.1);
            status = format!("{:.0}%: {status}", (100.0 * fraction).floor());
            if let Ok(left) = Duration::try_from_secs_f64(left) {
                status += &format!(", {} left", HumanDuration(left));
            }
        }
        status
    }

    pub(super) fn tick(&mut self, totals: &Totals) {
        if totals.tokens >= TOKENS_TO_JUDGE {
            self.judge_fit(totals);
        }
        let elapsed = self.began.elapsed();
        if elapsed < self.next_showing {
            return;
        }
        let status = self.status(totals, elapsed);
        if let Display::Bar(bar) = &self.display {
            bar.set_position((self.fraction.unwrap_or(0.0) * BAR_STEPS as f64) as u64);
            bar.set_message(status);
            self.next_showing = elapsed + REDRAW;
        } else {
            say(&status);
            self.next_showing = elapsed + elapsed.min(LONGEST_LOG_GAP);
        }
    }

    /// Takes the bar away; after a run that is `complete`, says what it came to.
    pub(super) fn close(mut self, totals: &Totals, complete: bool) {
        if let Display::Bar(bar) = std::mem::replace(&mut self.display, Display::Nothing) {
            bar.finish_and_clear();
        }
        if !complete {
            return;
        }
        self.judge_fit(totals);
        if let crashes @ 1.. = totals.internal_errors() {
            warn(&format!("{crashes} sentences met an internal error; their words are kept"));
        }
        if !self.quiet {
            let mut counts =
                format!("{} full, {} partial", HumanCount(totals.full), HumanCount(totals.partial));
            for (count, status) in [(totals.empty, "empty"), (totals.invalid, "invalid")] {
                if count > 0 {
                    counts += &format!(", {} {status}", HumanCount(count));
                }
            }
            say(&format!(
                "{} sentence{} ({counts}) in {:.2} s, {}/s",
                HumanCount(totals.sentences),
                if totals.sentences == 1 { "" } else { "s" },
                self.began.elapsed().as_secs_f64(),
                self.rate(totals),
            ));
        }
    }
}
