//! Looking at the start of every file before a run, and at each among the others of its folder.

use std::io::{BufRead, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::check::Fault;
use super::choose::{Chosen, Context, Misreading, Plan};
use super::open::{Head, Input, Opened, Treatment};
use super::options::{InputFormat, InputOptions};
use super::reading::{Ground, Refusal, missing_field, place_of};
use super::signs::Sign;
use super::thresholds::{HALF, SAMPLE_LINES, cost};
use crate::error::{Error, Result};
use crate::input::{files_below, is_marker, is_standard_input};
use crate::sentence::Skip;
use crate::tagsets::NoGrammar;

/// Files with these names are about a corpus.
const ABOUT: &str = "readme license licence copying contents citation changelog notice";

/// The inputs that `paths` name, but for those in the folder `output` and those that match a
/// pattern of `exclude`. No paths at all means standard input.
pub(crate) fn list_inputs(
    paths: &[PathBuf],
    exclude: &[String],
    output: Option<&Path>,
) -> Result<Vec<Input>> {
    let compile = |text: &String| {
        glob::Pattern::new(text.trim_end_matches('/'))
            .map_err(|error| Error::Usage(format!("--exclude `{text}`: {}", error.msg)))
    };
    let patterns = exclude.iter().map(compile).collect::<Result<Vec<_>>>()?;
    let is_excluded = |path: &Path, below: &Path| {
        let mut parts = below.ancestors().chain(below.iter().map(Path::new)).chain([path]);
        parts.any(|part| {
            !part.as_os_str().is_empty() && patterns.iter().any(|it| it.matches_path(part))
        })
    };
    let mut inputs = Vec::from_iter(paths.is_empty().then(|| Input::new("-".into())));
    for (place, top) in paths.iter().enumerate() {
        let (folder, files) =
            files_below(top, output)?.map_or((None, vec![top.clone()]), |all| (Some(place), all));
        for path in files {
            let below = folder
                .map_or(path.file_name().map(Path::new), |_| path.strip_prefix(top).ok())
                .unwrap_or(&path);
            if !is_excluded(&path, below) {
                let treatment = if folder.is_some() && is_marker(below) {
                    Treatment::Skip(Skip::MarkerFile)
                } else {
                    Treatment::Undecided
                };
                let description = if matches!(treatment, Treatment::Skip(_)) {
                    "skipped, as a marker file"
                } else {
                    ""
                }
                .into();
                inputs.push(Input { folder, treatment, description, ..Input::new(path) });
            }
        }
    }
    if inputs.is_empty() {
        return Err(Error::Usage("--exclude leaves no file to read".into()));
    }
    Ok(inputs)
}

/// An error for a misreading that is sure. Any other is given back.
pub(super) fn stop_for(
    input: &Input,
    misreading: Option<Misreading>,
) -> Result<Option<Misreading>> {
    match misreading {
        Some(Misreading { line, cause, is_sure: true, .. }) => {
            let exclude = if input.folder.is_some() { ", and --exclude leaves it out" } else { "" };
            Err(input.error(Some(line), format!("{cause}. --no-check parses it as it is{exclude}")))
        }
        unsure => Ok(unsure),
    }
}

/// Refuses a field that is asked for, if none of these files has it.
pub(super) fn check_fields<'a>(
    options: &InputOptions,
    files: impl Iterator<Item = (&'a Input, &'a Chosen)> + Clone,
) -> Result<()> {
    let wanted = options.keep_fields.iter().map(|name| ("--keep-fields", name));
    for (flag, name) in wanted.chain(options.id_field.iter().map(|name| ("--id-field", name))) {
        let has_it = |(_, chosen): (&Input, &Chosen)| {
            let decoder = &chosen.plan.decoder;
            place_of(&decoder.reading.names, name).is_some()
                || decoder.path_fields.iter().any(|it| it.0.eq_ignore_ascii_case(name))
        };
        let mut asked = files.clone().filter(|(_, it)| {
            it.signs.of(Sign::Word) > 0
                && (flag != "--id-field" || it.plan.decoder.reading.has_records)
        });
        if let Some((input, chosen)) = asked.next().filter(|_| !files.clone().any(has_it)) {
            return Err(
                input.error(None, missing_field(flag, name, &chosen.plan.decoder.reading.names))
            );
        }
    }
    Ok(())
}

/// What the survey found in one file, and whether its first bytes decided that.
type Verdict = Result<(Chosen, bool), Refusal>;

