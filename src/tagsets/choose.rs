//! The tag sets that we know, and choosing among them.

use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use super::map::TagMap;
use crate::error::{Error, Result};
use crate::input::read_text;
use crate::sentence::Sentence;

const MAX_MAP_BYTES: usize = 1 << 20;
/// The share of a file's tags that a set must list to be taken for the file's.
const MIN_LISTED: f64 = 0.85;
/// Past this share of tags that the grammar lacks, those that it has may mean something else.
const MAX_UNKNOWN: f64 = 0.2;
/// Fewer tags than this are no ground for leaving them aside.
const MIN_TAGS: usize = 20;

struct TagSet {
    name: &'static str,
    title: &'static str,
    map: TagMap,
}

static TAG_SETS: LazyLock<[TagSet; 5]> = LazyLock::new(|| {
    [
        ("treetagger", "TreeTagger's", include_str!("treetagger.tags")),
        ("brown", "the Brown corpus's", include_str!("brown.tags")),
        ("claws5", "CLAWS C5", include_str!("claws5.tags")),
        ("claws7", "CLAWS C7", include_str!("claws7.tags")),
        ("universal12", "the twelve Universal ones", include_str!("universal12.tags")),
    ]
    .map(|(name, title, text)| TagSet {
        name,
        title,
        map: TagMap::parse(name, text).expect("the embedded maps are sound"),
    })
});

/// Whether this is one of the Universal tags, old or new.
pub(crate) fn is_universal(tag: &str) -> bool {
    const TAGS: [&str; 19] = [
        "ADJ", "ADP", "ADV", "AUX", "CCONJ", "CONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON",
        "PROPN", "PRT", "PUNCT", "SCONJ", "SPACE", "VERB", "X",
    ];
    TAGS.iter().any(|universal| universal.eq_ignore_ascii_case(tag))
}

/// Whether this is a Penn tag, or one of a set that has a map.
pub(crate) fn is_english_tag(tag: &str) -> bool {
    // The rest of Penn's are TreeTagger's too.
    const PENN: [&str; 11] =
        ["NNP", "NNPS", "PRP$", "-LRB-", "-RRB-", "HYPH", "NFP", "ADD", "AFX", "GW", "_SP"];
    tag.len() < 24
        && (PENN.iter().any(|penn| penn.eq_ignore_ascii_case(tag))
            || TAG_SETS.iter().any(|set| set.map.lists(tag)))
}

pub(crate) fn is_known_tag(tag: &str) -> bool {
    is_english_tag(tag) || is_universal(tag)
}

/// How some sentences' tags are read.
#[derive(Clone, Default)]
pub(crate) struct TagReading {
    /// As `--tagset` would name it; `None` where the tags are taken as they are.
    pub(crate) name: Option<String>,
    pub(crate) map: Option<Arc<TagMap>>,
    /// What the user should hear, once a run.
    pub(crate) note: Option<String>,
}

/// Chooses each [`TagReading`] for one grammar.
#[derive(Default)]
pub(crate) struct TagChooser {
    named: Option<TagReading>,
    /// [`TAG_SETS`]' maps, each fitted to the grammar when it is first needed.
    fitted: [OnceLock<Arc<TagMap>>; 5],
}

impl TagChooser {
    /// `tagset` is a set's name or a map's file.
    pub(crate) fn new(tagset: Option<&Path>, grammar: &dyn Coverage) -> Result<TagChooser> {
        let named = tagset.map(map_named).transpose()?.filter(|(name, _)| name != "auto");
        let named = named.map(|(name, map)| {
            let map = map.map(|map| Arc::new(map.for_grammar(grammar)));
            TagReading { name: Some(name), map, note: None }
        });
        Ok(TagChooser { named, fitted: Default::default() })
    }

    /// The set that the user named, or a hash of their map.
    pub(crate) fn named(&self) -> Option<&str> {
        self.named.as_ref()?.name.as_deref()
    }

    fn fitted(&self, set: usize, grammar: &dyn Coverage) -> &Arc<TagMap> {
        let fit = || Arc::new(TAG_SETS[set].map.clone().for_grammar(grammar));
        self.fitted[set].get_or_init(fit)
    }

