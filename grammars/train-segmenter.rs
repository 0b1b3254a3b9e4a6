//! Learns the sentence splitter's two tables again, from the folder that english.md describes.
//!
//! ```sh
//! cargo run --release --features internals --example train-segmenter counts DATA
//! cargo run --release --features internals --example train-segmenter weights DATA
//! ```
//!
//! The weights depend on the counts, which the second command compiles in.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs::{self, File};
use std::io::read_to_string;
use std::path::Path;

use rustc_hash::FxHashMap;
use treemill::internals::text::visit_gaps;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A rarer word gets no grades.
const MIN_COUNT: f64 = 40.0;
const FREQUENT_WORDS: usize = 300;
/// So many of the text's paragraphs lose half their full stops.
const CARELESS: f32 = 0.1;
const EPOCHS: usize = 4;
/// Pulls each weight towards zero, so that most can be left out.
const SPARSITY: f32 = 8.0;

fn texts(data: &Path) -> Result<String> {
    let mut paths = Vec::from_iter(fs::read_dir(data.join("text"))?.flatten().map(|it| it.path()));
    paths.retain(|path| path.extension().is_some_and(|it| it == "zst"));
    paths.sort();
    paths.iter().map(|path| Ok(read_to_string(zstd::Decoder::new(File::open(path)?)?)?)).collect()
}

/// How often a word came in each setting.
#[derive(Default)]
struct Counts {
    all: f64,
    first: f64,
    last: f64,
    lower: f64,
    /// With a capital, after a word in lower case.
    named: f64,
    stopped: f64,
    /// With a stop, and then no capital.
    shortened: f64,
    before_letter: f64,
    /// As in `," Ann said` and `," he said`.
    reporting: f64,
}

fn count(text: &str) -> BTreeMap<String, Counts> {
    let mut counts = FxHashMap::<String, Counts>::default();
    let is_upper = |word: &str| word.starts_with(char::is_uppercase);
    let is_lower = |word: &str| word.starts_with(char::is_lowercase);
    let is_end = |word: &str| word.ends_with(['.', '?', '!']);
    for line in text.lines().filter(|line| is_end(line.trim_end_matches(['"', '”']))) {
        let words = Vec::from_iter(line.split_whitespace());
        let near =
            |at: usize, step| words.get(at.wrapping_add_signed(step)).copied().unwrap_or_default();
        for (at, whole) in words.iter().enumerate() {
            let whole = whole.trim_start_matches(['"', '“', '(']);
            let (word, rest) =
                whole.split_at(whole.bytes().take_while(u8::is_ascii_alphabetic).count());
            if word.is_empty() || word.len() > 16 || rest.starts_with(char::is_alphanumeric) {
                continue;
            }
            let (it, [far, before, next]) = (
                counts.entry(word.to_lowercase()).or_default(),
                [-2, -1, 1].map(|step| near(at, step)),
            );
            let is_first = at == 0
                || is_end(before.trim_end_matches(['"', '”']))
                    && before.len() > 4
                    && is_lower(before);
            let letter = next.trim_end_matches([',', ';', ')']);
            let add = |count: &mut f64, is_so: bool| *count += f64::from(is_so);
            add(&mut it.all, true);
            add(&mut it.lower, is_lower(word));
            add(&mut it.first, is_first && is_upper(word));
            add(&mut it.last, is_end(rest) && !is_lower(next));
            add(
                &mut it.named,
                is_upper(words[at]) && is_lower(before) && before.ends_with(char::is_alphabetic),
            );
            add(&mut it.stopped, rest.starts_with('.'));
            add(
                &mut it.shortened,
                rest.starts_with(".,")
                    || rest == "." && !is_upper(next) && next.starts_with(char::is_alphanumeric),
            );
            add(
                &mut it.before_letter,
                rest.is_empty() && letter.len() == 1 && is_upper(letter) && letter != "I",
            );
            add(
                &mut it.reporting,
                is_lower(word)
                    && far.strip_suffix(['"', '”']).is_some_and(|quote| {
                        quote.ends_with(',') && is_upper(before)
                            || quote.ends_with([',', '?', '!']) && matches!(before, "he" | "she")
                    }),
            );
        }
    }
    counts.into_iter().collect()
}

