//! Which repairs are made, and the text that has been through them.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::edit::{Editor, OffsetMap};
use super::{html, repairs};
use crate::options::scalars;
use crate::sentence::Skipped;

type Step<'s> = &'s dyn Fn(&mut Editor);

const NAMES: [&str; 4] = ["markup", "hyphens", "characters", "markers"];

/// The repairs to make to untokenized text. It is parsed from `auto`, `none`, or a list of
/// `markup`, `hyphens`, `characters` and `markers` with commas between them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Clean {
    /// One for each of [`NAMES`].
    repairs: [bool; 4],
    is_auto: bool,
}

scalars!(Clean: Text);

impl Clean {
    pub(crate) const AUTO: Clean = Clean { repairs: [true; 4], is_auto: true };

    /// For a file of plain text, whose tags and backslashes are likely to be meant.
    pub(crate) fn outside_records(mut self) -> Clean {
        self.repairs[0] &= !self.is_auto;
        self
    }

    /// For text whose markup has been taken out already.
    pub(crate) fn after_markup(self) -> Clean {
        let [_, hyphens, characters, _] = self.repairs;
        Clean { repairs: [false, hyphens, characters, false], ..self }
    }

    /// `is_word` says whether a dictionary has a word, if there is a dictionary.
    pub(crate) fn apply<'t>(
        self,
        text: &'t str,
        is_word: Option<&dyn Fn(&str) -> bool>,
    ) -> Prose<'t> {
        let [markup, hyphens, characters, markers] = self.repairs;
        let steps: [(bool, Step); 6] = [
            (markup, &repairs::escapes),
            (markup, &html::strip_from_text),
            (characters, &repairs::characters),
            (markers, &repairs::quote_marks),
            (markers, &repairs::italics),
            (hyphens, &|editor| repairs::hyphens(editor, is_word)),
        ];
        let mut prose = Prose { text: text.into(), maps: Vec::new(), skipped: Vec::new() };
        for (_, step) in steps.into_iter().filter(|(is_on, _)| *is_on) {
            let mut editor = Editor::new(&prose.text);
            step(&mut editor);
            if editor.has_edits() {
                let edited = editor.finish();
                prose.text = edited.text.into();
                prose.maps.push(edited.map);
                edited.skipped.into_iter().for_each(|it| it.add_to(&mut prose.skipped));
            }
        }
        prose
    }
}

/// A repaired text.
pub(crate) struct Prose<'t> {
    pub(crate) text: Cow<'t, str>,
    /// One for each step that changed it.
    maps: Vec<OffsetMap>,
    pub(crate) skipped: Vec<Skipped>,
}

impl Prose<'_> {
    /// Where these code points came from in the text that was repaired.
    pub(crate) fn source_span(&self, span: Range<usize>) -> Range<usize> {
        self.maps.iter().rev().fold(span, |span, map| map.span(span))
    }
}

impl FromStr for Clean {
    type Err = String;

    fn from_str(text: &str) -> Result<Clean, String> {
        let mut clean = Clean::default();
        match text {
            "auto" => return Ok(Clean::AUTO),
            "none" => return Ok(clean),
            _ => {}
        }
        for name in text.split(',').map(str::trim) {
            let place = NAMES.iter().position(|&known| known == name);
            let unknown = || format!("`{name}` is not auto, none, {}", NAMES.join(", "));
            clean.repairs[place.ok_or_else(unknown)?] = true;
        }
        Ok(clean)
    }
}

impl fmt::Display for Clean {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = NAMES.into_iter().zip(self.repairs).filter(|it| it.1).map(|it| it.0);
        match Vec::from_iter(names).join(",") {
            _ if self.is_auto => formatter.write_str("auto"),
            list => formatter.write_str(if list.is_empty() { "none" } else { &list }),
        }
    }
}

impl TryFrom<String> for Clean {
    type Error = String;

    fn try_from(text: String) -> Result<Clean, String> {
        text.parse()
    }
}

impl From<Clean> for String {
    fn from(clean: Clean) -> String {
        clean.to_string()
    }
}
