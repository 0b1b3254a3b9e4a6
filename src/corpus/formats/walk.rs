//! Finding the records in JSON or Python values, however they are laid out in lines.

use super::literal::{Fault, Value};
use crate::corpus::item::{Item, Items, too_large};
use crate::corpus::reading::Cutter;
use crate::error::Result;
use crate::input::{MAX_RECORD_BYTES, Text};
use crate::sentence::Skip;

/// The lists, and the keys of objects, that lead from the top to a record.
pub(super) type Path = Vec<Option<String>>;

const OPENERS: [char; 3] = ['[', '{', '('];
const MAX_LABEL_BYTES: usize = 40;

/// Where the value begins in a text such as `tagged = [` or `Sentence 1: [`.
pub(super) fn value_start(text: &str) -> Option<usize> {
    let blank = text.len() - text.trim_start_matches([' ', '\t', '\n', ',', ';']).len();
    let start = text
        .bytes()
        .skip(blank)
        .take(MAX_LABEL_BYTES)
        .position(|it| OPENERS.contains(&it.into()))?;
    let label = text[blank..blank + start].trim_ascii();
    let is_label = label.ends_with(['=', ':', '.', ')']) && !label.contains(['/', '\n', '"']);
    (label.is_empty() || is_label).then_some(blank + start)
}

pub(super) struct Walker {
    text: Text,
    path: Path,
    /// How many of the path's brackets are open.
    depth: usize,
    /// In an object, the key whose value comes next.
    key: Option<String>,
    /// The line on which the last thing read began.
    line: u64,
}

impl Walker {
    pub(super) fn new(text: Text, path: Path) -> Walker {
        Walker { text, path, depth: 0, key: None, line: 1 }
    }

    /// `push` takes each record, after its line and with its text. After a fault, reading goes on
    /// at the next value that passes `is_record`.
    pub(super) fn cutter(
        mut self,
        push: impl Fn(u64, &Value, &str, &mut Items) + Send + 'static,
        is_record: impl Fn(&Value) -> bool + Send + 'static,
    ) -> Cutter {
        Box::new(move |out| {
            if !self.text.skip(|it| it.is_whitespace() || ",;:\u{feff}".contains(it))? {
                if std::mem::take(&mut self.depth) > 0 {
                    out.invalid(
                        self.line,
                        "bad list: the file ends before the closing bracket".into(),
                        "",
                    );
                }
                return Ok(false);
            }
            self.line = self.text.line();
            match self.step(&push, out) {
                Ok(length) => self.text.consume(length),
                Err(fault) if fault.is_cut && !self.text.is_all() => self.text.fill()?,
                Err(fault) => self.pass_over(fault, &is_record, out)?,
            }
            Ok(true)
        })
    }

    /// Reads a bracket, a key or a value, and gives its length.
    fn step(
        &mut self,
        push: &impl Fn(u64, &Value, &str, &mut Items),
        out: &mut Items,
    ) -> Result<usize, Fault> {
        let rest = self.text.rest();
        let wanted = self.depth.checked_sub(1).and_then(|above| self.path[above].as_deref());
        let is_on_path = wanted == self.key.as_deref();
        if rest.starts_with([']', '}', ')']) {
            (self.depth, self.key) = (self.depth.saturating_sub(1), None);
            return Ok(1);
        } else if rest.starts_with("...") {
            out.push(
                self.line,
                Item::Warning("`...` stands for sentences that were not printed".into()),
            );
            return Ok(3);
        } else if self.depth == 0 && !rest.starts_with(OPENERS) {
            let outside = || Fault {
                reason: "bad list: text outside the brackets".into(),
                is_cut: !rest.contains('\n'),
            };
            return value_start(rest)
                .inspect(|&start| out.annotation(&rest[..start]))
                .ok_or_else(outside);
        } else if is_on_path && self.depth < self.path.len() && rest.starts_with(OPENERS) {
            (self.depth, self.key) = (self.depth + 1, None);
            return Ok(1);
        }
        let (value, length) = Value::parse_next(rest)?;
        if length == rest.len() && !self.text.is_all() && matches!(value, Value::Bare(_)) {
            return Err(Fault { reason: String::new(), is_cut: true });
        }
        match self.key.take() {
            None if wanted.is_some() => {
                out.annotation(&rest[..length]);
                self.key = Some(value.scalar().unwrap_or_default().into());
            }
            _ if is_on_path && self.depth == self.path.len() => {
                push(self.line, &value, &rest[..length], out)
            }
            // The text beside its own sentences.
            Some(key) if key == "text" => out.annotation(&rest[..length]),
            _ if matches!(value, Value::Bare(_)) => out.annotation(&rest[..length]),
            _ => out.skip(self.line, Skip::UnreadColumn, &rest[..length]),
        }
        Ok(length)
    }

    /// Makes all up to the next sound record invalid.
    fn pass_over(
        &mut self,
        fault: Fault,
        is_record: &impl Fn(&Value) -> bool,
        out: &mut Items,
    ) -> Result<()> {
        let is_too_large = fault.is_cut && !self.text.has_ended();
        let mut reason = Some(match fault.is_cut {
            _ if is_too_large => too_large(MAX_RECORD_BYTES),
            true => "bad list: the file ends before the closing bracket".into(),
            false => fault.reason,
        });
        let (mut from, is_outside) = (1, self.depth == 0);
        loop {
            let rest = self.text.rest();
            let next =
                memchr::memchr3(b'[', b'{', b'(', &rest.as_bytes()[from..]).map(|at| from + at);
            let value = next.map(|at| Value::parse_next(&rest[at..]));
            let is_found = match (&value, next) {
                (_, Some(at)) if is_outside && rest[..at].ends_with('\n') => true,
                (Some(Ok((value, _))), _) => is_record(value),
                _ => false,
            };
            let needs_more = !is_found && value.is_none_or(|it| it.is_err_and(|it| it.is_cut));
            if needs_more && !self.text.is_all() {
                self.text.fill()?;
                continue;
            } else if let Some(at) =
                next.filter(|_| !(is_found || needs_more && from > 1 && !self.text.has_ended()))
            {
                from = at + 1;
                continue;
            }
            let end = next.unwrap_or(rest.len());
            match reason.take() {
                Some(reason) => out.invalid(self.line, reason, &rest[..end]),
                None => out.skip(self.line, Skip::Invalid, &rest[..end]),
            }
            let is_at_margin = end == 0 || rest[..end].ends_with('\n');
            self.text.consume(end);
            if is_found || self.text.has_ended() {
                let is_inside = is_found && !(is_outside && is_at_margin);
                self.depth = if is_inside { self.path.len() } else { 0 };
                self.key = self.path.last().cloned().flatten().filter(|_| is_inside);
                return Ok(());
            }
            from = 0;
        }
    }
}
