//! Trees as pictures: lines of text for a terminal, SVG for a page or a notebook.
//!
//! Both draw one [`Layout`], in which the words stand in a row at the bottom.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::{Node, Tree};

/// Where each node goes, in character cells across and levels down, by its place in pre-order.
struct Layout {
    centres: Vec<usize>,
    levels: Vec<usize>,
    width: usize,
    height: usize,
}

fn label_width(node: Node) -> usize {
    shown(node).width().max(1)
}

/// The label, with nothing that would move a terminal's cursor or is barred from XML.
fn shown(node: Node) -> String {
    node.label().replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "_")
}

impl Layout {
    fn new(tree: &Tree, gap: usize) -> Layout {
        let count = tree.nodes().len();
        let (mut widths, mut heights) = (vec![0; count], vec![0; count]);
        // From the left edge of a node's own box: its centre, and where its children start.
        let (mut centres, mut indents) = (vec![0; count], vec![0; count]);
        for node in tree.nodes().rev() {
            let (mut edge, mut first, mut last) = (0, None, 0);
            for child in node.children().map(Node::index) {
                last = edge + centres[child];
                first.get_or_insert(last);
                edge += widths[child] + gap;
                heights[node.index()] = heights[node.index()].max(heights[child] + 1);
            }
            let (at, label) = (node.index(), label_width(node));
            let middle = (first.unwrap_or(0) + last) / 2;
            centres[at] = middle.max((label - 1) / 2);
            indents[at] = centres[at] - middle;
            widths[at] = (indents[at] + edge.saturating_sub(gap)).max(centres[at] + label / 2 + 1);
        }
        let mut lefts = vec![0; count];
        for node in tree.nodes() {
            let mut edge = lefts[node.index()] + indents[node.index()];
            centres[node.index()] += lefts[node.index()];
            for child in node.children().map(Node::index) {
                lefts[child] = edge;
                edge += widths[child] + gap;
            }
        }
        let height = heights.first().map_or(0, |top| top + 1);
        let levels = heights.iter().map(|own| height - 1 - own).collect();
        Layout { centres, levels, width: widths.first().copied().unwrap_or(0), height }
    }
}

/// Lines of text, each written from left to right, with their widths so far.
struct Canvas(Vec<(String, usize)>);

impl Canvas {
    fn put(&mut self, row: usize, column: usize, text: &str) {
        let (line, width) = &mut self.0[row];
        line.extend(std::iter::repeat_n(' ', column.saturating_sub(*width)));
        line.push_str(text);
        *width = column.max(*width) + text.width();
    }
}

/// The line that joins a parent at `centre` to children at the ascending `columns`.
fn fork(centre: usize, columns: &[usize]) -> String {
    let (first, last) = (columns[0], columns[columns.len() - 1]);
    (first..=last)
        .map(|column| match (column == centre, columns.binary_search(&column).is_ok()) {
            _ if first == last => '│',
            _ if column == first => '┌',
            _ if column == last => '┐',
            (true, true) => '┼',
            (true, false) => '┴',
            (false, true) => '┬',
            (false, false) => '─',
        })
        .collect()
}

impl Tree {
    /// A drawing for a terminal, with a newline after each line.
    ///
    /// ```
    /// let tree: treemill::Tree = "(S (NP Dogs) (VP bark))".parse()?;
    /// let lines = ["    S", " ┌──┴──┐", " NP    VP", " │     │", "Dogs  bark"];
    /// assert!(tree.draw().lines().eq(lines));
    /// # Ok::<(), treemill::Error>(())
    /// ```
    pub fn draw(&self) -> String {
        let Layout { centres, levels, height, .. } = Layout::new(self, 2);
        let mut canvas = Canvas(vec![Default::default(); (2 * height).saturating_sub(1)]);
        for node in self.nodes() {
            let (centre, row) = (centres[node.index()], 2 * levels[node.index()]);
            let below_fork = node.parent().map_or(row, |parent| 2 * levels[parent.index()] + 2);
            for passed in below_fork..row {
                canvas.put(passed, centre, "│");
            }
            canvas.put(row, centre - (label_width(node) - 1) / 2, &shown(node));
            let columns: Vec<_> = node.children().map(|child| centres[child.index()]).collect();
            if let Some(&first) = columns.first() {
                canvas.put(row + 1, first, &fork(centre, &columns));
            }
        }
        canvas.0.into_iter().map(|(line, _)| line + "\n").collect()
    }

    /// A drawing as one `<svg>` element, in the colour of the text around it.
    ///
    /// ```
    /// let tree: treemill::Tree = "(NP (SYM <b>))".parse()?;
    /// assert!(tree.to_svg().contains("&lt;b&gt;"));
    /// # Ok::<(), treemill::Error>(())
    /// ```
    pub fn to_svg(&self) -> String {
        // In pixels. A cell is a little wider than a character of the 12-pixel monospace font.
        const CELL: f64 = 7.25;
        const LEVEL: usize = 30;
        const TEXT: usize = 14;
        let layout = Layout::new(self, 2);
        // A label of even width hangs half a cell to the left, into the gap, so that lines run straight.
        let x = |node: Node| ((layout.centres[node.index()] as f64 + 1.5) * CELL).round();
        let top = |node: Node| layout.levels[node.index()] * LEVEL + 2;
        let (mut lines, mut labels) = (String::new(), String::new());
        for node in self.nodes() {
            // Writing to a string cannot fail.
            if let Some(parent) = node.parent() {
                let (from, bend) = (top(parent) + TEXT + 1, top(parent) + LEVEL - 1);
                let _ = write!(lines, "M{} {from}L{} {bend}V{}", x(parent), x(node), top(node));
            }
            let style = match node {
                _ if node.is_word() => "",
                _ if node.is_tag() => r#" opacity=".7""#,
                _ => r#" font-weight="bold""#,
            };
            let text = shown(node).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            let baseline = top(node) + TEXT - 3;
            let _ = write!(labels, r#"<text x="{}" y="{baseline}"{style}>{text}</text>"#, x(node));
        }
        let width = ((layout.width + 2) as f64 * CELL).ceil();
        let height = (layout.height * LEVEL).saturating_sub(LEVEL - TEXT - 4);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"12\" \
             text-anchor=\"middle\" fill=\"currentColor\"><path d=\"{lines}\" fill=\"none\" \
             stroke=\"currentColor\" opacity=\".45\"/>{labels}</svg>"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_line_up_under_labels_of_any_width() {
        let tree: Tree = "(S (LONGNAME (A a)) b (C) (D (E e) (F f)))".parse().unwrap();
        let expected = [
            "          S",
            "   ┌──────┼──┬───┐",
            "LONGNAME  │  │   D",
            "   │      │  │  ┌┴─┐",
            "   A      │  │  E  F",
            "   │      │  │  │  │",
            "   a      b  C  e  f",
        ];
        assert_eq!(tree.draw().lines().collect::<Vec<_>>(), expected);
    }

    #[test]
    fn the_tree_with_no_nodes_draws_as_nothing() {
        assert_eq!(Tree::default().draw(), "");
        assert!(!Tree::default().to_svg().contains("<text"));
    }
}
