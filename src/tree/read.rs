//! Bracketed text to trees, in any layout that treebanks and parsers write.

use std::io::{self, BufRead};
use std::str::FromStr;

use super::{Tree, TreeBuilder, is_wrapper};
use crate::error::{Error, Result};

/// The limit on nested brackets.
pub(crate) const MAX_TREE_DEPTH: usize = 100_000;
/// The limit on one tree's text.
pub(crate) const MAX_TREE_BYTES: usize = 16 << 20;

/// How a line between trees may start: Penn's file headers, and other treebanks' comments.
const COMMENT_MARKS: [&str; 4] = ["*x*", "#", ";;", "%%"];

/// Reads UTF-8 text into trees, each with the line where it began. It ends after an error.
pub(crate) struct TreeReader<R> {
    input: R,
    file: String,
    line: u64,
    /// Whether the current line has held only white space so far.
    line_is_blank: bool,
    at_margin: bool,
    /// Where a tree last began at the left margin: a surplus `)` belongs to that one.
    margin_tree_line: Option<u64>,
    keep_blank_lines: bool,
    finished: bool,
    text: Vec<u8>,
}

impl<R: BufRead> TreeReader<R> {
    pub(crate) fn new(input: R, file_name: impl Into<String>) -> TreeReader<R> {
        TreeReader {
            input,
            file: file_name.into(),
            line: 1,
            line_is_blank: true,
            at_margin: true,
            margin_tree_line: None,
            keep_blank_lines: false,
            finished: false,
            text: Vec::new(),
        }
    }

    /// Makes each blank line between trees give a tree with no nodes.
    pub(crate) fn keep_blank_lines(mut self, keep: bool) -> TreeReader<R> {
        self.keep_blank_lines = keep;
        self
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        Ok(fill(&mut self.input, &self.file)?.first().copied())
    }

    fn next_tree(&mut self) -> Result<Option<(u64, Tree)>> {
        loop {
            let Some(byte) = self.peek()? else { return Ok(None) };
            match byte {
                b'(' => return self.tree().map(Some),
                b')' => {
                    let cause =
                        format!("unbalanced brackets: a `)` too many on line {}", self.line);
                    let line = self.margin_tree_line.unwrap_or(self.line);
                    return Err(Error::input(&self.file, line, cause));
                }
                b'\n' | b'\r' => {
                    self.input.consume(1);
                    if byte == b'\r' && self.peek()? == Some(b'\n') {
                        self.input.consume(1);
                    }
                    let (line, was_blank) = (self.line, self.line_is_blank);
                    (self.line, self.line_is_blank, self.at_margin) = (line + 1, true, true);
                    if was_blank && self.keep_blank_lines {
                        return Ok(Some((line, Tree::default())));
                    }
                }
                _ if is_space(byte) => {
                    self.input.consume(1);
                    self.at_margin = false;
                }
                _ => self.text_between_trees()?,
            }
        }
    }

    /// Skips a comment, a byte order mark or a DOS end-of-file mark, and refuses anything else.
    fn text_between_trees(&mut self) -> Result<()> {
        const SHOWN_BYTES: usize = 40;
        let ends_line = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let mut start = Vec::new();
        while let Some(byte) = self.peek()?.filter(|byte| !ends_line(byte)) {
            start.push(byte);
            self.input.consume(1);
            let text = String::from_utf8_lossy(&start);
            if matches!(&*text, "\u{feff}" | "\u{a0}" | "\x1a") {
                return Ok(());
            }
            if COMMENT_MARKS.contains(&&*text) {
                while self.peek()?.is_some_and(|byte| !ends_line(&byte)) {
                    self.input.consume(1);
                }
                self.line_is_blank = false;
                return Ok(());
            }
            if start.len() == SHOWN_BYTES {
                break;
            }
        }
        let shown = String::from_utf8_lossy(&start).replace(char::is_control, " ");
        let cause = format!("expected a tree in brackets, but found `{}`", shown.trim_end());
        Err(Error::input(&self.file, self.line, cause))
    }

