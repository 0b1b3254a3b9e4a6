//! constituents.csv: one row for each match of a label or pattern.

use std::ops::Range;

use super::table::Table;
use super::{PLACES, Parsed, Renderer, Rows, Wording};
use crate::analysis::Constituent;
use crate::tree::Node;

pub(super) const TABLE: Table = Table { name: "constituents.csv", header: Some(header), rows };

const COLUMNS: &str = "sentence id status label start end text head parent depth confidence";
/// Columns that only some flags or inputs bring.
const OTHER_COLUMNS: &str = "pattern file line start_char end_char";

/// What each named node's columns begin with. None has the name of another column.
fn node_columns(renderer: &Renderer) -> Vec<String> {
    let mut taken: Vec<String> =
        COLUMNS.split(' ').chain(OTHER_COLUMNS.split(' ')).map(String::from).collect();
    taken.extend(renderer.function_tags.then(|| "functions".into()));
    taken.extend((renderer.shows_source && renderer.is_run).then(|| "document".into()));
    taken.extend(renderer.options.context.iter().flat_map(|_| ["left", "right"].map(String::from)));
    taken.extend(renderer.options.lemmas.then(|| "head_lemma".into()));
    let suffixes = ["", "_start", "_end", "_start_char", "_end_char", "_confidence"];
    let free_name = |name: &String| {
        let mut name = name.clone();
        while suffixes.iter().any(|suffix| taken.contains(&format!("{name}{suffix}"))) {
            name = format!("node_{name}");
        }
        taken.extend(suffixes.map(|suffix| format!("{name}{suffix}")));
        name
    };
    renderer.extractor.node_names().iter().map(free_name).collect()
}

fn header(renderer: &Renderer, out: &mut Rows) {
    let names = node_columns(renderer);
    let of_nodes = |out: &mut Rows, suffixes: &[&str]| {
        for name in &names {
            out.texts(suffixes.iter().map(|suffix| format!("{name}{suffix}")));
        }
    };
    out.texts(COLUMNS.split(' ')).texts(renderer.extractor.has_patterns().then_some("pattern"));
    of_nodes(out, &["", "_start", "_end"]);
    if !renderer.is_run {
        renderer.source_header(out);
    }
    out.texts(renderer.function_tags.then_some("functions"));
    if renderer.stats.offsets {
        out.texts(["start_char", "end_char"]);
        of_nodes(out, &["_start_char", "_end_char"]);
    }
    if renderer.has_confidence {
        of_nodes(out, &["_confidence"]);
    }
    if renderer.is_run {
        renderer.source_header(out);
    }
    out.texts(renderer.options.lemmas.then_some("head_lemma"));
    out.texts(renderer.options.context.iter().flat_map(|_| ["left", "right"])).end_row();
}

fn rows(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let (tree, extractor) = (&item.parse.tree, &renderer.extractor);
    if item.tokens == 0 {
        return Ok(());
    }
    let (found, outcome) = extractor.search(tree);
    if found.is_empty() {
        return outcome;
    }
    let (wording, shown) = (Wording::of(item), tree.shown_labels());
    let confidence = |node: Option<Node>| node.and_then(Node::confidence).map(f64::from);
    let chars = |node: Option<Node>| item.sentence.char_span(node?.span());
    let mut first_cells: Option<Range<usize>> = None;
    for Constituent { node, head, depth, pattern, named } in found {
        let node_named = |name| named.iter().find(|(given, _)| given == name).map(|it| it.1);
        let named = extractor.node_names().iter().map(node_named);
        match (&first_cells, out.text.len()) {
            (Some(cells), _) => out.text.extend_from_within(cells.clone()),
            (None, start) => {
                first_cells =
                    Some(start..item.begin_row(out).verbatim(item.parse.status.name()).text.len());
            }
        }
        out.text(shown(node)).span(Some(node.span())).text(wording.text(node.span()));
        out.text(head.map_or("", Node::label)).text(node.parent().map_or("", shown));
        out.integer(depth).decimal(confidence(Some(node)), PLACES);
        out.texts(extractor.has_patterns().then(|| pattern.unwrap_or_default()));
        for span in named.clone().map(|node| node.map(Node::span)) {
            out.text(span.clone().map_or("", |span| wording.text(span))).span(span);
        }
        if !renderer.is_run {
            renderer.source_cells(item, out);
        }
        if renderer.function_tags {
            out.text(&Vec::from_iter(node.function_tags()).join("-"));
        }
        if renderer.stats.offsets {
            out.span(chars(Some(node)));
            named.clone().for_each(|node| _ = out.span(chars(node)));
        }
        if renderer.has_confidence {
            named.for_each(|node| _ = out.decimal(confidence(node), PLACES));
        }
        if renderer.is_run {
            renderer.source_cells(item, out);
        }
        if renderer.options.lemmas {
            out.text(&head.and_then(|head| head.lemmas().next()).unwrap_or_default());
        }
        if let Some(tokens) = renderer.options.context {
            out.texts(wording.context(node.span(), tokens));
        }
        out.end_row();
    }
    outcome
}
