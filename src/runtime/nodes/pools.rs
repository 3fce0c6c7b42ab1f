//! The resource pools.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::hours::Hours;
use super::line::{Held, Key, Line};
use super::{Execution, Message, Station, Token, Topic, port};
use crate::runtime::clock::{Stage, tick};
use crate::runtime::devs::{InPort, Outputs, Reactor, Time, Transition};
use crate::runtime::expr::{Job, Quantity, Scope, Site};
use crate::runtime::model::Resource;
use crate::runtime::problem::Result;
use crate::runtime::stats::{Columns, Ledger, Level, Owner, Report};

/// How many openings are tried in search of an hour that several calendars share.
const OPENINGS_TRIED: usize = 10_000;

/// All pools in one atomic model, since an action takes what it needs of each at once or not at all.
/// Each action has an inflow for its requests and releases, and an outflow for its grants.
#[derive(Default)]
pub(crate) struct Pools {
    pools: Vec<Pool>,
    clients: Vec<Client>,
    classes: Vec<Class>,
    /// The classes in which someone waits.
    pending: Vec<usize>,
    requests: u64,
    has_calendars: bool,
    alarm: Time,
}

struct Pool {
    capacity: u64,
    cost: f64,
    idle_cost: f64,
    hours: Option<Hours>,
    in_use: Level,
    /// How many requests wait for it.
    wanted: u64,
    columns: Option<Columns<3>>,
}

impl Pool {
    #[inline(always)]
    fn has(&self, units: u64) -> bool {
        units <= self.capacity - self.in_use.height()
    }
}

/// So many units of one pool.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub pool: usize,
    pub units: u64,
}

struct Client {
    /// The class of its usual claims.
    usual: usize,
    /// The units of each claim, if they differ from job to job.
    amounts: Vec<Quantity>,
    /// The class for each list of units that it has asked for instead.
    others: IndexMap<Vec<u64>, usize, FxBuildHasher>,
    /// The class of each ticket that asked for such a list.
    tickets: FxHashMap<Key, usize>,
}

/// The requests of one action for the same units. If its first does not fit, none does.
struct Class {
    client: usize,
    claims: Vec<Claim>,
    waiting: Line<Request>,
}

struct Request {
    /// Its number over all actions.
    age: u64,
    job: u64,
}

impl Held for Request {
    fn execution(&self) -> Execution {
        Execution::new(self.job, 0)
    }
}

