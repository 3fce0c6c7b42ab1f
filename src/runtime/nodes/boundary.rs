//! The nodes that are ports of a coupled model. Having no model, they are counted by the keeper.

use super::{Execution, Message, Token, Withdrawn, port};
use crate::runtime::devs::{Outputs, Time};
use crate::runtime::problem::{Problem, Result};
use crate::runtime::stats::{Report, Visits};

/// The most tokens that one execution may have.
const MAX_TOKENS: i64 = 2_000_000;

/// One way to start an execution.
#[derive(Default)]
pub(crate) struct Entrance {
    /// The number of tokens that it starts with.
    pub tokens: i32,
    /// The initial nodes and input parameters that they start from.
    pub nodes: Vec<Visits>,
}

/// An output parameter or a final node.
pub(crate) struct Exit {
    pub is_final: bool,
    pub visits: Visits,
}

pub(crate) struct Boundary {
    pub entrances: Vec<Entrance>,
    pub exits: Vec<Exit>,
    pub withdrawn: Withdrawn,
}

impl Boundary {
    /// Starts an execution, and returns its number of tokens.
    #[inline]
    pub fn enter(&mut self, entrance: usize) -> i32 {
        let entrance = &mut self.entrances[entrance];
        entrance.nodes.iter_mut().for_each(|visits| visits.count += 1);
        entrance.tokens
    }

    /// Counts a token out, and returns whether it ends the execution.
    #[inline]
    pub fn leave(&mut self, exit: usize) -> bool {
        self.exits[exit].visits.count += 1;
        self.exits[exit].is_final
    }

    /// Ends an execution before its time, with `others` tokens still in the activity.
    #[inline]
    pub fn cut_short(
        &mut self,
        now: Time,
        execution: Execution,
        others: i64,
        outputs: &mut impl Outputs<Message>,
    ) {
        if others > 0 {
            self.withdrawn.add(now, execution);
        }
        outputs.send(
            if others > 0 { port::WITHDRAW } else { port::FREE },
            Message::Withdraw(execution),
        );
    }

    /// Stops a loop that multiplies tokens before it fills the memory.
    #[inline]
    pub fn check_tokens(tokens: i64, token: &Token) -> Result<()> {
        if tokens <= MAX_TOKENS {
            return Ok(());
        }
        Err(Problem::error(
            "too-many-tokens",
            format!("job {} has over {MAX_TOKENS} tokens", token.job.number),
        )
        .help("a loop forks tokens that are never joined; join them, or shorten the run"))
    }

    pub fn restart(&mut self) {
        let entries = self.entrances.iter_mut().flat_map(|entrance| &mut entrance.nodes);
        entries
            .chain(self.exits.iter_mut().map(|exit| &mut exit.visits))
            .for_each(|visits| visits.count = 0);
    }

    pub fn report(&self, report: &mut Report) {
        let entries = self.entrances.iter().flat_map(|entrance| &entrance.nodes);
        entries
            .chain(self.exits.iter().map(|exit| &exit.visits))
            .for_each(|visits| visits.report(report));
    }
}
