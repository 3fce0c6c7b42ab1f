//! A trace as a picture: the diagram with the nodes that take part, above a timeline of each.

use std::fmt::Write;

use indexmap::IndexMap;
use unicode_width::UnicodeWidthStr;

use super::exact::{Number, float};
use super::report::{Property, Report, exactly};
use super::trace::{Event, Mark};
use crate::picture::{Picture, Shade};
use crate::runtime::model::Model;
use crate::runtime::problem::Result;
use crate::runtime::text::markup;

const MARGIN: f64 = 16.0;
const ROW: f64 = 26.0;
const AXIS: f64 = 720.0;
/// About the width of a letter.
const LETTER: f64 = 7.0;
const LONGEST_NAME: usize = 40;
const MOST_ROWS: usize = 60;
const CALLED_ACTIVITIES: usize = 8;
const FAULT: &str = "#c0392b";
const BARS: [&str; 4] = ["#9ec5e8", "#b7dcb0", "#f3d29b", "#d5bfe6"];

/// `model` is the diagram, unless the trace is of graphs.
pub(crate) fn svg(report: &Report, property: &Property, model: Option<&Model>) -> Result<String> {
    let events = &property.trace.0;
    let mut body = String::new();
    let title = format!("{} {}: {}", property.name, property.verdict.word(), property.reason);
    let (mut width, mut top) = (text(&mut body, [MARGIN, 26.0], "title", &title), 42.0);
    for (time, event) in events
        .iter()
        .rev()
        .filter(|it| matches!(it.1.mark, Mark::Fault))
        .take(4)
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
    {
        let when = if property.trace.is_behaviour() {
            format!("At {} {}: ", exactly(time), report.unit)
        } else {
            String::new()
        };
        width = width.max(text(
            &mut body,
            [MARGIN, top + 6.0],
            "fault",
            &(when + &report.sentence(event)),
        ));
        top += 20.0;
    }
    if let Some(model) = model {
        let picture = Picture::new(model, CALLED_ACTIVITIES, false)?;
        let drawing = picture.svg(&|activity, node| {
            let origin = Some((activity.name.clone(), node.id.clone()));
            let mut own = events
                .iter()
                .filter(|(_, event)| event.subject.as_ref().is_some_and(|it| it.origin == origin))
                .peekable();
            own.peek()?;
            let is_at_fault = own.any(|(_, event)| matches!(event.mark, Mark::Fault));
            let fill = if is_at_fault { "#f5b7b1" } else { BARS[0] };
            Some(Shade { fill: fill.into(), alarm: is_at_fault.into(), caption: String::new() })
        });
        let _ = write!(body, "<g transform=\"translate({MARGIN} {top})\">{drawing}</g>");
        (width, top) = (width.max(MARGIN + picture.size[0]), top + picture.size[1] + 2.0 * MARGIN);
    }
    if property.trace.is_behaviour() {
        let size = Timeline::new(report, events).draw(&mut body, top);
        (width, top) = (width.max(size[0]), size[1]);
    }
    let (width, height) = (width + MARGIN, top + MARGIN);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"Helvetica,Arial,sans-serif\" \
         font-size=\"13\" \
         fill=\"#1b2430\">\n<style>svg>.title{{font-weight:bold;font-size:14px}}.fault{{fill:\
         {FAULT}}}.tick{{font-size:11px;text-anchor:middle}}.state{{font-size:11px}}</style>\\
         n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    ))
}

/// Writes a line of text, and returns about where it ends.
fn text(svg: &mut String, [x, y]: [f64; 2], class: &str, words: &str) -> f64 {
    let _ =
        writeln!(svg, "<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{}</text>", markup(words));
    x + words.width() as f64 * if class == "title" { 1.1 * LETTER } else { LETTER }
}

struct Timeline<'a> {
    report: &'a Report,
    /// The events of each node and job, by the row's title.
    rows: IndexMap<String, Vec<&'a (Number, Event)>>,
    instants: Vec<&'a Number>,
    left: f64,
    end: f64,
}

