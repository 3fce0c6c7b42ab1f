//! SysML v2 text: each action definition, or action usage outside any other, that has steps.

mod blocks;
mod element;
mod flows;
mod grammar;
mod lexer;
mod model;
mod outline;
mod phrase;
mod steps;
mod successions;
mod values;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::uml::Document;
use crate::input::File;
use crate::runtime::problem::{Problem, Result};
use element::Form;
use model::Model;
use steps::Builder;
use values::Variables;

const MAX_DEPTH: usize = 200;

pub(super) fn recognises(text: &str) -> bool {
    const OPENERS: [&str; 17] = [
        "package",
        "library",
        "standard",
        "import",
        "private",
        "public",
        "abstract",
        "action",
        "part",
        "item",
        "attribute",
        "port",
        "state",
        "requirement",
        "metadata",
        "enum",
        "use",
    ];
    let opens = |line: &str| line.split_whitespace().next().is_some_and(|w| OPENERS.contains(&w));
    text.contains([';', '{']) && text.split(['\n', ';', '{', '/']).any(opens)
}

pub(super) fn read(file: &File) -> Result<Document> {
    let tokens = outline::Tokens::new(lexer::tokens(file)?);
    let model = Model::new(outline::elements(&tokens, file)?, file);
    let (mut document, mut variables) = (Document::default(), Variables::default());
    // A nested action that is performed elsewhere is added while its caller is read.
    let mut wanted: IndexSet<_> = model.all().filter(|&id| model.is_activity(id)).collect();
    let mut ids = FxHashSet::default();
    while let Some(&root) = wanted.get_index(document.activities.len()) {
        let mut activity = Builder::new(&model, root, &mut variables, &mut wanted).build();
        if !ids.insert(activity.id.clone()) {
            activity.id = format!("{}#{}", activity.id, document.activities.len() + 1);
        }
        document.activities.push(activity);
    }
    if document.activities.is_empty() {
        return Err(Problem::error("no-activity", format!("no action in {} has steps", file.name))
            .help("write the steps inside one: `action def A { action a; then action b; }`"));
    }
    document.variables = variables.formulas;
    document.remarks = model.all().filter_map(|id| other_behaviour(&model, id)).collect();
    Ok(document)
}

/// A warning for a state machine, or for a case with steps.
fn other_behaviour(model: &Model, id: usize) -> Option<Problem> {
    let element = &model[id];
    let Form::Behaviour(noun) = element.form else { return None };
    let is_outermost = !matches!(model[element.parent].form, Form::Behaviour(_));
    let is_ordered = |&child: &usize| {
        model[child].follows
            || matches!(model[child].form, Form::Succession { .. } | Form::Behaviour(_))
    };
    (is_outermost && element.children.iter().any(is_ordered)).then(|| {
        Problem::warning("not-an-action", format!("the {noun} `{}` is left out", model.name(id)))
            .help("only actions are simulated; write its steps in an `action def`")
            .at(element.place)
    })
}
