//! Choosing how to read a file: each format's readings decode its sample, and one score decides.

use std::sync::Arc;

use super::check::Fault;
use super::decoder::{Decoded, Decoder};
use super::formats::{FORMATS, NAMED_COLUMNS, text};
use super::item::{Item, Items};
use super::options::{InputFormat, InputOptions, SplitClitics};
use super::reading::{Ground, Reading, Refusal, Sample, is_blank};
use super::score::Trial;
use super::signs::{Sign, Signs};
use super::thresholds::*;
use super::wrapper::{Wrapper, is_fence};
use crate::input::{BAD_BYTE, Text};
use crate::options::Choice;
use crate::sentence::{Skip, shown};
use crate::tagsets::{Coverage, TagChooser, TagReading};

/// What is the same for all files of a corpus.
pub(super) struct Context {
    pub(super) options: Arc<InputOptions>,
    pub(super) grammar: Arc<dyn Coverage>,
    /// With none, the tags stay as they are.
    pub(super) tags: Option<TagChooser>,
    pub(super) max_length: usize,
}

/// The start of a file, and what else is known of it.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub(super) text: &'a str,
    pub(super) is_whole: bool,
    pub(super) extension: &'a str,
    pub(super) path_fields: &'a [(String, Option<String>)],
    /// The format of the other files in its folder.
    pub(super) usual: Option<InputFormat>,
}

/// How a file is read.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) decoder: Arc<Decoder>,
    pub(super) wrapper: Wrapper,
    pub(super) title: Option<(u64, Item)>,
}

/// Why a file seems to be misread.
pub(super) struct Misreading {
    pub(super) line: u64,
    pub(super) cause: String,
    pub(super) fault: Option<Fault>,
    /// Whether there is enough to stop for.
    pub(super) is_sure: bool,
}

/// A plan, and what its sample showed.
pub(super) struct Chosen {
    pub(super) plan: Plan,
    pub(super) signs: Signs,
    /// By how much each other format lost, and whether it gave the same words.
    pub(super) margins: Vec<(InputFormat, f64, bool)>,
    pub(super) misreading: Option<Misreading>,
    pub(super) doubt: Option<String>,
    /// About this file, each with any line; and about all files like it.
    pub(super) warnings: Vec<(Option<u64>, String)>,
    pub(super) notes: Vec<String>,
}

struct Candidate {
    plan: Plan,
    trial: Trial,
}

impl Context {
    pub(super) fn decoder(
        &self,
        reading: Reading,
        path_fields: &[(String, Option<String>)],
    ) -> Arc<Decoder> {
        let (options, grammar) = (self.options.clone(), self.grammar.clone());
        Arc::new(Decoder {
            reading,
            tags: TagReading::default(),
            path_fields: path_fields.to_vec(),
            options,
            grammar,
        })
    }

    /// The readings of the text inside one wrapper. A declared one has no rivals.
    fn readings(
        &self,
        body: &str,
        wrapper: &Wrapper,
        start: Start,
    ) -> (Vec<(usize, Reading)>, Option<String>) {
        let (options, named) = (&self.options, self.options.input_format);
        let lines: Vec<&str> = body.lines().filter(|line| !is_blank(line)).collect();
        let sample = Sample {
            text: body.trim_start_matches('\n'),
            lines,
            extension: start.extension,
            grammar: &self.grammar,
            options,
        };
        let mut found = Vec::new();
        for (rank, format) in
            if options.columns.is_some() { &NAMED_COLUMNS[..] } else { &FORMATS }.iter().enumerate()
        {
            let is_named = named == InputFormat::Auto
                || format.names.contains(&named)
                || options.columns.is_some();
            let is_plain = matches!(format.names, [InputFormat::Tokens] | [InputFormat::Text, ..]);
            if !is_named
                || options.names_text() && !format.has_text
                || sample.lines.is_empty() && !is_plain
            {
                continue;
            }
            match (format.probe)(&sample) {
                Ok(readings) => found.extend(readings.into_iter().map(|reading| (rank, reading))),
                Err(cause) => return (Vec::new(), Some(cause)),
            }
            if wrapper.is_none() && found.iter().any(|(_, it)| it.ground == Ground::Declaration) {
                found.retain(|(_, it)| it.ground == Ground::Declaration);
                break;
            }
        }
        // Nothing shows where a title ends and bare words begin, unless a fence does.
        let is_fenced = |it: &Reading| {
            wrapper.is_fenced && is_fence(&wrapper.title.1) && it.format == InputFormat::Tokens
        };
        found.retain(|(_, it)| wrapper.is_none() || !it.is_plain() || is_fenced(it));
        (found, None)
    }

