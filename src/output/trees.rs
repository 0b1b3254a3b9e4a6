//! trees.mrg, trees.jsonl and kbest.jsonl. In JSON too a tree is flat, so no reader needs to recurse.

use serde::Serialize;

use super::table::Table;
use super::{LOG_PLACES, PLACES, Parsed, Renderer, Rows};
use crate::parser::ScoredTree;
use crate::tree::{Node, Tree};

pub(super) const BRACKETS: Table = Table { name: "trees.mrg", header: None, rows: write_brackets };
pub(super) const JSON: Table = Table { name: "trees.jsonl", header: None, rows: write_json };
pub(super) const K_BEST: Table = Table { name: "kbest.jsonl", header: None, rows: write_k_best };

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
    #[serde(skip_serializing_if = "Option::is_none")]
    lemmas: Option<Vec<String>>,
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

fn write_brackets(_: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    item.parse.tree.root().inspect(|root| root.write_brackets(&mut out.text));
    out.text.push('\n');
    Ok(())
}

fn write_json(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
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
        lemmas: (renderer.options.lemmas)
            .then(|| parse.tree.root().into_iter().flat_map(Node::lemmas).collect()),
    };
    out.json(&line);
    Ok(())
}

fn write_k_best(_: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    for (rank, ScoredTree { tree, log_prob }) in (1..).zip(&item.parse.k_best) {
        let log_prob = rounded(*log_prob, LOG_PLACES);
        out.json(&RankedLine { sentence: item.number, rank, log_prob, tree: tree.to_string() });
    }
    Ok(())
}
