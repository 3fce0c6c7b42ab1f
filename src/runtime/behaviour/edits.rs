//! Your code for one node, while a replication runs.

use super::{Behaviour, Outcome, State, Visit};
use crate::runtime::clock::TimeUnit;
use crate::runtime::devs::{Time, catching};
use crate::runtime::expr::{Job, Legend, Randomness, Scope, Site, Stream};
use crate::runtime::problem::{Problem, Result};
use crate::runtime::stats::{Columns, Ledger, Owner, Report};
use crate::runtime::text::number;

/// The measures that nodes have of their own.
const TAKEN: [&str; 5] = crate::runtime::nodes::Action::MEASURES;

pub(crate) struct Edits {
    pub behaviour: Behaviour,
    state: Box<State>,
    context: Context,
}

pub(super) struct Context {
    pub unit: TimeUnit,
    pub legend: Legend,
    pub stream: Stream,
    pub tallies: Vec<Tally>,
    element: String,
}

pub(super) struct Tally {
    pub name: &'static str,
    pub sum: f64,
    pub count: f64,
    columns: Columns<2>,
}

/// Runs the user's code, and makes its error or panic a problem of the `element`.
pub(crate) fn guarded<T>(element: &str, code: impl FnOnce() -> Outcome<T>) -> Result<T> {
    let cause = match catching(code).map_err(|fault| fault.downcast::<Problem>()) {
        Ok(value) => return Ok(value),
        Err(Ok(problem)) => return Err(*problem),
        Err(Err(cause)) => cause,
    };
    Err(Problem::error("behaviour", format!("the code of {element} failed: {cause}"))
        .help("see its file in src/behaviour"))
}

impl Context {
    pub fn new(
        scope: &mut Scope,
        site: Site,
        measures: &[&'static str],
        ledger: &mut Ledger,
        owner: &Owner,
    ) -> Result<Self> {
        let mut tally = |(index, &name): (usize, &&'static str)| {
            if TAKEN.contains(&name)
                || name.ends_with("_total")
                || measures[..index].contains(&name)
            {
                return Err(Problem::error(
                    "behaviour",
                    format!("{} has a measure `{name}` already", site.element),
                )
                .help("rename yours"));
            }
            Ok(Tally {
                name,
                sum: 0.0,
                count: 0.0,
                columns: ledger.add(owner.clone(), [name.to_owned(), format!("{name}_total")]),
            })
        };
        let tallies = measures.iter().enumerate().map(&mut tally).collect::<Result<_>>()?;
        // What the code does is not known, so it may be random.
        let stream = scope.stream(site.key("behaviour"), Randomness::Certain);
        Ok(Self {
            unit: scope.unit,
            legend: scope.legend(),
            stream,
            tallies,
            element: site.element.into(),
        })
    }

    pub fn restart(&mut self) {
        self.tallies.iter_mut().for_each(|tally| (tally.sum, tally.count) = (0.0, 0.0));
    }

    pub fn report(&self, report: &mut Report) {
        self.tallies
            .iter()
            .for_each(|tally| report.put(tally.columns, [tally.sum / tally.count, tally.sum]));
    }
}

impl Edits {
    /// Nothing, for a node that is not edited.
    pub fn new(
        scope: &mut Scope,
        site: Site,
        behaviour: Behaviour,
        ledger: &mut Ledger,
        owner: &Owner,
    ) -> Result<Option<Box<Self>>> {
        let Some(state) = behaviour.state.filter(|_| behaviour.is_edited()) else {
            return Ok(None);
        };
        let context = Context::new(scope, site, behaviour.measures, ledger, owner)?;
        Ok(Some(Box::new(Self {
            behaviour,
            state: guarded(site.element, || Ok(state()))?,
            context,
        })))
    }

    #[inline(never)]
    pub fn time(&mut self, now: Time, job: &mut Job, planned: Time) -> Result<Time> {
        let (Some(hook), unit) = (self.behaviour.time, self.context.unit) else {
            return Ok(planned);
        };
        self.call(now, job, |state, visit| match hook(state, visit, unit.units(planned))? {
            time if time >= 0.0 && time.is_finite() => Ok(unit.duration(time)),
            time => {
                Err(format!("its time is {}, and must be finite and not negative", number(time))
                    .into())
            }
        })
    }

    #[inline(never)]
    pub fn finish(&mut self, now: Time, job: &mut Job) -> Result<()> {
        self.behaviour.work.map_or(Ok(()), |hook| self.call(now, job, hook))
    }

    /// The branch that the code picks, as `find` knows it by its name.
    pub fn branch(
        &mut self,
        now: Time,
        job: &mut Job,
        find: impl FnOnce(&str) -> Outcome<u32>,
    ) -> Result<Option<u32>> {
        self.behaviour.branch.map_or(Ok(None), |hook| {
            self.call(now, job, |state, visit| hook(state, visit)?.map(find).transpose())
        })
    }

    fn call<T>(
        &mut self,
        now: Time,
        job: &mut Job,
        code: impl FnOnce(&mut State, &mut Visit) -> Outcome<T>,
    ) -> Result<T> {
        let element = std::mem::take(&mut self.context.element);
        let outcome = guarded(&element, || {
            code(&mut *self.state, &mut Visit { job, now, context: &mut self.context })
        });
        self.context.element = element;
        outcome
    }

    pub fn restart(&mut self) {
        self.context.restart();
    }

    pub fn report(&self, report: &mut Report) {
        self.context.report(report);
    }
}
