//! clauses.csv and arguments.csv: one row for each main verb, and one for each of its arguments.

use super::table::Table;
use super::{PLACES, Parsed, Renderer, Rows, Wording};
use crate::analysis::{Argument, Clause, Role};

pub(super) const CLAUSES: Table =
    Table { name: "clauses.csv", header: Some(clause_header), rows: clause_rows };
pub(super) const ARGUMENTS: Table =
    Table { name: "arguments.csv", header: Some(argument_header), rows: argument_rows };

fn truth(value: bool) -> &'static str {
    if value { "true" } else { "false" }
}

fn clause_header(renderer: &Renderer, out: &mut Rows) {
    out.texts("sentence id verb_position verb lemma particle voice negated modal".split(' '));
    out.texts("agent patient recipient time place governor_position".split(' '));
    renderer.source_header(out);
    out.texts(renderer.options.context.iter().flat_map(|_| ["left", "right"])).end_row();
}

fn clause_rows(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let wording = Wording::of(item);
    for clause in item.clauses() {
        let Clause { verb_position: position, ref verb, ref lemma, ref modal, .. } = *clause;
        item.begin_row(out).integer(position).texts([verb, lemma]);
        out.text(clause.particle.as_deref().unwrap_or_default());
        out.verbatim(clause.voice())
            .verbatim(truth(clause.negated))
            .text(modal.as_deref().unwrap_or_default());
        for party in [clause.agent(), clause.patient(), clause.recipient()] {
            out.text(party.map_or("", |party| wording.text(party.span.clone())));
        }
        for role in [Role::Time, Role::Place] {
            let texts = clause.with_role(role).map(|it| wording.text(it.whole_span()));
            out.text(&Vec::from_iter(texts).join("; "));
        }
        match clause.governor_position {
            Some(position) => out.integer(position),
            None => out.verbatim(""),
        };
        renderer.source_cells(item, out);
        let context = |width| wording.context(position..position + 1, width);
        out.texts(renderer.options.context.into_iter().flat_map(context)).end_row();
    }
    Ok(())
}

fn argument_header(renderer: &Renderer, out: &mut Rows) {
    out.texts("sentence id verb_position lemma role preposition start end text head".split(' '));
    renderer.end_span_header(out.texts(["understood", "confidence"]));
}

fn argument_rows(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let wording = Wording::of(item);
    for Clause { verb_position, lemma, arguments, .. } in item.clauses() {
        for Argument { role, preposition, span, head, understood, confidence } in
            arguments.iter().cloned()
        {
            item.begin_row(out).integer(*verb_position).text(lemma).verbatim(role.name());
            out.text(wording.text(preposition)).span(Some(span.clone()));
            out.text(wording.text(span.clone())).text(wording.text(head..head + 1));
            out.verbatim(truth(understood)).decimal(confidence.map(f64::from), PLACES);
            renderer.end_span_row(item, &wording, span, out);
        }
    }
    Ok(())
}
