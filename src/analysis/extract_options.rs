//! The options that say which constituents to extract.

use std::ffi::OsStr;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::error::{Error, Result};
use crate::options::{Choice, Scalar, options};
use crate::tree::{Node, ten_thousandths};

/// Which to keep of matches that lie inside one another. Each label or pattern is taken alone.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Select {
    /// Every match.
    #[default]
    All,
    /// Those inside no other.
    Outermost,
    /// Those with no other inside.
    Innermost,
}

impl Choice for Select {}

options! {
    /// How to build an [`Extractor`](crate::Extractor). Start from the default and set what differs.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    #[non_exhaustive]
    pub struct ExtractOptions {
        /// Write the constituents with these labels, as in NP,VP, to constituents.csv.
        ///
        /// Tags count too. `NP` also finds `NP-SBJ`, `NP-SBJ` finds each NP with that function tag,
        /// and `*` finds every phrase.
        #[serde(rename = "extract")]
        #[flag(long = "extract", value = "LABELS", commas = true)]
        pub labels: Vec<String>,
        /// List the nodes that this Tregex pattern matches; its named nodes become columns.
        #[serde(rename = "pattern")]
        #[flag(long = "pattern", value = "PATTERN", hyphens = true)]
        pub patterns: Vec<String>,
        /// A pattern with a name, which its matches carry in the `pattern` column.
        #[serde(rename = "named_pattern")]
        #[flag(long = "named-pattern", value = "NAME=PATTERN")]
        pub named_patterns: Vec<(String, String)>,
        /// Which to keep of matches that lie inside one another.
        ///
        /// It acts before the limits below.
        #[flag(value = "WHICH")]
        pub select: Select,
        /// The same for one named pattern, in place of --select.
        #[flag(value = "NAME=WHICH")]
        pub pattern_select: Vec<(String, Select)>,
        /// Keep only the matches of at least this many tokens.
        #[flag(value = "N")]
        pub min_words: Option<usize>,
        /// Keep only the matches of at most this many tokens.
        #[flag(value = "N")]
        pub max_words: Option<usize>,
        /// Keep only the matches that a guided model gives this probability, from 0 to 1, or more.
        ///
        /// A match that has no confidence is kept.
        #[flag(value = "P")]
        pub min_confidence: Option<f32>,
        /// Head rules to use in place of the English ones.
        #[flag(value = "PATH")]
        pub head_rules: Option<PathBuf>,
    }
}

/// `NAME=VALUE`.
impl<T: Scalar> Scalar for (String, T) {
    fn parse(text: &OsStr) -> Result<Self, String> {
        let fits = |c: char| c.is_alphanumeric() || "_- .".contains(c);
        match text.to_string_lossy().split_once('=').map(|(name, rest)| (name.trim(), rest)) {
            Some((name, value)) if !name.is_empty() && name.chars().all(fits) => {
                Ok((name.into(), T::parse(value.as_ref())?))
            }
            _ => Err("it does not start with NAME=".into()),
        }
    }
}

impl ExtractOptions {
    /// Each label and pattern, as it was given.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        let named = self.named_patterns.iter().map(|(_, pattern)| pattern);
        self.labels.iter().chain(&self.patterns).chain(named).map(String::as_str)
    }

    /// Whether anything is to be found.
    pub(crate) fn is_active(&self) -> bool {
        !(self.labels.is_empty() && self.patterns.is_empty() && self.named_patterns.is_empty())
    }

    /// Whether any option narrows down the matches.
    pub(crate) fn narrows(&self) -> bool {
        self.select != Select::All
            || self.min_words.or(self.max_words).is_some()
            || self.min_confidence.is_some()
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_odd = |label: &&String| label.is_empty() || label.contains(char::is_whitespace);
        let is_unknown =
            |(name, _): &&(String, Select)| self.named_patterns.iter().all(|it| it.0 != *name);
        let fault = if let Some(label) = self.labels.iter().find(is_odd) {
            format!(
                "`{label}` is not a label: list labels as NP,VP, and give patterns to --pattern"
            )
        } else if let Some((name, _)) = self.pattern_select.iter().find(is_unknown) {
            format!("--pattern-select: no pattern is named `{name}`")
        } else if self.min_confidence.is_some_and(|min| !(0.0..=1.0).contains(&min)) {
            "--min-confidence must be from 0 to 1".into()
        } else if self.min_words.unwrap_or(0) > self.max_words.unwrap_or(usize::MAX) {
            "--min-words is greater than --max-words".into()
        } else {
            return Ok(());
        };
        Err(Error::Usage(fault))
    }

    pub(super) fn admits(&self, node: Node) -> bool {
        // Both are rounded as a run keeps them, so that a run answers as the parse would have.
        let [least, own] =
            [self.min_confidence, node.confidence()].map(|it| it.map(ten_thousandths));
        (self.min_words.unwrap_or(0)..=self.max_words.unwrap_or(usize::MAX))
            .contains(&node.span().len())
            && least.zip(own).is_none_or(|(least, own)| own >= least)
    }
}
