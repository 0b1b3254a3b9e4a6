//! Each reader as a function of arbitrary bytes. It may refuse them; what it accepts is put to use.
//! A panic is a fault. Each function says whether the bytes were accepted.

use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::analysis::{ExtractOptions, Extractor, Measures, Shape};
use crate::corpus::{InputFormat, InputOptions, audit};
use crate::output::summary_of;
use crate::parser::{Algorithm, Parser, ParserOptions};
use crate::pipeline::Checkpoint;
use crate::sentence::Sentence;
use crate::tagsets::TagMap;
use crate::tree::{HeadRules, Tree, TreeReader, clean, for_each_clean_leaf, without_lemmas};

#[cfg(test)]
mod tests;

const TREE: &str =
    "(ROOT (S (NP (DT the) (JJ old) (NN mill)) (VP (VBD cut) (NP (NNS logs))) (. .)))";

/// Gives its first kilobyte at once, from which a file is known for text, and the rest in dribs.
struct Dribble(Cursor<Vec<u8>>);

impl Read for Dribble {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let most =
            if self.0.position() == 0 { out.len() } else { 1 + self.0.position() as usize % 7 };
        self.0.by_ref().take(most as u64).read(out)
    }
}

/// A corpus, under `auto`, and under a format and columns that its length picks.
pub fn corpus(bytes: &[u8]) -> bool {
    let formats = <InputFormat as strum::VariantArray>::VARIANTS;
    let read = |input_format, columns: Option<&str>| {
        let keep_empty = bytes.len().is_multiple_of(2);
        let columns = columns.and_then(|columns| columns.parse().ok());
        let options = InputOptions { input_format, keep_empty, columns, ..InputOptions::default() };
        let whole = audit(Box::new(Cursor::new(bytes.to_vec())), &options).ok();
        let dribbled = audit(Box::new(Dribble(Cursor::new(bytes.to_vec()))), &options).ok();
        assert_eq!(dribbled, whole, "the result hangs on how the bytes arrive");
        let whole = whole?;
        for (_, decoded) in &whole {
            assert!(decoded.sentence.tokens().all(|(word, _)| !word.is_empty()));
            assert!(decoded.fault.is_none() || decoded.sentence.is_empty());
        }
        assert!(whole.is_sorted_by_key(|(line, _)| *line));
        Some(whole.iter().any(|(_, decoded)| !decoded.sentence.is_empty()))
    };
    read(formats[bytes.len() % formats.len()], None);
    read(InputFormat::Auto, Some(["word=1", "word=2,tag=3,id=1", "word=word"][bytes.len() % 3]));
    read(InputFormat::Auto, None) == Some(true)
}

/// A Parquet file of documents.
pub fn parquet(bytes: &[u8]) -> bool {
    let read = audit(Box::new(Cursor::new(bytes.to_vec())), &InputOptions::default());
    let Ok(sentences) = read else { return false };
    assert!(sentences.is_sorted_by_key(|(row, _)| *row));
    bytes.starts_with(b"PAR1") && sentences.iter().any(|(_, decoded)| !decoded.sentence.is_empty())
}

/// A tag set's map, which must keep a sentence's words.
pub fn tagset(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let Ok(map) = TagMap::parse("tags", &text) else { return false };
    let sentence = Sentence::tagged(text.split_whitespace().map(|tag| ("mill", tag)));
    assert!(map.apply(&sentence).tokens().map(|(word, _)| word).eq(vec!["mill"; sentence.len()]));
    true
}

/// Bracketed trees, which must write and read back, and bear measuring.
pub fn trees(bytes: &[u8]) -> bool {
    let use_tree = |(_, tree): (u64, Tree)| {
        let again: Tree = tree.to_string().parse().expect("a written tree reads back");
        assert_eq!(again.words().count(), tree.words().count());
        let cleaned = clean(&tree);
        let mut leaves = cleaned.tagged_words();
        for_each_clean_leaf(&tree, |word, tag| assert_eq!(Some((word, tag)), leaves.next()));
        assert_eq!(leaves.count(), 0);
        assert_eq!(without_lemmas(&tree).nodes().len(), tree.nodes().len());
        for tree in [clean(&tree), tree] {
            assert_eq!(Shape::of(&tree).tokens, tree.words().count());
            Measures::with_heads(&tree, HeadRules::english());
        }
    };
    TreeReader::new(bytes, "trees").flatten().map(use_tree).count() > 0
}

