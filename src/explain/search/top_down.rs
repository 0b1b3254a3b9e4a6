//! Top-down, depth-first search with backtracking: recursive descent, on a stack of its own.
//!
//! Left recursion would make it loop. So a symbol that is about to begin itself again is cut off
//! once the words that are left could not fill it (Frost and Hafiz 2006), which loses no sentence.

use std::collections::BTreeSet;

use super::{LimitReached, Move, Outcome, SearchInput, Trace, listed};
use crate::grammar::{Symbol, cycles, reached};
use crate::parser::exact::TokenMatch;

/// A place in a rule that is being matched: its frame, and how many children are done.
type Cursor = (usize, usize);

struct Frame<'p> {
    /// `None` at the bottom, where the start symbol is the only child.
    parent: Option<u32>,
    children: &'p [Symbol],
    start: usize,
    /// Where to go on once the rule is matched.
    resume: Option<Cursor>,
    /// The frame whose child this is.
    caller: usize,
    /// How many goals after this rule need a word.
    min_words: usize,
}

/// A choice point: a goal, with the moves for it that are left to try.
struct Choice {
    cursor: Cursor,
    position: usize,
    /// The next to try is at the end.
    moves: Vec<Move>,
    frames: usize,
    /// The step that led here.
    step: u64,
}

struct Search<'p> {
    input: &'p SearchInput<'p>,
    by_parent: Vec<Vec<usize>>,
    nullable: Vec<bool>,
    left_recursive: BTreeSet<u32>,
    /// With look-ahead: at each position, the nonterminals that can begin with its token.
    first_sets: Option<Vec<Vec<bool>>>,
    frames: Vec<Frame<'p>>,
    cut_symbols: BTreeSet<u32>,
}

pub(in crate::explain) fn search(
    input: &SearchInput,
    look_ahead: bool,
    trace: &mut Trace,
) -> Outcome {
    trace.set_columns(["rule or cause", "goals", "words left"]);
    let grammar = input.grammar;
    let start = [Symbol::Nonterminal(grammar.start)];
    let nullable = grammar.nullable();
    let mut by_parent = vec![Vec::new(); nullable.len()];
    input.rules().for_each(|(at, rule)| by_parent[rule.parent as usize].push(at));
    let bottom =
        Frame { parent: None, children: &start, start: 0, resume: None, caller: 0, min_words: 0 };
    let mut search = Search {
        input,
        by_parent,
        left_recursive: cycles(&grammar.left_corner_edges()).into_iter().flatten().collect(),
        first_sets: look_ahead.then(|| first_sets(input, &nullable)),
        nullable,
        frames: vec![bottom],
        cut_symbols: BTreeSet::new(),
    };
    let outcome = search.run(trace);
    if !search.cut_symbols.is_empty() {
        let names = search.cut_symbols.iter().map(|&id| grammar.nonterminals.name(id).to_owned());
        trace.notes.push(format!(
            "Left recursion in {}: a plain top-down search would loop. This one cuts it off when too few words are left.",
            listed(names)
        ));
    }
    outcome
}

fn first_sets(input: &SearchInput, nullable: &[bool]) -> Vec<Vec<bool>> {
    let mut above = vec![Vec::new(); nullable.len()];
    let mut above_terminal = vec![Vec::new(); input.grammar.terminals.len()];
    for (_, rule) in input.rules() {
        for &corner in rule.left_corners(nullable) {
            match corner {
                Symbol::Nonterminal(id) => above[id as usize].push(rule.parent),
                Symbol::Terminal(id) => above_terminal[id as usize].push(rule.parent),
            }
        }
    }
    let lowest = |token: TokenMatch| match token.symbol {
        Symbol::Nonterminal(id) => vec![id],
        Symbol::Terminal(id) => above_terminal[id as usize].clone(),
    };
    (0..=input.len()).map(|at| reached(&above, input.matches_at(at).flat_map(lowest))).collect()
}

