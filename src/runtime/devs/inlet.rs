//! How other threads reach a real-time run.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Sender;

use super::protocol::Report;
use super::{Failure, InPort, Time};

/// What the scheduler hears.
pub(super) enum Mail<M> {
    Inputs(Vec<(Option<Time>, InPort, M)>),
    Closed,
    Stop,
    Report(usize, Result<Report<M>, Failure>),
}

/// The input ports of a real-time run. When it and all its clones are dropped, the input has ended.
#[derive(Clone)]
pub struct Inlet<M>(pub(super) Arc<Opening<M>>);

pub(super) struct Opening<M> {
    pub post: Sender<Mail<M>>,
    pub backlog: Arc<AtomicUsize>,
}

impl<M> Drop for Opening<M> {
    fn drop(&mut self) {
        // A run that has ended needs no telling.
        let _ = self.post.send(Mail::Closed);
    }
}

impl<M> Inlet<M> {
    /// Sends messages, each at a time or else now. Returns whether the run can still take them.
    pub fn send(&self, messages: impl IntoIterator<Item = (Option<Time>, InPort, M)>) -> bool {
        let messages = Vec::from_iter(messages);
        self.0.backlog.fetch_add(messages.len(), Ordering::Relaxed);
        self.0.post.send(Mail::Inputs(messages)).is_ok()
    }

    /// How many messages have been sent and not yet delivered. A sender that is faster than the model
    /// should wait while they are many.
    pub fn backlog(&self) -> usize {
        self.0.backlog.load(Ordering::Relaxed)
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
