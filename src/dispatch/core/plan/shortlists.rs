//! For each ready task, the few servers where it has an advantage: its data is there or near, or its
//! own duration is short. The search finds other servers by their price.

use crate::dispatch::core::bags::grown;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::random::Random;

/// The most servers that are remembered for a task.
const SHORTLIST: usize = 6;

#[derive(Clone, Debug, Default)]
struct Shortlist {
    choices: Box<[Choice]>,
    /// The servers' version when it was made.
    version: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shortlists {
    lists: Vec<Shortlist>,
    places: Vec<(u32, f32)>,
    choices: Vec<Choice>,
}

impl Shortlists {
    /// Members of a rack are picked at random, so that the tasks of a rack spread over all of it.
    pub(super) fn make(&mut self, facts: &Facts, task: usize, random: &mut Random) {
        self.find_places(facts, task);
        let (demand, servers) = (facts.tasks.demand(task), &facts.servers);
        let choices = &mut self.choices;
        choices.clear();
        for &(place, _) in &self.places {
            let members = servers.members().of(place as usize).len();
            let drawn = servers.members().run(place as usize, random.below(members), SHORTLIST);
            let open = drawn.chain([place as usize]).filter(|&server| servers.is_open(server));
            choices.extend(open.filter_map(|server| demand.choice(server, servers)));
        }
        choices.sort_unstable_by_key(|choice| choice.server());
        choices.dedup_by_key(|choice| choice.server());
        if choices.len() > SHORTLIST {
            // A slowdown is the same for all tasks, so it is no advantage of this one.
            let own_work = f32::from(!demand.row.is_empty());
            let time = |choice: &Choice| choice.transfer + choice.far + own_work * choice.work;
            random.shuffle(choices);
            choices.sort_by(|a, b| time(a).total_cmp(&time(b)));
            let local = choices.iter().position(|choice| !choice.remote);
            if let Some(local) = local.filter(|&at| at >= SHORTLIST) {
                choices.swap(SHORTLIST - 1, local);
            }
        }
        let choices = choices.iter().copied().take(SHORTLIST).collect();
        *grown(&mut self.lists, task) = Shortlist { choices, version: servers.version() };
    }

    /// The servers and racks worth a look. Of the holders of many inputs, those that hold most.
    fn find_places(&mut self, facts: &Facts, task: usize) {
        let (demand, places) = (facts.tasks.demand(task), &mut self.places);
        places.clear();
        for input in &demand.inputs {
            places.extend(input.holders.iter().map(|&at| (at, input.transfer + input.bytes)));
        }
        if places.len() > 2 * SHORTLIST {
            places.sort_unstable_by_key(|place| place.0);
            places.dedup_by(|later, kept| {
                kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
                later.0 == kept.0
            });
            places.sort_by(|a, b| b.1.total_cmp(&a.1));
            places.truncate(2 * SHORTLIST);
        }
        let homes = demand.homes().iter().copied();
        let near = homes.clone().filter(|_| demand.rack_transfer.is_some());
        let near = near.filter_map(|home| Some(facts.servers.rack(home as usize)? as u32));
        let listed = demand.row.iter().map(|entry| entry.0);
        places.extend(homes.chain(near).chain(listed).map(|place| (place, 0.0)));
    }

    /// Whether a server has opened since the task's list was made.
    #[inline]
    pub(super) fn is_stale(&self, facts: &Facts, task: usize) -> bool {
        self.lists[task].version != facts.servers.version()
    }

    /// Some of them may have closed.
    #[inline]
    pub(super) fn of(&self, task: usize) -> &[Choice] {
        &self.lists[task].choices
    }
}
