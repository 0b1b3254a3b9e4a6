//! trees.jsonl and kbest.jsonl. Trees are flat lists here too, so no reader needs to recurse.

use std::io;

use serde::Serialize;

use super::{LOG_PLACES, PLACES, Parsed};
use crate::parser::ScoredTree;
use crate::tree::Tree;

/// The same figure as the CSV files have.
fn rounded(value: Option<impl Into<f64>>, places: u32) -> Option<f64> {
    let scale = f64::from(10u32.pow(places));
    // Adding zero turns -0 into 0.
    value.map(|value| (value.into() * scale).round() / scale + 0.0)
}

#[derive(Serialize)]
struct Constituent<'a> {
    label: &'a str,
    start: usize,
    end: usize,
    /// An index into the same list.
    parent: Option<usize>,
    confidence: Option<f64>,
}

#[derive(Serialize)]
struct TreeLine<'a> {
    sentence: u64,
    id: Option<&'a str>,
    status: &'a str,
    reason: Option<&'a str>,
    log_prob: Option<f64>,
    confidence: Option<f64>,
    tokens: Vec<&'a str>,
    tags: Vec<Option<&'a str>>,
    tree: String,
    constituents: Vec<Constituent<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parses: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    log_inside: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offsets: Option<Vec<[usize; 2]>>,
}

#[derive(Serialize)]
struct RankedLine {
    sentence: u64,
    rank: usize,
    log_prob: Option<f64>,
    tree: String,
}

fn constituents(tree: &Tree) -> Vec<Constituent<'_>> {
    let mut places = vec![None; tree.nodes().len()];
    let phrases = tree.nodes().filter(|node| node.is_phrase()).enumerate();
    phrases
        .map(|(place, node)| {
            places[node.index()] = Some(place);
            Constituent {
                label: node.label(),
                start: node.span().start,
                end: node.span().end,
                parent: node.parent().and_then(|parent| places[parent.index()]),
                confidence: rounded(node.confidence(), PLACES),
            }
        })
        .collect()
}

fn write_line(out: &mut Vec<u8>, line: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, line)?;
    out.push(b'\n');
    Ok(())
}

pub(super) fn write_tree(out: &mut Vec<u8>, item: &Parsed) -> io::Result<()> {
    let parse = &item.parse;
    let (tokens, tags) = parse.tree.tagged_words().unzip();
    let line = TreeLine {
        sentence: item.number,
        id: item.id,
        status: parse.status.name(),
        reason: parse.reason.as_deref(),
        log_prob: rounded(parse.log_prob, LOG_PLACES),
        confidence: rounded(parse.confidence, PLACES),
        constituents: if item.sentence.is_empty() { Vec::new() } else { constituents(&parse.tree) },
        tokens,
        tags,
        tree: parse.tree.to_string(),
        parses: parse.parses.as_ref().map(ToString::to_string),
        log_inside: rounded(parse.log_inside, LOG_PLACES),
        offsets: item
            .sentence
            .offsets()
            .map(|all| all.iter().map(|it| [it.start, it.end]).collect()),
    };
    write_line(out, &line)
}

pub(super) fn write_k_best(out: &mut Vec<u8>, item: &Parsed) -> io::Result<()> {
    (1..).zip(&item.parse.k_best).try_for_each(|(rank, ScoredTree { tree, log_prob })| {
        let log_prob = rounded(*log_prob, LOG_PLACES);
        write_line(
            out,
            &RankedLine { sentence: item.number, rank, log_prob, tree: tree.to_string() },
        )
    })
}
