//! UML's value specifications, as the text that a tool would show for them.

use super::element::Element;
use super::model::Model;

/// The most elements that one value is made of. References among them may go in circles.
const MAX_TERMS: usize = 100;

impl<'a> Model<'a> {
    /// The text of each value of a feature, be it written out, owned or referred to.
    pub fn values(&self, of: Element<'a>, feature: &'a str) -> Vec<String> {
        if of.references(feature).len() == 0 {
            return Vec::new();
        }
        let mut texts: Vec<_> = self.all(of, feature).map(|it| self.show(it, &mut 0)).collect();
        texts.retain(|text| !text.is_empty());
        if texts.is_empty() {
            let address = of.references(feature).find_map(|it| it.child?.address());
            let text = address.map_or_else(|| of.text(feature), Into::into);
            texts.extend(Some(text).filter(|text| !text.is_empty()));
        }
        texts
    }

    pub fn value(&self, of: Element<'a>, feature: &'a str) -> Option<String> {
        self.values(of, feature).into_iter().next()
    }

    /// `terms` counts the elements that have been shown so far.
    fn show(&self, value: Element<'a>, terms: &mut usize) -> String {
        *terms += 1;
        if *terms > MAX_TERMS {
            return "…".into();
        }
        let mut part = |feature| match self.one(value, feature) {
            Some(part) => self.show(part, terms),
            None => value.text(feature),
        };
        let or = |text: String, other: &str| if text.is_empty() { other.into() } else { text };
        match value.metaclass() {
            // Eclipse leaves out a value that is the default.
            "LiteralInteger" | "LiteralReal" | "LiteralUnlimitedNatural" => {
                or(value.text("value"), "0")
            }
            "LiteralBoolean" => or(value.text("value"), "false"),
            "Duration" | "TimeExpression" => or(part("expr"), &value.text("value")),
            "DurationInterval" | "TimeInterval" | "Interval" => match (part("min"), part("max")) {
                (min, max) if min == max => min,
                (min, max) => format!("{min}..{max}"),
            },
            "InstanceValue" if self.one(value, "instance").is_some() => part("instance"),
            "InstanceValue" => self.name_of(value, "instance").unwrap_or_default(),
            "InstanceSpecification" => or(part("specification"), &value.name()),
            "ElementValue" => self.name_of(value, "element").unwrap_or_default(),
            "EnumerationLiteral" | "Property" | "Parameter" => value.name(),
            "Expression" | "StringExpression" => self.show_expression(value, terms),
            _ => {
                let mut texts =
                    ["value", "body", "specification"].into_iter().map(|it| value.text(it));
                let own = value.xml.text().unwrap_or_default().trim();
                texts.find(|text| !text.is_empty()).unwrap_or_else(|| own.into())
            }
        }
    }

    fn show_expression(&self, expression: Element<'a>, terms: &mut usize) -> String {
        let symbol = expression.text("symbol");
        let operands = self.all(expression, "operand").take(MAX_TERMS);
        let mut operands: Vec<_> = operands.map(|operand| self.show(operand, terms)).collect();
        let is_operator =
            !symbol.starts_with(char::is_alphabetic) || symbol == "and" || symbol == "or";
        match operands.len() {
            // So a profile for model checking refers to a parameter of the activity.
            0 if symbol.starts_with("RefToPara(") => symbol.split(['(', ')']).skip(1).collect(),
            0 if symbol.is_empty() => expression.text("body"),
            0 => symbol,
            1 if symbol.is_empty() => operands.remove(0),
            2.. if is_operator => format!("({})", operands.join(&format!(" {symbol} "))),
            _ => format!("{symbol}({})", operands.join(", ")),
        }
    }
}
