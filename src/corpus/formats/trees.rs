//! Treebanks, whose words and tags are parsed afresh.

use crate::corpus::item::Item;
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{Cutter, Ground, Reading, Readings, Sample};
use crate::corpus::thresholds::{HALF, SAMPLE_RECORDS, share};
use crate::input::Text;
use crate::sentence::{Sentence, Skip};
use crate::tree::{Node, Tree, TreeReader, for_each_clean_leaf, is_wrapped_treebank};

/// Square brackets become round ones, and round ones the words that stand for them.
fn with_round_brackets(text: &str) -> String {
    text.replace('(', "-LRB-").replace(')', "-RRB-").replace('[', "(").replace(']', ")")
}

/// Whether the labels are labels, and not the first words of remarks in brackets.
fn is_labelled(tree: &Tree) -> bool {
    let nodes: Vec<Node> = tree.nodes().filter(|node| !node.is_word()).collect();
    let is_label = |node: &Node| {
        let is_preterminal = nodes.len() > 1 && node.children().count() == 1;
        let label = node.label().split(['#', '-', '=']).next().unwrap_or_default();
        is_preterminal || !label.contains(|it: char| it.is_lowercase() || "'\"/_".contains(it))
    };
    let is_remark = nodes.len() == 1
        && (tree.words().count() != 1 || !nodes[0].label().starts_with(char::is_uppercase));
    !is_remark && share(&nodes, is_label) > HALF
}

fn begins_with_trees(text: &str) -> bool {
    let trees = TreeReader::new(text.as_bytes(), "").take(SAMPLE_RECORDS);
    match Vec::from_iter(trees.map_while(Result::ok))[..] {
        // One that is cut short or unbalanced still opens as a tree does.
        [] => {
            text.trim_ascii_start().starts_with('(')
                && text
                    .split('(')
                    .skip(1)
                    .take(SAMPLE_RECORDS)
                    .filter(|it| it.starts_with(char::is_uppercase))
                    .count()
                    > 1
        }
        ref trees => trees.iter().any(|(_, tree)| is_labelled(tree)),
    }
}

pub(super) fn probe(sample: &Sample) -> Readings {
    let first = sample.lines.first().map_or("", |line| line.trim_ascii_start());
    let is_square = first.starts_with('[')
        && !first.contains(['/', ','])
        && begins_with_trees(&with_round_brackets(sample.text));
    let is_wrapped = is_wrapped_treebank(sample.text);
    if !(is_square
        || is_wrapped
        || sample.names(InputFormat::Trees)
        || begins_with_trees(sample.text))
    {
        return Ok(Vec::new());
    }
    let keep_empty = sample.options.keep_empty;
    let reading = Reading::new(InputFormat::Trees, move |text| {
        cutter(
            if is_square { text.map(|chunk| with_round_brackets(&chunk)) } else { text },
            keep_empty,
        )
    });
    let details = if is_square { ", in square brackets" } else { "" }.into();
    Ok(vec![Reading { details, ..reading.on(Ground::Frames) }])
}

fn cutter(text: Text, keep_empty: bool) -> Cutter {
    let name = text.name.clone();
    let mut trees = TreeReader::new(text.strict(), name).keep_blank_lines(keep_empty);
    Box::new(move |out| {
        let Some((line, tree)) = trees.next().transpose()? else { return Ok(false) };
        let mut sentence = Sentence::with_capacity(tree.nodes().len() / 2, 4 * tree.nodes().len());
        for_each_clean_leaf(&tree, |word, tag| sentence.push(word, tag));
        trees.notes.iter().for_each(|note| out.skip(line, Skip::Comment, note));
        out.push(line, Item::Sentence(sentence, None));
        Ok(true)
    })
}
