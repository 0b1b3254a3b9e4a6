//! Deciding where a run starts, before anything in its folder is changed.

use super::checkpoint::{CHECKPOINT, Checkpoint};
use super::folder::Folder;
use super::job::EarlierRun;
use super::source::Source;
use crate::error::{Error, Result};
use crate::output::{Identity, ModelChange, SUMMARY};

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
    if let Some(cause) = checkpoint.identity.difference(&identity) {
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

/// Reads past what is done, checking that it is what was parsed. Says whether any work is left.
pub(super) fn catch_up(
    folder: &Folder,
    checkpoint: &Checkpoint,
    source: &mut Source,
) -> Result<bool> {
    let Some(mark) = &checkpoint.latest else { return Ok(true) };
    let done = mark.totals.sentences;
    if source.skip(done)? != done || done > 0 && source.hash != mark.input_hash {
        let cause = format!("the input changed: its first {done} sentences are not those parsed");
        return Err(refusal(folder, &cause));
    }
    if checkpoint.finished && source.skip(1)? > 0 {
        return Err(refusal(
            folder,
            "the input changed: it goes on past the end of the finished run",
        ));
    }
    Ok(!(checkpoint.finished && folder.path.join(SUMMARY).exists() && folder.ends_at(mark)))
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
    let undone =
        changes.split_off(changes.partition_point(|it| it.first_sentence <= source.skipped));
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
        let first_sentence = source.skipped + 1;
        log::warn!("{path}: {changed}; the new one parses from sentence {first_sentence} on");
        changes.push(ModelChange { first_sentence, before, after: fingerprint.into() });
    }
    checkpoint.identity.grammar_fingerprint = fingerprint.into();
    Ok(())
}
