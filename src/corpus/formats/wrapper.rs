//! What people put round a corpus: a title, or a Markdown code fence and the talk round that.

use super::evidence::{is_data, is_tokenized};
use super::is_blank;

/// A fence or the first data comes after at most this many lines of title.
pub(super) const MAX_TITLE_LINES: usize = 6;

#[derive(Clone, Debug, Default)]
pub(in crate::corpus) struct Wrapper {
    /// How many lines, blank ones too, come before the corpus.
    pub(in crate::corpus) title_lines: u64,
    pub(super) is_fenced: bool,
    /// Whether text after a closing fence can be told from the corpus, and so skipped.
    pub(super) skips_outside: bool,
    in_fence: bool,
    lines_seen: u64,
    /// Whether the last line with text was skipped.
    is_skipping: bool,
}

fn is_fence(line: &str) -> bool {
    let line = line.trim_ascii();
    let language = line.trim_start_matches(['`', '~']).trim_ascii_start();
    (line.starts_with("```") || line.starts_with("~~~"))
        && language.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

impl Wrapper {
    /// The wrapper of a file that begins with `sample`, as far as a fence shows it.
    pub(super) fn of_fence(sample: &str) -> Wrapper {
        let lines = (0..).zip(sample.lines()).filter(|(_, line)| !is_blank(line));
        let mut title = lines
            .take(MAX_TITLE_LINES)
            .take_while(|(_, line)| !is_data(line) && !is_tokenized(line));
        match title.find(|(_, line)| is_fence(line)) {
            Some((title_lines, _)) => {
                Wrapper { title_lines, is_fenced: true, skips_outside: true, ..Wrapper::default() }
            }
            None => Wrapper::default(),
        }
    }

    /// Makes the wrapper's lines in the next `text` blank, so that the others keep their numbers.
    /// It gives a warning, with its line, for each stretch of text that it skips.
    pub(in crate::corpus) fn strip(&mut self, text: &mut String) -> Vec<(u64, String)> {
        let mut warnings = Vec::new();
        if self.lines_seen >= self.title_lines && !self.is_fenced {
            return warnings;
        }
        let mut kept = String::with_capacity(text.len());
        for line in text.lines() {
            self.lines_seen += 1;
            let is_title = self.lines_seen <= self.title_lines;
            let is_outside = self.skips_outside && !self.in_fence && !is_data(line);
            if self.is_fenced && is_fence(line) {
                self.in_fence = !self.in_fence;
                self.is_skipping &= is_title;
            } else if !is_blank(line) && (is_title || is_outside) {
                if !std::mem::replace(&mut self.is_skipping, true) && !line.starts_with("sep=") {
                    let what = if is_title { "a title" } else { "outside the code fence" };
                    let shown = super::shown(line);
                    warnings.push((self.lines_seen, format!("`{shown}` is skipped, as {what}")));
                }
            } else {
                self.is_skipping &= is_blank(line);
                kept.push_str(line);
            }
            kept.push('\n');
        }
        *text = kept;
        warnings
    }
}
