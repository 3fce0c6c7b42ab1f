//! The targets that have a kernel of their own.

use super::view::View;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::study::Study;

pub(super) fn extend(
    _: &mut View,
    _: &Study,
    _target: &str,
    _remarks: &mut Vec<Problem>,
) -> Result<()> {
    Ok(())
}
