//! x

use super::uml::Document;
use crate::runtime::problem::Result;

pub(super) fn recognises(_: roxmltree::Node) -> bool {
    false
}
pub(super) fn read(_: &roxmltree::Document, _: &crate::input::File) -> Result<Document> {
    Ok(Document::default())
}