fn counts_file(data: &Path) -> Result<String> {
    let counts = count(&texts(data)?);
    let mut sizes = Vec::from_iter(counts.values().map(|it| it.all as u64));
    let frequent = *sizes.select_nth_unstable(counts.len() - FREQUENT_WORDS).1 as f64;
    let mut sections = BTreeMap::<String, Vec<&str>>::new();
    for (word, it) in &counts {
        let grade =
            |value: f64, steps: [f64; 4]| steps.iter().filter(|&&step| value >= step).count();
        let capital = (it.first + 0.1 + it.all * 0.005) / (it.named + 0.3);
        let capital = grade(capital, [0.25, 0.8, 2.0, 8.0]);
        let opens = grade(it.first / it.all, [0.004, 0.02, 0.06, 0.15]);
        let closes = grade(it.last / it.all, [0.003, 0.02, 0.07, 0.18]);
        let is_shortened = it.stopped >= 0.6 * it.all
            && it.shortened >= 0.4 * it.all
            && (2..=6).contains(&word.len());
        let is_verb = word.ends_with("ed") || it.reporting >= 12.0;
        let classes = [
            (&*format!("{capital}{opens}{closes}"), it.all >= MIN_COUNT),
            ("frequent", it.all >= frequent),
            ("shortened", is_shortened && it.shortened >= 3.0),
            (
                "lettered",
                it.before_letter >= 5.0
                    && it.before_letter >= 0.004 * it.all
                    && word.len() > 3
                    && closes > 0
                    && it.lower >= 0.1 * it.all,
            ),
            ("reporting", is_verb && it.reporting >= 2.0 && it.reporting >= 0.02 * it.all),
        ]
        .map(|(class, has)| has.then(|| class.to_owned()));
        classes
            .into_iter()
            .flatten()
            .for_each(|class| sections.entry(class).or_default().push(word));
    }
    let mut out = "# Counted by grammars/train-segmenter.rs; grammars/english.md credits the text.\n\
        # Three digits grade a word: how surely its capital begins a sentence, how often it begins one, and how often it ends one.\n\
        # A shortened word mostly has a stop. A lettered one comes before a letter, as in `plan B`. A reporting one follows speech.\n"
        .to_owned();
    for (class, words) in sections {
        writeln!(out, "[{class}]")?;
        words.chunks(16).try_for_each(|line| writeln!(out, "{}", line.join(" ")))?;
    }
    Ok(out)
}

/// A paragraph, and where its sentences start.
type Paragraph = (String, Vec<usize>);

fn from_segments(path: &Path) -> Result<Vec<Paragraph>> {
    #[derive(serde::Deserialize)]
    struct Record {
        text: String,
        sentences: Vec<Vec<[usize; 2]>>,
    }
    let paragraph = |line: &str| {
        let Record { text, sentences } = serde_json::from_str(line)?;
        let bytes = Vec::from_iter(text.char_indices().map(|(at, _)| at));
        Ok((text, sentences.iter().map(|tokens| bytes[tokens[0][0]]).collect()))
    };
    read_to_string(flate2::read::GzDecoder::new(File::open(path)?))?
        .lines()
        .map(paragraph)
        .collect()
}

/// A treebank keeps no spacing or paragraphs, so both are made up.
fn from_trees(path: &Path, random: &mut fastrand::Rng) -> Result<Vec<Paragraph>> {
    let mut paragraphs = vec![Paragraph::default()];
    for line in fs::read_to_string(path)?.lines() {
        let (text, starts) = paragraphs.last_mut().ok_or("no paragraph")?;
        let (tree, mut last) = (line.parse::<treemill::Tree>()?, "");
        starts.push(text.len() + 1);
        for (word, tag) in tree.tagged_words() {
            let tag = tag.unwrap_or_default();
            let is_closing = matches!(tag, "." | "," | "''" | "-RRB-" | "HYPH" | "POS")
                || matches!(word, ":" | ";" | "n't");
            let is_tight = !last.is_empty()
                && (is_closing || word.starts_with('\'') && tag != "``")
                || matches!(last, "``" | "-LRB-" | "HYPH" | "$");
            text.extend([
                if is_tight { "" } else { " " },
                &word.replace("-LRB-", "(").replace("-RRB-", ")"),
            ]);
            last = tag;
        }
        paragraphs.extend((random.u8(..3) == 0).then(Paragraph::default));
    }
    Ok(paragraphs)
}

