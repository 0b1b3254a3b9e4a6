//! From a Penn tree to its clauses, in one walk from the top.
//!
//! Each phrase hands its children a [`Context`]: what they need and cannot see, such as the subject
//! of an infinitive, or the noun that a relative clause lacks.

use super::roles::{
    GIVING, INTRANSITIVE, LINKING, NAMING, TELLING, argument, child, has_tag, is_clause, is_one_of,
    is_verb, main_verb, negates, role_of,
};
use super::{Argument, Clause, Role};
use crate::analysis::lemma;
use crate::tree::{Node, Tree};

/// Joined verbs share no more modifiers than this, so that the work stays linear.
const MAX_SHARED: usize = 16;

#[derive(Clone, Default)]
struct Context<'t> {
    /// In a verb phrase, its subject. Elsewhere, the subject of any clause that lacks one.
    subject: Option<Argument>,
    /// A phrase that was moved out, or a relative clause's antecedent, whose place is still sought.
    gap: Option<Argument>,
    is_it: bool,
    governor: Option<usize>,
    /// The rest is for a verb phrase, from the auxiliaries and modifiers above it.
    modal: Option<Node<'t>>,
    negated: bool,
    /// The last auxiliary above.
    auxiliary: Option<Node<'t>>,
    is_finite: bool,
    shared: Vec<Argument>,
}

fn understood(argument: &Argument, role: Role) -> Argument {
    Argument { role, understood: true, ..argument.clone() }
}

fn word_of(tag: Node<'_>) -> &str {
    tag.words().next().unwrap_or_default()
}

fn lemma_of(tag: Node<'_>) -> String {
    let is_verb_tag = tag.label().starts_with(['V', 'M']);
    lemma(word_of(tag), if is_verb_tag { tag.label() } else { "VBD" })
}

/// The tag of the first verb of a clause, or its `to`.
fn first_verb(clause: Node<'_>) -> Option<&str> {
    let levels = std::iter::successors(Some(clause), |node| {
        child(*node, "VP").or_else(|| child(*node, "S"))
    });
    let mut tags = levels.take(4).flat_map(Node::children);
    tags.find(|node| is_verb(*node) || node.label() == "TO").map(Node::label)
}

fn is_finite(clause: Node<'_>) -> bool {
    matches!(first_verb(clause), Some("VBD" | "VBZ" | "VBP" | "MD"))
}

fn subject_of(clause: Node<'_>) -> Option<Node<'_>> {
    let is_bare = |node: &Node<'_>| node.category() == "NP" && node.function().is_empty();
    let by_place = || match clause.category() {
        "S" => clause.children().take_while(|node| node.category() != "VP").filter(is_bare).last(),
        _ => clause.children().find(is_bare),
    };
    let is_clausal = |node: &Node<'_>| {
        is_clause(*node)
            && !has_tag(*node, "ADV")
            && node.right_sisters().next().is_some_and(|next| next.category() == "VP")
    };
    let tagged = clause.children().filter(|node| has_tag(*node, "SBJ")).last();
    tagged
        .or_else(by_place)
        .or_else(|| clause.children().find(is_clausal).filter(|_| is_finite(clause)))
}

/// The verb of an aside such as `, she said,`, which reports the clause around it.
fn reporting_verb(aside: Node<'_>) -> Option<usize> {
    let clause = aside.children().find(|node| is_clause(*node) && node.category() != "SBAR")?;
    let verb = main_verb(clause).filter(|_| aside.category() == "PRN")?;
    let takes_nothing =
        verb.right_sisters().all(|node| !is_clause(node) && node.category() != "NP");
    (takes_nothing && !is_one_of(verb, &["know", "mean", "see"])).then(|| verb.span().start)
}

struct Walk<'t> {
    /// By node.
    contexts: Vec<Option<Box<Context<'t>>>>,
    clauses: Vec<Clause<'t>>,
}

