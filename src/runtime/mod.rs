//! All that a simulation needs, and all that a generated crate depends on.
//!
//! A [`model`] says what the diagram holds. A [`study`] maps it to [`devs`] models, once for each
//! replication, runs them and sums up the results.

pub mod behaviour;
pub mod devs;
pub mod model;
pub mod study;

pub(crate) mod clock;
pub(crate) mod expr;
pub(crate) mod files;
mod frame;
pub(crate) mod mapping;
pub(crate) mod nodes;
pub(crate) mod problem;
pub(crate) mod stats;
pub(crate) mod text;

pub use problem::{Problem, Severity};
