//! Your code for the select `merge`. This file is yours.

#[allow(unused_imports)]
use actdevs::runtime::behaviour::*;

/// Its state, fresh in each replication. Give it fields as you need them.
#[derive(Default)]
pub struct Merge {}

// impl Routed for Merge {
//     /// One of `add_one`, or `None` for the diagram's choice.
//     fn branch(&mut self, visit: &mut Visit) -> Outcome<Option<&str>> {
//         Ok((visit.job() == 0).then_some("add_one"))
//     }
// }

// With this, `visit.record("size", 3.0)?` adds to a measure in the results.
// impl Measured for Merge {
//     const MEASURES: &[&str] = &["size"];
// }
