//! treemill parses plain text, or tokenized and tagged sentences, into constituency trees.
//!
//! A [`Parser`] holds a model or a text grammar and turns a [`Sentence`] into a [`Parse`], whose
//! [`Tree`] keeps every word. The `treemill` program runs the same parser over whole corpora.
//!
//! ```
//! use treemill::{Parser, ParserOptions, Sentence, Status};
//!
//! let parser = Parser::new(&ParserOptions::default())?;
//! let parse = parser.parse(&Sentence::tagged([("Dogs", "NNS"), ("bark", "VBP"), (".", ".")]));
//! assert_eq!(parse.status, Status::Full);
//! assert_eq!(parse.tree.to_string(), "(ROOT (S (NP (NNS Dogs)) (VP (VBP bark)) (. .)))");
//! # Ok::<(), treemill::Error>(())
//! ```
//!
//! # Plain text
//!
//! [`Parser::parse_text`] splits English text into sentences and tokens with [`segment()`]. Each
//! sentence then knows where its tokens stand in the text.
//!
//! ```
//! use treemill::{Parser, ParserOptions};
//!
//! let parser = Parser::new(&ParserOptions::default())?;
//! let results = parser.parse_text("Dr. Lee didn't come. She stayed home.");
//! let (sentence, parse) = &results[0];
//! let verb_phrase = parse.tree.nodes().find(|node| node.label() == "VP").unwrap();
//! assert_eq!(sentence.source_text(verb_phrase.span()), Some("didn't come"));
//! assert_eq!(sentence.char_span(verb_phrase.span()), Some(8..19));
//! # Ok::<(), treemill::Error>(())
//! ```
//!
//! # Your own grammar
//!
//! [`ParserOptions`] name a grammar's file, and ask for more than the best tree. A sentence that
//! the grammar does not cover is no error: it gets a partial parse, and the reason.
//!
//! ```
//! use treemill::{Parser, ParserOptions, Sentence, Status};
//!
//! let mut options = ParserOptions::default();
//! options.count_parses = true;
//! options.k_best = 3;
//! let parser = Parser::from_bytes(&options, b"S -> S S [0.4] | 'a' [0.6]", None)?;
//!
//! let parse = parser.parse(&Sentence::untagged(["a", "a", "a", "a"]));
//! assert_eq!(parse.parses.unwrap().to_string(), "5");
//! assert_eq!(parse.k_best.len(), 3);
//!
//! let parse = parser.parse(&Sentence::untagged(["a", "b"]));
//! assert_eq!((parse.status, parse.unknown_words), (Status::Partial, vec![1]));
//! # Ok::<(), treemill::Error>(())
//! ```
//!
//! # Constituents, heads and patterns
//!
//! An [`Extractor`] finds each [`Constituent`] with a given label, or that fits a Tregex pattern.
//! [`Shape`] and [`Measures`] describe a whole tree.
//!
//! ```
//! use treemill::{ExtractOptions, Extractor, Tree};
//!
//! let tree: Tree = "(S (NP (DT The) (NN mill)) (VP (VBZ grinds) (NP (NN rye))))".parse()?;
//! let mut options = ExtractOptions::default();
//! options.labels = vec!["NP".into()];
//! let extractor = Extractor::new(&options)?;
//! let phrases = extractor.extract(&tree);
//! let heads: Vec<_> = phrases.iter().filter_map(|np| Some(np.head?.label())).collect();
//! assert_eq!(heads, ["mill", "rye"]);
//! # Ok::<(), treemill::Error>(())
//! ```
//!
//! # Many sentences
//!
//! Only [`Parser::parse_texts`] starts threads. Otherwise, share one between yours, and give each a few hundred sentences at a
//! time. A sentence's result never depends on the others.
//!
//! ```
//! use treemill::{Parser, ParserOptions, Sentence};
//!
//! let parser = Parser::new(&ParserOptions::default())?;
//! let sentences = [["Dogs", "bark"], ["Wheels", "turn"]].map(Sentence::untagged);
//! let (first, second) = sentences.split_at(1);
//! let parses = std::thread::scope(|scope| {
//!     let other = scope.spawn(|| parser.parse_many(second));
//!     [parser.parse_many(first), other.join().unwrap()].concat()
//! });
//! assert_eq!(parses, parser.parse_many(&sentences));
//! # Ok::<(), treemill::Error>(())
//! ```
//!
//! # Warnings
//!
//! The library prints nothing. [`Parser::warnings`] gives those about a grammar, and any others go
//! to the `log` crate.
#![warn(missing_docs)]
// Much of the lower modules serves only the optional ones. What is unused is never compiled to code.
#![cfg_attr(not(all(feature = "documents", feature = "hub", feature = "parquet")), allow(unused))]

// Each module uses only those listed before it.
mod error;

mod persist;

mod options;

mod simd;

mod tree;

mod segment;

mod sentence;

mod input;

mod prose;

mod tagsets;

#[cfg(feature = "cli")]
mod corpus;

mod grammar;

mod guide;

mod pretrained;

mod model;

mod parser;

mod scheduler;

mod texts;

mod analysis;

#[cfg(feature = "cli")]
mod explain;

#[cfg(feature = "cli")]
mod train;

#[cfg(feature = "cli")]
mod output;

#[cfg(feature = "cli")]
mod query;

#[cfg(feature = "cli")]
mod report;

#[cfg(feature = "cli")]
mod pipeline;

#[cfg(feature = "cli")]
mod cli;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod binding;

#[cfg(any(all(test, feature = "cli"), feature = "internals"))]
#[doc(hidden)]
pub mod internals;

pub use analysis::{
    Argument, Chunk, Clause, Constituent, ExtractOptions, Extractor, LuCounts, Measures, Role,
    Select, Shape, lemma,
};
#[cfg(feature = "cli")]
pub use cli::run_command_line;
pub use error::{Error, Result};
pub use parser::{
    Algorithm, Effort, Parse, Parser, ParserOptions, ScoredTree, Status, Terminals, TreeCount,
};
pub use prose::Clean;
pub use segment::LineBreaks;
pub use sentence::{Sentence, segment};
pub use tree::{Node, Tree};
