//! Negra export format, versions 3 and 4, as TIGER and TüBa-D/Z use it too.
//!
//! A sentence runs from `#BOS` to `#EOS`, with a row for each word and then for each phrase. Edge
//! labels become function tags. Branches may cross, which brackets cannot show, so punctuation is
//! attached where it stands, and a discontinuous phrase keeps only the part that holds its head;
//! its other children are raised to its parent.

use std::io::BufRead;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scanner::MAX_TREE_BYTES;
use super::scanner::Scanner;
use crate::error::Result;
use crate::tree::labels::join_label;
use crate::tree::write::escaped;
use crate::tree::{Tree, TreeBuilder};

/// Resolving crossing branches takes time quadratic in this.
const MAX_ROWS: usize = 5000;
const FIRST_PHRASE_NUMBER: u32 = 500;
const ROOT: usize = 0;

/// A word, a phrase or the virtual root.
#[derive(Default)]
struct Row {
    /// The word, or a phrase's number after a `#`.
    name: String,
    is_word: bool,
    tag: String,
    edge: String,
    parent_number: u32,
    line: u64,
}

impl<R: BufRead> Scanner<R> {
    /// Reads on from a line that starts with one of the format's keywords.
    pub(super) fn negra_line(&mut self, keyword: &str, start: &str) -> Result<Option<Tree>> {
        self.take_until(b"")?;
        (self.context.has_negra_header, self.context.is_wrapped) = (true, true);
        match keyword {
            "#BOS" => {
                let mut tree = self.negra_sentence()?;
                tree.source.id = start.split_whitespace().nth(1).map(Box::from);
                tree.source.has_whole_tags = true;
                return Ok(Some(tree));
            }
            "#BOT" => {
                let first_line = self.line;
                while !self.negra_row(first_line, "#EOT")? {}
            }
            "#EOS" => {
                return Err(self.error(self.line, "in Negra export format, `#EOS` has no `#BOS`"));
            }
            _ => {}
        }
        Ok(None)
    }

    /// Reads the next line into `text`, and returns whether it is the block's `end`.
    fn negra_row(&mut self, first_line: u64, end: &str) -> Result<bool> {
        self.text.clear();
        let has_line = self.next_line()?;
        self.take_until(b"")?;
        self.line_is_blank = false;
        let row = self.text.trim_ascii_start();
        let is =
            |keyword: &str| row.split(u8::is_ascii_whitespace).next() == Some(keyword.as_bytes());
        if !has_line || is("#BOS") {
            return Err(
                self.error(first_line, format!("in Negra export format, no `{end}` closes this"))
            );
        }
        Ok(is(end))
    }

    fn negra_sentence(&mut self) -> Result<Tree> {
        let (first_line, mut bytes) = (self.line, 0);
        let mut rows = vec![Row::default()];
        let faulty = |cause: &str| format!("in Negra export format, {cause}");
        while !self.negra_row(first_line, "#EOS")? {
            let text = self.utf8(self.line)?.trim_ascii();
            if text.is_empty() || text.starts_with("%%") {
                continue;
            }
            bytes += text.len();
            if rows.len() > MAX_ROWS || bytes > MAX_TREE_BYTES {
                let limit = MAX_TREE_BYTES >> 20;
                let cause =
                    format!("a sentence is past the limit of {MAX_ROWS} rows or {limit} MiB");
                return Err(self.error(first_line, faulty(&cause)));
            }
            let Some(row) = parse_row(text, self.line) else {
                let cause = "a row needs a word, perhaps a lemma, a tag, morphology, an edge label \
                             and its parent's number";
                return Err(self.error(self.line, faulty(cause)));
            };
            rows.push(row);
        }
        let used: FxHashSet<u32> = rows.iter().map(|row| row.parent_number).collect();
        let mut by_number = FxHashMap::from_iter([(0, ROOT)]);
        for (at, row) in rows.iter_mut().enumerate().skip(1) {
            // Words come first, so a hashtag such as `#2020` that is no row's parent is a word.
            let is_phrase =
                |it: &u32| *it >= FIRST_PHRASE_NUMBER && (used.contains(it) || by_number.len() > 1);
            let number =
                row.name.strip_prefix('#').and_then(|it| it.parse().ok()).filter(is_phrase);
            row.is_word = number.is_none();
            if number.is_some_and(|number| by_number.insert(number, at).is_some()) {
                return Err(self.error(row.line, faulty("two phrases have this number")));
            }
        }
        let parent_of = |row: &Row| {
            let missing = || faulty(&format!("no phrase has the number {}", row.parent_number));
            by_number
                .get(&row.parent_number)
                .copied()
                .ok_or_else(|| self.error(row.line, missing()))
        };
        let mut parents = rows.iter().map(parent_of).collect::<Result<Vec<_>>>()?;
        let depth_of = |(at, row): (usize, &Row)| {
            let depth = path_to_root(&parents, at).take(rows.len()).position(|it| it == ROOT);
            depth.ok_or_else(|| self.error(row.line, faulty("a phrase lies inside itself")))
        };
        let depths = rows.iter().enumerate().map(depth_of).collect::<Result<Vec<_>>>()?;
        attach_loose_words(&rows, &mut parents, &depths);
        Ok(build(&rows, &continuous_children(&rows, &parents, &depths)))
    }
}

