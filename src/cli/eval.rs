//! `treemill eval`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::tree_files::open_trees;
use crate::analysis::{Agreement, Alignment, BracketCounts, BracketScore, FunctionScore, Pair};
use crate::error::{Error, Result};
use crate::input::input_name;
use crate::options::warn_if_unused;
use crate::query::TreebankOptions;
use crate::tree::{Cleaning, Relabeling};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The right trees: a file, a folder or `-`
    gold: PathBuf,
    /// The trees to score, in the same order: a file, a folder, a run's folder or `-`
    test: PathBuf,
    /// Write the scores as JSON
    #[arg(long)]
    json: bool,
    /// Also list each label's scores
    #[arg(long)]
    by_label: bool,
    /// Also score function tags, on the constituents that both trees have
    #[arg(long)]
    function_tags: bool,
    /// Rename a label on both sides, as in NX=NML; with no new name, it is not scored
    #[arg(long, value_name = "OLD=NEW", allow_hyphen_values = true)]
    relabel: Vec<String>,
    /// Read each leaf of the gold trees as word-lemma, as in IcePaHC, and keep only the word
    #[arg(long)]
    cut_lemmas: bool,
    /// Score only the sentences of at most this many tokens
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// Where the two trees' words differ, count the sentence as all wrong and go on
    #[arg(long)]
    keep_going: bool,
    /// The files' encoding, where it cannot be told from them
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

#[derive(Default)]
struct Outcome {
    score: BracketScore,
    functions: Option<FunctionScore>,
    /// Test trees with no words, or with other words than the gold tree's.
    unparsed: u64,
    too_long: u64,
}

pub(super) fn run(args: Args) -> Result<()> {
    if args.gold == Path::new("-") && args.test == Path::new("-") {
        return Err(Error::Usage("only one of GOLD and TEST can be standard input".into()));
    }
    warn_if_unused(args.by_label && args.json, "--by-label", "with --json, which lists the labels");
    let outcome = compare(&args)?;
    let text = if args.json { as_json(&outcome) } else { as_text(&outcome, args.by_label) };
    io::stdout().write_all(text.as_bytes()).map_err(Error::stdout)
}

fn compare(args: &Args) -> Result<Outcome> {
    let relabeling = Relabeling::new(&args.relabel)?;
    let cleaning = Cleaning { keeps_function_tags: args.function_tags, ..Cleaning::default() };
    let clean = |tree: &_| relabeling.apply(&cleaning.apply(tree));
    let open = |path, keep_empty, cut_lemmas| {
        open_trees(
            path,
            TreebankOptions { encoding: args.encoding.clone(), keep_empty, cut_lemmas },
        )
    };
    let mut alignment = Alignment::new(
        open(&args.gold, false, args.cut_lemmas)?
            .map(|item| item.map(|(place, tree)| (place, clean(&tree)))),
        open(&args.test, true, false)?
            .map(|item| item.map(|(place, tree)| (place, tree.root().map(|_| clean(&tree))))),
    );
    let surplus = |place: String, other: &Path| {
        Error::Failed(format!("{place}: {} has no tree left to match this one", input_name(other)))
    };
    let mut outcome = Outcome {
        functions: args.function_tags.then(FunctionScore::default),
        ..Outcome::default()
    };
    while let Some(pair) = alignment.next_pair()? {
        let ((gold_place, gold), (test_place, test)) = match pair {
            Pair::Both { gold, test } => (gold, test),
            Pair::SurplusGold(place) => return Err(surplus(place, &args.test)),
            Pair::SurplusTest(place) => return Err(surplus(place, &args.gold)),
            Pair::WordlessGold(place) => {
                log::warn!("{place}: a gold tree with no words is not scored");
                continue;
            }
        };
        if args.max_length.is_some_and(|max| gold.words().count() > max) {
            outcome.too_long += 1;
            continue;
        }
        let fault = match outcome.score.add(&gold, &test) {
            Agreement::SameWords => {
                outcome.functions.iter_mut().for_each(|functions| functions.add(&gold, &test));
                continue;
            }
            Agreement::Unparsed => "no words".to_owned(),
            Agreement::OtherWords(how) if args.keep_going => how,
            Agreement::OtherWords(how) => {
                return Err(Error::Failed(format!(
                    "{test_place}: not the sentence at {gold_place}: {how}; \
                     --keep-going scores it as all wrong"
                )));
            }
        };
        outcome.unparsed += 1;
        log::warn!("{test_place}: {fault}; all brackets at {gold_place} count as missed");
    }
    if outcome.score.sentences == 0 {
        return Err(Error::Failed(format!("{}: no trees to score", input_name(&args.gold))));
    }
    match outcome.functions.as_ref().map(|functions| functions.all) {
        Some(BracketCounts { gold: 0, .. }) => {
            log::warn!("{}: the trees have no function tags", input_name(&args.gold));
        }
        Some(BracketCounts { test: 0, .. }) => log::warn!(
            "{}: the trees have no function tags; `parse --function-tags` writes them",
            input_name(&args.test)
        ),
        _ => {}
    }
    Ok(outcome)
}

