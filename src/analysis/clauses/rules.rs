//! From a Penn tree to its clauses, in one walk from the top.
//!
//! Each phrase hands its children a [`Context`]: what they need and cannot see, such as the subject
//! of an infinitive, or the noun that a relative clause lacks.

use std::ops::Range;

use super::phrases::*;
use super::{Argument, Clause, Role};
use crate::tree::{Node, Tree};

/// Their one object is the person who hears or gets something.
pub(super) const TELLING: Words =
    "tell ask inform remind assure warn convince notify promise teach";
/// They may take two objects, so a gap can stand beside one.
const GIVING: Words = "give pay send owe show tell offer award deny lend teach";
/// Their second noun phrase says what the first is.
const NAMING: Words =
    "call name dub title entitle elect appoint consider label deem declare rename";
/// Their noun phrase says what the subject is.
const LINKING: Words = "be become remain seem";
/// They take no object, so they fill no gap.
const INTRANSITIVE: Words =
    "go come exist happen occur arrive die live look work talk speak belong";
/// Their subject does what their object says: `made an offer to buy`.
const HOLDING: Words = "have make announce sign reach get gain win seek take launch express";
/// A clause after these nouns lacks nothing: `the day he left`.
const ADVERBIAL: Words = "way ways time times reason day place moment year fact idea";
/// Joined verbs share no more phrases than this, so that the work stays linear.
const MAX_SHARED: usize = 16;

#[derive(Clone, Default)]
struct Context<'t> {
    /// In a verb phrase, its subject. Elsewhere, the subject of any clause that lacks one.
    subject: Option<Argument>,
    /// A phrase that was moved out, or a relative clause's antecedent, whose place is still sought.
    gap: Option<Argument>,
    has_antecedent: bool,
    governor: Option<usize>,
    /// The rest is for a verb phrase, from the auxiliaries and modifiers above it.
    modal: Option<Node<'t>>,
    auxiliary: Option<Node<'t>>,
    negated: bool,
    is_finite: bool,
    modifiers: Vec<Argument>,
}

impl Context<'_> {
    /// For a phrase whose clauses take this subject if they have none.
    fn under(subject: Option<&Argument>, governor: Option<usize>) -> Self {
        let subject = subject.map(|it| understood(it, Role::Subject));
        Context { subject, governor, ..Context::default() }
    }
}

fn understood(argument: &Argument, role: Role) -> Argument {
    Argument { role, understood: true, ..argument.clone() }
}

struct Walk<'t> {
    words: Vec<&'t str>,
    /// By node.
    contexts: Vec<Option<Box<Context<'t>>>>,
    clauses: Vec<Clause>,
}

pub(super) fn clauses(tree: &Tree) -> Vec<Clause> {
    let (words, contexts) = (tree.words().collect(), vec![None; tree.nodes().len()]);
    let mut walk = Walk { words, contexts, clauses: Vec::new() };
    for node in tree.nodes().filter(|node| node.is_phrase()) {
        let context = walk.contexts[node.index()].take();
        let context = || context.map(|it| *it).unwrap_or_default();
        match node.category() {
            "S" | "SQ" | "SINV" => walk.sentence(node, context()),
            "SBAR" | "SBARQ" => walk.subordinate(node, context()),
            "NP" => walk.modify(child(node, "NP"), node.children(), context()),
            _ if is_verb_phrase(node) => walk.verb_phrase(node, 0..0, context()),
            "PP" | "ADJP" | "ADVP" | "UCP" | "RRC" => walk.pass_on(node, &context()),
            _ => {}
        }
    }
    walk.clauses.sort_by_key(|clause| clause.verb_position);
    walk.clauses
}

impl<'t> Walk<'t> {
    fn give(&mut self, node: Node<'t>, context: impl FnOnce() -> Context<'t>) {
        let has_phrases = node.subtree().len() > 1 + 2 * node.span().len();
        if has_phrases || node.is_phrase() && is_verb_phrase(node) {
            self.contexts[node.index()] = Some(Box::new(context()));
        }
    }

