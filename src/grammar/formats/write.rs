//! Grammars as text, reshaped where a format cannot hold their rules as they are.

use std::fmt::Write;

use super::Format;
use super::fields::{JOHNSON_ARROW, ROOT};
use super::names::{ARROWS, quoted};
use super::nltk::HELPERS;
use crate::error::{Error, Result};
use crate::grammar::{Grammar, Rule, Symbol, SymbolTable};

/// A grammar's files, and what had to change to fit their format.
#[derive(Debug, Default)]
pub(crate) struct Written {
    pub(crate) rules: String,
    /// Empty, unless the format has a lexicon file.
    pub(crate) lexicon: String,
    pub(crate) notes: Vec<String>,
}

/// `name`, with each character that NLTK allows in no nonterminal spelled out.
pub(crate) fn portable_name(name: &str) -> String {
    let mut portable = String::new();
    for character in name.chars() {
        match character {
            '_' | '/' => portable.push(character),
            _ if character.is_alphanumeric() => portable.push(character),
            '^' | '<' | '>' | '-' if !portable.is_empty() => portable.push(character),
            '-' => portable.push_str("_-"),
            _ => {
                let spelled = match character {
                    '.' => "PERIOD".into(),
                    ',' => "COMMA".into(),
                    ':' => "COLON".into(),
                    '$' => "DOLLAR".into(),
                    '#' => "HASH".into(),
                    '\'' => "PRIME".into(),
                    '`' => "GRAVE".into(),
                    _ => format!("U{:04X}", u32::from(character)),
                };
                portable.extend(portable.ends_with(char::is_alphanumeric).then_some('_'));
                portable.push_str(&spelled);
            }
        }
    }
    portable
}

/// Writes `grammar` so that both we and the format's own tool read it.
pub(crate) fn write_text_grammar(grammar: &Grammar, format: Format) -> Result<Written> {
    let mut written = Written::default();
    let mut grammar = reshaped(grammar.clone(), format, &mut written.notes)?;
    // The start symbol's rules come first, which is how most formats name it.
    grammar.rules.sort_by_key(|rule| (rule.parent != grammar.start, rule.parent));
    let words = grammar.terminals.names().map(|word| spelled(&grammar, word, format));
    let words: Vec<String> = words.collect::<Result<_>>()?;
    let names = renamed(&grammar, &words, format, &mut written.notes);
    if format == Format::Nltk
        && words.iter().any(|word| word.contains('"') && word.matches('\'').count() > 2)
    {
        written.notes.push("a word holds both kinds of quote, which NLTK cannot read".into());
    }

    let mut entries = vec![String::new(); words.len()];
    let out = &mut written.rules;
    for &Rule { parent, ref children, weight } in &grammar.rules {
        let parent = &names[parent as usize];
        let right = |gap: &str| -> String {
            let spelling = |child: &Symbol| match *child {
                Symbol::Nonterminal(id) => [gap, &names[id as usize]],
                Symbol::Terminal(id) => [gap, &words[id as usize]],
            };
            children.iter().flat_map(spelling).collect()
        };
        // Writing to a string cannot fail.
        let _ = match (format, &children[..]) {
            (Format::Nltk, _) if !grammar.weighted => writeln!(out, "{parent} ->{}", right(" ")),
            (Format::Nltk, _) => writeln!(out, "{parent} ->{} [{}]", right(" "), rounded(weight)),
            (Format::Johnson | Format::Llncky, _) => {
                writeln!(out, "{} {parent} {JOHNSON_ARROW}{}", rounded(weight), right(" "))
            }
            (_, &[Symbol::Terminal(word)]) => {
                write!(entries[word as usize], "\t{parent} {}", rounded(weight))
            }
            (Format::Bitpar, _) => writeln!(out, "{}\t{parent}{}", rounded(weight), right("\t")),
            (Format::Discodop, _) => {
                let function = &"01"[..children.len()];
                writeln!(out, "{parent}{}\t{function}\t{}", right("\t"), rounded(weight))
            }
        };
    }
    let helpers = (0..).zip(&names).filter(|&(id, _)| grammar.is_helper(id));
    let helpers: String = helpers.flat_map(|(_, name)| [" ", name]).collect();
    if !helpers.is_empty() {
        *out += &format!("{HELPERS}{helpers}\n");
    }
    let entries = words.iter().zip(&entries).filter(|(_, tags)| !tags.is_empty());
    written.lexicon = entries.flat_map(|(word, tags)| [word, tags, "\n"]).collect();
    Ok(written)
}

/// Twelve significant digits, which hide the noise of arithmetic. It prints with no exponent.
fn rounded(weight: f64) -> f64 {
    format!("{weight:.11e}").parse().unwrap_or(weight)
}

