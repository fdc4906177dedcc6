//! Finds a plan within the groups' limits and the capacities, which is NP-hard, or says why not.

use super::list::{self, EARLIEST};
use super::pack::{Order, Packer};
use super::{matching, witness};
use crate::control::{Budget, Clock};
use crate::engine::bound::prices_rule_out;
use crate::engine::placement::{Arrival, Placement};
use crate::engine::search::{Exchange, Quest};
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning::rules as tuning;
use crate::model::{Error, TaskId};
use crate::plan::simple_certificate;

/// The greedy plan for an instance with rules: the list schedule, or packed groups if that is sooner.
pub(crate) fn with_rules<'a>(table: &'a Table<'a>) -> Result<Placement<'a>, Error> {
    let mut plan = list::deal(Placement::empty(table), EARLIEST);
    if table.instance.has_setups() {
        let (packer, bound) = (
            Packer::new(Placement::empty(table), Order::Largest),
            simple_certificate(table.instance),
        );
        let packed = packer.search(bound.lower_bound(), plan.finish(), tuning::GREEDY_PACKINGS);
        plan = std::cmp::min_by_key(plan, packed, Placement::finish);
    }
    find_plan(plan, 0, &mut Clock::default().allow(search_work(table)))
}

/// What it may take to find a first plan.
pub(crate) fn search_work(table: &Table) -> u64 {
    let tasks = table.len() as u64;
    tuning::FEASIBLE_BASE.min(tuning::FEASIBLE_SQUARE * tasks * tasks.min(1 << 10))
        + tuning::FEASIBLE_WORK * tasks
}

/// Gives a lane to each task that has none, and moves others to make room.
pub(crate) fn find_plan<'a>(
    plan: Placement<'a>,
    seed: u64,
    budget: &mut Budget,
) -> Result<Placement<'a>, Error> {
    let (table, instance) = (plan.table, plan.table.instance);
    if !(plan.lanes.contains(&NOWHERE)
        && (instance.has_group_limits() || instance.has_capacities()))
    {
        return list::complete(plan, EARLIEST);
    }
    matching::place_the_rest(instance, &mut list::servers_by_id(&plan))?;
    witness::count(instance, &left_out(&plan))?;
    // Trying everything settles a small instance either way, and a single group of any.
    let everything: Vec<_> = (0..table.len()).collect();
    if let Some(found) = try_all(table, &everything, tuning::FIRST_TRIALS)? {
        return Ok(found);
    }
    let mut positions = vec![0; table.len()];
    everything.iter().for_each(|&task| positions[table.view(task).index()] = task);
    let stuck = left_out(&plan).into_iter().take(tuning::SUSPECTS);
    for group in
        stuck.flat_map(|task| instance.task_at(task.index()).groups()).take(tuning::SUSPECTS)
    {
        let members: Vec<_> = group.tasks().map(|task| positions[task.index()]).collect();
        try_all(table, &members, tuning::FIRST_TRIALS)?;
    }
    make_room(plan, seed, budget).or_else(|unfound| {
        let trials = if budget.clock().stop().is_none() { tuning::LAST_TRIALS } else { 0 };
        let pairs = (table.len() * instance.server_count()) as u64;
        if pairs * tuning::FEWEST_PASSES <= trials
            && prices_rule_out(instance, &mut budget.clock().allow(trials))
        {
            return Err(witness::conflict(
                instance,
                instance.tasks().map(|task| task.id()).collect(),
            ));
        }
        try_all(table, &everything, trials)?.ok_or(unfound)
    })
}

/// The search alone, which proves nothing if it fails.
pub(super) fn make_room<'a>(
    plan: Placement<'a>,
    seed: u64,
    budget: &mut Budget,
) -> Result<Placement<'a>, Error> {
    let mut tasks = left_out(&plan);
    if let Some(crammed) = cram(plan) {
        let mut exchange = Exchange::new(crammed, seed);
        while !budget.is_spent() && !exchange.run(Quest::Any, budget) {}
        if let Some(found) = exchange.best() {
            return Ok(found);
        }
        tasks = std::cmp::min_by_key(tasks, left_out(&exchange.nearest()), Vec::len);
    }
    Err(Error::NoPlanFound { tasks })
}

