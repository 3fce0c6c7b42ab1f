//! What the atomic models send each other, and on which ports.

use super::line::Key;
use crate::runtime::devs::{OutPort, Outputs, Reusable};
use crate::runtime::expr::{Execution, Job};

#[derive(Clone, Debug, Default)]
pub(crate) struct Token {
    pub job: Job,
}

impl Token {
    /// A token that stands for an execution in a message, without its job's attributes.
    #[inline(always)]
    pub fn of(execution: Execution) -> Self {
        Self { job: Job { execution, ..Job::default() } }
    }

    /// A copy for another execution of its job.
    pub fn moved_to(&self, execution: Execution) -> Self {
        Self { job: Job { execution, attributes: self.job.attributes.clone() } }
    }

    #[inline(always)]
    pub fn execution(&self) -> Execution {
        self.job.execution
    }

    /// Sends it on.
    #[inline(always)]
    pub fn pass(self, port: OutPort, outputs: &mut impl Outputs<Message>) {
        outputs.send_with(port, |blank| blank.token = self);
    }

    /// Sends a copy, with something to say about it.
    #[inline(always)]
    pub fn tell(&self, port: OutPort, topic: Topic, outputs: &mut impl Outputs<Message>) {
        outputs.send_with(port, |blank| (blank.token, blank.topic) = (self.clone(), topic));
    }

    /// The same, where its attributes do not matter.
    #[inline(always)]
    pub fn mention(&self, port: OutPort, topic: Topic, outputs: &mut impl Outputs<Message>) {
        Self::of(self.execution()).show(Key::default(), port, topic, outputs);
    }

    /// Sends it with the ticket under which it waits.
    #[inline(always)]
    pub fn show(
        self,
        ticket: Key,
        port: OutPort,
        topic: Topic,
        outputs: &mut impl Outputs<Message>,
    ) {
        outputs.send_with(port, |blank| {
            (blank.token, blank.topic, blank.ticket) = (self, topic, ticket)
        });
    }
}

/// A token, or something about one. Being all of one shape, messages are cheap to move and to drop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Message {
    pub token: Token,
    pub topic: Topic,
    /// What a request, a grant or a release is for.
    pub ticket: Key,
}

impl Reusable for Message {
    #[inline(always)]
    fn blank(&mut self) {
        (self.token.job.attributes, self.topic) = Default::default();
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Topic {
    /// The token itself moves.
    #[default]
    Token,
    /// To the keeper: its execution has so many tokens more, or fewer.
    Count(i32),
    /// To the keeper: its job has been dropped.
    Dropped,
    /// From the keeper: its execution is over, and all tokens of that go.
    Withdraw,
    /// From a region: its execution's tokens go, and their number is reported to the keeper.
    Interrupt,
    /// From the transducer: its job is over. The ticket's rank is the time of its arrival.
    Ended {
        is_completed: bool,
    },
    /// To the pools or the mailbox: it waits.
    Request,
    Grant,
    /// It is done with what it was granted, or no longer waits for that.
    Release,
    /// To the mailbox: its job has sent the signal with this number.
    Signal(u32),
    /// To an action in real time: its edited code has returned.
    Done,
}

impl Topic {
    pub fn name(self) -> &'static str {
        match self {
            Self::Token => "token",
            Self::Count(_) => "count",
            Self::Dropped => "dropped",
            Self::Withdraw => "withdraw",
            Self::Interrupt => "interrupt",
            Self::Ended { .. } => "ended",
            Self::Request => "request",
            Self::Grant => "grant",
            Self::Release => "release",
            Self::Signal(_) => "signal",
            Self::Done => "done",
        }
    }
}

/// The ports of every node. A bag is handled in the order of its ports.
pub(crate) mod port {
    use crate::runtime::devs::{InPort, OutPort};

    /// Withdrawals and interruptions.
    pub const CONTROL: InPort = InPort(0);
    /// Answers: counts to a keeper, grants to an action, `ready` tokens to a select.
    pub const FEEDBACK: InPort = InPort(1);
    const FIRST_INFLOW: u32 = 2;

    /// To the keeper.
    pub const CENSUS: OutPort = OutPort(0);
    /// To the pools or the mailbox: requests and releases.
    pub const REQUEST: OutPort = OutPort(1);
    pub const SIGNAL: OutPort = OutPort(2);
    /// From a call to its activity's starts.
    pub const START: OutPort = OutPort(3);
    /// To all nodes of an activity or region that can hold tokens.
    pub const WITHDRAW: OutPort = OutPort(4);
    /// To dispatching selects alone, which free a job's branch even if it has no token left.
    pub const FREE: OutPort = OutPort(5);
    pub const ENDED: OutPort = OutPort(6);
    const FIRST_OUTFLOW: u32 = 7;

    pub fn name(port: InPort) -> String {
        match port {
            CONTROL => "control".into(),
            FEEDBACK => "feedback".into(),
            inflow => format!("in{}", inflow_index(inflow)),
        }
    }

    pub fn name_of_output(port: OutPort) -> String {
        let names = ["census", "request", "signal", "start", "withdraw", "free", "ended"];
        names
            .get(port.0 as usize)
            .map_or_else(|| format!("out{}", port.0 - FIRST_OUTFLOW), |&name| name.into())
    }

    #[inline]
    pub const fn inflow(index: usize) -> InPort {
        InPort(FIRST_INFLOW + index as u32)
    }

    #[inline]
    pub const fn inflow_index(port: InPort) -> usize {
        (port.0 - FIRST_INFLOW) as usize
    }

    #[inline]
    pub const fn outflow(index: usize) -> OutPort {
        OutPort(FIRST_OUTFLOW + index as u32)
    }
}