/// Secondary edges come in pairs of fields, so an even number of fields means that there is a lemma.
fn parse_row(text: &str, line: u64) -> Option<Row> {
    let parse = |fields: Vec<&str>| {
        let count = fields.iter().skip(1).take_while(|field| !field.starts_with("%%")).count();
        let first = *fields.first()?;
        let &[tag, _, edge, parent, ..] = fields[1..=count].get(count % 2..)? else { return None };
        let [name, tag, edge] = [first, tag, edge].map(|field| escaped(field).into_owned());
        Some(Row { name, is_word: false, tag, edge, parent_number: parent.parse().ok()?, line })
    };
    // Between tabs, a word may hold spaces.
    parse(text.split('\t').map(str::trim_ascii).filter(|field| !field.is_empty()).collect())
        .or_else(|| parse(text.split_ascii_whitespace().collect()))
}

fn path_to_root(parents: &[usize], from: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(from), |&at| (at != ROOT).then(|| parents[at]))
}

/// Moves each word that hangs from the root, as punctuation does, into the lowest phrase that holds
/// the attached words on both its sides.
fn attach_loose_words(rows: &[Row], parents: &mut [usize], depths: &[usize]) {
    let words: Vec<usize> = (0..rows.len()).filter(|&at| rows[at].is_word).collect();
    let attached: Vec<usize> = (0..words.len()).filter(|&at| parents[words[at]] != ROOT).collect();
    for pair in attached.windows(2).filter(|pair| pair[0] + 1 < pair[1]) {
        let (mut left, mut right) = (words[pair[0]], words[pair[1]]);
        while left != right {
            let deeper = if depths[left] >= depths[right] { &mut left } else { &mut right };
            *deeper = parents[*deeper];
        }
        words[pair[0] + 1..pair[1]].iter().for_each(|&word| parents[word] = left);
    }
}

/// Each node's children from left to right, once no branches cross.
fn continuous_children(rows: &[Row], parents: &[usize], depths: &[usize]) -> Vec<Vec<usize>> {
    let mut children = vec![Vec::new(); rows.len()];
    let mut spans: Vec<Range<usize>> = vec![0..0; rows.len()];
    let (words, mut phrases): (Vec<_>, Vec<_>) = (0..rows.len()).partition(|&at| rows[at].is_word);
    for (position, word) in words.into_iter().enumerate() {
        spans[word] = position..position + 1;
        children[parents[word]].push(word);
    }
    phrases.sort_by_key(|&phrase| std::cmp::Reverse(depths[phrase]));
    for phrase in phrases {
        let mut own = std::mem::take(&mut children[phrase]);
        own.sort_by_key(|&child| spans[child].start);
        let span_of = |run: &[usize]| spans[run[0]].start..spans[run[run.len() - 1]].end;
        let has_head = |run: &[usize]| {
            run.iter().any(|&it| rows[it].edge.eq_ignore_ascii_case("HD") && parents[it] == phrase)
        };
        let runs = own.chunk_by(|&left, &right| spans[left].end == spans[right].start);
        let Some(kept) = runs.max_by_key(|run| (has_head(run), span_of(run).len())) else {
            continue;
        };
        let span = span_of(kept);
        if phrase != ROOT {
            let raised = own.iter().filter(|&&child| !span.contains(&spans[child].start));
            children[parents[phrase]].extend(raised.chain([&phrase]));
        }
        (children[phrase], spans[phrase]) = (kept.to_vec(), span);
    }
    children
}

fn build(rows: &[Row], children: &[Vec<usize>]) -> Tree {
    let mut tree = TreeBuilder::new(rows.len());
    tree.open("");
    let mut open = vec![children[ROOT].iter()];
    while let Some(sisters) = open.last_mut() {
        match sisters.next().map(|&child| (child, &rows[child])) {
            Some((_, row)) if row.is_word => tree.tagged_word(&row.tag, &row.name),
            Some((phrase, row)) => {
                let function = Some(&*row.edge).filter(|edge| !edge.starts_with('-'));
                tree.open(&join_label(&row.tag, function));
                open.push(children[phrase].iter());
            }
            None => {
                tree.close();
                open.pop();
            }
        }
    }
    tree.finish()
}
