//! Deciding where a run starts, before anything in its folder is changed.

use super::checkpoint::{CHECKPOINT, Checkpoint};
use super::folder::Folder;
use super::job::EarlierRun;
use super::source::Source;
use crate::error::{Error, Result};
use crate::output::{Identity, SUMMARY};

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
