//! A behaviour in the model's own words.

use std::rc::Rc;

use super::activity::Block;
use super::exact::{Number, Span};

#[derive(Clone)]
pub(crate) struct Event {
    pub job: Option<u32>,
    pub subject: Option<Subject>,
    /// What happens, to follow the subject's name.
    pub text: String,
    pub mark: Mark,
}

/// A node or a graph.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Subject {
    pub path: String,
    pub name: String,
    /// Its activity's name, and its id there.
    pub origin: Option<(String, String)>,
}

/// How an event is drawn.
#[derive(Clone)]
pub(crate) enum Mark {
    Point,
    /// What is wrong.
    Fault,
    /// A service with this number begins or ends.
    Begin(u32),
    End(u32),
    /// A graph enters this state.
    Enter(String),
    /// A folded block begins, with a duration in this span.
    Fold(Rc<Block>, Span),
}

impl Event {
    pub fn remark(text: impl Into<String>) -> Self {
        Self { job: None, subject: None, text: text.into(), mark: Mark::Point }
    }

    /// The nodes that it sets going: its subject, or the actions that this stands for.
    pub fn nodes(&self) -> Vec<Subject> {
        match (&self.mark, &self.subject) {
            (Mark::Fold(block, _), Some(host)) => block.actions(host),
            (Mark::End(_), _) => Vec::new(),
            (_, subject) => Vec::from_iter(subject.clone()),
        }
    }

    pub fn marked(self, mark: Mark) -> Self {
        Self { mark, ..self }
    }

    /// ``` `Review order` starts ```
    pub fn sentence(&self) -> String {
        match &self.subject {
            Some(subject) => format!("`{}` {}", subject.name, self.text),
            None => self.text.clone(),
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Trace(pub Vec<(Number, Event)>);

impl Trace {
    pub fn extend(&mut self, time: &Number, events: Vec<Event>) {
        self.0.extend(events.into_iter().map(|event| (time.clone(), event)));
    }

    /// Adds an event at the time of the last.
    pub fn conclude(&mut self, event: Event) {
        self.0.push((self.0.last().map(|last| last.0.clone()).unwrap_or_default(), event));
    }

    /// Whether anything happens in it, beside faults being pointed out.
    pub fn is_behaviour(&self) -> bool {
        self.0.iter().any(|(_, event)| !matches!(event.mark, Mark::Fault))
    }

    /// With the events of the nodes inside each folded block in its place.
    pub(super) fn unfolded(self) -> Self {
        let Some((last, _)) = self.0.last().cloned() else { return self };
        let (mut events, mut ends) = (Vec::new(), Vec::new());
        for (index, (start, event)) in self.0.iter().enumerate() {
            let (Mark::Fold(block, span), Some(subject)) = (&event.mark, &event.subject) else {
                events.extend((!ends.contains(&index)).then(|| (start.clone(), event.clone())));
                continue;
            };
            let is_end = |&other: &usize| {
                let other = &self.0[other].1;
                matches!(other.mark, Mark::End(_)) && other.subject == event.subject
            };
            let end = (index..self.0.len()).find(is_end);
            ends.extend(end);
            let (until, ending) =
                end.map_or((&last, None), |end| (&self.0[end].0, Some(&self.0[end].1)));
            events.extend(block.unfold(subject, span, start, until, ending));
        }
        events.sort_by(|one, other| one.0.cmp(&other.0));
        Self(events)
    }
}
