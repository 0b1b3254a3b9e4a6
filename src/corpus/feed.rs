//! An iterator with a timeout, so that a slow pipe does not block its reader.

use std::time::Instant;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use crate::error::{Error, Result};

/// The outcome of asking for more.
pub(crate) enum Next<T> {
    Ready(T),
    /// Nothing came by the deadline.
    Waiting,
    End,
}

pub(super) enum Feed<T> {
    /// From a file, which never keeps us waiting for long.
    Direct(Box<dyn Iterator<Item = Result<T>> + Send>),
    /// From a stream, which a thread of its own reads.
    Threaded(Receiver<Result<T>>),
}

impl<T: Send + 'static> Feed<T> {
    /// Has `produce` run on a thread, and send up to `ahead` items before they are asked for.
    pub(super) fn spawn(
        ahead: usize,
        produce: impl FnOnce(&mut dyn FnMut(Result<T>) -> bool) + Send + 'static,
    ) -> Result<Feed<T>> {
        let (sender, receiver) = bounded(ahead);
        std::thread::Builder::new()
            .name("stream".into())
            .spawn(move || produce(&mut |item| sender.send(item).is_ok()))
            .map_err(|error| Error::Failed(format!("cannot start a thread: {error}")))?;
        Ok(Feed::Threaded(receiver))
    }

    pub(super) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<T>> {
        let item = match (self, deadline) {
            (Feed::Threaded(receiver), Some(deadline)) => match receiver.recv_deadline(deadline) {
                Err(RecvTimeoutError::Timeout) => return Ok(Next::Waiting),
                item => item.ok(),
            },
            (feed, _) => feed.next(),
        };
        Ok(item.transpose()?.map_or(Next::End, Next::Ready))
    }
}

impl<T> Iterator for Feed<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        match self {
            Feed::Direct(items) => items.next(),
            Feed::Threaded(receiver) => receiver.recv().ok(),
        }
    }
}