/// Edited text has nearly all its ends marked, so some paragraphs are made careless. A dash or an
/// ellipsis may be an end or not, so it teaches nothing.
fn from_text(text: &str, random: &mut fastrand::Rng) -> Vec<Paragraph> {
    let is_plain = |stem: &&str| {
        stem.rsplit(' ')
            .next()
            .is_some_and(|it| it.len() > 3 && it.chars().all(char::is_alphanumeric))
    };
    let paragraph = |line: &str| {
        let ((mut text, mut starts), is_careless) = (Paragraph::default(), random.f32() < CARELESS);
        // The last words of a sentence stand in for a title.
        if is_careless
            && let Some((sentence, _)) =
                line.split_once(". ").filter(|it| is_plain(&it.0) && random.bool())
        {
            let (words, is_title_case) =
                (Vec::from_iter(sentence.rsplit(' ').take(random.usize(1..5))), random.bool());
            for word in words.into_iter().rev() {
                let mut letters = word.chars();
                if text.is_empty() || is_title_case {
                    text.extend(letters.next().into_iter().flat_map(char::to_uppercase));
                }
                text.extend([letters.as_str(), " "]);
            }
            starts.push(text.len());
        }
        for piece in format!("{line} ").split_inclusive(". ") {
            match piece.strip_suffix(". ").filter(is_plain).filter(|_| is_careless && random.bool())
            {
                Some(stem) => {
                    text.extend([stem, " "]);
                    starts.push(text.len());
                }
                None => text.push_str(piece),
            }
        }
        (text, starts)
    };
    let is_clear = |line: &&str| {
        !line.contains(['…', '–', '—']) && !line.contains("..") && !line.contains(" -")
    };
    text.lines().filter(is_clear).map(paragraph).collect()
}

fn weights_file(data: &Path) -> Result<String> {
    let mut random = fastrand::Rng::with_seed(1);
    let sources = [
        (from_segments(&data.join("segments/gum-train.segments.jsonl.gz"))?, 3.0),
        (from_trees(&data.join("treebanks/masc-train.mrg"), &mut random)?, 1.0),
        (from_text(&texts(data)?, &mut random), 0.03),
    ];
    let (mut numbers, mut examples) = (FxHashMap::default(), Vec::new());
    for (paragraphs, weight) in &sources {
        for (text, starts) in paragraphs {
            visit_gaps(text, |at, features| {
                let number = |feature| {
                    let next = numbers.len();
                    *numbers.entry(feature).or_insert(next)
                };
                examples.push((
                    Vec::from_iter(features.into_iter().map(number)),
                    starts.contains(&at),
                    *weight,
                ));
                starts.contains(&at)
            });
        }
    }
    // Follow the regularized leader (McMahan and others 2013).
    let mut sums = vec![(0f32, 0f32); numbers.len()];
    let rate = |squares: f32| 0.3 / (1.0 + squares.sqrt());
    let weight_of = |(sum, squares): (f32, f32)| {
        -sum.signum() * (sum.abs() - SPARSITY).max(0.0) * rate(squares)
    };
    for _ in 0..EPOCHS {
        random.shuffle(&mut examples);
        for (features, ends, weight) in &examples {
            let odds: f32 = features.iter().map(|&it| weight_of(sums[it])).sum();
            let gradient = weight * (1.0 / (1.0 + (-odds).exp()) - f32::from(*ends));
            for &feature in features {
                let (sum, squares) = sums[feature];
                let more = squares + gradient * gradient;
                sums[feature] = (
                    sum + gradient
                        - (1.0 / rate(more) - 1.0 / rate(squares)) * weight_of(sums[feature]),
                    more,
                );
            }
        }
    }
    let mut lines = BTreeMap::new();
    for (feature, number) in numbers {
        let facts =
            feature.map(|fact| String::from_utf8_lossy(&fact.to_le_bytes()).replace('\0', ""));
        let weight = weight_of(sums[number]);
        lines.insert(facts.join(" ").trim_end().to_owned(), (10.0 * weight).round() as i32);
    }
    let mut out = "# Learnt by grammars/train-segmenter.rs; grammars/english.md credits the data. gaps.rs has the templates.\n".to_owned();
    lines
        .iter()
        .filter(|it| *it.1 != 0)
        .try_for_each(|(feature, weight)| writeln!(out, "{weight} {feature}"))?;
    Ok(out)
}

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args());
    let (name, table) = match &arguments[..] {
        [_, name, data] if name == "counts" => (name, counts_file(data.as_ref())?),
        [_, name, data] if name == "weights" => (name, weights_file(data.as_ref())?),
        _ => return Err("usage: train-segmenter counts|weights DATA_FOLDER".into()),
    };
    Ok(fs::write(format!("src/segment/english.{name}"), table)?)
}