    fn pass_on(&mut self, phrase: Node<'t>, context: &Context<'t>) {
        phrase.children().for_each(|node| self.give(node, || context.clone()));
    }

    /// A noun is the antecedent of a relative clause after it, and the subject of a participle.
    /// What it only holds, as in `a plan to buy`, is no fact.
    fn modify(
        &mut self,
        noun: Option<Node<'t>>,
        modifiers: impl Iterator<Item = Node<'t>>,
        outer: Context<'t>,
    ) {
        let (mut filler, governor) = (None, outer.governor);
        for node in modifiers.filter(|node| node.is_phrase()) {
            let mut noun = || {
                let noun = noun.filter(|noun| noun.index() < node.index())?;
                let filler = filler.get_or_insert_with(|| argument(noun, Role::Object));
                Some(understood(filler, Role::Object))
            };
            self.give(node, || match node.category() {
                "SBAR" => {
                    let is_held = !is_finite(node) || child(node, "IN").is_some();
                    let context = Context::under(None, governor.filter(|_| is_held));
                    Context { gap: noun(), has_antecedent: true, ..context }
                }
                "VP" | "ADJP" | "RRC" | "UCP" => Context::under(noun().as_ref(), None),
                "S" if verb_form(node) == "TO" => Context::under(outer.subject.as_ref(), governor),
                _ => Context::under(None, governor),
            });
        }
    }

    /// A clause that may begin with a wh-phrase, which then belongs somewhere inside it.
    fn subordinate(&mut self, clause: Node<'t>, mut context: Context<'t>) {
        let is_relative = context.has_antecedent;
        if let Some(moved) = wh_phrase(clause) {
            let role = match (moved.category(), &*first_word(moved).to_lowercase()) {
                ("WHNP", _) => Role::Object,
                ("WHADJP", _) => Role::Predicate,
                (_, "when") => Role::Time,
                (_, "where") => Role::Place,
                (_, "how") => Role::Manner,
                (_, "why") => Role::Purpose,
                _ => Role::Other,
            };
            let own = argument(moved, role);
            // `when` may only join a clause on, and `what` may be the head of its own clause.
            let fills_gap = match clause.function() {
                "" => !(is_relative && is_one_of(moved, "what whatever")),
                "NOM" | "SBJ" | "PRD" => !is_one_of(moved, "what whatever"),
                _ => role == Role::Object || is_relative,
            };
            context.gap = match context.gap.filter(|_| is_relative && own.span.len() == 1) {
                Some(noun) if fills_gap => {
                    Some(Argument { role, preposition: own.preposition, ..noun })
                }
                _ => Some(own).filter(|_| fills_gap),
            };
        } else if is_relative && child(clause, "SBAR").is_none() {
            // Of the clauses that a word such as `that` or `after` begins, few are relative.
            let lacks_subject = || child(clause, "S").is_some_and(|it| subject_of(it).is_none());
            let may_be_relative =
                child(clause, "IN").is_none_or(|it| is_one_of(it, "that") && lacks_subject());
            context.gap.take_if(|noun| {
                !may_be_relative || !is_finite(clause) || is_among(self.words[noun.head], ADVERBIAL)
            });
        }
        self.pass_on(clause, &context);
    }

    fn sentence(&mut self, clause: Node<'t>, mut context: Context<'t>) {
        let (subject, mut taken) = (subject_of(clause), 0..0);
        let has_verb = clause.children().any(|node| is_verb(node) || node.category() == "VP");
        context.is_finite = is_finite(clause);
        if let Some(subject) = subject {
            let mut whole = argument(subject, Role::Subject);
            whole.span.end = subject_end(subject);
            let modifiers =
                subject.right_sisters().take_while(|it| it.span().end <= whole.span.end);
            self.modify(Some(subject), modifiers, Context::default());
            let verb = main_verb(clause).filter(|_| !is_finite(subject));
            self.give(subject, || Context::under(None, verb.map(|verb| verb.span().start)));
            (taken, context.subject) = (whole.span.clone(), Some(whole));
        } else if has_verb && context.is_finite {
            let gap =
                context.gap.take_if(|gap| gap.role == Role::Object && gap.preposition.is_empty());
            context.subject = gap.map(|gap| Argument { role: Role::Subject, ..gap });
        }
        context.governor = clause.children().find_map(reporting_verb).or(context.governor);
        if has_verb {
            return self.verb_phrase(clause, taken, context);
        }
        // Joined clauses, or a small clause such as `[it] [easy to read]`.
        context.subject = context.subject.map(|it| understood(&it, Role::Subject));
        self.pass_on(clause, &context);
    }

