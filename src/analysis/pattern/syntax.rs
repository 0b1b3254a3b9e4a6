//! Reading a pattern's text.
//!
//! ```text
//! pattern     = node ("|" node)*
//! node        = target [conditions]
//! target      = "(" pattern ")" | "=" NAME | ["@"] "~" NAME ["=" NAME] | described ["=" NAME]
//! described   = description ("#" NUMBER "%" VARIABLE)*
//! conditions  = term (["&"] term)* ("|" conditions)*
//! term        = ("!" | "?") term | "[" conditions "]" | "(" conditions ")" | RELATION target | ":" node
//! ```

use super::java_regex::{RegexBudget, translate};
use super::relation::{Place, Step};
use super::{Condition, Description, NameUse, NodePattern, Pattern, Relation};
use crate::error::{Error, Result};

/// These two bound the recursion of reading and of matching.
const MAX_NESTING: usize = 40;
const MAX_NODES: usize = 200;

const FIRST: Step = Step::At(Place::FromLeft(0));
const LAST: Step = Step::At(Place::FromRight(0));

/// The relations that take no argument. A symbol stands before those that it begins with.
const RELATIONS: [(&str, Relation); 40] = [
    ("<<<", Relation::Leaf),
    ("<<,", Relation::DescendantBy(FIRST)),
    ("<<-", Relation::DescendantBy(LAST)),
    ("<<`", Relation::DescendantBy(LAST)),
    ("<<:", Relation::DescendantBy(Step::Only)),
    ("<<#", Relation::DescendantBy(Step::Head)),
    (">>,", Relation::AncestorBy(FIRST)),
    (">>-", Relation::AncestorBy(LAST)),
    (">>`", Relation::AncestorBy(LAST)),
    (">>:", Relation::AncestorBy(Step::Only)),
    (">>#", Relation::AncestorBy(Step::Head)),
    ("$++", Relation::RightSister),
    ("$..", Relation::RightSister),
    ("$--", Relation::LeftSister),
    ("$,,", Relation::LeftSister),
    ("<<", Relation::Descendant),
    ("<,", Relation::ChildBy(FIRST)),
    ("<-", Relation::ChildBy(LAST)),
    ("<`", Relation::ChildBy(LAST)),
    ("<:", Relation::ChildBy(Step::Only)),
    ("<#", Relation::ChildBy(Step::Head)),
    ("<=", Relation::SameOrChild),
    (">>", Relation::Ancestor),
    (">,", Relation::ParentBy(FIRST)),
    (">-", Relation::ParentBy(LAST)),
    (">`", Relation::ParentBy(LAST)),
    (">:", Relation::ParentBy(Step::Only)),
    (">#", Relation::ParentBy(Step::Head)),
    ("$+", Relation::NextSister),
    ("$.", Relation::NextSister),
    ("$-", Relation::PreviousSister),
    ("$,", Relation::PreviousSister),
    ("..", Relation::Later),
    (",,", Relation::Earlier),
    ("==", Relation::Same),
    ("<", Relation::Child),
    (">", Relation::Parent),
    ("$", Relation::Sister),
    (".", Relation::Next),
    (",", Relation::Previous),
];

type Make<T> = fn(T) -> Relation;

const CHAIN_RELATIONS: [(&str, Make<Description>); 4] = [
    ("<+", Relation::DescendantThrough),
    (">+", Relation::AncestorThrough),
    (".+", Relation::LaterThrough),
    (",+", Relation::EarlierThrough),
];

const NUMBERED_RELATIONS: [(&str, Make<Place>); 3] = [
    ("<<<", Relation::LeafAt),
    ("<", |place| Relation::ChildBy(Step::At(place))),
    (">", |place| Relation::ParentBy(Step::At(place))),
];

fn is_in_literal(character: char) -> bool {
    !character.is_whitespace() && !"()[]{}<>/|@!#&=?~.,$:;%".contains(character)
}

/// Whether `text` goes on with a condition, and not with a node.
fn starts_condition(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || "!?(".contains(c));
    text.starts_with(['<', '>', '$', '.', ',', '[', ':']) || text.starts_with("==")
}

impl Pattern {
    pub(in crate::analysis) fn new(source: &str, budget: &mut RegexBudget) -> Result<Pattern> {
        let pattern = Pattern::default();
        let mut reader =
            Reader { source, rest: source, pattern, budget, nesting: 0, brackets: 0, negations: 0 };
        reader.pattern.top = reader.alternatives()?;
        match reader.ahead().chars().next() {
            None => Ok(reader.pattern),
            Some(')' | ']' | '}') => reader.fault("this bracket closes nothing"),
            Some(_) => reader.expected("a relation, such as `<`"),
        }
    }
}

