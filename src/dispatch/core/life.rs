//! Tasks that arrive, become ready and end.

use super::demand::Demand;
use super::tasks::Parent;
use super::{Core, News, Rules};
use crate::dispatch::JobId;

/// How a task has ended. An `ancestor` is the task whose end took it along.
#[derive(Clone, Copy, Debug)]
pub(in crate::dispatch) enum Outcome {
    Finished { attempt: u64, server: usize },
    GaveUp { ancestor: Option<usize> },
    Cancelled { ancestor: Option<usize> },
}

impl Core {
    pub fn add_task(&mut self, id: JobId, demand: Demand, parents: &[Parent]) -> usize {
        let (job, is_new) = self.facts.jobs.open(id, self.facts.now);
        if is_new {
            self.facts.ageing.open_job(job);
            self.facts.learner.open_job(job, id.number() == 0);
        }
        demand.places().for_each(|place| self.facts.servers.mention(place));
        self.planner.groups().hold(&demand.groups);
        let task = self.facts.tasks.add(demand, job, parents);
        self.facts.jobs.add_task(job, task);
        self.facts.ageing.note_addition();
        if parents.is_empty() {
            self.make_ready(task);
        }
        task
    }

    /// Frees the places that were added for a task which is then refused.
    pub fn discard(&mut self, demand: &Demand) {
        demand.places().for_each(|place| self.facts.servers.mention(place));
        demand.places().for_each(|place| self.facts.servers.release(place));
    }

    pub(super) fn make_ready(&mut self, task: usize) {
        self.facts.ageing.enter(self.facts.tasks.job(task), task);
        self.planner.arrive(task);
    }

    pub fn cancel_task(&mut self, task: usize) {
        self.end_task(task, Outcome::Cancelled { ancestor: None });
    }

    pub fn cancel_job(&mut self, id: JobId) {
        let (jobs, tasks) = (&self.facts.jobs, &self.facts.tasks);
        let listed = jobs.find(id).into_iter().flat_map(|job| jobs.tasks(job));
        let mut marks: Vec<_> = listed.map(|task| tasks.mark(task)).collect();
        marks.sort_unstable();
        for mark in marks {
            if self.facts.tasks.is_live(mark) {
                self.cancel_task(mark.task);
            }
        }
    }

    /// Forgets a task and stops its runs. Unless it has finished, its descendants go with it.
    pub(super) fn end_task(&mut self, first: usize, outcome: Outcome) {
        if let Outcome::Finished { server, .. } = outcome {
            let (ready, mentions) = self.facts.tasks.hand_down(first, server);
            (0..mentions).for_each(|_| self.facts.servers.mention(server));
            ready.into_iter().for_each(|child| self.make_ready(child));
        }
        let inherited = match outcome {
            Outcome::GaveUp { .. } => Outcome::GaveUp { ancestor: Some(first) },
            _ => Outcome::Cancelled { ancestor: Some(first) },
        };
        let mut doomed = self.forget_task(first, outcome);
        while let Some(mark) = doomed.pop() {
            if self.facts.tasks.is_live(mark) {
                doomed.extend(self.forget_task(mark.task, inherited));
            }
        }
    }

    /// Returns the children that still wait for it.
    fn forget_task(&mut self, task: usize, outcome: Outcome) -> Vec<super::tasks::Mark> {
        while let Some(run) = { self.facts.tasks.runs(task).next() } {
            self.stop(run);
        }
        let job = self.facts.tasks.job(task);
        self.planner.withdraw(&self.facts, task);
        self.facts.ageing.leave(job, task);
        self.facts.jobs.set_waiting(job, self.planner.has_queued(job));
        self.facts.jobs.remove_task(job, task, matches!(outcome, Outcome::Finished { .. }));
        *match outcome {
            Outcome::Finished { .. } => &mut self.totals.finished,
            Outcome::GaveUp { .. } => &mut self.totals.given_up,
            Outcome::Cancelled { .. } => &mut self.totals.cancelled,
        } += 1;
        self.news.push_back(News::Ended { task, job: self.facts.jobs.id(job), outcome });

        let (demand, children) = self.facts.tasks.remove(task);
        demand.places().for_each(|place| self.facts.servers.release(place));
        self.release_groups(&demand.groups);
        children
    }

    /// The group lasts until it is released, and no task or run belongs to it.
    pub fn add_group(&mut self, rules: Rules) -> u32 {
        rules.ready.iter().for_each(|&place| self.facts.servers.mention(place as usize));
        self.planner.groups().add(rules) as u32
    }

    pub fn release_groups(&mut self, groups: &[u32]) {
        for &group in groups {
            let ready = self.planner.groups().release(group).into_iter().flat_map(|it| it.ready);
            ready.for_each(|place| self.facts.servers.release(place as usize));
        }
    }

    /// Starts from a plan for all tasks, which gives each its server and its start there.
    pub fn follow(&mut self, plan: &[(usize, f64)], keeps_plan: bool) {
        let facts = &mut self.facts;
        facts.learner.meet((0..plan.len()).map(|task| facts.tasks.demand(task).log_size));
        let seat = |(task, &(server, start))| {
            (facts.choice(task, server).expect("a plan puts each task where it may run"), start)
        };
        let plan: Vec<_> = plan.iter().enumerate().map(seat).collect();
        self.planner.follow(facts, &plan, keeps_plan);
        for job in facts.jobs.all().collect::<Vec<_>>() {
            facts.jobs.set_waiting(job, true);
        }
    }
}
