//! Noticing a blank line that lies inside a sentence, where blank lines end sentences.

use crate::corpus::item::{Item, Items};
use crate::sentence::shown;

/// A row's word, and its number in its sentence if it has one.
pub(super) type Row<'a> = (&'a str, Option<u64>);

/// Follows a file's rows, and warns of the first blank line that seems to be a stray. It need only
/// be shown the first and last row between two blank lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Breaks {
    last_number: Option<u64>,
    /// Whether the last row was a word or a comma, and so no sentence's usual end.
    is_open: bool,
    /// The line of the blank that has come since that row.
    blank: Option<u64>,
    has_rows: bool,
    /// Whether a sentence has begun in lower case, after which that is no sign.
    has_lower_case_starts: bool,
    /// Numbers that go on past a blank line are a sign only if they start again elsewhere.
    numbers_restart: bool,
    warning: Option<(u64, String)>,
    has_warned: bool,
}

impl Breaks {
    pub(super) fn blank(&mut self, line: u64) {
        self.blank.get_or_insert(line);
    }

    /// Notes that a new id has ended the sentence, whatever blank lines there were.
    pub(super) fn end(&mut self) {
        (self.is_open, self.blank) = (false, None);
    }

    #[inline]
    pub(super) fn row(&mut self, (word, number): Row, out: &mut Items) {
        self.numbers_restart |= number.is_some_and(|it| it <= 1 && self.last_number >= Some(it));
        if self.blank.is_some() || !self.has_rows {
            self.first_row((word, number));
        }
        if self.warning.is_some() && (self.numbers_restart || number.is_none()) {
            out.queue.extend(self.warning.take().map(|(line, cause)| (line, Item::Warning(cause))));
            self.has_warned = true;
        }
        self.is_open =
            word.bytes().next_back().is_some_and(|it| it.is_ascii_alphanumeric() || it == b',');
        self.last_number = number;
    }

    fn first_row(&mut self, (word, number): Row) {
        let is_lower_case = word.starts_with(char::is_lowercase);
        let goes_on = match number {
            Some(number) => number > 1 && self.last_number == Some(number - 1),
            None => {
                self.is_open
                    && (is_lower_case && !self.has_lower_case_starts || matches!(word, "," | "."))
            }
        };
        if let Some(line) = self.blank.take().filter(|_| goes_on && !self.has_warned) {
            self.warning.get_or_insert_with(|| {
                let cause = format!(
                    "this blank line ends a sentence that seems to go on with `{}`; \
                     if it does, remove the line and any others like it",
                    shown(word)
                );
                (line, cause)
            });
        }
        self.has_lower_case_starts |= is_lower_case;
        self.has_rows = true;
    }
}