fn look_at(input: &Input, usual: Option<InputFormat>, context: &Context) -> Result<Verdict> {
    Ok(match input.open(context, &Arc::default())? {
        Ok(Opened::Binary(reading)) => {
            let mut chosen = context.of_binary(reading, &input.path_fields());
            // Its reading holds the file open.
            Arc::make_mut(&mut chosen.plan.decoder).reading.cut =
                Arc::new(|_| Box::new(|_| Ok(false)));
            Ok((chosen, true))
        }
        Ok(Opened::Text(mut chunks)) => {
            input.choose(&Head::read(&mut chunks)?, usual, context).map(|it| (it, false))
        }
        Err(refusal) => Err(refusal),
    })
}

/// What the files of one folder are like, or all those that were named.
#[derive(Default)]
struct Folder {
    files: usize,
    about: usize,
    /// Those with tags or frames, and those that are text by no guess.
    annotated: usize,
    texts: usize,
    records: usize,
    /// How strongly its files speak for each format.
    votes: FxHashMap<InputFormat, f64>,
}

fn is_about(input: &Input) -> bool {
    let stem = input.path.file_stem().unwrap_or_default().to_string_lossy();
    input.folder.is_some() && ABOUT.split(' ').any(|name| name.eq_ignore_ascii_case(&stem))
}

fn is_annotated(chosen: &Chosen) -> bool {
    let reading = &chosen.plan.decoder.reading;
    !reading.is_plain()
        && !reading.is_text()
        && reading.ground > Ground::Shape
        && chosen.misreading.is_none()
}

impl Folder {
    fn add(&mut self, input: &Input, chosen: &Chosen) {
        let reading = &chosen.plan.decoder.reading;
        if is_about(input)
            || chosen.signs.of(Sign::Word) == 0 && reading.ground != Ground::Declaration
        {
            return self.about += usize::from(is_about(input));
        }
        let is_text = reading.is_text() && reading.guessed_field.is_none();
        self.files += 1;
        self.annotated += usize::from(is_annotated(chosen));
        self.texts += usize::from(is_text);
        self.records += usize::from(is_text && reading.has_records);
        let rivals = chosen.margins.iter().filter(|it| it.0 != reading.format).map(|it| it.1);
        *self.votes.entry(reading.format).or_default() +=
            cost::ODD + rivals.fold(-cost::FOLDER, f64::min);
    }

    fn usual(&self) -> Option<InputFormat> {
        let best = self.votes.iter().max_by(|one, other| {
            one.1.total_cmp(other.1).then((*one.0 as u8).cmp(&(*other.0 as u8)))
        });
        best.map(|(format, _)| *format)
    }

    /// Whether a file of this folder is no part of its corpus.
    fn is_unlike(&self, input: &Input, chosen: &Chosen) -> bool {
        let (reading, signs) = (&chosen.plan.decoder.reading, &chosen.signs);
        let is_most = |count: usize| count > 1 && count as f64 > HALF * self.files as f64;
        let has_sentences =
            signs.of(Sign::Finished) as f64 > HALF * signs.of(Sign::Sentence) as f64;
        let is_misread =
            chosen.misreading.as_ref().is_some_and(|it| it.fault.is_some_and(|it| !it.is_mild()));
        let is_document = reading.is_plain() && reading.ground == Ground::Declaration;
        is_about(input) && self.files >= self.about
            || is_document && is_most(self.annotated)
            || signs.of(Sign::Word) > 0
                && is_most(self.annotated)
                && !is_annotated(chosen)
                && !has_sentences
                && !reading.has_records
                && reading.ground <= Ground::Contents
                && (reading.is_plain() || reading.ground == Ground::Shape)
            || is_most(self.texts - self.records)
                && (reading.guessed_field.is_some() || is_misread && !reading.is_text())
    }
}

/// What the survey has to say.
#[derive(Default)]
pub(crate) struct Survey {
    /// Whether any file is untokenized, and the first that was only guessed to be.
    pub(crate) has_text: bool,
    pub(crate) guessed_text: Option<String>,
    pub(crate) warnings: Vec<String>,
}