/// The clauses of a tree, full or partial, in the order of their verbs.
pub(super) fn clauses(tree: &Tree) -> Vec<Clause<'_>> {
    let mut walk = Walk { contexts: vec![None; tree.nodes().len()], clauses: Vec::new() };
    for node in tree.nodes().filter(|node| node.is_phrase()) {
        let context = walk.contexts[node.index()].take().map(|it| *it).unwrap_or_default();
        match node.category() {
            "S" | "SQ" | "SINV" => walk.sentence(node, context),
            "VP" => walk.verb_phrase(node, context),
            "SBAR" | "SBARQ" => walk.subordinate(node, context),
            "NP" => walk.noun_phrase(node),
            "PP" | "ADJP" | "ADVP" | "UCP" | "RRC" => {
                node.children().for_each(|child| walk.give(child, || context.clone()));
            }
            _ => {}
        }
    }
    walk.clauses.sort_by_key(|clause| clause.verb_position);
    walk.clauses
}

impl<'t> Walk<'t> {
    fn give(&mut self, node: Node<'t>, context: impl FnOnce() -> Context<'t>) {
        if node.is_phrase() && node.category() != "NP" {
            self.contexts[node.index()] = Some(Box::new(context()));
        }
    }

    /// A noun is the antecedent of a relative clause after it, and the subject of a participle.
    fn noun_phrase(&mut self, phrase: Node<'t>) {
        let (mut noun, mut antecedent) = (None, None);
        for node in phrase.children() {
            let mut filler = || {
                let filler = |noun| understood(&argument(noun, Role::Subject), Role::Subject);
                Some(antecedent.get_or_insert(filler(noun?)).clone())
            };
            match node.category() {
                "NP" if noun.is_none() => noun = Some(node),
                "SBAR" => self.give(node, || Context { gap: filler(), ..Context::default() }),
                "VP" | "ADJP" | "RRC" | "UCP" => {
                    self.give(node, || Context { subject: filler(), ..Context::default() })
                }
                _ => {}
            }
        }
    }

