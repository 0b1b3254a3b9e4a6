//! The searches of one sentence, each in a section of its own, and a comparison of their work.

use std::cell::LazyCell;
use std::io::{self, Write};

use strum::{EnumMessage, VariantArray};

use super::ExplainOptions;
use super::search::{
    LimitReached, Outcome, SearchInput, Trace, best_first, shift_reduce, top_down,
};
use super::table::{Table, scored};
use crate::error::Result;
use crate::options::Choice;
use crate::parser::exact::{Constituent, EarleySets, ExactParser};
use crate::sentence::Sentence;

/// A way to search for a sentence's trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumMessage, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Strategy {
    /// The CKY table, with scores, back-pointers and phantoms
    Cky,
    /// Earley's chart of dotted rules
    Earley,
    /// Bottom-up, with a stack and backtracking
    ShiftReduce,
    /// Depth-first from the start symbol, with backtracking
    TopDown,
    /// Top-down, trying only the rules that can begin with the next word
    TopDownLookahead,
    /// From an agenda ordered by probability
    BestFirst,
    /// Each of these, and a comparison of their work
    All,
    /// Only the trees
    None,
}

impl Choice for Strategy {}

/// How a search ended, for the comparison.
pub(super) struct Verdict {
    pub(super) result: &'static str,
    pub(super) work: String,
}

pub(super) const ACCEPTED: &str = "accepted";
pub(super) const REJECTED: &str = "rejected";
pub(super) const GAVE_UP: &str = "gave up";

/// A chart, worked out only if it is shown. One past its budget is an error; the rest is still shown.
type Chart<'w, T> = LazyCell<Result<T>, Box<dyn FnOnce() -> Result<T> + 'w>>;

pub(super) struct Workings<'w> {
    pub(super) options: &'w ExplainOptions,
    pub(super) input: SearchInput<'w>,
    pub(super) constituents: Chart<'w, Vec<Constituent>>,
    pub(super) earley: Chart<'w, EarleySets>,
}

impl<'w> Workings<'w> {
    pub(super) fn new(
        parser: &'w ExactParser,
        sentence: &'w Sentence,
        options: &'w ExplainOptions,
    ) -> Workings<'w> {
        let matches = parser.token_matches(sentence);
        Workings {
            options,
            input: SearchInput { grammar: parser.grammar(), sentence, matches },
            constituents: LazyCell::new(Box::new(|| parser.constituents(sentence))),
            earley: LazyCell::new(Box::new(|| parser.earley_sets(sentence))),
        }
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let asked = match &self.options.strategy[..] {
            [] => &[Strategy::Cky, Strategy::Earley],
            asked if asked.contains(&Strategy::All) => Strategy::VARIANTS,
            asked => asked,
        };
        let searches =
            asked.iter().filter(|asked| !matches!(asked, Strategy::All | Strategy::None));
        let mut comparison = Table::new(&["strategy", "result", "work"], usize::MAX);
        for &strategy in searches.clone() {
            writeln!(out, "\n== {}", strategy.name())?;
            let Verdict { result, work } = match strategy {
                Strategy::Cky => self.write_cky_table(out)?,
                Strategy::Earley => self.write_earley_chart(out)?,
                _ => self.write_search(strategy, out)?,
            };
            comparison.push(|| vec![strategy.name().into(), result.into(), work]);
        }
        if searches.count() > 0 {
            writeln!(out, "\n== work")?;
        }
        comparison.write(out)
    }

    pub(super) fn search(&self, strategy: Strategy) -> (Outcome, Trace) {
        let mut trace = Trace::new(self.options.max_steps, self.options.rows);
        let look_ahead = strategy == Strategy::TopDownLookahead;
        let outcome = match strategy {
            Strategy::ShiftReduce => shift_reduce::search(&self.input, &mut trace),
            Strategy::BestFirst => best_first::search(&self.input, &mut trace),
            _ => top_down::search(&self.input, look_ahead, &mut trace),
        };
        (outcome, trace)
    }

    fn write_search(&self, strategy: Strategy, out: &mut dyn Write) -> io::Result<Verdict> {
        let (outcome, trace) = self.search(strategy);
        trace.table.write(out)?;
        trace.notes.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        let result = match outcome {
            Ok(Some(moves)) => {
                let (tree, log_prob) = self.input.tree(&moves);
                let log_prob = self.input.grammar.weighted.then_some(log_prob);
                writeln!(out, "Found{}: {tree}", scored(log_prob))?;
                ACCEPTED
            }
            Ok(None) => {
                writeln!(out, "Nothing is left to try: there is no parse.")?;
                REJECTED
            }
            Err(LimitReached) => {
                let limit = self.options.max_steps;
                writeln!(
                    out,
                    "Reached the step limit of {limit} with no answer; --max-steps raises it."
                )?;
                GAVE_UP
            }
        };
        Ok(Verdict { result, work: tally("steps", &trace.kinds) })
    }
}

/// `7 steps: 4 shift, 3 reduce`.
pub(super) fn tally(unit: &str, kinds: &[(&str, u64)]) -> String {
    let total: u64 = kinds.iter().map(|(_, count)| count).sum();
    let parts: Vec<String> = kinds.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
    format!("{total} {unit}: {}", parts.join(", ")).trim_end_matches(": ").to_owned()
}
