//! The names of a scenario's values, for a trace and for the user's code.

use indexmap::{IndexMap, IndexSet};

use super::term::Type;
use super::{Job, Value};
use crate::runtime::text::suggest;

pub(crate) struct Legend {
    pub(super) variables: IndexMap<String, Value>,
    pub(super) attributes: IndexMap<String, Type>,
    pub(super) texts: Texts,
}

/// The texts that values stand for. A formula that is read after a legend was made can add one.
pub(super) type Texts = std::sync::Arc<std::sync::RwLock<IndexSet<String>>>;

impl Legend {
    pub fn attributes(&self, job: &Job) -> Option<serde_json::Value> {
        let shown = self
            .attributes
            .keys()
            .filter_map(|name| Some((name, self.value(name, job).ok()?.document())));
        (!self.attributes.is_empty()).then(|| shown.collect())
    }

    /// The value of an attribute or a variable, or why there is none.
    pub fn value(&self, name: &str, job: &Job) -> Result<Value, String> {
        match self.attributes.get_full(name) {
            Some((index, _, Type::Number)) => Ok(Value::Number(job.attributes.get(index))),
            Some((index, _, Type::Text)) => {
                Ok(Value::Text(text(&self.texts, job.attributes.get(index))))
            }
            None => self.variables.get(name).cloned().ok_or_else(|| {
                format!(
                    "no attribute or variable is named `{name}`; {}",
                    suggest(name, self.attributes.keys().chain(self.variables.keys()))
                )
            }),
        }
    }

    pub fn number_attribute(&self, name: &str) -> Result<usize, String> {
        let found = self.attributes.get_full(name).filter(|found| *found.2 == Type::Number);
        found.map(|found| found.0).ok_or_else(|| {
            format!(
                "no attribute that is a number is named `{name}`; declare it under `attributes`"
            )
        })
    }
}

pub(super) fn text(texts: &Texts, value: f64) -> String {
    texts.read().expect("nothing fails while it is locked")[value as usize].clone()
}
