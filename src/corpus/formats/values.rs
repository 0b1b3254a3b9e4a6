//! Cutting sentences out of JSON arrays and Python lists, however they are laid out in lines.

use super::cut::{Cutter, Queue};
use super::gather::Gatherer;
use super::literal::{Value, string_end};
use super::{Layout, lists};

#[derive(Clone, Debug)]
pub(in crate::corpus) struct Values {
    /// The lists, and the keys of objects, that lead from the top to a sentence.
    path: Vec<Option<String>>,
    pub(super) layout: Layout,
    depth: usize,
    /// The depth of an object's value that is off the path, while we are in it.
    skipped_from: Option<usize>,
    last_string: String,
    first_line: u64,
    last_line: u64,
    sentence: String,
}

/// The way to the first sentence in `value`, from the inside out, and that sentence.
fn find_sentence<'v>(value: &'v Value<'v>) -> Option<(Vec<Option<String>>, &'v Value<'v>)> {
    if lists::is_sentence(value) {
        return Some((Vec::new(), value));
    }
    let items = value.items().unwrap_or_default().iter().map(|item| (None, item));
    // A list of plain strings under another key, such as "labels", is no sentence.
    let is_nested = |value: &Value| match value.items() {
        Some(items) => items.iter().any(|item| item.scalar().is_none()),
        None => true,
    };
    let entries = value.entries().filter(|(_, value)| is_nested(value));
    // Nor is an untagged one, such as a list of names, unless its key says so.
    let may_hold = |key: &str, sentence: &Value| {
        lists::is_plainly_sentence(sentence) || key.starts_with("sent") || key.starts_with("token")
    };
    items.chain(entries.map(|(key, value)| (Some(key), value))).find_map(|(key, inner)| {
        let (mut path, sentence) = find_sentence(inner)?;
        if key.is_some_and(|key| !may_hold(key, sentence)) {
            return None;
        }
        path.push(key.map(str::to_owned));
        Some((path, sentence))
    })
}

/// Where the value begins on a line such as `tagged = [` or `Sentence 1: [`.
fn value_start(line: &str) -> Option<usize> {
    let start = line.find(['[', '{', '('])?;
    let label = line[..start].trim_ascii();
    let is_label =
        label.len() < 40 && label.ends_with(['=', ':', '.', ')']) && !label.contains('/');
    (label.is_empty() || label == "," || is_label).then_some(start)
}

impl Values {
    /// A cutter for `sample`, if it begins with a value that holds sentences.
    pub(super) fn find(sample: &str) -> Option<Values> {
        let mut rest = &sample[value_start(sample)?..];
        // The first few may be empty.
        let (value, _) = (0..10).find_map(|_| {
            let found = Value::parse_start(rest)?;
            rest = found.1;
            (found.0.items() != Some(&[])).then_some(found)
        })?;
        // Tokenized text such as `[ "sic" ] he said` goes on after its bracket.
        let after =
            rest.lines().next().unwrap_or_default().trim_ascii().trim_end_matches([',', ';']);
        if !after.is_empty() && value_start(after).is_none() {
            return None;
        }
        let (mut path, sentence) = find_sentence(&value).filter(|_| !lists::is_pair(&value))?;
        path.reverse();
        let is_strings = |key: &'static str| {
            let mut lists = sentence.entries().filter(move |(name, _)| *name == key);
            let is_string = |item: &Value| matches!(item, Value::Text(_) | Value::Bare("null"));
            lists
                .next()
                .map(|(_, list)| list.items().is_none_or(|items| items.iter().all(is_string)))
        };
        let is_json = sample.contains("\"tokens\"")
            && is_strings("tokens") == Some(true)
            && is_strings("tags") != Some(false);
        Some(Values::new(path, if is_json { Layout::Jsonl } else { Layout::Lists }))
    }

    pub(super) fn new(path: Vec<Option<String>>, layout: Layout) -> Values {
        let (last_string, sentence) = Default::default();
        let (depth, first_line, last_line) = (0, 0, 0);
        Values {
            path,
            layout,
            depth,
            skipped_from: None,
            last_string,
            first_line,
            last_line,
            sentence,
        }
    }

    /// Whether each line of `sample` is one sentence. Then a broken one costs only itself.
    pub(super) fn is_one_a_line(&self, lines: &[&str]) -> bool {
        let is_whole = |line: &&&str| {
            let line = line.trim_ascii();
            line.starts_with(['[', '{', '(']) && line.ends_with([']', '}', ')'])
        };
        self.path.is_empty()
            && lines.iter().filter(is_whole).count() * 2 > lines.len()
            && lines.first().is_some_and(|first| Value::parse(first).is_ok())
    }

    fn in_sentence(&self) -> bool {
        self.depth > self.path.len() && self.skipped_from.is_none()
    }
}

fn push_fault(line: u64, cause: &str, queue: &mut Queue) {
    let mut out = Gatherer::default();
    out.fail(line, format!("bad list: {cause}"), queue);
    out.end(queue);
}

impl Cutter for Values {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue) {
        let mut at = 0;
        if self.depth == 0 && line.contains(char::is_alphanumeric) {
            let Some(start) = value_start(line) else {
                return push_fault(number, "text outside the brackets", queue);
            };
            at = start;
        }
        self.last_line = number;
        let (bytes, mut start) = (line.as_bytes(), 0);
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'"' | b'\'' => {
                    let inside = &line[at + 1..];
                    let length = string_end(inside.as_bytes(), byte).unwrap_or(inside.len());
                    if !self.in_sentence() {
                        inside[..length].clone_into(&mut self.last_string);
                    }
                    at += length + 1;
                }
                b'[' | b'{' | b'(' => {
                    let key = self.depth.checked_sub(1).and_then(|above| self.path.get(above));
                    if key.and_then(Option::as_ref).is_some_and(|key| *key != self.last_string) {
                        self.skipped_from.get_or_insert(self.depth);
                    }
                    if self.depth == self.path.len() {
                        (start, self.first_line) = (at, number);
                    }
                    self.depth += 1;
                }
                b']' | b'}' | b')' if self.depth > 0 => {
                    if self.in_sentence() && self.depth == self.path.len() + 1 {
                        queue.push(
                            self.first_line,
                            self.layout,
                            &[&self.sentence, &line[start..=at]],
                        );
                        self.sentence.clear();
                    }
                    self.depth -= 1;
                    self.skipped_from = self.skipped_from.filter(|&from| from < self.depth);
                }
                b'.' if !self.in_sentence() && line[at..].starts_with("...") => {
                    let cause = "`...` stands for sentences that were not printed";
                    queue.warnings.push((number, cause.into()));
                    at += 2;
                }
                _ => {}
            }
            at += 1;
        }
        if self.in_sentence() {
            self.sentence.extend([line[start..].trim_ascii(), " "]);
        }
    }

    fn finish(&mut self, queue: &mut Queue) {
        if self.depth > 0 {
            let line = if self.in_sentence() { self.first_line } else { self.last_line };
            push_fault(line, "the file ends before the closing bracket", queue);
        }
    }

    fn held(&self) -> (u64, usize) {
        (self.first_line, self.sentence.len())
    }
}
