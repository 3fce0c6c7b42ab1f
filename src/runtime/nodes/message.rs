//! What the atomic models send each other, and on which ports.

use std::sync::Arc;

use super::line::Key;
use crate::runtime::expr::Job;

/// One execution of an activity, by one job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Execution {
    pub job: u64,
    /// 0 in the top activity; in a nested one, its number at the call.
    pub call: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub job: Job,
    pub call: u32,
    /// The branch that a dispatching select last sent it down.
    pub branch: u32,
}

impl Token {
    #[inline]
    pub fn execution(&self) -> Execution {
        Execution { job: self.job.number, call: self.call }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Message {
    Token(Token),
    /// To the keeper: this token's execution has so many tokens more, or fewer.
    Count(i32, Token),
    /// To the keeper: this token's job has been dropped.
    Dropped(Token),
    /// From the keeper: the execution is over, and its tokens go.
    Withdraw(Execution),
    /// From a region: the execution's tokens go, and their number is reported to the keeper.
    Interrupt(Token),
    /// From the transducer: this job is over.
    Ended(u64),
    /// To the pools or the mailbox: a token waits under this ticket. The units that it needs are
    /// given where they differ from job to job.
    Request {
        ticket: Key,
        job: u64,
        units: Option<Arc<Vec<u64>>>,
    },
    Grant(Key),
    /// The token is done with what it was granted, or no longer waits for it.
    Release(Key),
    /// To the mailbox: this job has sent the signal with this number.
    Signal {
        signal: u32,
        job: u64,
    },
}

impl Message {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Token(_) => "token",
            Self::Count(..) => "count",
            Self::Dropped(_) => "dropped",
            Self::Withdraw(_) => "withdraw",
            Self::Interrupt(_) => "interrupt",
            Self::Ended(_) => "ended",
            Self::Request { .. } => "request",
            Self::Grant(_) => "grant",
            Self::Release(_) => "release",
            Self::Signal { .. } => "signal",
        }
    }

    pub fn job(&self) -> Option<u64> {
        match self {
            Self::Token(token)
            | Self::Count(_, token)
            | Self::Dropped(token)
            | Self::Interrupt(token) => Some(token.job.number),
            Self::Withdraw(Execution { job, .. })
            | Self::Ended(job)
            | Self::Request { job, .. }
            | Self::Signal { job, .. } => Some(*job),
            Self::Grant(_) | Self::Release(_) => None,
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
