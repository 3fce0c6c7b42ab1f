//! How other threads reach a real-time run.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Sender;

use super::protocol::Report;
use super::{Failure, InPort, Time};

/// What the scheduler hears.
pub(super) enum Mail<M> {
    Inputs(Vec<(Option<Time>, InPort, M)>),
    /// An inlet has been made, or is gone.
    Opened,
    Closed,
    /// The work behind the bell with this entry has begun, or is done.
    Begun(InPort),
    Rung(InPort, M),
    Stop,
    Report(Result<Report<M>, Failure>),
}

/// Where the scheduler gets its mail.
pub(super) struct Post<M> {
    pub sender: Sender<Mail<M>>,
    pub backlog: AtomicUsize,
}

/// The input ports of a real-time run. When it and all its clones are dropped, the input has ended.
pub struct Inlet<M>(Arc<Post<M>>);

impl<M> Clone for Inlet<M> {
    fn clone(&self) -> Self {
        Self::open(&self.0)
    }
}

impl<M> Drop for Inlet<M> {
    fn drop(&mut self) {
        // A run that has ended needs no telling.
        let _ = self.0.sender.send(Mail::Closed);
    }
}

impl<M> Inlet<M> {
    pub(super) fn open(post: &Arc<Post<M>>) -> Self {
        let _ = post.sender.send(Mail::Opened);
        Self(post.clone())
    }

    /// Sends messages, each at a time or else now. Returns whether the run can still take them.
    pub fn send(&self, messages: impl IntoIterator<Item = (Option<Time>, InPort, M)>) -> bool {
        let messages = Vec::from_iter(messages);
        self.0.backlog.fetch_add(messages.len(), Ordering::Relaxed);
        self.0.sender.send(Mail::Inputs(messages)).is_ok()
    }

    /// How many messages have been sent and not yet delivered. A sender that is faster than the model
    /// should wait while they are many.
    pub fn backlog(&self) -> usize {
        self.0.backlog.load(Ordering::Relaxed)
    }
}

/// How one atomic model hears of the end of work that it has done outside the steps.
pub(crate) struct Bell<M> {
    pub(super) post: Arc<Post<M>>,
    pub(super) entry: InPort,
}

impl<M> Bell<M> {
    /// Says that work begins in this step, and returns what is to be called at its end. The model then
    /// gets the message as much later as the work was long. The run is not over before that.
    pub fn cord(&self) -> impl FnOnce(M) + use<M> {
        let (inlet, entry) = (Inlet::open(&self.post), self.entry);
        let _ = self.post.sender.send(Mail::Begun(entry));
        move |message| {
            let Inlet(post) = &inlet;
            post.backlog.fetch_add(1, Ordering::Relaxed);
            let _ = post.sender.send(Mail::Rung(entry, message));
        }
    }
}

/// Ends a real-time run from any thread, once the transitions that have begun are over.
#[derive(Clone)]
pub struct Stopper(pub(super) Arc<dyn Fn() + Send + Sync>);

impl Stopper {
    /// Does nothing if the run has ended.
    pub fn stop(&self) {
        (self.0)();
    }
}
