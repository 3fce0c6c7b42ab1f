//! The nodes that are ports of a coupled model. Having no model, they are counted by the keeper.

use super::{Execution, Message, Token, Topic, port};
use crate::runtime::devs::Outputs;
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
    pub entered: u64,
}

/// An output parameter or a final node.
pub(crate) struct Exit {
    pub is_final: bool,
    pub visits: Visits,
}

pub(crate) struct Boundary {
    pub entrances: Vec<Entrance>,
    pub exits: Vec<Exit>,
}

impl Boundary {
    /// Starts an execution, and returns its number of tokens.
    #[inline(always)]
    pub fn enter(&mut self, entrance: usize) -> i32 {
        let entrance = &mut self.entrances[entrance];
        entrance.entered += 1;
        entrance.tokens
    }

    /// Counts a token out, and returns whether it ends the execution.
    #[inline(always)]
    pub fn leave(&mut self, exit: usize) -> bool {
        self.exits[exit].visits.count += 1;
        self.exits[exit].is_final
    }

    /// Ends an execution before its time, with `others` tokens still in the activity.
    #[inline(always)]
    pub fn cut_short(
        &self,
        execution: Execution,
        others: i64,
        outputs: &mut impl Outputs<Message>,
    ) {
        Token::of(execution).mention(
            if others > 0 { port::WITHDRAW } else { port::FREE },
            Topic::Withdraw,
            outputs,
        );
    }

    /// Stops a loop that multiplies tokens before it fills the memory.
    #[inline(always)]
    pub fn check_tokens(tokens: i64, token: &Token) -> Result<()> {
        if tokens <= MAX_TOKENS { Ok(()) } else { Err(too_many_tokens(token)) }
    }

    pub fn restart(&mut self) {
        self.entrances.iter_mut().for_each(|entrance| entrance.entered = 0);
        self.exits.iter_mut().for_each(|exit| exit.visits.count = 0);
    }

    pub fn report(&self, report: &mut Report) {
        for Entrance { nodes, entered, .. } in &self.entrances {
            nodes.iter().for_each(|visits| visits.report_as(*entered, report));
        }
        self.exits.iter().for_each(|exit| exit.visits.report(report));
    }
}

#[cold]
fn too_many_tokens(token: &Token) -> Problem {
    Problem::error(
        "too-many-tokens",
        format!("job {} has over {MAX_TOKENS} tokens", token.job.number()),
    )
    .help("a loop forks tokens that are never joined; join them, or shorten the run")
}
