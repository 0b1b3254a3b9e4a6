//! `treemill convert`.

use std::path::PathBuf;

use super::convert_corpus::{self, CorpusOptions, corpus_format};
use super::flags::Flags;
use super::tree_files::{TreeFiles, print};
use crate::analysis::{ExtractOptions, Extractor, SentenceIds, write_conllu};
use crate::corpus::{InputFormat, InputOptions};
use crate::error::{Error, Result};
use crate::options::Choice;
use crate::options::warn_if_unused;
use crate::output::{Parsed, Rows};
use crate::parser::NO_TAG;
use crate::query::{Reading, Step};
use crate::sentence::Sentence;
use crate::tree::{Cleaning, Relabeling, Tree, without_repeats, without_traces};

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
    /// One word a line, with its tag and its chunk's BIO tag
    Chunks,
    /// The text of untokenized documents, without their markup
    Text,
}

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    files: TreeFiles,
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
    #[command(flatten)]
    corpus: Flags<CorpusOptions>,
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
    let (paths, options) = (args.files.paths(), args.files.input_options(args.corpus.0.0));
    let is_run = args.files.has_run();
    let needs_trees = !has_no_phrases && args.to != Target::Text;
    // Where trees are needed, their own reader has more to say of what is not plainly a corpus.
    let is_corpus = |&format: &InputFormat| {
        !needs_trees
            || !paths.is_empty() && !matches!(format, InputFormat::Tokens | InputFormat::Trees)
            || options.input_format != InputFormat::Auto
    };
    let format = if is_run { None } else { corpus_format(&paths, &options)?.filter(is_corpus) };
    let is_text = format.is_some_and(|input_format| {
        InputOptions { input_format, ..Default::default() }.names_text()
    });
    if args.to == Target::Text && !is_text {
        return Err(Error::Usage("--to text needs untokenized input; give --to tokens".into()));
    } else if let Some(format) = format {
        if needs_trees || is_text && args.to == Target::Tagged {
            let name = format.name();
            return Err(Error::Usage(format!(
                "the input is {name}, not trees: give --to tokens, or parse it first"
            )));
        }
        warn_if_unused(!args.relabel.is_empty(), "--relabel", "without trees");
        warn_if_unused(!args.drop.is_empty(), "--drop", "without trees");
        warn_if_unused(args.files.cut_lemmas, "--cut-lemmas", "without trees");
        let write = |sentence: &Sentence, out: &mut String| {
            write_words(sentence.tokens(), args.to == Target::Tagged, out)
        };
        return convert_corpus::convert(
            &paths,
            options,
            (args.to != Target::Text).then_some(&write),
        );
    }
    let trees = args.files.open()?;
    let options = ExtractOptions { head_rules: args.head_rules.clone(), ..Default::default() };
    let extractor = trees.renderer(&options)?.extractor;
    let keeps_bracket_names = args.to == Target::Tagged;
    let reading = Reading { keeps_traces: true, keeps_bracket_names, ..Reading::default() };
    let keep_empty =
        args.files.keep_empty || trees.runs().any(|it| it.settings["keep_empty"] == true);
    let (to, function_tags, drop) = (args.to, args.function_tags, args.drop);
    let converter = Converter { to, function_tags, drop, keep_empty, relabeling, extractor };
    let work = move |converted: &mut Converted, step: Step| {
        if let Step::Sentence(item) = step {
            converter.add(item, converted);
        }
        Ok(())
    };
    let (mut all, mut ids, mut out) =
        (Converted::default(), SentenceIds::default(), Rows::default());
    trees.ask(
        reading,
        work,
        |Converted { text, blocks, wordless, first_wordless, with_no_rule }| {
            all.wordless += wordless;
            all.first_wordless = all.first_wordless.take().or(first_wordless);
            all.with_no_rule = all.with_no_rule.take().or(with_no_rule);
            let mut copied = 0;
            for (start, id, number) in blocks {
                out.text += &text[std::mem::replace(&mut copied, start)..start];
                out.text.extend(["# sent_id = ", &ids.next(id.as_deref(), number), "\n"]);
            }
            out.text += &text[copied..];
            print(&mut out)
        },
    )?;
    if let Some(place) = all.first_wordless {
        log::warn!(
            "trees with no words were left out: {}, the first at {place}; \
             --keep-empty writes a blank line for each",
            all.wordless
        );
    }
    if let Some(label) = all.with_no_rule {
        log::warn!(
            "`{label}` has no head rule, so its head is a guess; --head-rules gives your own"
        );
    }
    Ok(())
}

