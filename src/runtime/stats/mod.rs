//! Measures within one replication, and their summary over several.

mod ledger;
mod level;
mod sketch;
mod summary;

pub(crate) use ledger::{Columns, Ledger, Owner, Report, Visits};
pub(crate) use level::{Level, Waits};
pub(crate) use sketch::Sketch;
pub use summary::Summary;