/// Settles how each regular file is read, so that a misread one fails a run at its start.
pub(super) fn survey(inputs: &mut [Input], context: &Context) -> Result<Survey> {
    let count = inputs.len();
    let mut files: Vec<&mut Input> =
        inputs.iter_mut().filter(|it| it.length.is_some() && !it.is_unread()).collect();
    let mut verdicts: Vec<Verdict> = files
        .par_iter()
        .map(|it| look_at(it, None, context))
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<_>>()?;
    let mut folders: FxHashMap<Option<usize>, Folder> = FxHashMap::default();
    for (input, verdict) in files.iter().zip(&verdicts) {
        let folder = folders.entry(input.folder).or_default();
        verdict.iter().for_each(|(chosen, _)| folder.add(input, chosen));
    }
    for (input, verdict) in files.iter().zip(&mut verdicts) {
        let folder = &folders[&input.folder];
        let usual = folder
            .usual()
            .filter(|_| folder.files >= if input.folder.is_some() { 2 } else { SAMPLE_LINES });
        let Ok((chosen, _)) = verdict else { continue };
        let (reading, is_close) = (&chosen.plan.decoder.reading, |it: &(_, f64, _)| {
            Some(it.0) == usual && it.1 < -cost::FOLDER
        });
        let is_other = Some(reading.format) != usual || reading.guessed_field.is_some();
        chosen.doubt.take_if(|_| usual.is_some());
        if let Some(name) = reading
            .guessed_field
            .as_ref()
            .filter(|_| folder.records as f64 >= HALF * folder.files as f64)
        {
            *verdict = Err(format!(
                "there is no field `text`, as the other files have, but there is `{name:.40}`"
            )
            .into());
        } else if is_other
            && chosen.signs.of(Sign::KnownTag) < 2
            && chosen.margins.iter().any(is_close)
        {
            *verdict = look_at(input, usual, context)?;
        }
        let kind = match verdict {
            _ if input.folder.is_none() => None,
            Ok((chosen, _)) => folder.is_unlike(input, chosen).then_some(Skip::UnlikeFile),
            Err(_) if is_about(input) && folder.files > 0 => Some(Skip::UnlikeFile),
            Err(_) => None,
        };
        if kind.is_some() {
            *verdict = Err(Refusal { cause: String::new(), is_foreign: true });
        }
    }
    let read = || {
        files.iter().zip(&verdicts).filter_map(|(input, it)| Some((&**input, &it.as_ref().ok()?.0)))
    };
    stop_if_hopeless(&files, &verdicts, context)?;
    if files.len() == count || read().count() > 1 {
        check_fields(&context.options, read())?;
    }
    let total: u64 = read().filter_map(|(input, _)| input.length).sum();
    let is_misread = |chosen: &Chosen| chosen.misreading.as_ref().is_some_and(|it| it.is_sure);
    let misread: u64 =
        read().filter(|(_, it)| is_misread(it)).filter_map(|(input, _)| input.length).sum();

    let (mut found, mut notes, mut unlike) = (Survey::default(), Vec::new(), Vec::new());
    let mut plain: FxHashMap<String, Arc<Plan>> = FxHashMap::default();
    for (input, verdict) in files.iter_mut().zip(verdicts) {
        let name = input.shown();
        let (chosen, is_binary) = match verdict {
            Ok(found) => found,
            Err(Refusal { cause, is_foreign }) => {
                input.treatment = match (is_foreign, cause.is_empty()) {
                    (true, true) => Treatment::Skip(Skip::UnlikeFile),
                    (true, false) => Treatment::Skip(Skip::UnreadableFile),
                    (false, _) => Treatment::Refuse(cause.clone()),
                };
                input.description = if cause.is_empty() {
                    "skipped, as unlike the rest of its folder".into()
                } else {
                    format!("not read: {cause}").into()
                };
                unlike.extend(cause.is_empty().then(|| name.clone()));
                found.warnings.extend(
                    (is_foreign && !cause.is_empty())
                        .then(|| format!("{name} is skipped: {cause}")),
                );
                continue;
            }
        };
        // Among many files, one that fails as a whole is for the run to pass over.
        let may_go_on = |it: &Misreading| {
            it.fault.is_some_and(|it| input.folder.is_some() || it == Fault::Invalid)
                && 2 * misread <= total
        };
        let misreading =
            chosen.misreading.map(|it| Misreading { is_sure: it.is_sure && !may_go_on(&it), ..it });
        let misreading = stop_for(input, misreading)?.map(|it| (Some(it.line), it.cause));
        let new_notes =
            chosen.notes.into_iter().filter(|note| !notes.contains(note)).collect::<Vec<_>>();
        notes.extend(new_notes.iter().cloned());
        let others = chosen.doubt.into_iter().chain(new_notes).map(|it| (None, it));
        found.warnings.extend(
            chosen
                .warnings
                .into_iter()
                .chain(misreading)
                .chain(others)
                .map(|(line, it)| input.error(line, it).to_string()),
        );
        let (plan, decoder) = (&chosen.plan, &chosen.plan.decoder);
        found.has_text |= decoder.is_text();
        if is_binary || chosen.signs.of(Sign::Word) + chosen.signs.of(Sign::Invalid) > 0 {
            input.description = decoder.description().into();
        }
        if decoder.reading.format == InputFormat::Text
            && !decoder.reading.has_records
            && !is_binary
            && !context.options.names_text()
        {
            found.guessed_text.get_or_insert(name);
        }
        // Files of plain words, which may be very many, share their plans.
        let is_shared =
            decoder.reading.is_plain() && plan.wrapper.is_none() && decoder.path_fields.is_empty();
        input.treatment = match is_shared {
            _ if is_binary => Treatment::Undecided,
            true => Treatment::Read(
                plain
                    .entry(decoder.description())
                    .or_insert_with(|| Arc::new(plan.clone()))
                    .clone(),
            ),
            false => Treatment::Read(Arc::new(chosen.plan)),
        };
    }
    if let Some(first) = unlike.first() {
        let others = match unlike.len() - 1 {
            0 => "it".into(),
            more => format!("it and {more} more"),
        };
        found.warnings.push(format!("{first} is unlike the rest of its folder, so {others} will be skipped; name a file to parse it"));
    }
    Ok(found)
}