    /// A verb phrase, or a clause apart from its `subject`.
    fn verb_phrase(&mut self, phrase: Node<'t>, subject: Range<usize>, mut context: Context<'t>) {
        let children =
            Vec::from_iter(phrase.children().filter(|it| !subject.contains(&it.span().start)));
        // From the right: an auxiliary has another verb after it, to which it is not joined.
        let (mut verbs, mut is_followed, mut auxiliary) = (Vec::new(), false, None);
        for &node in children.iter().rev() {
            if !is_verb(node) {
                is_followed = is_verb_phrase(node) || is_followed && node.label() != "CC";
            } else if is_followed
                && (node.label() == "MD" || is_among(&lemma_of(node), "be get have do"))
            {
                auxiliary = auxiliary.or(Some(node));
                context.modal = Some(node).filter(|it| it.label() == "MD").or(context.modal);
            } else {
                verbs.insert(0, node);
                is_followed = true;
            }
        }
        context.auxiliary = auxiliary.or(context.auxiliary);
        if verbs.is_empty() {
            self.above_verbs(phrase, &children, context);
        } else {
            context.negated |= children.iter().any(|&node| negates(node));
            self.main_verbs(&verbs, &children, context);
        }
    }

    /// Hands each verb phrase among `children` its subject and the modifiers that stand beside it.
    fn above_verbs(&mut self, phrase: Node<'t>, children: &[Node<'t>], mut context: Context<'t>) {
        let verb = main_verb(phrase);
        let may_quote = is_clause(phrase) && verb.is_some_and(takes_nothing);
        for &node in children.iter().filter(|&&node| !is_verb_phrase(node)) {
            // Of a verb's arguments, only a quotation or a predicate stands up here.
            let is_quoted =
                || node.category() != "SBAR" && (is_finite(node) || verb_form(node) == "VB");
            let role = match role_of(node, false) {
                Some(Role::Complement) if may_quote && is_quoted() => Role::Complement,
                Some(Role::Complement | Role::Object) => Role::Other,
                Some(role) => role,
                None => continue,
            };
            let subject = context.subject.as_ref().filter(|_| role != Role::Complement);
            let governor = verb.filter(|_| is_supposed(node, role)).map(|it| it.span().start);
            self.give(node, || Context::under(subject, governor.or(context.governor)));
            if context.modifiers.len() < MAX_SHARED {
                context.modifiers.push(argument(node, role));
            }
        }
        for &node in children {
            context.negated = negates(node) || context.negated && !is_one_of(node, "but");
            if is_verb_phrase(node) {
                self.give(node, || context.clone());
                context.subject.iter_mut().for_each(|subject| subject.understood = true);
            }
        }
    }

    /// Makes a clause of each of the joined `verbs`, which share the rest of `children`.
    fn main_verbs(&mut self, verbs: &[Node<'t>], children: &[Node<'t>], mut context: Context<'t>) {
        let last = verbs[verbs.len() - 1];
        let (lemma, position) = (lemma_of(last), last.span().start);
        let passive = lemma != "be" && is_passive(last, &context);
        let mut own =
            Vec::from_iter(children.iter().filter_map(|&it| Some((it, role_of(it, passive)?))));
        let gap = context.gap.take().map(|gap| understood(&gap, gap.role));
        let has_gap = gap.as_ref().is_some_and(|gap| gap.role == Role::Object);
        settle_objects(&lemma, passive, has_gap, &mut own);
        let mut arguments = std::mem::take(&mut context.modifiers);
        let mut gap = gap.and_then(|gap| fill_gap(gap, &lemma, passive, &mut own, &mut arguments));

        let object = own.iter().find(|(_, role)| matches!(role, Role::Object | Role::Indirect));
        let object =
            object.filter(|_| !is_among(&lemma, "promise use")).map(|it| argument(it.0, it.1));
        let subject = context.subject.as_ref();
        // In `it is hard to say`, nobody in particular says.
        let is_dummy = |it: &Argument| is_among(self.words[it.head], "it there");
        let is_impersonal =
            subject.is_some_and(is_dummy) && own.iter().any(|it| it.1 == Role::Predicate);
        for &(node, role) in &own {
            let controller = match (node.category(), role) {
                ("S" | "SBAR", Role::Complement | Role::Predicate) if is_impersonal => None,
                ("S" | "SBAR", Role::Complement) => object.as_ref().or(subject),
                // `The mill is to be sold`, but `the aim is to sell`.
                ("S" | "SBAR", Role::Predicate) => {
                    subject.filter(|_| node.words().nth(1) == Some("be"))
                }
                ("NP", _) => subject.filter(|_| is_among(&lemma, HOLDING)),
                ("PP", _) if child(node, "NP").is_some() => None,
                _ => subject,
            };
            let is_joined = node.category() == "VP" && verb_form(node) != "VB";
            let governor =
                (is_supposed(node, role) && !is_joined).then_some(position).or(context.governor);
            let gap = gap.take_if(|_| role == Role::Complement);
            self.give(node, || Context { gap, ..Context::under(controller, governor) });
            match small_clause(node).filter(|_| role == Role::Complement) {
                Some((object, predicate)) => {
                    arguments.extend(object.map(|object| argument(object, Role::Object)));
                    arguments.push(argument(predicate, Role::Predicate));
                }
                None => arguments.push(argument(node, role)),
            }
        }
        // In `there is a mill`, the mill is what is.
        if let Some(noun) = arguments.iter_mut().find(|it| it.role == Role::Predicate)
            && context.subject.take_if(|it| is_among(self.words[it.head], "there")).is_some()
        {
            noun.role = Role::Subject;
        }
        if verbs.len() > 1 {
            arguments.truncate(MAX_SHARED);
        }
        arguments.extend(context.subject);
        arguments.sort_by_key(|argument| argument.span.start);
        let particle = children.iter().find(|node| matches!(node.category(), "PRT" | "RP"));
        for &verb in verbs {
            self.clauses.push(Clause {
                verb_position: verb.span().start,
                verb: first_word(verb).into(),
                lemma: if verbs.len() == 1 { lemma.clone() } else { lemma_of(verb) },
                particle: particle
                    .filter(|_| verb.index() == last.index())
                    .map(|&it| first_word(it).into()),
                passive,
                negated: context.negated,
                modal: context.modal.map(lemma_of),
                governor_position: context.governor,
                arguments: arguments.clone(),
            });
            arguments.iter_mut().for_each(|it| it.understood |= it.role == Role::Subject);
        }
    }
}

