//! A plan that may break rules, with a weight for each thing that it can break.

use super::Quest;
use crate::engine::placement::{Placement, Usage};
use crate::engine::tuning::rules as tuning;
use crate::model::GroupView;
use crate::random::Random;

/// In place of a task's main group.
const NO_GROUP: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) enum Breach {
    /// A lane ends after the target.
    Late(usize),
    /// A server has more tasks than its limit.
    Crowded(usize),
    /// A server, and one of all capacities that its tasks pass.
    Full(usize, usize),
    /// A group has too many tasks on a server or in a rack.
    Together(usize),
}

pub(super) struct State<'a> {
    pub(super) plan: Placement<'a>,
    pub(super) target: u64,
    /// Whether a task can take longer in one lane than the lane's speed explains.
    pub(super) can_waste: bool,
    /// Each lane's tasks, sorted by main group, and then longest first.
    held: Vec<Vec<u32>>,
    main_groups: Vec<u32>,
    /// For each task of the instance, its position in the table.
    positions: Vec<u32>,
    /// All groups that are above a limit, and maybe others.
    suspects: Vec<u32>,
    /// What one unit of each resource counts in ticks, so that a mean need is like a mean task.
    units: Vec<f64>,
    /// For lanes, servers, capacities and groups, in that order; `starts` says where each begin.
    weights: Vec<f64>,
    starts: [usize; 4],
    /// What an ordinary weight is by now. It rises with the others, so old ones fade.
    level: f64,
    is_worn_out: bool,
    growth: f64,
    floor: f64,
    /// These are relative to the level.
    work_price: f64,
    move_price: f64,
    /// The mean size of the anchors, if moves count by size.
    mean_move: Option<f64>,
    /// What one more remote task adds to the cost of the others' delay, and what one fewer saves.
    pub(super) remote_prices: [f64; 2],
}

impl<'a> State<'a> {
    pub(super) fn new(plan: Placement<'a>) -> Self {
        let (table, instance) = (plan.table, plan.table.instance);
        let main_group =
            |task| table.view(task).main_group().map_or(NO_GROUP, |g| g.index() as u32);
        let main_groups: Vec<_> = (0..table.len()).map(main_group).collect();
        let (mut held, mut positions) = (vec![Vec::new(); plan.loads.len()], vec![0; table.len()]);
        let mut totals = vec![(0.0, 0.0); instance.resources().len()];
        for (task, &lane) in plan.lanes.iter().enumerate() {
            held[lane as usize].push(task as u32);
            positions[table.view(task).index()] = task as u32;
            for &(resource, need) in table.view(task).amounts() {
                let (count, total) = &mut totals[resource as usize];
                (*count, *total) = (*count + 1.0, *total + need as f64);
            }
        }
        held.iter_mut().for_each(|tasks| tasks.sort_by_key(|&task| main_groups[task as usize]));
        let servers = held.len() + instance.server_count();
        let starts = [0, held.len(), servers, servers + instance.all_capacities().len()];
        let limited = instance.groups().filter(|group| group.is_limited());
        Self {
            target: u64::MAX,
            can_waste: instance.has_setups()
                || instance.most_remote > 0
                || instance.has_rows()
                || !instance.is_plain(),
            held,
            main_groups,
            positions,
            suspects: limited.map(|group| group.index() as u32).collect(),
            units: totals
                .iter()
                .map(|(count, total)| table.mean_size * count / total.max(1.0))
                .collect(),
            weights: vec![1.0; starts[3] + instance.groups().len()],
            starts,
            level: 1.0,
            is_worn_out: false,
            growth: 0.0,
            floor: 0.0,
            work_price: 0.0,
            move_price: 0.0,
            mean_move: None,
            remote_prices: [0.0; 2],
            plan,
        }
    }

    pub(super) fn reset(&mut self, quest: Quest, growth: f64, floor: f64, work_price: f64) {
        self.weights.fill(1.0);
        self.is_worn_out = false;
        (self.level, self.growth, self.floor, self.work_price) = (1.0, growth, floor, work_price);
        let table = self.plan.table;
        match quest {
            Quest::Within { move_price, by_size, .. } => {
                let sizes = table.anchors.iter().map(|anchor| anchor.size as f64);
                self.mean_move =
                    by_size.then(|| (sizes.sum::<f64>() / table.len() as f64).max(1.0));
                self.move_price = move_price * table.mean_size;
            }
            Quest::Any => (self.work_price, self.move_price) = (0.0, 0.0),
            Quest::Soonest { .. } => self.move_price = 0.0,
        }
    }

