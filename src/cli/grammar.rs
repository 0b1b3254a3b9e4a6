//! `treemill grammar`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use super::flags::{Flags, GrammarOptions, Threads};
use super::overwrite::{Kind, Overwrite};
use crate::corpus::{InputFormat, InputOptions, read_sentences};
use crate::error::{Error, Result};
use crate::explain::Printable;
use crate::grammar::{Findings, Format, Grammar, Lexicon, write_text_grammar};
use crate::input::list_files;
use crate::model::{MarkovModel, Model};
use crate::options::warn_if_unused;
use crate::parser::{Contents, Terminals, read_grammar_file};
use crate::persist::replace;
use crate::train::reestimate::{Round, Schedule, reestimate};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    tool: Tool,
}

#[derive(Debug, clap::Subcommand)]
enum Tool {
    /// Give a grammar's sizes, faults, cycles, empty rules and left recursion
    Check {
        #[command(flatten)]
        source: Source,
        /// Fail if a symbol is undefined, unreachable or unproductive, or weights do not sum to one
        #[arg(long)]
        strict: bool,
    },
    /// Convert to strict Chomsky normal form, keeping each sentence's probability
    Cnf(Rewrite),
    /// List the symbols that can begin each nonterminal
    LeftCorners {
        #[command(flatten)]
        source: Source,
        /// List only these nonterminals
        #[arg(long, value_name = "SYMBOL")]
        symbol: Vec<String>,
    },
    /// Remove direct and indirect left recursion, keeping each sentence's probability
    RemoveLeftRecursion(Rewrite),
    /// Write a text grammar or Markov model in another text format
    Export(Rewrite),
    /// Fit a grammar's weights to sentences that have no trees, by inside-outside
    Reestimate(Reestimate),
}

#[derive(Debug, clap::Args)]
struct Source {
    /// A text grammar, or a Markov model
    #[arg(value_name = "GRAMMAR")]
    path: PathBuf,
    #[command(flatten)]
    flags: Flags<GrammarOptions>,
    /// The files' encoding, where it cannot be told from them
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

#[derive(Debug, clap::Args)]
struct Destination {
    /// Write the result here, not to standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The format to write
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
    to: Format,
    /// Where the words go, in a format of two files [default: the output's path, plus .lex]
    #[arg(long, value_name = "PATH")]
    lexicon_output: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
}

#[derive(Debug, clap::Args)]
struct Rewrite {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Debug, clap::Args)]
struct Reestimate {
    #[command(flatten)]
    source: Source,
    /// Files, folders or `-`; none means standard input
    corpus: Vec<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    /// How the corpus is laid out
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    input_format: InputFormat,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    schedule: Flags<Schedule>,
}

impl Source {
    fn by_tags(&self) -> bool {
        self.flags.options(None).terminals == Terminals::Tags
    }

    fn files(&self) -> Vec<PathBuf> {
        [self.path.clone()].into_iter().chain(self.flags.options(None).lexicon).collect()
    }

    /// The grammar as its file has it, with a model's lexicon.
    fn read(&self) -> Result<(Grammar, Option<Lexicon>)> {
        let options = self.flags.options(Some(self.path.clone()));
        let bytes = read_grammar_file(&self.path)?;
        let words = options.lexicon.as_deref().map(read_grammar_file).transpose()?;
        let Contents::Exact { grammar, lexicon, warnings } =
            Contents::read(&options, &bytes, words.as_deref(), self.encoding.as_deref())?
        else {
            return Err(Error::Usage(format!(
                "{} is a guided model; `grammar` takes a text grammar, or a model from `train --kind markov`",
                self.path.display()
            )));
        };
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok((grammar, lexicon))
    }

    /// The grammar over the terminals that were asked for.
    fn text_grammar(&self) -> Result<Grammar> {
        let (grammar, lexicon) = self.read()?;
        warn_if_unused(
            self.by_tags() && lexicon.is_none(),
            "--terminals",
            "on a text grammar here",
        );
        Ok(match lexicon {
            Some(lexicon) if !self.by_tags() => grammar.with_words(&lexicon),
            _ => grammar,
        })
    }
}

impl Destination {
    /// Where the lexicon goes, if the format has one.
    fn lexicon_path(&self) -> Result<Option<PathBuf>> {
        match (self.to.has_lexicon(), &self.lexicon_output, &self.output) {
            (false, None, _) => Ok(None),
            (false, Some(_), _) => {
                Err(Error::Usage("--lexicon-output is for --to bitpar or discodop".into()))
            }
            (true, Some(path), _) => Ok(Some(path.clone())),
            (true, None, Some(rules)) => {
                let mut path = rules.clone();
                path.as_mut_os_string().push(".lex");
                Ok(Some(path))
            }
            (true, None, None) => {
                Err(Error::Usage("this format has two files; give -o, or --lexicon-output".into()))
            }
        }
    }

