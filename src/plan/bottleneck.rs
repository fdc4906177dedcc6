//! Says what keeps a plan from finishing sooner.

use super::LongTasks;
use crate::model::{Error, Instance, ServerId, ServerLoad, ServerView, TaskId};
use crate::plan::Plan;
use crate::proof::Proof;

/// What limits a plan, and so what would help: see [`Plan::bottleneck`].
///
/// `T` and `S` name tasks and servers: ids, or the keys of a
/// [`KeyedInstance`](crate::KeyedInstance::bottleneck).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Bottleneck<T = TaskId, S = ServerId> {
    /// The work that this server started with takes about as long as the whole plan.
    BusyServer { server: S },
    /// This task takes about as long as the whole plan, even on its best server. Split it.
    LongTask { task: T },
    /// Too much of the work is tied to these servers, hottest first, by its data or by
    /// exclusions. Replicate their data elsewhere.
    HotServers { servers: Vec<S> },
    /// These servers have time to spare, but have reached their `max_tasks`.
    TaskLimits { servers: Vec<S> },
    /// Tasks that have to run remotely lose much time to transfers and the penalty.
    Network,
    /// The servers are busy with the tasks' own work. Only more or faster ones would help.
    Capacity,
}

impl Bottleneck {
    pub(crate) fn with_keys<T: Clone, S: Clone>(self, tasks: &[T], keys: &[S]) -> Bottleneck<T, S> {
        let key = |server: ServerId| keys[server.index()].clone();
        let keys = |servers: Vec<ServerId>| servers.into_iter().map(key).collect();
        match self {
            Self::BusyServer { server } => Bottleneck::BusyServer { server: key(server) },
            Self::LongTask { task } => Bottleneck::LongTask { task: tasks[task.index()].clone() },
            Self::HotServers { servers } => Bottleneck::HotServers { servers: keys(servers) },
            Self::TaskLimits { servers } => Bottleneck::TaskLimits { servers: keys(servers) },
            Self::Network => Bottleneck::Network,
            Self::Capacity => Bottleneck::Capacity,
        }
    }
}

/// A cause is named if it accounts for the makespan but for this share, or costs at least it.
const NOTICEABLE: f64 = 0.02;

/// A server is hot if its time is priced this many times that of the cheapest quarter.
const HOT_PRICE: f64 = 1.1;

impl Plan {
    /// What limits this plan most.
    ///
    /// Hot servers are read from the prices in the plan's certificate, so the answer is sharpest
    /// for [`Auto`](crate::Auto) at normal effort or above.
    ///
    /// ```
    /// use locsched::{Bottleneck, Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// cluster.add_server(Server::new());
    /// cluster.add_server(Server::new());
    /// cluster.add_task(Task::new(5));
    /// let giant = cluster.add_task(Task::new(90));
    /// let instance = cluster.build()?;
    ///
    /// let plan = locsched::solve(&instance)?;
    /// assert_eq!(plan.bottleneck(&instance)?, Bottleneck::LongTask { task: giant });
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// The plan was not made for this instance.
    pub fn bottleneck(&self, instance: &Instance) -> Result<Bottleneck, Error> {
        if instance.score(self.assignment())?.loads() != self.loads() {
            return Err(Error::ForeignPlan);
        }
        let decisive =
            |time: u64| time > 0 && time as f64 >= (1.0 - NOTICEABLE) * self.makespan() as f64;
        if let Some(busiest) = instance.servers().max_by_key(|server| server.load)
            && decisive(busiest.load)
        {
            return Ok(Bottleneck::BusyServer { server: busiest.id });
        }
        let delay = instance.delay(self.remote_count().max(1));
        let longest = LongTasks::new(instance, self.makespan() / 2).latest(Some(delay));
        if let Some((task, _)) = longest.filter(|&(_, finish)| decisive(finish)) {
            // Splitting a task that mostly waits for the network would only add to that wait.
            let waits = instance.task_at(task.index()).size() < delay && self.remote_count() > 0;
            return Ok(if waits { Bottleneck::Network } else { Bottleneck::LongTask { task } });
        }
        let causes = [
            self.full_servers(instance).map(|servers| Bottleneck::TaskLimits { servers }),
            self.hot_servers(instance).map(|servers| Bottleneck::HotServers { servers }),
            (self.network_share(instance) >= NOTICEABLE).then_some(Bottleneck::Network),
        ];
        Ok(causes.into_iter().flatten().next().unwrap_or(Bottleneck::Capacity))
    }

    /// The servers that are full and end early, if their idle time is noticeable. A drained server
    /// is meant to be idle.
    fn full_servers(&self, instance: &Instance) -> Option<Vec<ServerId>> {
        let servers = instance.servers().zip(self.loads());
        let idle = |total: u64| 1.0 - total as f64 / self.makespan().max(1) as f64;
        let full = servers.filter(|(server, load)| {
            load.task_count == server.limit
                && (1..instance.task_count()).contains(&server.limit)
                && self.makespan() > 0
                && idle(load.total()) >= NOTICEABLE
        });
        let wasted: f64 = full.clone().map(|(_, load)| idle(load.total())).sum();
        (wasted > NOTICEABLE * instance.server_count() as f64)
            .then(|| full.map(|(server, _)| server.id).collect())
    }

    /// The servers that hold data and are dear for their speed, if they are a minority.
    fn hot_servers(&self, instance: &Instance) -> Option<Vec<ServerId>> {
        let ranges = &self.certificate()?.ranges;
        let nearest = ranges.iter().filter_map(|range| match &range.proof {
            Proof::Prices(prices) if prices.tick.len() == instance.server_count() => {
                let distance = self
                    .remote_count()
                    .clamp(range.first, range.last.max(range.first))
                    .abs_diff(self.remote_count());
                Some((distance, &prices.tick))
            }
            _ => None,
        });
        let (_, ticks) = nearest.min_by_key(|&(distance, _)| distance)?;
        let price =
            |(server, &tick): (ServerView, &u32)| (f64::from(tick) * server.slowdown(), server.id);
        let open = instance.servers().zip(ticks).filter(|(server, _)| server.is_open());
        let mut priced: Vec<_> = open.map(price).collect();
        priced.sort_by(|a, b| b.0.total_cmp(&a.0));
        let cheap = priced.get(priced.len() * 3 / 4)?.0;

        // With a duration per server, a high price may only mean that the server is fast.
        let mut tied = vec![false; instance.server_count()];
        instance.tasks().flat_map(|task| task.homes()).for_each(|&home| tied[home as usize] = true);
        let excluding = instance.tasks().any(|task| task.pair_count() < instance.server_count());
        priced.retain(|&(price, server)| {
            price > HOT_PRICE * cheap && (excluding || tied[server.index()])
        });
        let minority = (1..=instance.server_count() / 2).contains(&priced.len());
        minority.then(|| priced.into_iter().map(|(_, server)| server).collect())
    }

    /// The share of the tasks' time that goes to transfers and the penalty.
    fn network_share(&self, instance: &Instance) -> f64 {
        let placed = instance.tasks().zip(&self.assignment().servers);
        let remote = placed.filter(|(task, server)| task.is_remote(**server as usize));
        let transfers: u64 = remote.map(|(task, _)| task.transfer()).sum();
        let sum = |part: fn(&ServerLoad) -> u64| {
            self.loads().iter().map(|load| part(load) as f64).sum::<f64>()
        };
        (transfers as f64 + sum(|load| load.network_delay))
            / sum(|load| load.total() - load.initial).max(1.0)
    }
}
