//! x

use super::uml::Document;
use crate::runtime::problem::Result;

pub(super) fn recognises(_: &str) -> bool {
    false
}
pub(super) fn read(_: &crate::input::File) -> Result<Document> {
    Ok(Document::default())
}