    /// A long job should not learn only at its end that its result cannot be written.
    fn check(&self, mut inputs: Vec<PathBuf>, is_model: bool) -> Result<()> {
        let lexicon = self.lexicon_path()?;
        let kind =
            if is_model { Kind::Model } else { Kind::Grammar { lexicon: lexicon.as_deref() } };
        self.output.iter().try_for_each(|path| self.overwrite.check(path, kind, &inputs))?;
        inputs.extend(self.output.clone());
        lexicon.iter().try_for_each(|path| self.overwrite.check(path, Kind::Lexicon, &inputs))
    }

    fn write_rules(&self, bytes: &[u8]) -> Result<()> {
        match &self.output {
            Some(path) => replace(path, bytes).map_err(Error::io(path)),
            None => std::io::stdout().write_all(bytes).map_err(Error::stdout),
        }
    }

    fn write(&self, grammar: &Grammar) -> Result<()> {
        let written = write_text_grammar(grammar, self.to)?;
        written.notes.iter().for_each(|note| log::warn!("{note}"));
        self.write_rules(written.rules.as_bytes())?;
        let Some(path) = self.lexicon_path()? else { return Ok(()) };
        // Two new names for one file show themselves only once it exists.
        self.overwrite.check(&path, Kind::Lexicon, self.output.as_slice())?;
        replace(&path, written.lexicon.as_bytes()).map_err(Error::io(&path))
    }
}

impl Rewrite {
    fn run(&self, transform: Option<fn(Grammar) -> Result<Grammar>>) -> Result<()> {
        self.destination.check(self.source.files(), false)?;
        let grammar = self.source.text_grammar()?;
        if transform.is_some() || self.destination.to != Format::Nltk {
            grammar.unreachable_warning().inspect(|warning| log::warn!("{warning}"));
        }
        self.destination.write(&transform.unwrap_or(Ok)(grammar)?)
    }
}

impl Reestimate {
    fn run(self) -> Result<()> {
        let (grammar, lexicon) = self.source.read()?;
        let inputs = [self.source.files(), list_files(&self.corpus)?].concat();
        self.destination.check(inputs, lexicon.is_some())?;
        if lexicon.is_some()
            && (self.destination.output.is_none() || self.destination.to != Format::Nltk)
        {
            return Err(Error::Usage(
                "a model is re-estimated into a model: give -o, and no --to".into(),
            ));
        }
        warn_if_unused(self.source.by_tags() && lexicon.is_some(), "--terminals", "with a model");
        let (input_format, encoding) = (self.input_format, self.source.encoding.clone());
        let options = InputOptions { input_format, encoding, ..InputOptions::default() };
        let sentences = read_sentences(&self.corpus, &options)?;
        // The work goes on even if nobody reads its log.
        let report = |round: Round| _ = writeln!(std::io::stderr(), "{round}");
        let grammar = self.threads.pool()?.install(|| {
            reestimate(
                grammar,
                lexicon.as_ref(),
                self.source.flags.options(None).terminals,
                sentences,
                &self.schedule.0,
                report,
            )
        })?;
        match lexicon {
            Some(lexicon) => self
                .destination
                .write_rules(&Model::Markov(MarkovModel { grammar, lexicon }).to_bytes()?),
            None => self.destination.write(&grammar),
        }
    }
}

fn check(source: &Source, strict: bool) -> Result<()> {
    let findings = Findings::of(&source.text_grammar()?);
    write!(Printable(std::io::stdout()), "{findings}").map_err(Error::stdout)?;
    match findings.faults() {
        faults if strict && !faults.is_empty() => {
            Err(Error::Failed(format!("{} has {}", source.path.display(), faults.join(", "))))
        }
        _ => Ok(()),
    }
}

fn left_corners(source: &Source, chosen: &[String]) -> Result<()> {
    let grammar = source.text_grammar()?;
    let all = || grammar.nonterminals.names().collect();
    let names: Vec<&str> =
        if chosen.is_empty() { all() } else { chosen.iter().map(String::as_str).collect() };
    let corners_of = grammar.left_corner_table();
    let mut out = Printable(BufWriter::new(std::io::stdout().lock()));
    for name in names {
        let corners = corners_of(grammar.named("--symbol", name)?).into_iter();
        let corners: String =
            corners.map(|corner| format!(" {}", grammar.symbol_text(corner))).collect();
        writeln!(out, "{name}:{corners}").map_err(Error::stdout)?;
    }
    out.flush().map_err(Error::stdout)
}

pub(super) fn run(args: Args) -> Result<()> {
    match args.tool {
        Tool::Check { source, strict } => check(&source, strict),
        Tool::Cnf(rewrite) => rewrite.run(Some(Grammar::into_chomsky_normal_form)),
        Tool::LeftCorners { source, symbol } => left_corners(&source, &symbol),
        Tool::RemoveLeftRecursion(rewrite) => rewrite.run(Some(Grammar::without_left_recursion)),
        Tool::Export(rewrite) => rewrite.run(None),
        Tool::Reestimate(job) => job.run(),
    }
}
