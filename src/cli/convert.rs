//! `treemill convert`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use super::convert_text::{TextFlags, write_tokens};
use super::run_sentences::RunSentences;
use super::tree_files::TreeFiles;
use crate::analysis::{ConlluWriter, ExtractOptions, Extractor};
use crate::error::{Error, Result};
use crate::options::warn_if_unused;
use crate::tree::{Cleaning, Relabeling, Tree, without_repeats};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Target {
    /// One sentence a line, as word/TAG
    Tagged,
    /// One sentence a line, words only
    Tokens,
    /// One tree a line under ROOT, with no traces, function tags or indices
    Trees,
    /// Head-word dependencies, as CoNLL-U
    Dependencies,
}

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
    #[command(flatten)]
    text: TextFlags,
    /// What to write on standard output
    #[arg(long, value_name = "FORMAT")]
    to: Target,
    /// Rename a label, as in NX=NML; with no new name, a phrase is removed and its children kept
    #[arg(long, value_name = "OLD=NEW", allow_hyphen_values = true)]
    relabel: Vec<String>,
    /// Remove the nodes with these labels and their words, such as the markup under CODE
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    drop: Vec<String>,
    /// Keep function tags, as in NP-SBJ, but not indices
    #[arg(long)]
    function_tags: bool,
    /// Head rules to use in place of the English ones
    #[arg(long, value_name = "PATH")]
    head_rules: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<()> {
    let needs_no_heads = args.head_rules.is_some() && args.to != Target::Dependencies;
    warn_if_unused(needs_no_heads, "--head-rules", "without --to dependencies");
    let has_no_phrases = matches!(args.to, Target::Tagged | Target::Tokens);
    warn_if_unused(
        args.function_tags && has_no_phrases,
        "--function-tags",
        "on words and their tags",
    );
    let relabeling = Relabeling::new(&args.relabel)?;
    if let Some(options) = args.text.options(&args.files.paths(), args.files.input_options())? {
        if args.to != Target::Tokens {
            return Err(Error::Usage(
                "the input is text, not trees: give --to tokens, or parse it first".into(),
            ));
        }
        warn_if_unused(!args.relabel.is_empty(), "--relabel", "on text");
        warn_if_unused(!args.drop.is_empty(), "--drop", "on text");
        warn_if_unused(args.files.cut_lemmas, "--cut-lemmas", "on text");
        return write_tokens(&args.files.paths(), &options);
    }
    let extractor =
        Extractor::new(&ExtractOptions { head_rules: args.head_rules, ..Default::default() })?;
    let mut out = BufWriter::new(io::stdout().lock());
    let cleaning = Cleaning {
        keeps_function_tags: args.function_tags,
        keeps_partial_root: true,
        dropped: &args.drop,
    };
    let (mut conllu, mut run) = (ConlluWriter::new(extractor.heads()), RunSentences::default());
    let mut text = String::new();
    let (mut wordless, mut first_wordless) = (0, None);
    args.files.for_each(|sentence, file, line, tree| {
        let tokens = tree.root().map_or(0, |root| root.span().len());
        let tree = without_repeats(&relabeling.apply(&cleaning.apply(&tree)));
        if tree.root().is_none() && !args.files.keep_empty {
            wordless += 1;
            first_wordless.get_or_insert_with(|| format!("{file}:{line}"));
            return Ok(());
        }
        text.clear();
        match args.to {
            Target::Tagged | Target::Tokens => {
                write_words(&tree, args.to == Target::Tagged, &mut text)
            }
            Target::Trees => text = format!("{tree}\n"),
            Target::Dependencies => {
                conllu.write(&tree, sentence, &run.original(file, line, tokens), &mut text)
            }
        }
        out.write_all(text.as_bytes())
    })?;
    if let Some(place) = first_wordless {
        log::warn!(
            "trees with no words were left out: {wordless}, the first at {place}; \
             --keep-empty writes a blank line for each"
        );
    }
    out.flush().map_err(Error::stdout)
}

fn write_words(tree: &Tree, with_tags: bool, out: &mut String) {
    for (position, (word, tag)) in tree.tagged_words().enumerate() {
        out.extend([if position == 0 { "" } else { " " }, word]);
        if let Some(tag) = tag.filter(|_| with_tags) {
            out.extend(["/", tag]);
        }
    }
    out.push('\n');
}
