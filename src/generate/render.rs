//! A target's templates, and how text from a diagram is kept from becoming code.
//!
//! A template's path is that of its output, with `.j2` added. `{activity}` in it gives a file for
//! each activity. `.once.j2` marks a file that is the user's once it is written. A name that starts
//! with `_` gives no file, and holds macros.

use std::collections::BTreeMap;

use include_dir::{Dir, include_dir};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Serde, Value};
use minijinja::{Environment, UndefinedBehavior, context};

use super::folder::{Output, Owner};
use super::view::View;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::text::{printable, suggest};

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/templates");

/// The source of each template of one target, by its path.
pub(super) struct Templates(BTreeMap<String, String>);

/// Every file under a folder that was compiled in.
pub(super) fn files(folder: &'static Dir) -> Vec<&'static include_dir::File<'static>> {
    folder.files().chain(folder.dirs().flat_map(files)).collect()
}

/// A path with `/` between its parts, on any system.
pub(super) fn portable(path: &std::path::Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

impl Templates {
    pub fn of(target: &str) -> Result<Self> {
        let Some(folder) = BUILT_IN.get_dir(target).filter(|_| !target.contains('/')) else {
            let known = BUILT_IN.dirs().map(|folder| portable(folder.path()));
            return Err(Problem::error("unknown-target", format!("there is no target `{target}`"))
                .help(suggest(target, known)));
        };
        let source = |file: &include_dir::File| {
            (
                portable(file.path())[target.len() + 1..].to_owned(),
                String::from_utf8_lossy(file.contents()).into_owned(),
            )
        };
        Ok(Self(files(folder).into_iter().map(source).collect()))
    }

    pub fn render(&self, view: &View) -> Result<Vec<Output>> {
        self.outputs(view).map_err(|error| {
            Problem::error("bad-template", format!("a template failed: {error}"))
                .help("mend it at that line")
        })
    }

    fn outputs(&self, view: &View) -> Result<Vec<Output>, minijinja::Error> {
        let mut environment = Environment::new();
        environment.set_syntax(
            SyntaxConfig::builder()
                .trim_blocks(true)
                .lstrip_blocks(true)
                .keep_trailing_newline(true)
                .build()?,
        );
        environment.set_auto_escape_callback(|_| minijinja::AutoEscape::None);
        environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
        environment.add_filter("rust", |value: Value| format!("{:?}", value.to_string()));
        environment.add_filter("quoted", |value: Value| {
            serde_json::Value::from(value.to_string()).to_string()
        });
        environment.add_filter("comment", |value: Value| comment(&value.to_string()));
        environment.add_filter("decimal", |number: f64| format!("{number:?}"));
        self.0.iter().try_for_each(|(name, source)| environment.add_template(name, source))?;

        let whole = Value::from(Serde(view));
        let mut outputs = Vec::new();
        for name in self
            .0
            .keys()
            .filter(|name| !name.rsplit('/').next().is_some_and(|file| file.starts_with('_')))
        {
            let Some(path) = name.strip_suffix(".j2") else { continue };
            let (path, owner) = path
                .strip_suffix(".once")
                .map_or((path, Owner::Generator), |path| (path, Owner::User));
            let template = environment.get_template(name)?;
            let mut add = |path: String, own: Value| {
                let content = template.render(context! { ..own, ..whole.clone() })?;
                outputs.push(Output { path, content, owner });
                Ok::<_, minijinja::Error>(())
            };
            if path.contains("{activity}") {
                view.activities.iter().try_for_each(|activity| {
                    add(
                        path.replace("{activity}", &activity.ident),
                        context! { activity => Value::from(Serde(activity)) },
                    )
                })?;
            } else {
                add(path.into(), context! {})?;
            }
        }
        Ok(outputs)
    }
}

/// Text that stays within one line of a comment in any target, as inline code.
fn comment(text: &str) -> String {
    // Java reads \u anywhere, and marks of writing direction can hide code from its reader.
    let is_unsafe =
        |c: char| matches!(c, '`' | '\\' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let text = printable(text)
        .replace(is_unsafe, " ")
        .replace("*/", "* /")
        .replace("/*", "/ *")
        .replace('"', "'");
    format!("`{}`", if text.trim().is_empty() { "?" } else { text.trim() })
}
