//! The atomic models of an activity's nodes. The rules of how tokens move are here, and only here.
//!
//! No model sees another's state. To know when a job's last token has left, each execution of an
//! activity has a keeper that counts them: the transducer for the top activity, a [`Call`] for a
//! nested one. Nodes report to it whenever they make or use up tokens, and it tells them when to
//! withdraw what they hold.

mod action;
mod boundary;
mod branches;
mod call;
mod dispatcher;
mod ejected;
mod hours;
mod inlet;
mod journal;
mod line;
mod mailbox;
mod message;
mod odds;
mod pools;
mod queue;
mod region;
mod select;
mod service;
mod sync;

pub(crate) use action::{Action, Admission};
pub(crate) use boundary::{Boundary, Entrance, Exit};
pub(crate) use branches::{Branches, Meaning};
pub(crate) use call::Call;
pub(crate) use dispatcher::Dispatcher;
pub(crate) use ejected::Ejected;
use inlet::Withdrawn;
pub(crate) use inlet::{Inlet, Outlet};
pub(crate) use journal::{Entry, Journal, Step};
pub(crate) use mailbox::Mailbox;
pub(crate) use message::{Message, Token, Topic, port};
pub(crate) use pools::{Claim, Pools};
pub(crate) use region::Region;
pub(crate) use select::{Choice, Select};
pub(crate) use service::Service;
pub(crate) use sync::Sync;

use super::devs::Time;
use super::expr::Execution;
use super::stats::{Level, Report};

/// Why a node still holds a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hold {
    /// It is being served, or will be once a server, pool or branch is free.
    Moving,
    /// It waits for another token of its job.
    Join,
    /// It waits for a signal of its job.
    Signal,
    /// No guard held for it.
    DeadEnd,
    /// An ejected model keeps it.
    Edited,
}

impl Hold {
    /// Why a token that is held so for good is stuck, and after a semicolon the remedy.
    pub fn cause(self) -> &'static str {
        match self {
            Self::Moving => {
                "what they queue for never comes free; check the pools' capacities and hours, and \
                 the `ready` flows"
            }
            Self::Join => {
                "a token is needed on every incoming flow, and one never comes; where flows are \
                 alternatives, join them with a merge"
            }
            Self::Signal => {
                "the signal is never sent; send it on every path that leads to the wait"
            }
            Self::Edited => {
                "its ejected model holds them and is passive; see its file in src/behaviour"
            }
            Self::DeadEnd => "no guard holds; add a flow with the guard `else`",
        }
    }
}

/// An atomic model of the mapping, with what the experiment may ask of it.
pub(crate) trait Station {
    /// The phase, given whether it has output to send.
    fn phase(&self, sending: bool) -> &'static str {
        if sending { "sending" } else { "passive" }
    }

    /// Forgets what was measured during the warm-up.
    fn restart(&mut self, _now: Time) {}

    fn report(&self, _report: &mut Report) {}

    /// A count that rises whenever a token passes.
    fn firings(&self) -> u64 {
        0
    }

    /// The length of its queue, if it has one.
    fn queue(&self) -> Option<&Level> {
        None
    }

    /// The job of each token that it holds.
    fn holdings(&self, _visit: &mut dyn FnMut(u64, Hold)) {}
}
