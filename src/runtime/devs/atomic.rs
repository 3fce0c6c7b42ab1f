//! The atomic model: a state, and five functions on it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Time;

/// An input port. Each model numbers its own, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InPort(pub u32);

/// An output port. Each model numbers its own, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OutPort(pub u32);

/// Why a model cannot go on.
pub type Fault = Box<dyn std::error::Error + Send + Sync>;

/// The outcome of a transition. A fault ends the run.
pub type Transition = Result<(), Fault>;

/// Runs the user's code, and makes its panic a fault.
pub(crate) fn catching<T>(code: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(code)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(format!("it panicked: {}", message.unwrap_or("no message")).into())
    })
}

/// One message in a bag.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input<M> {
    /// Where it came in.
    pub port: InPort,
    /// What was sent.
    pub message: M,
    pub(crate) sender: u32,
    pub(crate) sender_port: OutPort,
}

impl<M> Input<M> {
    /// Its place in the order that [`Atomic::external`] promises.
    #[inline(always)]
    pub(crate) fn rank(&self) -> u128 {
        u128::from(self.port.0) << 64
            | u128::from(self.sender) << 32
            | u128::from(self.sender_port.0)
    }
}

/// Takes the messages that a model sends.
pub trait Outputs<M> {
    /// Sends `message` to everything that `port` is coupled to.
    fn send(&mut self, port: OutPort, message: M);

    /// The same for a message that `fill` makes out of a blank one, if anything is coupled.
    #[inline]
    fn send_with(&mut self, port: OutPort, fill: impl FnOnce(&mut M))
    where
        M: Default,
    {
        let mut message = M::default();
        fill(&mut message);
        self.send(port, message);
    }
}

impl<M> Outputs<M> for Vec<(OutPort, M)> {
    #[inline]
    fn send(&mut self, port: OutPort, message: M) {
        self.push((port, message));
    }
}

/// An atomic Parallel DEVS model. The implementing type is its state, S.
///
/// Left alone, the model stays in its state for [`time_advance`](Self::time_advance), then sends its
/// [`output`](Self::output) and takes its [`internal`](Self::internal) transition. Input before then
/// causes the [`external`](Self::external) transition, and input at that very moment the
/// [`confluent`](Self::confluent) one.
///
/// The models of one simulation have one type, so that calls are direct: use an enum for several.
pub trait Atomic {
    /// The values of X and Y.
    type Message: Clone;

    /// ta: how long the state lasts without input, counted from the last transition.
    fn time_advance(&self) -> Time;

    /// λ: what the model sends just before an internal or confluent transition.
    fn output(&self, outputs: &mut impl Outputs<Self::Message>);

    /// δ_int: the time advance has run out.
    fn internal(&mut self) -> Transition;

    /// δ_ext: `bag` came in, `elapsed` after the last transition.
    ///
    /// Every coordinator orders the bag alike: by port, then by the order in which the senders were
    /// added (depth first), then by their port, then as sent.
    fn external(&mut self, elapsed: Time, bag: &[Input<Self::Message>]) -> Transition;

    /// δ_con: `bag` came in just as the time advance ran out.
    fn confluent(&mut self, bag: &[Input<Self::Message>]) -> Transition {
        self.internal()?;
        self.external(Time::ZERO, bag)
    }
}