/// Refuses a named file of a kind that is never read, and a corpus of which most would not be read.
fn stop_if_hopeless(files: &[&mut Input], verdicts: &[Verdict], context: &Context) -> Result<()> {
    let refused =
        || files.iter().zip(verdicts).filter_map(|(input, it)| Some((input, it.as_ref().err()?)));
    let damaged = refused().filter(|(_, it)| !it.is_foreign).count();
    let read = files.len() - refused().count();
    let is_hopeless = |input: &Input, it: &Refusal| match it.is_foreign {
        true => input.folder.is_none() || read + damaged == 0 && !it.cause.is_empty(),
        false => damaged > read,
    };
    if let Some((input, refusal)) = refused().find(|(input, it)| is_hopeless(input, it)) {
        return Err(input.error(None, refusal.cause.clone()));
    }
    let unlike =
        || refused().filter(|(input, it)| it.cause.is_empty() && !is_about(input)).map(|it| it.0);
    let parsed: u64 =
        files.iter().zip(verdicts).filter(|it| it.1.is_ok()).filter_map(|it| it.0.length).sum();
    match unlike().max_by_key(|it| it.length) {
        Some(largest)
            if !context.options.no_check
                && unlike().filter_map(|it| it.length).sum::<u64>()
                    > parsed.max(super::thresholds::MIN_SKIPPED_BYTES) =>
        {
            let cause = "it is unlike the rest of its folder, and more would be skipped than parsed; --exclude leaves it out, and naming it parses it";
            Err(largest.error(None, cause.into()))
        }
        _ => Ok(()),
    }
}

/// The format of the first of `inputs` that has one, found without consuming any of it. Of a pipe,
/// only standard input can be looked at so. An input that cannot be read is left for its reader.
pub(crate) fn first_format(
    inputs: &[Input],
    options: &InputOptions,
) -> Option<(InputFormat, String)> {
    let options = Arc::new(InputOptions { no_check: true, ..options.clone() });
    let context = Context { options, grammar: Arc::new(NoGrammar), tags: None, max_length: 0 };
    let format = |input: &Input| {
        let opened = match input.length {
            Some(_) => input.open(&context, &Arc::default()),
            None => {
                is_standard_input(&input.path).then_some(())?;
                let start = std::io::stdin().lock().fill_buf().ok()?.to_vec();
                input.open_bytes(Box::new(Cursor::new(start)), &context, &Arc::default())
            }
        };
        let chosen = match opened.ok()? {
            Ok(Opened::Text(mut chunks)) => {
                input.choose(&Head::read(&mut chunks).ok()?, None, &context)
            }
            Ok(Opened::Binary(_)) => Err(String::new().into()),
            Err(refusal) => Err(Some(refusal).filter(|it| {
                ["Parquet", "field", "spreadsheet"].iter().any(|word| it.cause.contains(word))
            })?),
        };
        // Only records and documents are refused for what they hold.
        let Ok(chosen) = chosen else { return Some((InputFormat::Text, "text".into())) };
        let reading = &chosen.plan.decoder.reading;
        (chosen.signs.of(Sign::Word) > 0 || reading.format != InputFormat::Tokens)
            .then(|| (reading.format, reading.description()))
    };
    let about_last =
        inputs.iter().filter(|it| !is_about(it)).chain(inputs.iter().filter(|it| is_about(it)));
    about_last.filter(|it| !it.is_unread()).take(SAMPLE_LINES).find_map(format)
}