    fn tree(&mut self) -> Result<(u64, Tree)> {
        let first_line = self.line;
        if self.at_margin || self.margin_tree_line.is_none() {
            self.margin_tree_line = Some(first_line);
        }
        (self.at_margin, self.line_is_blank) = (false, false);
        let brackets = self.take_balanced_text(first_line)?;
        let text = std::str::from_utf8(&self.text).map_err(|error| {
            let line = first_line + line_breaks(&self.text[..error.valid_up_to()]);
            Error::input(&self.file, line, "not UTF-8 text; --encoding names another encoding")
        })?;
        let tree = build(text, brackets).map_err(|offset| {
            let line = first_line + line_breaks(&self.text[..offset]);
            let cause = format!(
                "unbalanced brackets: this tree is still open where the next begins, on line {line}"
            );
            Error::input(&self.file, first_line, cause)
        })?;
        self.line += line_breaks(&self.text);
        Ok((first_line, tree))
    }

    /// Moves one tree's text into `self.text`, and counts its opening brackets.
    fn take_balanced_text(&mut self, first_line: u64) -> Result<usize> {
        self.text.clear();
        let (mut depth, mut brackets) = (0, 0);
        loop {
            let buffer = fill(&mut self.input, &self.file)?;
            let mut taken = buffer.len();
            for (at, &byte) in buffer.iter().enumerate() {
                brackets += usize::from(byte == b'(');
                depth = depth + usize::from(byte == b'(') - usize::from(byte == b')');
                if depth == 0 || depth > MAX_TREE_DEPTH {
                    taken = at + 1;
                    break;
                }
            }
            let cause = if taken == 0 {
                format!("unbalanced brackets: the tree that begins here lacks {depth} `)`")
            } else if depth > MAX_TREE_DEPTH {
                format!("the tree that begins here is deeper than the limit of {MAX_TREE_DEPTH}")
            } else if self.text.len() + taken > MAX_TREE_BYTES {
                let limit = MAX_TREE_BYTES >> 20;
                format!(
                    "the tree that begins here is past the limit of {limit} MiB; is a `)` missing?"
                )
            } else {
                self.text.extend_from_slice(&buffer[..taken]);
                self.input.consume(taken);
                if depth == 0 {
                    return Ok(brackets);
                }
                continue;
            };
            return Err(Error::input(&self.file, first_line, cause));
        }
    }
}

impl<R: BufRead> Iterator for TreeReader<R> {
    type Item = Result<(u64, Tree)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let item = self.next_tree().transpose();
        self.finished = !matches!(item, Some(Ok(_)));
        item
    }
}

/// Reads one tree in brackets. Blank text gives the tree with no nodes.
///
/// ```
/// let tree: treemill::Tree = "(S (NP (NNS Dogs)) (VP (VBP bark)))".parse()?;
/// assert_eq!(tree.words().collect::<Vec<_>>(), ["Dogs", "bark"]);
/// # Ok::<(), treemill::Error>(())
/// ```
impl FromStr for Tree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Tree> {
        let mut trees = TreeReader::new(text.as_bytes(), "tree");
        let first = trees.next().transpose()?;
        match trees.collect::<Result<Vec<_>>>()?.first() {
            Some((line, _)) => Err(Error::input("tree", *line, "more than one tree")),
            None => Ok(first.map(|(_, tree)| tree).unwrap_or_default()),
        }
    }
}

fn fill<'r>(input: &'r mut impl BufRead, file: &str) -> Result<&'r [u8]> {
    loop {
        match input.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::io(file)(error)),
            Ok([]) => return Ok(&[]),
            Ok(_) => return input.fill_buf().map_err(Error::io(file)),
        }
    }
}

/// Tokens are split at ASCII white space: a no-break space is part of its word.
fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn line_breaks(text: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
        as u64
}

