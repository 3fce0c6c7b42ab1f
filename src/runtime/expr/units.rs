//! Slips with time units that still give a number.

use super::{Formula, Scope, Syntax};
use crate::runtime::problem::Problem;

impl Scope {
    /// Whether a formula is written as a time, with a unit of its own or a variable's.
    pub fn has_unit(&self, formula: &Formula) -> bool {
        Syntax::parse(&formula.text).is_ok_and(|syntax| self.is_time(&syntax))
    }

    fn is_time(&self, syntax: &Syntax) -> bool {
        match syntax {
            Syntax::Number(_) | Syntax::Text(_) => false,
            Syntax::InUnit(..) => true,
            Syntax::Name(name) => self.variables_with_unit.contains(name),
            Syntax::Apply(function, arguments) => match (function.as_str(), &arguments[..]) {
                ("/", [above, below]) => self.is_time(above) && !self.is_time(below),
                ("<" | "<=" | ">" | ">=" | "==" | "!=", _) => false,
                _ => arguments.iter().any(|argument| self.is_time(argument)),
            },
        }
    }

    pub(super) fn unit_warning(&self, syntax: &Syntax) -> Option<Problem> {
        syntax.parts().into_iter().find_map(|part| match part {
            Syntax::InUnit(inner, unit) if self.is_time(inner) => Some(
                Problem::warning("unit-twice", format!("`{unit}` is applied to what has a unit"))
                    .help("leave one of the two out"),
            ),
            Syntax::Apply(function, sides) if function == "/" => match &sides[..] {
                [Syntax::Number(a), Syntax::InUnit(below, unit)]
                    if let Syntax::Number(b) = **below
                        && b != 1.0 =>
                {
                    let cause = format!("{a}/{b} {unit} is read as a rate: {a} in {b} {unit}");
                    let remedy = format!(
                        "write ({a}/{b}) {unit} for a time, or {a}/{b} / 1 {unit} for that rate"
                    );
                    Some(Problem::warning("fraction-of-unit", cause).help(remedy))
                }
                _ => None,
            },
            _ => None,
        })
    }
}