impl Pools {
    pub fn new(
        scope: &mut Scope,
        resources: &IndexMap<String, Resource>,
        ledger: &mut Ledger,
    ) -> Result<Self> {
        let pools = resources.iter().map(|(name, resource)| {
            let site = Site { element: &format!("pool `{name}`"), path: name, key: "capacity" };
            Ok(Pool {
                capacity: scope.whole(site, &resource.capacity, 0)?,
                cost: resource
                    .cost
                    .as_ref()
                    .map_or(Ok(0.0), |cost| scope.constant(site.key("cost"), cost))?,
                idle_cost: resource
                    .idle_cost
                    .as_ref()
                    .map_or(Ok(0.0), |cost| scope.constant(site.key("idle_cost"), cost))?,
                hours: resource
                    .calendar
                    .as_ref()
                    .map(|hours| Hours::new(scope, site, hours))
                    .transpose()?,
                in_use: Level::default(),
                wanted: 0,
                columns: Some(
                    ledger.add(Owner::Pool(name.clone()), ["utilisation", "cost", "busy"]),
                ),
            })
        });
        let (clients, classes, pending) = Default::default();
        Ok(Self {
            pools: pools.collect::<Result<_>>()?,
            clients,
            classes,
            pending,
            requests: 0,
            has_calendars: resources.values().any(|resource| resource.calendar.is_some()),
            alarm: Time::NEVER,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.pools.is_empty()
    }

    /// The units of all pools that have a limit.
    pub fn units(&self) -> u64 {
        let capacities = self.pools.iter().map(|pool| pool.capacity);
        capacities.filter(|&capacity| capacity != u64::MAX).fold(0, u64::saturating_add)
    }

    pub fn capacity(&self, pool: usize) -> u64 {
        self.pools[pool].capacity
    }

    /// The calendar of each pool.
    pub fn calendars(&self) -> impl Iterator<Item = Option<&Hours>> {
        self.pools.iter().map(|pool| pool.hours.as_ref())
    }

    /// What an action claims. Units that differ from job to job are 0.
    pub fn claims(&self, client: usize) -> &[Claim] {
        &self.classes[self.clients[client].usual].claims
    }

    /// Whether pools that nobody uses would grant `claims` at some time.
    pub fn can_grant(&self, claims: &[Claim]) -> bool {
        self.fits(Time::ZERO, claims) || self.next_chance(Time::ZERO, claims) != Time::NEVER
    }

    /// Adds a pool that stands for one action's own servers, and returns its index.
    pub fn add_servers(&mut self, capacity: u64) -> usize {
        self.pools.push(Pool {
            capacity,
            cost: 0.0,
            idle_cost: 0.0,
            hours: None,
            in_use: Level::default(),
            wanted: 0,
            columns: None,
        });
        self.pools.len() - 1
    }

    /// Adds an action, and returns the number of its flows.
    pub fn add_client(&mut self, claims: Vec<Claim>, amounts: Vec<Quantity>) -> usize {
        self.clients.push(Client {
            usual: self.classes.len(),
            amounts,
            others: IndexMap::default(),
            tickets: FxHashMap::default(),
        });
        self.classes.push(Class {
            client: self.clients.len() - 1,
            claims,
            waiting: Line::default(),
        });
        self.clients.len() - 1
    }

    /// Returns whether it may be granted without a release.
    #[inline(always)]
    fn request(&mut self, client: usize, ticket: Key, job: &Job) -> Result<bool> {
        let Client { usual, amounts, others, tickets } = &mut self.clients[client];
        let units = (!amounts.is_empty()).then(|| {
            amounts.iter_mut().map(|amount| amount.count(job)).collect::<Result<Vec<_>>>()
        });
        let class = units.transpose()?.map_or(*usual, |units| {
            let class = *others.entry(units.clone()).or_insert_with(|| {
                let mut claims = self.classes[*usual].claims.clone();
                claims.iter_mut().zip(&units).for_each(|(claim, &units)| claim.units = units);
                self.classes.push(Class { client, claims, waiting: Line::default() });
                self.classes.len() - 1
            });
            tickets.insert(ticket, class);
            class
        });
        if self.classes[class].waiting.is_empty() {
            self.pending.push(class);
        }
        self.requests += 1;
        let Class { claims, waiting, .. } = &mut self.classes[class];
        waiting.insert(ticket, Request { age: self.requests, job: job.number() });
        claims.iter().for_each(|claim| self.pools[claim.pool].wanted += 1);
        Ok(self.has_calendars || claims.iter().all(|claim| self.pools[claim.pool].has(claim.units)))
    }

    /// Returns whether another request may now be granted.
    #[inline(always)]
    fn release(&mut self, now: Time, client: usize, ticket: Key) -> bool {
        let client = &mut self.clients[client];
        let index = if client.amounts.is_empty() { None } else { client.tickets.remove(&ticket) }
            .unwrap_or(client.usual);
        let Class { claims, waiting, .. } = &mut self.classes[index];
        if waiting.remove(ticket).is_none() {
            claims.iter().for_each(|claim| self.pools[claim.pool].in_use.fall(now, claim.units));
            return claims.iter().any(|claim| self.pools[claim.pool].wanted > 0);
        }
        claims.iter().for_each(|claim| self.pools[claim.pool].wanted -= 1);
        if waiting.is_empty() {
            self.pending.retain(|&other| other != index);
        }
        // An opening that nobody waits for any more must not draw out the run.
        self.has_calendars
    }

    #[inline(always)]
    fn fits(&self, now: Time, claims: &[Claim]) -> bool {
        claims.iter().all(|&Claim { pool, units }| {
            let pool = &self.pools[pool];
            pool.has(units)
                && (!self.has_calendars
                    || units == 0
                    || pool.hours.as_ref().is_none_or(|hours| hours.next_open(now) <= now))
        })
    }

    /// The place in `pending` of the request that fits and goes first, and whether others fit too.
    #[inline(always)]
    fn next_grant(&self, now: Time) -> Option<(usize, bool)> {
        let (mut best, mut fitting) = ((u64::MAX, u64::MAX, 0), 0);
        for (place, &class) in self.pending.iter().enumerate() {
            let Class { claims, waiting, .. } = &self.classes[class];
            if let Some((ticket, request)) = waiting.first().filter(|_| self.fits(now, claims)) {
                (best, fitting) =
                    (best.min((ticket.rank, request.age, place)), fitting + waiting.len());
            }
        }
        (fitting > 0).then_some((best.2, fitting > 1))
    }

    /// When `claims` may come to fit without any release: the next instant at which all their pools
    /// are open, if that is not now.
    fn next_chance(&self, now: Time, claims: &[Claim]) -> Time {
        let claimed = claims.iter().filter(|claim| claim.units > 0);
        let calendars = claimed.filter_map(|claim| self.pools[claim.pool].hours.as_ref());
        let mut time = now;
        for _ in 0..OPENINGS_TRIED {
            match calendars.clone().map(|hours| hours.next_open(time)).max() {
                Some(open) if open > time && time < Time::OVERFLOW => time = open,
                _ if time == now
                    || claims.iter().any(|claim| claim.units > self.capacity(claim.pool)) =>
                {
                    break;
                }
                _ => return Stage::Grant.of(time),
            }
        }
        Time::NEVER
    }
}

impl Reactor for Pools {
    type Message = Message;
    const IS_TIMED: bool = true;

    fn alarm(&self) -> Time {
        self.alarm
    }

    #[inline(always)]
    fn wake(&mut self, now: Time, outputs: &mut impl Outputs<Message>) -> Transition {
        while let Some((place, others_fit)) = self.next_grant(now) {
            let class = &mut self.classes[self.pending[place]];
            let Some((ticket, request)) = class.waiting.pop() else { break };
            if class.waiting.is_empty() {
                self.pending.swap_remove(place);
            }
            for claim in &class.claims {
                self.pools[claim.pool].in_use.rise(now, claim.units);
                self.pools[claim.pool].wanted -= 1;
            }
            Token::of(request.execution()).show(
                ticket,
                port::outflow(class.client),
                Topic::Grant,
                outputs,
            );
            if !others_fit {
                break;
            }
        }
        if !self.has_calendars {
            self.alarm = Time::NEVER;
            return Ok(());
        }
        let chances =
            self.pending.iter().map(|&class| self.next_chance(now, &self.classes[class].claims));
        self.alarm = chances.min().unwrap_or(Time::NEVER);
        Ok(())
    }

    #[inline(always)]
    fn receive(
        &mut self,
        now: Time,
        port: InPort,
        &Message { topic, ref token, ticket }: &Message,
        _: &mut impl Outputs<Message>,
    ) -> Transition {
        let has_chance = match topic {
            Topic::Request => self.request(port::inflow_index(port), ticket, &token.job)?,
            _ => self.release(now, port::inflow_index(port), ticket),
        };
        // Granting waits until every request and release of this instant is in.
        if has_chance {
            self.alarm = Stage::Grant.next(now);
        }
        Ok(())
    }
}

impl Station for Pools {
    fn restart(&mut self, now: Time) {
        self.pools.iter_mut().for_each(|pool| pool.in_use.restart(now));
    }

    fn report(&self, report: &mut Report) {
        for pool in &self.pools {
            let Some(columns) = pool.columns else { continue };
            let open = match &pool.hours {
                Some(hours) => {
                    tick(hours.open_before(report.end) - hours.open_before(report.warmup)) as f64
                }
                None => report.measured(),
            };
            let area = report.area(&pool.in_use);
            let utilisation = if pool.capacity == u64::MAX {
                f64::NAN
            } else {
                area / (pool.capacity as f64 * open)
            };
            // Work past closing time is set against idle time.
            let idle = if pool.idle_cost == 0.0 || pool.capacity == u64::MAX {
                0.0
            } else {
                (pool.capacity as f64 * open - area).max(0.0)
            };
            let cost = pool.cost * (area / report.unit.ticks())
                + pool.idle_cost * (idle / report.unit.ticks());
            report.cost += cost;
            report.put(columns, [utilisation, cost, report.time_average(&pool.in_use)]);
        }
    }
}
