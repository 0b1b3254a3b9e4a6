//! `treemill explain`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use super::flags::{Flags, GrammarOptions};
use super::overwrite::{Kind, Overwrite};
use crate::corpus::read_line;
use crate::error::{Error, Result};
use crate::explain::{ExplainOptions, Explanation};
use crate::parser::{Parser, ParserOptions};
use crate::persist::replace;
use crate::sentence::Sentence;

#[derive(Debug, clap::Args)]
#[command(mut_arg("all-trees", |arg| arg.conflicts_with("k-best")))]
pub(super) struct Args {
    /// The words, or word/TAG pairs, with spaces between
    #[arg(required = true)]
    sentence: Vec<String>,
    /// A text grammar or a model; a guided model shows only its trees [default: the English model]
    #[arg(short, long, value_name = "PATH")]
    grammar: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<GrammarOptions>,
    /// The grammar's encoding, where it cannot be told from the file
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    shown: Flags<ExplainOptions>,
    /// Also draw the trees in this SVG file
    #[arg(long, value_name = "PATH")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
}

/// A line with few tags is read as bare words. One sentence is too little to judge by, so a word
/// that ends in one of the grammar's tags gets it all the same.
fn with_known_tags(sentence: &Sentence, parser: &Parser) -> Sentence {
    let mut tagged = Sentence::default();
    for (word, tag) in sentence.tokens() {
        match word.rsplit_once('/') {
            Some((word, own)) if tag.is_none() && !word.is_empty() && parser.knows_tag(own) => {
                tagged.push(word, Some(own));
            }
            _ => tagged.push(word, tag),
        }
    }
    tagged
}

pub(super) fn run(args: Args) -> Result<()> {
    let Args { sentence, grammar, flags, encoding, shown: Flags(shown), svg, overwrite } = args;
    let options = ParserOptions { count_parses: true, inside: true, ..flags.options(grammar) };
    let inputs: Vec<PathBuf> = options.lexicon.iter().chain(&options.grammar).cloned().collect();
    svg.iter().try_for_each(|path| overwrite.check(path, Kind::Svg, &inputs))?;
    let sentence = read_line(&sentence.join(" ")).map_err(Error::Usage)?;
    if !(1..=options.max_length).contains(&sentence.len()) {
        return Err(Error::Usage(format!(
            "the sentence must have from 1 to {} words",
            options.max_length
        )));
    }
    let parser = Parser::with_encoding(&options, encoding.as_deref())?;
    parser.warnings().iter().for_each(|warning| log::warn!("{warning}"));
    let mut sentence = with_known_tags(&sentence, &parser);
    parser.read_tags(&mut sentence);
    if parser.exact().is_some_and(|exact| exact.uses_penn_tags()) {
        sentence = parser.prepare_one(sentence);
    }

    let explanation = Explanation::new(&parser, &sentence, &shown)?;
    if let Some(path) = &svg {
        replace(path, explanation.to_svg().as_bytes()).map_err(Error::io(path))?;
    }
    let mut out = BufWriter::new(std::io::stdout().lock());
    explanation.write(&mut out).and_then(|()| out.flush()).map_err(Error::stdout)
}