impl<'a> Timeline<'a> {
    fn new(report: &'a Report, events: &'a [(Number, Event)]) -> Self {
        let mut rows = IndexMap::<_, Vec<_>>::new();
        for entry @ (_, event) in events {
            let name = event
                .subject
                .as_ref()
                .map(|subject| subject.name.chars().take(LONGEST_NAME).collect::<String>());
            let title = match (name, event.job) {
                (Some(name), Some(job)) if report.jobs > Some(1) => format!("{name}, job {job}"),
                (Some(name), _) => name,
                (None, Some(job)) => format!("job {job}"),
                (None, None) => "(the model)".into(),
            };
            rows.entry(title).or_default().push(entry);
        }
        rows.drain(..rows.len().saturating_sub(MOST_ROWS));
        let mut instants: Vec<_> = events.iter().map(|event| &event.0).collect();
        instants.dedup();
        let left = 2.0 * MARGIN
            + LETTER * rows.keys().map(|title| title.width()).max().unwrap_or(0) as f64;
        let end = instants.last().map(|end| float(end)).filter(|end| *end > 0.0).unwrap_or(1.0);
        Self { report, rows, instants, left, end }
    }

    fn x(&self, time: &Number) -> f64 {
        self.left + AXIS * float(time) / self.end
    }

    /// Returns its lower right corner.
    fn draw(&self, svg: &mut String, top: f64) -> [f64; 2] {
        let (bottom, mut free) = (top + ROW * self.rows.len() as f64, f64::INFINITY);
        for time in self.instants.iter().rev() {
            let (x, label) = (self.x(time), exactly(time));
            let half = 0.5 * LETTER * label.len() as f64 + 3.0;
            if x + half < free {
                let _ = writeln!(svg, "<path d=\"M{x:.1} {top}V{bottom}\" stroke=\"#e2e6ec\"/>");
                text(svg, [x, bottom + 14.0], "tick", &label);
                free = x - half;
            }
        }
        text(
            svg,
            [self.left + AXIS / 2.0, bottom + 32.0],
            "tick",
            &format!("time in {}", self.report.unit),
        );
        for (row, (title, events)) in self.rows.iter().enumerate() {
            let middle = top + ROW * (row as f64 + 0.5);
            text(svg, [MARGIN, middle + 4.0], "row", title);
            self.bars(svg, events, middle);
            for (time, event) in
                events.iter().filter(|it| matches!(it.1.mark, Mark::Point | Mark::Fault))
            {
                let (radius, fill) =
                    if matches!(event.mark, Mark::Fault) { (6, FAULT) } else { (3, "#34455c") };
                let (x, words) = (self.x(time), markup(&self.report.sentence(event)));
                let _ = writeln!(
                    svg,
                    "<circle cx=\"{x:.1}\" cy=\"{middle}\" r=\"{radius}\" \
                     fill=\"{fill}\"><title>{words}</title></circle>"
                );
            }
        }
        [self.left + AXIS + 5.0 * MARGIN, bottom + 32.0]
    }

    /// A bar for each service, or for each state of a graph.
    fn bars(&self, svg: &mut String, events: &[&(Number, Event)], middle: f64) {
        for (index, (time, event)) in events.iter().enumerate() {
            let (state, colour) = match &event.mark {
                Mark::Begin(_) => ("", event.job.unwrap_or(0) as usize),
                Mark::Enter(state) => (
                    state.as_str(),
                    events[..index]
                        .iter()
                        .position(|it| matches!(&it.1.mark, Mark::Enter(same) if same == state))
                        .unwrap_or(index),
                ),
                _ => continue,
            };
            let ends = |later: &&&(Number, Event)| match (&event.mark, &later.1.mark) {
                (Mark::Begin(one), Mark::End(other)) => one == other,
                (_, mark) => matches!(mark, Mark::Enter(_)),
            };
            // What has not ended runs on past the last instant.
            let end = events[index + 1..]
                .iter()
                .find(ends)
                .map_or(self.left + AXIS + 4.5 * MARGIN, |end| self.x(&end.0));
            let (x, y, fill) = (self.x(time), middle - 9.0, BARS[colour % BARS.len()]);
            let (width, words) = ((end - x).max(1.5), markup(&self.report.sentence(event)));
            let _ = writeln!(
                svg,
                "<rect x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"18\" fill=\"{fill}\" \
                 stroke=\"#34455c\" stroke-width=\"0.6\"><title>{words}</title></rect>"
            );
            if !state.is_empty() && 6.0 * state.width() as f64 + 10.0 < width {
                text(svg, [x + 8.0, middle + 4.0], "state", state);
            }
        }
    }
}