fn spelled(grammar: &Grammar, word: &str, format: Format) -> Result<String> {
    let spelling = match format {
        _ if word.contains(['\n', '\r']) => None,
        Format::Nltk if grammar.is_pattern(word) => Some(word.into()),
        Format::Nltk if grammar.is_bare(word) && portable_name(word) == word => Some(word.into()),
        Format::Nltk => quoted(word),
        _ if grammar.is_pattern(word) => None,
        Format::Bitpar if !word.contains('\t') && word == word.trim_ascii() => Some(word.into()),
        _ if word.contains(|character: char| character.is_ascii_whitespace()) => None,
        Format::Llncky => Some(format!("_{word}_")),
        _ => Some(word.into()),
    };
    spelling.ok_or_else(|| Error::Failed(format!("this format cannot hold the terminal {word:?}")))
}

/// Each nonterminal's name in `format`. No two are alike, and a name that can stay does.
fn renamed(
    grammar: &Grammar,
    words: &[String],
    format: Format,
    notes: &mut Vec<String>,
) -> Vec<String> {
    let mut taken = SymbolTable::default();
    if matches!(format, Format::Johnson | Format::Llncky | Format::Nltk) {
        words.iter().for_each(|word| _ = taken.intern(word));
    }
    // disco-dop keeps these two names for itself, and readers of BitPar's files may start from ROOT.
    let reserved = |id: usize, name: &str| match format {
        Format::Discodop => name == "Epsilon" || (name == ROOT && id != grammar.start as usize),
        Format::Bitpar => name == ROOT && id != grammar.start as usize,
        _ => false,
    };
    let legal = |(id, name): (usize, &str)| match format {
        Format::Nltk => portable_name(name),
        Format::Discodop if id == grammar.start as usize => ROOT.into(),
        _ if reserved(id, name) => format!("{name}_"),
        _ if ARROWS.contains(&name) => portable_name(name),
        _ => name.replace(char::is_whitespace, "_"),
    };
    let old: Vec<&str> = grammar.nonterminals.names().collect();
    let mut new: Vec<String> = old.iter().copied().enumerate().map(legal).collect();
    let changed: Vec<usize> =
        (0..old.len()).filter(|&id| new[id] != old[id] || taken.id(old[id]).is_some()).collect();
    for id in (0..old.len()).filter(|id| changed.binary_search(id).is_err()) {
        taken.intern(old[id]);
    }
    for &id in &changed {
        let fresh = taken.fresh(&new[id]);
        new[id] = taken.name(fresh).to_owned();
    }
    if let Some(&id) = changed.first() {
        let count = changed.len();
        notes.push(format!(
            "symbols renamed to suit the format: {count}, such as `{}` to `{}`",
            old[id], new[id]
        ));
    }
    new
}

/// The same strings with the same weights, from rules of the shapes that `format` allows.
fn reshaped(mut grammar: Grammar, format: Format, notes: &mut Vec<String>) -> Result<Grammar> {
    if format == Format::Nltk {
        if grammar.rules.iter().all(|rule| rule.parent != grammar.start) {
            return Err(Error::Failed("the start symbol has no rules".into()));
        }
        if grammar.unnormalised().iter().any(|(_, sum)| (sum - 1.0).abs() >= 0.01) {
            notes.push(
                "some symbol's weights do not sum to one, which NLTK's PCFG insists on".into(),
            );
        }
        return Ok(grammar);
    }
    if grammar.rules.iter().any(|rule| rule.children.is_empty()) {
        let lost = grammar.remove_empty_rules()?.map_or("", |_| ", and the empty sentence is lost");
        notes.push(format!(
            "the format has no empty rules, so they are folded into the others{lost}"
        ));
    }
    // A symbol with no rules would read back as a word in Johnson's format.
    grammar.trim()?;
    if format.has_lexicon() {
        grammar.add_preterminals();
        let is_start = |rule: &&Rule| rule.parent == grammar.start;
        let lexical =
            grammar.rules.iter().filter(is_start).all(|rule| rule.nonterminals().count() == 0);
        let misnamed = grammar.nonterminals.name(grammar.start) != ROOT;
        if lexical || (format == Format::Discodop && (misnamed || grammar.start_is_a_child())) {
            grammar.add_start(ROOT, 1.0);
        }
    }
    if format == Format::Discodop {
        grammar.binarize(|_| true);
    }
    if !grammar.weighted {
        notes.push("the format needs weights, so each rule has a count of 1".into());
    } else if format != Format::Discodop && !grammar.unnormalised().is_empty() {
        notes.push("some symbol's weights do not sum to one; readers will normalise them".into());
    }
    grammar.finish()
}