struct Converter {
    to: Target,
    function_tags: bool,
    drop: Vec<String>,
    keep_empty: bool,
    relabeling: Relabeling,
    extractor: Extractor,
}

/// What some trees became.
#[derive(Default)]
struct Converted {
    text: String,
    /// Where each block of CoNLL-U starts, with its sentence's id and number. Ids are made unique
    /// in order, and so not by the workers.
    blocks: Vec<(usize, Option<String>, u64)>,
    wordless: u64,
    first_wordless: Option<String>,
    /// The first label that has no head rule.
    with_no_rule: Option<String>,
}

impl Converter {
    fn add(&self, item: Parsed, out: &mut Converted) {
        let cleaning = Cleaning {
            keeps_function_tags: self.function_tags || self.to == Target::Chunks,
            keeps_partial_root: true,
            dropped: &self.drop,
        };
        let mut tree = item.parse.tree;
        if self.to == Target::Chunks && self.relabeling.is_empty() && self.drop.is_empty() {
            tree = without_traces(tree);
        } else if !(self.relabeling.is_empty() && cleaning.leaves_alone(&tree)) {
            let chunking = tree.chunking();
            tree = without_repeats(&self.relabeling.apply(&cleaning.apply(&tree)));
            tree.set_chunking(chunking);
        }
        match (self.to, tree.root().filter(|root| !root.span().is_empty())) {
            (_, None) if !self.keep_empty => {
                out.wordless += 1;
                out.first_wordless.get_or_insert_with(|| format!("{}:{}", item.file, item.line));
            }
            (Target::Dependencies, None) => {}
            (Target::Dependencies, Some(_)) => {
                let heads = self.extractor.heads();
                if out.with_no_rule.is_none() && self.extractor.head_rules_text().is_none() {
                    out.with_no_rule =
                        heads.phrase_with_no_rule(&tree).map(|it| it.category().into());
                }
                out.blocks.push((out.text.len(), item.id.map(String::from), item.number));
                write_conllu(&tree, heads, &mut out.text);
            }
            (Target::Tagged | Target::Tokens | Target::Text, _) => {
                write_words(tree.tagged_words(), self.to == Target::Tagged, &mut out.text)
            }
            (Target::Chunks, _) => write_chunks(&tree, &mut out.text),
            (Target::Trees, root) => {
                root.inspect(|root| root.write_brackets(&mut out.text));
                out.text.push('\n');
            }
        }
    }
}

/// A space would split the token. Brackets do no harm here.
fn push(text: &str, out: &mut String) {
    out.extend(text.chars().map(|it| if it.is_ascii_whitespace() { '_' } else { it }));
}

fn write_chunks(tree: &Tree, out: &mut String) {
    let mut chunks = tree.chunks().into_iter().peekable();
    for (position, (word, tag)) in tree.tagged_words().enumerate() {
        for column in [word, tag.unwrap_or(NO_TAG)] {
            push(column, out);
            out.push(' ');
        }
        chunks.next_if(|chunk| chunk.span.end == position);
        match chunks.peek().filter(|chunk| chunk.span.contains(&position)) {
            Some(chunk) => {
                out.push_str(if chunk.span.start == position { "B-" } else { "I-" });
                push(chunk.label, out);
            }
            None => out.push('O'),
        }
        out.push('\n');
    }
    out.push('\n');
}

fn write_words<'a>(
    tokens: impl Iterator<Item = (&'a str, Option<&'a str>)>,
    with_tags: bool,
    out: &mut String,
) {
    for (position, (word, tag)) in tokens.enumerate() {
        out.extend((position > 0).then_some(' '));
        push(word, out);
        if let Some(tag) = tag.filter(|_| with_tags) {
            out.push('/');
            push(tag, out);
        }
    }
    out.push('\n');
}
