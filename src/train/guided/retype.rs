//! English as people type it: in another case, with marks left out, or with a smiley.

use crate::sentence::Sentence;

const SMILEYS: [&str; 8] = [":)", ":)", ":)", ":)", ":-)", ":D", ";)", ":("];
/// A longer sentence makes no likely headline.
const MAX_HEADLINE_TOKENS: usize = 20;

/// A word as it was typed, and its place in the clean sentence. A smiley has none.
pub(super) struct Typed {
    pub(super) word: String,
    pub(super) source: Option<usize>,
}

struct Typist<'s> {
    clean: &'s Sentence,
    words: Vec<Typed>,
}

fn is_clitic(word: &str, tag: &str) -> bool {
    let can_be_one = tag.starts_with("VB") || matches!(tag, "RB" | "MD" | "POS");
    can_be_one && word.trim_start_matches('n').starts_with(['\'', '’'])
}

fn capitalized(word: &str) -> String {
    let mut characters = word.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

impl Typist<'_> {
    /// Gives each word, with its Penn tag, to `change`. None drops it, unless no word would be left.
    fn edit(&mut self, mut change: impl FnMut(&str, &str) -> Option<String>) -> &mut Self {
        let typed = |&Typed { ref word, source }: &Typed| {
            let tag = source.and_then(|at| self.clean.tag(at)).unwrap_or_default();
            let is_bracket = word.ends_with("B-");
            Some(Typed { word: if is_bracket { word.clone() } else { change(word, tag)? }, source })
        };
        let words: Vec<Typed> = self.words.iter().filter_map(typed).collect();
        if !words.is_empty() {
            self.words = words;
        }
        self
    }

    fn lower(&mut self) -> &mut Self {
        self.edit(|word, _| Some(word.to_lowercase()))
    }

    /// The first word gets a capital in any case.
    fn title(&mut self, has_small_words: bool) -> &mut Self {
        let mut is_first = true;
        self.edit(|word, tag| {
            let is_small = word.len() < 4 && matches!(tag, "DT" | "IN" | "CC" | "TO");
            let stays = !std::mem::take(&mut is_first) && is_small && has_small_words;
            Some(if stays || is_clitic(word, tag) { word.into() } else { capitalized(word) })
        })
    }

    fn without(&mut self, drops: impl Fn(&str, &str) -> bool) -> &mut Self {
        self.edit(|word, tag| (!drops(word, tag)).then(|| word.into()))
    }

    fn without_last_mark(&mut self) -> &mut Self {
        if let [_, .., last] = &self.words[..]
            && last.word.chars().all(|mark| ".?!".contains(mark))
        {
            self.words.pop();
        }
        self
    }

    fn without_apostrophes(&mut self) -> &mut Self {
        self.edit(|word, tag| {
            let is_cut = word.len() > 1 && word != "’" && is_clitic(word, tag);
            Some(if is_cut { word.replace(['\'', '’'], "") } else { word.into() })
        })
    }

    /// Joins each clitic to the word before it, which then stands for both.
    fn unsplit(&mut self) -> &mut Self {
        self.words.dedup_by(|next, host| {
            let token = |at| (self.clean.word(at), self.clean.tag(at).unwrap_or_default());
            let joins = next.source.map(token).is_some_and(|(word, tag)| is_clitic(word, tag));
            host.word.extend(joins.then_some(next.word.as_str()));
            joins
        });
        self
    }

    fn smile(&mut self, place: usize, random: &mut fastrand::Rng) -> &mut Self {
        for _ in 0..1 + usize::from(random.f32() < 0.15) {
            let word = SMILEYS[random.usize(..SMILEYS.len())].into();
            self.words.insert(place.min(self.words.len()), Typed { word, source: None });
        }
        self
    }
}

/// One way to type a sentence with Penn tags. A smiley may go in one of the `gaps`, or at the end.
pub(super) fn retype(clean: &Sentence, gaps: &[usize], random: &mut fastrand::Rng) -> Vec<Typed> {
    let word = |at| Typed { word: clean.word(at).into(), source: Some(at) };
    let mut typist = Typist { clean, words: (0..clean.len()).map(word).collect() };
    let has_clitic = clean.tokens().any(|(word, tag)| is_clitic(word, tag.unwrap_or_default()));
    let is_article = |word: &str, tag: &str| {
        tag == "DT" && ["a", "an", "the"].iter().any(|it| it.eq_ignore_ascii_case(word))
    };
    let (end, either) = (clean.len(), random.bool());
    // A missing comma costs far more than another case does, so it gets the most examples.
    match random.u32(..100) {
        0..8 if has_clitic => typist.unsplit(),
        8..14 if has_clitic => typist.without_apostrophes().unsplit(),
        0..22 if end <= MAX_HEADLINE_TOKENS => {
            typist.without(is_article).without_last_mark().title(either)
        }
        22..26 if end <= MAX_HEADLINE_TOKENS => typist.without(is_article).without_last_mark(),
        0..8 | 26..36 => typist.title(random.f32() < 0.3),
        8..14 | 36..44 => typist.lower(),
        14..26 | 44..80 => {
            typist.without_last_mark().without(|word, _| word == ",").without_apostrophes()
        }
        80..86 => typist.without_last_mark().without(|word, _| word == ",").lower(),
        86..91 => typist.without_last_mark(),
        91..93 => typist.edit(|word, _| {
            Some(if end < 6 || random.f32() < 0.3 { word.to_uppercase() } else { word.into() })
        }),
        93..95 if !gaps.is_empty() => typist.smile(gaps[random.usize(..gaps.len())], random),
        93..98 => typist.without_last_mark().smile(end, random),
        _ => typist.smile(end, random),
    };
    typist.words
}
