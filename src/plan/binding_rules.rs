//! Finds the capacities and group limits that keep servers idle while others run late.

use super::Bottleneck;
use super::diagnosis::{Diagnosis, NOTICEABLE};
use crate::model::{GroupView, ServerId, TaskView};

/// So many of the latest server's tasks stand for all.
const SAMPLE: usize = 32;

impl Diagnosis<'_> {
    /// The rule that bars most of the latest server's tasks from those that end early, if the
    /// time that they waste is noticeable.
    pub(super) fn binding_rule(&self) -> Option<Bottleneck> {
        let (instance, servers) = (self.instance, &self.plan.assignment().servers);
        if !(instance.has_capacities() || instance.has_group_limits()) {
            return None;
        }
        let end = |server: usize| self.slots(ServerId::new(server)).map(|slot| slot.total()).max();
        let latest =
            *servers.iter().max_by_key(|&&server| self.plan.loads()[server as usize].total())?;
        let late: Vec<_> =
            instance.tasks().filter(|task| servers[task.index()] == latest).collect();
        let late: Vec<_> = late.iter().copied().step_by(late.len().div_ceil(SAMPLE)).collect();

        // The servers that a rule closes to those tasks, and how many idle slots they amount to.
        let closed_by = |bars: &dyn Fn(usize, usize) -> bool| {
            let is_closed = |&server: &usize| {
                instance.servers[server].is_open()
                    && end(server).is_some_and(|end| !self.is_decisive(end as f64))
                    && 2 * (0..late.len()).filter(|&task| bars(task, server)).count() > late.len()
            };
            let closed: Vec<_> =
                (0..instance.server_count()).filter(is_closed).map(ServerId::new).collect();
            let slots = closed.iter().flat_map(|&server| self.slots(server));
            (slots.map(|slot| 1.0 - slot.total() as f64 / self.horizon as f64).sum::<f64>(), closed)
        };
        let is_noticeable = |wasted: f64| wasted > NOTICEABLE * instance.lane_count() as f64;

        let used = instance.capacity_use(servers);
        let mut resources: Vec<_> =
            late.iter().flat_map(|task| task.amounts()).map(|need| need.0).collect();
        resources.sort_unstable();
        resources.dedup();
        let full = resources.into_iter().map(|resource| {
            let lacks_room = |task: usize, server| {
                let over = |at: usize| {
                    used[at] + late[task].need(resource) > instance.all_capacities()[at].1
                };
                instance.capacity_index(server, resource).is_some_and(over)
            };
            (closed_by(&lacks_room), resource)
        });
        let full =
            full.max_by(|a, b| a.0.0.total_cmp(&b.0.0)).filter(|full| is_noticeable(full.0.0));

        let barred: Vec<_> = late.iter().map(|&task| self.barred_by_limits(task)).collect();
        let (wasted, apart) = closed_by(&|task, server| barred[task][server]);
        match full {
            Some(((more, servers), resource)) if more > wasted => Some(Bottleneck::FullServers {
                resource: instance.resources()[resource as usize].clone(),
                servers,
            }),
            _ => is_noticeable(wasted).then_some(Bottleneck::GroupLimits { servers: apart }),
        }
    }

    /// For each server, whether one of the task's groups has reached a limit there without it.
    fn barred_by_limits(&self, task: TaskView) -> Vec<bool> {
        let (instance, servers) = (self.instance, &self.plan.assignment().servers);
        let mut barred = vec![false; instance.server_count()];
        let mut mind = |group: GroupView| {
            let mut on_server = vec![0; instance.server_count()];
            let mut in_zone = vec![0; instance.rack_count() + instance.server_count()];
            for &mate in group.members().iter().filter(|&&mate| mate as usize != task.index()) {
                on_server[servers[mate as usize] as usize] += 1;
                in_zone[instance.zone_of(servers[mate as usize] as usize)] += 1;
            }
            let (per_server, per_rack) = group.limits();
            for (server, barred) in barred.iter_mut().enumerate() {
                *barred |= on_server[server] >= per_server
                    || in_zone[instance.zone_of(server)] >= per_rack;
            }
        };
        task.groups().filter(|group| group.is_limited()).for_each(&mut mind);
        barred
    }
}
