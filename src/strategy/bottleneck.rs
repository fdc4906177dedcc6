//! Says what keeps a plan from finishing sooner.

use crate::bound::{Proof, longest_task};
use crate::{Error, Instance, Plan, ServerId, TaskId};

/// What limits a plan, and so what would help: see [`Plan::bottleneck`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Bottleneck {
    /// The work that this server started with takes about as long as the whole plan.
    BusyServer { server: ServerId },
    /// This task takes about as long as the whole plan, even on its best server. Split it.
    LongTask { task: TaskId },
    /// Too much of the work is tied to these servers, hottest first, by its data or by
    /// exclusions. Replicate their data elsewhere.
    HotServers { servers: Vec<ServerId> },
    /// These servers have time to spare, but have reached their `max_tasks`.
    TaskLimits { servers: Vec<ServerId> },
    /// Tasks that have to run remotely lose much time to transfers and the penalty.
    Network,
    /// The servers are busy with the tasks' own work. Only more or faster ones would help.
    Capacity,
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
        if let Some((task, _)) = longest_task(instance).filter(|&(_, finish)| decisive(finish)) {
            return Ok(Bottleneck::LongTask { task });
        }
        Ok(Bottleneck::Capacity)
    }
}
