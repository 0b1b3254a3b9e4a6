//! Deciding where a run starts, before anything in its folder is changed.

use std::collections::VecDeque;
use std::io::BufRead;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::checkpoint::{CHECKPOINT, Checkpoint};
use super::folder::Folder;
use super::job::EarlierRun;
use super::migrate;
use super::prepare::Prepared;
use super::source::Source;
use crate::corpus::{CorpusReader, Input, Place, Position};
use crate::error::{Error, Result};
use crate::input::Fingerprint;
use crate::output::{Identity, ModelChange, RunFile, SUMMARY};

fn refusal(folder: &Folder, cause: &str) -> Error {
    let path = folder.path.display();
    Error::Failed(format!("cannot resume {path}: {cause}; --force starts it again"))
}

/// The checkpoint to go on from, which for a new run has no mark.
pub(super) fn choose_checkpoint(
    folder: &Folder,
    identity: Identity,
    earlier_run: EarlierRun,
) -> Result<Checkpoint> {
    let Some(found) = folder.earlier_file().filter(|_| earlier_run != EarlierRun::Replace) else {
        return Ok(Checkpoint::new(identity));
    };
    let path = folder.path.display();
    if earlier_run == EarlierRun::Refuse {
        return Err(Error::Failed(format!(
            "{path} already holds a run (it has {found}); --resume continues it, --force replaces it"
        )));
    }
    let mut checkpoint = Checkpoint::read(&folder.path)?
        .ok_or_else(|| refusal(folder, &format!("it has {found} but no {CHECKPOINT}")))?;
    // What needed no encoding so far may need one further on.
    if let Some(encoding) =
        checkpoint.identity.settings.get_mut("encoding").filter(|it| it.is_null())
    {
        encoding.clone_from(&identity.settings["encoding"]);
    }
    // A shard's bounds depend on all of the input.
    let of_shard =
        || checkpoint.identity.input_difference(&identity).filter(|_| identity.is_shard());
    if let Some(cause) = checkpoint.identity.difference(&identity).or_else(of_shard) {
        return Err(refusal(folder, &cause));
    }
    if checkpoint.latest.as_ref().is_some_and(|mark| !folder.reaches(mark)) {
        checkpoint.latest = checkpoint.previous.take().filter(|mark| folder.reaches(mark));
        checkpoint.finished = false;
        let kept = checkpoint.latest.as_ref().map_or(0, |mark| mark.totals.sentences);
        log::warn!(
            "{path}: a file is shorter than its checkpoint says; going back to sentence {kept}"
        );
    }
    checkpoint.run.resumed = checkpoint.run.resumed.saturating_add(1);
    Ok(checkpoint)
}

/// The inputs of a run that goes on: those that it has begun, in their order, and then what is new.
/// It also says whether the last that it began has been read to its end.
fn inputs_after(
    folder: &Folder,
    checkpoint: &Checkpoint,
    last: usize,
    has_place: bool,
    reader: &CorpusReader,
) -> Result<(Vec<Input>, bool)> {
    let (old, now) = (&checkpoint.identity.inputs, &reader.inputs);
    let changed = |cause: String| refusal(folder, &format!("the input changed: {cause}"));
    // A file is known by its name, or else by its contents, or else by its name in another folder.
    let keys = |name: &str, fingerprint: Option<Fingerprint>| {
        let base = Path::new(name).file_name().unwrap_or_default().display();
        [
            format!("{name} {fingerprint:?}"),
            format!("={name}"),
            format!("{fingerprint:?}"),
            format!("/{base}"),
        ]
    };
    let mut places: FxHashMap<String, VecDeque<usize>> = FxHashMap::default();
    for (place, input) in now.iter().enumerate() {
        keys(&input.name, input.fingerprint)
            .into_iter()
            .for_each(|key| places.entry(key).or_default().push_back(place));
    }
    let (mut is_used, mut found) = (vec![false; now.len()], FxHashMap::default());
    let (mut inputs, mut grown, mut is_at_end) = (Vec::new(), Vec::new(), false);
    let latest: FxHashMap<&str, usize> = old
        .iter()
        .enumerate()
        .filter(|(_, it)| it.after.is_some())
        .map(|(at, it)| (&*it.file, at))
        .collect();
    for (at, entry) in old.iter().enumerate().filter(|(at, it)| *at <= last || it.after.is_some()) {
        let mut unused = |key: String| {
            let places = places.get_mut(&key)?;
            std::iter::from_fn(|| places.pop_front())
                .find(|&place| !std::mem::replace(&mut is_used[place], true))
        };
        let again = found.get(&entry.file).copied().filter(|_| entry.after.is_some());
        let Some(place) = again
            .or_else(|| keys(&entry.file, entry.fingerprint).into_iter().find_map(&mut unused))
        else {
            if entry.unread && (at < last || checkpoint.finished) {
                is_at_end = at == last;
                inputs.push(Input::gone(&entry.file, entry.fingerprint));
                continue;
            }
            return Err(changed(format!("{} is no longer in it", entry.file)));
        };
        found.insert(&entry.file, place);
        let mut input = now[place].clone();
        (input.name, input.after) = (entry.file.clone(), entry.after);
        let is_read = has_place && (at < last || at == last && checkpoint.finished);
        let is_same = entry.fingerprint == input.fingerprint && entry.unread == input.is_unread();
        let mut is_accounted = is_same
            || entry.unread && input.is_unread()
            || latest.get(&*entry.file).is_some_and(|&later| later > at);
        if let Some(earlier) =
            entry.fingerprint.filter(|_| is_read && !is_accounted && input.fingerprint.is_some())
        {
            let after = if entry.unread {
                Some(Position::default())
            } else {
                reader.growth(&input, earlier)?
            };
            is_accounted = after.is_some();
            grown.extend(after.map(|_| {
                let mut rest = input.clone();
                rest.after = after;
                rest
            }));
        }
        if is_read && is_accounted {
            input.fingerprint = entry.fingerprint;
            is_at_end = at == last
                && entry.fingerprint.is_some()
                && (!is_same || inputs.iter().all(|it: &Input| it.length.is_some()));
        } else if at < last && has_place {
            return Err(changed(format!("{} has other contents", entry.file)));
        }
        inputs.push(input);
    }
    let new =
        now.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(input, _)| input.clone());
    Ok((inputs.into_iter().chain(grown).chain(new).collect(), is_at_end))
}