/// Puts each task that has no lane where it breaks the fewest rules. `None` if one may run nowhere.
pub(crate) fn cram(mut plan: Placement) -> Option<Placement> {
    let (table, instance) = (plan.table, plan.table.instance);
    for task in (0..table.len()).filter(|&task| plan.lanes[task] == NOWHERE).collect::<Vec<_>>() {
        let (view, usage, delay) = (table.view(task), plan.usage()?, plan.delay());
        let harm = |server: usize| {
            let over = |&(resource, need): &(u32, u64)| {
                let excess = usage.excess(instance.capacity_index(server, resource)?);
                Some((excess + need as i64).max(0) as f64 / need.max(1) as f64)
            };
            let over = view.amounts().iter().filter_map(over).sum::<f64>();
            (!usage.has_places(view, server), !plan.has_place(server), over.to_bits())
        };
        let choices = view.open_pairs().filter(|&(server, _)| view.fits_alone(server));
        let choices = choices.filter_map(|(server, pair)| {
            let lane = instance.lanes_of(server).min_by_key(|&lane| plan.loads[lane].at(delay))?;
            Some(((harm(server), plan.loads[lane].with(pair).at(delay)), lane, pair))
        });
        let (_, lane, pair) = choices.min_by_key(|choice| choice.0)?;
        plan.put(task, lane, pair);
    }
    Some(plan)
}

fn left_out(plan: &Placement) -> Vec<TaskId> {
    let tasks = (0..plan.lanes.len()).filter(|&task| plan.lanes[task] == NOWHERE);
    let mut tasks: Vec<_> = tasks.map(|task| plan.table.view(task).id()).collect();
    tasks.sort_unstable();
    tasks
}

/// Tries every way to place some tasks, within so many looks. `None` if that is too few to tell.
fn try_all<'a>(
    table: &'a Table<'a>,
    tasks: &[usize],
    mut looks: u64,
) -> Result<Option<Placement<'a>>, Error> {
    if tasks.len() > tuning::MOST_TRIED_TASKS {
        return Ok(None);
    }
    let mut plan = Placement::empty(table);
    match extend(&mut plan, tasks, &mut looks) {
        Some(true) => {
            Ok(Some(list::on_servers(Placement::empty(table), &list::servers_by_id(&plan))))
        }
        Some(false) => Err(witness::conflict(
            table.instance,
            tasks.iter().map(|&task| table.view(task).id()).collect(),
        )),
        None => Ok(None),
    }
}

/// Backtracking, the task with the fewest choices first. It minds only servers, not their slots.
fn extend(plan: &mut Placement, tasks: &[usize], looks: &mut u64) -> Option<bool> {
    let (table, instance) = (plan.table, plan.table.instance);
    let choices = |task: usize| {
        let pairs = table.view(task).open_pairs();
        (
            task,
            pairs
                .filter(|&(server, _)| plan.admits(task, server, Arrival::Alone))
                .collect::<Vec<_>>(),
        )
    };
    *looks = looks.checked_sub((tasks.len() * instance.server_count()) as u64)?;
    let waiting = tasks.iter().copied().filter(|&task| plan.lanes[task] == NOWHERE);
    let needs = |task: usize| table.view(task).amounts().first().map(|amount| amount.1);
    let next = waiting
        .map(choices)
        .min_by_key(|(task, pairs)| (pairs.len(), std::cmp::Reverse(needs(*task))));
    let Some((task, pairs)) = next else { return Some(true) };
    for (server, pair) in pairs {
        plan.put(task, instance.lanes_of(server).start, pair);
        if extend(plan, tasks, looks)? {
            return Some(true);
        }
        plan.lift(task);
    }
    Some(false)
}
