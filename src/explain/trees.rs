//! A sentence's trees, drawn; or why it has none.

use std::io::{self, Write};
use std::iter::once;

use super::table::{probability, scored};
use super::{Explanation, MAX_TREES};
use crate::error::{Error, Result};
use crate::parser::{ScoredTree, Status, TreeCount};
use crate::tree::Tree;

/// No more trees are drawn once they have this many nodes in all.
const MAX_NODES: usize = 300_000;
const GUIDED: &str = "Only the trees that the guide allows are counted. It ranks them; the probabilities are the grammar's.";

impl Explanation<'_> {
    /// The trees to draw, each with its caption. For a failed parse, that is the fragments.
    /// An error, which is the last item, says why there are no more.
    pub(super) fn captioned_trees(
        &self,
        max_nodes: usize,
    ) -> Box<dyn Iterator<Item = Result<(String, Tree)>> + '_> {
        if self.parse.status != Status::Full {
            return Box::new(once(Ok(("Fragments".into(), self.parse.tree.clone()))));
        }
        let endless = self.parse.parses == Some(TreeCount(None));
        let wanted =
            if self.options.all_trees && !endless { MAX_TREES } else { self.options.k_best };
        let mut nodes = 0;
        match self.parser.trees(self.sentence) {
            Ok(trees) => Box::new((1..=wanted).zip(trees).map(move |(rank, found)| {
                let ScoredTree { tree, log_prob } = found?;
                nodes += tree.nodes().len();
                if nodes > max_nodes {
                    return Err(Error::Failed(format!("the limit is {max_nodes} nodes in all")));
                }
                Ok((format!("Tree {rank}{}", scored(log_prob)), tree))
            })),
            Err(cause) => Box::new(once(Err(cause))),
        }
    }

    pub(super) fn write_result(&self, out: &mut dyn Write) -> io::Result<()> {
        let is_full = self.parse.status == Status::Full;
        writeln!(out, "\n== {}", if is_full { "trees" } else { "no full parse" })?;
        if let Some(reason) = &self.parse.reason {
            writeln!(out, "Reason: {}", reason.trim_start_matches("no parse: "))?;
        }
        let count = self.parse.parses.as_ref().filter(|_| is_full);
        match count {
            Some(TreeCount(None)) => writeln!(out, "Trees: infinitely many, through a cycle")?,
            Some(count) => writeln!(out, "Trees: {count}")?,
            None if is_full => {}
            None => self.workings.iter().try_for_each(|workings| workings.write_failure(out))?,
        }
        if let Some(total) = self.parse.log_inside.filter(|_| is_full) {
            writeln!(out, "Probability of the sentence: {}", probability(total))?;
        }
        if is_full && self.workings.is_none() {
            writeln!(out, "{GUIDED}")?;
        }
        let mut drawn = 0_u32;
        for captioned in self.captioned_trees(MAX_NODES) {
            match captioned {
                Ok((caption, tree)) => write!(out, "\n{caption}: {tree}\n{}", tree.draw())?,
                Err(cause) => return writeln!(out, "\nNo more trees can be listed: {cause}"),
            }
            drawn += 1;
        }
        if drawn > 0 && count.is_some_and(|count| *count != TreeCount(Some(drawn.into()))) {
            writeln!(out, "\nTrees drawn: {drawn}; --k-best sets how many.")?;
        }
        Ok(())
    }
}
