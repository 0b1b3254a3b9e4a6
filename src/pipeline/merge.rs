//! Joining the shards of one run. Each numbered its sentences as the whole run would, so their
//! files only need putting end to end. Compressed ones are packed afresh, into the whole run's blocks.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::checkpoint::{CHECKPOINT, Checkpoint, Mark};
use super::folder::{Folder, protect_inputs, run_file_names};
use super::job::Shard;
use super::writer::FolderWriter;
use crate::error::{Error, Result};
use crate::input::file_length;
use crate::output::{Identity, ModelChange, RunFile, RunRecord, SUMMARY, open_run_file};

struct Part<'a> {
    folder: &'a Path,
    shard: Shard,
    /// As the whole run would have it.
    identity: Identity,
    run: RunRecord,
    end: Mark,
}

impl Part<'_> {
    fn path_of(&self, file: RunFile) -> PathBuf {
        self.folder.join(file.stored_name(self.identity.compression()))
    }
}

fn read_part(folder: &Path) -> Result<Part<'_>> {
    let fault = |cause: &str| Error::Failed(format!("{}: {cause}", folder.display()));
    std::fs::read_dir(folder).map_err(Error::io(folder))?;
    let Checkpoint { mut identity, run, finished, latest, .. } = Checkpoint::read(folder)?
        .ok_or_else(|| fault(&format!("not a run folder, as it has no {CHECKPOINT}")))?;
    let shard = identity.settings.insert("shard".into(), Value::Null);
    let shard: Shard = (shard.and_then(|shard| serde_json::from_value(shard).ok()))
        .ok_or_else(|| fault("a whole run, not a shard: it was made without --shard"))?;
    let end = latest.filter(|_| finished && folder.join(SUMMARY).exists());
    let end =
        end.ok_or_else(|| fault(&format!("shard {shard} is unfinished; --resume it first")))?;
    for (file, &bytes) in &end.bytes {
        let name = file.stored_name(identity.compression());
        if file_length(&folder.join(&name)) != Some(bytes) {
            return Err(fault(&format!("{name} is missing, or changed since the shard finished")));
        }
    }
    Ok(Part { folder, shard, identity, run, end })
}

/// Checks that the parts, in order, are each shard of one run once.
fn check_complete(parts: &[Part]) -> Result<()> {
    let refuse = |cause: String| Err(Error::Failed(format!("cannot merge: {cause}")));
    let Some(count) = parts.first().map(|part| part.shard.count) else {
        return refuse("no shards were given".into());
    };
    for pair in parts.windows(2) {
        let both = format!("{} and {}", pair[0].folder.display(), pair[1].folder.display());
        let (first, second) = (pair[0].shard, pair[1].shard);
        if first.count != second.count {
            return refuse(format!("{both} are shards {first} and {second}, of different runs"));
        }
        let (one, other) = (&pair[0].identity, &pair[1].identity);
        if let Some(cause) = one.difference(other).or_else(|| one.input_difference(other)) {
            return refuse(format!("{both} are of different runs: between them, {cause}"));
        }
        if first == second {
            return refuse(format!("shard {first} is given twice, as {both}"));
        }
    }
    let is_missing = |index: &u32| parts.binary_search_by_key(index, |p| p.shard.index).is_err();
    let missing: Vec<_> =
        (0..count).filter(is_missing).take(20).map(|index| format!("{index}/{count}")).collect();
    match count as usize - parts.len() {
        0 => Ok(()),
        1 => refuse(format!("shard {} is missing", missing[0])),
        many => {
            let more = if many > missing.len() { " and more" } else { "" };
            refuse(format!("{many} shards are missing: {}{more}", missing.join(", ")))
        }
    }
}

/// Where the embedded model changes within the parts, and between them if that is allowed.
fn model_changes(parts: &[Part], allows_change: bool) -> Result<Vec<ModelChange>> {
    let (mut changes, mut first_sentence, mut previous) = (Vec::new(), 1, None::<&Part>);
    for part in parts {
        let own = &part.run.model_changes;
        let after = own.first().map_or(&part.identity.grammar_fingerprint, |it| &it.before).clone();
        if let Some(previous) = previous.filter(|it| it.identity.grammar_fingerprint != after) {
            if !allows_change {
                let [first, second] = [previous, part].map(|it| it.folder.display());
                return Err(Error::Failed(format!(
                    "cannot merge: the embedded model changed between {first} and {second}; --allow-model-change joins them as they are"
                )));
            }
            let before = previous.identity.grammar_fingerprint.clone();
            changes.push(ModelChange { first_sentence, before, after });
        }
        changes.extend_from_slice(own);
        (first_sentence, previous) = (first_sentence + part.end.totals.sentences, Some(part));
    }
    Ok(changes)
}