/// Goes past what is done, checking that it is what was parsed. Says whether any work is left.
pub(super) fn catch_up(
    folder: &Folder,
    checkpoint: &mut Checkpoint,
    prepared: &mut Prepared,
) -> Result<bool> {
    let Some(mark) = checkpoint.latest.as_ref() else {
        checkpoint.identity.inputs = prepared.inputs();
        return Ok(true);
    };
    let (source, done) = (&mut prepared.source, mark.totals.sentences);
    let mut is_at_end = false;
    if !checkpoint.identity.is_shard() {
        let last = mark.place.map_or(checkpoint.identity.inputs.len(), |it| it.input);
        // With no place, any file may be the one that the run stopped in.
        (source.reader.inputs, is_at_end) =
            inputs_after(folder, checkpoint, last, mark.place.is_some(), &source.reader)?;
    }
    let is_same = match mark.place {
        Some(place) if is_at_end => {
            source.seek(Place { input: place.input + 1, ..Place::default() }).map(|()| true)?
        }
        Some(place) => source
            .seek(place)
            .map(|()| source.reader.place() == place || place == Place::default())?,
        None => migrate::catch_up(folder, mark, source)?,
    };
    if !is_same {
        let name = source.reader.inputs.get(mark.place.unwrap_or(source.reader.place()).input);
        let name = name
            .filter(|it| it.length.is_some())
            .map(|it| format!("{} has other contents, and ", it.name));
        let cause = format!(
            "the input changed: {}its first {done} sentences are not those parsed",
            name.unwrap_or_default()
        );
        return Err(refusal(folder, &cause));
    }
    source.sentences_before += done;
    source.balance = mark.ledger.clone();
    // The columns stay as they are, whatever has been added to the input.
    let header = folder
        .saved_text(RunFile::Stats, mark)?
        .lines()
        .next()
        .and_then(Result::ok)
        .unwrap_or_default();
    prepared.renderer.stats.offsets = header.contains("start_char");
    let (is_whole, place) =
        (folder.path.join(SUMMARY).exists() && folder.ends_at(mark), source.reader.place());
    checkpoint.finished = checkpoint.finished && source.is_done()?;
    checkpoint.latest.iter_mut().for_each(|mark| mark.place = mark.place.or(Some(place)));
    checkpoint.previous.take_if(|mark| mark.place.is_none());
    checkpoint.identity.inputs = prepared.inputs();
    Ok(!(checkpoint.finished && is_whole))
}

/// Deals with an embedded model whose `fingerprint` is not that of the one which began the run.
/// `source` has caught up.
pub(super) fn settle_model(
    folder: &Folder,
    checkpoint: &mut Checkpoint,
    fingerprint: &str,
    source: &Source,
    allows_change: bool,
) -> Result<()> {
    let before = checkpoint.identity.grammar_fingerprint.clone();
    let done = checkpoint.latest.as_ref().map_or(0, |mark| mark.totals.sentences);
    // A checkpoint that was gone back to may lie before a change.
    let changes = &mut checkpoint.run.model_changes;
    let undone = changes
        .split_off(changes.partition_point(|it| it.first_sentence <= source.sentences_before));
    let before = undone.into_iter().next().map_or(before, |change| change.before);
    if before != fingerprint && done > 0 {
        let path = folder.path.display();
        let changed = "the embedded model has changed since the run began";
        if checkpoint.finished {
            log::warn!("{path}: {changed}; its trees are the earlier model's");
            return Ok(());
        } else if !allows_change {
            let cause = format!(
                "{changed}. Its {done} sentences are kept; --allow-model-change parses the rest with the new model"
            );
            return Err(refusal(folder, &cause));
        }
        let first_sentence = source.sentences_before + 1;
        log::warn!("{path}: {changed}; the new one parses from sentence {first_sentence} on");
        changes.push(ModelChange { first_sentence, before, after: fingerprint.into() });
    }
    checkpoint.identity.grammar_fingerprint = fingerprint.into();
    Ok(())
}
