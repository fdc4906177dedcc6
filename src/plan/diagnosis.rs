//! Tries each cause of a plan's length in turn, the most specific first.

use super::{Bottleneck, LongTasks, Plan};
use crate::model::{Error, Instance, ServerId, ServerLoad, ServerView};

/// A cause is named if it accounts for the horizon but for this share, or costs at least it.
pub(super) const NOTICEABLE: f64 = 0.02;

/// A plan, with the time to explain: its makespan or its finish.
pub(super) struct Diagnosis<'a> {
    pub(super) plan: &'a Plan,
    pub(super) instance: &'a Instance,
    pub(super) horizon: u64,
}

impl<'a> Diagnosis<'a> {
    pub(super) fn new(plan: &'a Plan, instance: &'a Instance, horizon: u64) -> Result<Self, Error> {
        if instance.score(plan.assignment())? != plan.score {
            return Err(Error::ForeignPlan);
        }
        Ok(Self { plan, instance, horizon })
    }

    pub(super) fn bottleneck(&self) -> Bottleneck {
        let Self { plan, instance, horizon } = *self;
        if let Some(server) = self.busy_server() {
            return Bottleneck::BusyServer { server };
        }
        let delay = instance.delay(plan.remote_count().max(1));
        let longest = LongTasks::new(instance, horizon / 2).latest(Some(delay));
        if let Some((task, _)) = longest.filter(|&(_, end)| self.is_decisive(end as f64)) {
            // Splitting a task that mostly waits for the network would only add to that wait.
            let waits = instance.task_at(task.index()).size() < delay && plan.remote_count() > 0;
            return if waits { Bottleneck::Network } else { Bottleneck::LongTask { task } };
        }
        let (network, setups) = (self.network_share(), self.setup_share());
        (self.full_servers().map(|servers| Bottleneck::TaskLimits { servers }))
            .or_else(|| self.binding_rule())
            .or_else(|| self.hot_servers().map(|servers| Bottleneck::HotServers { servers }))
            .or_else(|| (setups >= NOTICEABLE.max(network)).then_some(Bottleneck::Setups))
            .or_else(|| (network >= NOTICEABLE).then_some(Bottleneck::Network))
            .unwrap_or(Bottleneck::Capacity)
    }

    /// Whether slots without a task end past the horizon.
    pub(super) fn is_masked(&self) -> bool {
        self.horizon < self.plan.makespan()
    }

    pub(super) fn is_decisive(&self, time: f64) -> bool {
        time > 0.0 && time >= (1.0 - NOTICEABLE) * self.horizon as f64
    }

    /// The slots of a server that are not set aside.
    pub(super) fn slots(&self, server: ServerId) -> impl Iterator<Item = &ServerLoad> {
        self.plan.slot_loads(server).iter().filter(|slot| slot.initial <= self.horizon)
    }

    fn busy_server(&self) -> Option<ServerId> {
        let load = |server: ServerId| {
            let counts = |slot: &&ServerLoad| slot.task_count > 0 || !self.is_masked();
            self.slots(server).filter(counts).map(|slot| slot.initial).max().unwrap_or(0)
        };
        let busiest = self.instance.servers().map(|server| server.id).max_by_key(|&id| load(id))?;
        self.is_decisive(load(busiest) as f64).then_some(busiest)
    }

    /// The servers that are full and end early, if their idle time is noticeable. A drained server
    /// is meant to be idle.
    fn full_servers(&self) -> Option<Vec<ServerId>> {
        let Self { plan, instance, horizon } = *self;
        let idle_slots = |server: ServerId| {
            self.slots(server).map(|slot| 1.0 - slot.total() as f64 / horizon as f64).sum::<f64>()
        };
        let is_full = |server: &ServerView| {
            plan.loads()[server.id.index()].task_count == server.limit
                && (1..instance.task_count()).contains(&server.limit)
                && horizon > 0
                && idle_slots(server.id) >= NOTICEABLE * self.slots(server.id).count() as f64
        };
        let full: Vec<_> = instance.servers().filter(is_full).map(|server| server.id).collect();
        let wasted: f64 = full.iter().copied().map(idle_slots).sum();
        let slots = instance.servers().flat_map(|server| self.slots(server.id)).count();
        (wasted > NOTICEABLE * slots as f64).then_some(full)
    }

    fn setup_share(&self) -> f64 {
        let sum = |part: fn(&ServerLoad) -> u64| self.plan.loads().iter().map(part).sum::<u64>();
        sum(|load| load.setup) as f64 / sum(ServerLoad::added).max(1) as f64
    }

    /// The share of the tasks' time that goes to transfers of any kind, and to the penalty.
    fn network_share(&self) -> f64 {
        let placed = self.instance.tasks().zip(&self.plan.assignment().servers);
        let transfers: u64 = placed.map(|(task, &server)| task.reading(server as usize).time).sum();
        let sum = |part: fn(&ServerLoad) -> u64| self.plan.loads().iter().map(part).sum::<u64>();
        (transfers + sum(|load| load.network_delay)) as f64 / sum(ServerLoad::added).max(1) as f64
    }
}
