//! The MILP for "is there a plan with these remote counts that ends by `cap`, and how soon?"
//!
//! A solver's tolerances are about 10⁻⁶ of a constraint's largest weight, which is many ticks when
//! times are long. So every weight here is a small whole number: times are counted in coarse units
//! and rounded down, which loses no plan. When that is too blunt, loads are also added up digit by
//! digit, which admits no false one.

use super::form::{Form, Opinion};
use super::lanes::UsefulLanes;
use super::rules::{self, Setups};
use crate::lp::{Column, Columns, Constraint, Level, MilpOutcome, Outcome, WrongAnswer};
use crate::lp::{Problem, Shuffled, Variable};
use crate::model::{Assignment, Error};

/// Room for noise in a constraint on whole numbers; too little to admit the next one.
const LEEWAY: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    /// Tasks may be split. It gives only a bound.
    Fractional,
    /// Whole tasks, with times in coarse units.
    Coarse,
    /// Whole tasks, and every load is within the cap to the tick.
    ToTheTick,
}

pub(super) struct Model<'a> {
    posed: Shuffled,
    columns: Columns<'a>,
    /// The objective counts units above this makespan.
    base: u64,
    unit: u64,
    /// Every load is a multiple of this, at each of the model's remote counts.
    grain: u64,
    /// No plan that ends by the cap needs more units than this.
    most_units: u64,
    opinion: Opinion,
}

/// What a solver's answer says.
pub(super) struct Answer {
    pub(super) plan: Option<Assignment>,
    /// No plan that ends by the cap ends before this.
    pub(super) claim: u64,
    pub(super) finished: bool,
}

impl<'a> Model<'a> {
    /// Plans with at most the last level's remote count, each remote task paying the first level's
    /// delay, looking no lower than `bound`. `None` if plainly none ends by `cap`.
    pub(super) fn new(
        lanes: &UsefulLanes<'a>,
        levels: &[Level],
        (bound, cap): (u64, u64),
        (precision, form): (Precision, Form),
    ) -> Result<Option<Self>, Error> {
        let instance = lanes.instance;
        let (delay, budget) = (instance.delay(levels[0].first), levels[levels.len() - 1].last);
        let all = Columns::in_lanes(instance, delay, budget, |task, s| lanes.open_to(task, s));
        let alone = |all: &Columns, column: &Column| {
            all.finish(column)
                + instance.task_at(column.task).setups_on(instance.server_of_lane(column.lane))
        };
        let Some(all) = all.filter(|all| all.least_cap(|c| alone(all, c)) <= cap) else {
            return Ok(None);
        };
        let columns = all.filtered(|column| alone(&all, column) <= cap);
        let setups = Setups::new(&columns);
        let grain = setups.times().fold(grain(&columns, levels), gcd);
        let (base, cap) = (bound.max(all.busiest).next_multiple_of(grain), cap - cap % grain);
        if base > cap {
            return Ok(None);
        }
        let longest = setups.times().fold(columns.longest(), u64::max);
        let unit = grain * (longest / grain).div_ceil(1 << form.unit_bits()).max(1);
        // All tasks together take no more units, so cutting a larger number to this loses no plan.
        let ample = ((instance.task_count() + setups.times().count()) as u64) << form.unit_bits();
        let most_units = (cap - base).div_ceil(unit).min(ample);

        let integer = precision != Precision::Fractional;
        let excess = columns.list.len();
        let mut variables = vec![Variable { cost: 0.0, upper: 1.0, integer }; excess];
        variables.push(Variable { cost: 1.0, upper: most_units as f64, integer });
        let mut constraints = columns.placement_constraints();
        if form.opinion == Opinion::Second {
            // Placing no task at all is a solution too, and dearer than any plan.
            let once = constraints.iter_mut().filter(|row| row.equality);
            once.for_each(|row| row.terms.push((variables.len(), 1.0)));
            variables.push(Variable::integer(2.0 * (most_units + 1) as f64, 1.0));
        }
        let mut by_lane = columns.by_lane();
        setups.pose(integer, &mut by_lane, &mut variables, &mut constraints);
        constraints.extend(
            rules::group_limits(&columns)
                .map(|(chosen, most)| at_most(weights(&chosen, |one| one), most)),
        );
        // A plan must keep a capacity to the unit, however coarse its times are.
        for (needs, capacity) in rules::capacities(&columns) {
            let largest = needs.iter().map(|&(_, need)| need).max().unwrap_or(0);
            let unit = largest.div_ceil(1 << form.unit_bits()).max(1);
            constraints.push(at_most(weights(&needs, |need| need / unit), capacity / unit));
            if integer && unit > 1 {
                add_by_digits(
                    &needs,
                    (capacity, form.digit_bits()),
                    &mut variables,
                    &mut constraints,
                );
            }
        }
        for (lane, times) in by_lane {
            let load = instance.lane_load(lane);
            let mut terms = weights(&times, |time| time / unit);
            terms.push((excess, -1.0));
            constraints.push(at_most(terms, ((base - load) / unit).min(ample)));
            if precision == Precision::ToTheTick {
                let room = (cap - load, form.digit_bits());
                add_by_digits(&times, room, &mut variables, &mut constraints);
            }
        }
        let posed = Shuffled::new(Problem::new(variables, constraints)?, form.order());
        Ok(Some(Self { posed, columns, base, unit, grain, most_units, opinion: form.opinion }))
    }

