//! The acceptor: what decides whether the run goes on.

use crate::runtime::clock::Stage;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::nodes::{Message, Station, port};

/// Where jobs follow one another instead of arriving, it hears of each one's end and has the
/// generator start the next.
pub(crate) struct Acceptor;

impl Acceptor {
    /// The time of the last step that a run may take.
    pub fn horizon(until: Option<Time>) -> Time {
        until.map_or(Time::LAST, |until| Stage::Drop.of(until))
    }
}

impl Reactor for Acceptor {
    type Message = Message;

    fn receive(
        &mut self,
        _: Time,
        _: InPort,
        ended: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        ended.token.mention(port::START, ended.topic, outputs);
        Ok(())
    }
}

impl Station for Acceptor {}