fn counts_as_json(counts: &BracketCounts, unit: &str) -> Value {
    json!({
        "precision": counts.precision(),
        "recall": counts.recall(),
        "f1": counts.f1(),
        format!("gold_{unit}"): counts.gold,
        format!("test_{unit}"): counts.test,
        format!("matched_{unit}"): counts.matched,
    })
}

fn as_json(Outcome { score, functions, unparsed, too_long }: &Outcome) -> String {
    let mut json = counts_as_json(&score.brackets, "brackets");
    json["sentences"] = score.sentences.into();
    json["unparsed"] = (*unparsed).into();
    json["too_long"] = (*too_long).into();
    json["exact_match"] = score.exact_match().into();
    json["tagging_accuracy"] = score.tagging_accuracy().into();
    json["labels"] = score
        .by_label
        .iter()
        .map(|(label, counts)| (label, counts_as_json(counts, "brackets")))
        .collect();
    if let Some(FunctionScore { constituents, all, by_tag }) = functions {
        let mut scores = counts_as_json(all, "tags");
        scores["constituents"] = (*constituents).into();
        scores["tags"] = by_tag.iter().map(|(tag, it)| (tag, counts_as_json(it, "tags"))).collect();
        json["function_tags"] = scores;
    }
    format!("{json:#}\n")
}

fn as_text(Outcome { score, functions, unparsed, too_long }: &Outcome, by_label: bool) -> String {
    let mut lines = vec![format!("{:<18}{:>7}", "sentences", score.sentences)];
    for (name, count) in [("  unparsed", unparsed), ("left out as long", too_long)] {
        lines.extend((*count > 0).then(|| format!("{name:<18}{count:>7}")));
    }
    let shares = [
        ("precision", score.precision()),
        ("recall", score.recall()),
        ("F1", score.f1()),
        ("exact match", score.exact_match()),
        ("tagging accuracy", score.tagging_accuracy()),
    ];
    lines.extend(shares.map(|(name, share)| format!("{name:<18}{share:>7.2}")));
    if by_label {
        lines.extend(table("label", None, &score.by_label));
    }
    if let Some(FunctionScore { all, by_tag, .. }) = functions {
        lines.extend(table("function", Some(all), by_tag));
    }
    lines.join("\n") + "\n"
}

/// A row for the `total`, if any, and then for each kind, the commonest first.
fn table(
    heading: &str,
    total: Option<&BracketCounts>,
    kinds: &BTreeMap<String, BracketCounts>,
) -> Vec<String> {
    let mut rows: Vec<_> = kinds.iter().map(|(kind, counts)| (kind.as_str(), counts)).collect();
    rows.sort_by_key(|(_, counts)| std::cmp::Reverse(counts.gold));
    let rows = total.map(|total| ("all", total)).into_iter().chain(rows).map(|(kind, counts)| {
        let BracketCounts { gold, test, .. } = counts;
        let (precision, recall, f1) = (counts.precision(), counts.recall(), counts.f1());
        format!("{kind:<10}{gold:>8}{test:>9}{precision:>11.2}{recall:>8.2}{f1:>8.2}")
    });
    let header = format!("\n{heading:<10}    gold     test  precision  recall      F1");
    std::iter::once(header).chain(rows).collect()
}