/// Builds the tree of balanced `text`, or gives the offset where another tree plainly begins.
fn build(text: &str, brackets: usize) -> Result<Tree, usize> {
    let bytes = text.as_bytes();
    let skip = |from: usize, passes: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| passes(byte)).count()
    };
    let in_token = |byte| !is_space(byte) && byte != b'(' && byte != b')';
    let mut builder = TreeBuilder::new(brackets / 2 + 1);
    let mut below_wrappers = false;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        at = match byte {
            b'(' => {
                let start = skip(at + 1, is_space);
                let end = skip(start, in_token);
                let label = &text[start..end];
                if !is_wrapper(label) {
                    below_wrappers = true;
                } else if below_wrappers && matches!(bytes[at - 1], b'\n' | b'\r') {
                    return Err(at);
                }
                builder.open(label);
                end
            }
            b')' => {
                builder.close();
                at + 1
            }
            _ if is_space(byte) => at + 1,
            _ => {
                let end = skip(at, in_token);
                builder.word(&text[at..end]);
                end
            }
        };
    }
    Ok(builder.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<String> {
        // A tiny buffer puts every token across a boundary.
        TreeReader::new(io::BufReader::with_capacity(3, text.as_bytes()), "t.mrg")
            .map(|item| match item {
                Ok((line, tree)) => format!("{line} {tree}"),
                Err(error) => error.to_string(),
            })
            .collect()
    }

    #[test]
    fn published_layouts_are_read_with_their_lines() {
        let text =
            "\u{feff}*x* header (\n\n( (S (NP-SBJ a)\n\t(VP b))\n  (. .) )\n# note\n(A x)(B y)";
        for line_end in ["\n", "\r\n", "\r"] {
            assert_eq!(
                read(&text.replace('\n', line_end)),
                ["3 ( (S (NP-SBJ a) (VP b)) (. .))", "7 (A x)", "7 (B y)"]
            );
        }
    }

    #[test]
    fn our_own_output_reads_back() {
        for text in ["(INVALID)", "(S (A) b (C c) d)", r"(X a\ )", "(PARTIAL (-LRB- -LRB-))", ""] {
            assert_eq!(text.parse::<Tree>().unwrap().to_string(), text);
        }
        assert_eq!(read("(A )"), ["1 (A)"]);
        assert_eq!("(N 1\u{a0}000)".parse::<Tree>().unwrap().words().count(), 1);
    }

    #[test]
    fn unbalanced_brackets_name_the_line_where_the_tree_began() {
        assert!(read("(A a)\n(S (B b)\n (C c)\n")[1].starts_with("t.mrg:2: unbalanced"));
        let surplus = read("(A a)\n(S (B b))\n (C c))\n(D d)");
        assert_eq!(surplus[3..], ["t.mrg:2: unbalanced brackets: a `)` too many on line 3"]);
        // One too few and then one too many must not make one tree of two.
        assert!(read("(ROOT (A a)\n(ROOT (B b)))")[0].starts_with("t.mrg:1: unbalanced"));
        assert!(read("Dogs/NNS bark/VBP")[0].contains("found `Dogs/NNS bark/VBP`"));
    }

    #[test]
    fn depth_and_size_have_limits() {
        let nested = |depth| format!("{}a{}", "(X ".repeat(depth), ")".repeat(depth));
        let deep = nested(MAX_TREE_DEPTH);
        assert_eq!(deep.parse::<Tree>().unwrap().to_string(), deep);
        let error = nested(MAX_TREE_DEPTH + 1).parse::<Tree>().unwrap_err();
        assert!(error.to_string().contains("deeper than the limit"));
        let endless = io::BufReader::new(io::Read::chain(&b"(X "[..], io::repeat(b'a')));
        let error = TreeReader::new(endless, "t").next().unwrap().unwrap_err();
        assert!(error.to_string().contains("limit of 16 MiB"));
    }

    #[test]
    fn blank_lines_can_be_kept() {
        let trees = TreeReader::new(&b"(A a)\r\n \r\n(B b)\r\n"[..], "t").keep_blank_lines(true);
        let texts: Vec<_> = trees.map(|item| item.unwrap().1.to_string()).collect();
        assert_eq!(texts, ["(A a)", "", "(B b)"]);
    }

    #[test]
    fn random_text_gives_an_error_or_a_tree_that_reads_back() {
        let pieces = ["(", "(", ")", ")", " ", "\n", "\r", "a", "ROOT", "é", "\\", "#"];
        let mut random = fastrand::Rng::with_seed(1);
        let mut trees = 0;
        for _ in 0..5000 {
            let text: String =
                (0..random.usize(..16)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            for (_, tree) in TreeReader::new(text.as_bytes(), "t").flatten() {
                assert_eq!(tree.to_string().parse::<Tree>().unwrap(), tree, "{text:?}");
                trees += 1;
            }
        }
        assert!(trees > 500);
    }
}