impl Search<'_> {
    fn run(&mut self, trace: &mut Trace) -> Outcome {
        let input = self.input;
        let mut choices = vec![self.choice((0, 0), 0, trace)?];
        // The move taken at each choice but the last.
        let mut taken = Vec::new();
        while let Some(choice) = choices.last_mut() {
            let Some(step) = choice.moves.pop() else {
                choices.pop();
                taken.pop();
                continue;
            };
            self.frames.truncate(choice.frames);
            trace.resume_after(choice.step);
            let (cursor, position) = self.apply(step, choice.cursor, choice.position);
            let kind = if matches!(step, Move::Rule(_)) { "expand" } else { "match" };
            trace.step(kind, || self.cells(input.move_text(step), cursor, position))?;
            match cursor {
                Some(cursor) => {
                    taken.push(step);
                    choices.push(self.choice(cursor, position, trace)?);
                }
                None if position == input.len() => {
                    taken.push(step);
                    return Ok(Some(taken));
                }
                None => trace.step("backtrack", || {
                    self.cells("words are left over".into(), None, position)
                })?,
            }
        }
        Ok(None)
    }

    /// The cursor after the goal at `cursor`, if any goal is left.
    fn after(&self, (frame, done): Cursor) -> Option<Cursor> {
        let Frame { children, resume, .. } = self.frames[frame];
        if done + 1 < children.len() { Some((frame, done + 1)) } else { resume }
    }

    /// How many of the goals from `cursor` on need a word.
    fn min_words(&self, (frame, done): Cursor) -> usize {
        let Frame { children, min_words, .. } = self.frames[frame];
        min_words + children[done..].iter().filter(|child| !child.is_in(&self.nullable)).count()
    }

    fn apply(&mut self, step: Move, cursor: Cursor, position: usize) -> (Option<Cursor>, usize) {
        let resume = self.after(cursor);
        let Move::Rule(rule) = step else { return (resume, position + 1) };
        let rule = &self.input.grammar.rules[rule];
        if rule.children.is_empty() {
            return (resume, position);
        }
        self.frames.push(Frame {
            parent: Some(rule.parent),
            children: &rule.children,
            start: position,
            resume,
            caller: cursor.0,
            min_words: resume.map_or(0, |resume| self.min_words(resume)),
        });
        (Some((self.frames.len() - 1, 0)), position)
    }

    /// The ways to meet the goal at `cursor`. Where there are none, it records why.
    fn choice(
        &mut self,
        cursor: Cursor,
        position: usize,
        trace: &mut Trace,
    ) -> Result<Choice, LimitReached> {
        let goal = self.frames[cursor.0].children[cursor.1];
        let mut moves = Vec::new();
        let too_deep = goal.nonterminal().filter(|&id| self.is_too_deep(id, cursor, position));
        self.cut_symbols.extend(too_deep);
        if let (Symbol::Nonterminal(id), None) = (goal, too_deep) {
            let rules = self.by_parent[id as usize].iter().copied().rev();
            moves.extend(rules.filter(|&rule| self.may_begin(rule, position)).map(Move::Rule));
        }
        let matches = self.input.matches_at(position);
        moves.extend(matches.filter(|token| token.symbol == goal).map(Move::Token));
        if moves.is_empty() {
            let why = || {
                let name = self.input.grammar.symbol_text(goal);
                let next =
                    (position < self.input.len()).then(|| self.input.sentence.word(position));
                match (next, goal) {
                    _ if too_deep.is_some() => format!("too few words for another {name}"),
                    (None, _) => format!("no word is left for {name}"),
                    (Some(word), Symbol::Terminal(_)) => format!("`{word}` is not {name}"),
                    (Some(word), _) => format!("no {name} begins with `{word}`"),
                }
            };
            trace.step("backtrack", || self.cells(why(), Some(cursor), position))?;
        }
        Ok(Choice { cursor, position, moves, frames: self.frames.len(), step: trace.steps })
    }

    /// Nested phrases with the same symbol and start can be assumed to have different ends, so
    /// their depth is bounded by the number of possible ends.
    fn is_too_deep(&self, goal: u32, cursor: Cursor, position: usize) -> bool {
        if !self.left_recursive.contains(&goal) {
            return false;
        }
        let callers = std::iter::successors(Some(&self.frames[cursor.0]), |frame| {
            Some(&self.frames[frame.caller])
        });
        let here = callers.take_while(|frame| frame.parent.is_some() && frame.start == position);
        let nested = here.filter(|frame| frame.parent == Some(goal)).count();
        let left = self.input.len() - position;
        let ends = left + usize::from(self.nullable[goal as usize]);
        nested > 0 && (nested >= ends || self.min_words(cursor) > left)
    }

    fn may_begin(&self, rule: usize, position: usize) -> bool {
        let Some(first_sets) = &self.first_sets else { return true };
        let rule = &self.input.grammar.rules[rule];
        let fits = |&corner: &Symbol| {
            corner.is_in(&first_sets[position])
                || self.input.matches_at(position).any(|token| token.symbol == corner)
        };
        rule.left_corners(&self.nullable).iter().any(fits)
            || rule.children.iter().all(|child| child.is_in(&self.nullable))
    }

    fn cells(&self, what: String, cursor: Option<Cursor>, position: usize) -> [String; 3] {
        let goals = std::iter::successors(cursor, |&cursor| self.after(cursor));
        let text = |(frame, done): Cursor| {
            self.input.grammar.symbol_text(self.frames[frame].children[done])
        };
        [what, listed(goals.map(text)), self.input.words_from(position)]
    }
}
