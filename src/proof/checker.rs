//! Verifies a certificate, range by range, within a budget of work.

use super::certificate::{Certificate, Proof, Range};
use super::claim::{Claim, Refusal};
use super::rules::Rules;
use super::{crowding, packing, prices};
use crate::model::{Instance, TaskView};

/// The steps that any check may take: under a second.
const BASE_STEPS: u64 = 1 << 25;
/// The further steps for each number in the instance and the certificate.
const STEPS_PER_NUMBER: u64 = 1 << 13;

/// Why a [`Certificate`] was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum CertificateError {
    /// No range covers plans with this many remote tasks.
    #[error("the certificate does not cover plans with {remote_count} remote tasks")]
    Uncovered { remote_count: usize },

    /// The proof for `first..=last` remote tasks does not fit this instance.
    #[error("the proof for {first} to {last} remote tasks {reason}")]
    Malformed { first: usize, last: usize, reason: &'static str },

    /// The proof for `first..=last` remote tasks does not rule out a plan below the bound.
    #[error("the proof for {first} to {last} remote tasks does not hold")]
    DoesNotHold { first: usize, last: usize },

    /// The check used up its `steps` in the proof for `first..=last` remote tasks. The bound may
    /// be true or false.
    #[error(
        "the proof for {first} to {last} remote tasks takes too much work to check: \
         there is no verdict after {steps} steps"
    )]
    #[non_exhaustive]
    TooMuchWork { first: usize, last: usize, steps: u64 },
}

impl Certificate {
    /// Checks the proof against an instance, and returns the lower bound that it proves.
    ///
    /// The work is limited in proportion to the size of the two, so a certificate from a source
    /// that you do not trust cannot hang the caller.
    ///
    /// # Errors
    /// The proof has a hole, does not hold for this instance, or takes too much work to check.
    pub fn verify(&self, instance: &Instance) -> Result<u64, CertificateError> {
        let of_ranges = self.ranges.iter().map(|range| 3 + numbers_in_proof(&range.proof));
        let of_servers = instance.servers().map(|s| 1 + if s.uneven { s.slots() } else { 0 });
        let numbers = of_ranges.chain(of_servers).chain(instance.tasks().map(numbers_in_task));
        let steps = STEPS_PER_NUMBER.saturating_mul(numbers.sum::<usize>() as u64);
        self.verify_within(instance, steps.saturating_add(BASE_STEPS))
    }

    /// [`verify`](Self::verify) with a limit of your own. A step is about one look at a task on a
    /// server, and the count is the same on every machine.
    ///
    /// # Errors
    /// As for [`verify`](Self::verify).
    pub fn verify_within(&self, instance: &Instance, steps: u64) -> Result<u64, CertificateError> {
        let bound = self.lower_bound();
        let mut claim = Claim::ending_before(instance, bound, steps);
        let mut uncovered = 0;
        for &Range { first, last, ref proof } in &self.ranges {
            if first > uncovered {
                break;
            }
            let verdict = match &mut claim {
                _ if first > last => Err(Refusal::Malformed("has an empty range")),
                _ if bound > Instance::MAX_LOAD => Ok(false),
                None => Ok(true),
                Some(claim) => refutes(proof, claim.with_remote_counts(first, last)),
            };
            match verdict {
                Ok(true) => uncovered = uncovered.max(last.saturating_add(1)),
                Ok(false) => return Err(CertificateError::DoesNotHold { first, last }),
                Err(Refusal::Malformed(reason)) => {
                    return Err(CertificateError::Malformed { first, last, reason });
                }
                Err(Refusal::TooMuchWork) => {
                    return Err(CertificateError::TooMuchWork { first, last, steps });
                }
            }
        }
        if uncovered <= instance.most_remote {
            return Err(CertificateError::Uncovered { remote_count: uncovered });
        }
        Ok(bound)
    }

    /// Whether each proof holds for its own range, whatever the ranges leave uncovered.
    pub(crate) fn holds_for_its_ranges(&self, instance: &Instance) -> bool {
        Claim::ending_before(instance, self.lower_bound(), u64::MAX).is_none_or(|mut claim| {
            self.ranges.iter().all(|Range { first, last, proof }| {
                matches!(refutes(proof, claim.with_remote_counts(*first, *last)), Ok(true))
            })
        })
    }
}

fn refutes(proof: &Proof, claim: &Claim) -> Result<bool, Refusal> {
    match proof {
        Proof::Prices(prices) => prices::refutes(claim, prices, None),
        Proof::Rules(all) => prices::refutes(claim, &all.prices, Some(&Rules::new(claim, all)?)),
        Proof::Crowding { longest } => crowding::refutes(claim, *longest),
        Proof::Packing { task_values, remote_price } => {
            packing::refutes(claim, task_values, *remote_price)
        }
    }
}

fn numbers_in_proof(proof: &Proof) -> usize {
    match proof {
        Proof::Prices(prices) => prices.tick.len() + prices.place.len(),
        Proof::Rules(all) => all.prices.tick.len() + all.prices.place.len() + all.capacity.len(),
        Proof::Crowding { .. } => 0,
        Proof::Packing { task_values, .. } => task_values.len(),
    }
}

fn numbers_in_task(task: TaskView) -> usize {
    let barred = task.excluded().len() + task.excluded_racks().len();
    let ready = task.groups().map(|group| 1 + group.ready().len() + group.ready_racks().len());
    let rules = task.needs().len() + ready.sum::<usize>();
    1 + rules
        + task.row().0.len()
        + task.holding_servers().count()
        + task.holding_racks().count()
        + barred
}
