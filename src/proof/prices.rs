//! Checks a proof by prices: even at their cheapest, the tasks cost more than there is to sell.

use super::certificate::Prices;
use super::claim::{Claim, Refusal};
use super::rules::Rules;
use crate::model::{Delay, GroupView, Pair, Slowdown, TaskView};
use std::collections::BTreeMap;

/// Costs are kept in billionths, so that slowdowns need no rounding. With prices below 2³² and
/// loads below 2⁶², the tasks' total stays below 2¹²⁷.
const SCALE: u128 = Slowdown::SCALE as u128;
/// The cost where a task does not fit.
const NEVER: u128 = u128::MAX;

pub(super) fn refutes(
    claim: &Claim,
    prices: &Prices,
    rules: Option<&Rules>,
) -> Result<bool, Refusal> {
    let (instance, first, last) = (claim.instance, claim.first, claim.last);
    let servers = instance.server_count();
    if prices.tick.len() != servers || ![0, servers].contains(&prices.place.len()) {
        return Err(Refusal::Malformed("does not have one price for each server"));
    }
    claim.spend_on_sorting(claim.room_count())?;
    let (supply, tree) = (supply(claim, prices), Tree::new(claim, prices));
    let supply = supply + rules.map_or(0, |rules| rules.supply);
    let cheapest_tick = claim.open_servers().map(|server| prices.tick[server]).min().unwrap_or(0);
    let unshared = u128::from(cheapest_tick) * u128::from(rules.map_or(0, Rules::unshared_setups));
    // With a linear penalty, demand less supply is concave in the remote count, so it is least at
    // an end of the range. Any other penalty is given its least delay and its most tasks.
    let ends = match instance.delay {
        Delay::Linear { .. } if first < last => &[(first, first), (last, last)][..],
        _ => &[(first, last)],
    };
    for &(delayed_by, remote_count) in ends {
        let (delay, mut demand) = (instance.delay(delayed_by), unshared * SCALE);
        let search_for = |task| Search {
            claim,
            prices,
            rules,
            tree: &tree,
            task,
            delay,
            least: NEVER,
            looks: 1,
        };
        for task in instance.tasks() {
            let mut search = search_for(task);
            search.everywhere();
            claim.spend(search.looks)?;
            if search.least == NEVER {
                return Ok(true);
            }
            demand = demand.saturating_add(search.least);
        }
        if let Some(rules) = rules {
            let surplus = |task| {
                claim.spend(servers)?;
                let search = search_for(task);
                let costs: Vec<_> = (0..servers).map(|server| search.cost_on(server)).collect();
                let least = costs.iter().flatten().copied().min().unwrap_or(0);
                Ok(costs.into_iter().map(|cost| Some(cost? - least)).collect())
            };
            let Some(cost) = rules.cost_of_spreading(surplus)? else { return Ok(true) };
            demand = demand.saturating_add(cost);
        }
        if demand.div_ceil(SCALE) <= supply + u128::from(prices.remote) * remote_count as u128 {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The worth of all ticks and places.
fn supply(claim: &Claim, prices: &Prices) -> u128 {
    let instance = claim.instance;
    let shortest = instance.tasks().map(TaskView::size).min().unwrap_or(0);
    let worth = |server: usize| {
        let each = u128::from(instance.least_slowdown(server).apply(shortest));
        let (mut ticks, mut places) = (0, 0_u128);
        for room in claim.rooms(server) {
            let (room, slots) = (u128::from(room.ticks), u128::from(room.slots));
            ticks += slots * room;
            places += slots * room.checked_div(each).unwrap_or(instance.task_count() as u128);
        }
        let limit = instance.servers[server].limit.min(instance.task_count()) as u128;
        u128::from(prices.tick[server]) * ticks
            + u128::from(place_price(prices, server)) * places.min(limit)
    };
    (0..instance.server_count()).map(worth).sum()
}

fn place_price(prices: &Prices, server: usize) -> u64 {
    prices.place.get(server).copied().unwrap_or(0)
}

/// A set of servers, as one imagined server that is in each respect as good as the best of them.
#[derive(Clone, Copy)]
struct Node {
    /// The tick price times the slowdown.
    work_price: u128,
    tick_price: u32,
    place_price: u64,
    slowdown: Slowdown,
    room: u64,
    /// The rack, if they all stand in one.
    rack: Option<usize>,
    members: Members,
}

#[derive(Clone, Copy)]
enum Members {
    Server(usize),
    Nodes([usize; 2]),
}

/// A binary tree of the open servers, with a subtree for each rack.
#[derive(Default)]
struct Tree {
    nodes: Vec<Node>,
    racks: BTreeMap<Option<usize>, usize>,
    root: Option<usize>,
}

impl Tree {
    fn new(claim: &Claim, prices: &Prices) -> Self {
        let minds_racks = !claim.instance.is_plain()
            || claim.instance.groups().any(|group| group.ready_racks().len() > 0);
        let leaf = |server: usize| {
            let (tick_price, view) = (prices.tick[server], &claim.instance.servers[server]);
            Node {
                work_price: u128::from(tick_price) * u128::from(view.slowdown.billionths()),
                tick_price,
                place_price: place_price(prices, server),
                slowdown: view.slowdown,
                room: claim.rooms(server)[0].ticks,
                // Racks that no task minds would only keep like servers apart.
                rack: claim.instance.rack_of(server).filter(|_| minds_racks),
                members: Members::Server(server),
            }
        };
        let mut tree = Self { nodes: claim.open_servers().map(leaf).collect(), ..Self::default() };
        tree.nodes.sort_by_key(|node| (node.rack, node.slowdown, node.tick_price));
        let leaves: Vec<_> = tree.nodes.iter().map(|node| node.rack).zip(0..).collect();
        for rack in leaves.chunk_by(|a, b| a.0 == b.0) {
            let top = tree.join(&rack.iter().map(|&(_, leaf)| leaf).collect::<Vec<_>>());
            tree.racks.insert(rack[0].0, top);
        }
        let tops: Vec<usize> = tree.racks.values().copied().collect();
        tree.root = (!tops.is_empty()).then(|| tree.join(&tops));
        tree
    }

    fn join(&mut self, nodes: &[usize]) -> usize {
        if let [only] = nodes {
            return *only;
        }
        let (left, right) = nodes.split_at(nodes.len() / 2);
        let halves = [self.join(left), self.join(right)];
        let [a, b] = halves.map(|half| self.nodes[half]);
        self.nodes.push(Node {
            work_price: a.work_price.min(b.work_price),
            tick_price: a.tick_price.min(b.tick_price),
            place_price: a.place_price.min(b.place_price),
            slowdown: a.slowdown.min(b.slowdown),
            room: a.room.max(b.room),
            rack: a.rack.filter(|_| a.rack == b.rack),
            members: Members::Nodes(halves),
        });
        self.nodes.len() - 1
    }
}

/// Finds a task's exact least cost, by branch and bound on the tree.
struct Search<'a> {
    claim: &'a Claim<'a>,
    prices: &'a Prices,
    rules: Option<&'a Rules<'a>>,
    tree: &'a Tree,
    task: TaskView<'a>,
    delay: u64,
    least: u128,
    looks: usize,
}

impl Search<'_> {
    /// A node's floor overlooks the servers and racks below it that hold the task's data or have
    /// a set-up ready, so each of those gets a look of its own.
    fn everywhere(&mut self) {
        let (task, tree) = (self.task, self.tree);
        if task.duration().is_none() {
            return task.row().0.iter().for_each(|&server| self.try_server(server as usize));
        }
        let ready = task.groups().filter(|_| self.rules.is_some()).map(GroupView::ready_lists);
        let ready: Vec<_> = ready.filter(|lists| !matches!(lists, ([], []))).collect();
        let servers = ready.iter().flat_map(|lists| lists.0).map(|&server| server as usize);
        task.holding_servers().chain(servers).for_each(|server| self.try_server(server));
        let racks = ready.iter().flat_map(|lists| lists.1).map(|&rack| rack as usize);
        let racks =
            task.holding_racks().chain(racks).filter_map(|rack| tree.racks.get(&Some(rack)));
        for &node in racks.chain(&tree.root) {
            let floor = self.floor(node);
            self.descend(node, floor);
        }
    }

    fn descend(&mut self, node: usize, floor: u128) {
        match self.tree.nodes[node].members {
            _ if floor >= self.least => {}
            Members::Server(server) => self.try_server(server),
            Members::Nodes([left, right]) => {
                let (a, b) = ((self.floor(left), left), (self.floor(right), right));
                for (floor, half) in [a.min(b), a.max(b)] {
                    self.descend(half, floor);
                }
            }
        }
    }

    fn floor(&mut self, node: usize) -> u128 {
        self.looks += 1;
        let (node, duration) = (&self.tree.nodes[node], self.task.size());
        let Some(reading) = self.task.rack_reading(node.rack) else { return NEVER };
        let is_ready = |group: GroupView| {
            node.rack.is_some_and(|rack| group.ready_lists().1.contains(&(rack as u32)))
        };
        let (setups, shares) = self.rules.map_or((0, 0), |rules| rules.setups(self.task, is_ready));
        let pair = Pair { time: node.slowdown.apply(duration) + reading.time + setups, ..reading };
        if !self.claim.admits(pair, node.room) {
            return NEVER;
        }
        let reading = Pair { time: reading.time + shares, ..reading };
        node.work_price * u128::from(duration)
            + self.bill(node.tick_price, node.place_price, reading)
    }

    fn try_server(&mut self, server: usize) {
        self.looks += 1;
        self.least = self.least.min(self.cost_on(server).unwrap_or(NEVER));
    }

    /// `None` where the task does not fit.
    fn cost_on(&self, server: usize) -> Option<u128> {
        let (mut pair, mut rent) = (self.claim.fitting(self.task, server)?, 0);
        if let Some(rules) = self.rules {
            let (setups, shares) = rules.setups(self.task, |group| group.is_ready(server));
            let alone = Pair { time: pair.time + setups, ..pair };
            self.claim.admits(alone, self.claim.rooms(server)[0].ticks).then_some(())?;
            (pair.time, rent) = (pair.time + shares, rules.rent(self.task, server)?);
        }
        let (tick, slowdown) =
            (self.prices.tick[server], self.claim.instance.servers[server].slowdown);
        let duration = self.task.duration().unwrap_or(0);
        let work = u128::from(tick) * u128::from(slowdown.billionths()) * u128::from(duration);
        let rest = Pair { time: pair.time - slowdown.apply(duration), ..pair };
        Some(work + rent * SCALE + self.bill(tick, place_price(self.prices, server), rest))
    }

    /// What a place costs, with some time that no slowdown touches.
    fn bill(&self, tick_price: u32, place_price: u64, pair: Pair) -> u128 {
        let remote_price = if pair.remote { self.prices.remote } else { 0 };
        let time = u128::from(tick_price) * u128::from(pair.with_delay(self.delay));
        (time + u128::from(place_price) + u128::from(remote_price)) * SCALE
    }
}
