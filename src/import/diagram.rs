//! The activities of a file, and the choice of one to simulate.

use serde::Serialize;

use crate::runtime::model::Model;
use crate::runtime::problem::{Problem, Result};
use crate::runtime::text::{count, join, suggest};

/// All that a file holds.
pub(crate) struct Diagram {
    /// Every activity. Which is the top one is still open.
    pub model: Model,
    pub entries: Vec<Entry>,
    /// What concerns the file as a whole.
    pub remarks: Vec<Problem>,
    /// Whether the file says which activity is the top one, and what its bare times mean.
    pub is_native: bool,
}

/// One activity of the file.
pub(crate) struct Entry {
    pub id: String,
    pub name: String,
    /// Its name in the model, where no other has that.
    pub key: String,
    pub counts: Counts,
    /// What was assumed in reading it.
    pub remarks: Vec<Problem>,
    /// Whether it is from a file that this one refers to.
    pub is_foreign: bool,
}

/// The file's own elements, before any rewriting.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Counts {
    pub actions: usize,
    pub forks: usize,
    pub joins: usize,
    pub decisions: usize,
    pub merges: usize,
    pub initials: usize,
    pub finals: usize,
    pub parameters: usize,
    pub edges: usize,
}

impl Diagram {
    /// The model of the activity with this name or id, or else of the one that no other calls; and
    /// what was assumed in reading it.
    pub fn select(&self, wanted: Option<&str>) -> Result<(Model, Vec<Problem>)> {
        let model = self.model_of(self.find(wanted)?);
        let in_use = self.entries.iter().filter(|entry| model.activities.contains_key(&entry.key));
        let remarks =
            self.remarks.iter().chain(in_use.flat_map(|entry| &entry.remarks)).cloned().collect();
        Ok((model, remarks))
    }

    pub fn model_of(&self, entry: &Entry) -> Model {
        self.model.part(&entry.key)
    }

    pub fn find(&self, wanted: Option<&str>) -> Result<&Entry> {
        let own = || self.entries.iter().filter(|entry| !entry.is_foreign);
        let mut candidates: Vec<_> = match wanted {
            None if self.is_native => own().take(1).collect(),
            None => self.roots(),
            Some(wanted) => {
                let loose = |text: &str| text.split_whitespace().collect::<String>().to_lowercase();
                let tests: [&dyn Fn(&Entry) -> bool; 4] = [
                    &|entry| entry.id == wanted,
                    &|entry| entry.name == wanted,
                    &|entry| entry.key == wanted,
                    &|entry| loose(&entry.name) == loose(wanted),
                ];
                tests
                    .iter()
                    .map(|test| own().filter(|entry| test(entry)).collect::<Vec<_>>())
                    .find(|found| !found.is_empty())
                    .unwrap_or_default()
            }
        };
        if candidates.iter().any(|entry| entry.counts.actions > 0) {
            candidates.retain(|entry| entry.counts.actions > 0);
        }
        match (&candidates[..], wanted) {
            ([only], _) => Ok(only),
            ([], None) => Err(Problem::error("no-activity", "the file holds no activity")
                .help("export the package that holds the activity diagram")),
            ([], Some(wanted)) => {
                Err(Problem::error("unknown-activity", format!("there is no activity `{wanted}`"))
                    .help(suggest(wanted, own().map(|entry| &entry.name))))
            }
            _ => Err(ambiguity(candidates, wanted)),
        }
    }

    /// The activities that no other calls, or all if each is called.
    fn roots(&self) -> Vec<&Entry> {
        let calls = self.model.activities.values().flat_map(|activity| {
            activity.calls().filter(|(_, call)| call.activity != activity.name)
        });
        let called: rustc_hash::FxHashSet<_> = calls.map(|(_, call)| &call.activity).collect();
        let own = || self.entries.iter().filter(|entry| !entry.is_foreign);
        let roots: Vec<_> = own().filter(|entry| !called.contains(&entry.key)).collect();
        if roots.iter().any(|entry| entry.counts.actions > 0) { roots } else { own().collect() }
    }
}

fn ambiguity(mut candidates: Vec<&Entry>, wanted: Option<&str>) -> Problem {
    candidates.sort_by_key(|entry| std::cmp::Reverse(entry.counts.actions));
    let described = candidates.iter().map(|entry| {
        let is_unique = !entry.name.is_empty()
            && candidates.iter().filter(|other| other.name == entry.name).count() == 1;
        let id = if is_unique { String::new() } else { format!("id `{}`, ", entry.id) };
        format!("`{}` ({id}{})", entry.name, count(entry.counts.actions, "action"))
    });
    let which =
        wanted.map_or("could be the top one".into(), |wanted| format!("are named `{wanted}`"));
    Problem::error(
        "ambiguous-activity",
        format!("{} activities {which}: {}", candidates.len(), join(described)),
    )
    .help(
        "pick one by name or id, with --activity or the experiment's `activity`; `actdevs check` \
         lists all",
    )
}
