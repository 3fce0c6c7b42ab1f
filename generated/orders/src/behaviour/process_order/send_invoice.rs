//! Your code for the action `Send invoice`. This file is yours.

#[allow(unused_imports)]
use actdevs::runtime::behaviour::*;

/// Its state, fresh in each replication. Give it fields as you need them.
#[derive(Default)]
pub struct SendInvoice {}

// impl Timed for SendInvoice {
//     fn time(&mut self, visit: &mut Visit, planned: f64) -> Outcome<f64> {
//         Ok(planned * (1.0 + visit.random()))
//     }
// }

// impl Work for SendInvoice {
//     fn finish(&mut self, visit: &mut Visit) -> Outcome {
//         visit.set("value", visit.get("value")? + 1.0)
//     }
// }

// With this, `visit.record("size", 3.0)?` adds to a measure in the results.
// impl Measured for SendInvoice {
//     const MEASURES: &[&str] = &["size"];
// }