    fn reading(&self, set: usize, grammar: &dyn Coverage) -> TagReading {
        let TagSet { name, title, .. } = TAG_SETS[set];
        let note =
            format!("the tags are read as {title}, and mapped to Penn's; --tagset overrides");
        TagReading {
            name: Some(name.into()),
            map: Some(self.fitted(set, grammar).clone()),
            note: Some(note),
        }
    }

    /// The reading of these sentences, or of the file that begins with them.
    pub(crate) fn choose<'a>(
        &self,
        sentences: impl Iterator<Item = &'a Sentence>,
        grammar: &dyn Coverage,
    ) -> TagReading {
        if let Some(named) = &self.named {
            return named.clone();
        }
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        let mut has_one_mark_tag = false;
        for (word, tag) in sentences.flat_map(Sentence::tokens) {
            has_one_mark_tag |= (word, tag) == (",", Some("."));
            if let Some(tag) = tag {
                *counts.entry(tag).or_default() += 1;
            }
        }
        // Punctuation is tagged alike in most sets, so it tells nothing.
        counts.retain(|tag, _| tag.contains(char::is_alphanumeric));
        let total: usize = counts.values().sum();
        let share = |test: &dyn Fn(&str) -> bool| {
            let passed = counts.iter().filter(|(tag, _)| test(tag)).map(|(_, count)| count);
            passed.sum::<usize>() as f64 / total.max(1) as f64
        };
        let knows = |tag: &str| grammar.knows_tag_in_any_case(tag);
        let known = share(&knows);
        if has_one_mark_tag && share(&is_universal) > 0.98 && knows(",") {
            return self.reading(TAG_SETS.len() - 1, grammar);
        }
        if total == 0 || known > 0.98 {
            return TagReading::default();
        }
        let mut best = (known, None);
        for set in 0..TAG_SETS.len() {
            let map = self.fitted(set, grammar);
            let usable =
                share(&|tag| map.look_up("", tag).is_some_and(|new| new.is_none_or(knows)));
            if usable > best.0 && usable >= MIN_LISTED {
                best = (usable, Some(set));
            }
        }
        if let Some(set) = best.1 {
            return self.reading(set, grammar);
        }
        // A model with few words cannot do without the tags, and may just lack some of them.
        let can_tag = grammar.has_large_lexicon();
        if !can_tag || total < MIN_TAGS || known == 0.0 || 1.0 - known <= MAX_UNKNOWN {
            return TagReading::default();
        }
        let note = "the tags are of a set that the grammar does not know, so they are left aside; \
                    --tagset FILE maps them, and --tagset given keeps those that it has";
        let map = Some(Arc::new(TagMap::to_nothing()));
        TagReading { name: Some("none".into()), map, note: Some(note.into()) }
    }
}

/// The map that `path` names, or else holds, after a name for it. No map keeps the tags as given.
fn map_named(path: &Path) -> Result<(String, Option<TagMap>)> {
    // A job file puts its folder before any path.
    let is_bare = path.components().count() == 1 || !path.is_file();
    let name = path.file_name().filter(|_| is_bare).unwrap_or_default().to_string_lossy();
    let name = name.to_ascii_lowercase().replace(['-', '_'], "");
    let name = match name.as_str() {
        "auto" => return Ok((name, None)),
        "given" | "penn" | "ptb" | "universal" | "upos" => return Ok(("given".into(), None)),
        "none" => return Ok((name, Some(TagMap::to_nothing()))),
        "c5" | "clawsc5" | "bnc" => "claws5",
        "c7" | "clawsc7" | "coca" => "claws7",
        other => other,
    };
    if let Some(set) = TAG_SETS.iter().find(|set| set.name == name) {
        return Ok((name.into(), Some(set.map.clone())));
    }
    let name = path.display().to_string();
    if !path.exists() {
        return Err(Error::Usage(format!(
            "--tagset: `{name}` is not a file, nor auto, treetagger, brown, claws5, claws7, universal12, penn, \
             given or none"
        )));
    }
    let text = read_text(path, MAX_MAP_BYTES)?;
    let hash = xxhash_rust::xxh3::xxh3_64(text.as_bytes());
    Ok((format!("file-{hash:016x}"), Some(TagMap::parse(&name, &text)?)))
}
