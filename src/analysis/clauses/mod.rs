//! Who did what to whom, when and where: each main verb of a Penn tree, with its arguments.
//!
//! `rules` walks the tree, and `phrases` says what each is by itself.

mod phrases;
mod rules;

use std::ops::Range;

use crate::tree::Tree;

/// What a phrase is to its verb.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// The grammatical subject, of a passive too.
    Subject,
    /// The direct object.
    Object,
    /// The indirect object, with `to` or without.
    Indirect,
    /// What the subject or object is said to be.
    Predicate,
    /// A clause that the verb takes.
    Complement,
    /// A passive's by-phrase.
    Agent,
    /// When, how long or how often.
    Time,
    /// Where, or where to.
    Place,
    /// How.
    Manner,
    /// What for, or why.
    Purpose,
    /// Any other modifier.
    Other,
}

impl Role {
    /// The name in `arguments.csv`.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// An argument or modifier of a verb. Positions count tokens from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Argument {
    /// What it is to the verb.
    pub role: Role,
    /// The preposition that brings it in. It is empty if there is none.
    pub preposition: Range<usize>,
    /// The tokens it covers, without the preposition.
    pub span: Range<usize>,
    /// The position of its head word, which for a clause is the main verb.
    pub head: usize,
    /// Whether it stands elsewhere, and was filled in.
    pub understood: bool,
    /// The probability that it is a constituent, where a guided model built it.
    pub confidence: Option<f32>,
}

impl Argument {
    /// Its tokens with the preposition, unless that stands apart.
    pub fn whole_span(&self) -> Range<usize> {
        let is_joined = self.preposition.end == self.span.start;
        if is_joined { self.preposition.start..self.span.end } else { self.span.clone() }
    }
}

/// A main verb, with all that belongs to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clause {
    /// The verb's place among the tokens, from 0.
    pub verb_position: usize,
    /// The verb as it stands.
    pub verb: String,
    /// Its dictionary form.
    pub lemma: String,
    /// `up`, in `gave it up`.
    pub particle: Option<String>,
    /// Whether it is in the passive voice.
    pub passive: bool,
    /// Whether `not`, `never` or the like denies it.
    pub negated: bool,
    /// The lemma of its modal verb.
    pub modal: Option<String>,
    /// The position of the verb above, if this clause is only said, planned or supposed.
    pub governor_position: Option<usize>,
    /// From left to right.
    pub arguments: Vec<Argument>,
}

impl Tree {
    /// The clauses of an English tree, full or partial, in the order of their verbs.
    ///
    /// ```
    /// let parser = treemill::Parser::new(&Default::default())?;
    /// let (sentence, parse) = &parser.parse_text("The mill was bought by Ann.")[0];
    /// let clause = &parse.tree.clauses()[0];
    /// assert_eq!(clause.lemma, "buy");
    /// assert_eq!(sentence.source_text(clause.agent().unwrap().span.clone()), Some("Ann"));
    /// # Ok::<(), treemill::Error>(())
    /// ```
    pub fn clauses(&self) -> Vec<Clause> {
        rules::clauses(self)
    }
}

impl Clause {
    /// `active` or `passive`.
    pub fn voice(&self) -> &'static str {
        if self.passive { "passive" } else { "active" }
    }

    /// The arguments that have this role.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Argument> {
        self.arguments.iter().filter(move |argument| argument.role == role)
    }

    fn first(&self, role: Role) -> Option<&Argument> {
        self.with_role(role).next()
    }

    /// The subject of the active form.
    pub fn agent(&self) -> Option<&Argument> {
        self.first(if self.passive { Role::Agent } else { Role::Subject })
    }

    /// The object of the active form.
    pub fn patient(&self) -> Option<&Argument> {
        let is_turned = self.passive && !self.subject_receives();
        self.first(if is_turned { Role::Subject } else { Role::Object })
    }

    /// The indirect object of the active form.
    pub fn recipient(&self) -> Option<&Argument> {
        self.first(if self.subject_receives() { Role::Subject } else { Role::Indirect })
    }

    /// As in `she was given a mill`, and `she was told that it turns`.
    fn subject_receives(&self) -> bool {
        let is_told = phrases::is_among(&self.lemma, rules::TELLING)
            && self.first(Role::Complement).is_some();
        self.passive && (self.first(Role::Object).is_some() || is_told)
    }
}