/// Whether the clauses in this argument or modifier are only said, planned or supposed.
fn is_supposed(node: Node, role: Role) -> bool {
    let begins_with = |words| node.children().take(2).any(|word| is_one_of(word, words));
    match (node.category(), role) {
        (_, Role::Complement | Role::Predicate | Role::Object) | ("NP", _) => true,
        ("SBAR", _) => begins_with("if unless whether order so until"),
        ("PP", _) => {
            !begins_with("with by despite after before since") || child(node, "NP").is_some()
        }
        _ => verb_form(node) == "TO",
    }
}

/// Whether a verb lacks what it says, which may then stand before it.
fn takes_nothing(verb: Node) -> bool {
    let is_taken =
        |it| matches!(role_of(it, false), Some(Role::Object | Role::Complement | Role::Predicate));
    is_among(&lemma_of(verb), TELLING) || !verb.right_sisters().any(is_taken)
}

/// The verb of an aside such as `, she said,`, which reports the clause around it.
fn reporting_verb(aside: Node) -> Option<usize> {
    let mut clauses = aside.children().take_while(|_| aside.category() == "PRN");
    let verb = main_verb(clauses.find(|&node| is_clause(node) && node.category() != "SBAR")?)?;
    (takes_nothing(verb) && !is_one_of(verb, "know mean see")).then(|| verb.span().start)
}

