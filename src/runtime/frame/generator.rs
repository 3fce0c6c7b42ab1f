//! The generator: the source of jobs.

use super::Stream;
use crate::runtime::clock::Stage;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Attributes, Job, Quantity};
use crate::runtime::nodes::{Message, Station, Token, port};

/// Sends the jobs of stream `i` on outflow `i`, numbered over all streams.
pub(crate) struct Generator {
    streams: Vec<Stream>,
    /// The first value of each attribute.
    attributes: Vec<Quantity>,
    pub sent: u64,
    limit: u64,
    alarm: Time,
}

impl Generator {
    pub fn new(streams: Vec<Stream>, attributes: Vec<Quantity>, limit: u64) -> Self {
        let mut generator = Self { streams, attributes, sent: 0, limit, alarm: Time::NEVER };
        generator.set_alarm();
        generator
    }

    #[inline]
    fn set_alarm(&mut self) {
        let next = self.streams.iter().map(|stream| stream.next).min();
        self.alarm = next.filter(|_| self.sent < self.limit).unwrap_or(Time::NEVER);
    }
}

impl Reactor for Generator {
    type Message = Message;

    #[inline]
    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        let Some((index, stream)) =
            self.streams.iter_mut().enumerate().find(|(_, stream)| stream.next == now)
        else {
            return Ok(());
        };
        let mut job = Job {
            number: self.sent,
            arrival: now,
            attributes: Attributes::new(self.attributes.len()),
        };
        for (attribute, first_value) in self.attributes.iter_mut().enumerate() {
            job.attributes.set(attribute, first_value.value(&job)?, now);
        }
        self.sent += 1;
        if self.sent < self.limit {
            stream.advance(now, &job)?;
        }
        outputs.send(port::outflow(index), Message::Token(Token { job, call: 0, branch: 0 }));
        self.set_alarm();
        Ok(())
    }

    fn receive(
        &mut self,
        now: Time,
        _: InPort,
        _: Message,
        _: &mut impl Outputs<Message>,
    ) -> Transition {
        self.streams[0].next = Stage::Arrive.next(now);
        self.set_alarm();
        Ok(())
    }
}

impl Station for Generator {
    fn firings(&self) -> u64 {
        self.sent
    }

    fn phase(&self, sending: bool) -> &'static str {
        if sending || self.alarm != Time::NEVER { "active" } else { "passive" }
    }
}