    fn candidates(&self, start: Start) -> Result<Vec<Candidate>, Refusal> {
        let (mut all, mut first_fault) = (Vec::new(), None);
        let mut wrappers = Wrapper::candidates(start.text);
        match self.options.input_format {
            InputFormat::Tokens => wrappers.truncate(1),
            InputFormat::Tagged => wrappers.retain(|it| it.is_none() || it.is_fenced),
            _ => {}
        }
        for wrapper in wrappers {
            let mut used = wrapper.clone();
            let body = used.strip(start.text.into());
            let (readings, fault) = self.readings(&body, &used, start);
            first_fault = first_fault.or(fault.filter(|_| wrapper.is_none()));
            let is_declared =
                wrapper.is_none() && readings.iter().any(|it| it.1.ground == Ground::Declaration);
            let mut wrapping = Items::default();
            used.report_title(&mut wrapping);
            let title = wrapping.queue.front().cloned();
            used.report_outside(&mut wrapping);
            for (rank, reading) in readings {
                let decoder = self.decoder(reading, start.path_fields);
                let mut trial = Trial::of(&decoder, Text::whole(body.clone()), start.is_whole);
                for (line, item) in wrapping.queue.iter().cloned() {
                    if let Item::Skipped(skipped) = item {
                        trial.skip(line, skipped);
                    }
                }
                let is =
                    |format: Option<InputFormat>| f64::from(format == Some(decoder.reading.format));
                trial.cost += self.title_cost(&used.title.1)
                    + cost::RANK * (rank + all.len()) as f64
                    + cost::EXTENSION * is(InputFormat::of_extension(start.extension))
                    + cost::FOLDER * is(start.usual);
                log::debug!(
                    "{}, after {:?}: {:.2}",
                    decoder.description(),
                    used.title.1,
                    trial.cost
                );
                all.push(Candidate {
                    plan: Plan { decoder, wrapper: wrapper.clone(), title: title.clone() },
                    trial,
                });
            }
            // A title would have spoilt the first sentence.
            if is_declared
                && all
                    .iter()
                    .any(|it| it.trial.sentences.first().is_none_or(|it| it.fault.is_none()))
            {
                return Ok(all);
            }
        }
        all.sort_by(|one, other| one.trial.cost.total_cmp(&other.trial.cost));
        match first_fault {
            // What is refused as it stands may be sound after a title.
            Some(cause) if all.first().is_none_or(|it| it.plan.wrapper.is_none()) => {
                Err(cause.into())
            }
            _ => Ok(all),
        }
    }

    /// What is skipped as a title must look like one.
    fn title_cost(&self, title: &str) -> f64 {
        let mut signs = Signs::default();
        let lines = || {
            title
                .lines()
                .filter(|line| !line.starts_with("sep=") && !is_fence(line))
                .map(|line| line.trim_matches(['#', '`', ',', ';', '\t', ' ']))
        };
        lines().for_each(|line| signs.add_prose(line, &*self.grammar));
        let odd: usize = [Sign::Markup, Sign::HasTag, Sign::MayHaveTag, Sign::Tab]
            .map(|sign| signs.of(sign))
            .iter()
            .sum();
        let lower = lines()
            .filter(|line| line.starts_with(char::is_lowercase))
            .flat_map(str::split_whitespace);
        cost::ODD * odd as f64 + cost::LOWER_CASE_TITLE_WORD * lower.count() as f64
    }

