//! An action's atomic model, and whom it asks before it starts.

use super::ports::Server;
use super::{Label, Mapper};
use crate::runtime::behaviour::{Behaviour, Edits};
use crate::runtime::expr::Site;
use crate::runtime::model;
use crate::runtime::nodes::{Action, Admission, Claim};
use crate::runtime::problem::{Problem, Result};
use crate::runtime::stats::Owner;

impl Mapper<'_> {
    /// Returns the model, and which server knows it as which client.
    pub(super) fn action(
        &mut self,
        settings: &model::Action,
        behaviour: Behaviour,
        label: &Label,
        owner: Owner,
    ) -> Result<(Action, Option<(Server, usize)>)> {
        let site = Site { element: &label.description, path: &label.path, key: "capacity" };
        let signal =
            |name: &Option<String>| Some(self.signals.get_index_of(name.as_deref()?)? as u32);
        let (sends, awaits) = (signal(&settings.send), signal(&settings.accept));
        if settings.time.is_none()
            && settings.markov.is_none()
            && awaits.is_none()
            && !behaviour.sets_time()
        {
            self.untimed.insert(label.path.clone());
        }
        let time = settings.time_or_default(awaits.is_some());
        let columns = self.ledger.add(owner.clone(), Action::MEASURES);
        let mut action = Action::new(self.scope, site, settings, &time, columns)?;
        action.sends = sends;
        action.service.edits = Edits::new(self.scope, site, behaviour, &mut self.ledger, &owner)?;
        action.capacity = match &settings.capacity {
            Some(capacity) => self.scope.whole(site, capacity, 1)?,
            None if settings.uses.is_empty() && settings.accept.is_none() => 1,
            None => u64::MAX,
        };
        self.units = self.units.saturating_add(if action.capacity == u64::MAX {
            0
        } else {
            action.capacity
        });

        let lease = if let Some(signal) = awaits {
            action.admission = Admission::Signal;
            Some((Server::Mailbox, self.mailbox.add_client(signal)))
        } else if settings.uses.is_empty() {
            None
        } else {
            Some((Server::Pools, self.join_pools(site, settings, &mut action)?))
        };
        Ok((action, lease))
    }

    fn join_pools(
        &mut self,
        site: Site,
        settings: &model::Action,
        action: &mut Action,
    ) -> Result<usize> {
        let (mut claims, mut amounts) = (Vec::new(), Vec::new());
        for (name, formula) in &settings.uses {
            let pool =
                self.model.resources.get_index_of(name).expect("the rules leave no unknown pool");
            let key = format!("units of `{name}`");
            let amount = self.scope.quantity(site.key(&key), formula)?;
            let units = if amount.constant().is_some() {
                self.scope.whole(site.key(&key), formula, 0)?
            } else {
                0
            };
            let capacity = self.pools.capacity(pool);
            if units > capacity {
                let cause = format!(
                    "{} needs {units} of the pool `{name}`, which has {capacity}, so it never \
                     starts",
                    site.element
                );
                self.scope.remarks.push(
                    Problem::warning("pool-too-small", cause)
                        .help("enlarge the pool")
                        .at(formula.place),
                );
            }
            claims.push(Claim { pool, units });
            amounts.push(amount);
        }
        if amounts.iter().all(|amount| amount.constant().is_some()) {
            amounts.clear();
        }
        if action.capacity != u64::MAX {
            claims.push(Claim { pool: self.pools.add_servers(action.capacity), units: 1 });
        }
        action.admission = Admission::Pools;
        Ok(self.pools.add_client(claims, amounts))
    }
}
