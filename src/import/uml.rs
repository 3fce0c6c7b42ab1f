//! What a reader reports: a file's activities in UML's own terms, as they are drawn.
//!
//! A reader neither repairs nor interprets. Ids are any text that is unique in the file; those of a
//! format without ids are numbers, in the order of reading.

use indexmap::IndexMap;

use super::Counts;
use crate::runtime::model::Formula;
use crate::runtime::problem::{Place, Problem};

#[derive(Debug, Default)]
pub(super) struct Document {
    pub activities: Vec<Activity>,
    /// The variables that times and probabilities use.
    pub variables: IndexMap<String, Formula>,
    /// What concerns the whole file.
    pub remarks: Vec<Problem>,
}

#[derive(Debug, Default)]
pub(super) struct Activity {
    pub id: String,
    pub name: String,
    pub place: Option<Place>,
    /// All its nodes, with pins and what structured nodes hold.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub regions: Vec<Region>,
    /// How long the activity as a whole takes, if the file says.
    pub time: Option<Formula>,
    /// Whether it is from a file that the input refers to.
    pub is_foreign: bool,
    /// What the reader left out or had to assume.
    pub remarks: Vec<Problem>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub id: String,
    /// As written, or else the name of what it calls. It may be empty.
    pub name: String,
    pub kind: Kind,
    pub place: Option<Place>,
    /// The id of the structured node that holds it. A pin needs none.
    pub parent: Option<String>,
    /// The name of its innermost partition.
    pub lane: Option<String>,
    /// The centre of its shape.
    pub position: Option<[f64; 2]>,
    /// An expression of ours, with its unit if the file gives one.
    pub time: Option<Formula>,
    /// Whether the reader added it. It is then not counted as the file's.
    pub is_implied: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Kind {
    #[default]
    Action,
    /// It calls the activity with this id, which the document may lack.
    Call(String),
    /// It sends the signal with this name.
    Send(String),
    /// It waits for the signal with this name.
    Accept(String),
    /// It waits for its `time`.
    Timer,
    Initial,
    Final,
    FlowFinal,
    Fork,
    Join,
    Decision,
    Merge,
    /// Its edges show its direction. `time` is the gap between its arrivals.
    Parameter {
        is_stream: bool,
    },
    Pin(Pin),
    /// A central buffer, or any plain object node.
    Buffer,
    DataStore,
    Structured(Structure),
}

/// A pin of an action or a structured node; an expansion node is one too. Its edges show its direction.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Pin {
    /// The id of the node that it is on.
    pub owner: String,
    /// Whether its lower bound is 0.
    pub is_optional: bool,
    /// On a call, the id of the parameter node that it stands for. Without one, names are matched.
    pub parameter: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Structure {
    Plain,
    /// It runs its content so many times, if the file says how many.
    Loop(Option<Formula>),
    Expansion {
        is_parallel: bool,
    },
    /// It runs one of the structured nodes in it, which stand for its clauses.
    Conditional,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Edge {
    pub source: String,
    pub target: String,
    pub place: Option<Place>,
    /// As written, with brackets or without. A default of `true` may stay.
    pub guard: String,
    /// Its name or label, which often stands for a guard or a probability.
    pub name: String,
    /// An expression of ours. Those of one decision need not add up to 1.
    pub probability: Option<Formula>,
    /// The id of the region that it interrupts.
    pub interrupts: Option<String>,
    /// Whether it brings the value that a decision tests.
    pub is_decision_input: bool,
    /// Whether the reader added it. It is then not counted as the file's.
    pub is_implied: bool,
}

/// An interruptible region.
#[derive(Clone, Debug, Default)]
pub(super) struct Region {
    pub id: String,
    pub name: String,
    /// The ids of its nodes.
    pub members: Vec<String>,
}

impl Activity {
    pub fn counts(&self) -> Counts {
        let mut counts = Counts {
            edges: self.edges.iter().filter(|edge| !edge.is_implied).count(),
            ..Counts::default()
        };
        for node in self.nodes.iter().filter(|node| !node.is_implied) {
            *match node.kind {
                Kind::Action | Kind::Call(_) | Kind::Send(_) | Kind::Accept(_) | Kind::Timer => {
                    &mut counts.actions
                }
                Kind::Fork => &mut counts.forks,
                Kind::Join => &mut counts.joins,
                Kind::Decision => &mut counts.decisions,
                Kind::Merge => &mut counts.merges,
                Kind::Initial => &mut counts.initials,
                Kind::Final | Kind::FlowFinal => &mut counts.finals,
                Kind::Parameter { .. } => &mut counts.parameters,
                Kind::Pin(_) | Kind::Buffer | Kind::DataStore | Kind::Structured(_) => continue,
            } += 1;
        }
        counts
    }
}

impl Kind {
    /// Whether it is an action in UML's sense: it has pins, joins its inputs and forks its outputs.
    pub fn is_executable(&self) -> bool {
        matches!(
            self,
            Self::Action
                | Self::Call(_)
                | Self::Send(_)
                | Self::Accept(_)
                | Self::Timer
                | Self::Structured(_)
        )
    }
}