    pub(super) fn usage(&self) -> &Usage<'a> {
        self.plan.usage().expect("the exchange is for instances with rules")
    }

    pub(super) fn held(&self, lane: usize) -> &[u32] {
        &self.held[lane]
    }

    /// Those of a lane's tasks that share the main group of one of them; none if it has none.
    pub(super) fn mates(&self, task: usize) -> &[u32] {
        let (held, group) = (self.held(self.plan.lanes[task] as usize), self.main_groups[task]);
        let first = |group| held.partition_point(|&other| self.main_groups[other as usize] < group);
        if group == NO_GROUP { &[] } else { &held[first(group)..first(group + 1)] }
    }

    pub(super) fn any_member(&self, group: GroupView, random: &mut Random) -> usize {
        self.positions[group.members()[random.below(group.members().len())] as usize] as usize
    }

    /// The delay of a task that is remote, or would be.
    pub(super) fn delay(&self) -> u64 {
        self.plan.table.instance.delay(self.plan.remote_count.max(1))
    }

    /// Whether a lane's earlier work ends after the target, so that any task there is late.
    pub(super) fn is_closed(&self, lane: usize) -> bool {
        self.plan.table.instance.lane_load(lane) > self.target
    }

    /// How far a lane passes the target; negative if it has room. In a closed lane each task counts
    /// a tick more, so that one of no length is moved off too.
    pub(super) fn lateness(&self, lane: usize, delay: u64) -> f64 {
        let (load, initial) = (self.plan.loads[lane], self.plan.table.instance.lane_load(lane));
        match self.is_closed(lane) {
            true => (load.at(delay) - initial + u64::from(load.tasks)) as f64,
            false => (load.at(delay) as i64 - self.target.min(i64::MAX as u64) as i64) as f64,
        }
    }

    pub(super) fn is_open(&self, breach: Breach) -> bool {
        let plan = &self.plan;
        match breach {
            Breach::Late(lane) => plan.loads[lane].finish(plan.delay()) > self.target,
            Breach::Crowded(s) => {
                plan.host(s).tasks as usize > plan.table.instance.servers[s].limit
            }
            Breach::Full(_, capacity) => self.usage().excess(capacity) > 0,
            Breach::Together(group) => self.usage().is_breached(group, None),
        }
    }

    /// Lists every breach, and prices the penalty anew. Returns the work.
    pub(super) fn review(&mut self, breaches: &mut Vec<Breach>) -> usize {
        let instance = self.plan.table.instance;
        let mut suspects = std::mem::take(&mut self.suspects);
        let work = (self.starts[3] + suspects.len()) / 2;
        suspects.sort_unstable();
        suspects.dedup();
        suspects.retain(|&group| self.is_open(Breach::Together(group as usize)));
        breaches.clear();
        breaches.extend(suspects.iter().map(|&group| Breach::Together(group as usize)));
        self.suspects = suspects;

        let mut note = |breach| breaches.extend(self.is_open(breach).then_some(breach));
        (0..self.held.len()).for_each(|lane| note(Breach::Late(lane)));
        for server in 0..instance.server_count() {
            note(Breach::Crowded(server));
            instance
                .capacity_span(server)
                .for_each(|capacity| note(Breach::Full(server, capacity)));
        }
        let (count, delay) = (self.plan.remote_count, self.delay());
        let others = [instance.delay(count + 1), instance.delay(count.saturating_sub(1).max(1))];
        self.remote_prices = others.map(|other| self.cost_of_delay(delay, other).abs());
        work + if others == [delay; 2] { 0 } else { 2 * self.held.len() }
    }

    fn cost_of_delay(&self, delay: u64, other: u64) -> f64 {
        let cost = |lane: usize| {
            let [before, after] = [delay, other].map(|delay| self.lateness(lane, delay));
            self.tick_price(lane) * (after - before)
                + self.weight(Breach::Late(lane)) * (after.max(0.0) - before.max(0.0))
        };
        if other == delay { 0.0 } else { (0..self.held.len()).map(cost).sum() }
    }

    /// A task that has a part in a breach.
    pub(super) fn culprit(&self, breach: Breach, random: &mut Random) -> Option<usize> {
        let instance = self.plan.table.instance;
        let lanes = match breach {
            Breach::Late(lane) => lane..lane + 1,
            Breach::Crowded(server) | Breach::Full(server, _) => instance.lanes_of(server),
            Breach::Together(group) => {
                let members = instance.group_at(group).members();
                let (before, after) = members.split_at(random.below(members.len()));
                let mut tasks =
                    after.iter().chain(before).map(|&t| self.positions[t as usize] as usize);
                return tasks
                    .find(|&t| self.usage().is_breached(group, Some(self.plan.lanes[t] as usize)));
            }
        };
        let first = lanes.start + random.below(lanes.len());
        let held = (first..lanes.end).chain(lanes).map(|l| self.held(l)).find(|h| !h.is_empty())?;
        Some(held[random.below(held.len())] as usize)
    }

    fn slot(&self, breach: Breach) -> usize {
        match breach {
            Breach::Late(lane) => lane,
            Breach::Crowded(server) => self.starts[1] + server,
            Breach::Full(_, capacity) => self.starts[2] + capacity,
            Breach::Together(group) => self.starts[3] + group,
        }
    }

    /// What one tick, one task or one unit of a resource too many costs.
    #[inline]
    pub(super) fn weight(&self, breach: Breach) -> f64 {
        let (table, own) = (self.plan.table, self.weights[self.slot(breach)]);
        let resource = |capacity: usize| table.instance.all_capacities()[capacity].0 as usize;
        own.max(self.floor * self.level)
            * match breach {
                Breach::Late(lane) => self.speed(lane),
                Breach::Full(_, capacity) => self.units[resource(capacity)],
                Breach::Crowded(_) => table.mean_size,
                // Copies that meet are far harder to part again than a load is to even out.
                Breach::Together(_) => table.mean_size * tuning::GROUP_WEIGHT,
            }
    }

    pub(super) fn raise(&mut self, breach: Breach) {
        let slot = self.slot(breach);
        self.weights[slot] = self.weights[slot].max(self.floor * self.level) * (1.0 + self.growth);
        self.level *= 1.0 + self.growth * tuning::FADING / self.held.len() as f64;
        self.is_worn_out |= self.weights[slot] > 1e100;
    }

    /// Whether the weights have grown too far apart for floats.
    pub(super) fn is_worn_out(&self) -> bool {
        self.is_worn_out
    }

    fn speed(&self, lane: usize) -> f64 {
        1.0 / f64::from(self.plan.table.pools.slowdown[self.plan.server_of(lane)])
    }

    /// What a tick of work costs in a lane, late or not.
    pub(super) fn tick_price(&self, lane: usize) -> f64 {
        self.work_price * self.level * self.speed(lane)
    }

    /// What it costs that a task is on this server and not at its anchor.
    #[inline]
    pub(super) fn move_price(&self, task: usize, server: usize) -> f64 {
        self.plan.table.move_size(task, server).map_or(0.0, |size| {
            self.move_price * self.level * self.mean_move.map_or(1.0, |mean| size as f64 / mean)
        })
    }

    /// Moves the tasks that leave each lane to the other.
    pub(super) fn exchange(&mut self, lanes: [usize; 2], leaving: [&[u32]; 2]) {
        let table = self.plan.table;
        for (side, tasks) in leaving.into_iter().enumerate() {
            let (from, to) = (lanes[side], lanes[1 - side]);
            for &task in tasks {
                let key = |task: u32| (self.main_groups[task as usize], task);
                let place = |held: &[u32]| held.partition_point(|&other| key(other) < key(task));
                let (old, new) = (place(&self.held[from]), place(&self.held[to]));
                self.held[from].remove(old);
                self.held[to].insert(new, task);
                let pair = table.pair(task as usize, self.plan.server_of(to)).unwrap_or_default();
                self.plan.shift(task as usize, to, pair);
                let limited = table.view(task as usize).groups().filter(|group| group.is_limited());
                self.suspects.extend(limited.map(|group| group.index() as u32));
            }
        }
    }
}