/// One alternative of a description.
enum LabelTest<'s> {
    Literal(&'s str),
    Regex(String),
}

struct Reader<'s> {
    source: &'s str,
    rest: &'s str,
    pattern: Pattern,
    budget: &'s mut RegexBudget,
    nesting: usize,
    /// How many brackets are open.
    brackets: usize,
    /// How many `!` the current term lies under.
    negations: usize,
}

impl<'s> Reader<'s> {
    fn ahead(&mut self) -> &'s str {
        self.rest = self.rest.trim_start();
        self.rest
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.ahead().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, passes: impl Fn(char) -> bool) -> &'s str {
        let (taken, rest) =
            self.rest.split_at(self.rest.find(|c| !passes(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn fault_at<T>(&self, rest: &str, cause: impl Into<String>) -> Result<T> {
        let position = self.source[..self.source.len() - rest.len()].chars().count() + 1;
        Err(Error::Pattern { pattern: self.source.to_owned(), position, cause: cause.into() })
    }

    fn fault<T>(&self, cause: impl Into<String>) -> Result<T> {
        self.fault_at(self.rest, cause)
    }

    fn expected<T>(&mut self, what: &str) -> Result<T> {
        match self.ahead().chars().next() {
            Some(found) => self.fault(format!("expected {what}, but found `{found}`")),
            None => self.fault(format!("expected {what}, but the pattern ends")),
        }
    }

    fn require(&mut self, symbol: &str) -> Result<()> {
        if self.take(symbol) { Ok(()) } else { self.expected(&format!("`{symbol}`")) }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            return self.fault(format!("nested deeper than the limit of {MAX_NESTING}"));
        }
        self.nesting += 1;
        let result = read(self);
        self.nesting -= 1;
        result
    }

    /// Reads what stands before the bracket `close`, and that bracket.
    fn bracketed<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T>,
        close: &str,
    ) -> Result<T> {
        self.brackets += 1;
        let inner = self.nested(read)?;
        self.brackets -= 1;
        self.require(close).map(|()| inner)
    }

    fn add_node(&mut self, description: Description, name: Option<NameUse>) -> Result<usize> {
        if self.pattern.nodes.len() == MAX_NODES {
            return self.fault(format!("more than the limit of {MAX_NODES} nodes"));
        }
        self.pattern.nodes.push(NodePattern {
            description,
            name,
            same_label_as: None,
            groups: Vec::new(),
            conditions: Vec::new(),
        });
        Ok(self.pattern.nodes.len() - 1)
    }

    fn alternatives(&mut self) -> Result<usize> {
        let mut tops = vec![self.node()?];
        while self.take("||") || self.take("|") {
            tops.push(self.node()?);
        }
        if let [only] = tops[..] {
            return Ok(only);
        }
        let either = self.add_node(Description::anything(), None)?;
        let options = tops.into_iter().map(|top| Condition::Related(Relation::Same, top));
        self.pattern.nodes[either].conditions.push(Condition::Any(options.collect()));
        Ok(either)
    }

    fn node(&mut self) -> Result<usize> {
        let node = self.target(false)?;
        if self.take("&") || starts_condition(self.rest) {
            let conditions = self.conditions()?;
            self.pattern.nodes[node].conditions.push(conditions);
        }
        Ok(node)
    }

    fn target(&mut self, follows_relation: bool) -> Result<usize> {
        if self.take("(") {
            return self.bracketed(Self::alternatives, ")");
        }
        if self.take_name_sign() {
            let name = NameUse::SameNode(self.known_name()?);
            return self.add_node(Description::anything(), Some(name));
        }
        let is_basic =
            self.ahead().strip_prefix('@').is_some_and(|it| it.trim_start().starts_with('~'));
        let (mut same_label_as, mut groups) = (None, Vec::new());
        let description = if is_basic && self.take("@") && self.take("~") || self.take("~") {
            same_label_as = Some(self.known_name()?);
            let mut description = Description::anything();
            description.basic = is_basic;
            description
        } else {
            self.description(follows_relation)?
        };
        while same_label_as.is_none() && self.take("#") {
            groups.push(self.variable_group(&description)?);
        }
        let name = self.take_name_sign().then(|| self.given_name()).transpose()?;
        let node = self.add_node(description, name)?;
        let added = &mut self.pattern.nodes[node];
        (added.same_label_as, added.groups) = (same_label_as, groups);
        Ok(node)
    }

    fn take_name_sign(&mut self) -> bool {
        !self.ahead().starts_with("==") && self.take("=")
    }

    fn known_name(&mut self) -> Result<usize> {
        let (place, name) = (self.ahead(), self.name()?);
        self.pattern.has_backref = true;
        match self.pattern.names.iter().position(|known| known == name) {
            Some(known) => Ok(known),
            None => self.fault_at(place, format!("no node before this is named `{name}`")),
        }
    }

    /// `1%index`, after its `#`.
    fn variable_group(&mut self, description: &Description) -> Result<(usize, usize)> {
        let place = self.ahead();
        let Ok(number) = self.take_while(|c| c.is_ascii_digit()).parse() else {
            return self.fault_at(place, "expected the number of a group, as in `#1%name`");
        };
        if description.regexes.iter().any(|regex| regex.captures_len() <= number) {
            return self.fault_at(place, format!("the regular expression has no group {number}"));
        }
        self.require("%")?;
        let name = self.name()?;
        let Pattern { variables, has_backref, .. } = &mut self.pattern;
        let variable = variables.iter().position(|known| known == name).unwrap_or(variables.len());
        variables.extend((variable == variables.len()).then(|| name.to_owned()));
        *has_backref = true;
        Ok((number, variable))
    }

    fn name(&mut self) -> Result<&'s str> {
        self.ahead();
        match self.take_while(is_in_literal) {
            "" => self.expected("a name"),
            name => Ok(name),
        }
    }

    fn given_name(&mut self) -> Result<NameUse> {
        let (place, name) = (self.ahead(), self.name()?);
        if let Some(known) = self.pattern.names.iter().position(|known| known == name) {
            self.pattern.has_backref = true;
            return Ok(NameUse::Give(known));
        }
        if self.negations > 0 {
            return self.fault_at(place, "a node under `!` cannot be named, since it is not there");
        }
        self.pattern.names.push(name.to_owned());
        Ok(NameUse::Give(self.pattern.names.len() - 1))
    }

    fn description(&mut self, follows_relation: bool) -> Result<Description> {
        let (negated, basic, place) = (self.take("!"), self.take("@"), self.ahead());
        let mut alternatives = vec![self.label_test()?];
        let starts_label =
            |text: &str| text.trim_start().starts_with(|c| c == '/' || is_in_literal(c));
        if self.rest.starts_with("|@") {
            return self.fault("one `@` in front covers all the alternatives: write `@NP|VP`");
        }
        while self.rest.trim_start().strip_prefix('|').is_some_and(starts_label) {
            let before_bar = self.rest;
            self.take("|");
            let label = self.label_test()?;
            // As in Tregex, a space before the bar makes it a choice between whole patterns. Tregex
            // has no such choice in brackets, where `(NP | VP)` is two labels.
            let starts_pattern =
                self.brackets == 0 || follows_relation && starts_condition(self.rest);
            if starts_pattern && !before_bar.starts_with('|') {
                self.rest = before_bar;
                break;
            }
            alternatives.push(label);
        }
        self.describe(alternatives, negated, basic, place)
    }

    fn describe(
        &mut self,
        alternatives: Vec<LabelTest>,
        negated: bool,
        basic: bool,
        place: &str,
    ) -> Result<Description> {
        let (mut description, mut regexes) = (Description::default(), Vec::new());
        (description.negated, description.basic) = (negated, basic);
        for test in alternatives {
            match test {
                LabelTest::Literal("__") => description.anything = true,
                LabelTest::Literal("_ROOT_") => description.topmost = true,
                LabelTest::Literal(literal) => description.add_literal(literal),
                LabelTest::Regex(regex) => regexes.push(regex),
            }
        }
        let keeps_groups = self.rest.trim_start().starts_with('#');
        let regexes = self.budget.compile(regexes, keeps_groups);
        description.regexes = regexes.or_else(|cause| self.fault_at(place, cause))?;
        Ok(description)
    }

    fn label_test(&mut self) -> Result<LabelTest<'s>> {
        if self.ahead().starts_with('/') {
            return self.regex().map(LabelTest::Regex);
        }
        match self.take_while(is_in_literal) {
            "" => self.expected(r"a label (one with symbols in it goes in slashes: /^PRP\$$/)"),
            literal => Ok(LabelTest::Literal(literal)),
        }
    }

    fn regex(&mut self) -> Result<String> {
        let place = self.rest;
        let mut is_escaped = false;
        let closes = |&(_, character): &(usize, char)| {
            let closes = character == '/' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            closes
        };
        let Some((end, _)) = place.char_indices().skip(1).find(closes) else {
            return self.fault("this regular expression has no closing `/`");
        };
        self.rest = &place[end + 1..];
        let expression = match self.take_while(|c| matches!(c, 'i' | 'x')) {
            "" => translate(&place[1..end]),
            flags => format!("(?{flags}){}", translate(&place[1..end])),
        };
        match fancy_regex::Expr::parse_tree(&expression) {
            Ok(_) => Ok(expression),
            Err(error) => self.fault_at(place, format!("faulty regular expression: {error}")),
        }
    }

    fn conditions(&mut self) -> Result<Condition> {
        let mut options = Vec::new();
        loop {
            let mut terms = vec![self.term()?];
            while self.take("&") || starts_condition(self.rest) {
                terms.push(self.term()?);
            }
            options.push(if terms.len() == 1 { terms.remove(0) } else { Condition::All(terms) });
            let after_bar = self.ahead().strip_prefix("||").or(self.rest.strip_prefix('|'));
            match after_bar.filter(|rest| starts_condition(rest)) {
                Some(rest) => self.rest = rest,
                None if options.len() == 1 => return Ok(options.remove(0)),
                None => return Ok(Condition::Any(options)),
            }
        }
    }

    fn term(&mut self) -> Result<Condition> {
        if self.take("!") {
            self.negations += 1;
            let inner = self.nested(Self::term)?;
            self.negations -= 1;
            return Ok(Condition::Not(Box::new(inner)));
        }
        if self.take("?") {
            return Ok(Condition::Optional(Box::new(self.nested(Self::term)?)));
        }
        for (open, close) in [("[", "]"), ("(", ")")] {
            if self.take(open) {
                return self.bracketed(Self::conditions, close);
            }
        }
        if self.take("<...") {
            self.require("{")?;
            return self.bracketed(Self::all_children, "}");
        }
        if self.take(":") {
            return Ok(Condition::Related(Relation::Anywhere, self.nested(Self::node)?));
        }
        Ok(Condition::Related(self.relation()?, self.target(true)?))
    }

    /// `{ A ; B }`, as: the first child is A, the second is B, and there is no third.
    fn all_children(&mut self) -> Result<Condition> {
        let child = |index, node| {
            Condition::Related(Relation::ChildBy(Step::At(Place::FromLeft(index))), node)
        };
        let mut terms = Vec::new();
        while if terms.is_empty() { !self.ahead().starts_with('}') } else { self.take(";") } {
            terms.push(child(terms.len(), self.node()?));
        }
        let surplus = child(terms.len(), self.add_node(Description::anything(), None)?);
        terms.push(Condition::Not(Box::new(surplus)));
        Ok(Condition::All(terms))
    }

    /// What the nodes on the way must be, after `<+` and its kin: `(VP)`, `[VP]` or `/^VP/`.
    fn chain_link(&mut self) -> Result<Description> {
        for (open, close) in [("(", ")"), ("[", "]")] {
            if self.take(open) {
                return self.bracketed(|reader| reader.description(false), close);
            }
        }
        let negated = self.take("!");
        if !self.ahead().starts_with('/') {
            return self.expected("`(`, `[` or a regular expression");
        }
        let (place, regex) = (self.rest, self.label_test()?);
        self.describe(vec![regex], negated, false, place)
    }

    fn relation(&mut self) -> Result<Relation> {
        for (symbol, make) in CHAIN_RELATIONS {
            if self.take(symbol) {
                return self.chain_link().map(make);
            }
        }
        for (symbol, make) in NUMBERED_RELATIONS {
            let Some(signed) = self.rest.strip_prefix(symbol) else { continue };
            let digits = signed.strip_prefix('-').unwrap_or(signed);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.rest = digits;
                let place =
                    if signed.starts_with('-') { Place::FromRight } else { Place::FromLeft };
                return match self.take_while(|c| c.is_ascii_digit()).parse::<u32>() {
                    Ok(number @ 1..) => Ok(make(place(number as usize - 1))),
                    _ => self.fault_at(digits, "children and leaves are counted from 1"),
                };
            }
        }
        match RELATIONS.into_iter().find(|(symbol, _)| self.take(symbol)) {
            Some((_, relation)) => Ok(relation),
            None => self.expected("a relation, such as `<`"),
        }
    }
}
