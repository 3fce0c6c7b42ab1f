//! Your own Rust code in a model.
//!
//! A generated crate has a type for each action and select in `src/behaviour/`. Implement [`Timed`],
//! [`Work`], [`Routed`] or [`Measured`] for it; a node pays only for the traits that it has. Each
//! copy of the node gets a fresh `Default` value of the type in each replication.
//!
//! ```
//! use actdevs::runtime::behaviour::*;
//! use actdevs::runtime::model::{Action, Activity, Model, Node};
//! use actdevs::runtime::study::Study;
//!
//! #[derive(Default)]
//! struct Paint;
//!
//! impl Timed for Paint {
//!     fn time(&mut self, _visit: &mut Visit, planned: f64) -> Outcome<f64> {
//!         Ok(planned + 2.0)
//!     }
//! }
//!
//! let mut shop = Activity::new("shop");
//! shop.add(Node::action("paint", Action::new().time("3")).with(behaviour!(Paint)));
//! let results = Study::new(Model::new(shop)).run()?;
//! assert_eq!(results.scenarios[0].metrics["turnaround"].mean, Some(5.0));
//! # Ok::<(), actdevs::runtime::Problem>(())
//! ```

mod atomic;
mod edits;
mod visit;

pub use atomic::{
    AtomicNode, Branches, Clock, Duration, Event, Execution, Load, Outbox, Setup, Token, Writes,
};
pub(crate) use edits::{Edits, guarded};
pub use visit::Visit;

pub use super::devs::Time;
#[doc(inline)]
pub use crate::__behaviour as behaviour;

use std::any::Any;
use std::marker::PhantomData;

/// What your code returns. An error ends the run, with the node's name and the time.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// An action that decides how long its service takes.
pub trait Timed {
    /// The time of a service that starts now, in the model's unit. `planned` is the diagram's.
    fn time(&mut self, visit: &mut Visit, planned: f64) -> Outcome<f64>;
}

/// An action that does something to a job.
pub trait Work {
    /// A service ends. The diagram's `set` has been applied.
    fn finish(&mut self, visit: &mut Visit) -> Outcome;
}

/// A select that decides which branch a token takes.
pub trait Routed {
    /// The guard of a branch, or the id or name of its target. `None` leaves it to the diagram.
    fn branch(&mut self, visit: &mut Visit) -> Outcome<Option<&str>>;
}

/// A node that [records](Visit::record) measures. Results have each one's mean, and as `NAME_total` its sum.
pub trait Measured {
    /// Their names.
    const MEASURES: &'static [&'static str];
}

type State = dyn Any + Send;
type TimeHook = fn(&mut State, &mut Visit, f64) -> Outcome<f64>;
type WorkHook = fn(&mut State, &mut Visit) -> Outcome;
type BranchHook = for<'a> fn(&'a mut State, &mut Visit) -> Outcome<Option<&'a str>>;
pub(crate) type Constructor = fn(&mut Setup) -> Outcome<Box<dyn AtomicNode>>;

/// Your code for one node, made by [`behaviour!`] or [`Behaviour::ejected`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Behaviour {
    state: Option<fn() -> Box<State>>,
    time: Option<TimeHook>,
    work: Option<WorkHook>,
    branch: Option<BranchHook>,
    measures: &'static [&'static str],
    pub(crate) ejected: Option<Constructor>,
}

impl Behaviour {
    /// Replaces the node's whole atomic model.
    pub fn ejected<T: AtomicNode>() -> Self {
        Self { ejected: Some(|setup| Ok(Box::new(T::new(setup)?))), ..Self::default() }
    }

    #[doc(hidden)]
    pub fn of<T: Default + Send + 'static>(
        time: Option<TimeHook>,
        work: Option<WorkHook>,
        branch: Option<BranchHook>,
        measures: &'static [&'static str],
    ) -> Self {
        Self { state: Some(|| Box::new(T::default())), time, work, branch, measures, ejected: None }
    }

    pub(crate) fn is_edited(&self) -> bool {
        self.serves() || self.routes() || self.ejected.is_some() || !self.measures.is_empty()
    }

    /// Whether it has code that only an action runs.
    pub(crate) fn serves(&self) -> bool {
        self.time.is_some() || self.works()
    }

    pub(crate) fn works(&self) -> bool {
        self.work.is_some()
    }

    pub(crate) fn sets_time(&self) -> bool {
        self.time.is_some() || self.ejected.is_some()
    }

    pub(crate) fn routes(&self) -> bool {
        self.branch.is_some()
    }
}

/// The [`Behaviour`] of a type, with whichever of this module's traits it implements.
#[doc(hidden)]
#[macro_export]
macro_rules! __behaviour {
    ($type:ty) => {{
        #[allow(unused_imports)]
        use $crate::runtime::behaviour::Unedited as _;
        type Probe = $crate::runtime::behaviour::Probe<$type>;
        $crate::runtime::behaviour::Behaviour::of::<$type>(
            Probe::TIME,
            Probe::WORK,
            Probe::BRANCH,
            Probe::MEASURES,
        )
    }};
}

/// Finds at compile time which traits `T` has: an inherent constant whose bound holds goes before
/// the one of [`Unedited`].
#[doc(hidden)]
pub struct Probe<T>(PhantomData<T>);

#[doc(hidden)]
pub trait Unedited {
    const TIME: Option<TimeHook> = None;
    const WORK: Option<WorkHook> = None;
    const BRANCH: Option<BranchHook> = None;
    const MEASURES: &'static [&'static str] = &[];
}

impl<T> Unedited for Probe<T> {}

impl<T: Timed + 'static> Probe<T> {
    pub const TIME: Option<TimeHook> =
        Some(|state, visit, planned| own::<T>(state).time(visit, planned));
}

impl<T: Work + 'static> Probe<T> {
    pub const WORK: Option<WorkHook> = Some(|state, visit| own::<T>(state).finish(visit));
}

impl<T: Routed + 'static> Probe<T> {
    pub const BRANCH: Option<BranchHook> = Some(|state, visit| own::<T>(state).branch(visit));
}

impl<T: Measured> Probe<T> {
    pub const MEASURES: &'static [&'static str] = T::MEASURES;
}

fn own<T: 'static>(state: &mut State) -> &mut T {
    state.downcast_mut().expect("a hook gets the state that was made with it")
}