    pub(super) fn choose(&self, start: Start) -> Result<Chosen, Refusal> {
        let options = &self.options;
        let first =
            Vec::from_iter(start.text.lines().filter(|line| !is_blank(line)).take(SAMPLE_LINES));
        if let Some(cause) =
            text::refusal(&first).filter(|_| options.input_format == InputFormat::Auto)
        {
            return Err(Refusal { cause: cause.into(), is_foreign: true });
        }
        let mut all = self.candidates(start)?.into_iter();
        let Some(best) = all.next() else {
            let (name, plain) = (
                options.input_format.name(),
                Reading::of_lines(InputFormat::Tokens, |_, _: &str, _: &mut Items| {}),
            );
            return match first.is_empty() {
                true => Ok(self.of_binary(plain, start.path_fields)),
                false => {
                    Err(format!("this is not `{name}`; give another --input-format, or none")
                        .into())
                }
            };
        };
        let (rivals, own) = (Vec::from_iter(all), &best.plan.decoder.reading);
        let margin = |rival: &Candidate| rival.trial.cost - best.trial.cost;
        let is_same = |rival: &Candidate| {
            own.is_plain() && rival.plan.decoder.reading.is_plain()
                || words(&rival.trial.sentences).eq(words(&best.trial.sentences))
        };
        let is_close = |rival: &&Candidate| {
            let other = &rival.plan.decoder.reading;
            let is_weak = own.ground.min(other.ground) == Ground::Shape;
            let clear = if is_weak {
                CLEAR_MARGIN
                    * best.trial.signs.of(Sign::Word).max(rival.trial.signs.of(Sign::Word)) as f64
            } else {
                TIE
            };
            other.format != own.format && margin(rival) < clear && !is_same(rival)
        };
        let doubt = rivals.iter().find(is_close).map(|rival| {
            let [taken, other] = [own, &rival.plan.decoder.reading].map(|it| it.format.name());
            format!("read as `{taken}`, though it could be `{other}`; if it is, give --input-format {other}")
        });
        let margins = rivals
            .iter()
            .map(|it| (it.plan.decoder.reading.format, margin(it), is_same(it)))
            .collect();
        Ok(Chosen { margins, doubt, ..self.conclude(best, start) })
    }

    /// For a file whose first bytes decide its reading.
    pub(super) fn of_binary(
        &self,
        reading: Reading,
        path_fields: &[(String, Option<String>)],
    ) -> Chosen {
        let decoder = self.decoder(reading, path_fields);
        // A document that must be converted whole is judged as it is parsed.
        let has_sample = decoder.reading.has_records;
        let trial = if has_sample {
            Trial::of(&decoder, Text::whole(String::new()), false)
        } else {
            Trial::default()
        };
        let plan = Plan { decoder, wrapper: Wrapper::default(), title: None };
        self.conclude(
            Candidate { plan, trial },
            Start { text: "", is_whole: false, extension: "", path_fields, usual: None },
        )
    }

    fn conclude(&self, Candidate { mut plan, trial }: Candidate, start: Start) -> Chosen {
        let decoder = Arc::make_mut(&mut plan.decoder);
        let sentences = trial.sentences.iter().map(|decoded| &decoded.sentence);
        decoder.tags =
            self.tags.as_ref().map(|it| it.choose(sentences, &*self.grammar)).unwrap_or_default();
        let (reading, signs) = (&decoder.reading, &trial.signs);
        let mut notes =
            Vec::from_iter(decoder.tags.note.clone().into_iter().chain(reading.warning.clone()));
        notes.extend(reading.guessed_field.as_ref().map(|name| {
            format!(
                "there is no field `text`, so `{name:.40}` is parsed; --text-field names another"
            )
        }));
        let is_unsplit = !reading.is_text()
            && signs.of(Sign::Unsplit) > signs.of(Sign::Clitic)
            && self.grammar.has_large_lexicon();
        if is_unsplit && self.options.split_clitics == SplitClitics::Auto {
            notes.push("words such as `didn't` are kept whole; --split-clitics always splits them, as the treebanks do".into());
        }
        if self.options.id_field.is_some() && !reading.has_records {
            notes.push("--id-field has no effect, as the file has no records".into());
        }
        let mut warnings = Vec::new();
        if let Some((line, Item::Skipped(title))) = plan.title.as_ref().filter(|(_, it)| !matches!(it, Item::Skipped(it) if it.example.starts_with("sep=") && !reading.is_text())) {
            warnings.push((Some(*line), format!("`{}` is skipped, as a title", title.example)));
        }
        let misreading = self.misreading(reading, &trial, start).filter(|_| !self.options.no_check);
        Chosen {
            plan,
            signs: trial.signs,
            margins: Vec::new(),
            misreading,
            doubt: None,
            warnings,
            notes,
        }
    }

