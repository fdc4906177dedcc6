//! All contenders on one file, checked against each other and against what is known.

use crate::contender::{Answer, Contender};
use crate::folder::File;
use anyhow::{Context, Result, ensure};
use locsched::format::{Decimal, Problem};

pub struct Race {
    /// In the order of the lineup.
    pub answers: Vec<Answer>,
    /// The best known makespan, or else the best of these answers.
    reference: Option<Decimal>,
}

impl Race {
    pub fn run(
        problem: &Problem,
        file: &File,
        lineup: &[Contender],
        seed: u64,
        least_seconds: f64,
    ) -> Result<Self> {
        let (mut answers, mut auto_seconds) = (Vec::new(), None);
        for contender in lineup {
            let limit = contender.time_limit(auto_seconds.unwrap_or(0.0), least_seconds);
            let answer = contender.run(problem, seed, limit).context(contender.name.clone())?;
            if contender.is_auto() {
                auto_seconds.get_or_insert(answer.timing.wall);
            }
            answers.push(answer);
        }
        check_bounds(file, lineup, &answers)?;
        let best_here = answers.iter().filter_map(|answer| answer.makespan).min();
        Ok(Self { answers, reference: file.best_known.or(best_here) })
    }

    /// How far a contender's plan lies above the reference. A new record is negative.
    pub fn excess(&self, contender: usize) -> Option<f64> {
        Some(above(self.answers[contender].makespan?, self.reference?))
    }

    /// How far a contender's plan lies above its own bound.
    pub fn proven_gap(&self, contender: usize) -> Option<f64> {
        let answer = &self.answers[contender];
        Some(above(answer.makespan?, answer.lower_bound))
    }

    /// Whether one contender's plan ends sooner than another's. Any plan beats none.
    pub fn beats(&self, contender: usize, other: usize) -> bool {
        let [own, other] = [contender, other].map(|at| self.answers[at].makespan);
        own.is_some_and(|own| other.is_none_or(|other| own < other))
    }
}

fn above(time: Decimal, base: Decimal) -> f64 {
    if time == base { 0.0 } else { time.to_f64() / base.to_f64() - 1.0 }
}

/// No bound, whoever gave it, may lie above a makespan, whoever reached it.
fn check_bounds(file: &File, lineup: &[Contender], answers: &[Answer]) -> Result<()> {
    let known = [("best-known.csv", file.proven_bound, file.best_known)];
    let found = lineup.iter().zip(answers);
    let claims = found.map(|(who, answer)| (&*who.name, Some(answer.lower_bound), answer.makespan));
    let claims = claims.chain(known);

    let highest = claims.clone().filter_map(|(who, bound, _)| Some((bound?, who))).max();
    let lowest = claims.filter_map(|(who, _, makespan)| Some((makespan?, who))).min();
    if let Some(((bound, prover), (makespan, planner))) = highest.zip(lowest) {
        ensure!(
            bound <= makespan,
            "the bound {bound} of {prover} is above the makespan {makespan} of {planner}"
        );
    }
    Ok(())
}
