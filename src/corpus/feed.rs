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
    /// For a stream, up to `ahead` items are read before they are asked for.
    pub(super) fn new(
        mut items: impl Iterator<Item = Result<T>> + Send + 'static,
        is_stream: bool,
        ahead: usize,
    ) -> Result<Feed<T>> {
        if !is_stream {
            return Ok(Feed::Direct(Box::new(items)));
        }
        let (sender, receiver) = bounded(ahead);
        std::thread::Builder::new()
            .name("stream".into())
            .spawn(move || items.all(|item| sender.send(item).is_ok()))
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