    fn misreading(&self, reading: &Reading, trial: &Trial, start: Start) -> Option<Misreading> {
        let (signs, name) = (&trial.signs, reading.format.name());
        if let Some(at) = start.text.find(BAD_BYTE) {
            let cause = "these bytes are not text in this encoding; name the file's with --encoding, as in --encoding windows-1252".into();
            // Where other characters are sound, the encoding is right and the bytes are damaged.
            let is_sure = start.text.matches(BAD_BYTE).count()
                > start.text.chars().filter(|it| !it.is_ascii()).count();
            if is_sure {
                return Some(Misreading {
                    line: start.text[..at].matches('\n').count() as u64 + 1,
                    cause,
                    fault: None,
                    is_sure,
                });
            }
        }
        let is_wanted =
            |kind: Skip| kind == Skip::UnreadColumn && self.options.text_field.is_some();
        if let Some((line, unread)) = trial
            .unread
            .as_ref()
            .filter(|(_, it)| it.words > signs.of(Sign::Word) as u64 && !is_wanted(it.kind))
        {
            let (skipped, parsed) = (unread.words, signs.of(Sign::Word));
            let cause = format!(
                "read as `{name}`, more prose would be skipped than parsed: {skipped} words for {parsed}, as in `{}`; say which to parse with --text-field or --input-format",
                unread.example
            );
            return Some(Misreading {
                line: *line,
                cause,
                fault: None,
                is_sure: skipped >= MIN_SKIPPED_WORDS,
            });
        }
        let may_be_miscut = !reading.has_records
            && !matches!(
                reading.format,
                InputFormat::Conllu | InputFormat::Trees | InputFormat::Json
            )
            && !reading.is_text();
        let fault = Fault::of_sample(signs, may_be_miscut, self.max_length, &*self.grammar)?;
        let (sign, whole) = fault.signs();
        let line = trial.parts.iter().find(|(_, part)| part.of(sign) > 0)?.0;
        let percent = 100 * signs.of(sign) / signs.of(whole).max(1);
        let (cause, remedy) = fault.describe(&format!("{percent}%"), &*self.grammar);
        let reason = trial
            .sentences
            .iter()
            .find_map(|it| it.fault.as_ref())
            .filter(|_| fault == Fault::Invalid);
        let example = start
            .text
            .lines()
            .nth(line.saturating_sub(1) as usize)
            .map(|line| format!(", as in `{}`", shown(line)));
        let cause = format!(
            "read as `{name}`, {cause}{}{}; {remedy}",
            reason.map(|it| format!(" ({it})")).unwrap_or_default(),
            example.unwrap_or_default()
        );
        let is_large =
            signs.of(Sign::Sentence) >= MIN_SENTENCES || signs.of(Sign::Word) >= MIN_WORDS;
        let is_clear = fault != Fault::Foreign || percent as f64 > 100.0 * HALF;
        Some(Misreading {
            line,
            cause,
            fault: Some(fault),
            is_sure: is_large && is_clear && !fault.is_mild(),
        })
    }
}

/// Each sentence's words, with an empty one after it.
fn words(sentences: &[Decoded]) -> impl Iterator<Item = &str> {
    sentences.iter().flat_map(|it| it.sentence.tokens().map(|(word, _)| word).chain([""]))
}