    /// A clause that may begin with a wh-phrase, which then belongs somewhere inside it.
    fn subordinate(&mut self, clause: Node<'t>, mut context: Context<'t>) {
        let is_relative = clause
            .ancestors()
            .find(|above| above.category() != "SBAR")
            .is_some_and(|above| above.category() == "NP");
        let antecedent = context.gap.clone().filter(|_| is_relative);
        if let Some(moved) =
            clause.children().find(|node| node.is_phrase() && node.label().starts_with("WH"))
        {
            let role = match moved.category() {
                "WHNP" => Role::Object,
                "WHADJP" => Role::Predicate,
                _ if is_one_of(moved, &["when"]) => Role::Time,
                _ if is_one_of(moved, &["where"]) => Role::Place,
                _ if is_one_of(moved, &["how"]) => Role::Manner,
                _ if is_one_of(moved, &["why"]) => Role::Purpose,
                _ => Role::Other,
            };
            let own = argument(moved, role);
            // `when` only joins an adverbial clause on.
            let only_joins = moved.category() == "WHADVP"
                && !is_relative
                && matches!(clause.function(), "TMP" | "ADV" | "LOC");
            // `what he did` may be a noun phrase and no question. Then `what` is its head, not a gap's filler.
            let is_own_head = clause.category() == "SBAR"
                && matches!(clause.function(), "NOM" | "SBJ" | "PRD")
                && is_one_of(moved, &["what", "whatever"]);
            context.gap = match antecedent.filter(|_| own.span.len() == 1) {
                Some(noun) => Some(Argument { role, preposition: own.preposition, ..noun }),
                None => Some(own).filter(|_| !only_joins && !is_own_head),
            };
        } else if is_relative {
            // `the way to go` and `the day after he left` lack nothing.
            let joins = |node: Node<'_>| {
                node.is_tag()
                    && !node.is_punctuation()
                    && node.label() != "CC"
                    && !is_one_of(node, &["that"])
            };
            let is_adverbial = |noun: &Argument| {
                clause.parent().is_some_and(|above| {
                    above
                        .subtree()
                        .filter(|node| node.is_word())
                        .find(|word| word.span().start == noun.head)
                        .is_some_and(|word| {
                            is_one_of(
                                word,
                                &[
                                    "way", "time", "times", "reason", "day", "place", "moment",
                                    "year",
                                ],
                            )
                        })
                })
            };
            let lacks_noun = |noun: &Argument| {
                !clause.children().any(joins)
                    && (child(clause, "SBAR").is_some() || is_finite(clause) && !is_adverbial(noun))
            };
            context.gap = antecedent.filter(lacks_noun).map(|noun| understood(&noun, Role::Object));
        }
        clause.children().for_each(|node| self.give(node, || context.clone()));
    }

    fn sentence(&mut self, clause: Node<'t>, mut context: Context<'t>) {
        let subject = subject_of(clause);
        let has_verb = clause.children().any(|node| is_verb(node) || node.category() == "VP");
        context.is_finite = is_finite(clause);
        let is_moved = |gap: &mut Argument| gap.role == Role::Object && gap.preposition.is_empty();
        if let Some(subject) = subject {
            let mut whole = argument(subject, Role::Subject);
            // `they all` is one phrase, though the treebank leaves `all` beside it.
            let floats = |next: &Node<'_>| is_one_of(*next, &["all", "both", "each"]);
            whole.span.end +=
                subject.right_sisters().next().iter().filter(|next| floats(next)).count();
            context.subject = Some(whole);
            context.is_it = is_one_of(subject, &["it"]);
        } else if has_verb && context.is_finite {
            context.subject =
                context.gap.take_if(is_moved).map(|gap| Argument { role: Role::Subject, ..gap });
        }
        context.governor = clause.children().find_map(reporting_verb).or(context.governor);
        if has_verb {
            return self.verb_phrase(clause, context);
        }
        // Joined clauses, or a small clause such as `[it] [easy to read]`.
        for node in
            clause.children().filter(|node| subject.is_none_or(|it| it.index() != node.index()))
        {
            let subject = context.subject.as_ref().map(|it| understood(it, Role::Subject));
            self.give(node, || Context { subject, ..context.clone() });
        }
    }

    /// A verb phrase, or a clause apart from its subject.
    fn verb_phrase(&mut self, phrase: Node<'t>, mut context: Context<'t>) {
        let own_subject = context
            .subject
            .as_ref()
            .filter(|_| phrase.category() != "VP")
            .map_or(0..0, |it| it.span.clone());
        let is_subject = |node: &Node<'_>| own_subject.contains(&node.span().start);
        let children = phrase.children().filter(|node| !is_subject(node));
        let is_below = |node: &Node<'_>| node.category() == "VP";
        context.negated |= children.clone().any(negates);
        let mut verbs: Vec<Node<'t>> = children.clone().filter(|node| is_verb(*node)).collect();
        let has_more_verbs = children.clone().any(|node| is_below(&node));
        verbs.retain(|&verb| {
            let is_followed = has_more_verbs || verb.right_sisters().next().is_some_and(is_verb);
            let is_modal = verb.label() == "MD";
            let is_auxiliary = is_followed
                && (is_modal || matches!(&*lemma_of(verb), "be" | "get" | "have" | "do"));
            if is_auxiliary {
                context.auxiliary = Some(verb);
                context.modal = if is_modal { Some(verb) } else { context.modal };
            }
            !is_auxiliary
        });
        if has_more_verbs && verbs.is_empty() {
            self.above_verbs(phrase, children, context);
        } else {
            self.main_verbs(&verbs, children, context);
        }
    }

    /// Hands each verb phrase among `children` its subject and the modifiers that stand beside it.
    fn above_verbs(
        &mut self,
        phrase: Node<'t>,
        children: impl Iterator<Item = Node<'t>> + Clone,
        mut context: Context<'t>,
    ) {
        let verb = (phrase.category() != "VP")
            .then(|| main_verb(phrase))
            .flatten()
            .map(|verb| verb.span().start);
        for node in children.clone().filter(|node| node.category() != "VP") {
            let Some(mut role) = role_of(node, false) else { continue };
            // Of a verb's arguments, only a quotation stands up here.
            let is_quoted = node.category() != "SBAR"
                && (is_finite(node) || first_verb(node) == Some("VB"))
                && verb.is_some();
            if role == Role::Complement && !is_quoted || role == Role::Object {
                role = Role::Other;
            }
            self.embed(
                node,
                role,
                verb,
                context.subject.as_ref().filter(|_| role != Role::Complement),
                None,
                &context,
            );
            if context.shared.len() < MAX_SHARED {
                context.shared.push(argument(node, role));
            }
        }
        for node in children.filter(|node| node.category() == "VP") {
            self.give(node, || context.clone());
            context.subject.iter_mut().for_each(|subject| subject.understood = true);
        }
    }

    /// Gives the clauses inside an argument of the verb at `verb` their context.
    fn embed(
        &mut self,
        node: Node<'t>,
        role: Role,
        verb: Option<usize>,
        controller: Option<&Argument>,
        gap: Option<Argument>,
        outer: &Context<'t>,
    ) {
        self.give(node, || {
            let is_supposed = match node.category() {
                _ if matches!(role, Role::Complement | Role::Predicate) => true,
                "SBAR" => node
                    .children()
                    .take(2)
                    .any(|word| is_one_of(word, &["if", "unless", "whether", "order"])),
                "PP" => {
                    role == Role::Other
                        && !node.children().any(|word| {
                            is_one_of(word, &["with", "by", "despite", "after", "before"])
                        })
                }
                _ => role == Role::Purpose,
            };
            Context {
                subject: controller.map(|it| understood(it, Role::Subject)),
                gap,
                governor: verb.filter(|_| is_supposed).or(outer.governor),
                ..Context::default()
            }
        });
    }

    /// Makes a clause of each of the joined `verbs`, which share the rest of `children`.
    fn main_verbs(
        &mut self,
        verbs: &[Node<'t>],
        children: impl Iterator<Item = Node<'t>> + Clone,
        mut context: Context<'t>,
    ) {
        let Some(&last) = verbs.last() else { return };
        let lemma = lemma_of(last);
        let has_object = children.clone().any(|node| node.label() == "NP");
        let passive = lemma != "be" && is_passive(last, has_object, &context);
        let role = |node: Node<'t>| match node.category() {
            "VP" => Some((node, Role::Complement)),
            _ => Some((node, role_of(node, passive)?)),
        };
        let mut own: Vec<(Node<'t>, Role)> = children.clone().filter_map(role).collect();
        let is_gap_object = context.gap.as_ref().is_some_and(|gap| gap.role == Role::Object)
            && GIVING.contains(&&*lemma);
        settle_objects(&lemma, passive, is_gap_object, &mut own);

        let find =
            |wanted: Role| own.iter().find(|(_, role)| *role == wanted).map(|(node, _)| *node);
        let object = find(Role::Object).or(find(Role::Indirect));
        let controller = object
            .filter(|_| !matches!(&*lemma, "promise" | "use"))
            .map(|node| argument(node, Role::Subject));
        let mut arguments = std::mem::take(&mut context.shared);
        let inner = find(Role::Complement).filter(|_| find(Role::Object).is_none());
        let stranded = own
            .iter()
            .map(|(node, _)| *node)
            .find(|node| node.category() == "PP" && node.span().len() == 1);
        let mut gap = context.gap.take().map(|gap| understood(&gap, gap.role));
        if let Some(gap) =
            gap.take_if(|gap| gap.role != Role::Object || inner.is_none() || stranded.is_some())
        {
            let is_linking = LINKING.contains(&&*lemma);
            arguments.extend(match stranded {
                _ if gap.role != Role::Object => Some(gap),
                Some(preposition) => {
                    let role = role_of(preposition, passive).unwrap_or(Role::Other);
                    own.retain(|(node, _)| node.index() != preposition.index());
                    Some(Argument { role, preposition: preposition.span(), ..gap })
                }
                None if is_linking => find(Role::Predicate)
                    .is_none()
                    .then_some(Argument { role: Role::Predicate, ..gap }),
                None => {
                    (!passive && !INTRANSITIVE.contains(&&*lemma) && find(Role::Object).is_none())
                        .then_some(gap)
                }
            });
        }
        let is_dummy = context.is_it;
        let has_predicate = own.iter().any(|(_, role)| *role == Role::Predicate);
        for &(node, role) in &own {
            let controller = match role {
                // In `it is hard to say`, nobody in particular says.
                _ if node.left_sisters().next().is_some_and(|before| before.label() == ":") => None,
                Role::Complement if has_predicate && lemma == "be" => None,
                _ if is_clause(node) && is_dummy && node.span().start > last.span().end => None,
                Role::Complement => controller.as_ref().or(context.subject.as_ref()),
                Role::Predicate if is_clause(node) => None,
                _ => context.subject.as_ref(),
            };
            let gap = gap.take_if(|_| role == Role::Complement);
            self.embed(node, role, Some(last.span().start), controller, gap, &context);
            match small_clause(node).filter(|_| role == Role::Complement) {
                Some((object, predicate)) => {
                    arguments.extend(object.map(|object| argument(object, Role::Object)));
                    arguments.push(argument(predicate, Role::Predicate));
                }
                None => arguments.push(argument(node, role)),
            }
        }
        let particle = children.clone().find(|node| matches!(node.category(), "PRT" | "RP"));
        for &verb in verbs {
            let mut arguments: Vec<Argument> =
                context.subject.iter().chain(&arguments).cloned().collect();
            arguments.sort_by_key(|argument| argument.span.start);
            self.clauses.push(Clause {
                verb_position: verb.span().start,
                verb: word_of(verb),
                lemma: if verb.index() == last.index() { lemma.clone() } else { lemma_of(verb) },
                particle: particle.map(word_of),
                passive,
                negated: context.negated,
                modal: context.modal.map(lemma_of),
                governor_position: context.governor,
                arguments,
            });
            context.subject.iter_mut().for_each(|subject| subject.understood = true);
        }
    }
}