fn parses_with(options: &ParserOptions, grammar: &[u8], lexicon: Option<&[u8]>) -> bool {
    let Ok(parser) = Parser::from_bytes(options, grammar, lexicon) else { return false };
    let tagged = Sentence::tagged([("the", "DT"), ("mill", "NN"), ("cut", "VBD"), ("a", "?")]);
    for sentence in [tagged, Sentence::untagged(["a", "b", "a"])] {
        let parse = parser.parse(&sentence);
        assert!(parse.tree.words().eq(sentence.tokens().map(|(word, _)| word)));
        let reason = parse.reason.unwrap_or_default();
        assert!(!reason.starts_with(crate::parser::INTERNAL_ERROR), "{reason}");
    }
    true
}

/// A text grammar in any format; what follows a line of `%%` is its lexicon.
pub fn grammar(bytes: &[u8]) -> bool {
    let (grammar, lexicon) = match memchr::memmem::find(bytes, b"\n%%\n") {
        Some(at) => (&bytes[..=at], Some(&bytes[at + 4..])),
        None => (bytes, None),
    };
    let algorithm = [Algorithm::Cky, Algorithm::Earley][bytes.len() % 2];
    let options =
        ParserOptions { algorithm, count_parses: true, k_best: 2, ..ParserOptions::default() };
    parses_with(&options, grammar, lexicon)
}

/// A model file, as it is and with its checksum made right, which lets damage reach the decoder.
pub fn model(bytes: &[u8]) -> bool {
    use crate::model::with_header;
    let options = ParserOptions { count_parses: true, k_best: 2, ..ParserOptions::default() };
    let body = bytes.get(with_header(1, &[]).len()..).unwrap_or_default();
    let mut files = vec![bytes.to_vec(), with_header(1, body), with_header(2, body)];
    files.sort();
    files.dedup();
    files.iter().fold(false, |any, file| parses_with(&options, file, None) | any)
}

/// A checkpoint, whose totals must bear adding and summarizing.
pub fn checkpoint(bytes: &[u8]) -> bool {
    let Ok(checkpoint) = Checkpoint::from_bytes("checkpoint", bytes) else { return false };
    let Checkpoint { identity, run, latest, previous, .. } = &checkpoint;
    assert_eq!(identity.difference(identity), None);
    let mut totals = latest.clone().unwrap_or_default().totals;
    totals.absorb(&previous.clone().unwrap_or_default().totals);
    summary_of(identity, &totals, run, Default::default()).is_object()
}

/// A job file. Nothing that it names is opened.
pub fn job_file(bytes: &[u8]) -> bool {
    crate::cli::read_job(Path::new("jobs/job.toml"), bytes, Default::default()).is_ok()
}

/// A Tregex pattern, which is then matched.
pub fn pattern(bytes: &[u8]) -> bool {
    let patterns = vec![String::from_utf8_lossy(bytes).into_owned()];
    let options = ExtractOptions { patterns, ..ExtractOptions::default() };
    let Ok(extractor) = Extractor::new(&options) else { return false };
    let tree: Tree = TREE.parse().expect("a sound tree");
    let passes = extractor.sieve().passes(tree.to_string().as_bytes());
    assert!(passes || extractor.extract(&tree).is_empty(), "the sieve would lose a match");
    true
}

/// A file of head rules, which must give every phrase a head.
pub fn head_rules(bytes: &[u8]) -> bool {
    let Ok(rules) = HeadRules::parse("rules", &String::from_utf8_lossy(bytes)) else {
        return false;
    };
    let tree: Tree = TREE.parse().expect("a sound tree");
    assert!(tree.nodes().all(|node| rules.head_word(node).is_some()));
    true
}