    pub(super) fn problem(&self) -> &Problem {
        &self.posed.problem
    }

    /// Fails if the answer cannot be right.
    pub(super) fn read(&self, outcome: MilpOutcome) -> Result<Answer, WrongAnswer> {
        let (values, objective, finished) = match outcome {
            MilpOutcome::Finished(Outcome::Infeasible) if self.opinion == Opinion::First => {
                (None, Some(f64::INFINITY), true)
            }
            MilpOutcome::Finished(Outcome::Optimal(x)) if self.problem().admits_as_milp(&x) => {
                let objective = self.problem().cost(&x);
                (Some(x), Some(objective), true)
            }
            MilpOutcome::Finished(Outcome::Infeasible) => {
                return Err(WrongAnswer::FalselyInfeasible);
            }
            MilpOutcome::Finished(Outcome::Optimal(_)) => return Err(WrongAnswer::NoSolution),
            MilpOutcome::Stopped { best, bound } => {
                let best = best.filter(|values| self.problem().admits(values));
                (best, bound.filter(|bound| bound.is_finite()), false)
            }
        };
        let plan = values.map(|values| self.assignment(&self.posed.restore(&values)));
        Ok(Answer { plan, claim: objective.map_or(0, |least| self.bound(least)), finished })
    }

    /// The least makespan left, if the objective is at least `objective`.
    fn bound(&self, objective: f64) -> u64 {
        match (objective * (1.0 - 1e-7) - LEEWAY).ceil() as u64 {
            0 => self.base,
            units if units > self.most_units => u64::MAX,
            units => self.base + (units - 1) * self.unit + self.grain,
        }
    }

    /// Each task in the lane that has most of it.
    fn assignment(&self, values: &[f64]) -> Assignment {
        let shares: Vec<(&Column, _)> = self.columns.list.iter().zip(values).collect();
        let tasks = shares.chunk_by(|a, b| a.0.task == b.0.task);
        let largest = tasks.filter_map(|own| own.iter().max_by(|a, b| a.1.total_cmp(b.1)));
        let lanes = largest.map(|(column, _)| column.lane as u32).collect();
        Assignment::from_lanes(self.columns.instance, lanes)
    }
}

/// The common divisor of all that can add up to a makespan. The columns have the first level's
/// delay, so what the other levels add to that counts too.
fn grain(columns: &Columns, levels: &[Level]) -> u64 {
    let instance = columns.instance;
    let times = columns.list.iter().flat_map(|column| [column.time, columns.finish(column)]);
    let rises = levels.iter().map(|l| instance.delay(l.first) - instance.delay(levels[0].first));
    times.chain(rises).fold(columns.busiest, gcd).max(1)
}

/// Requires the chosen times to add up to at most `room`, as in long addition: one constraint for
/// each digit, and a whole variable for each carry.
fn add_by_digits(
    times: &[(usize, u64)],
    (room, digit_bits): (u64, u32),
    variables: &mut Vec<Variable>,
    constraints: &mut Vec<Constraint>,
) {
    let radix = 1_u64 << digit_bits;
    if times.iter().map(|&(_, time)| u128::from(time)).sum::<u128>() <= room.into() {
        return;
    }
    let longest = times.iter().map(|&(_, time)| time).max().unwrap_or(0);
    let (mut shift, mut carry_in, mut most_carried) = (0, None, 0_u64);
    while longest >> shift >= radix {
        let mut terms = weights(times, |time| (time >> shift) % radix);
        terms.extend(carry_in.replace((variables.len(), 1.0)));
        terms.push((variables.len(), -(radix as f64)));
        let digits: u64 = times.iter().map(|&(_, time)| (time >> shift) % radix).sum();
        let allowed = (room >> shift) % radix;
        most_carried = (digits + most_carried).saturating_sub(allowed).div_ceil(radix);
        variables.push(Variable::integer(0.0, most_carried as f64));
        constraints.push(at_most(terms, allowed));
        shift += digit_bits;
    }
    let mut terms = weights(times, |time| time >> shift);
    terms.extend(carry_in);
    constraints.push(at_most(terms, room >> shift));
}

fn weights(times: &[(usize, u64)], weight: impl Fn(u64) -> u64) -> Vec<(usize, f64)> {
    times.iter().map(|&(at, time)| (at, weight(time) as f64)).filter(|term| term.1 > 0.0).collect()
}

fn at_most(terms: Vec<(usize, f64)>, bound: u64) -> Constraint {
    Constraint::at_most(terms, bound as f64 + LEEWAY)
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