/// A tagger often takes a past tense for a participle, or the reverse, so the auxiliary decides.
fn is_passive(verb: Node<'_>, has_object: bool, context: &Context<'_>) -> bool {
    let is_participle = verb.label() == "VBN";
    match context.auxiliary {
        None => is_participle && !context.is_finite,
        // `'s` is also `has`.
        Some(short) if is_one_of(short, &["'s", "’s"]) && has_object => false,
        Some(auxiliary) => {
            matches!(&*lemma_of(auxiliary), "be" | "get")
                && (is_participle || verb.label() == "VBD" || word_of(verb).ends_with("ed"))
        }
    }
}

/// The two parts of a clause with no verb, as in `made [it] [easy]`.
fn small_clause(clause: Node<'_>) -> Option<(Option<Node<'_>>, Node<'_>)> {
    let last = clause.children().filter(|node| node.is_phrase()).last()?;
    let is_small = clause.category() == "S" && child(clause, "VP").is_none() && !is_clause(last);
    let object =
        clause.children().find(|node| node.category() == "NP" && node.index() != last.index());
    is_small.then_some((object, last))
}

/// Tells a verb's bare noun phrases apart, which all come as objects.
fn settle_objects(lemma: &str, passive: bool, is_gap_object: bool, own: &mut [(Node<'_>, Role)]) {
    let has_complement = own.iter().any(|(_, role)| *role == Role::Complement);
    let first = own.iter().find(|(_, role)| *role == Role::Object);
    let is_person = first.is_some_and(|(node, _)| {
        node.children().any(|tag| matches!(tag.label(), "PRP" | "NNP") && !is_one_of(tag, &["it"]))
    });
    let mut objects = own.iter_mut().map(|(_, role)| role).filter(|role| **role == Role::Object);
    match (objects.next(), objects.next()) {
        (Some(first), _) if LINKING.contains(&lemma) || passive && NAMING.contains(&lemma) => {
            *first = Role::Predicate
        }
        (_, Some(second)) if NAMING.contains(&lemma) => *second = Role::Predicate,
        (Some(first), Some(_)) => *first = Role::Indirect,
        (Some(first), None) if is_gap_object && !has_complement => *first = Role::Indirect,
        (Some(first), None) if TELLING.contains(&lemma) && (has_complement || is_person) => {
            *first = Role::Indirect
        }
        _ => {}
    }
    objects.for_each(|role| *role = Role::Other);
}
