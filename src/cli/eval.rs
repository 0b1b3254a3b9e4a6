//! `treemill eval`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::tree_files::trees_at;
use crate::analysis::{Agreement, BracketCounts, BracketScore};
use crate::corpus::{input_name, read_trees};
use crate::error::{Error, Result};
use crate::options::warn_if_unused;
use crate::tree::{Cleaning, Relabeling, Tree};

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
    /// Rename a label on both sides, as in NX=NML; with no new name, it is not scored
    #[arg(long, value_name = "OLD=NEW", allow_hyphen_values = true)]
    relabel: Vec<String>,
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

/// A tree with its `file:line`.
type Placed = (String, Tree);

#[derive(Default)]
struct Outcome {
    score: BracketScore,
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
    let relabeling = &Relabeling::new(&args.relabel)?;
    let open = |path: &Path| -> Result<_> {
        let trees = read_trees(&[trees_at(path)], args.encoding.as_deref())?;
        Ok(trees.map(move |item| -> Result<Placed> {
            let (file, line, tree) = item?;
            Ok((format!("{file}:{line}"), relabeling.apply(&Cleaning::default().apply(&tree))))
        }))
    };
    let (mut gold_trees, mut test_trees) = (open(&args.gold)?, open(&args.test)?.peekable());
    let surplus = |place: String, other: &Path| {
        Error::Failed(format!("{place}: {} has no tree left to match this one", input_name(other)))
    };
    let mut outcome = Outcome::default();
    while let Some((gold_place, gold)) = gold_trees.next().transpose()? {
        if gold.root().is_none() {
            // `convert` makes no input of such a tree, so the test side may well lack it.
            test_trees.next_if(|item| item.as_ref().is_ok_and(|(_, test)| test.root().is_none()));
            log::warn!("{gold_place}: a gold tree with no words is not scored");
            continue;
        }
        let Some((test_place, test)) = test_trees.next().transpose()? else {
            return Err(surplus(gold_place, &args.test));
        };
        if args.max_length.is_some_and(|most| gold.words().count() > most) {
            outcome.too_long += 1;
            continue;
        }
        let fault = match outcome.score.add(&gold, &test) {
            Agreement::SameWords => continue,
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
    match test_trees.next().transpose()? {
        Some((place, _)) => Err(surplus(place, &args.gold)),
        None if outcome.score.sentences == 0 => {
            Err(Error::Failed(format!("{}: no trees to score", input_name(&args.gold))))
        }
        None => Ok(outcome),
    }
}

fn counts_as_json(counts: &BracketCounts) -> Value {
    json!({
        "precision": counts.precision(),
        "recall": counts.recall(),
        "f1": counts.f1(),
        "gold_brackets": counts.gold,
        "test_brackets": counts.test,
        "matched_brackets": counts.matched,
    })
}

fn as_json(Outcome { score, unparsed, too_long }: &Outcome) -> String {
    let mut json = counts_as_json(&score.brackets);
    json["sentences"] = score.sentences.into();
    json["unparsed"] = (*unparsed).into();
    json["too_long"] = (*too_long).into();
    json["exact_match"] = score.exact_match().into();
    json["tagging_accuracy"] = score.tagging_accuracy().into();
    json["labels"] =
        score.by_label.iter().map(|(label, counts)| (label, counts_as_json(counts))).collect();
    format!("{json:#}\n")
}

fn as_text(Outcome { score, unparsed, too_long }: &Outcome, by_label: bool) -> String {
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
        lines.push("\nlabel         gold     test  precision  recall      F1".into());
        let mut labels: Vec<_> = score.by_label.iter().collect();
        labels.sort_by_key(|(_, counts)| std::cmp::Reverse(counts.gold));
        lines.extend(labels.into_iter().map(|(label, counts)| {
            let BracketCounts { gold, test, .. } = counts;
            let (precision, recall, f1) = (counts.precision(), counts.recall(), counts.f1());
            format!("{label:<10}{gold:>8}{test:>9}{precision:>11.2}{recall:>8.2}{f1:>8.2}")
        }));
    }
    lines.join("\n") + "\n"
}