/// A shard's file, split into its header and the rest.
fn open_part(part: &Part, kind: RunFile) -> Result<(Vec<u8>, Box<dyn BufRead + Send>)> {
    let path = part.path_of(kind);
    let mut rest = open_run_file(&path).map_err(Error::io(&path))?;
    let mut header = Vec::new();
    if kind.has_header() {
        rest.read_until(b'\n', &mut header).map_err(Error::io(&path))?;
    }
    Ok((header, rest))
}

/// Whether `folder` holds what a merge left that was killed.
fn is_half_merged(folder: &Path) -> bool {
    let earlier = Checkpoint::read(folder).ok().flatten();
    earlier.is_some_and(|it| it.run.merged_shards > 0 && it.latest.is_none())
}

/// Writes to `output` the run that these shards are the parts of.
pub(crate) fn merge(
    shards: &[PathBuf],
    output: &Path,
    replace: bool,
    allows_model_change: bool,
) -> Result<()> {
    let mut parts = shards.iter().map(|folder| read_part(folder)).collect::<Result<Vec<_>>>()?;
    parts.sort_by_key(|part| part.shard.index);
    check_complete(&parts)?;
    let model_changes = model_changes(&parts, allows_model_change)?;
    // A shard from an older release lacks some files.
    let is_in_all = |kind: &RunFile| parts.iter().all(|part| part.end.bytes.contains_key(kind));
    let kinds: Vec<RunFile> = parts[0].end.bytes.keys().copied().filter(is_in_all).collect();
    let compression = parts[0].identity.compression();
    let names = kinds.iter().map(|kind| kind.stored_name(compression)).chain([CHECKPOINT.into()]);
    let inputs = names.flat_map(|name| shards.iter().map(move |folder| folder.join(&name)));
    let corpus = parts[0].identity.inputs.iter().map(|input| PathBuf::from(&input.file));
    protect_inputs(inputs.chain(corpus).collect::<Vec<_>>().iter(), Some(output), compression)?;
    let folder = Folder::lock(output, compression)?;
    if let Some(name) = folder.earlier_file().filter(|_| !replace && !is_half_merged(output)) {
        let cause =
            format!("{} already holds a run's {name}; --force replaces it", output.display());
        return Err(Error::Failed(cause));
    }
    let mut checkpoint = Checkpoint::new(parts[0].identity.clone());
    checkpoint.identity.grammar_fingerprint =
        parts[parts.len() - 1].identity.grammar_fingerprint.clone();
    checkpoint.run = RunRecord {
        model_changes,
        seconds: parts.iter().map(|part| part.run.seconds).sum(),
        resumed: parts.iter().fold(0, |sum: u64, part| sum.saturating_add(part.run.resumed)),
        merged_shards: parts.len(),
        ..parts[0].run.clone()
    };
    let headers = kinds.iter().map(|&kind| Ok((kind, open_part(&parts[0], kind)?.0)));
    let headers = headers.collect::<Result<BTreeMap<_, _>>>()?;
    let sentences: u64 = parts.iter().map(|part| part.end.totals.sentences).sum();
    let write = || {
        let mut writer = FolderWriter::open(folder, checkpoint, headers)?;
        for part in &parts {
            for &kind in &kinds {
                writer.append_from(kind, &mut open_part(part, kind)?.1, &part.path_of(kind))?;
            }
            writer.mark.totals.absorb(&part.end.totals);
            if part.end.totals.sentences > 0
                || part.end.place.is_some_and(|it| it != Default::default())
            {
                writer.mark.place = part.end.place;
            }
        }
        writer.finish()
    };
    // Half a merge is of no use, and must not stand in the way of the next try.
    write().inspect_err(|_| {
        for name in run_file_names(output, compression) {
            let _ = std::fs::remove_file(output.join(name));
        }
    })?;
    log::info!("merged {} shards, {sentences} sentences, into {}", shards.len(), output.display());
    Ok(())
}
