//! Python's strings and sequences of tokens, as the library's texts and sentences.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFrozenSet, PyList, PySet, PyString, PyTuple};
use treemill::Sentence;
use treemill::binding::{MAX_SENTENCE_BYTES, sentence_for};

use crate::errors::SentenceError;

const MAX_SHOWN_CHARACTERS: usize = 60;
const EXPECTED: &str = "give a list of words or of (word, tag) pairs";

/// A sentence, or the reason why it is `invalid`.
pub type Input = Result<Sentence, String>;

/// A sentence that is read already.
#[pyclass(frozen, module = "treemill")]
pub struct ReadSentence(pub Input);

/// Reads a sentence. A wrong type is the caller's fault, and raises; bad text is the corpus's, and
/// costs only the sentence. `number` is its place among many, from 1.
pub fn read_sentence(tokens: &Bound<'_, PyAny>, number: Option<u64>) -> PyResult<Input> {
    let refuse = |cause: String| {
        let place = number.map(|number| format!("sentence {number}: ")).unwrap_or_default();
        SentenceError::new_err(format!("{place}{cause}"))
    };
    if let Ok(read) = tokens.cast_exact::<ReadSentence>() {
        return Ok(read.get().0.clone());
    }
    if tokens.is_instance_of::<PyString>() {
        let text = shown(tokens);
        return Err(refuse(format!("{text} is a plain string: use parse_text, or {EXPECTED}")));
    }
    // These can be iterated, but not as tokens in order.
    let misleads = tokens.is_instance_of::<PyBytes>()
        || tokens.is_instance_of::<PyDict>()
        || tokens.is_instance_of::<PySet>()
        || tokens.is_instance_of::<PyFrozenSet>();
    let Some(items) = tokens.try_iter().ok().filter(|_| !misleads) else {
        return Err(refuse(format!("{} is not a sentence: {EXPECTED}", shown(tokens))));
    };
    let length = tokens.cast::<PyList>().map_or(0, |list| list.len());
    let mut sentence = SentenceBuilder::new(length);
    for token in items {
        let (token, position) = (token?, sentence.next_position());
        let Some((word, tag)) = word_and_tag(&token) else {
            let token = shown(&token);
            return Err(refuse(format!(
                "token {position}, {token}, is neither a string nor a (word, tag) pair of strings"
            )));
        };
        let tag = tag.as_ref().map_or(Some(""), |tag| tag.to_str().ok());
        if let Err(reason) = sentence.push(word.to_str().ok(), tag) {
            return Ok(Err(reason));
        }
    }
    Ok(Ok(sentence.finish()))
}

/// Builds a sentence within the limits that the program has.
pub struct SentenceBuilder {
    sentence: Sentence,
    bytes: usize,
}

impl SentenceBuilder {
    pub fn new(tokens: usize) -> SentenceBuilder {
        SentenceBuilder { sentence: sentence_for(tokens.min(MAX_SENTENCE_BYTES)), bytes: 0 }
    }

    /// From 1.
    pub fn next_position(&self) -> usize {
        self.sentence.len() + 1
    }

    /// Adds a token, or gives the reason why the sentence is invalid. `None` is what is not Unicode.
    pub fn push(&mut self, word: Option<&str>, tag: Option<&str>) -> Result<(), String> {
        // As in the program, a NUL is taken for a sign of the wrong encoding.
        let is_text = |text: &&str| text.bytes().all(|byte| byte != 0);
        let (word, tag) = word
            .filter(is_text)
            .zip(tag.filter(is_text))
            .ok_or_else(|| bad_bytes(self.next_position()))?;
        self.bytes += word.len() + tag.len() + 1;
        if self.bytes > MAX_SENTENCE_BYTES {
            return Err(format!("too large: over the limit of {} MiB", MAX_SENTENCE_BYTES >> 20));
        }
        self.sentence.push(word, Some(tag));
        Ok(())
    }

    pub fn finish(self) -> Sentence {
        self.sentence
    }
}

/// Why a sentence is invalid, whose token at this position, from 1, is no text.
pub fn bad_bytes(position: usize) -> String {
    format!("bad bytes: token {position} has a NUL, or is not Unicode")
}

/// Reads a document. A lone surrogate becomes a NUL, which keeps the offsets right and makes its
/// sentence invalid. `number` is its place among many, from 1.
pub fn read_text(text: &Bound<'_, PyAny>, number: Option<u64>) -> PyResult<String> {
    let Ok(string) = text.cast::<PyString>() else {
        let place = number.map(|number| format!("document {number}: ")).unwrap_or_default();
        return Err(SentenceError::new_err(format!("{place}{} is not a string", shown(text))));
    };
    if let Ok(text) = string.to_str() {
        return Ok(text.to_owned());
    }
    let units = string.call_method1("encode", ("utf-32-le", "surrogatepass"))?;
    let (units, _) = units.cast::<PyBytes>()?.as_bytes().as_chunks();
    Ok(units.iter().map(|&unit| char::from_u32(u32::from_le_bytes(unit)).unwrap_or('\0')).collect())
}

type Text<'py> = Bound<'py, PyString>;

fn word_and_tag<'py>(token: &Bound<'py, PyAny>) -> Option<(Text<'py>, Option<Text<'py>>)> {
    let (word, tag) = if let Ok(pair) = token.cast::<PyTuple>() {
        (pair.len() == 2).then(|| (pair.get_item(0), pair.get_item(1)))?
    } else if let Ok(word) = token.cast::<PyString>() {
        return Some((word.clone(), None));
    } else {
        let pair = token.cast::<PyList>().ok()?;
        (pair.len() == 2).then(|| (pair.get_item(0), pair.get_item(1)))?
    };
    let tag = tag.ok()?;
    let tag = if tag.is_none() { None } else { Some(tag.cast_into().ok()?) };
    Some((word.ok()?.cast_into().ok()?, tag))
}

/// The start of a value's `repr`, and its type unless that is plain to see.
fn shown(value: &Bound<'_, PyAny>) -> String {
    let whole = format!("{value:?}");
    let mut text: String = whole.chars().take(MAX_SHOWN_CHARACTERS).collect();
    if text.len() < whole.len() {
        text.push('…');
    }
    match value.get_type().name() {
        Ok(kind) if !value.is_instance_of::<PyString>() => format!("{text} ({kind})"),
        _ => text,
    }
}
