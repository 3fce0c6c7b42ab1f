//! Times and probabilities in tagged values, and the time that a timer is labelled with.

use super::{Draft, Tag};
use crate::import::settings::percentage;
use crate::import::uml::{Edge, Kind, Node};
use crate::runtime::expr::Syntax;
use crate::runtime::model::Formula;
use crate::runtime::problem::Place;

const TIMES: [&str; 7] =
    ["t", "time", "duration", "delay", "executiontime", "exectime", "servicetime"];
const PROBABILITIES: [&str; 3] = ["p", "prob", "probability"];

impl Draft {
    pub(super) fn time(&mut self, node: &mut Node, tags: &[Tag]) {
        let is_timed = node.kind.is_executable() || matches!(node.kind, Kind::Parameter { .. });
        let time = find(tags, &TIMES);
        node.time = time
            .filter(|_| is_timed)
            .and_then(|(_, time)| delay(time))
            .map(|time| Formula::at(time, node.place));
        self.check_tag(time.filter(|_| node.time.is_none()), &node.name, node.place);
        self.check_tag(find(tags, &PROBABILITIES), &node.name, node.place);
        if node.kind == Kind::Timer && time.is_none() {
            node.time = delay(&node.name).map(|time| Formula::at(time, node.place));
            if node.time.is_none() {
                let cause = "is a timer that does not say how long it waits";
                self.warn(
                    &node.name,
                    node.place,
                    cause,
                    "name it like `after 5 min`, or time it in the experiment",
                );
            }
        }
    }

    pub(super) fn probability(&mut self, edge: &mut Edge, tags: &[Tag]) {
        let tag = find(tags, &PROBABILITIES);
        let share = tag.and_then(|(_, text)| {
            percentage(text).map(|share| share.to_string()).or_else(|| literal(text))
        });
        edge.probability = share.map(|share| Formula::at(share, edge.place));
        self.check_tag(tag.filter(|_| edge.probability.is_none()), &edge.name, edge.place);
        self.check_tag(find(tags, &TIMES), &edge.name, edge.place);
    }

    fn check_tag(&mut self, unused: Option<&Tag>, name: &str, place: Option<Place>) {
        if let Some((tag, value)) = unused {
            let cause = format!("has the tagged value `{tag} = {value}`, which is not used");
            self.warn(
                name,
                place,
                &cause,
                "tag actions with a time such as `5 min`, and flows with a probability such as \
                 `0.3`",
            );
        }
    }
}

/// The first tag with a value and one of the `names`, however it is spelled.
fn find<'a>(tags: &'a [Tag], names: &[&str]) -> Option<&'a Tag> {
    tags.iter().find(|(name, value)| {
        !value.trim().is_empty()
            && names.contains(&name.replace([' ', '_', '-'], "").to_lowercase().as_str())
    })
}

/// The time in `5 min`, `after(5 min)` or `Wait 5 minutes`.
fn delay(text: &str) -> Option<String> {
    let text = text.trim().to_lowercase();
    let rest = ["after", "wait for", "wait"].iter().find_map(|word| text.strip_prefix(word));
    literal(rest.unwrap_or(&text))
}

/// Text as an expression, if it is one that needs no variable. A number may have a decimal comma.
fn literal(text: &str) -> Option<String> {
    let text = if text.contains('(') { text.trim().into() } else { text.trim().replace(',', ".") };
    Syntax::is_literal(&text).then_some(text)
}
