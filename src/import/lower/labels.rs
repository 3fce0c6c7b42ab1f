//! Times and probabilities that people write into names and labels.

use crate::import::settings::percentage;
use crate::import::uml::{Activity, Edge};
use crate::runtime::expr::Syntax;
use crate::runtime::model::Formula;

/// Collapses white space, and moves times and probabilities to where they belong.
pub(super) fn tidy(activity: &mut Activity) {
    collapse(&mut activity.name);
    for node in &mut activity.nodes {
        collapse(&mut node.name);
        node.lane.iter_mut().for_each(collapse);
        node.lane.take_if(|lane| lane.is_empty());
        if node.kind.is_executable()
            && node.time.is_none()
            && let Some((name, time)) = setting(&node.name, &["t", "time", "duration"])
                .filter(|(name, time)| !name.is_empty() && Syntax::is_literal(time))
        {
            (node.time, node.name) = (Some(Formula::at(time, node.place)), name.into());
        }
    }
    activity.edges.iter_mut().for_each(tidy_edge);
}

fn tidy_edge(edge: &mut Edge) {
    collapse(&mut edge.guard);
    collapse(&mut edge.name);
    edge.guard = unbracketed(&edge.guard).unwrap_or(&edge.guard).into();
    if let Some(guard) = unbracketed(&edge.name) {
        if edge.guard.is_empty() || edge.guard == "true" {
            edge.guard = guard.into();
        }
        edge.name.clear();
    }
    // Tools name edges by their kind: `ControlFlow`, `ControlFlow12`, `Object Flow`.
    let stem = edge
        .name
        .trim_end_matches(|c: char| c.is_numeric() || c == '_')
        .replace([' ', '_'], "")
        .to_lowercase();
    if ["controlflow", "objectflow", "flow", "edge", "transition"].contains(&stem.as_str()) {
        edge.name.clear();
    }
    for label in [&mut edge.guard, &mut edge.name] {
        if let Some((rest, share)) = chance(label) {
            edge.probability.get_or_insert(Formula::at(share.to_string(), edge.place));
            *label = unbracketed(rest).unwrap_or(rest).into();
        }
    }
}

/// The rest of a label and the probability at its end: `95%`, `yes (80%)`, `p=0.3`.
fn chance(label: &str) -> Option<(&str, f64)> {
    let share = |text: &str| percentage(text).filter(|share| (0.0..=1.0).contains(share));
    if let Some((rest, value)) = setting(label, &["p", "prob", "probability"]) {
        return Some((
            rest,
            share(value).or(value.parse().ok().filter(|share| (0.0..=1.0).contains(share)))?,
        ));
    }
    if let Some(share) = share(label) {
        return Some(("", share));
    }
    // In `load > 80%` the percentage is part of a condition, so it must be set apart.
    let bracketed = [('(', ')'), ('[', ']'), ('{', '}')]
        .iter()
        .find_map(|&(open, close)| label.strip_suffix(close)?.rsplit_once(open));
    let (rest, value) =
        bracketed.or_else(|| label.rsplit_once([':', ';'])).or_else(|| label.rsplit_once(", "))?;
    Some((rest.trim(), share(value)?))
}

/// What comes before `KEY=VALUE` at the end of some text, and the value.
fn setting<'a>(text: &'a str, keys: &[&str]) -> Option<(&'a str, &'a str)> {
    let (before, value) = text.rsplit_once('=')?;
    let before = before.trim_end();
    let (rest, key) = before.split_at(before.trim_end_matches(char::is_alphanumeric).len());
    let rest = rest.trim_end();
    let closing =
        [('(', ')'), ('[', ']'), ('{', '}')].iter().find(|brackets| rest.ends_with(brackets.0));
    let value = closing.map_or(Some(value), |brackets| value.strip_suffix(brackets.1))?;
    let is_apart = rest.is_empty() || rest.ends_with([',', ';', '(', '[', '{']);
    (is_apart && keys.contains(&key.to_lowercase().as_str()))
        .then(|| (rest.trim_end_matches([',', ';', '(', '[', '{', ' ']), value.trim()))
}

fn unbracketed(text: &str) -> Option<&str> {
    text.strip_prefix('[')?
        .strip_suffix(']')
        .filter(|inner| inner.find(']') >= inner.find('['))
        .map(str::trim)
}

fn collapse(text: &mut String) {
    *text = text.split_whitespace().collect::<Vec<_>>().join(" ");
}
