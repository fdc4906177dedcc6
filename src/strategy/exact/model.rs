//! The MILP for "is there a plan with these remote counts that ends by `cap`, and how soon?"
//!
//! A solver's tolerances are about 10⁻⁶ of a constraint's largest weight, which is many ticks when
//! times are long. So every weight here is a small whole number: times are counted in coarse units
//! and rounded down, which loses no plan. When that is too blunt, loads are also added up digit by
//! digit, which admits no false one.

use crate::lp::{Column, Columns, Constraint, Level, Problem, Variable};
use crate::model::{Assignment, Error, Instance};

/// The longest time, in coarse units.
const MOST_UNITS: u64 = 1 << 16;

const DIGIT_BITS: u32 = 10;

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

pub(super) struct Model {
    pub(super) problem: Problem,
    columns: Vec<Column>,
    /// The objective counts units above this makespan.
    base: u64,
    unit: u64,
    /// Every load is a multiple of this.
    grain: u64,
}

impl Model {
    /// Plans with at most `counts.last` remote tasks, each delayed by f(`counts.first`), looking no
    /// lower than `bound`. `None` if plainly none ends by `cap`.
    pub(super) fn new(
        instance: &Instance,
        counts: Level,
        (bound, cap): (u64, u64),
        precision: Precision,
    ) -> Result<Option<Self>, Error> {
        let all = Columns::new(instance, instance.delay(counts.first), counts.last);
        let Some(all) = all.filter(|all| all.least_cap(|c| all.finish(c)) <= cap) else {
            return Ok(None);
        };
        let columns = all.filtered(|column| all.finish(column) <= cap);
        let times = columns.list.iter().map(|column| column.time);
        let grain = times.chain(instance.servers().map(|server| server.load)).fold(0, gcd).max(1);
        let (base, cap) = (bound.max(all.busiest()).next_multiple_of(grain), cap - cap % grain);
        if base > cap {
            return Ok(None);
        }
        let unit = grain * (columns.longest() / grain).div_ceil(MOST_UNITS).max(1);

        let integer = precision != Precision::Fractional;
        let excess = columns.list.len();
        let mut variables = vec![Variable { cost: 0.0, upper: 1.0, integer }; excess];
        let ample = MOST_UNITS * instance.task_count() as u64;
        let upper = (cap - base).div_ceil(unit).min(ample) as f64;
        variables.push(Variable { cost: 1.0, upper, integer });
        let mut constraints = columns.placement_constraints();
        for (server, times) in columns.by_server() {
            let load = instance.servers[server].load;
            let mut terms = weights(&times, |time| time / unit);
            terms.push((excess, -1.0));
            constraints.push(at_most(terms, ((base - load) / unit).min(ample)));
            if precision == Precision::ToTheTick {
                add_by_digits(&times, cap - load, &mut variables, &mut constraints);
            }
        }
        let problem = Problem::new(variables, constraints)?;
        Ok(Some(Self { problem, columns: columns.list, base, unit, grain }))
    }

    /// The least makespan left, if the objective is at least `objective`.
    pub(super) fn bound(&self, objective: f64) -> u64 {
        let units = (objective * (1.0 - 1e-7) - LEEWAY).ceil() as u64;
        match units.checked_sub(1) {
            Some(too_few) => {
                self.unit.saturating_mul(too_few).saturating_add(self.base + self.grain)
            }
            None => self.base,
        }
    }

    /// Each task on the server that has most of it.
    pub(super) fn assignment(&self, values: &[f64]) -> Assignment {
        let shares: Vec<_> = self.columns.iter().zip(values).collect();
        let tasks = shares.chunk_by(|a, b| a.0.task == b.0.task);
        let largest = tasks.filter_map(|own| own.iter().max_by(|a, b| a.1.total_cmp(b.1)));
        Assignment::from_servers(largest.map(|(column, _)| column.server as u32).collect())
    }
}

/// Requires the chosen times to add up to at most `room`, as in long addition: one constraint for
/// each digit, and a whole variable for each carry.
fn add_by_digits(
    times: &[(usize, u64)],
    room: u64,
    variables: &mut Vec<Variable>,
    constraints: &mut Vec<Constraint>,
) {
    const BASE: u64 = 1 << DIGIT_BITS;
    if times.iter().map(|&(_, time)| u128::from(time)).sum::<u128>() <= room.into() {
        return;
    }
    let longest = times.iter().map(|&(_, time)| time).max().unwrap_or(0);
    let (mut shift, mut carry_in) = (0, None);
    while longest >> shift >= BASE {
        let mut terms = weights(times, |time| (time >> shift) % BASE);
        terms.extend(carry_in.replace((variables.len(), 1.0)));
        terms.push((variables.len(), -(BASE as f64)));
        variables.push(Variable::integer(0.0, times.len() as f64));
        constraints.push(at_most(terms, (room >> shift) % BASE));
        shift += DIGIT_BITS;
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
