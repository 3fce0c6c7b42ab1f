//! Expressions: parsed once, bound to a scenario, and then evaluated for each job.

mod attributes;
mod compile;
mod distribution;
mod legend;
mod lexer;
mod quantity;
mod scope;
mod syntax;
mod term;
mod units;

pub(crate) use attributes::{Attributes, Execution, Job};
pub(crate) use compile::{is_close, operator, unary};
pub(crate) use distribution::{Stream, mean_of};
pub(crate) use legend::Legend;
pub(crate) use quantity::{Duration, Quantity};
pub(crate) use scope::{Draws, Randomness, Scope, Site, Value, in_order_of_use};
pub(crate) use syntax::Syntax;

use super::problem::Place;

/// The text of an expression, such as `exp(3 min)` or `size > 8`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Formula {
    pub(crate) text: String,
    #[serde(skip)]
    pub(crate) place: Option<Place>,
}

impl Formula {
    pub(crate) fn at(text: impl Into<String>, place: impl Into<Option<Place>>) -> Self {
        Self { text: text.into(), place: place.into() }
    }
}

impl From<&str> for Formula {
    fn from(text: &str) -> Self {
        Self::at(text, None)
    }
}

impl From<String> for Formula {
    fn from(text: String) -> Self {
        Self::at(text, None)
    }
}

impl From<f64> for Formula {
    fn from(number: f64) -> Self {
        number.to_string().into()
    }
}
