//! The generator: the source of jobs.

use super::Stream;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Attributes, Execution, Job, Quantity};
use crate::runtime::nodes::{Message, Station, Token, port};
use crate::runtime::problem::Result;

/// Sends the jobs of stream `i` on outflow `i`, numbered over all streams. Those from outside come
/// in on inflow `i`.
pub(crate) struct Generator {
    streams: Vec<Stream>,
    /// The first value of each attribute.
    attributes: Vec<Quantity>,
    pub sent: u64,
    limit: u64,
    alarm: Time,
    /// The stream whose arrival the alarm is for.
    due: usize,
}

impl Generator {
    pub fn new(streams: Vec<Stream>, attributes: Vec<Quantity>, limit: u64) -> Self {
        let mut generator = Self {
            streams,
            attributes,
            sent: 0,
            limit: limit.min(Execution::MAX_JOBS),
            alarm: Time::NEVER,
            due: 0,
        };
        generator.set_alarm();
        generator
    }

    #[inline(always)]
    fn set_alarm(&mut self) {
        self.due = 0;
        for stream in 1..self.streams.len() {
            self.due = if self.streams[stream].next < self.streams[self.due].next {
                stream
            } else {
                self.due
            };
        }
        self.alarm = if self.sent < self.limit { self.streams[self.due].next } else { Time::NEVER };
    }

    #[inline(never)]
    fn equip(&mut self, now: Time) -> Result<Attributes> {
        let given = self.streams[self.due].given();
        let attributes = given.cloned().unwrap_or_else(|| Attributes::new(self.attributes.len()));
        let mut job = Job { execution: Execution::new(self.sent, 0), attributes };
        for (attribute, first_value) in self.attributes.iter_mut().enumerate() {
            let value = given.map(|given| given.get(attribute)).filter(|value| !value.is_nan());
            job.attributes.set(attribute, value.map_or_else(|| first_value.value(&job), Ok)?, now);
        }
        Ok(job.attributes)
    }
}

impl Reactor for Generator {
    type Message = Message;
    const IS_TIMED: bool = true;

    #[inline]
    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline(always)]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        let mut job =
            Job { execution: Execution::new(self.sent, 0), attributes: Attributes::default() };
        if !self.attributes.is_empty() || self.streams[self.due].given().is_some() {
            job.attributes = self.equip(now)?;
        }
        self.sent += 1;
        if self.sent < self.limit {
            self.streams[self.due].advance(now, &job)?;
        }
        Token { job }.pass(port::outflow(self.due), outputs);
        self.set_alarm();
        Ok(())
    }

    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        message: &Message,
        _: &mut impl Outputs<Message>,
    ) -> Transition {
        let stream = if port == port::FEEDBACK { 0 } else { port::inflow_index(port) };
        self.streams[stream].call(now, &message.token.job.attributes);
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
