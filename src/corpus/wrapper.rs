//! What people put round a corpus: a title, or a Markdown code fence and the talk round that.

use super::item::{Item, Items};
use super::reading::is_blank;
use super::thresholds::MAX_TITLE_LINES;
use super::words::{is_data, is_tokenized, separates};
use crate::segment::line_break;
use crate::sentence::{Skip, Skipped};

#[derive(Clone, Debug, Default)]
pub(super) struct Wrapper {
    /// How many lines, blank ones too, come before the corpus.
    title_lines: u64,
    pub(super) is_fenced: bool,
    in_fence: bool,
    lines_seen: u64,
    /// What has been taken out and not yet given to [`Wrapper::report`], each with its first line.
    pub(super) title: (u64, String),
    outside: Option<(u64, Skipped)>,
}

pub(super) fn is_fence(line: &str) -> bool {
    let line = line.trim_ascii();
    let language = line.trim_start_matches(['`', '~']).trim_ascii_start();
    (line.starts_with("```") || line.starts_with("~~~"))
        && language.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

impl Wrapper {
    /// Each wrapper that a file may have, which begins with `sample`. The first is none at all.
    pub(super) fn candidates(sample: &str) -> Vec<Wrapper> {
        let after =
            |title_lines, is_fenced| Wrapper { title_lines, is_fenced, ..Wrapper::default() };
        let lines = (0..).zip(sample.lines()).filter(|(_, line)| !is_blank(line));
        let (mut starts, mut is_fenced) = (Vec::new(), false);
        let (mut found, mut has_reached_data) = (vec![Wrapper::default()], false);
        for (place, (number, line)) in lines.take(MAX_TITLE_LINES + 1).enumerate() {
            has_reached_data = is_data(line);
            if is_fence(line) && !is_fenced {
                (is_fenced, starts) = (true, Vec::new());
                found.push(after(number, true));
            } else if place > 0
                && !(is_fenced && found.last().is_some_and(|it| it.title_lines + 1 == number))
            {
                starts.push((number, is_fenced, b"\t,;|".iter().any(|&it| separates(it, line))));
            }
            if has_reached_data || is_tokenized(line) {
                break;
            }
        }
        // With no data in sight, only a line with cells can begin a corpus.
        starts.retain(|&(.., has_cells)| has_cells || has_reached_data);
        found.extend(starts.into_iter().map(|(number, is_fenced, _)| after(number, is_fenced)));
        found
    }

    pub(super) fn is_none(&self) -> bool {
        self.title_lines == 0 && !self.is_fenced
    }

    /// Makes the wrapper's lines in the next `chunk` blank, so that the others keep their numbers.
    pub(super) fn strip(&mut self, chunk: String) -> String {
        if self.lines_seen >= self.title_lines && !self.is_fenced {
            return chunk;
        }
        let (mut kept, mut rest) = (String::with_capacity(chunk.len()), chunk.as_str());
        while !rest.is_empty() {
            let (end, next) = line_break(rest).unwrap_or((rest.len(), rest.len()));
            let (line, number) = (&rest[..end], self.lines_seen + 1);
            if self.is_fenced && is_fence(line) {
                self.in_fence = !self.in_fence;
                if self.title.1.is_empty() {
                    self.title = (number, line.into());
                }
            } else if is_blank(line) {
            } else if number <= self.title_lines {
                self.title.0 = if self.title.1.is_empty() { number } else { self.title.0 };
                self.title.1.extend([line, "\n"]);
            } else if self.is_fenced && !self.in_fence && !is_data(line) && !is_tokenized(line) {
                let skipped = Skipped::new(Skip::OutsideFence, line);
                match &mut self.outside {
                    Some((_, all)) => all.words += skipped.words,
                    None => self.outside = Some((number, skipped)),
                }
            } else {
                kept.push_str(line);
            }
            kept.push_str(&rest[end..next]);
            (rest, self.lines_seen) = (&rest[next..], self.lines_seen + u64::from(next > end));
        }
        kept
    }

    /// Gives the title, once the sample has been stripped.
    pub(super) fn report_title(&self, out: &mut Items) {
        out.skip(self.title.0, Skip::Title, &self.title.1);
    }

    /// Gives what was outside the fence, at the end of the file.
    pub(super) fn report_outside(&mut self, out: &mut Items) {
        if let Some((line, skipped)) = self.outside.take() {
            let shown = &skipped.example;
            out.push(
                line,
                Item::Warning(format!("`{shown}` is skipped, as outside the code fence")),
            );
            out.push(line, Item::Skipped(skipped));
        }
    }
}
