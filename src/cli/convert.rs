//! `treemill convert`, and the flags that name existing trees, which `extract` and `stats` share.

use std::io::{self, BufRead, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::analysis::{ExtractOptions, Extractor, write_conllu};
use crate::corpus::{input_name, list_files, open_text, warn};
use crate::error::{Error, Result};
use crate::tree::{
    PARTIAL, ROOT, Relabeling, Tree, TreeReader, without_annotation, without_repeats,
};

#[derive(Debug, clap::Args)]
pub(super) struct TreeFiles {
    /// Files of bracketed trees, folders of them, or runs' folders [default: standard input]
    #[arg(value_name = "TREES")]
    paths: Vec<PathBuf>,
    /// The files' encoding, where it cannot be told from them
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count each blank line as an empty sentence, as `parse --keep-empty` writes them
    #[arg(long)]
    keep_empty: bool,
}

type Trees = TreeReader<Box<dyn BufRead + Send>>;

/// A finished run's folder stands for its trees.
pub(super) fn trees_at(path: &Path) -> PathBuf {
    if path.join("summary.json").is_file() { path.join("trees.mrg") } else { path.to_owned() }
}

impl TreeFiles {
    /// Each file's name and trees. A file is opened only when its turn comes.
    pub(super) fn open(&self) -> Result<impl Iterator<Item = Result<(String, Trees)>>> {
        let paths: Vec<_> = self.paths.iter().map(|path| trees_at(path)).collect();
        Ok(list_files(&paths)?.into_iter().map(|path| {
            let reader =
                TreeReader::new(open_text(&path, self.encoding.as_deref())?, input_name(&path));
            Ok((input_name(&path), reader.keep_blank_lines(self.keep_empty)))
        }))
    }

    /// Calls `visit(sentence, file, line, tree)` for each tree, with sentences counted from 1.
    pub(super) fn for_each(
        &self,
        mut visit: impl FnMut(u64, &str, u64, Tree) -> io::Result<()>,
    ) -> Result<()> {
        let mut sentence = 0;
        for file in self.open()? {
            let (name, trees) = file?;
            for item in trees {
                let (line, tree) = item?;
                sentence += 1;
                visit(sentence, &name, line, tree).map_err(Error::stdout)?;
            }
        }
        Ok(())
    }
}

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
    /// What to write on standard output
    #[arg(long, value_name = "FORMAT")]
    to: Target,
    /// Rename a label, as in NX=NML; with no new name, a phrase gives way to its children
    #[arg(long, value_name = "OLD=NEW", allow_hyphen_values = true)]
    relabel: Vec<String>,
    /// Remove the nodes with these labels and their words, such as the markup under CODE
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    drop: Vec<String>,
    /// Head rules to use in place of the English ones
    #[arg(long, value_name = "PATH")]
    head_rules: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<()> {
    let relabeling = Relabeling::new(&args.relabel)?;
    let extractor =
        Extractor::new(&ExtractOptions { head_rules: args.head_rules, ..Default::default() })?;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut text = String::new();
    let (mut wordless, mut first_wordless) = (0, None);
    args.files.for_each(|sentence, file, line, tree| {
        let is_partial = tree.root().is_some_and(|root| root.label() == PARTIAL);
        let tree = without_annotation(&tree, if is_partial { PARTIAL } else { ROOT }, &args.drop);
        let tree = without_repeats(&relabeling.apply(&tree));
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
            Target::Dependencies => write_conllu(&tree, sentence, extractor.heads(), &mut text),
        }
        out.write_all(text.as_bytes())
    })?;
    if let Some(place) = first_wordless {
        warn(&format!(
            "trees with no words were left out: {wordless}, the first at {place}; \
             --keep-empty writes a blank line for each"
        ));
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
