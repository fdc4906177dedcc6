//! Checks what a plan file claims against its instance.

use super::PlanFile;
use super::read::Placements;
use crate::format::escape::{Quoted, printable};
use crate::format::{Decimal, Problem};
use crate::model::{Assignment, Error, Score};
use crate::proof::CertificateError;

/// A plan that passed [`PlanFile::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checked {
    score: Score,
    lower_bound: Option<Decimal>,
    proven_bound: Option<u64>,
}

impl Checked {
    /// The plan's true cost, in ticks.
    pub fn score(&self) -> &Score {
        &self.score
    }

    /// The lower bound that the file claims, in its own unit: a claim need not be whole ticks.
    /// Without a [`proven_bound`](Self::proven_bound), all that is known of it is that it does not
    /// pass the makespan.
    pub fn lower_bound(&self) -> Option<Decimal> {
        self.lower_bound
    }

    /// The bound that the file's certificate proves, in ticks; `None` if it has no certificate.
    pub fn proven_bound(&self) -> Option<u64> {
        self.proven_bound
    }
}

/// Why a well-formed plan is wrong for an instance. Its text is safe to print.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum WrongPlan {
    /// The plan leaves out a task of the instance.
    #[error("the plan does not place task {}", Quoted(task))]
    MissingTask { task: String },

    /// The plan places a task that the instance lacks.
    #[error("the plan places task {}, which the instance does not have", Quoted(task))]
    UnknownTask { task: String },

    /// The plan uses a server that the instance lacks.
    #[error(
        "the plan puts task {} on server {}, which the instance does not have",
        Quoted(task),
        Quoted(server)
    )]
    UnknownServer { task: String, server: String },

    /// The plan gives slots, but not that of a task whose server has several.
    #[error("the plan gives no slot for task {}, though its server has several", Quoted(task))]
    #[non_exhaustive]
    MissingSlot { task: String },

    /// The plan breaks an exclusion, a limit or a capacity, or uses a slot that a server lacks.
    #[error(transparent)]
    BreaksRule(Error<String, String>),

    /// The makespan is not the one claimed.
    #[error("the plan claims a makespan of {claimed}, but its true makespan is {actual}")]
    Makespan { claimed: Decimal, actual: Decimal },

    /// The last task does not end when it is claimed to.
    #[error("the plan claims a finish of {claimed}, but its last task ends at {actual}")]
    #[non_exhaustive]
    Finish { claimed: Decimal, actual: Decimal },

    /// The number of remote tasks is not the one claimed.
    #[error("the plan claims {claimed} remote tasks, but has {actual}")]
    RemoteTasks { claimed: usize, actual: usize },

    /// The plan itself ends before its claimed lower bound.
    #[error("the plan claims a lower bound of {claimed}, above its own makespan of {makespan}")]
    BoundAboveMakespan { claimed: Decimal, makespan: Decimal },

    /// The certificate does not have the form of one.
    #[error("the certificate is garbled: {}", printable(cause))]
    GarbledCertificate { cause: String },

    /// The certificate does not hold for the instance.
    #[error("the certificate is refused: {0}")]
    Certificate(CertificateError),

    /// The certificate holds, but proves less than the plan claims.
    #[error("the plan claims a lower bound of {claimed}, but its certificate proves only {proven}")]
    BoundNotProven { claimed: Decimal, proven: Decimal },
}

impl PlanFile {
    /// Scores the plan afresh, compares each claim that it makes, and verifies its certificate if
    /// it has one. If it gives no slots, each server's tasks are dealt, longest first, to its
    /// earliest slot.
    ///
    /// # Errors
    /// The first thing found wrong.
    pub fn check(&self, problem: &Problem) -> Result<Checked, WrongPlan> {
        let score = problem.instance.score(&self.with_slots(self.assignment(problem)?, problem)?);
        let score = score.map_err(|error| WrongPlan::BreaksRule(problem.name_culprits(error)))?;
        let makespan = problem.time(score.makespan());
        if let Some(claimed) = self.makespan.filter(|&claimed| claimed != makespan) {
            return Err(WrongPlan::Makespan { claimed, actual: makespan });
        }
        let finish = problem.time(score.finish());
        if let Some(claimed) = self.finish.filter(|&claimed| claimed != finish) {
            return Err(WrongPlan::Finish { claimed, actual: finish });
        }
        if let Some(claimed) = self.remote_tasks.filter(|&claimed| claimed != score.remote_count())
        {
            return Err(WrongPlan::RemoteTasks { claimed, actual: score.remote_count() });
        }
        if let Some(claimed) = self.lower_bound.filter(|&claimed| claimed > makespan) {
            return Err(WrongPlan::BoundAboveMakespan { claimed, makespan });
        }
        let proven_bound = self.proven_bound(problem)?;
        Ok(Checked { score, lower_bound: self.lower_bound, proven_bound })
    }

    fn assignment(&self, problem: &Problem) -> Result<Assignment, WrongPlan> {
        let Placements { tasks, servers, server_of } = &self.placements;
        if let Some(task) = tasks.positions_in(&problem.tasks).position(|found| found.is_none()) {
            return Err(WrongPlan::UnknownTask { task: tasks[task].to_owned() });
        }
        // Up to the first missing task, a task has the same position in both lists.
        let placed = self.servers_in(problem).enumerate().map(|(task, server)| match server {
            Some(Some(server)) => Ok(server.index() as u32),
            Some(None) => Err(WrongPlan::UnknownServer {
                task: tasks[task].to_owned(),
                server: servers[server_of[task] as usize].to_owned(),
            }),
            None => Err(WrongPlan::MissingTask { task: problem.tasks[task].to_owned() }),
        });
        Ok(Assignment::from_servers(placed.collect::<Result<_, _>>()?))
    }

    fn with_slots(
        &self,
        assignment: Assignment,
        problem: &Problem,
    ) -> Result<Assignment, WrongPlan> {
        let tasks = &self.slots.tasks;
        if tasks.len() == 0 {
            return Ok(assignment);
        }
        if let Some(task) = tasks.positions_in(&problem.tasks).position(|found| found.is_none()) {
            return Err(WrongPlan::UnknownTask { task: tasks[task].to_owned() });
        }
        let slots = assignment.iter().zip(self.slots.of(problem)).map(|((task, server), slot)| {
            let only = (problem.instance.servers[server.index()].slots() == 1).then_some(0);
            let task = &problem.tasks[task.index()];
            slot.or(only).ok_or_else(|| WrongPlan::MissingSlot { task: task.to_owned() })
        });
        let slots = slots.collect::<Result<Vec<_>, _>>()?;
        let slotted = assignment.with_slots(&problem.instance, slots);
        slotted.map_err(|error| WrongPlan::BreaksRule(problem.name_culprits(error)))
    }

    fn proven_bound(&self, problem: &Problem) -> Result<Option<u64>, WrongPlan> {
        let ticks = match &self.certificate {
            None => return Ok(None),
            Some(Err(cause)) => return Err(WrongPlan::GarbledCertificate { cause: cause.clone() }),
            Some(Ok(proof)) => proof.verify(&problem.instance).map_err(WrongPlan::Certificate)?,
        };
        let proven = problem.time(ticks);
        match self.lower_bound {
            Some(claimed) if claimed > proven => Err(WrongPlan::BoundNotProven { claimed, proven }),
            _ => Ok(Some(ticks)),
        }
    }
}
