//! An interruptible region.

use super::inlet::{Holder, count};
use super::line::{Held, Key, Line};
use super::{Execution, Message, Station, Token, Topic, Withdrawn, port};
use crate::runtime::clock::Stage;
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};

/// Sits on the flows that interrupt one region: inflow `i` leads to outflow `i`. A token that takes
/// one waits until the instant's other tokens have come to rest, has those of its execution in the
/// region withdrawn, and goes on. Of several at one instant, only the first does.
pub(crate) struct Region {
    leaving: Line<Leaving>,
    turns: i64,
    alarm: Time,
    withdrawn: Withdrawn,
}

struct Leaving {
    token: Token,
    flow: usize,
}

impl Held for Leaving {
    fn execution(&self) -> Execution {
        self.token.execution()
    }
}

impl Region {
    pub fn new() -> Self {
        Self {
            leaving: Line::default(),
            turns: 0,
            alarm: Time::NEVER,
            withdrawn: Withdrawn::default(),
        }
    }
}

impl Reactor for Region {
    type Message = Message;
    const IS_TIMED: bool = true;

    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline(never)]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        self.alarm = Time::NEVER;
        while let Some((_, Leaving { token, flow })) = self.leaving.pop() {
            let too_late = self.evict(now, token.execution(), outputs);
            count(-(too_late as i32), &token, outputs);
            token.tell(port::WITHDRAW, Topic::Interrupt, outputs);
            token.pass(port::outflow(flow), outputs);
        }
        Ok(())
    }

    #[inline(never)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        Message { topic, token, .. }: &Message,
        outputs: &mut impl Outputs<Message>,
    ) -> Transition {
        match *topic {
            Topic::Token if self.withdrawn.contains(now, token) => {}
            Topic::Token => {
                self.turns += 1;
                self.leaving.insert(
                    Key::turn(self.turns),
                    Leaving { token: token.clone(), flow: port::inflow_index(port) },
                );
                self.alarm = Stage::Grant.next(now);
            }
            other => self.obey(now, other, token, outputs),
        }
        Ok(())
    }
}

impl Holder for Region {
    fn withdrawn(&mut self) -> &mut Withdrawn {
        &mut self.withdrawn
    }

    fn evict(&mut self, _: Time, execution: Execution, _: &mut impl Outputs<Message>) -> usize {
        std::iter::from_fn(|| self.leaving.withdraw(execution)).count()
    }
}

impl Station for Region {}
