//! A short way to write an atomic model that answers at once.

use super::{Atomic, Fault, InPort, Input, OutPort, Outputs, Reusable, Time, Transition};

/// An atomic model whose transitions say what it sends next.
///
/// Most models answer an event by storing a reply, holding a "sending" phase for no time, and
/// putting the reply out. [`Reactive`] does that for a reactor, which leaves only the rules to write.
pub(crate) trait Reactor {
    type Message: Reusable;

    /// Whether it ever sets an alarm.
    const IS_TIMED: bool = false;

    fn has_alarm(&self) -> bool {
        Self::IS_TIMED
    }

    /// When the model wants [`wake`](Self::wake) called. It is never in the past.
    #[inline]
    fn alarm(&self) -> Time {
        Time::NEVER
    }

    /// The alarm has gone off.
    fn wake(&mut self, _now: Time, _outputs: &mut impl Outputs<Self::Message>) -> Transition {
        Ok(())
    }

    /// One message of a bag has come in.
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        message: &Self::Message,
        outputs: &mut impl Outputs<Self::Message>,
    ) -> Transition;

    /// The port on which it sends each message from `port` on, if it does nothing else but count.
    fn relays(&self, _port: InPort) -> Option<OutPort> {
        None
    }

    /// Counts messages that were relayed on its behalf.
    fn count_relayed(&mut self, _messages: u64) {}

    /// Wakes it, and returns its new alarm. An enum of reactors does both with one dispatch, into a
    /// function of its own for each kind.
    #[inline(never)]
    fn wake_and_rearm(
        &mut self,
        now: Time,
        outputs: &mut impl Outputs<Self::Message>,
    ) -> Result<Time, Fault> {
        self.wake(now, outputs).map(|()| self.alarm())
    }

    /// The same for a message. A model that has no alarm returns none.
    #[inline(never)]
    fn receive_and_rearm(
        &mut self,
        now: Time,
        port: InPort,
        message: &Self::Message,
        outputs: &mut impl Outputs<Self::Message>,
    ) -> Result<Option<Time>, Fault> {
        self.receive(now, port, message, outputs).map(|()| Self::IS_TIMED.then(|| self.alarm()))
    }
}

/// The atomic DEVS model that a [`Reactor`] stands for.
pub(crate) struct Reactive<R: Reactor> {
    pub reactor: R,
    now: Time,
    sending: Vec<(OutPort, R::Message)>,
}

impl<R: Reactor> Reactive<R> {
    pub fn new(reactor: R) -> Self {
        Self { reactor, now: Time::ZERO, sending: Vec::new() }
    }

    pub fn alarm(&self) -> Time {
        self.reactor.alarm()
    }

    pub fn is_sending(&self) -> bool {
        !self.sending.is_empty()
    }
}

impl<R: Reactor> Atomic for Reactive<R> {
    type Message = R::Message;

    fn time_advance(&self) -> Time {
        if self.is_sending() { Time::ZERO } else { self.reactor.alarm() - self.now }
    }

    fn output(&self, outputs: &mut impl Outputs<R::Message>) {
        for (port, message) in &self.sending {
            outputs.send(*port, message.clone());
        }
    }

    fn internal(&mut self) -> Transition {
        self.now = self.now + self.time_advance();
        self.sending.clear();
        if self.reactor.alarm() == self.now {
            self.reactor.wake(self.now, &mut self.sending)?;
        }
        Ok(())
    }

    fn external(&mut self, elapsed: Time, bag: &[Input<R::Message>]) -> Transition {
        self.now = self.now + elapsed;
        bag.iter().try_for_each(|input| {
            self.reactor.receive(self.now, input.port, &input.message, &mut self.sending)
        })
    }
}