/// A tagger often takes a past tense for a participle, or the reverse, so the auxiliary decides.
fn is_passive(verb: Node, context: &Context) -> bool {
    let Some(auxiliary) = context.auxiliary else {
        return verb.label() == "VBN" && !context.is_finite;
    };
    let has_object = || verb.right_sisters().any(|it| role_of(it, false) == Some(Role::Object));
    is_among(&lemma_of(auxiliary), "be get")
        && (matches!(verb.label(), "VBN" | "VBD") || first_word(verb).ends_with("ed"))
        // `'s` is also `has`.
        && !(is_one_of(auxiliary, "'s ’s") && has_object())
}

/// The two parts of a clause with no verb, as in `made [it] [easy]`.
fn small_clause(clause: Node<'_>) -> Option<(Option<Node<'_>>, Node<'_>)> {
    let last = clause.children().filter(|node| node.is_phrase()).last()?;
    let is_small = clause.category() == "S" && child(clause, "VP").is_none() && !is_clause(last);
    is_small.then(|| (child(clause, "NP").filter(|it| it.index() != last.index()), last))
}

/// Tells a verb's bare noun phrases apart, which all come as objects.
fn settle_objects(lemma: &str, passive: bool, has_gap: bool, own: &mut [(Node, Role)]) {
    let has_complement = own.iter().any(|(_, role)| *role == Role::Complement);
    let mut objects = own.iter_mut().filter(|(_, role)| *role == Role::Object);
    let Some((first, role)) = objects.next() else { return };
    let is_person =
        || first.children().any(|it| matches!(it.label(), "PRP" | "NNP") && !is_one_of(it, "it"));
    match objects.next() {
        _ if is_among(lemma, LINKING) || passive && is_among(lemma, NAMING) => {
            *role = Role::Predicate
        }
        Some((_, second)) if is_among(lemma, NAMING) => *second = Role::Predicate,
        Some((next, _)) if next.span().start == first.span().end => *role = Role::Indirect,
        Some((_, second)) => *second = Role::Other,
        None if has_gap && !has_complement && is_among(lemma, GIVING) => *role = Role::Indirect,
        None if is_among(lemma, TELLING) && (has_complement || is_person()) => {
            *role = Role::Indirect
        }
        None => {}
    }
    objects.for_each(|(_, role)| *role = Role::Other);
}

/// Adds the `gap` to a verb's `arguments` where one is missing, or gives it back for a clause below.
fn fill_gap(
    gap: Argument,
    lemma: &str,
    passive: bool,
    own: &mut Vec<(Node, Role)>,
    arguments: &mut Vec<Argument>,
) -> Option<Argument> {
    let stranded = own.iter().position(|(it, _)| it.category() == "PP" && it.span().len() == 1);
    let role = if is_among(lemma, LINKING) { Role::Predicate } else { Role::Object };
    if gap.role != Role::Object {
        arguments.push(gap);
    } else if let Some((preposition, role)) = stranded.map(|place| own.remove(place)) {
        let role = if passive && is_one_of(preposition, "by") { Role::Agent } else { role };
        arguments.push(Argument { role, preposition: preposition.span(), ..gap });
    } else if own.iter().any(|it| it.1 == Role::Complement) {
        return Some(gap);
    } else if !own.iter().any(|it| it.1 == role) && !passive && !is_among(lemma, INTRANSITIVE) {
        arguments.push(Argument { role, ..gap });
    }
    None
}
